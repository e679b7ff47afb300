//! An instance of a rule as source: a piece for each name, and a context.

use super::{Demands, Kind, Language, Metavariable, Piece, Rule, SideCode, TypeId, core_side, projection};
use crate::atom::Atom;
use crate::lower::{self, Construct};
use crate::side::Side;
use crate::syntax::erlang::print::{self, Heading};
use crate::syntax::erlang::{self, Clause, Expr, ExprKind, UnaryOp};
use crate::syntax::rules::Scheme;
use crate::syntax::{Diagnostic, core, elixir};

/// The operations by which generated code reaches the state of its process.
pub const STATEFUL: [&str; 6] = ["put", "get", "erase", "self", "make_ref", "receive"];

#[derive(Clone, Debug, PartialEq)]
pub struct Instance {
    pub bindings: Vec<Binding>,
    /// An expression with `_@Hole` in it once.
    pub context: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub name: Atom,
    pub piece: Piece,
}

impl Instance {
    pub fn piece(&self, name: Atom) -> Option<&Piece> {
        self.bindings.iter().find(|binding| binding.name == name).map(|binding| &binding.piece)
    }

    /// The closed program for one side. An error means that it does not compile.
    pub fn program(&self, rule: &Rule, side: Side) -> Result<core::Expr, Diagnostic> {
        let (pieces, context) = (|name| self.piece(name), self.after_bindings(&self.context));
        match [&rule.source.left, &rule.source.right][side] {
            &Scheme::Term(calculus, ref term) => {
                core_side::close(calculus, core_side::paste(term, Some(calculus), &rule.helpers, &pieces)?, &context)
            }
            _ => rule.sides[side].lower(&rule.helpers, &pieces, &context, &[]),
        }
    }

    /// The same as Erlang source, unless the rule is in another language or a piece does not fit its place.
    pub fn source(&self, rule: &Rule, side: Side) -> Option<Expr> {
        let body = rule.sides[side].pasted(&|name| self.piece(name))?;
        Some(self.after_bindings(&self.context.plugged(&Expr::block(body))))
    }

    /// The text of a side with the pieces pasted in; where that is not well formed, as the rule has it.
    pub fn filled(&self, rule: &Rule, side: Side) -> String {
        self.filled_scheme(rule, [&rule.source.left, &rule.source.right][side])
    }

    pub(super) fn filled_scheme(&self, rule: &Rule, written: &Scheme) -> String {
        let filled = match written {
            Scheme::Body(_) => SideCode::new(written).pasted(&|name| self.piece(name)).map(Scheme::Body),
            Scheme::Function(function) => {
                let fun = SideCode::Erlang(vec![ExprKind::Fun(None, function.clauses.clone()).into()]);
                fun.pasted(&|name| self.piece(name)).and_then(|mut body| match body.pop()?.kind {
                    ExprKind::Fun(_, clauses) => {
                        Some(Scheme::Function(erlang::Function { clauses, ..function.clone() }))
                    }
                    _ => None,
                })
            }
            Scheme::Elixir(text) => Some(Scheme::Elixir(elixir::fill_pieces(text, |name| match self.piece(name)? {
                Piece::One(piece) => Some(elixir::operand(piece)),
                _ => None,
            }))),
            Scheme::Core(expr) => {
                core_side::paste(expr, None, &rule.helpers, &|name| self.piece(name)).ok().map(Scheme::Core)
            }
            &Scheme::Term(calculus, ref term) => {
                let pasted = core_side::paste(term, Some(calculus), &rule.helpers, &|name| self.piece(name));
                pasted.ok().map(|term| Scheme::Term(calculus, term))
            }
        };
        one_line(&filled.as_ref().unwrap_or(written).to_string())
    }

    /// An expression, after the matches that bind the variables.
    pub fn after_bindings(&self, last: &Expr) -> Expr {
        let matches = self.bindings.iter().filter_map(|Binding { name, piece }| match piece {
            Piece::One(value) if !name.is_metavariable() => Some(Expr::bind(Expr::var(*name), value.clone())),
            _ => None,
        });
        Expr::block(matches.chain([last.clone()]).collect())
    }

    /// What a reader gets who parses its text. That of a small calculus is no Erlang, and no run on the machine may
    /// refute a rule of one.
    pub fn reparsed(&self, rule: &Rule) -> Option<Self> {
        if rule.options.language.calculus().is_some() {
            return None;
        }
        let reparse = |binding: &Binding| {
            let text = binding.erlang_text(rule);
            let piece = match (&binding.piece, clause_construct(rule, binding.name)) {
                (Piece::Clauses(_), _) if text.is_empty() => Piece::Clauses(Vec::new()),
                (Piece::Sequence(_), _) if text.is_empty() => Piece::Sequence(Vec::new()),
                (_, Some(construct)) => Piece::Clauses(parse_clauses(&text, construct)?),
                (Piece::Sequence(_), _) => Piece::Sequence(erlang::parse_body(&text, 0).ok()?),
                (Piece::Guard(_), _) => Piece::Guard(erlang::parse_guard(&text, 0).ok()?),
                _ => Piece::One(erlang::parse_expr(&text, 0).ok()?),
            };
            Some(Binding { name: binding.name, piece })
        };
        let bindings = self.bindings.iter().map(reparse).collect::<Option<_>>()?;
        Some(Self { bindings, context: erlang::parse_expr(&self.context.to_string(), 0).ok()? })
    }

    /// The conditions that can be read off the text. Tests and types take a run.
    pub fn looks_admissible(&self, rule: &Rule) -> bool {
        let meets = |name, demands: Demands| {
            let mut meets = true;
            self.piece(name).into_iter().for_each(|piece| {
                piece.for_each_expr(&mut |expr| {
                    meets &= (!demands.value || is_value(expr))
                        && (!demands.guard || rule.helpers.environment.is_guard_expression(expr))
                        && !(demands.pure && (calls(expr, &["io"]) || calls(expr, &STATEFUL)))
                        && !(demands.total && calls(expr, &["throw", "error", "exit"]));
                });
            });
            meets
        };
        let avoids = |metavariable: &Metavariable| {
            let names = |name: Atom| {
                if name.is_metavariable() {
                    self.piece(name).map(Piece::variables).unwrap_or_default()
                } else {
                    vec![name]
                }
            };
            let mentioned = names(metavariable.name);
            metavariable.avoids.iter().flat_map(|&avoided| names(avoided)).all(|avoided| !mentioned.contains(&avoided))
        };
        let counts = |it: &Metavariable| {
            it.mentions_once.iter().all(|&name| self.piece(it.name).is_some_and(|piece| piece.count(name) == 1))
        };
        // Types and tests speak of the Erlang that was generated, so a calculus must have just that.
        let carries_over = |name, demands: Demands| {
            let is_examined =
                demands.type_id != TypeId::ANY || rule.tests.iter().any(|it| it.variables().contains(&name));
            let mut is_exact = true;
            if let (Some(calculus), Some(piece), true) =
                (rule.options.language.calculus(), self.piece(name), is_examined)
            {
                piece.for_each_expr(&mut |expr| is_exact &= projection::is_exact(calculus, expr));
            }
            is_exact
        };
        let meets = |name, demands| meets(name, demands) && carries_over(name, demands);
        rule.variables.iter().all(|it| (it.is_optional || self.piece(it.name).is_some()) && meets(it.name, it.demands))
            && rule
                .metavariables
                .iter()
                .all(|it| self.piece(it.name).is_some() && meets(it.name, it.demands) && avoids(it) && counts(it))
    }
}

impl Binding {
    /// Writes it in the language of the rule.
    pub fn text(&self, rule: &Rule) -> String {
        match rule.options.language {
            _ if let (true, Piece::One(expr)) = (rule.options.is_elixir, &self.piece) => elixir::expr(expr),
            Language::Erlang => self.erlang_text(rule),
            language => {
                let is_pattern = rule.metavariables.iter().any(|it| it.name == self.name && it.kind == Kind::Pattern);
                core_side::text(&self.piece, is_pattern, language.calculus(), &rule.helpers)
            }
        }
    }

    fn erlang_text(&self, rule: &Rule) -> String {
        match &self.piece {
            Piece::One(expr) => expr.to_string(),
            Piece::Sequence(exprs) => print::body(exprs).to_string(),
            Piece::Guard(guard) => print::guard(guard).to_string(),
            Piece::Clauses(clauses) if clause_construct(rule, self.name) == Some(Construct::Fun) => {
                print::clauses(clauses, Heading::Parameters("")).to_string()
            }
            Piece::Clauses(clauses) => print::clauses(clauses, Heading::Bare).to_string(),
        }
    }
}

impl Rule {
    /// A generated expression, such as a context, in the language of the rule.
    pub fn text(&self, expr: &Expr) -> String {
        match self.options.language {
            _ if self.options.is_elixir => elixir::expr(expr),
            Language::Erlang => expr.to_string(),
            language => core_side::text(&Piece::One(expr.clone()), false, language.calculus(), &self.helpers),
        }
    }

    /// The tests as one expression: `true` if they all hold, and else the position of the first that does not.
    pub fn lower_tests(&self, around: impl FnOnce(&Expr) -> Expr, bound: &[Atom]) -> Result<core::Expr, Diagnostic> {
        let all = self.tests.iter().enumerate().rev().fold(Expr::atom(Atom::TRUE), |rest, (position, test)| {
            // Each has a scope of its own.
            let test = Expr::apply(Expr::fun(Vec::new(), vec![test.clone()]), Vec::new());
            let test = if test.variables().iter().all(|name| bound.contains(name)) {
                self.tests[position].clone()
            } else {
                test
            };
            let clause = |pattern, result| Clause::new(vec![pattern], vec![result]);
            Expr::case(
                test,
                vec![clause(Expr::atom(Atom::TRUE), rest), clause(Expr::wildcard(), Expr::integer(position))],
            )
        });
        lower::body(&[around(&all)], &self.helpers.environment, bound)
    }
}

pub(super) fn one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

fn clause_construct(rule: &Rule, name: Atom) -> Option<Construct> {
    rule.metavariables.iter().find_map(|it| match it.kind {
        Kind::Clauses { construct, .. } if it.name == name => Some(construct),
        _ => None,
    })
}

fn parse_clauses(text: &str, construct: Construct) -> Option<Vec<Clause>> {
    let opening = match construct {
        Construct::Case | Construct::Receive => "receive",
        Construct::If => "if",
        Construct::Handler => "try ok catch",
        Construct::Fun => "fun",
    };
    match erlang::parse_expr(&format!("{opening} {text} end"), 0).ok()?.kind {
        ExprKind::Receive(clauses, _) | ExprKind::If(clauses) | ExprKind::Fun(_, clauses) => Some(clauses),
        ExprKind::Try(node) => Some(node.handlers),
        _ => None,
    }
}

fn is_value(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Var(_) | ExprKind::Fun(..) => true,
        ExprKind::Tuple(items) => items.iter().all(is_value),
        ExprKind::List(items, tail) => items.iter().chain(tail.as_deref()).all(is_value),
        _ => {
            let mut is_literal = true;
            expr.walk(&mut |part| {
                use ExprKind::{Atom, Bits, Char, Float, Integer, List, Map, String, Tuple, Unary};
                is_literal &= matches!(part.kind, Atom(_) | Integer(_) | Float(_) | Char(_) | String(_) | Bits(_))
                    || matches!(part.kind, List(..) | Tuple(_) | Map(None, _) | Unary(UnaryOp::Minus, _));
            });
            is_literal
        }
    }
}

/// Whether it calls one of these functions, or into one of these modules.
fn calls(expr: &Expr, names: &[&str]) -> bool {
    let mut calls = false;
    expr.walk(&mut |part| calls |= operation(part).is_some_and(|name| names.contains(&name)));
    calls
}

/// The function or module that this node calls, if its text says; `receive` for a `receive`.
pub fn operation(expr: &Expr) -> Option<&'static str> {
    match &expr.kind {
        ExprKind::Call(callee, _) | ExprKind::RemoteCall(callee, ..) => callee.as_atom().map(Atom::text),
        ExprKind::Receive(..) => Some("receive"),
        _ => None,
    }
}
