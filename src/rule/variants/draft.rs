//! A variant while it is being spelt out.

use crate::atom::Atom;
use crate::syntax::erlang::{self, Clause, Expr, ExprKind};
use crate::syntax::rules::{self, Condition, Scheme, Translation};

#[derive(Clone)]
pub struct Draft {
    pub source: rules::Rule,
    /// What a reader is shown of each side, where that is not the code which runs.
    pub shown: Option<[Vec<Scheme>; 2]>,
    /// What each metavariable that is no piece stands for here.
    pub choices: Vec<(Atom, Choice)>,
    /// Each name that was made up, with the written one that it stands for a part of.
    pub generated: Vec<(Atom, Atom)>,
    /// The records that it defines beside those of the file.
    pub records: Vec<erlang::Record>,
    /// It is one of endlessly many choices.
    pub is_sample: bool,
    pub is_essential: bool,
}

#[derive(Clone)]
pub enum Choice {
    Name(Atom),
    /// A pattern or a guard in Elixir.
    Text(String),
    /// A map, a record or a bitstring of just the fields or segments that were chosen.
    Parts(Expr),
    /// The local function of this name is whatever fun the variable holds.
    Function {
        name: Atom,
        variable: Atom,
    },
}

impl Draft {
    pub fn new(source: rules::Rule) -> Self {
        let (choices, generated, records) = Default::default();
        Self { source, shown: None, choices, generated, records, is_sample: false, is_essential: true }
    }

    /// One draft for each translation of a rule in Elixir.
    pub fn of_translations(written: &rules::Rule) -> Vec<Self> {
        let draft = |Translation { sides, texts, choices }: &Translation| {
            let [left, right] = sides.clone().map(Scheme::Body);
            Self {
                shown: Some(texts.clone().map(|text| vec![Scheme::Elixir(text)])),
                choices: choices.iter().map(|(name, text)| (*name, Choice::Text(text.clone()))).collect(),
                is_sample: !choices.is_empty(),
                ..Self::new(rules::Rule { left, right, translations: Vec::new(), ..written.clone() })
            }
        };
        written.translations.iter().map(draft).collect()
    }

    pub fn is_plain(&self) -> bool {
        self.shown.is_none() && self.choices.is_empty()
    }

    /// The first thing that `find` makes of an expression of the left side or of a use.
    pub fn find_on_left<Found>(&self, find: impl Fn(&Expr) -> Option<Found>) -> Option<Found> {
        let mut found = None;
        let mut visit = |expr: &Expr| found = found.take().or_else(|| find(expr));
        self.source.left.for_each_expr(&mut |expr| expr.walk(&mut visit));
        self.source.uses.iter().for_each(|rewrite| rewrite.left.walk(&mut visit));
        found
    }

    /// Changes every expression of both sides and of the uses, children first.
    pub fn rewrite(&mut self, change: &mut dyn FnMut(&mut Expr)) {
        for scheme in [&mut self.source.left, &mut self.source.right] {
            scheme.for_each_expr_mut(&mut |expr| expr.walk_mut(change));
        }
        self.source.uses.iter_mut().flat_map(|it| [&mut it.left, &mut it.right]).for_each(|expr| expr.walk_mut(change));
    }

    /// Makes the conditions on a written name speak of its parts. A type is for the values among them.
    pub fn share_conditions(&mut self, written: Atom, values: &[Atom], others: &[Atom]) {
        let share = |condition: &Condition| -> Vec<Condition> {
            if !condition.names().contains(&written) {
                return vec![condition.clone()];
            }
            let others = if let Condition::Test(_) = condition { others } else { &[] };
            values.iter().chain(others).map(|&part| renamed(condition, written, part)).collect()
        };
        self.source.conditions = self.source.conditions.iter().flat_map(share).collect();
        self.generated.extend(values.iter().chain(others).map(|&part| (part, written)));
    }

    /// The stem, or the stem with a number, whichever the rule's text does not hold yet.
    pub fn fresh(&self, stem: &str) -> Atom {
        let text = self.source.to_string();
        let is_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '@';
        let is_free = |name: &String| text.split(|letter| !is_word(letter)).all(|word| word != name);
        let mut names = [stem.to_owned()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        Atom::new(&names.find(is_free).unwrap_or_default())
    }
}

pub fn renamed(condition: &Condition, old: Atom, new: Atom) -> Condition {
    let mut condition = condition.clone();
    match &mut condition {
        Condition::Type { subject, .. } if *subject == old => *subject = new,
        Condition::Type { .. } => {}
        Condition::Test(test) => rename(test, old, new),
    }
    condition
}

pub fn rename(expr: &mut Expr, old: Atom, new: Atom) {
    expr.walk_mut(&mut |part| match &mut part.kind {
        ExprKind::Var(name) | ExprKind::Context(name, _) if *name == old => *name = new,
        _ => {}
    });
}

/// `Fields` for `_@@Fields`.
pub fn stem(metavariable: Atom) -> &'static str {
    metavariable.text().trim_start_matches(['_', '@'])
}

pub fn arity_of(fun: &Expr) -> Option<u32> {
    if let ExprKind::Fun(_, clauses) = &fun.kind { Clause::arity(clauses).map(|arity| arity as u32) } else { None }
}
