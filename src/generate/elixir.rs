//! Random modules in Elixir, rich in what styling tools and linters rewrite: pipes, `with`, `case` on booleans, chains of
//! `Enum`, and rebinding.
//!
//! In a form, `$` and a letter stand for an expression of a [`Sort`]. `&` and a letter bind a variable of a sort, whose
//! name is often in use already. It is in scope from the next `»` to the end of the form, or to a `«`.

use Sort::*;

use super::indented;
use crate::search::Random;

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Integer,
    Boolean,
    /// A condition need not be a boolean: it may be `nil`, or any value that counts as true.
    Truthy,
    Text,
    Numbers,
    Map,
    Keyword,
    Reply,
    Function,
    Any,
}

const DATA_SORTS: [Sort; 9] = [Integer, Integer, Boolean, Truthy, Text, Numbers, Map, Keyword, Reply];

struct Writer {
    random: Random,
    scope: Vec<(&'static str, Sort)>,
}

/// The name of a file, and the text of its module.
pub fn module(seed: u64, number: u64) -> (String, String) {
    let mut writer = Writer { random: Random::new(seed, "elixir", number), scope: Vec::new() };
    let functions: Vec<String> = (1..=writer.random.between(6, 9)).map(|position| writer.function(position)).collect();
    let text = format!(
        "# Module {number} of `ciu generate --lang elixir --seed {seed}`.\ndefmodule Generated{seed}.M{number} do{}\nend\n",
        indented(&functions.join("\n\n"))
    );
    let lines = text.lines().map(|line| halve_indentation(line.trim_end()).to_owned() + "\n");
    (format!("generated_{seed}_{number}"), lines.collect())
}

/// Elixir indents by two spaces, where Erlang does by four.
fn halve_indentation(line: &str) -> &str {
    &line[indentation(line).len() / 2..]
}

fn indentation(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

impl Writer {
    fn function(&mut self, position: i64) -> String {
        self.scope.clear();
        let mut sorts = [&DATA_SORTS[..], &[Function]].concat();
        self.random.shuffle(&mut sorts);
        for &sort in &sorts[..self.random.between(3, 5) as usize] {
            let unused = sort.names().iter().find(|name| self.scope.iter().all(|(known, _)| known != *name));
            self.scope.extend(unused.map(|&name| (name, sort)));
        }
        let (names, types): (Vec<&str>, Vec<&str>) =
            self.scope.iter().map(|&(name, sort)| (name, sort.written())).unzip();
        let (names, types) = (names.join(", "), types.join(", "));
        let mut body: Vec<String> = (0..self.random.below(3)).map(|_| self.statement()).collect();
        let sort = self.random.pick(&[Any, Any, Any, Integer, Numbers, Map, Keyword, Text, Boolean]);
        body.push(format!("result = {}", self.compound(sort, 2)));
        // What the code before has rebound shows only if it is read.
        body.push(format!("{{result, {names}}}"));
        format!("@spec f{position}({types}) :: tuple\ndef f{position}({names}) do{}\nend", indented(&body.join("\n")))
    }

    fn statement(&mut self) -> String {
        let sort = self.random.pick(&DATA_SORTS);
        let (value, name) = (self.compound(sort, 1), self.random.pick(sort.names()));
        self.scope.push((name, sort));
        format!("{name} = {value}")
    }

    fn expr(&mut self, sort: Sort, depth: usize) -> String {
        if depth > 0 && self.random.one_in(2) {
            return self.compound(sort, depth);
        }
        let sort = if sort == Any { self.random.pick(&DATA_SORTS) } else { sort };
        let names: Vec<&str> = self.scope.iter().filter(|(_, own)| *own == sort).map(|&(name, _)| name).collect();
        let variable = self.random.choose(&names).copied().filter(|_| !self.random.one_in(10));
        variable.unwrap_or_else(|| self.random.pick(sort.literals())).to_owned()
    }

    fn compound(&mut self, sort: Sort, depth: usize) -> String {
        let is_control = sort != Function && self.random.one_in(if sort == Any { 2 } else { 4 });
        let form = self.random.pick(if is_control { CONTROL } else { sort.forms() });
        self.filled(form, sort, depth - 1)
    }

    fn filled(&mut self, form: &str, own: Sort, depth: usize) -> String {
        let (outer, mut pending) = (self.scope.len(), Vec::new());
        let (mut text, mut letters) = (String::new(), form.chars().peekable());
        while let Some(letter) = letters.next() {
            match (letter, letters.peek().and_then(|&next| Sort::of(next, own))) {
                ('$', Some(sort)) => {
                    letters.next();
                    let line = text.rsplit('\n').next().unwrap_or_default();
                    let part = self.expr(sort, depth).replace('\n', &format!("\n{}", indentation(line)));
                    let stands_alone = line.trim().is_empty() && letters.peek().is_none_or(|&next| next == '\n');
                    let is_simple =
                        !part.contains(' ') || DATA_SORTS.iter().any(|sort| sort.literals().contains(&&*part));
                    text += &if is_simple || stands_alone { part } else { format!("({part})") };
                }
                ('&', Some(sort)) => {
                    letters.next();
                    let name = self.random.pick(sort.names());
                    pending.push((name, sort));
                    text += name;
                }
                ('»', _) => self.scope.append(&mut pending),
                ('«', _) => self.scope.truncate(outer),
                _ => text.push(letter),
            }
        }
        self.scope.truncate(outer);
        text
    }
}

/// In these, `$=` is an expression of the sort that the whole form is to have.
#[rustfmt::skip]
const CONTROL: &[&str] = &[
    "if $c do\n    $=\nelse\n    $=\nend",
    "if !$c do\n    $=\nelse\n    $=\nend",
    "if not $c do\n    $=\nelse\n    $=\nend",
    "if $i != $i do\n    $=\nelse\n    $=\nend",
    "if($c, do: $=, else: nil)",
    "unless $c do\n    $=\nelse\n    $=\nend",
    "unless $i > $i do\n    $=\nend",
    "case $c do\n    true ->\n        $=\n    false ->\n        $=\nend",
    "case $c do\n    true ->\n        $=\n    _ ->\n        $=\nend",
    "case $c do\n    false ->\n        $=\n    true ->\n        $=\nend",
    "case $r do\n    {:ok, &i»} ->\n        $=\nend",
    "case $r do\n    {:ok, value} when value > 0 ->\n        $=«\n    _ ->\n        $=\nend",
    "cond do\n    $c ->\n        $=\n    true ->\n        $=\nend",
    "with true <- $c do\n    $=\nend",
    "with true <- $c do\n    $=\nelse\n    _ -> $=\nend",
    "with {:ok, &i} <- $r» do\n    $=\nend",
    "with {:ok, &i} <- $r» do\n    $=\n«else\n    _ -> $=\nend",
    "with {:ok, &i} <- $r» do\n    $=\n«else\n    {:error, reason} -> {:error, reason}\nend",
    "with &i = $i», {:ok, &i} <- $r» do\n    $=\nend",
    "with &t = $t», :error <- Map.fetch($m, $t) do\n    $=\nend",
    "with {:ok, &i} <- $r», &i = $i» do\n    $=\nend",
    "with &i <- $i», {:ok, &i} <- $r», true <- $b do\n    $=\n«else\n    false -> $=\n    _ -> $=\nend",
    "with {:ok, &i} <- $r», {:ok, value} <- $r do\n    {:ok, value}\nend",
    "$i |> then(fn &i» -> $= end)",
    "$c && $= || $=",
    "try do\n    $=\nrescue\n    ArithmeticError -> $=\nend",
];

impl Sort {
    fn of(letter: char, own: Self) -> Option<Self> {
        let sorts = [Integer, Boolean, Truthy, Text, Numbers, Map, Keyword, Reply, Function, Any, own];
        "ibctlmkrfx=".chars().zip(sorts).find(|&(known, _)| known == letter).map(|(_, sort)| sort)
    }

    fn names(self) -> &'static [&'static str] {
        match self {
            Integer => &["count", "total"],
            Boolean => &["open?"],
            Truthy | Any => &["flag"],
            Text => &["name"],
            Numbers => &["items"],
            Map => &["params"],
            Keyword => &["opts"],
            Reply => &["reply"],
            Function => &["fun"],
        }
    }

    fn written(self) -> &'static str {
        match self {
            Integer => "integer",
            Boolean => "boolean",
            Truthy => "boolean | nil | integer",
            Text => "String.t()",
            Numbers => "[number]",
            Map => "%{optional(:a | :b | String.t()) => integer}",
            Keyword => "[{:a | :b | :c, integer | nil}]",
            Reply => "{:ok, integer} | {:error, atom} | :error",
            Function => "(number -> number | boolean | nil)",
            Any => "term",
        }
    }

    fn literals(self) -> &'static [&'static str] {
        match self {
            Integer => &["0", "1", "2", "7", "10000"],
            Boolean => &["true", "false"],
            Truthy | Any => &["nil", "true", "false", "0"],
            Text => &["\"a\"", "\" b \"", "\"\""],
            Numbers => &["[1, 2, 3]", "[2, 1.0, 1]", "[]"],
            Map => &["%{}", "%{a: 1}", "%{\"a\" => 1, b: 2}"],
            Keyword => &["[]", "[a: 1, b: 2]", "[b: 1, b: 2]"],
            Reply => &["{:ok, 1}", "{:ok, 0}", "{:error, :gone}", ":error"],
            Function => &["&(&1 * 2)", "&(&1 > 1)", "&(6 / &1)"],
        }
    }

    #[rustfmt::skip]
    fn forms(self) -> &'static [&'static str] {
        match self {
            Integer => &[
                "$i + $i", "$i * $i - $i", "div($i, $i)", "$i |> abs()", "$i |> max(0) |> min($i)", "length($l)",
                "$l |> Enum.filter($f) |> Enum.count()", "Enum.count($l) + 1", "$t |> String.length()",
                "Keyword.get($k, :a) || $i", "Map.get($m, :a, $i)", "$m |> Map.values() |> Enum.sum()",
            ],
            Boolean => &[
                "$i > $i", "$b and $b", "not ($i == $i)", "!($i in $l)", "length($l) == 0", "Enum.count($l) > 0",
                "$t == \"\"", "!!$c", "$l |> Enum.map($f) |> Enum.any?()", "Map.has_key?($m, :a)", "not is_nil($c)",
            ],
            Truthy => &["$k[:a]", "$m[:b]", "$c && $c", "$c || $b", "$l |> Enum.filter($f) |> List.first()", "$f.($i)", "$i > $i"],
            Text => &[
                "String.trim($t)", "$t <> \"!\"", "\"#{$i}:#{$t}\"", "$t |> String.trim() |> String.upcase()",
                "$l |> Enum.map($f) |> Enum.join(\",\")", "$l |> Enum.map($f) |> Enum.join()", "inspect($r)",
            ],
            Numbers => &[
                "Enum.reverse($l) ++ $l", "$l |> Enum.reverse() |> Enum.concat($l)", "$l |> Enum.reverse() |> Kernel.++($l)",
                "$l |> Enum.sort() |> Enum.reverse()", "$l |> Enum.filter($f) |> Enum.filter($f)", "$l |> Enum.into([])",
                "$l |> Enum.reject($f) |> Enum.reject($f)", "Enum.take($l, $i) |> Enum.uniq()", "[$i] ++ $l",
                "$l |> Enum.map(fn &i» -> [$i] end) |> Enum.concat()", "for(&i <- $l», $c, do: $i)",
                "$l |> Stream.filter($f) |> Enum.to_list()", "$l |> Enum.map(fn &i» -> $i end) |> Enum.into([])",
            ],
            Map => &[
                "Enum.into($k, %{})", "$k |> Enum.into($m)", "Map.merge($m, %{a: $i})", "$m |> Map.merge(%{b: $i})",
                "$m |> Map.drop([:a])", "$l |> Enum.map(fn &i» -> {$i, $i} end) |> Enum.into(%{})",
                "$l |> Enum.map(fn &i» -> {$i, 0} end) |> Map.new()", "$m |> Map.put(:a, $i) |> Map.put_new(:b, $i)",
            ],
            Keyword => &[
                "Keyword.merge($k, a: $i)", "$k |> Keyword.merge(b: $i) |> Enum.take(2)", "Keyword.drop($k, [:a])",
                "$k |> Keyword.put_new(:c, $i)", "$k ++ [c: $i]",
            ],
            Reply => &["Map.fetch($m, :a)", "Keyword.fetch($k, :b)", "Enum.fetch($l, $i)", "{:ok, $i}"],
            Function => &["fn &i» -> $i end", "fn &i» -> $b end", "fn value -> $f.(value) end"],
            Any => &[
                "$l |> Enum.map($f) |> Enum.map($f)", "$l |> Stream.map($f) |> Stream.run()", "{$x, $x}",
                "$l |> Enum.filter($f) |> List.first()", "$l |> Enum.map($f) |> Enum.into(MapSet.new())",
                "$l |> Stream.each($f) |> Stream.run()", "$l |> Enum.sort() |> List.first()",
            ],
        }
    }
}
