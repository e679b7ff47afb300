//! Bodies, and the expressions that have clauses or bind variables.

use super::{Sort, Writer, indented};

impl Writer {
    pub(super) fn body(&mut self, sort: Sort, depth: usize) -> String {
        self.scoped(|this| {
            let mut lines: Vec<String> = (0..this.random.below(depth + 1)).map(|_| this.statement(depth - 1)).collect();
            lines.push(this.expr(sort, depth));
            lines.join(",\n")
        })
    }

    pub(super) fn control(&mut self, sort: Sort, depth: usize) -> String {
        let subject = self.sort();
        match self.random.below(12) {
            0..5 => format!("case {} of{}\nend", self.expr(subject, depth.max(1)), self.clauses(subject, sort, depth)),
            5 | 6 => {
                let first = format!("{} ->{}", self.guard(), indented(&self.body(sort, depth)));
                let last = if self.random.one_in(6) { self.guard() } else { "true".into() };
                format!("if{}\nend", indented(&format!("{first};\n{last} ->{}", indented(&self.body(sort, depth)))))
            }
            7 | 8 => self.attempt(subject, sort, depth),
            // A caught error would bring a stack trace into the result.
            9 => format!(
                "case catch {} of\n    {{'EXIT', _}} -> {};\n    _ -> {}\nend",
                self.expr(subject, depth.max(1)),
                self.leaf(sort),
                self.leaf(sort)
            ),
            10 => {
                let (message, clauses) = (self.leaf(subject), self.clauses(subject, sort, depth));
                let receive = format!("self() ! {message},\nreceive{clauses}\nafter 0 -> {}\nend", self.leaf(sort));
                format!("begin{}\nend", indented(&receive))
            }
            _ => {
                let argument = self.expr(subject, depth);
                let (parameter, body) =
                    self.scoped(|this| (this.pattern(subject, depth.min(1)), this.body(sort, depth)));
                format!("(fun({parameter}) ->{}\nend)({argument})", indented(&body))
            }
        }
    }

    pub(super) fn fun(&mut self, depth: usize) -> String {
        if self.random.one_in(5) {
            let [own, tail] = [Sort::Fun, Sort::List].map(|sort| self.fresh(sort));
            let (head, item) = self.scoped(|this| (this.bind(Sort::Any), this.expr(Sort::Any, depth)));
            return format!("fun\n    {own}([{head} | {tail}]) -> [{item} | {own}({tail})];\n    {own}(_) -> []\nend");
        }
        let count = self.random.between(1, 2);
        let clause = |position| {
            self.scoped(|this| {
                let (pattern, guard) = this.head(&[Sort::Any], position == count);
                format!("({pattern}){guard} ->{}", indented(&this.body(Sort::Any, depth)))
            })
        };
        format!("fun{}\nend", indented(&(1..=count).map(clause).collect::<Vec<_>>().join(";\n")))
    }

    pub(super) fn comprehension(&mut self, sort: Sort, depth: usize) -> String {
        self.scoped(|this| {
            let qualifier = |position| match this.random.below(8) {
                0..3 if position > 0 => this.test(Sort::Boolean, 2),
                3 | 4 if position > 0 => format!("({})", this.expr(Sort::Boolean, depth)),
                5 => {
                    let source = this.expr(Sort::Binary, depth);
                    format!("<<{}>> <= ({source})", this.segments())
                }
                roll => {
                    let source = this.expr(Sort::List, depth);
                    format!("{} <- ({source})", this.pattern(Sort::Any, usize::from(roll == 6)))
                }
            };
            let qualifiers = (0..1 + depth.min(2)).map(qualifier).collect::<Vec<_>>().join(", ");
            match sort {
                Sort::Binary => format!("<< <<({})>> || {qualifiers} >>", this.expr(Sort::Integer, depth)),
                _ => format!("[{} || {qualifiers}]", this.expr(Sort::Any, depth)),
            }
        })
    }

    fn statement(&mut self, depth: usize) -> String {
        let sort = self.sort();
        match self.random.below(12) {
            // A value that nothing uses may still raise, or have effects.
            0..2 => self.operation(sort, depth.min(1)),
            2 => format!("_ = ({})", self.expr(sort, depth + 1)),
            3 => format!("io:write({})", self.leaf(Sort::Integer)),
            4 => {
                let (test, yes, no) = (self.expr(Sort::Boolean, depth), self.expr(sort, depth), self.expr(sort, depth));
                let exported = self.bind(sort);
                format!("case {test} of\n    true -> {exported} = ({yes});\n    false -> {exported} = ({no})\nend")
            }
            roll => {
                let value = self.expr(sort, depth + 1);
                format!("{} = {value}", self.pattern(sort, usize::from(roll == 5)))
            }
        }
    }

    fn clauses(&mut self, subject: Sort, result: Sort, depth: usize) -> String {
        let (count, is_total) = (self.random.between(2, 3), !self.random.one_in(6));
        let clause = |position| {
            self.scoped(|this| {
                let (pattern, guard) = this.head(&[subject], is_total && position == count);
                format!("{pattern}{guard} ->{}", indented(&this.body(result, depth)))
            })
        };
        indented(&(1..=count).map(clause).collect::<Vec<_>>().join(";\n"))
    }

    fn attempt(&mut self, subject: Sort, sort: Sort, depth: usize) -> String {
        let mut text = match self.random.below(3) {
            0 => format!("try {} of{}", self.expr(subject, depth.max(1)), self.clauses(subject, sort, depth)),
            _ => format!("try{}", indented(&self.body(sort, depth.max(1)))),
        };
        let (catches, tidies) = self.random.pick(&[(true, false), (true, false), (true, true), (false, true)]);
        if catches {
            let handler = self.scoped(|this| {
                let caught = match this.random.below(5) {
                    0 => this.bind(Sort::Any),
                    1 => "error:badarith".into(),
                    2 => format!("error:{}", this.bind(Sort::Any)),
                    _ => format!("{}:{}", this.bind(Sort::Atom), this.bind(Sort::Any)),
                };
                format!("{caught} ->{}", indented(&this.body(sort, depth)))
            });
            text += &format!("\ncatch{}", indented(&handler));
        }
        if tidies {
            text += &format!("\nafter{}", indented(&self.scoped(|this| this.statement(0))));
        }
        text + "\nend"
    }
}
