//! From a miscompiled module to a bug report: the smallest module that shows the fault, and the passes that have a part.

use std::time::{Duration, Instant};

use super::difference;
use crate::atom::Atom;
use crate::beam::ModuleFile;
use crate::beam::replay::agree;
use crate::beam::runner::{AbstractCode, Runner};
use crate::report::Miscompilation;
use crate::syntax::core::FunName;
use crate::syntax::erlang::Expr;
use crate::tester::Outcome;

/// Each attempt compiles the module, so a large one may not get to the end.
const TIME_TO_REDUCE: Duration = Duration::from_secs(30);

/// Many smaller modules loop. One that is only slow is passed over too, which does no harm.
const MILLISECONDS_FOR_AN_ATTEMPT: u32 = 100;

/// Each of these switches off a whole stage of the compiler.
const STAGES: [&str; 8] =
    ["no_ssa_opt", "no_copt", "no_bool_opt", "no_share_opt", "no_bsm_opt", "no_throw_opt", "no_recv_opt", "no_postopt"];

/// Each of these switches off a pass within `no_ssa_opt`. A release ignores those that it does not know.
const PASSES: &str = "no_type_opt no_module_opt no_ssa_opt_alias no_ssa_opt_bc_size no_ssa_opt_bs_create_bin
    no_ssa_opt_bs_ensure no_ssa_opt_bsm no_ssa_opt_bsm_shortcut no_ssa_opt_cse no_ssa_opt_dead
    no_ssa_opt_destructive_update no_ssa_opt_element no_ssa_opt_float no_ssa_opt_live no_ssa_opt_ne
    no_ssa_opt_private_append no_ssa_opt_ranges no_ssa_opt_record no_ssa_opt_redundant_br no_ssa_opt_sink no_ssa_opt_sw
    no_ssa_opt_tail_phis no_ssa_opt_try no_ssa_opt_tuple_size no_ssa_opt_update_tuple";

struct Reducer<'a> {
    runner: &'a mut Runner,
    module: Atom,
    call: &'a Expr,
    /// The module was compiled with these.
    flags: Vec<String>,
}

/// What a call does under `erl_eval`, and as compiled code.
struct Discrepancy {
    interpreted: Outcome,
    compiled: Outcome,
}

/// Gives `None` unless the installed compiler makes code of the module's own source that differs from it in this way.
pub fn reduce(
    runner: &mut Runner,
    file: &ModuleFile,
    entry: FunName,
    call: &Expr,
    seen: &Outcome,
) -> Option<Miscompilation> {
    let mut code = file.core.original.abstract_code.clone()?;
    let flags = file.beam.as_ref().and_then(|beam| runner.flags_of(beam).ok()).unwrap_or_default();
    let mut reducer = Reducer { runner, module: file.core.name, call, flags };
    let first = reducer.discrepancy(&code).filter(|found| agree(&found.compiled, seen))?;
    reducer.runner.milliseconds = MILLISECONDS_FOR_AN_ATTEMPT;
    let stage = STAGES.into_iter().find(|stage| reducer.is_mended_by(stage, &code, &first));

    let (start, mut number, mut has_shrunk) = (Instant::now(), 0, false);
    while start.elapsed() < TIME_TO_REDUCE {
        match reducer.runner.smaller(&code, entry, number) {
            Some(smaller) if reducer.shows_same_fault(&smaller, &first, stage).is_some() => {
                (code, has_shrunk) = (smaller, true)
            }
            Some(_) => number += 1,
            None if std::mem::take(&mut has_shrunk) => number = 0,
            None => break,
        }
    }
    let printed = ["lines", "one_line"].into_iter().find_map(|layout| {
        let (text, reread) = reducer.runner.source(&code, layout)?;
        Some((text, reducer.shows_same_fault(&reread, &first, stage)?, reread))
    });
    let (module, last, code) =
        printed.map_or((None, first, file.core.original.abstract_code.clone()?), |it| (Some(it.0), it.1, it.2));
    let options = STAGES.into_iter().chain(PASSES.split_ascii_whitespace().filter(|_| module.is_some()));
    let mended_by = options
        .take_while(|_| start.elapsed() < 2 * TIME_TO_REDUCE)
        .filter(|option| reducer.is_mended_by(option, &code, &last))
        .map(str::to_owned)
        .collect();
    let Discrepancy { interpreted, compiled } = last;
    Some(Miscompilation { module, flags: reducer.flags, interpreted, compiled, mended_by })
}

impl Reducer<'_> {
    fn compiled(&mut self, code: &AbstractCode, more: Option<&str>) -> Option<Outcome> {
        let flags: Vec<&str> = self.flags.iter().map(String::as_str).chain(more).collect();
        self.runner.compile_and_load(self.module, code, &flags).ok()?;
        self.runner.run_one(self.call).ok()
    }

    fn discrepancy(&mut self, code: &AbstractCode) -> Option<Discrepancy> {
        let flags: Vec<&str> = self.flags.iter().map(String::as_str).collect();
        self.runner.compile_and_load(self.module, code, &flags).ok()?;
        let interpreted =
            self.runner.interpret(std::slice::from_ref(code), self.call).ok().filter(|it| it.ending.has_ended())?;
        let compiled = self.runner.run_one(self.call).ok()?;
        (!agree(&interpreted, &compiled)).then_some(Discrepancy { interpreted, compiled })
    }

    fn is_mended_by(&mut self, option: &str, code: &AbstractCode, found: &Discrepancy) -> bool {
        self.compiled(code, Some(option)).is_some_and(|outcome| agree(&outcome, &found.interpreted))
    }

    /// `erl_eval` has faults of its own, to which a reduction must not drift. So the same stage must still mend it, or
    /// where none does, both outcomes must stay as they were.
    fn shows_same_fault(
        &mut self,
        code: &AbstractCode,
        first: &Discrepancy,
        stage: Option<&str>,
    ) -> Option<Discrepancy> {
        let kind =
            |found: &Discrepancy| (difference(&found.interpreted, &found.compiled), found.compiled.ending.has_ended());
        let found = self.discrepancy(code).filter(|found| kind(found) == kind(first))?;
        let is_same = match stage {
            Some(stage) => self.is_mended_by(stage, code, &found),
            None => agree(&found.interpreted, &first.interpreted) && agree(&found.compiled, &first.compiled),
        };
        is_same.then_some(found)
    }
}
