//! Random closed programs in the four languages, as text.

use ciu::internals::rule::Language;
use ciu::internals::search::Random;

use crate::Seed;

/// In a form, `#e` is an expression, `#v` a variable in scope, `#d` data, `#p` a pattern and `#g` a guard.
/// `#1` and `#2` are variables. They, and those of a pattern, are in scope between the next `‹` and `›`.
struct Grammar {
    leaves: &'static [&'static str],
    forms: &'static [&'static str],
    patterns: &'static [&'static str],
    guards: &'static [&'static str],
    /// Around an expression, these change nothing: Equivalence 3 of the natural semantics, and Example 5.9.
    laws: [(&'static str, &'static str); 2],
}

const CORE: Grammar = Grammar {
    leaves: &["0", "1", "2", "7", "'a'", "'true'", "[]", "{}", "~{}~", "[1, 2]"],
    forms: &[
        "[#e | #e]",
        "[#e, #e]",
        "{#e, #e}",
        "~{#e => #e, #d => #e}~",
        "fun (#1) -> ‹#e›",
        "let #1 = #e in ‹#e›",
        "let <#1, #2> = <#e, #e> in ‹#e›",
        "let <> = <> in #e",
        "do #e #e",
        "apply (fun (#1, #2) -> ‹#e›)(#e, #e)",
        "apply (fun () -> #e)()",
        "apply (#e)(#e)",
        "apply (case #d of <0> when 'true' -> fun () -> 0 <#1> when 'true' -> fun (#2) -> ‹#e› end)(#e)",
        "let F = fun (#1) -> ‹#e› in let #1 = #d in {apply F(‹#e›), apply F(#d)}",
        "letrec 'f'/1 = fun (#1) -> case #1 of <[#2 | T]> when 'true' -> [‹#e› | apply 'f'/1(T)] \
         <#2> when 'true' -> ‹#e› end in apply 'f'/1([#e, 0])",
        "letrec 'even'/1 = fun (N) -> case N of <0> when 'true' -> #e <M> when 'true' -> \
         apply 'odd'/1(call 'erlang':'-'(M, 1)) end 'odd'/1 = fun (N) -> apply 'even'/1(N) in apply 'even'/1(2)",
        "case #e of <#p> when ‹#g -> #e› <#p> when ‹#g -> #e› <#1> when 'true' -> ‹#e› end",
        "case <#e, #e> of <#p, Z> when ‹#g -> #e› <Y, #p> when 'true' -> ‹#e› end",
        "try #e of #1 -> ‹#e› catch <#1, #2, Z> -> ‹#e›",
        "try #e of #1 -> #1 catch <#1, #2, Z> -> {#1, #2}",
        "call 'io':'write'(#e)",
        "do call 'io':'write'(#d) #e",
        "call 'erlang':'+'(#e, 1)",
        "call 'erlang':'=:='(#e, #d)",
        "call (do #e 'erlang'):(do #e 'put')('key', #e)",
        "call 'erlang':'get'('key')",
        "case #d of <0> when 'true' -> call 'erlang':'throw'(#e) <1> when 'true' -> primop 'match_fail'(#e) \
         <#1> when 'true' -> ‹#e› end",
        "case #d of <7> when 'true' -> letrec 'loop'/0 = fun () -> {apply 'loop'/0()} in apply 'loop'/0() \
         <#1> when 'true' -> ‹#e› end",
    ],
    patterns: &["0", "'a'", "[]", "#1", "[#1 | #2]", "{#1, #2}", "{}", "#1 = [#2]", "~{0 := #1}~"],
    guards: &[
        "'true'",
        "'true'",
        "#v",
        "call 'erlang':'is_atom'(#v)",
        "call 'erlang':'>'(call 'erlang':'length'(#v), 0)",
    ],
    laws: [("let Thunk = fun () -> ", " in apply Thunk()"), ("let Same = ", " in Same")],
};

const ERLANG: Grammar = Grammar {
    leaves: &["0", "1", "2", "7", "a", "true", "[]", "{}", "#{}", "[1, 2]", "1.5"],
    forms: &[
        "[#e | #e]",
        "[#e, #e]",
        "{#e, #e}",
        "#{#d => #e}",
        "fun(#1) -> ‹#e› end",
        "(fun(#1, #2) -> ‹#e› end)(#e, #e)",
        "(fun(#p) when ‹#g -> #e›; (#p) -> ‹#e›; (#1) -> ‹#e› end)(#e)",
        "(fun() -> #1 = #e, ‹#e› end)()",
        "(fun() -> case #e of #p when ‹#g -> #e›; _ -> #e end end)()",
        "(fun() -> try #e of #p -> ‹#e› catch error:#1 -> ‹#e› end end)()",
        "(fun() -> try #e catch _:Reason -> Reason end end)()",
        "(fun() -> try #e after #e end end)()",
        "(fun Walk([#1 | Rest]) -> [‹#e› | Walk(Rest)]; Walk(_) -> #e end)([#e, 0])",
        "(begin #e end)(#e)",
        "if #g -> #e; true -> #e end",
        "[{#1, #e} || #1 <- [#e, 0], is_integer(#1)]",
        "lists:map(fun(#1) -> ‹#e› end, [#e, #d])",
        "lists:foldl(fun(#1, #2) -> ‹#e› end, #e, [1, 2])",
        "begin io:write(#d), #e end",
        "io:write(#e)",
        "(#e + 1)",
        "(#e =:= #d orelse #e)",
        "put(key, #e)",
        "case #d of 0 -> throw(#e); 1 -> exit(#e); _ -> #e end",
    ],
    patterns: &["0", "a", "[]", "#1", "[#1 | #2]", "{#1, #2}", "{#1, #1}", "#1 = [#2]", "#{0 := #1}"],
    guards: &["true", "#v", "is_atom(#v)", "length(#v) > 0; #v =:= 1", "not #v"],
    laws: [("(fun() -> ", " end)()"), ("element(1, {", "})")],
};

const MINI: Grammar = Grammar {
    leaves: &["0", "1", "2", "-3", "'a'", "[]", "[1, 2]"],
    forms: &[
        "[#e | #e]",
        "[#e, #e]",
        "fun 'g'/1(#1) -> ‹#e›",
        "let #1 = #e in ‹#e›",
        "apply (fun(#1, #2) -> ‹#e›)(#e, #e)",
        "apply (fun() -> #e)()",
        "let F = fun(#1) -> ‹#e› in let #1 = #d in [apply F(‹#e›) | apply F(#d)]",
        "case #e of #p then ‹#e› else #e",
        "case #e of #p then ‹#e› else #e",
        "rec 'f'/1 = fun(#1) -> case #1 of [#2 | T] then [‹#e› | apply 'f'/1(T)] else #e in apply 'f'/1([#e, 0])",
        "call '+'(#d, #e)",
        "call '+'(1, 2)",
        "case #d of 2 then apply (#e)(#e) else #e",
        "case #d of -3 then apply (fun 'loop'/0() -> apply 'loop'/0())() else #e",
    ],
    patterns: &["0", "'a'", "[]", "#1", "[#1 | #2]", "[_, #1]"],
    guards: &[],
    laws: [("apply (fun() -> ", ")()"), ("let Same = ", " in Same")],
};

const TFL: Grammar = Grammar {
    leaves: &["0", "1", "2", "-3", "5", "8"],
    forms: &[
        "(#e) + (#e)",
        "(λ#1. ‹#e›)",
        "(λ#1. ‹#e›) (#e)",
        "(λ#1. λ#2. ‹#e›) (#e) (#e)",
        "let #1 = #e in ‹#e›",
        "let #1 = #e in ‹#e›",
        "let F = λ#1. ‹#e› in F (#e) + F #d",
        "(#e) (#e)",
        "(λX. X X) (λ#1. ‹#v #v›)",
    ],
    patterns: &[],
    guards: &[],
    laws: [("(λUnused. ", ") 0"), ("let Same = ", " in Same")],
};

/// A program, and the same with some of its parts replaced by equivalent ones.
pub struct Twins {
    pub plain: String,
    pub rewritten: String,
}

pub fn program(language: Language, seed: Seed) -> String {
    twins(language, seed, 4).plain
}

pub fn twins(language: Language, seed: Seed, depth: usize) -> Twins {
    let grammar = match language {
        Language::Erlang => &ERLANG,
        Language::Core => &CORE,
        Language::Mini => &MINI,
        Language::Tfl => &TFL,
    };
    let twins = Twins { plain: String::new(), rewritten: String::new() };
    let mut writer = Writer { grammar, random: seed.random("program"), scope: Vec::new(), twins };
    let form = writer.random.pick(grammar.forms);
    writer.form(form, depth - 1);
    writer.twins
}

impl Seed {
    pub fn random(self, purpose: &str) -> Random {
        Random::new(self.0, purpose, 0)
    }

    pub fn next(self) -> Self {
        Self(self.random("next").word())
    }
}

struct Writer {
    grammar: &'static Grammar,
    random: Random,
    scope: Vec<&'static str>,
    twins: Twins,
}

impl Writer {
    fn expression(&mut self, depth: usize) {
        let law = if self.random.one_in(4) { self.random.pick(&self.grammar.laws) } else { ("", "") };
        self.twins.rewritten += law.0;
        let form = match self.random.below(depth + 2) {
            0 => "#v",
            1 => "#d",
            _ => self.random.pick(self.grammar.forms),
        };
        self.form(form, depth.saturating_sub(1));
        self.twins.rewritten += law.1;
    }

    /// There are few names, so that they often shadow each other.
    fn form(&mut self, form: &str, depth: usize) {
        let mut names = ["A", "B", "C"];
        self.random.shuffle(&mut names);
        let (outer, mut letters, mut bound) = (self.scope.len(), form.chars().peekable(), Vec::new());
        while let Some(letter) = letters.next() {
            match (letter, letters.next_if(|next| letter == '#' && next.is_ascii_alphanumeric())) {
                (_, Some('e')) => self.expression(depth),
                (_, Some('v')) if let Some(&name) = self.random.choose(&self.scope) => self.write(name),
                (_, Some('v' | 'd')) => {
                    let leaf = self.random.pick(self.grammar.leaves);
                    self.write(leaf);
                }
                (_, Some('g')) => {
                    let guard = self.random.pick(self.grammar.guards);
                    self.form(guard, 0);
                }
                (_, Some('p')) => {
                    let pattern = self.random.pick(self.grammar.patterns);
                    self.write(&pattern.replace("#1", names[0]).replace("#2", names[1]));
                    bound.extend(
                        [("#1", names[0]), ("#2", names[1])].iter().filter(|it| pattern.contains(it.0)).map(|it| it.1),
                    );
                }
                (_, Some(number)) => {
                    let name = names[usize::from(number == '2')];
                    self.write(name);
                    bound.push(name);
                }
                ('‹', _) => self.scope.append(&mut bound),
                ('›', _) => self.scope.truncate(outer),
                _ => self.write(letter.encode_utf8(&mut [0; 4])),
            }
        }
    }

    fn write(&mut self, text: &str) {
        self.twins.plain += text;
        self.twins.rewritten += text;
    }
}
