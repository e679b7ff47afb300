//! Expressions without clauses, from tables of forms.
//!
//! In a form, `$` and a letter stand for an expression of a sort (see [`sort_of`]), `$k` for a key, `$c` for a
//! small count, and `$z` for a constant at a boundary.

use super::{Sort, Writer};

const KEYS: [&str; 7] = ["a", "a", "b", "0", "1", "1.0", "{a}"];

impl Writer {
    pub(super) fn expr(&mut self, sort: Sort, depth: usize) -> String {
        let sort = if depth > 0 && self.random.one_in(25) { self.sort() } else { sort };
        match self.random.below(16) {
            _ if depth == 0 => self.leaf(sort),
            0..3 => self.leaf(sort),
            3..5 => self.control(sort, depth - 1),
            5 => format!("begin io:write({}), {} end", self.random.below(100), self.expr(sort, depth - 1)),
            6 if let Some(call) = self.call(sort, depth - 1) => call,
            7 | 8 if matches!(sort, Sort::List | Sort::Binary) => self.comprehension(sort, depth - 1),
            7..14 if sort == Sort::Fun => self.fun(depth - 1),
            7..11 if sort == Sort::Any => {
                let narrower = self.sort();
                self.operation(narrower, depth - 1)
            }
            _ => self.operation(sort, depth - 1),
        }
    }

    pub(super) fn operation(&mut self, sort: Sort, depth: usize) -> String {
        let forms = if self.random.one_in(3) { body_forms(sort) } else { guard_forms(sort) };
        let form = self.random.pick(forms);
        self.filled(form, &mut |this, sort| this.expr(sort, depth))
    }

    /// An expression that a guard may hold.
    pub(super) fn test(&mut self, sort: Sort, depth: usize) -> String {
        if depth == 0 || self.random.one_in(5) {
            return if sort == Sort::Fun { self.variable(sort).unwrap_or("none".into()) } else { self.leaf(sort) };
        }
        let form = self.random.pick(guard_forms(sort));
        self.filled(form, &mut |this, sort| this.test(sort, depth - 1))
    }

    pub(super) fn leaf(&mut self, sort: Sort) -> String {
        self.variable(sort).filter(|_| !self.random.one_in(5)).unwrap_or_else(|| self.literal(sort))
    }

    pub(super) fn literal(&mut self, sort: Sort) -> String {
        let literals: &[&str] = match sort {
            Sort::Any => &["0", "1", "a", "ok", "[]", "{}", "true", "1.0", "<<>>", "\"ab\"", "undefined"],
            Sort::Integer => &["0", "0", "1", "1", "2", "3", "-1", "7", "255", "256", "$a", "16#FFFFFFFFFFFFFFFFF"],
            Sort::Number => &["0", "1", "0.0", "1.0", "2.5", "-1.5", "1.0e308"],
            Sort::Boolean => &["true", "false"],
            Sort::Atom => &["a", "b", "ok", "none", "'a b'", "'end'"],
            Sort::List => &["[]", "[0]", "[1, 2, 3]", "[a, b]", "\"ab\"", "[{a, 1}, {b, 2}]", "[1 | a]"],
            Sort::Pair => &["{a, 1}", "{ok, 0}", "{0, 0}"],
            Sort::Map => &["#{}", "#{a => 1}", "#{a => 0, b => 1}", "#{1 => a}"],
            Sort::Binary => &["<<>>", "<<1>>", "<<1, 2, 3>>", "<<\"ab\">>", "<<\"\\x{e9}\"/utf8>>"],
            Sort::Record => &["#item{}", "#item{id = 1}", "#item{id = 2, tag = a}"],
            Sort::Fun => &["fun erlang:abs/1", "fun erlang:is_atom/1", "fun lists:reverse/1", "fun(_) -> ok end"],
        };
        self.random.pick(literals).to_owned()
    }

    pub(super) fn key(&mut self) -> String {
        self.variable(Sort::Any).filter(|_| self.random.one_in(4)).unwrap_or_else(|| self.random.pick(&KEYS).to_owned())
    }

    fn call(&mut self, sort: Sort, depth: usize) -> Option<String> {
        let positions = 0..self.functions.len();
        let fitting: Vec<usize> = positions
            .filter(|&it| [sort, self.functions[it].result].contains(&Sort::Any) || self.functions[it].result == sort)
            .collect();
        let callee = &mut self.functions[*self.random.choose(&fitting)?];
        callee.is_called = true;
        let (name, parameters) = (callee.name.clone(), callee.parameters.clone());
        let arguments = parameters.iter().map(|&sort| self.expr(sort, depth)).collect::<Vec<_>>().join(", ");
        Some(match self.random.below(8) {
            0 => format!("(fun {name}/{})({arguments})", parameters.len()),
            1 => format!("apply(fun {name}/{}, [{arguments}])", parameters.len()),
            _ => format!("{name}({arguments})"),
        })
    }

    pub(super) fn filled(&mut self, form: &str, make: &mut dyn FnMut(&mut Self, Sort) -> String) -> String {
        let mut parts = form.split('$');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let (letter, rest) = part.split_at(1);
            let filling = match letter {
                "k" => self.key(),
                "z" => self.boundary(),
                "c" => self.random.below(4).to_string(),
                _ => make(self, sort_of(letter)),
            };
            let is_between_brackets =
                text.trim_end().ends_with(['(', '[', '{', ',']) && rest.starts_with([')', ']', '}', ',']);
            let is_word = filling.chars().all(|letter| letter.is_ascii_alphanumeric())
                && !(rest.starts_with('#') && filling.starts_with(char::is_numeric));
            let is_safe = is_word || is_between_brackets && !text.contains("<<");
            text += &if is_safe { format!("{filling}{rest}") } else { format!("({filling}){rest}") };
        }
        text
    }
}

fn sort_of(letter: &str) -> Sort {
    match letter {
        "i" => Sort::Integer,
        "n" => Sort::Number,
        "b" => Sort::Boolean,
        "a" => Sort::Atom,
        "l" => Sort::List,
        "p" => Sort::Pair,
        "m" => Sort::Map,
        "y" => Sort::Binary,
        "r" => Sort::Record,
        "f" => Sort::Fun,
        _ => Sort::Any,
    }
}

#[rustfmt::skip]
fn guard_forms(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Any | Sort::Fun => &["hd($l)", "element(1, $p)", "element($i, $p)", "map_get($k, $m)", "$r#item.rest", "{$x}"],
        Sort::Integer => &[
            "$i + $i", "$i - $i", "$i * $i", "$i div $i", "$i rem $i", "$i band $i", "$i bor $i", "$i bxor $i", "bnot $i",
            "$i bsl $c", "$i bsr $c", "-$i", "+$i", "abs($i)", "length($l)", "map_size($m)", "byte_size($y)",
            "bit_size($y)", "tuple_size($p)", "trunc($n)", "round($n)", "$r#item.id", "#item.tag",
        ],
        Sort::Number => &["$n + $n", "$n - $n", "$n * $n", "$n / $n", "-$n", "float($n)", "abs($n)"],
        Sort::Boolean => &[
            "$i < $i", "$n =< $n", "$x > $x", "$i >= $i", "$x == $x", "$n /= $n", "$x =:= $x", "$a =/= $a", "$b =:= true",
            "not $b", "$b and $b", "$b or $b", "$b xor $b", "$b andalso $b", "$b orelse $b", "is_integer($x)",
            "is_number($x)", "is_float($n)", "is_atom($x)", "is_boolean($x)", "is_list($x)", "is_tuple($x)", "is_map($x)",
            "is_binary($x)", "is_function($x, 1)", "is_record($x, item)", "is_record($r, item)", "is_map_key($k, $m)",
        ],
        Sort::Atom => &["$r#item.tag", "element(1, $r)", "hd([$a, $x])"],
        Sort::List => &["[$x]", "[$i, $i]", "[$x | $l]", "[$x, $x | $l]", "tl($l)", "$r#item.rest"],
        Sort::Pair => &["{$x, $x}", "{$a, $i}", "{ok, $x}"],
        Sort::Map => &[
            "#{$k => $x}", "#{$k => $x, $k => $x}", "$m#{$k => $x}", "$m#{$k := $x}", "$m#{$k => $x, $k := $x}", "$m#{}",
        ],
        Sort::Binary => &[
            "<<$i>>", "<<$i:16/little, $i>>", "<<$i:4, $i:4>>", "<<$y/binary, $i>>", "<<$y:$c/binary>>", "<<$i/utf8>>",
            "<<$i/utf16, $y/bits>>", "<<$n/float>>", "<<$n:32/float>>", "<<$i:$c/unit:8>>", "<<$i:0, $y/binary>>",
            "binary_part($y, 0, $c)",
        ],
        Sort::Record => &["#item{id = $i}", "#item{tag = $a, id = $i}", "#item{rest = $l, _ = $i}"],
    }
}

#[rustfmt::skip]
fn body_forms(sort: Sort) -> &'static [&'static str] {
    match sort {
        Sort::Any => &[
            "$f($x)", "$f($x)", "apply($f, [$x])", "get($a)", "put($a, $x)", "maps:get($k, $m, $x)", "$b andalso $x",
            "$b orelse $x", "lists:foldl(fun erlang:max/2, $x, $l)", "(#box{note = $x})#box.note", "throw($x)",
            "error($x)", "exit($a)",
        ],
        Sort::Integer => &["min($i, $i)", "max($i, $i)", "lists:sum($l)", "(#box{item = $r})#box.item#item.id"],
        Sort::Number => &["min($n, $n)", "max($n, $n)", "math:sqrt($n)"],
        Sort::Boolean => &["lists:member($x, $l)", "lists:all($f, $l)", "lists:any($f, $l)", "$b andalso $b", "$b orelse $b"],
        Sort::Atom => &["list_to_atom(atom_to_list($a))", "io:write($i)"],
        Sort::List => &[
            "$l ++ $l", "[$x] ++ $l", "$l -- $l", "lists:reverse($l)", "lists:map($f, $l)", "lists:filter($f, $l)",
            "tuple_to_list($p)", "maps:to_list($m)", "binary_to_list($y)", "integer_to_list($i)",
        ],
        Sort::Pair => &["setelement(1, $p, $x)", "setelement(2, setelement(1, $p, $x), $x)", "list_to_tuple([$x, $x])"],
        Sort::Map => &["maps:put($k, $x, $m)", "maps:remove($k, $m)", "maps:merge($m, $m)", "#{$x => $x}", "$m#{$x := $x}"],
        Sort::Binary => &["list_to_binary($l)", "atom_to_binary($a)", "<<$y/binary, $y/binary>>"],
        Sort::Record => &["$r#item{id = $i}", "$r#item{rest = $l, tag = $a}", "$r#item{}", "(#box{})#box.item"],
        Sort::Fun => &["hd([$f])", "element(1, {$f, $x})"],
    }
}
