//! Functions of the kind that the compiler's optimisers work on.
//!
//! An optimiser acts only on what it can infer. So this code is well typed, its guards and bit fields bound its integers,
//! its helpers are local and return few values, and it compares with constants near those bounds. Each function gives
//! back most of what it has bound, so that a wrong value shows.

use super::{Function, Sort, Writer, indented};
use crate::release::Release;

/// These are the constants of comparisons, masks and bounds.
#[rustfmt::skip]
const BOUNDARIES: [&str; 28] = [
    "0", "0", "0", "1", "1", "1", "2", "2", "3", "4", "7", "8", "9", "15", "16", "63", "127", "255", "256", "65535",
    "(-1)", "(-1)", "(-2)", "(-8)", "(-128)", "16#7FFFFFFFFFFFFFF", "(-16#800000000000000)", "16#10000000000000000",
];

impl Writer {
    pub(super) fn boundary(&mut self) -> String {
        self.random.pick(&BOUNDARIES).to_owned()
    }

    pub(super) fn optimised_function(&mut self) -> String {
        self.names = 0;
        let name = format!("f{}", self.functions.len() + 1);
        let result = if self.functions.len() > 1 && self.random.one_in(2) { Sort::Any } else { self.inferable_sort() };
        let (parameters, clauses) = match self.random.below(8) {
            0..3 if self.functions.len() < 3 => self.lookup_table(&name, result),
            3 => self.loop_with_state(&name, result),
            _ => {
                let mut parameters: Vec<Sort> = (0..self.random.between(0, 2)).map(|_| self.inferable_sort()).collect();
                parameters.push(self.random.pick(&[Sort::Integer, Sort::Integer, Sort::Binary]));
                let count = self.random.pick(&[1, 1, 2, 3]);
                let clause = |position| {
                    self.scoped(|this| {
                        let head = this.narrow_head(&parameters, count > 1 && position == count);
                        format!("{name}{head} ->{}", indented(&this.typed_body(result, 1)))
                    })
                };
                let clauses = (1..=count).map(clause).collect();
                (parameters, clauses)
            }
        };
        let types: Vec<&str> = parameters.iter().map(|sort| sort.written()).collect();
        let text = format!("-spec {name}({}) -> term().\n{}.", types.join(", "), clauses.join(";\n"));
        self.functions.push(Function { name, parameters, result, is_called: false });
        text
    }

    pub(super) fn inferable_sort(&mut self) -> Sort {
        use Sort::*;
        self.random.pick(&[
            Integer, Integer, Integer, Integer, Boolean, Boolean, Binary, Binary, Any, Any, Any, Number, Atom, Pair,
            Map, Record, List,
        ])
    }

    /// Each clause gives a constant, so the callers know all that it may return.
    fn lookup_table(&mut self, name: &str, result: Sort) -> (Vec<Sort>, Vec<String>) {
        let parameters = vec![self.inferable_sort()];
        let count = self.random.between(2, 4);
        let clause = |position| {
            let head = self.scoped(|this| this.narrow_head(&parameters, position == count));
            format!("{name}{head} -> {}", self.constant(result))
        };
        let clauses = (1..=count).map(clause).collect();
        (parameters, clauses)
    }

    /// The state may be updated in place, if the compiler finds no other reference to it.
    fn loop_with_state(&mut self, name: &str, result: Sort) -> (Vec<Sort>, Vec<String>) {
        let source = self.random.pick(&[Sort::List, Sort::Binary]);
        let step = self.scoped(|this| {
            let item = this.bind(if source == Sort::List { Sort::Any } else { Sort::Integer });
            let (rest, state) = (this.fresh(source), this.bind(result));
            let pattern =
                if source == Sort::List { format!("[{item} | {rest}]") } else { format!("<<{item}, {rest}/binary>>") };
            let mut lines: Vec<String> = (0..this.random.below(3)).map(|_| this.typed_statement(1)).collect();
            lines.push(format!("{name}({rest}, {})", this.typed(result, 2)));
            format!("{name}({pattern}, {state}) ->{}", indented(&lines.join(",\n")))
        });
        (vec![source, result], vec![step, format!("{name}(_, Result) ->\n    Result")])
    }

    fn narrow_head(&mut self, sorts: &[Sort], is_total: bool) -> String {
        let (patterns, guard) = self.narrow_patterns(sorts, is_total);
        format!("({patterns}){guard}")
    }

    pub(super) fn narrow_patterns(&mut self, sorts: &[Sort], is_total: bool) -> (String, String) {
        let mut tests = Vec::new();
        let patterns: Vec<String> = sorts
            .iter()
            .map(|&sort| if is_total { self.bind(sort) } else { self.narrow_pattern(sort, &mut tests) })
            .collect();
        if !is_total && self.random.one_in(4) {
            tests.push(self.typed_test(Sort::Boolean, 2));
        }
        let alternative =
            (!tests.is_empty() && self.random.one_in(8)).then(|| format!("; {}", self.typed_test(Sort::Boolean, 1)));
        let guard = if tests.is_empty() {
            String::new()
        } else {
            format!(" when {}{}", tests.join(", "), alternative.unwrap_or_default())
        };
        (patterns.join(", "), guard)
    }

    fn narrow_pattern(&mut self, sort: Sort, tests: &mut Vec<String>) -> String {
        match (sort, self.random.below(6)) {
            (Sort::Integer | Sort::Binary | Sort::Any, 0) if self.random.one_in(2) => self.constant_pattern(sort),
            (Sort::Boolean | Sort::Atom, 0..4) => self.constant_pattern(sort),
            (Sort::Integer | Sort::Number, roll @ 1..5) => {
                let name = self.bind(sort);
                let kind =
                    if sort == Sort::Integer { "is_integer" } else { self.random.pick(&["is_number", "is_float"]) };
                let (low, high) = (
                    self.random.pick(&["0", "0", "1", "-1", "-8", "-128"]),
                    self.random.pick(&["1", "2", "7", "9", "255"]),
                );
                tests.push(match roll {
                    1 => format!("{kind}({name}), {name} =/= {low}"),
                    2 => format!("{kind}({name}), {name} {} {high}", self.random.pick(&["<", ">", "=<", ">="])),
                    _ => format!("{kind}({name}), {name} >= {low}, {name} =< {high}"),
                });
                name
            }
            (Sort::Binary, 1..5) => self.bit_fields(),
            (Sort::Pair, 0..4) => {
                let [first, second] =
                    [(); 2].map(|()| self.inferable_sort()).map(|sort| self.narrow_pattern(sort, tests));
                format!("{{{first}, {second}}}")
            }
            (Sort::Any, 1 | 2) => {
                let narrower = self.inferable_sort();
                self.narrow_pattern(narrower, tests)
            }
            (Sort::Any, 3) => {
                let (narrower, test) = self.random.pick(&TYPE_TESTS);
                let name = self.bind(narrower);
                tests.push(format!("{test}({name})"));
                name
            }
            (Sort::Record, 0..3) => {
                format!("#item{{id = {}}} = {}", self.narrow_pattern(Sort::Integer, tests), self.bind(sort))
            }
            (Sort::Map, 0..2) => format!("#{{a := {}}} = {}", self.narrow_pattern(Sort::Any, tests), self.bind(sort)),
            (Sort::List, 0..3) => format!("[{} | {}]", self.narrow_pattern(Sort::Any, tests), self.bind(sort)),
            _ => self.bind(sort),
        }
    }

    pub(super) fn bit_fields(&mut self) -> String {
        let mut fields = Vec::new();
        for _ in 0..self.random.between(1, 2) {
            let layout = self.random.pick(&LAYOUTS);
            let parts = layout.split('?').map(str::to_owned).collect::<Vec<_>>();
            let mut field = parts[0].clone();
            parts[1..].iter().for_each(|rest| field += &(self.bind(Sort::Integer) + rest));
            fields.push(field);
        }
        if !self.random.one_in(3) {
            fields.push(format!("{}/binary", self.bind(Sort::Binary)));
        }
        format!("<<{}>>", fields.join(", "))
    }

    pub(super) fn constant(&mut self, sort: Sort) -> String {
        match sort {
            Sort::Integer => self.boundary(),
            Sort::Binary => self
                .random
                .pick(&["<<>>", "<<\"a\">>", "<<\"b\">>", "<<\"ab\">>", "<<\"ba\">>", "<<\"aa\">>", "<<0>>"])
                .into(),
            Sort::Any => {
                let narrower = self.inferable_sort();
                if narrower == Sort::Any { self.literal(narrower) } else { self.constant(narrower) }
            }
            Sort::List => self.random.pick(&["[]", "[0]", "[1, 2, 3]", "[a, b]"]).into(),
            _ => self.literal(sort),
        }
    }

    fn typed_body(&mut self, sort: Sort, depth: usize) -> String {
        self.scoped(|this| {
            let mut lines: Vec<String> =
                (0..this.random.below(3 * depth + 1)).map(|_| this.typed_statement(depth)).collect();
            let last = this.typed(sort, depth);
            let latest = this.scope.iter().rev().take(5).map(|(name, _)| name.as_str());
            let shows_more = sort == Sort::Any && !this.random.one_in(4);
            lines.push(if shows_more {
                format!("{{{}}}", latest.chain([&*last]).collect::<Vec<_>>().join(", "))
            } else {
                last
            });
            lines.join(",\n")
        })
    }

    /// A wrong range or type shows only where a test is folded by it, so a variable gets many tests.
    pub(super) fn tests_of(&mut self, name: &str, sort: Sort) -> String {
        let mut test = || match sort {
            Sort::Integer | Sort::Number => {
                format!("{name} {} {}", self.random.pick(&["<", ">=", "=:=", ">"]), self.boundary())
            }
            _ if self.random.one_in(3) => format!("{}({name})", self.random.pick(&TYPE_TESTS).1),
            _ => format!("{name} {} {}", self.random.pick(&["=:=", "=:=", "=:=", "=/=", "=="]), self.constant(sort)),
        };
        let tests = [(); 4].map(|()| test());
        match self.random.below(4) {
            0 => {
                let connective = self.random.pick(&["orelse", "orelse", "andalso", "or"]);
                let inner = format!("case {name} of {} -> 1; _ -> {} end", self.constant_pattern(sort), tests[2]);
                format!("case ({}) {connective} ({}) of true -> {inner}; false -> {} end", tests[0], tests[1], tests[3])
            }
            _ => format!("{{{}}}", tests.join(", ")),
        }
    }

    fn constant_pattern(&mut self, sort: Sort) -> String {
        Some(self.constant(sort)).filter(|constant| !constant.contains('#') && constant != "0.0").unwrap_or("{}".into())
    }

    fn typed_statement(&mut self, depth: usize) -> String {
        if let Some((name, sort)) = self.scope.iter().rev().nth(self.random.below(2)).cloned()
            && self.random.one_in(3)
        {
            let tests = self.tests_of(&name, sort);
            return format!("{} = {tests}", self.bind(Sort::Any));
        }
        let sort = self.inferable_sort();
        let value = self.typed(sort, depth.max(1));
        if self.random.one_in(10) { format!("_ = {value}") } else { format!("{} = {value}", self.bind(sort)) }
    }

    fn typed(&mut self, sort: Sort, depth: usize) -> String {
        let Some(inner) = depth.checked_sub(1) else { return self.typed_leaf(sort) };
        match self.random.below(12) {
            0 => self.typed_leaf(sort),
            1..4 => self.typed_control(sort, inner),
            4..7 if let Some(call) = self.local_call(sort, inner) => call,
            7 if let Some(form) = self.random.choose(&newer_forms(sort, self.release)).copied() => {
                self.filled(form, &mut |this, sort| this.scoped(|this| this.typed(sort, inner)))
            }
            roll => {
                let forms = if roll % 2 == 0 { guard_forms(sort) } else { body_forms(sort) };
                let form = self.random.pick(forms);
                self.filled(form, &mut |this, sort| this.typed(sort, inner))
            }
        }
    }

    pub(super) fn typed_test(&mut self, sort: Sort, depth: usize) -> String {
        if depth == 0 || sort != Sort::Boolean && self.random.one_in(2) {
            return self.typed_leaf(sort);
        }
        let form = self.random.pick(guard_forms(sort));
        self.filled(form, &mut |this, sort| this.typed_test(sort, depth - 1))
    }

    /// The latest variables are the likeliest, since a fault often needs one value in several places.
    pub(super) fn typed_leaf(&mut self, sort: Sort) -> String {
        let fits = |own: Sort| own == sort || sort == Sort::Any || (own, sort) == (Sort::Integer, Sort::Number);
        let names: Vec<&String> = self.scope.iter().filter(|(_, own)| fits(*own)).map(|(name, _)| name).collect();
        let position = self.random.below(names.len()).max(self.random.below(names.len()));
        let variable = names.get(position).map(|&name| name.clone());
        let is_constant = self.random.one_in(10);
        variable.or_else(|| self.derived(sort)).filter(|_| !is_constant).unwrap_or_else(|| self.constant(sort))
    }

    /// Makes a value of a sort from a variable of another, since the compiler folds what has only constants.
    pub(super) fn derived(&mut self, sort: Sort) -> Option<String> {
        use Sort::*;
        let (name, own) = self.random.choose(&self.scope)?.clone();
        let form = match (sort, own) {
            (Boolean, Integer | Number) => self.random.pick(&["(? < $z)", "(? >= $z)", "(? =:= $z)", "(? =/= $z)"]),
            (Boolean, Binary | Atom) => "(? =:= $=)",
            (Boolean, _) => self.random.pick(&["is_integer(?)", "is_atom(?)", "is_tuple(?)", "(? =:= $=)", "(? > $z)"]),
            (Integer | Number, Binary) => "byte_size(?)",
            (Integer | Number, List) => "length(?)",
            (Integer | Number, Map) => "map_size(?)",
            (Integer | Number, Record) => "?#item.id",
            (Integer, Number) => "trunc(?)",
            (Binary, Integer) => "<<?>>",
            (Record, Integer) => "#item{id = ?}",
            (Pair, _) => "{?, $z}",
            (Map, _) => "#{a => ?}",
            (List, _) => "[?]",
            _ => return None,
        };
        Some(self.filled(&form.replace('?', &name), &mut |this, _| this.constant(own)))
    }

    fn local_call(&mut self, sort: Sort, depth: usize) -> Option<String> {
        let fitting = (0..self.functions.len()).filter(|&it| sort == Sort::Any || self.functions[it].result == sort);
        let fitting: Vec<usize> = fitting.collect();
        let callee = &mut self.functions[*self.random.choose(&fitting)?];
        callee.is_called = true;
        let (name, parameters) = (callee.name.clone(), callee.parameters.clone());
        let arguments: Vec<String> = parameters.iter().map(|&sort| self.typed(sort, depth)).collect();
        Some(format!("{name}({})", arguments.join(", ")))
    }

    fn typed_control(&mut self, sort: Sort, depth: usize) -> String {
        let branch = |this: &mut Self| indented(&this.typed_body(sort, depth));
        let clauses = match self.random.below(8) {
            0 | 1 => {
                let test = self.typed(Sort::Boolean, depth + 1);
                return format!(
                    "case {test} of{}\nend",
                    indented(&format!("true ->{};\nfalse ->{}", branch(self), branch(self)))
                );
            }
            2 | 3 => {
                let tests = [(); 2].map(|()| self.typed_test(Sort::Boolean, 2));
                let clauses = tests.map(|test| format!("{test} ->{};\n", branch(self))).concat();
                return format!("if{}\nend", indented(&format!("{clauses}true ->{}", branch(self))));
            }
            4 => return format!("try{}\ncatch{}\nend", branch(self), indented(&format!("error:_ ->{}", branch(self)))),
            _ => self.random.between(2, 3),
        };
        let subjects: Vec<Sort> = (0..self.random.between(1, 2)).map(|_| self.known_sort()).collect();
        let values: Vec<String> = subjects.iter().map(|&sort| self.typed(sort, depth)).collect();
        let together = |text: String| if subjects.len() == 1 { text } else { format!("{{{text}}}") };
        let clause = |position| {
            self.scoped(|this| {
                if position == clauses {
                    return format!("_ ->{}", branch(this));
                }
                let (patterns, guard) = this.narrow_patterns(&subjects, false);
                format!("{}{guard} ->{}", together(patterns), branch(this))
            })
        };
        let clauses: Vec<String> = (1..=clauses).map(clause).collect();
        format!("case {} of{}\nend", together(values.join(", ")), indented(&clauses.join(";\n")))
    }

    /// The sort of a variable in scope, since a constant subject leaves nothing to the optimiser.
    fn known_sort(&mut self) -> Sort {
        self.random.choose(&self.scope).map_or(Sort::Integer, |&(_, sort)| sort)
    }
}

const TYPE_TESTS: [(Sort, &str); 7] = [
    (Sort::Integer, "is_integer"),
    (Sort::Number, "is_number"),
    (Sort::Number, "is_float"),
    (Sort::Boolean, "is_boolean"),
    (Sort::Atom, "is_atom"),
    (Sort::Binary, "is_binary"),
    (Sort::Map, "is_map"),
];

/// Each `?` binds an integer, and each layout is of whole bytes.
#[rustfmt::skip]
const LAYOUTS: [&str; 14] = [
    "?", "?", "?:1, ?:7", "?:4, ?:4", "0:3, ?:1, _:4", "_:7, ?:1", "?:8/signed", "?:16/little", "?:16/signed", "?/utf8",
    "\"a\"", "\"ab\"", "0", "?:2, ?:6/signed",
];

/// In these, `$z` is a constant at a boundary.
#[rustfmt::skip]
fn guard_forms(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Integer => &[
            "$i + $z", "$i - $i", "$z - $i", "$i * $z", "$i * $i", "$i div $z", "$z div $i", "$i rem $z", "$i rem $i", "$z rem $i",
            "$i band $z", "$i band $i", "$i bor $z", "$i bor $i", "$i bxor $i", "$i bxor $z", "bnot $i", "-$i", "abs($i)",
            "$i bsl $c", "$i bsr $c", "$i bsr ($i rem 70)", "$i bsl ($i rem 70)", "byte_size($y)", "bit_size($y)",
            "length($l)", "map_size($m)", "$r#item.id", "trunc($n)", "$i div $i", "$i + $i",
        ],
        Sort::Number => &["$n + $n", "$n * $z", "$n / 2", "-$n", "float($i)", "abs($n)", "$i", "$n - 1.0"],
        Sort::Boolean => &[
            "$i < $z", "$i > $z", "$i =< $z", "$i >= $z", "$i =:= $z", "$i =/= $z", "$i == $z", "$i < $i", "$i =:= $i",
            "$n < $z", "$n == $n", "$n /= $z", "$x =:= $x", "$x == $x", "$x < $x", "$x >= $z", "$y =:= $y", "$y =/= $y",
            "$a =:= $a", "not $b", "$b and $b", "$b or $b", "$b xor $b", "$b andalso $b", "$b orelse $b", "$b orelse $b",
            "$b =:= $b", "is_integer($x)", "is_number($x)", "is_float($n)", "is_atom($x)", "is_boolean($x)", "is_tuple($x)",
            "is_binary($x)", "is_record($x, item)", "is_map_key($k, $m)",
        ],
        Sort::Binary => &[
            "<<$i>>", "<<$y/binary, $i>>", "<<$y/binary, $y/binary>>", "<<$i:4, $i:4>>", "<<$i:16/little>>", "<<$i:1, $i:7>>",
            "<<$i:$c/unit:8, $y/binary>>", "<<($i band 2047)/utf8>>", "<<$y/binary, $i:64/signed>>",
        ],
        Sort::Atom => &["$r#item.tag", "$b", "element(($i band 1) + 1, {a, b})"],
        Sort::List => &["[$x | $l]", "[$i, $i]"],
        Sort::Pair => &["{$x, $x}", "{$p, $i}", "{$r, $y}", "{$b, $i}"],
        Sort::Map => &["#{a => $x}", "$m#{$k => $x}", "#{a => $i, $k => $x}"],
        Sort::Record => &["#item{id = $i}", "#item{id = $i, rest = $l}"],
        Sort::Any | Sort::Fun => &["$i", "$b", "$n", "$y", "$p", "$r", "element(1, $p)", "element(2, $p)", "{$x}"],
    }
}

#[rustfmt::skip]
fn body_forms(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Integer => &["min($i, $z)", "max($i, $z)", "min($i, $i)", "$i band $z", "$i rem $z", "$i + $z", "$i bsr $c"],
        Sort::Number => &["min($n, $n)", "max($n, $z)", "$n * 1.0"],
        Sort::Binary => &["<< <<(Byte + $i)>> || <<Byte>> <= $y >>", "<<$y/binary, $i>>", "<< <<Bit:8>> || <<Bit:1>> <= $y, $b >>"],
        Sort::List => &["[{Item, $i} || Item <- $l, $b]", "[Byte || <<Byte:4>> <= $y]", "$l ++ $l", "tuple_to_list($p)"],
        Sort::Pair => &["setelement(1, $p, $x)", "setelement(2, $p, $x)", "setelement(2, setelement(1, $p, $x), $p)"],
        Sort::Map => &["maps:remove($k, $m)", "maps:put($k, $x, $m)", "(#{a => $x})#{a := $x}"],
        Sort::Record => &["$r#item{id = $i}", "$r#item{id = $i}", "$r#item{rest = $l, tag = $a}", "$r#item{rest = [$r]}"],
        Sort::Any => &["$b andalso $x", "$b orelse $x", "maps:get($k, $m, $x)", "min($x, $x)", "{$p, $p}", "{$r, $r}", "{$y, $y}"],
        _ => guard_forms(sort),
    }
}

/// The forms that came with a release, as far as this one has them.
fn newer_forms(sort: Sort, release: Release) -> Vec<&'static str> {
    const FORMS: [(u32, Sort, &str); 12] = [
        (26, Sort::Map, "#{Key => {Value, $x} || Key := Value <- $m, is_atom(Key) orelse $b}"),
        (26, Sort::Map, "#{Item => $i || Item <- $l}"),
        (26, Sort::Integer, "if min($z, $z) < $z -> $i; true -> $i end"),
        (27, Sort::Any, "maybe true ?= $b, {ok, _} ?= $p, $x end"),
        (27, Sort::Integer, "maybe 0 ?= $i, $i else _ -> $i end"),
        (27, Sort::Binary, "<<~\"ab\"/binary, $y/binary>>"),
        (28, Sort::List, "[{One, Other} || One <- $l && Other <- $l]"),
        (28, Sort::List, "[Byte + $i || <<Byte>> <:= $y]"),
        (28, Sort::List, "[Item || {Item, _} <:- [$p, $p]]"),
        (28, Sort::Binary, "<< <<(One bxor Other)>> || <<One>> <= $y && <<Other>> <:= $y >>"),
        (29, Sort::List, "[Item, $x || Item <- $l]"),
        (29, Sort::Boolean, "is_integer($x, -$c, 255)"),
    ];
    FORMS.iter().filter(|&&(since, own, _)| own == sort && since <= release.number()).map(|&(.., form)| form).collect()
}
