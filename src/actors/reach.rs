//! What code may do with processes, as far as its text and that of the user's functions that it calls can tell.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::request::{FUNCTIONS, is_system_name};
use crate::atom::Atom;
use crate::lower;
use crate::machine::{Found, Loader};
use crate::rule::{Rule, SideCode};
use crate::syntax::core::{Expr, FunName, Literal, Module, Pattern, Var};

/// More words than this only thin out the chances of those that come first.
const MOST_WORDS: usize = 48;

#[derive(Default)]
pub struct Reach {
    pub receives: bool,
    pub sends: bool,
    /// It spawns, links, monitors or the like.
    pub manages: bool,
    pub sets_flags: bool,
    /// It may wait for some time, so that timed schedules are not just all schedules.
    pub has_timeouts: bool,
    /// Those that messages are matched with.
    pub patterns: Vec<Pattern>,
    /// Those that any value is matched with, and those that the user's functions are given.
    pub atoms: Vec<Atom>,
    /// The names of processes.
    pub names: Vec<Atom>,
    /// The variables that stand where a pid is wanted.
    pub targets: Vec<Atom>,
    /// The variables that hold a whole message.
    messages: Vec<Var>,
}

impl Reach {
    pub fn of_rule(rule: &Rule, loaders: &[Arc<dyn Loader>]) -> Self {
        let (bound, mut reach) = (rule.variables.iter().map(|it| it.name).collect::<Vec<_>>(), Self::default());
        for (side, loader) in rule.sides.iter().zip(loaders.iter().cycle()) {
            let scheme = match side {
                SideCode::Erlang(body) => lower::body(body, &rule.helpers.environment, &bound).ok(),
                SideCode::Core(scheme) => Some(scheme.clone()),
            };
            scheme.into_iter().for_each(|scheme| reach.learn(&scheme, &rule.helpers.module, &**loader));
        }
        reach
    }

    pub fn learn(&mut self, expr: &Expr, module: &Arc<Module>, loader: &dyn Loader) {
        let (mut called, mut seen) = (Vec::new(), FxHashSet::default());
        expr.walk(&mut |expr| called.extend(self.visit(expr).map(|callee| (module.clone(), callee))));
        while let Some((mut module, (remote, name))) = called.pop() {
            if let Some(remote) = remote {
                let found = if loader.is_users(remote) { loader.find(remote, name) } else { Found::Unsupported };
                let Found::In(found) = found else {
                    self.call(remote, name, &[]);
                    if calls_back(remote) {
                        called.extend(module.exports.iter().map(|&export| (module.clone(), (None, export))));
                    }
                    continue;
                };
                module = found;
            }
            let definition = module.functions.iter().find(|it| it.name == name);
            if let Some(definition) = definition.filter(|_| seen.insert((module.name, name))) {
                self.messages.clear();
                let body = &definition.fun.body;
                body.walk(&mut |expr| called.extend(self.visit(expr).map(|callee| (module.clone(), callee))));
            }
        }
    }

    pub fn has_processes(&self) -> bool {
        self.receives || self.sends || self.manages
    }

    /// Gives the function that the expression names, with its module if it is remote.
    fn visit(&mut self, expr: &Expr) -> Option<(Option<Atom>, FunName)> {
        let is_on_message = match expr {
            Expr::Case(subject, _) => matches!(**subject, Expr::Var(var) if self.messages.contains(&var)),
            _ => matches!(expr, Expr::Receive(_)),
        };
        for pattern in expr.clauses().iter().flat_map(|clause| &clause.patterns) {
            pattern.walk(&mut |part| {
                if let Pattern::Literal(Literal::Atom(atom)) = part
                    && ![Atom::TRUE, Atom::FALSE].contains(atom)
                {
                    add(&mut self.atoms, *atom);
                }
            });
            match pattern {
                Pattern::Var(var) if is_on_message => self.messages.push(*var),
                _ if is_on_message => add(&mut self.patterns, pattern.clone()),
                _ => {}
            }
        }
        match expr {
            Expr::Receive(receive) => {
                self.receives = true;
                self.has_timeouts |= takes_time(&receive.timeout);
            }
            Expr::PrimOp(name, arguments) => {
                self.receives |= name.text().starts_with("recv_");
                self.has_timeouts |= name.text() == "recv_wait_timeout" && arguments.iter().any(takes_time);
            }
            Expr::Let(variables, value, _) if matches!(**value, Expr::PrimOp(name, _) if name.text() == "recv_peek_message") =>
            {
                self.messages.extend(variables.last());
            }
            Expr::Apply(_, arguments) => {
                arguments.iter().filter_map(Expr::as_atom).for_each(|it| add(&mut self.atoms, it))
            }
            Expr::FunName(name) => return Some((None, *name)),
            Expr::External(module, name) => return Some((Some(*module), *name)),
            Expr::Call(module, name, arguments) => {
                let (module, name) =
                    (module.as_atom()?, FunName { name: name.as_atom()?, arity: arguments.len() as u32 });
                if module != Atom::ERLANG {
                    return Some((Some(module), name));
                }
                return self.call(module, name, arguments);
            }
            _ => {}
        }
        None
    }

    /// Gives the function that it applies or spawns by name.
    fn call(&mut self, module: Atom, function: FunName, arguments: &[Expr]) -> Option<(Option<Atom>, FunName)> {
        let name = function.name.text();
        if module != Atom::ERLANG {
            // The text of OTP's modules is not looked into.
            let has_processes = match module.text() {
                "sys" => true,
                "timer" => name != "tc",
                "Elixir.Process" => !matches!(name, "get" | "put" | "delete" | "get_keys"),
                _ => calls_back(module),
            };
            self.manages |= has_processes;
            self.has_timeouts |= has_processes;
            return None;
        }
        let (sends, manages) =
            (matches!(name, "!" | "send"), FUNCTIONS.contains(&name) || (name, function.arity) == ("exit", 2));
        (self.sends, self.manages) = (self.sends || sends, self.manages || manages);
        self.sets_flags |= name == "process_flag";
        if name.ends_with("_timer") || name == "send_after" {
            (self.has_timeouts, self.receives) = (true, true);
            return None;
        }
        if name.starts_with("spawn") || name == "apply" {
            let [module, function, list, ..] = arguments else { return None };
            let arity = if let Expr::List(items, _) = list { items.len() as u32 } else { 0 };
            return Some((Some(module.as_atom()?), FunName { name: function.as_atom()?, arity }));
        }
        if (sends || manages) && !matches!(name, "process_flag" | "demonitor") {
            match arguments.get(usize::from(name == "monitor"))? {
                Expr::Var(Var::Named(variable)) => add(&mut self.targets, *variable),
                target => add(&mut self.names, target.as_atom().filter(|&name| !is_system_name(name))?),
            }
        }
        None
    }
}

/// Whether a module of OTP or of Elixir runs the exports of the module that calls it, in a process.
pub fn calls_back(module: Atom) -> bool {
    let of_elixir =
        ["Agent", "DynamicSupervisor", "GenServer", "Supervisor", "Task", "Task.Supervised", "Task.Supervisor"];
    ["gen", "gen_event", "gen_server", "gen_statem", "proc_lib", "supervisor"].contains(&module.text())
        || module.text().strip_prefix("Elixir.").is_some_and(|name| of_elixir.contains(&name))
}

fn takes_time(timeout: &Expr) -> bool {
    timeout.as_atom() != Some(Atom::INFINITY) && *timeout != Expr::Literal(Literal::Integer(0.into()))
}

fn add<Word: PartialEq>(words: &mut Vec<Word>, word: Word) {
    if words.len() < MOST_WORDS && !words.contains(&word) {
        words.push(word);
    }
}
