//! One function of `diff` or `gate`, as a task.

use super::newest;
use super::on_beam::{self, OnBeam};
use super::problem::Problem;
use super::ranking::Found;
use super::settings::{Proof, Settings};
use super::stages::{self, Compared, Inputs};
use super::task::{Checked, Checker, Task, Urgency};
use crate::atom::Atom;
use crate::diff::{Caveat, Change, Diff, Excerpt, Function, NEW, OLD};
use crate::release::Release;
use crate::report::human::of_versions;
use crate::report::{ChangedLine, Entry, Example, Listing, UNCHANGED, UNENTERED, Verdict};
use crate::rule::{Instance, Rule};
use crate::syntax::{Diagnostic, Sources, elixir, erlang};
use crate::tester::relations::Relation;
use crate::tester::{self, Finding, OUT_OF_BUDGET, Warning};

const ABOUT_KEPT_SOURCE: &str =
    "a result on a .beam file is about the source kept in that file; --on-beam runs its compiled code";

/// A report shows the text of at most this many functions of each version.
const MOST_LISTINGS: usize = 5;

/// A function that reaches twice as many expressions gets half the default trials, and so on down to this part of them.
const EXPRESSIONS_WITH_FULL_TRIALS: u64 = 100;
const GREATEST_DIVISOR_BY_SIZE: u64 = 10;
const DIVISOR_OF_OTHER_MODULES: u64 = 4;

#[derive(Clone, Copy)]
pub struct FunctionTask<'a> {
    pub diff: &'a Diff,
    pub function: Function,
    pub inputs: Inputs,
}

impl Task for FunctionTask<'_> {
    fn name(&self) -> String {
        self.function.to_string()
    }

    fn answers_to(&self, name: &str) -> bool {
        self.function.answers_to(name)
    }

    fn content(&self, sources: &Sources) -> String {
        let digest = self.diff.digest_of_module(self.function.module, sources);
        format!("{:?} {:?} {digest}", self.inputs, self.diff.observed())
    }

    fn urgency(&self) -> Urgency {
        let Self { diff, function, .. } = *self;
        if diff.observed().on_beam {
            Urgency::Changed
        } else if !diff.exports(OLD, function) || diff.is_unchanged(function) {
            Urgency::Settled
        } else if diff.is_edited(function) {
            Urgency::Changed
        } else {
            Urgency::Affected
        }
    }

    fn check(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (Self { diff, function, .. }, sources) = (*self, checker.sources);
        if let Some(name) = function.macro_name() {
            return Ok(self.of_macro(name, sources));
        }
        if !diff.exports(OLD, function) {
            return Ok(vec![Checked::Note(format!("{function} is a new export"))]);
        }
        if diff.observed().on_beam && diff.exports(NEW, function) {
            return self.check_on_beam(checker).map(Checked::alone);
        }
        let mut checked = self.check_on_machine(checker)?;
        if [OLD, NEW].into_iter().filter_map(|side| diff.file(side, function.module)).any(|file| file.is_kept_source())
        {
            if let [Checked::Entry(entry, _)] = &mut checked[..] {
                entry.about_kept_source = true;
            }
            checked.push(Checked::Note(ABOUT_KEPT_SOURCE.into()));
        }
        Ok(checked)
    }
}

impl FunctionTask<'_> {
    fn check_on_beam(&self, checker: &Checker) -> Result<Entry, Diagnostic> {
        let Self { diff, function, inputs } = *self;
        let settings = tester::Settings { deadline: checker.start_search(), ..checker.settings.search };
        if checker.budget.is_spent() {
            return Ok(self.out_of_budget(checker.sources));
        }
        let OnBeam { compared, miscompilation } = on_beam::compare(diff, function, inputs, &settings)?;
        Ok(Entry { miscompilation, ..self.entry(&diff.closed_rule(function)?, &compared, checker.sources) })
    }

    fn out_of_budget(&self, sources: &Sources) -> Entry {
        self.placed(
            Entry { reason: Some(OUT_OF_BUDGET.into()), ..Entry::bare(self.name(), Verdict::Inconclusive) },
            sources,
        )
    }

    fn check_on_machine(&self, checker: &Checker) -> Result<Vec<Checked>, Diagnostic> {
        let (Self { diff, function, inputs }, sources) = (*self, checker.sources);
        let caveat = diff.caveat(function);
        let mut settings =
            Settings { proof: if caveat.is_some() { Proof::Skip } else { checker.settings.proof }, ..checker.settings };
        if settings.proof != Proof::Skip && diff.is_unchanged(function) {
            return Ok(Checked::alone(self.placed(self.of_unchanged(checker), sources)));
        }
        settings.search.deadline = checker.start_search();
        let problem = Problem::of_function(diff, function)?;
        let slot = checker.slot(|key| {
            let paths = [OLD, NEW].map(|side| diff.file(side, function.module).map(|file| &file.path));
            key.text(format_args!("{function} {inputs:?} {:?} {paths:?}", diff.observed()))
                .text(diff.digest_of_files(function, sources))
        });
        match slot.recall() {
            Some(entry) if entry.verdict != Verdict::Refuted => return Ok(Checked::alone(entry)),
            Some(entry) if let Some(finding) = self.found_again(&problem.rule, &entry, &settings.search) => {
                return Ok(Checked::with_evidence(self.with_sources(entry, sources), problem, finding));
            }
            _ => {}
        }
        if checker.budget.is_spent() {
            return Ok(Checked::alone(self.out_of_budget(sources)));
        }
        settings.search.divisor = self.divisor_of_trials();
        let compared = stages::compare(diff, function, inputs, &settings)?;
        let is_proved = matches!(compared.finding.verdict, tester::Verdict::Proved);
        let changes =
            if is_proved { Vec::new() } else { diff.changes(function, &compared.finding.coverage, settings.edits()) };
        let mut entry = self.entry(&problem.rule, &compared, sources);
        entry.causes = changes.iter().filter(|it| it.is_entered).map(|it| it.function.to_string()).collect();
        let shown = changes.iter().filter(|it| it.is_direct || it.is_entered);
        entry.changed_lines = shown.flat_map(|change| self.lines_of(change, sources)).collect();
        self.qualify(&mut entry, &compared.finding, &changes, caveat);
        // A stack trace shows even a change that is equivalent, so code that is stopped by reading one rests on nothing.
        let may_rest = entry.reason.as_ref().is_some_and(|reason| !reason.contains("stack trace"));
        if entry.verdict == Verdict::Inconclusive && may_rest && settings.proof != Proof::Skip {
            entry.rests_on = diff.deciding_exports(function).map(|all| all.iter().map(Function::to_string).collect());
        }
        entry.warnings.extend(
            diff.unknown_types(function)
                .iter()
                .map(|name| format!("the type {name} is not found, so any term stands in its place"))
                .filter(|_| !is_proved),
        );
        entry.warnings.extend(self.difference_on_newest(&compared.finding, checker));
        checker.apply_requirement(&mut entry);
        Ok(checker.conclude(&slot, self.with_sources(entry, sources), problem, compared.finding))
    }
}

impl<'a> FunctionTask<'a> {
    /// One task for each function that either version exports.
    pub fn all(diff: &'a Diff, inputs: Inputs) -> Vec<Self> {
        Self::of_modules(diff, diff.modules(), inputs)
    }

    pub fn of_modules(diff: &'a Diff, modules: Vec<Atom>, inputs: Inputs) -> Vec<Self> {
        let functions = modules.into_iter().flat_map(|module| diff.functions(module));
        functions.filter(|&it| !diff.is_boilerplate(it)).map(|function| Self { diff, function, inputs }).collect()
    }

    /// A macro gives a tree, which says nothing. It has no verdict, unless it has changed and no code uses it.
    fn of_macro(&self, name: &str, sources: &Sources) -> Vec<Checked> {
        let Self { diff, function, .. } = *self;
        if !diff.exports(OLD, function) || diff.exports(NEW, function) && diff.is_unchanged(function) {
            return Vec::new();
        }
        let reason = if !diff.exports(NEW, function) {
            "the new version does not have this macro"
        } else if diff.uses_macro(function, sources) {
            let module = elixir::atom(function.module);
            return vec![Checked::Note(format!("the macro {module}.{name} is judged by the code that uses it"))];
        } else {
            "this macro may have changed, and none of the code uses it"
        };
        let entry = Entry { reason: Some(reason.into()), ..Entry::bare(self.name(), Verdict::Inconclusive) };
        Checked::alone(self.placed(entry, sources))
    }

    /// A function that only its caller can link to a change gets no trials. Its verdict rests on that of the change.
    fn of_unchanged(&self, checker: &Checker) -> Entry {
        let Self { diff, function, .. } = *self;
        let causes: Vec<String> = diff.changes_open_to_caller(function).iter().map(Function::to_string).collect();
        if !causes.is_empty() {
            let reason = Some("its code is the same, but its caller may hand it a module that has changed".into());
            let mut entry = Entry { reason, rests_on: Some(causes), ..Entry::bare(self.name(), Verdict::Inconclusive) };
            checker.apply_requirement(&mut entry);
            return entry;
        }
        let mut entry = Entry { reason: Some(UNCHANGED.into()), ..Entry::bare(self.name(), Verdict::Proved) };
        if diff.differs_on_newest() && !diff.on_newest().is_unchanged(function) {
            entry.warnings.extend(self.difference_on_newest(&Finding::untested(tester::Verdict::Proved), checker));
        }
        entry
    }

    fn difference_on_newest(&self, finding: &Finding, checker: &Checker) -> Option<String> {
        let is_needless = checker.releases.contains(&Release::NEWEST) || checker.settings.relation != Relation::Ciu;
        if is_needless || checker.budget.is_spent() {
            return None;
        }
        let (newest, closed) = (self.diff.on_newest(), |diff| Problem::of_function(diff, self.function).ok());
        let problems = [&closed(self.diff)?, &closed(newest)?];
        let search = tester::Settings { divisor: self.divisor_of_trials(), ..checker.settings.search };
        newest::difference(finding, problems, &Settings { search, ..checker.settings }, |settings| {
            let is_exported = newest.exports(OLD, self.function);
            is_exported
                .then(|| stages::compare(newest, self.function, self.inputs, settings).ok())?
                .map(|it| it.finding)
        })
    }

    fn entry(&self, rule: &Rule, Compared { finding, ranking }: &Compared, sources: &Sources) -> Entry {
        let Self { diff, function, .. } = *self;
        let mut entry = self.placed(Entry::new(rule, finding, sources), sources);
        let forms = [NEW, OLD].into_iter().filter_map(|side| diff.file(side, function.module)?.forms.as_ref());
        let records: Vec<_> = forms.flat_map(|forms| forms.records()).collect();
        let example = |Found { counterexample, is_outside_spec }: &Found| {
            let mut example = Example::new(rule, counterexample);
            (example.outside_spec, example.difference) = (*is_outside_spec, Some(counterexample.difference()));
            match function.call_in_elixir(&counterexample.instance.context) {
                Some(call) => example.write_in_elixir(Some(call)),
                None => example.write_readably(&records),
            }
            example
        };
        if let tester::Verdict::Refuted(found) = &finding.verdict {
            let is_outside_spec = ranking.gravest().and_then(|found| found.is_outside_spec);
            entry.counterexample = Some(example(&Found { counterexample: (**found).clone(), is_outside_spec }));
            entry.other_differences = ranking.others().iter().map(example).collect();
        }
        entry.warnings.iter_mut().for_each(|warning| *warning = of_versions(warning));
        if !diff.exports(NEW, function) {
            entry.reason = Some("the new version does not export it".into());
        }
        let excerpts = [OLD, NEW].map(|side| diff.excerpts(side, function, sources));
        let listings = [OLD, NEW].map(|side| {
            let listing = |excerpt: &Excerpt| {
                let file = diff.name_of_text(side, excerpt.function.module)?;
                Some(Listing { file, ..Listing::new(excerpt.span, &finding.coverage[side], sources)? })
            };
            excerpts[side].iter().take(MOST_LISTINGS).filter_map(listing).collect()
        });
        if entry.verdict == Verdict::Passed {
            let is_unreached =
                |it: &&Excerpt| it.is_edited && diff.is_unreached(NEW, it.function, &finding.coverage[NEW]);
            let warning = |it: &Excerpt| format!("no trial reached {}, which has changed", it.function);
            entry.warnings.extend(excerpts[NEW].iter().filter(is_unreached).take(MOST_LISTINGS).map(warning));
        }
        Entry { digest: diff.digest_of_code(function), listings: Some(listings.into()), ..entry }
    }

    /// A line counts as reached if every changed clause that starts on it was.
    fn lines_of(&self, change: &Change, sources: &Sources) -> Vec<ChangedLine> {
        let mut lines: Vec<ChangedLine> = Vec::new();
        for &(span, is_reached) in &change.clauses {
            let Some(source) = sources.get(span.source) else { continue };
            let own = self.diff.file(NEW, change.function.module).filter(|file| file.source == span.source);
            let file =
                own.and_then(|_| self.diff.name_of_text(NEW, change.function.module)).unwrap_or(source.name.clone());
            let line = source.line(span.start);
            match lines.iter_mut().find(|known| (&known.file, known.line) == (&file, line)) {
                Some(known) => known.reached &= is_reached,
                None => lines.push(ChangedLine::new(file, line, is_reached, span, sources)),
            }
        }
        lines
    }

    /// Says why there is no proof, and withdraws a pass that says nothing of the change.
    fn qualify(&self, entry: &mut Entry, finding: &Finding, changes: &[Change], caveat: Option<Caveat>) {
        let Self { diff, function, .. } = *self;
        if matches!(entry.verdict, Verdict::Refuted | Verdict::Proved) {
            return;
        }
        let (grave, mild): (Vec<Caveat>, _) = caveat.into_iter().partition(|caveat| caveat.escapes_trials);
        let withheld = mild.into_iter().map(|caveat| caveat.reason).chain(diff.hidden_dependency(function));
        entry.warnings.extend(withheld.map(|reason| format!("no proof: {reason}")));
        // A call that cannot be run hides nothing if every changed clause was compared without it.
        let unsupported = || {
            let is_compared = !changes.is_empty() && changes.iter().all(Change::is_reached);
            let mut warnings =
                finding.warnings.iter().filter(|_| !is_compared && !diff.sees_only_other_names(function));
            warnings.find_map(
                |warning| if let Warning::Unsupported(reason) = warning { Some(reason.clone()) } else { None },
            )
        };
        let unentered = || {
            let changed = changes.first().filter(|_| !changes.iter().any(|it| it.is_entered))?;
            Some(format!("{UNENTERED}{}", changed.function))
        };
        let reason = grave.into_iter().map(|caveat| caveat.reason).next().or_else(unsupported).or_else(unentered);
        // No trial can show which atoms exist, and no caller counts on the name of another module's helper.
        if entry.verdict == Verdict::Inconclusive && entry.trials > 0 && diff.sees_only_other_names(function) {
            entry.warnings.extend(entry.reason.take().map(|reason| format!("some runs were not compared: {reason}")));
            entry.verdict = Verdict::Passed;
        }
        if entry.verdict == Verdict::Passed
            && let Some(reason) = reason
        {
            entry.warnings.retain(|warning| !warning.ends_with(&reason));
            (entry.verdict, entry.reason) = (Verdict::Inconclusive, Some(reason));
        }
    }

    /// Gives large code fewer trials, since each costs more. So does a function whose module has no edit that it
    /// reaches, since the functions that it calls have trials of their own.
    fn divisor_of_trials(&self) -> u64 {
        let Self { diff, function, .. } = *self;
        let by_size = (diff.size_under(function) / EXPRESSIONS_WITH_FULL_TRIALS).clamp(1, GREATEST_DIVISOR_BY_SIZE);
        match diff.nearest_edit(function) {
            Some(edit) if edit.module == function.module => by_size,
            Some(_) => by_size * DIVISOR_OF_OTHER_MODULES,
            None if diff.uses_state(function) && diff.is_module_edited(function.module) => by_size,
            None => GREATEST_DIVISOR_BY_SIZE * DIVISOR_OF_OTHER_MODULES,
        }
    }

    fn with_sources(&self, entry: Entry, sources: &Sources) -> Entry {
        let files = entry.counterexample.as_ref().and_then(|_| self.diff.elixir_sources(self.function, sources));
        let texts = files.map(|sides| sides.map(|files| files.into_iter().map(|file| file.text).collect()).into());
        Entry { elixir_sources: texts, ..entry }
    }

    fn placed(&self, entry: Entry, sources: &Sources) -> Entry {
        let side = if self.diff.exports(NEW, self.function) { NEW } else { OLD };
        let (file, line) = self.diff.place(side, self.function, sources).unwrap_or_default();
        Entry { file: file.display().to_string(), line, module: Some(self.function.module.to_string()), ..entry }
    }

    /// A counterexample from the cache is run again before it is believed.
    fn found_again(&self, rule: &Rule, entry: &Entry, settings: &tester::Settings) -> Option<Finding> {
        let context = erlang::parse_expr(&entry.counterexample.as_ref()?.context, 0).ok()?;
        let found = self.diff.replay(rule, &Instance { bindings: Vec::new(), context }, settings)?;
        Some(Finding::untested(tester::Verdict::Refuted(Box::new(found))))
    }
}
