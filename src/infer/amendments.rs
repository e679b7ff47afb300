//! The conditions and options that might repair a rule, each with a cost for how much it gives up.

use crate::atom::Atom;
use crate::rule::{Direction, Effects, Errors, Kind, Rule, SideCode, TypeId, Types};
use crate::syntax::Dialect;
use crate::syntax::Span;
use crate::syntax::erlang::{self, Expr, ExprKind};
use crate::syntax::rules::{self, RuleOption};

/// The wider a type, the less it costs.
const TYPES: [(&str, u32); 27] = [
    ("fun(() -> term())", 20),
    ("fun((term()) -> term())", 20),
    ("fun((term(), term()) -> term())", 20),
    ("fun((term()) -> boolean())", 30),
    ("fun((term()) -> list())", 31),
    ("nonempty_maybe_improper_list()", 29),
    ("list()", 28),
    ("map()", 28),
    ("tuple()", 32),
    ("boolean()", 30),
    ("number()", 30),
    ("bitstring()", 32),
    ("integer() | atom() | binary()", 33),
    ("integer()", 34),
    ("binary()", 35),
    ("atom()", 36),
    ("nonempty_list()", 38),
    ("non_neg_integer()", 40),
    ("[number()]", 42),
    ("[{term(), term()}]", 42),
    ("[integer()]", 44),
    ("pos_integer()", 44),
    ("[list()]", 45),
    ("[boolean()]", 46),
    ("[{atom(), term()}]", 47),
    ("nonempty_list(integer())", 50),
    ("float()", 52),
];

/// These are tests of one variable `A`, or of two.
const TESTS: [(&str, u32); 9] = [
    ("A =/= []", 18),
    ("A =/= 0", 18),
    ("A >= 0", 36),
    ("lists:usort(A) =:= A", 55),
    ("A /= B", 22),
    ("is_map_key(A, B)", 40),
    ("length(A) =:= length(B)", 42),
    ("A >= B", 48),
    ("A < B", 50),
];

pub(super) struct Amendments {
    pub all: Vec<Amendment>,
    pub types: Types,
}

pub(super) struct Amendment {
    pub text: String,
    pub cost: u32,
    pub change: Change,
}

#[derive(Clone, PartialEq)]
pub(super) enum Change {
    Pure(Atom),
    Total(Atom),
    Value(Atom),
    Guard(Atom),
    NoCatch(Atom),
    /// The name to avoid, and the piece.
    NotIn(Atom, Atom),
    Type(Atom, TypeId),
    Test(Expr),
    Errors(Errors),
    Effects(Effects),
    Forward,
}

impl Amendment {
    pub fn is_option(&self) -> bool {
        matches!(self.change, Change::Errors(_) | Change::Effects(_) | Change::Forward)
    }

    /// Whether a rule has room for only one of the two.
    pub fn competes_with(&self, other: &Self) -> bool {
        match (&self.change, &other.change) {
            (Change::Type(subject, _), Change::Type(other, _)) => subject == other,
            (Change::Errors(_), Change::Errors(_)) | (Change::Effects(_), Change::Effects(_)) => true,
            _ => false,
        }
    }
}

impl Amendments {
    pub fn new(rule: &Rule) -> Self {
        let mut this = Self { all: Vec::new(), types: Types::default() };
        let expressions = rule.metavariables.iter().filter(|it| it.kind == Kind::Expression);
        let variables: Vec<Atom> = rule.variables.iter().filter(|it| !it.is_optional).map(|it| it.name).collect();
        this.add_types(rule, &variables.iter().copied().chain(expressions.map(|it| it.name)).collect::<Vec<_>>());
        this.add_tests(&variables);
        for &name in
            variables.iter().chain(rule.metavariables.iter().filter(|it| it.kind != Kind::Pattern).map(|it| &it.name))
        {
            this.add(format!("pure({name})"), 20, Change::Pure(name));
            this.add(format!("total({name})"), 21, Change::Total(name));
        }
        for piece in &rule.metavariables {
            let name = piece.name;
            if piece.kind == Kind::Expression {
                this.add(format!("guard({name})"), 44, Change::Guard(name));
                this.add(format!("value({name})"), 54, Change::Value(name));
            } else if let Kind::Guard { .. } = piece.kind {
                this.add_type(rule, "boolean()", 30, &[name]);
            } else if piece.kind == Kind::Frames {
                this.add(format!("no_catch({name})"), 12, Change::NoCatch(name));
            }
            let place = rule.variable_uses[0].occurrences.iter().find(|it| it.name == name);
            let patterns =
                rule.metavariables.iter().filter(|it| it.kind == Kind::Pattern && it.name != name).map(|it| it.name);
            for other in
                place.iter().flat_map(|it| &it.scope).copied().filter(|it| !it.is_metavariable()).chain(patterns)
            {
                this.add(format!("not_in({other}, {name})"), 10, Change::NotIn(other, name));
            }
        }
        for (text, cost, change) in [
            ("errors = class", 26, Change::Errors(Errors::Class)),
            ("errors = ignore", 90, Change::Errors(Errors::Ignore)),
            ("effects = unordered", 45, Change::Effects(Effects::Unordered)),
            ("effects = ignore", 80, Change::Effects(Effects::Ignore)),
            ("direction = forward", 35, Change::Forward),
        ] {
            let options = rule.options;
            let is_weaker = match change {
                Change::Errors(errors) => {
                    options.errors == Errors::Exact || options.errors != errors && errors == Errors::Ignore
                }
                Change::Effects(effects) => {
                    options.effects == Effects::Ordered || options.effects != effects && effects == Effects::Ignore
                }
                _ => options.direction == Direction::Both,
            };
            if is_weaker {
                this.add(text.into(), cost, change);
            }
        }
        let written: Vec<String> = rule.source.conditions.iter().map(ToString::to_string).collect();
        this.all.retain(|amendment| !written.contains(&amendment.text));
        this.types.finish();
        this
    }

    fn add(&mut self, text: String, cost: u32, change: Change) {
        self.all.push(Amendment { text, cost, change });
    }

    fn add_types(&mut self, rule: &Rule, subjects: &[Atom]) {
        let records = rule.helpers.syntax.records().map(|record| (format!("#{}{{}}", Expr::atom(record.name)), 39));
        // Code that gives some atoms a meaning may be right for just those.
        let atoms = results(rule).into_iter().take(4).flat_map(|atom| {
            let atom = Expr::atom(atom);
            [(format!("boolean() | {atom}"), 29), (format!("true | {atom}"), 49), (format!("false | {atom}"), 49)]
        });
        for (text, cost) in TYPES.into_iter().map(|(text, cost)| (text.to_owned(), cost)).chain(records).chain(atoms) {
            self.add_type(rule, &text, cost, subjects);
        }
    }

    fn add_type(&mut self, rule: &Rule, text: &str, cost: u32, subjects: &[Atom]) {
        let (helpers, written) = (&rule.helpers, erlang::parse_type(text, 0));
        let Ok(id) = written.and_then(|it| self.types.resolve(&it, &helpers.syntax, &helpers.remote_types)) else {
            return;
        };
        for &subject in subjects {
            // A function fails nearly every test, and so would repair rules that have nothing to do with functions.
            let surcharge = if text.starts_with("fun") { use_as_function(rule, subject) } else { Some(0) };
            if let Some(surcharge) = surcharge {
                self.add(format!("{subject} :: {text}"), cost + surcharge, Change::Type(subject, id));
            }
        }
    }

    fn add_tests(&mut self, variables: &[Atom]) {
        for (text, cost) in TESTS {
            let template = erlang::parse_expr(text, 0).expect("the tests are well formed");
            let (is_binary, is_symmetric) = (text.contains('B'), text.contains("/= B") || text.contains("=:="));
            for (first, &one) in variables.iter().enumerate() {
                for (second, &other) in variables.iter().enumerate() {
                    if (first != second) == is_binary && (first <= second || !is_symmetric) {
                        let mut test = template.clone();
                        test.walk_mut(&mut |expr| {
                            if let ExprKind::Var(name) = &mut expr.kind {
                                *name = if name.text() == "A" { one } else { other };
                            }
                        });
                        self.add(test.to_string(), cost, Change::Test(test));
                    }
                }
            }
        }
    }
}

/// 0 if a side calls it, and more if it is only the argument of a call, or if the sides are in Core.
fn use_as_function(rule: &Rule, subject: Atom) -> Option<u32> {
    let mut uses = Vec::new();
    for side in &rule.sides {
        let SideCode::Erlang(body) = side else { return Some(10) };
        let is_it = |expr: &Expr| expr.as_var() == Some(subject);
        Expr::block(body.clone()).walk(&mut |expr| match &expr.kind {
            ExprKind::Call(callee, _) if is_it(callee) => uses.push(0),
            ExprKind::RemoteCall(.., arguments) if arguments.iter().any(is_it) => uses.push(14),
            ExprKind::Call(_, arguments)
                if arguments.iter().any(is_it) && !rule.helpers.environment.is_guard_expression(expr) =>
            {
                uses.push(14)
            }
            _ => {}
        });
    }
    uses.into_iter().min()
}

/// The atoms that the clauses of the sides end in, the booleans aside.
fn results(rule: &Rule) -> Vec<Atom> {
    let mut atoms = Vec::new();
    let bodies = rule.sides.iter().filter_map(|side| if let SideCode::Erlang(body) = side { Some(body) } else { None });
    bodies.flatten().for_each(|expr| {
        expr.walk(&mut |expr| {
            let (ExprKind::Case(_, clauses) | ExprKind::If(clauses)) = &expr.kind else { return };
            let ends = clauses.iter().flat_map(|clause| clause.patterns.iter().chain(clause.body.last()));
            atoms.extend(ends.filter_map(Expr::as_atom).filter(|atom| ![Atom::TRUE, Atom::FALSE].contains(atom)));
        });
    });
    atoms.sort();
    atoms.dedup();
    atoms
}

/// The rule with these made, and with nothing expected of it.
pub(super) fn apply(rule: &Rule, amendments: &[&Amendment]) -> Option<Rule> {
    let mut source = rule.source.clone();
    source.options.retain(|option| option.name.text() != "expect");
    for amendment in amendments {
        match amendment.text.split_once(" = ").filter(|_| amendment.is_option()) {
            Some((name, value)) => {
                source.options.retain(|option| option.name.text() != name);
                source.options.push(RuleOption {
                    name: name.into(),
                    name_span: Span::NONE,
                    value: value.into(),
                    value_span: Span::NONE,
                });
            }
            None => source.conditions.extend(rules::parse_conditions(&amendment.text, 0, Dialect::Erlang).ok()?),
        }
    }
    Rule::new(source, &rule.helpers).ok()
}
