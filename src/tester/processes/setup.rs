//! The part of a context that concerns processes: who else is there, what is done first, and what is looked at last.
//!
//! A setup is a few phrases of Erlang, each of which may be left out. A variable in one starts with `§`, which the
//! [`PhraseParser`] turns into a prefix that the rule does not use.

use crate::actors::Reach;
use crate::atom::Atom;
use crate::rule::{Errors, Rule, Variable};
use crate::search::Random;
use crate::syntax::core::{Literal, Pattern};
use crate::syntax::erlang::{self, Expr};
use crate::term::{Heap, Term};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct ProcessSetup {
    /// The variables that are bound to a process, by rising position, each with the expression that gives it.
    pub peers: Vec<(usize, String)>,
    pub before: Vec<String>,
    /// So many of the starting messages come from another process, at any time.
    pub late: usize,
    /// The context goes on after an exception.
    pub catches: bool,
    /// Only the runs in which computing takes no time are compared.
    pub is_timed: bool,
    /// The values of these are a part of the result. One with `§Pid1` is about the first pid that a side gives.
    pub after: Vec<String>,
}

/// Turns the phrases of a setup into Erlang, with variables that the rule does not use.
pub struct PhraseParser {
    prefix: String,
    catch: &'static str,
}

const STEMS: [&str; 9] = ["Got", "Owner", "Serve", "Seen", "Fun", "Pid", "Class", "Why", "Sent"];

/// With this among its last phrases, the late messages end with one that says so.
pub const ALL_HAVE_COME: &str = "receive over -> ok end";

const ITSELF: &str = "self()";
const GONE: &str =
    "(fun({§Owner, §Sent}) -> receive {'DOWN', §Sent, _, _, _} -> §Owner end end)(spawn_monitor(fun() -> ok end))";
const QUITTERS: [&str; 3] =
    ["spawn(fun() -> ok end)", "spawn(fun() -> exit(boom) end)", "spawn(fun() -> receive _ -> exit(boom) end end)"];
const NEIGHBOURS: [&str; 2] = ["spawn_link(fun() -> exit(boom) end)", "spawn_link(fun() -> ok end)"];

/// What may be done to a process, which stands for the hole.
const POKES: [&str; 5] = [
    "exit(_@Hole, boom)",
    "exit(_@Hole, kill)",
    "monitor(process, _@Hole)",
    "link(_@Hole)",
    "is_process_alive(_@Hole)",
];

impl ProcessSetup {
    pub fn draw(rule: &Rule, reach: &Reach, heap: &Heap, random: &mut Random) -> Self {
        if rule.options.runs_call_sequences
            || reach.has_timeouts && rule.options.bisimulation.is_none() && random.one_in(3)
        {
            return Self::draw_timed(random);
        }
        let mut setup = Self { catches: random.one_in(4), ..Self::default() };
        let mut others = vec!["§Pid1".to_owned()];
        for (position, variable) in rule.variables.iter().enumerate() {
            if plays_process(rule, reach, heap, variable, random) {
                setup.peers.push((position, role(variable.name, reach, random)));
                others.push(variable.name.to_string());
            }
        }
        if reach.manages && random.one_in(2) {
            setup.before.push("process_flag(trap_exit, true)".into());
        }
        if reach.sets_flags && random.one_in(4) {
            setup.before.push(random.pick(&NEIGHBOURS).into());
        }
        for &name in reach.names.iter().take(3) {
            if !random.one_in(3) {
                setup.before.push(format!("register({}, {})", Expr::atom(name), role(name, reach, random)));
            }
        }
        setup.late = if reach.receives { random.pick(&[0, 0, 0, 0, 0, 1, 2, 3]) } else { 0 };
        for _ in 0..random.pick(&[0, 0, 1, 2]) {
            let other = &others[random.below(others.len())];
            setup.after.push(random.pick(&POKES).replace("_@Hole", other));
        }
        let waits_for_all = setup.late > 0 && random.one_in(2);
        setup.after.extend(waits_for_all.then(|| ALL_HAVE_COME.to_owned()));
        for number in 1..=if waits_for_all { 4 } else { random.pick(&[0, 1, 1, 1, 2, 3, 5]) } {
            let patience = if number <= 2 && !waits_for_all && random.one_in(4) { "" } else { " after 0 -> empty" };
            setup.after.push(format!("receive §Got{number} -> §Got{number}{patience} end"));
        }
        if reach.sets_flags && random.one_in(2) {
            setup.after.push("process_flag(trap_exit, false)".into());
        }
        // Pids are told apart only within one result.
        if random.one_in(3) {
            others[0] = ITSELF.into();
            setup.after.push(if others.len() == 1 { ITSELF.into() } else { format!("[{}]", others.join(", ")) });
        }
        setup
    }

    /// The context must not time the code, so it only waits for messages, and for as long as it takes.
    fn draw_timed(random: &mut Random) -> Self {
        let receive = |number| format!("receive §Got{number} -> §Got{number} end");
        Self { is_timed: true, after: (1..=random.pick(&[0, 0, 1, 2, 3])).map(receive).collect(), ..Self::default() }
    }

    /// Each with one thing less.
    pub fn simpler(&self) -> Vec<Self> {
        let changed = |change: &dyn Fn(&mut Self)| {
            let mut setup = self.clone();
            change(&mut setup);
            setup
        };
        let mut setups = vec![Self::default(), changed(&|it| it.late = 0), changed(&|it| it.catches = false)];
        setups.extend((0..self.after.len()).rev().map(|position| changed(&|it| _ = it.after.remove(position))));
        setups.extend((0..self.before.len()).map(|position| changed(&|it| _ = it.before.remove(position))));
        setups.extend((0..self.peers.len()).map(|position| changed(&|it| _ = it.peers.remove(position))));
        setups.extend((0..self.peers.len()).map(|position| changed(&|it| it.peers[position].1 = ITSELF.into())));
        setups.retain(|simpler| simpler != self);
        setups
    }

    /// How many processes the bindings spawn. They have the pids from 1 on.
    pub fn outsiders(&self) -> u32 {
        self.peers.iter().filter(|(_, role)| role != ITSELF).count() as u32
    }

    /// The position of each peer, with the pid that it gets.
    pub fn pids(&self) -> impl Iterator<Item = (usize, Term)> {
        self.peers.iter().scan(0, |spawned, (position, role)| {
            *spawned += u32::from(role != ITSELF);
            Some((*position, Term::pid(if role == ITSELF { 0 } else { *spawned })))
        })
    }

    /// Whether it might see the reason for which another process ended.
    pub fn may_see_reasons(&self) -> bool {
        !self.after.is_empty() || self.outsiders() > 0
    }
}

impl PhraseParser {
    pub fn new(rule: &Rule) -> Self {
        let mut prefix = String::new();
        while rule.names.iter().any(|name| STEMS.iter().any(|stem| name.text().starts_with(&(prefix.clone() + stem)))) {
            prefix.push_str("My");
        }
        let catch = match rule.options.errors {
            Errors::Exact => "try _@Hole catch §Class#:§Why# -> {§Class#, §Why#} end",
            Errors::Class | Errors::Ignore => {
                "try _@Hole catch throw:§Why# -> {throw, §Why#}; exit:§Why# -> {exit, §Why#} end"
            }
        };
        Self { prefix, catch }
    }

    pub fn name(&self, name: &str) -> Atom {
        Atom::new(&name.replace('§', &self.prefix))
    }

    pub fn phrase(&self, text: &str) -> Option<Expr> {
        let mut expr = erlang::parse_expr(&text.replace('§', &self.prefix), 0).ok()?;
        expr.forget_spans();
        Some(expr)
    }

    /// The expression, with the exceptions that the options let a context look at as values. Each use needs its own
    /// number.
    pub fn caught(&self, expr: &Expr, number: usize) -> Option<Expr> {
        Some(self.phrase(&self.catch.replace('#', &number.to_string()))?.plugged(expr))
    }
}

fn plays_process(rule: &Rule, reach: &Reach, heap: &Heap, variable: &Variable, random: &mut Random) -> bool {
    let demands = variable.demands;
    let may_be = |value| rule.types.contains(heap, demands.type_id, value, &|_, _| true);
    let is_likely = reach.targets.contains(&variable.name) || !may_be(Term::ZERO);
    !(variable.is_optional || demands.pure || demands.value || demands.guard)
        && may_be(Term::pid(0))
        && if is_likely { !random.one_in(8) } else { random.one_in(12) }
}

/// An expression for a process that the code may talk to.
fn role(name: Atom, reach: &Reach, random: &mut Random) -> String {
    let server = |first: &str, reply: &str| {
        let serve = format!("fun §Serve() -> {first}receive §Got -> §Owner ! {reply}, §Serve() end end");
        format!("(fun(§Owner) -> spawn({serve}) end)(self())")
    };
    let report = format!("{{{}, §Got}}", Expr::atom(name.text().to_lowercase().as_str()));
    match random.below(if reach.manages { 12 } else { 7 }) {
        0 | 1 => ITSELF.into(),
        2..5 if let Some(pattern) = random.choose(&reach.patterns) => server("", &reply(pattern, random)),
        7 => server("process_flag(trap_exit, true), ", &report),
        8 => GONE.into(),
        9.. => random.pick(&QUITTERS).into(),
        _ => server("", &report),
    }
}

/// A message that fits the pattern, made from the request and its parts.
fn reply(pattern: &Pattern, random: &mut Random) -> String {
    match pattern {
        Pattern::Literal(Literal::Atom(atom)) => Expr::atom(*atom).to_string(),
        Pattern::Literal(Literal::Integer(integer)) => integer.to_string(),
        Pattern::Literal(Literal::Nil) => "[]".into(),
        Pattern::Alias(_, inner) => reply(inner, random),
        Pattern::Tuple(items) => {
            format!("{{{}}}", items.iter().map(|it| reply(it, random)).collect::<Vec<_>>().join(", "))
        }
        _ => random
            .pick(&["§Got", "§Got", ITSELF, "element(1, §Got)", "element(2, §Got)", "element(3, §Got)", "0"])
            .into(),
    }
}
