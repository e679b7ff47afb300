//! Short functions that each keep one analysis of the compiler busy. Nearly all of their code can be reached, where most
//! of a large random function cannot.

use super::{Function, Sort, Writer, indented};

/// These are in rising order, so that any two make a range.
#[rustfmt::skip]
const BOUNDS: [&str; 18] = [
    "(-16#800000000000001)", "(-256)", "(-17)", "(-8)", "(-2)", "(-1)", "0", "1", "2", "3", "5", "8", "15", "64", "255",
    "65536", "16#7FFFFFFFFFFFFFF", "16#10000000000000000",
];

#[rustfmt::skip]
const ARITHMETIC: [&str; 18] = [
    "$i + $i", "$i - $i", "$i * $i", "$i div $i", "$i div $i", "$i rem $i", "$i rem $i", "$i band $i", "$i bor $i",
    "$i bxor $i", "bnot $i", "-$i", "abs($i)", "min($i, $i)", "max($i, $i)", "$i bsr $i", "$i bsr $c", "$i bsl ($i rem 70)",
];

/// In these, `$p` is a tuple that may hold others, and `$y` a binary.
#[rustfmt::skip]
const UPDATES: [(Sort, &str); 16] = [
    (Sort::Pair, "setelement(1, $p, $i)"), (Sort::Pair, "setelement(2, $p, $p)"), (Sort::Pair, "setelement(2, $p, $i)"),
    (Sort::Pair, "{$p, $p}"), (Sort::Pair, "{$i, $p}"), (Sort::Pair, "setelement(1, $p, $y)"),
    (Sort::Pair, "case element(2, $p) of {_, _} = ? -> ?; _ -> $p end"), (Sort::Pair, "case $p of {_, {_, _} = ?} -> ?; _ -> $p end"),
    (Sort::Pair, "case $i rem 2 of 0 -> $p; _ -> $p end"), (Sort::Pair, "hd([$p, $p])"),
    (Sort::Pair, "map_get(a, #{a => $p})"), (Sort::Pair, "(fun() -> setelement(1, $p, $i) end)()"),
    (Sort::Binary, "<<$y/binary, $i>>"), (Sort::Binary, "<<$y/binary, $y/binary>>"),
    (Sort::Binary, "case $p of {<<_/binary>> = ?, _} -> ?; _ -> $y end"), (Sort::Binary, "case $i rem 2 of 0 -> $y; _ -> $y end"),
];

impl Writer {
    /// Gives the text of an exported function, and of the helpers that only it calls.
    pub(super) fn kernel(&mut self) -> String {
        self.names = 0;
        let name = format!("f{}", self.functions.len() + 1);
        let (parameters, text) = self.scoped(|this| match this.random.below(8) {
            0..3 => this.ranges(&name),
            3 => this.constants(&name),
            4 => this.flags(&name),
            5 => this.binary_clauses(&name),
            _ => this.updates(&name),
        });
        let types: Vec<&str> = parameters.iter().map(|sort| sort.written()).collect();
        let text = format!("-spec {name}({}) -> term().\n{text}.", types.join(", "));
        self.functions.push(Function { name, parameters, result: Sort::Any, is_called: false });
        text
    }

    /// The compiler works out the range of the result, and folds the tests that it takes that range to settle.
    fn ranges(&mut self, name: &str) -> (Vec<Sort>, String) {
        let operands = [(); 2].map(|()| self.bind(Sort::Integer));
        let mut guard = operands.each_ref().map(|operand| self.range_test(operand)).join(", ");
        if self.random.one_in(5) {
            guard += &format!(", {} {} {}", operands[0], self.random.pick(&["<", "=<", ">", "=/=", "=="]), operands[1]);
        }
        let (mut lines, mut shown) = (Vec::new(), Vec::new());
        for _ in 0..self.random.between(2, 4) {
            let form = self.random.pick(&ARITHMETIC);
            let value = self.filled(form, &mut |this, sort| {
                if this.random.one_in(5) { this.boundary() } else { this.typed_leaf(sort) }
            });
            let result = self.bind(Sort::Integer);
            lines.push(format!("{result} = {value}"));
            let tests = [(); 5]
                .map(|()| format!("{result} {} {}", self.random.pick(&["<", ">", "=:="]), self.random.pick(&BOUNDS)));
            shown.push(format!("{{{result}, {}}}", tests.join(", ")));
        }
        lines.push(format!("[{}]", shown.join(",\n ")));
        (
            vec![Sort::Integer; 2],
            format!("{name}({}) when {guard} ->{}", operands.join(", "), indented(&lines.join(",\n"))),
        )
    }

    fn range_test(&mut self, name: &str) -> String {
        let low = self.random.below(BOUNDS.len());
        let (low, high) = (BOUNDS[low], self.random.pick(&BOUNDS[low..]));
        match self.random.below(8) {
            0 => format!("is_integer({name})"),
            1 => format!("is_integer({name}), {name} >= {low}"),
            2 => format!("is_integer({name}), {name} =< {high}"),
            3 => format!("{low} =< {name}, {name} =< {high}"),
            _ => format!("is_integer({name}), {low} =< {name}, {name} =< {high}"),
        }
    }

    /// A helper returns one of a few constants, and another is given it and tests it.
    fn constants(&mut self, name: &str) -> (Vec<Sort>, String) {
        let sort = self.inferable_sort();
        let table: Vec<String> =
            ["0", "1", "2", "_"].iter().map(|key| format!("{name}_pick({key}) -> {}", self.constant(sort))).collect();
        let tests = [(); 3].map(|()| self.tests_of("Value", sort));
        let tests = tests.iter().enumerate().map(|(number, test)| format!("{name}_test{number}(Value) -> {test}"));
        let calls = (0..3).map(|number| format!("{name}_test{number}({name}_pick(N))")).collect::<Vec<_>>().join(", ");
        let functions: Vec<String> =
            [format!("{name}(N) -> {{{calls}}}"), table.join(";\n")].into_iter().chain(tests).collect();
        (vec![Sort::Integer], functions.join(".\n"))
    }

    /// Booleans are bound, tested together, and then used again.
    fn flags(&mut self, name: &str) -> (Vec<Sort>, String) {
        let sorts = vec![
            self.random.pick(&[Sort::Binary, Sort::Binary, Sort::Integer, Sort::Number, Sort::Any]),
            Sort::Integer,
        ];
        let first = if sorts[0] == Sort::Binary { self.bit_fields() } else { self.bind(sorts[0]) };
        let head = format!("{name}({first}, {})", self.bind(Sort::Integer));
        let mut lines = Vec::new();
        for _ in 0..self.random.between(1, 2) {
            let test = if self.random.one_in(2) { self.derived(Sort::Boolean) } else { None };
            let test = test.unwrap_or_else(|| self.typed_test(Sort::Boolean, 2));
            lines.push(format!("{} = {test}", self.bind(Sort::Boolean)));
        }
        let all = format!("{{{}}}", self.scope.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>().join(", "));
        let subjects = [Sort::Boolean, self.random.pick(&[Sort::Boolean, Sort::Integer, Sort::Integer])];
        let subject = subjects.map(|sort| self.typed_leaf(sort)).join(", ");
        let clause = |number| {
            self.scoped(|this| {
                let (patterns, guard) = this.narrow_patterns(&subjects, false);
                let result = if this.random.one_in(2) { number } else { &*all };
                format!("{{{patterns}}}{guard} -> {result};\n")
            })
        };
        let clauses: String = ["first", "second"].map(clause)[..self.random.between(1, 2) as usize].concat();
        lines.push(format!("case {{{subject}}} of{}\nend", indented(&format!("{clauses}_ -> {all}"))));
        (sorts, format!("{head} ->{}", indented(&lines.join(",\n"))))
    }

    /// The clauses overlap, and the compiler merges and reorders their tests.
    fn binary_clauses(&mut self, name: &str) -> (Vec<Sort>, String) {
        let clause = |number| {
            self.scoped(|this| {
                let pattern = this.bit_fields();
                let guard = if this.random.one_in(3) {
                    format!(" when {}", this.typed_test(Sort::Boolean, 1))
                } else {
                    String::new()
                };
                let names: String = this.scope.iter().map(|(name, _)| format!(", {name}")).collect();
                format!("{name}({pattern}){guard} -> {{{number}{names}, {}}};\n", this.typed_test(Sort::Binary, 1))
            })
        };
        (vec![Sort::Binary], format!("{}{name}(Other) -> Other", [1, 2, 3, 4, 5].map(clause).concat()))
    }

    /// A loop updates a tuple and appends to a binary that the compiler knows to be fresh, while older versions of them
    /// may still be in use.
    fn updates(&mut self, name: &str) -> (Vec<Sort>, String) {
        let step = self.scoped(|this| {
            let [count, pair, bytes] = [Sort::Integer, Sort::Pair, Sort::Binary].map(|sort| this.bind(sort));
            let mut lines = Vec::new();
            for _ in 0..this.random.between(2, 5) {
                let (sort, form) = if this.random.one_in(4) {
                    (Sort::Pair, &*format!("{name}_set($p, $i)"))
                } else {
                    this.random.pick(&UPDATES)
                };
                let form = form.replace('?', &this.fresh(sort));
                let value = this.filled(&form, &mut |this, sort| this.typed_leaf(sort));
                lines.push(if this.random.one_in(6) {
                    format!("_ = {value}")
                } else {
                    format!("{} = {value}", this.bind(sort))
                });
            }
            let next =
                this.filled(&format!("{name}_loop({count} - 1, $p, $y)"), &mut |this, sort| this.typed_leaf(sort));
            lines.push(if this.random.one_in(3) {
                format!("{{{next}, {}}}", this.typed_leaf(Sort::Any))
            } else {
                next
            });
            format!("{name}_loop({count}, {pair}, {bytes}) when {count} > 0 ->{}", indented(&lines.join(",\n")))
        });
        let start = self.random.pick(&["{0, {0, 0}}", "{N, {N, 0}}", "{<<>>, {0, N}}", "{0, 0}"]);
        let set = self.random.pick(&[
            "setelement(1, Pair, N)",
            "setelement(2, Pair, N)",
            "setelement(1, Pair, {element(1, Pair)})",
        ]);
        let helper = if step.contains("_set(") { format!(".\n{name}_set(Pair, N) -> {set}") } else { String::new() };
        let entry = format!("{name}(N) when is_integer(N) -> {name}_loop(N rem 4, {start}, <<>>)");
        (vec![Sort::Integer], format!("{entry}.\n{step};\n{name}_loop(_, Pair, Bytes) -> {{Pair, Bytes}}{helper}"))
    }
}
