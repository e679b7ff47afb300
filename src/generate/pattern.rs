//! Patterns, and the heads of clauses.

use super::{Sort, Writer};

/// What a pattern binds. It comes into scope only after the pattern, since keys and sizes may not see it.
type Bound = Vec<(String, Sort)>;

impl Writer {
    /// The patterns of a clause, and its `when` if it has one. A total head matches anything.
    pub(super) fn head(&mut self, sorts: &[Sort], is_total: bool) -> (String, String) {
        let mut bound = Bound::new();
        let patterns: Vec<String> =
            sorts.iter().map(|&sort| self.shape(sort, if is_total { 0 } else { 2 }, &mut bound)).collect();
        self.scope.extend(bound);
        let guard = if !is_total && self.random.one_in(2) { format!(" when {}", self.guard()) } else { String::new() };
        (patterns.join(", "), guard)
    }

    pub(super) fn pattern(&mut self, sort: Sort, depth: usize) -> String {
        let mut bound = Bound::new();
        let pattern = self.shape(sort, depth, &mut bound);
        self.scope.extend(bound);
        pattern
    }

    pub(super) fn guard(&mut self) -> String {
        let first = self.test(Sort::Boolean, 2);
        match self.random.below(5) {
            0 => format!("{first}, {}", self.test(Sort::Boolean, 1)),
            1 => format!("{first}; {}", self.test(Sort::Boolean, 2)),
            _ => first,
        }
    }

    /// It binds two integers, and may be that of a generator.
    pub(super) fn segments(&mut self) -> String {
        let [first, second] = [(); 2].map(|()| self.bind(Sort::Integer));
        match self.random.below(4) {
            0 => format!("{first}:4, {second}:4"),
            1 => format!("{first}:2, {second}:{first}, _:(6 - {first})"),
            2 => format!("{first}/utf8, {second}:0"),
            _ => format!("{first}:8/signed, {second}:8/little"),
        }
    }

    fn shape(&mut self, sort: Sort, depth: usize, bound: &mut Bound) -> String {
        let mut name = |this: &mut Self, sort| {
            let name = this.fresh(sort);
            bound.push((name.clone(), sort));
            name
        };
        let roll = self.random.below(12);
        let form = match sort {
            _ if depth == 0 || roll < 2 || sort == Sort::Fun => return name(self, sort),
            _ if roll == 2 => return "_".into(),
            // A variable that is bound already compares, or in a fun or a generator shadows.
            _ if roll == 3
                && let Some(known) = self.variable(sort) =>
            {
                return known;
            }
            _ if roll == 4 => return format!("{} = {}", name(self, sort), self.shape(sort, depth - 1, bound)),
            Sort::Any => {
                let narrower = self.sort();
                return self.shape(narrower, depth, bound);
            }
            Sort::List => self.random.pick(&["[]", "[$x]", "[$x | $l]", "[$x | $l]", "[$x, $x | _]", "\"a\" ++ $l"]),
            Sort::Pair => self.random.pick(&["{$x, $x}", "{$a, $i}", "{ok, $x}"]),
            Sort::Map => self.random.pick(&["#{}", "#{$k := $x}", "#{$k := $x}", "#{a := $x, $k := $i}"]),
            Sort::Record => {
                self.random.pick(&["#item{}", "#item{id = $i}", "#item{tag = $a, rest = $l}", "{item, $i, _, _}"])
            }
            Sort::Binary if roll < 7 => return self.random.pick(&["<<>>", "<<\"a\", _/binary>>", "<<_:8>>"]).into(),
            Sort::Binary => {
                let outer = self.scope.len();
                let (segments, rest) = (self.segments(), name(self, Sort::Binary));
                bound.extend(self.scope.drain(outer..));
                return format!("<<{segments}, {rest}/binary>>");
            }
            _ => return self.literal(sort),
        };
        self.filled(form, &mut |this, sort| this.shape(sort, depth - 1, bound))
    }
}
