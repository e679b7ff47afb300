//! Both versions, cut down to the functions that a counterexample needs.
//!
//! What the function does not reach goes. Of the rest, each function that is not run becomes a stub that raises. To
//! find those, each is tried as a stub that writes: that shows in the outcome, while an exception might be caught.

use std::sync::Arc;

use indexmap::IndexSet;

use super::reach::Reach;
use super::{Diff, Function, NEW, OLD, Version};
use crate::atom::Atom;
use crate::beam::ModuleFile;
use crate::rule::Rule;
use crate::syntax::Span;
use crate::syntax::core::{self, Definition, FunName, Var};
use crate::syntax::erlang::{self, Clause, Expr, ExprKind, Form};
use crate::tester::{Counterexample, Settings};

/// Bounds the time spent cutting a pair down: each attempt replays the counterexample.
const MOST_ATTEMPTS: usize = 200;
const STUB_REASON: &str = "cut_away";

pub struct CutFile {
    pub module: Atom,
    /// `erl`, `ex` or `core`.
    pub extension: &'static str,
    pub text: String,
}

impl Diff {
    /// The files of the old version and of the new.
    pub fn cut(
        &self,
        function: Function,
        rule: &Rule,
        found: &Counterexample,
        settings: &Settings,
    ) -> [Vec<CutFile>; 2] {
        let mut roots = vec![function];
        found.instance.context.walk(&mut |expr| {
            if let ExprKind::RemoteCall(module, name, arguments) = &expr.kind
                && let Some((module, name)) = module.as_atom().zip(name.as_atom())
            {
                roots.push(Function { module, name: FunName { name, arity: arguments.len() as u32 } });
            }
        });
        let (mut stubs, mut tried) = ([IndexSet::new(), IndexSet::new()], IndexSet::new());
        let raising = |stubs: &_| self.stubbed(stubs, Atom::ERLANG, Atom::ERROR);
        let mut smallest = raising(&stubs);
        for (side, most_tried) in [(OLD, MOST_ATTEMPTS / 2), (NEW, MOST_ATTEMPTS)] {
            while tried.len() < most_tried {
                let is_candidate = |it: &Function| self.file(side, it.module).is_some() && !roots.contains(it);
                let mut reached = smallest.reach(side, &roots).functions.into_keys().filter(is_candidate);
                let Some(candidate) = reached.find(|&it| tried.insert((side, it))) else { break };
                stubs[side].insert(candidate);
                let writing = self.stubbed(&stubs, "io".into(), "write".into());
                if writing.replay(rule, &found.instance, settings).is_some_and(|again| again.outcomes == found.outcomes)
                {
                    smallest = raising(&stubs);
                } else {
                    stubs[side].pop();
                }
            }
        }
        let reaches = [OLD, NEW].map(|side| smallest.reach(side, &roots));
        // Both sides export the same, so that the pair shows no removed export of its own.
        let entries: Vec<Function> = reaches.iter().flat_map(|reach| reach.entries.iter().copied()).collect();
        [OLD, NEW].map(|side| {
            let reach = smallest.reach(side, &entries);
            let modules: IndexSet<Atom> = reach.entries.iter().map(|entry| entry.module).collect();
            let files = modules.into_iter().filter_map(|module| smallest.file(side, module));
            files
                .map(|file| {
                    cut_file(
                        file,
                        self.file(side, file.core.name).and_then(|it| it.core.original.forms.as_deref()),
                        &reach,
                        &stubs[side],
                    )
                })
                .collect()
        })
    }

    fn stubbed(&self, stubs: &[IndexSet<Function>; 2], module: Atom, callee: Atom) -> Self {
        let body = core::Expr::call(module, callee, vec![core::Expr::atom(STUB_REASON.into())]);
        let [old, new] = [OLD, NEW].map(|side| {
            let mut version: Version = self.versions[side].clone();
            let modules: IndexSet<Atom> = stubs[side].iter().map(|stub| stub.module).collect();
            for file in modules.into_iter().filter_map(|module| self.file(side, module)) {
                let mut code = core::Module::clone(&file.core);
                let is_stub =
                    |it: &&mut Definition| stubs[side].contains(&Function { module: file.core.name, name: it.name });
                for Definition { name, fun } in code.functions.iter_mut().filter(is_stub) {
                    let parameters = (0..name.arity).map(Var::Temporary).collect();
                    *fun = Arc::new(core::Fun { parameters, body: body.clone() });
                }
                version.add(Arc::new(file.with_code(code)));
            }
            version
        });
        Self::new(old, new, self.release)
    }
}

fn cut_file(file: &ModuleFile, forms: Option<&erlang::Module>, reach: &Reach, stubs: &IndexSet<Function>) -> CutFile {
    let module = file.core.name;
    let is_kept = |name: FunName| reach.functions.contains_key(&Function { module, name });
    let is_entry = |name: &FunName| reach.entries.contains(&Function { module, name: *name });
    let is_info = |name: &FunName| name.name.text() == "module_info";
    let exports = file.core.exports.iter().copied();
    let Some(forms) = forms else {
        let functions =
            file.core.functions.iter().filter(|it| is_kept(it.name) || is_info(&it.name)).cloned().collect();
        let exports = exports.filter(|name| is_entry(name) || is_info(name)).collect();
        let text = core::Module::new(module, exports, functions).to_string();
        return CutFile { module, extension: "core", text };
    };
    let cut_function = |function: &erlang::Function| {
        let raise = Expr::remote_call(Atom::ERLANG, Atom::ERROR, vec![Expr::atom(STUB_REASON)]);
        let stub = vec![Clause::new(vec![Expr::wildcard(); function.arity() as usize], vec![raise])];
        let is_stub = stubs.contains(&Function { module, name: function.fun_name() });
        erlang::Function { clauses: if is_stub { stub } else { function.clauses.clone() }, ..function.clone() }
    };
    let functions: Vec<_> = forms.functions().filter(|it| is_kept(it.fun_name())).map(cut_function).collect();
    let is_gone = |name| !is_kept(name) && forms.functions().any(|function| function.fun_name() == name);
    let options = forms.compile_options().into_iter().filter(|option| option.tagged("no_auto_import").is_some());
    let exports = exports.filter(|name| is_entry(name) && !is_info(name)).collect();
    let kept = [Form::Module(module), Form::Export(exports, Span::NONE)]
        .into_iter()
        .chain(options.map(|option| Form::Attribute("compile".into(), option.clone())))
        .chain(forms.forms.iter().filter(|form| matches!(form, Form::Import(..))).cloned())
        .chain(records(forms, &functions, &is_gone))
        .chain(functions.iter().cloned().map(Form::Function));
    CutFile { module, extension: "erl", text: erlang::Module { forms: kept.collect() }.to_string() }
}

/// Those that the functions need, without types, and without the defaults that name a function that is gone.
fn records(forms: &erlang::Module, functions: &[erlang::Function], is_gone: &dyn Fn(FunName) -> bool) -> Vec<Form> {
    let note = |expr: &Expr, names: &mut IndexSet<Atom>| {
        expr.walk(&mut |part| match part.kind {
            ExprKind::Record(_, name, _) | ExprKind::RecordAccess(_, name, _) => drop(names.insert(name)),
            ExprKind::RecordIndex(name, _) | ExprKind::Atom(name) => drop(names.insert(name)),
            _ => {}
        });
    };
    let is_whole = |default: &Expr| {
        let mut is_whole = true;
        default.walk(&mut |part| match &part.kind {
            &ExprKind::LocalFun(name, arity) => is_whole &= !is_gone(FunName { name, arity }),
            ExprKind::Call(callee, arguments) if let Some(name) = callee.as_atom() => {
                is_whole &= !is_gone(FunName { name, arity: arguments.len() as u32 });
            }
            _ => {}
        });
        is_whole
    };
    let (mut names, mut kept) = (IndexSet::new(), Vec::new());
    for clause in functions.iter().flat_map(|function| &function.clauses) {
        clause.for_each_child(&mut |expr| note(expr, &mut names));
    }
    // A default names only records before its own.
    for mut record in forms.records().cloned().collect::<Vec<_>>().into_iter().rev() {
        if names.contains(&record.name) {
            for field in &mut record.fields {
                (field.default, field.declared_type) = (field.default.take().filter(is_whole), None);
                field.default.iter().for_each(|default| note(default, &mut names));
            }
            kept.insert(0, Form::Record(record));
        }
    }
    kept
}
