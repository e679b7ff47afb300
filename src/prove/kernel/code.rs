//! The code that the sides can reach, and what can be read off it without running it.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::store::Name;
use super::{Run, Stop};
use crate::atom::Atom;
use crate::lower;
use crate::machine::builtins::{self, Builtin};
use crate::machine::{Found, Loader, World};
use crate::release::Release;
use crate::syntax::core::{Expr, Fun, FunName, Literal, Module, Pattern};
use crate::syntax::{Preprocessor, Sources, erlang};

const MOST_REACHED: usize = 300;

pub struct Code<'a> {
    loaders: &'a [Arc<dyn Loader>],
    pub(super) release: Release,
    pub(super) world: RefCell<World>,
    outlines: RefCell<FxHashMap<*const Fun, Outlined>>,
}

/// It keeps its function alive, so that no other gets that address.
type Outlined = (Arc<Fun>, Rc<Outline>);

/// A module, and the loader that serves its remote calls.
#[derive(Clone)]
pub struct Unit {
    pub module: Arc<Module>,
    pub space: usize,
}

pub(super) struct Outline {
    /// These include all the names that it takes from around it.
    pub names: Vec<Name>,
    /// The parameters that its first `case` takes apart.
    pub inspected: Vec<usize>,
    /// How many cells of a list its patterns look at.
    pub lookahead: usize,
}

pub(super) enum Target {
    Builtin(&'static Builtin),
    Function(Arc<Fun>, Unit),
    Undefined,
    Unknown,
}

/// What some reachable code may do.
#[derive(Clone, Copy, Default)]
pub struct Reach {
    pub catches: bool,
    pub keeps_state: bool,
    pub calls_users_modules: bool,
}

impl Unit {
    pub(super) fn natives(space: usize) -> Self {
        static NATIVES: LazyLock<Arc<Module>> = LazyLock::new(|| {
            let sources = Sources::default();
            let forms =
                erlang::parse_module(sources.add("natives", include_str!("natives.erl")), Preprocessor::default());
            Arc::new(forms.and_then(|forms| lower::module(&forms, Release::default())).expect("the natives compile"))
        });
        Self { module: NATIVES.clone(), space }
    }

    pub(super) fn function(&self, name: FunName) -> Run<Arc<Fun>> {
        self.module.function(name).cloned().ok_or_else(|| Stop::stuck(format!("`{}` is not defined", name.name)))
    }
}

impl<'a> Code<'a> {
    pub fn new(release: Release, loaders: &'a [Arc<dyn Loader>]) -> Self {
        Self { loaders, release, world: RefCell::new(World::new(release)), outlines: RefCell::default() }
    }

    /// 1 if both sides call the same modules.
    pub fn spaces(&self) -> usize {
        self.loaders.len().max(1)
    }

    pub(super) fn is_users(&self, module: Atom, space: usize) -> bool {
        module != Atom::ERLANG && self.loaders.get(space).is_some_and(|loader| loader.is_users(module))
    }

    pub(super) fn find(&self, module: Atom, name: FunName, space: usize) -> Target {
        if let Some(builtin) = builtins::find(module, name.name, name.arity).filter(|_| !self.is_users(module, space)) {
            return Target::Builtin(builtin);
        }
        match self.loaders.get(space).map(|loader| loader.find(module, name)) {
            Some(Found::In(module)) => {
                let unit = Unit { module, space };
                unit.function(name).map_or(Target::Unknown, |fun| Target::Function(fun, unit))
            }
            Some(Found::Undefined) => Target::Undefined,
            Some(Found::Model(..) | Found::Native(_) | Found::Context { .. } | Found::Unsupported) | None => {
                Target::Unknown
            }
        }
    }

    pub(super) fn outline(&self, fun: &Arc<Fun>) -> Rc<Outline> {
        let mut outlines = self.outlines.borrow_mut();
        outlines.entry(Arc::as_ptr(fun)).or_insert_with(|| (fun.clone(), Rc::new(Outline::of(fun)))).1.clone()
    }

    /// It errs towards `true`.
    pub fn reach(&self, fun: &Arc<Fun>, unit: &Unit) -> Reach {
        const ANYTHING: Reach = Reach { catches: true, keeps_state: true, calls_users_modules: true };
        let (mut reach, mut seen) = (Reach::default(), FxHashSet::default());
        let (mut functions, mut next) = (vec![(fun.clone(), unit.clone())], 0);
        while let Some((fun, unit)) = functions.get(next).cloned() {
            next += 1;
            let mut pending = vec![(&fun.body, false)];
            while let Some((expr, is_in_guard)) = pending.pop() {
                let is_guard = |child| expr.clauses().iter().any(|clause| std::ptr::eq(&clause.guard, child));
                expr.for_each_child(&mut |child| pending.push((child, is_in_guard || is_guard(child))));
                let (module, name) = match expr {
                    Expr::Try(_) | Expr::Catch(_) if !is_in_guard => {
                        reach.catches = true;
                        continue;
                    }
                    Expr::FunName(name) => {
                        let callee = unit.function(*name).ok().filter(|callee| seen.insert(Arc::as_ptr(callee)));
                        functions.extend(callee.map(|callee| (callee, unit.clone())));
                        continue;
                    }
                    Expr::Receive(_) => return ANYTHING,
                    Expr::PrimOp(name, _) if !matches!(name.text(), "match_fail" | "raise" | "build_stacktrace") => {
                        return ANYTHING;
                    }
                    Expr::External(module, name) => (*module, *name),
                    Expr::Call(module, name, arguments) => match module.as_atom().zip(name.as_atom()) {
                        Some((module, name)) => (module, FunName { name, arity: arguments.len() as u32 }),
                        None => return ANYTHING,
                    },
                    _ => continue,
                };
                if module == super::pieces::mark()
                    || (module, name.name.text(), name.arity) == (Atom::ERLANG, "apply", 2)
                {
                    continue;
                }
                reach.calls_users_modules |= (0..self.spaces()).any(|space| self.is_users(module, space));
                match self.find(module, name, unit.space) {
                    Target::Builtin(builtin) if builtin.name == "make_fun" => return ANYTHING,
                    Target::Builtin(builtin) => reach.keeps_state |= !builtin.pure && builtin.module != "io",
                    Target::Function(callee, unit) if seen.insert(Arc::as_ptr(&callee)) => {
                        functions.push((callee, unit))
                    }
                    Target::Function(..) | Target::Undefined => {}
                    Target::Unknown => return ANYTHING,
                }
            }
            if functions.len() > MOST_REACHED {
                return ANYTHING;
            }
        }
        reach
    }
}

impl Outline {
    fn of(fun: &Fun) -> Self {
        let (mut names, mut lookahead) = (Vec::new(), 0);
        fun.body.walk(&mut |expr| {
            match expr {
                Expr::Var(variable) if !fun.parameters.contains(variable) => names.push(Name::Variable(*variable)),
                Expr::FunName(name) => names.push(Name::Function(*name)),
                _ => {}
            }
            for pattern in expr.clauses().iter().flat_map(|clause| &clause.patterns) {
                lookahead = lookahead.max(cells(pattern));
            }
        });
        names.sort_unstable();
        names.dedup();
        let is_inspected = |&position: &usize| inspects(&fun.body, &Expr::Var(fun.parameters[position]), 4);
        Self { names, inspected: (0..fun.parameters.len()).filter(is_inspected).collect(), lookahead }
    }
}

fn cells(pattern: &Pattern) -> usize {
    match pattern {
        Pattern::List(items, tail) => items.len() + cells(tail),
        Pattern::Literal(Literal::Nil) => 1,
        Pattern::Alias(_, inner) => cells(inner),
        _ => 0,
    }
}

/// Whether one of the first `depth` nested `case`s has a pattern for the variable.
fn inspects(body: &Expr, variable: &Expr, depth: usize) -> bool {
    let Expr::Case(subject, clauses) = body else { return false };
    let subjects = if let Expr::Values(subjects) = &**subject { subjects } else { std::slice::from_ref(&**subject) };
    let position = subjects.iter().position(|subject| subject == variable);
    clauses.iter().any(|clause| match position.and_then(|position| clause.patterns.get(position)) {
        Some(Pattern::Var(renamed)) => depth > 0 && inspects(&clause.body, &Expr::Var(*renamed), depth - 1),
        Some(_) => true,
        None => depth > 0 && inspects(&clause.body, variable, depth - 1),
    })
}
