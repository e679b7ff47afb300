//! Translates a rule in Elixir into rules in Erlang, with the real compiler.
//!
//! Each side is compiled as a function of all the rule's variables, with a marker call for each piece:
//!
//! ```text
//! x = _@A; _@B        value = (x = :ciu_piece.piece_A(x); :ciu_piece.piece_B(x)); [value, x]
//! ```
//!
//! The compiler gives each binding a name of its own, so the second marker gets another `x` than the first. Read back,
//! that is `(fun(X) -> _@B end)(X2)`: the piece captures the new `x`. And since the last `x` is not the first, the side
//! has rebound it, which then counts as a part of the result.
//!
//! No call can stand in a pattern or a guard. Those pieces are filled in from a list, which gives the rule's variants.

use indexmap::IndexSet;

use crate::atom::Atom;
use crate::beam::elixir::{self as compiler, Fault};
use crate::lower::{self, Environment, Place};
use crate::release::Release;
use crate::syntax::elixir::{erlang_variable, fill_pieces, is_reserved};
use crate::syntax::erlang::{self, Clause, Expr, ExprKind};
use crate::syntax::rules::{Condition, Rule, Scheme, Translation};
use crate::syntax::{Diagnostic, Span};

const MARKER: &str = "ciu_piece";

/// Each variant costs two runs of the compiler.
const MOST_VARIANTS: usize = 24;

/// In these, `$` is the variable that stands for all that a pattern binds.
const PATTERNS: [&str; 6] = ["$", "{:ok, $}", "true", "[$ | _]", "^$", "_"];

/// In these, `$` is one of the rule's variables. The last raises for most values.
const GUARDS: [&str; 3] = ["is_integer($)", "$", "hd($) == 0"];

struct Translator<'a> {
    sides: [Written<'a>; 2],
    /// These are in Elixir's spelling.
    variables: Vec<String>,
    /// No piece mentions these, and no later code reads them.
    fresh: Vec<String>,
}

#[derive(Clone, Copy)]
struct Written<'a> {
    text: &'a str,
    span: Span,
}

/// A metavariable for a pattern or a guard, and the texts that it stands for.
type Alternatives = (Atom, Vec<String>);

/// A side as the compiler has translated it.
#[derive(Clone)]
struct Compiled {
    statements: Vec<Expr>,
    value: Expr,
    /// The value of each variable after the side.
    finals: Vec<Expr>,
}

/// Fills in the translations of a rule, if it is in Elixir.
pub fn translate(rule: &mut Rule) -> Result<(), Diagnostic> {
    let (Scheme::Elixir(left), Scheme::Elixir(right)) = (&rule.left, &rule.right) else { return Ok(()) };
    compiler::find().map_err(|error| Diagnostic { span: rule.left_span, ..error })?;
    let sides = [Written { text: left, span: rule.left_span }, Written { text: right, span: rule.right_span }];
    let mut translator = Translator { sides, variables: variables(sides)?, fresh: Vec::new() };
    let (patterns, guards) = translator.patterns_and_guards()?;
    let mut spellings: Vec<(Atom, String)> =
        translator.variables.iter().map(|it| (it.as_str().into(), it.clone())).collect();
    let mut alternatives: Vec<Alternatives> = Vec::new();
    for pattern in patterns {
        let variable = translator.new_variable(&pattern.text()[2..].to_lowercase());
        alternatives.push((pattern, PATTERNS.map(|form| form.replace('$', &variable)).into()));
        spellings.push((pattern, variable.clone()));
        translator.variables.insert(0, variable);
    }
    translator.fresh = take_fresh(&mut rule.conditions, &spellings)?;
    for guard in guards {
        let tests = GUARDS.iter().flat_map(|form| translator.variables.iter().map(|it| form.replace('$', it)));
        alternatives.push((guard, tests.chain(["true", "false"].map(String::from)).collect()));
    }
    rule.translations = translator.translations(&alternatives)?;
    Ok(())
}

fn variables(sides: [Written; 2]) -> Result<Vec<String>, Diagnostic> {
    let mut names = IndexSet::new();
    for side in sides {
        if side.text.contains("_@@") {
            return Err(Diagnostic::new("a rule in Elixir has no pieces for sequences", side.span));
        }
        let text = fill_pieces(side.text, |_| Some("_piece".into()));
        names.extend(compiler::variables(&text).map_err(|fault| side.place(fault))?);
    }
    Ok(names.into_iter().collect())
}

/// Makes the conditions speak of Erlang's variables, and takes `fresh(x)` out of them.
fn take_fresh(conditions: &mut Vec<Condition>, spellings: &[(Atom, String)]) -> Result<Vec<String>, Diagnostic> {
    let spelling = |expr: &Expr| {
        let name = expr.as_atom().or(expr.as_metavariable())?;
        spellings.iter().find(|(written, _)| *written == name).map(|(_, variable)| variable)
    };
    let mut fresh = Vec::new();
    for mut condition in std::mem::take(conditions) {
        if let Condition::Test(test) = &mut condition {
            if let ExprKind::Call(callee, arguments) = &test.kind
                && callee.as_atom() == Some("fresh".into())
            {
                for argument in arguments {
                    let unknown = || Diagnostic::new("this is no variable or pattern of the rule", argument.span);
                    fresh.push(spelling(argument).ok_or_else(unknown)?.clone());
                }
                continue;
            }
            respell(test, &|expr| spelling(expr).map(|variable| erlang_variable(variable)));
        }
        conditions.push(condition);
    }
    Ok(fresh)
}

/// The name of a function or of a module stays, even if a variable has it too.
fn respell(expr: &mut Expr, variable: &dyn Fn(&Expr) -> Option<Atom>) {
    match (variable(expr), &mut expr.kind) {
        (Some(name), kind) => *kind = ExprKind::Var(name),
        (_, ExprKind::Call(_, arguments) | ExprKind::RemoteCall(_, _, arguments)) => {
            arguments.iter_mut().for_each(|argument| respell(argument, variable));
        }
        _ => expr.for_each_child_mut(&mut |child| respell(child, variable)),
    }
}

impl Translator<'_> {
    fn visible(&self) -> impl Iterator<Item = &String> {
        self.variables.iter().filter(|variable| !self.fresh.contains(variable))
    }

    fn new_variable(&self, stem: &str) -> String {
        let mut names = (0..).map(|count| format!("{stem}{}", "_".repeat(count)));
        names.find(|name| !self.variables.contains(name) && !is_reserved(name)).unwrap_or_default()
    }

    /// Compiles the left side with a variable for each piece, to see where the pieces stand.
    fn patterns_and_guards(&self) -> Result<(IndexSet<Atom>, IndexSet<Atom>), Diagnostic> {
        let (side, mut pieces) = (self.sides[0], IndexSet::new());
        let text = fill_pieces(side.text, |name| Some(format!("{MARKER}{}", pieces.insert_full(name).0)));
        if pieces.is_empty() {
            return Ok(Default::default());
        }
        let stand_ins = (0..pieces.len()).map(|number| format!("{MARKER}{number}"));
        let parameters: Vec<String> = self.variables.iter().cloned().chain(stand_ins).collect();
        let translated = compiler::translate(&parameters, &[text]).and_then(|mut all| all.remove(0));
        let mut body = side.read_clause(translated)?.body;
        let piece = |variable: Atom| {
            let number = variable.text().strip_prefix(erlang_variable(MARKER).text())?.split('@').next()?;
            pieces.get_index(number.parse().ok()?).copied()
        };
        for statement in &mut body {
            statement.walk_mut(&mut |part| {
                if let Some(name) = part.as_var().and_then(piece) {
                    part.kind = ExprKind::Var(name);
                }
            });
        }
        let environment = Environment::new(&erlang::Module::default(), Release::NEWEST)?;
        let occurrences = lower::variable_use(&body, &environment, &[])?.occurrences;
        let standing = |is_there: &dyn Fn(Place) -> bool| -> IndexSet<Atom> {
            occurrences.iter().filter(|it| is_there(it.place)).map(|it| it.name).collect()
        };
        let patterns = standing(&|place| matches!(place, Place::Pattern { .. }));
        let guards = standing(&|place| matches!(place, Place::Guard | Place::GuardTest | Place::GuardExpression));
        let guards = guards.difference(&patterns).copied().collect();
        Ok((patterns, guards))
    }

    /// A choice with which the left side does not compile is no instance.
    fn translations(&self, alternatives: &[Alternatives]) -> Result<Vec<Translation>, Diagnostic> {
        let ([left, right], variants) = (self.sides, combinations(alternatives));
        let filled = |choices: &[(Atom, String)], side: Written| {
            let chosen = |name| choices.iter().find(|(known, _)| *known == name).map(|(_, text)| text);
            fill_pieces(side.text, |name| {
                chosen(name).map(|it| if it.contains("==") { format!("({it})") } else { it.clone() })
            })
        };
        let texts: Vec<[String; 2]> =
            variants.iter().map(|choices| self.sides.map(|side| filled(choices, side))).collect();
        let bodies: Vec<String> = texts.iter().flatten().map(|text| self.marked(text)).collect();
        let parameters: Vec<String> = self.visible().cloned().collect();
        let mut compiled = compiler::translate(&parameters, &bodies).map_err(|fault| left.place(fault))?.into_iter();
        let (mut translations, mut first_error) = (Vec::new(), None);
        for (choices, texts) in variants.into_iter().zip(texts) {
            let Some((of_left, of_right)) = compiled.next().zip(compiled.next()) else { break };
            match left.read_clause(of_left) {
                Ok(clause) => {
                    translations.push(self.translation([clause, right.read_clause(of_right)?], texts, choices))
                }
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        first_error.filter(|_| translations.is_empty()).map_or(Ok(translations), Err)
    }

    /// The body that is compiled for a side: it gives the side's value, and then each variable as later code sees it.
    fn marked(&self, side: &str) -> String {
        let variables = self.visible().cloned().collect::<Vec<_>>().join(", ");
        let marker = |name: Atom| format!("(:{MARKER}.{}({variables}))", name.text().replace("_@", "piece_"));
        format!("{MARKER} = ({}\n); [{MARKER}, {variables}]", fill_pieces(side, |name| Some(marker(name))))
    }

    fn translation(&self, clauses: [Clause; 2], mut texts: [String; 2], choices: Vec<(Atom, String)>) -> Translation {
        let variables: Vec<Expr> = self.visible().map(|name| Expr::var(erlang_variable(name))).collect();
        let sides = clauses.map(|clause| Compiled::new(clause, &variables));
        let is_rebound =
            |position: usize| sides.iter().any(|side| side.finals.get(position) != variables.get(position));
        let rebound: Vec<(usize, &String)> =
            self.visible().enumerate().filter(|&(position, _)| is_rebound(position)).collect();
        if !rebound.is_empty() {
            let keywords: Vec<String> = rebound.iter().map(|(_, name)| format!("{name}: {name}")).collect();
            let result = self.new_variable("result");
            texts = texts.map(|text| format!("{result} = ({text}); {{{result}, {}}}", keywords.join(", ")));
        }
        let observed = |Compiled { mut statements, value, finals }: Compiled| {
            let keyword = |&(position, name): &(usize, &String)| {
                Expr::tuple(vec![Expr::atom(name.as_str()), finals[position].clone()])
            };
            let keywords = Expr::list(rebound.iter().map(keyword).collect());
            statements.push(if rebound.is_empty() { value } else { Expr::tuple(vec![value, keywords]) });
            statements
        };
        Translation { sides: sides.clone().map(observed), texts, choices }
    }
}

impl Compiled {
    /// Gives the parameters their plain names, and turns each marker into its piece. A piece runs in a fun of its own,
    /// since what it binds is not to be seen outside it.
    fn new(Clause { patterns, mut body, .. }: Clause, variables: &[Expr]) -> Self {
        let parameters: Vec<Atom> = patterns.iter().filter_map(Expr::as_var).collect();
        for statement in &mut body {
            statement.walk_mut(&mut |part| match &part.kind {
                ExprKind::Var(name) if let Some(position) = parameters.iter().position(|it| it == name) => {
                    *part = variables[position].clone();
                }
                ExprKind::RemoteCall(module, name, arguments) if module.as_atom() == Some(MARKER.into()) => {
                    let piece = Expr::var(name.to_string().replacen("piece_", "_@", 1).as_str());
                    *part = Expr::apply(Expr::fun(variables.to_vec(), vec![piece]), arguments.clone());
                }
                _ => {}
            });
        }
        let mut finals = match body.pop().map(|last| last.kind) {
            Some(ExprKind::List(items, _)) => items,
            _ => unreachable!("the body that was compiled ends in a list"),
        };
        Self { statements: body, value: finals.remove(0), finals }
    }
}

impl Written<'_> {
    /// Gives the one clause of the `fun` that the compiler has made.
    fn read_clause(self, translated: Result<String, Fault>) -> Result<Clause, Diagnostic> {
        let unreadable =
            |cause: &str| Diagnostic::new(format!("cannot read what Elixir makes of this: {cause}"), self.span);
        let text = translated.map_err(|fault| self.place(fault))?;
        let mut fun = erlang::parse_expr(&text, 0).map_err(|error| unreadable(&error.message))?;
        fun.forget_spans();
        let ExprKind::Fun(_, mut clauses) = fun.kind else { return Err(unreadable("it is no function")) };
        Ok(clauses.remove(0))
    }

    /// Points at the line that a fault is on.
    fn place(self, Fault { line, message }: Fault) -> Diagnostic {
        let mut lines = self.text.split_inclusive('\n');
        let skipped: usize = lines.by_ref().take((line as usize).saturating_sub(1)).map(str::len).sum();
        let start = self.span.start + skipped as u32;
        let own = lines.next().map(|line| Span { start, end: start + line.trim_end().len() as u32, ..self.span });
        Diagnostic::new(message, own.unwrap_or(self.span))
    }
}

/// Gives the combinations of the alternatives, the earliest first.
fn combinations(alternatives: &[Alternatives]) -> Vec<Vec<(Atom, String)>> {
    let mut all: Vec<Vec<usize>> = vec![Vec::new()];
    for (_, texts) in alternatives {
        all = all.iter().flat_map(|start| (0..texts.len()).map(move |next| [&start[..], &[next]].concat())).collect();
        all.sort_by_key(|positions| positions.iter().sum::<usize>());
        all.truncate(MOST_VARIANTS);
    }
    let choice = |((name, texts), position): (&Alternatives, usize)| (*name, texts[position].clone());
    all.into_iter().map(|positions| alternatives.iter().zip(positions).map(choice).collect()).collect()
}
