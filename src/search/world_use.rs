//! The places where the code under test calls a model or the context.

use std::sync::Arc;

use crate::atom::Atom;
use crate::machine::{Found, Loader};
use crate::side::Side;
use crate::syntax::core::{Expr, FunName, Literal, Module, Pattern};

#[derive(Default)]
pub struct WorldUse {
    pub(super) sites: Vec<Site>,
}

pub(super) struct Site {
    side: Side,
    pub caller: Arc<Module>,
    pub callee: Callee,
    pub function: FunName,
    pub arguments: Vec<Expr>,
    /// The caller matches the answer with these.
    pub patterns: Vec<Pattern>,
    /// The caller drops the answer, or only checks that it is a constant.
    is_for_effect: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Callee {
    /// A model serves it, or it is `rand`, whose seed is an input too.
    Modelled(Atom),
    /// It is a module of OTP that acts on the world.
    Otp(Atom),
    Absent(Atom),
    /// It is a `gen_server` of this name, which the user's code does not start.
    Server(Atom),
    /// The caller computes the module.
    Computed,
}

/// What becomes of the value of an expression.
#[derive(Clone, Copy)]
enum Fate<'a> {
    Dropped,
    MatchedIn(&'a Expr),
    Used,
}

impl WorldUse {
    pub(super) fn learn(&mut self, side: Side, code: &Expr, caller: &Arc<Module>, loader: &dyn Loader) {
        visit_calls(code, Fate::Used, &mut |module, function, arguments, fate| {
            let (callee, function) = match (module, arguments) {
                // This is the mark of a NIF, which is absent as far as its code goes.
                (Some(mark), [_, name, list])
                    if mark.text() == "ciu"
                        && let Some(name) = name.as_atom() =>
                {
                    (Some(Callee::Absent(caller.name)), FunName { name, arity: list.items().len() as u32 })
                }
                (Some(module), [server, ..])
                    if module.text() == "gen_server" && matches!(function.name.text(), "call" | "cast") =>
                {
                    let is_absent = |&name: &Atom| !loader.is_users(name) && !mentions_local_name(caller, name);
                    let handler = FunName { name: Atom::new(&format!("handle_{}", function.name)), arity: 1 };
                    (server.as_atom().filter(is_absent).map(Callee::Server), handler)
                }
                (Some(module), _) => (callee(module, function, loader), function),
                (None, _) => (Some(Callee::Computed), function),
            };
            let Some(callee) = callee else { return };
            let clauses = if let Fate::MatchedIn(case) = fate { case.clauses() } else { &[] };
            let returning = clauses.iter().filter(|clause| !matches!(clause.body, Expr::PrimOp(..)));
            let patterns: Vec<Pattern> = returning.filter_map(|clause| clause.patterns.first().cloned()).collect();
            let is_for_effect = matches!(fate, Fate::Dropped) || matches!(&patterns[..], [only] if is_constant(only));
            let (caller, arguments) = (caller.clone(), arguments.to_vec());
            self.sites.push(Site { side, caller, callee, function, arguments, patterns, is_for_effect });
        });
    }

    pub fn is_empty(&self) -> bool {
        self.sites.is_empty()
    }

    /// Whether a run may depend on the order of a table, or on which unique values it gets.
    pub fn has_open_choices(&self) -> bool {
        let is_unique = |site: &Site| matches!(site.function.name.text(), "unique_integer" | "strong_rand_bytes");
        self.sites.iter().any(|site| site.callee == Callee::Modelled("ets".into()) || is_unique(site))
    }

    /// Whether just one side calls a function of an absent module, and uses its answer. The other side may then
    /// compute the same by itself. The function is given as `module:name/arity`.
    pub fn may_be_inlined(&self, function: &str) -> bool {
        let is_it = |site: &&Site| match site.callee {
            Callee::Absent(module) => format!("{module}:{}/{}", site.function.name, site.function.arity) == function,
            _ => false,
        };
        let sites = || self.sites.iter().filter(is_it);
        Side::BOTH.iter().any(|&side| sites().all(|site| site.side == side)) && sites().any(|site| !site.is_for_effect)
    }
}

fn callee(module: Atom, function: FunName, loader: &dyn Loader) -> Option<Callee> {
    if loader.is_users(module) || module.text().starts_with("ciu") {
        return None;
    }
    if module.text() == "rand" {
        return Some(Callee::Modelled(module));
    }
    match loader.find_outside(module, function)? {
        Found::Context { is_absent: true } => Some(Callee::Absent(module)),
        Found::Context { is_absent: false } => Some(Callee::Otp(module)),
        _ => Some(Callee::Modelled(module)),
    }
}

/// Whether a module holds `{local, Name}`, as it does if it starts that server.
fn mentions_local_name(module: &Module, name: Atom) -> bool {
    let (wanted, mut is_found) = ([Expr::atom("local".into()), Expr::atom(name)], false);
    module.functions.iter().for_each(|it| it.fun.body.walk(&mut |expr| is_found |= expr.fields() == wanted));
    is_found
}

/// The module of a call is `None` if it is computed.
type Visitor<'v, 'a> = dyn FnMut(Option<Atom>, FunName, &'a [Expr], Fate<'a>) + 'v;

fn visit_calls<'a>(expr: &'a Expr, fate: Fate<'a>, visit: &mut Visitor<'_, 'a>) {
    let mut parts: Vec<(&Expr, Fate)> = Vec::new();
    match expr {
        &Expr::External(module, name) => visit(Some(module), name, &[], Fate::Used),
        Expr::Call(module, name, arguments) if let Some(name) = name.as_atom() => match (name.text(), &arguments[..]) {
            ("apply", [module, name, list]) if let Some(name) = name.as_atom() => {
                visit(module.as_atom(), FunName { name, arity: list.items().len() as u32 }, list.items(), fate);
            }
            ("make_fun", [module, name, Expr::Literal(Literal::Integer(arity))])
                if let Some((name, arity)) = name.as_atom().zip(arity.try_into().ok()) =>
            {
                visit(module.as_atom(), FunName { name, arity }, &[], Fate::Used);
            }
            _ => visit(module.as_atom(), FunName { name, arity: arguments.len() as u32 }, arguments, fate),
        },
        Expr::Seq(first, second) => parts.extend([(&**first, Fate::Dropped), (&**second, fate)]),
        Expr::Case(subject, clauses) => {
            visit_calls(subject, Fate::MatchedIn(expr), visit);
            // A guard calls nothing outside, and a table may have thousands of clauses.
            return clauses.iter().for_each(|clause| visit_calls(&clause.body, fate, visit));
        }
        // To look through the body of every `let` would take quadratic time.
        Expr::Let(_, value, body) if !is_remote_call(value) => parts.push((body, fate)),
        Expr::Let(variables, value, body) => {
            let is_bound = |part: &Expr| matches!(part, Expr::Var(var) if variables.contains(var));
            let mut own = Fate::Dropped;
            body.walk(&mut |part| match (part, own) {
                (Expr::Case(subject, _), Fate::Dropped) if is_bound(subject) => own = Fate::MatchedIn(part),
                (_, Fate::Dropped) if is_bound(part) => own = Fate::Used,
                _ => {}
            });
            parts.extend([(&**value, own), (&**body, fate)]);
        }
        _ => {}
    }
    expr.for_each_child(&mut |child| {
        let fate = parts.iter().find(|(part, _)| std::ptr::eq(*part, child)).map_or(Fate::Used, |&(_, fate)| fate);
        visit_calls(child, fate, visit);
    });
}

fn is_remote_call(expr: &Expr) -> bool {
    matches!(expr, Expr::Call(module, ..) if module.as_atom() != Some(Atom::ERLANG))
}

fn is_constant(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Alias(_, inner) => is_constant(inner),
        _ => matches!(pattern, Pattern::Literal(_)),
    }
}
