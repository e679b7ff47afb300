//! One trial: all schedules of both sides, on one case and in one setup.
//!
//! If the sides agree and their results hold functions or pids, the context gets steps that use those, and both are
//! explored again.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::compare::{RunsComparison, compare};
use super::context::{Fillings, ProcessContext};
use super::messages::MessageGenerator;
use super::setup::{PhraseParser, ProcessSetup};
use crate::actors::Reach;
use crate::actors::explore::{Exploration, Graph};
use crate::actors::{Bounds, Cut, System};
use crate::atom::Atom;
use crate::lower;
use crate::machine::{End, Machine, Space, Unknown};
use crate::rule::{Errors, Instance, Piece, Rule};
use crate::search::grammar::{Fixed, Node};
use crate::search::{Plan, Scope, Searcher, Slot, Writer};
use crate::side::Side;
use crate::syntax::core::{Fun, Var};
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind};
use crate::term::has_identity;
use crate::term::{Heap, Term};
use crate::tester::coverage::BranchLog;
use crate::tester::trial::{TrialRunner, passes_tests};

const MOST_ROUNDS: usize = 4;
const MOST_STEPS: usize = 12;

/// The family of features for how many runs there are. Those of branches are numbered from 0.
const RUNS: u32 = 1 << 29;

/// What a compiled context takes. No rule has variables of these names.
const PARAMETERS: [&str; 6] = ["Side@", "Case@", "Frames@", "Setup@", "Late@", "Steps@"];

pub struct Trial<'r> {
    reach: &'r Reach,
    phrases: PhraseParser,
    /// The code of a closure that captures the [`PARAMETERS`].
    compiled: FxHashMap<ProcessContext, Option<u32>>,
    /// The last exploration ran in this context.
    pub context: ProcessContext,
    /// In the last trial, the left side or the first of its functions that was called has returned.
    pub has_returned: bool,
    /// In some trial, neither side has done anything with processes.
    pub has_run_alone: bool,
    pub branches: BranchLog,
    pub work: u64,
}

impl Exploration {
    pub(super) fn of(rule: &Rule, setup: &ProcessSetup) -> Self {
        let is_exhaustive = rule.options.bisimulation.is_some();
        Self {
            options: rule.options,
            is_exhaustive,
            outsiders: setup.outsiders(),
            goal: None,
            is_timed: setup.is_timed || rule.options.runs_call_sequences,
        }
    }
}

impl<'r> Trial<'r> {
    pub fn new(rule: &Rule, reach: &'r Reach) -> Self {
        let (compiled, context, branches) = Default::default();
        Self {
            reach,
            phrases: PhraseParser::new(rule),
            compiled,
            context,
            has_returned: false,
            has_run_alone: false,
            branches,
            work: 0,
        }
    }

    /// Gives `None` if the case does not meet the conditions. Else it is given back with the steps that ran as its
    /// script.
    pub fn run(
        &mut self,
        runner: &mut TrialRunner<Bounds>,
        setup: &ProcessSetup,
        case: Term,
    ) -> Option<(RunsComparison, Term)> {
        let plan = runner.searcher.plan;
        let heap = &mut runner.machine.world.heap;
        let with_pids = setup.pids().fold(case, |case, (position, pid)| heap.tuple_with(case, position, pid));
        match passes_tests(runner.searcher, runner.machine, with_pids, runner.limits.limits) {
            Ok(true) => {}
            Err(reason) if setup.peers.is_empty() => {
                return Some((RunsComparison::Unknown(None, Cut::Machine(reason)), case));
            }
            _ => return None,
        }
        (self.context, self.has_returned) =
            (ProcessContext { setup: setup.clone(), ..ProcessContext::default() }, false);
        let mut script = runner.machine.world.heap.as_list(plan.get(&runner.machine.world.heap, case, Slot::Script))?;
        let (mut steps, mut inspected, mut comparison) = (Vec::new(), 0, RunsComparison::Same);
        for round in 0..MOST_ROUNDS {
            self.context.steps = steps.len();
            let graphs;
            (comparison, graphs) = self.explore(runner, case, &steps)?;
            let heap = &runner.machine.world.heap;
            let values = graphs[0].runs.iter().find_map(|it| if let End::Value(it) = it.end { Some(it) } else { None });
            self.has_returned |= values.is_some();
            let Some(values) = values.filter(|_| comparison == RunsComparison::Same && round + 1 < MOST_ROUNDS) else {
                break;
            };
            let (known, taken, looks) = (self.context.handles.len(), steps.len(), self.context.setup.after.len());
            for item in inspected..=taken {
                self.context.add_handles(heap, item, heap.field(values, item), plan.generators.allows_state());
            }
            inspected = taken + 1;
            let scope = Scope::of_first(self.context.handles.len());
            let admitted =
                script.iter().take_while(|&&it| plan.generators.admits_code(heap, it, Default::default(), &scope));
            steps.extend(script.drain(..admitted.count()));
            if runner.improvises && (steps.len() == taken || runner.searcher.state.random.one_in(2)) {
                let has_new = self.context.handles.len() > known;
                if let Err(cut) = self.improvise(runner, case, &graphs, has_new, &mut steps) {
                    return Some((RunsComparison::Unknown(None, cut), case));
                }
            }
            steps.truncate(MOST_STEPS);
            let has_new_pid = self.context.handles[known..].iter().any(|handle| handle.arity.is_none());
            if steps.len() == taken && self.context.setup.after.len() == looks && !has_new_pid {
                break;
            }
        }
        let heap = &mut runner.machine.world.heap;
        let script = heap.list(&steps);
        Some((comparison, heap.tuple_with(case, plan.position(Slot::Script), script)))
    }

    /// The case that has just run, as source. With `shown`, the context gives that item alone.
    pub fn instance(&self, searcher: &Searcher, heap: &Heap, case: Term, shown: Option<usize>) -> Option<Instance> {
        let (plan, context) = (searcher.plan, &self.context);
        let names: Vec<Atom> =
            (0..context.handles.len()).map(|it| self.phrases.name(&context.handle_name(it))).collect();
        let write = |code, known: usize| {
            let mut expr = Writer::new(plan, heap).code_with(code, names[..known].to_vec());
            for (position, &name) in names.iter().enumerate().filter(|&(it, _)| context.handles[it].arity.is_none()) {
                write_as_pid(&mut expr, name, &context.as_function(&self.phrases, position));
            }
            expr
        };
        let (setup, late) = split_setup(plan, heap, case, context.setup.late)?;
        let late = late.iter().map(|&message| Writer::new(plan, heap).value(message)).collect::<Vec<_>>();
        let steps = heap.as_list(plan.get(heap, case, Slot::Script))?;
        let fillings = Fillings {
            setup: setup.into_iter().map(|change| write(change, 0)).collect(),
            late: (context.setup.late > 0).then(|| Expr::list(late)),
            hole: write(plan.get(heap, case, Slot::Frames), 0).plugged(&plan.reading_live(&searcher.shape().layout)),
            steps: steps.into_iter().enumerate().map(|(step, code)| write(code, context.known_at(step))).collect(),
        };
        let mut bindings = Writer::bindings(plan, heap, case);
        for (position, role) in &context.setup.peers {
            let binding = bindings.iter_mut().find(|it| it.name == plan.rule.variables[*position].name)?;
            binding.piece = Piece::One(self.phrases.phrase(role)?);
        }
        Some(Instance { bindings, context: context.source(&self.phrases, fillings, shown)? })
    }

    /// Adds steps that use the new handles, and that read what the runs left in the dictionary and among the names.
    fn improvise(
        &mut self,
        runner: &mut TrialRunner<Bounds>,
        case: Term,
        graphs: &[Graph; 2],
        has_new_handles: bool,
        steps: &mut Vec<Term>,
    ) -> Result<(), Cut> {
        let (generators, is_first) = (&runner.searcher.plan.generators, self.context.steps == 0);
        if has_new_handles {
            let count = runner.searcher.state.random.pick(&[1, 2, 3, 5]);
            let mut author = MessageGenerator::new(runner.searcher, &mut runner.machine.world, self.reach, case);
            let too_wide = Cut::Machine(Unknown::Unsupported(Atom::new("ciu"), Atom::new("probe"), 0));
            for _ in 0..count {
                steps.push(author.step(&self.context).ok_or(too_wide)?);
            }
        }
        // Without handles, only the hole itself can leave anything.
        if generators.allows_state() && (is_first || !self.context.handles.is_empty()) {
            let heap = &mut runner.machine.world.heap;
            let keys: Vec<Term> = graphs.iter().flat_map(|graph| graph.keys.clone()).collect();
            if let Some(&key) = runner.searcher.state.random.choose(&keys).filter(|&&key| !has_identity(heap, key)) {
                let key = Node::Constant.make(heap, &[key]);
                steps.push(Node::Fixed(Fixed::Get).make(heap, &[key]));
            }
            for &name in graphs.iter().flat_map(|graph| &graph.names).take(2) {
                let look = format!("whereis({})", Expr::atom(name));
                if !self.context.setup.after.contains(&look) {
                    self.context.setup.after.push(look);
                }
            }
        }
        Ok(())
    }

    fn explore(
        &mut self,
        runner: &mut TrialRunner<Bounds>,
        case: Term,
        steps: &[Term],
    ) -> Option<(RunsComparison, [Graph; 2])> {
        let (plan, shape) = (runner.searcher.plan, runner.searcher.shape());
        let (sides, right_compiles) = ([shape.left, shape.right.unwrap_or(shape.left)], shape.right.is_some());
        if !self.compiled.contains_key(&self.context) {
            let code = self.compile(plan.rule, runner.machine);
            self.compiled.insert(self.context.clone(), code);
        }
        let (code, heap) = (self.compiled[&self.context]?, &mut runner.machine.world.heap);
        let (setup, late) = split_setup(plan, heap, case, self.context.setup.late)?;
        let rest = [plan.get(heap, case, Slot::Frames), heap.list(&setup), heap.list(&late), heap.tuple(steps)];
        let (exploration, mut has_crashed) = (Exploration::of(plan.rule, &self.context.setup), false);
        let graphs = Side::BOTH.map(|side| {
            let machine = &mut *runner.machine;
            // The code of a side finds its case in the same register, whether that is captured or passed.
            let taking_case = machine.world.heap.closure(sides[side], 1, &[]);
            let main = machine.world.heap.closure(code, 0, &[&[taking_case, case][..], &rest].concat());
            machine.space = plan.space(side);
            let mut system = System::new(machine, runner.limits);
            let graph = system.explore(main, exploration);
            has_crashed |= system.has_crashed;
            machine.trace.drain_branches(|branch, count| {
                runner.searcher.note_branch(branch, side as u32, count.min(3));
                self.branches.note(side, branch);
            });
            self.work += graph.work;
            graph
        });
        // A setup that raises keeps the sides from running at all.
        self.has_run_alone |= setup.is_empty() && graphs.iter().all(Graph::is_sequential);
        runner.searcher.note(RUNS, graphs[0].runs.len().min(4) as u32);
        let may_see_error =
            has_crashed && plan.rule.options.errors != Errors::Exact && self.context.setup.may_see_reasons();
        let comparison = match compare(graphs.each_ref(), plan.rule.options) {
            _ if !right_compiles && !graphs[0].runs.is_empty() => {
                RunsComparison::Different { extra: [Some(0), None], are_apart: true }
            }
            comparison if comparison.refutes() && may_see_error => RunsComparison::Skipped,
            comparison => comparison,
        };
        Some((comparison, graphs))
    }

    fn compile(&self, rule: &Rule, machine: &mut Machine) -> Option<u32> {
        let (context, phrases) = (&self.context, &self.phrases);
        let [side, mut case, frames, setup, late, steps] = PARAMETERS.map(Expr::var);
        let call = |name: &str, arguments| Expr::remote_call(Atom::ERLANG, name, arguments);
        let environment = |values: Vec<Expr>| {
            Expr::tuple([Expr::list(vec![]), Expr::list(vec![])].into_iter().chain(values).collect())
        };
        let mut body = Vec::new();
        for (position, role) in &context.setup.peers {
            let peer = Expr::var(rule.variables[*position].name);
            body.push(Expr::bind(peer.clone(), phrases.phrase(role)?));
            case = call("setelement", vec![Expr::integer(position + 1), case, peer]);
        }
        let step = |step: usize| {
            let handles = (0..context.known_at(step)).map(|position| context.as_function(phrases, position)).collect();
            Expr::apply(call("element", vec![Expr::integer(step + 1), steps.clone()]), vec![environment(handles)])
        };
        let fillings = Fillings {
            setup: vec![phrases.phrase("[§Sent([]) || §Sent <- _@Hole]")?.plugged(&setup)],
            late: (context.setup.late > 0).then_some(late),
            hole: Expr::apply(frames, vec![environment(vec![Expr::fun(vec![], vec![Expr::apply(side, vec![case])])])]),
            steps: (0..context.steps).map(step).collect(),
        };
        body.push(context.source(phrases, fillings, None)?);
        let parameters = PARAMETERS.map(Atom::new);
        let body = lower::body(&body, &rule.helpers.environment, &parameters).ok()?;
        let unit = machine.load_with_coverage(&rule.helpers.module, Space(0));
        Some(machine.partial(unit, Arc::new(Fun { parameters: parameters.map(Var::Named).into(), body }), 0))
    }
}

/// The changes of state that come before the hole, and up to `count` messages that are taken out of them to come late.
fn split_setup(plan: &Plan, heap: &Heap, case: Term, count: usize) -> Option<(Vec<Term>, Vec<Term>)> {
    let (mut setup, mut late) = (heap.as_list(plan.get(heap, case, Slot::Setup))?, Vec::new());
    while late.len() < count
        && let Some((Node::Fixed(Fixed::Send), &[code])) = setup.last().and_then(|&last| Node::of(heap, last))
        && let Some((Node::Constant, &[message])) = Node::of(heap, code)
    {
        late.insert(0, message);
        setup.pop();
    }
    Some((setup, late))
}

/// Generated code takes the variable for a function. Its calls become sends.
fn write_as_pid(expr: &mut Expr, name: Atom, as_function: &Expr) {
    expr.walk_mut(&mut |expr| match &expr.kind {
        ExprKind::Var(variable) if *variable == name => *expr = as_function.clone(),
        ExprKind::Call(callee, arguments) if **callee == *as_function && arguments.len() == 1 => {
            *expr = Expr::binary(BinaryOp::Send, Expr::var(name), arguments[0].clone());
        }
        _ => {}
    });
}
