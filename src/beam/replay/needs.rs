//! What the code of a side needs: forms of its rule file, and the user's modules.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use crate::actors::calls_back;
use crate::atom::Atom;
use crate::machine::{Found, Loader};
use crate::syntax::core::{self, Definition, FunName, Literal};
use crate::syntax::erlang::{self, Expr, ExprKind, Form};

/// The most arguments that a function is taken to have when only its name is known.
const MOST_ARGUMENTS: u32 = 12;

/// The imports, records and functions that a body uses.
pub fn forms(body: &Expr, file: &erlang::Module) -> Vec<Form> {
    let mut names = IndexSet::new();
    note_names(body, &mut names);
    let is_named = |form: &Form, name: Atom| match form {
        Form::Function(function) => function.name == name,
        Form::Record(record) => record.name == name,
        Form::Import(_, functions) => functions.iter().any(|function| function.name == name),
        _ => false,
    };
    let mut done = 0;
    while let Some(&name) = names.get_index(done) {
        for form in file.forms.iter().filter(|form| is_named(form, name)) {
            form.for_each_expr(&mut |expr| note_names(expr, &mut names));
        }
        done += 1;
    }
    let is_needed = |form: &&Form| names.iter().any(|&name| is_named(form, name));
    for_compiler(file, file.forms.iter().filter(is_needed))
}

/// Some forms of a file, attributes first, without all that only informs or that makes the compiler run code.
pub fn for_compiler<'a>(file: &erlang::Module, forms: impl Iterator<Item = &'a Form>) -> Vec<Form> {
    let decides_meaning = |option: &&Expr| {
        option.tagged("no_auto_import").is_some()
            || matches!(
                option.as_atom().map(Atom::text),
                Some("no_auto_import" | "export_all" | "tuple_calls" | "no_strict_record_tests")
            )
    };
    let options = file.compile_options().into_iter().filter(decides_meaning);
    let mut kept: Vec<Form> = options.map(|option| Form::Attribute("compile".into(), option.clone())).collect();
    kept.extend(file.attributes("feature").map(|setting| Form::Attribute("feature".into(), setting.clone())));
    kept.extend(forms.filter(|form| !matches!(form, Form::Type(_) | Form::Spec(_) | Form::Attribute(..))).cloned());
    for form in &mut kept {
        if let Form::Record(record) = form {
            record.fields.iter_mut().for_each(|field| field.declared_type = None);
        }
    }
    kept.sort_by_key(|form| (!matches!(form, Form::Module(_)), matches!(form, Form::Function(_))));
    kept
}

/// The same for a program in Core.
pub fn definitions(body: &core::Expr, helpers: &core::Module) -> Vec<Definition> {
    let (mut needed, mut unneeded, mut pending) = (Vec::new(), Vec::from_iter(&helpers.functions), vec![body]);
    while let Some(code) = pending.pop() {
        code.walk(&mut |expr| {
            for helper in unneeded.extract_if(.., |helper| *expr == core::Expr::FunName(helper.name)) {
                pending.push(&helper.fun.body);
                needed.push(helper.clone());
            }
        });
    }
    needed
}

/// Unoptimised, `hd` or `tl` of a constant in a guard compiles to code that the VM refuses to load.
pub fn may_need_optimisers(program: &core::Module) -> bool {
    let mut guards = Vec::new();
    for function in &program.functions {
        function.fun.body.walk(&mut |expr| guards.extend(expr.clauses().iter().map(|clause| &clause.guard)));
    }
    let mut may = false;
    for guard in guards {
        guard.walk(&mut |expr| {
            if let core::Expr::Call(_, name, _) = expr {
                may |= matches!(name.as_atom().map(Atom::text), Some("hd" | "tl"));
            }
        });
    }
    may
}

/// What a program may come to run.
#[derive(Default)]
pub struct Reach {
    pub modules: Vec<Arc<core::Module>>,
    pub redirected: IndexSet<(Atom, FunName)>,
    pub depends_on_timing: bool,
}

impl Reach {
    /// Follows calls from function to function. A module that is named in any other way may have any export called.
    pub fn of(program: &core::Module, loader: &dyn Loader) -> Self {
        let mut walk = Walk {
            loader,
            found: IndexMap::new(),
            functions: IndexSet::new(),
            atoms: IndexSet::new(),
            redirected: IndexSet::new(),
            timed: false,
        };
        program.functions.iter().for_each(|function| walk.code(program.name, &function.fun.body));
        let mut done = 0;
        loop {
            walk.enter_named_modules();
            if done == walk.functions.len() {
                return Self {
                    modules: walk.found.into_values().collect(),
                    redirected: walk.redirected,
                    depends_on_timing: walk.timed,
                };
            }
            while let Some(&(module, name)) = walk.functions.get_index(done) {
                let code = walk.found[&module].clone();
                let definition = code.functions.iter().find(|function| function.name == name);
                definition.into_iter().for_each(|function| walk.code(module, &function.fun.body));
                done += 1;
            }
        }
    }
}

struct Walk<'a> {
    loader: &'a dyn Loader,
    found: IndexMap<Atom, Arc<core::Module>>,
    functions: IndexSet<(Atom, FunName)>,
    /// Those that are not just part of a call.
    atoms: IndexSet<Atom>,
    redirected: IndexSet<(Atom, FunName)>,
    timed: bool,
}

impl Walk<'_> {
    fn code(&mut self, within: Atom, expr: &core::Expr) {
        match expr {
            core::Expr::Call(module, name, arguments)
                if let (Some(module), Some(name)) = (module.as_atom(), name.as_atom()) =>
            {
                self.call(module, FunName { name, arity: arguments.len() as u32 });
                if let ("make_fun", [module, name, core::Expr::Literal(Literal::Integer(arity))]) =
                    (name.text(), &arguments[..])
                    && let (Some(module), Some(name), Ok(arity)) = (module.as_atom(), name.as_atom(), arity.try_into())
                {
                    self.call(module, FunName { name, arity });
                }
                return arguments.iter().for_each(|argument| self.code(within, argument));
            }
            &core::Expr::External(module, name) => self.call(module, name),
            &core::Expr::FunName(name) if self.found.contains_key(&within) => {
                self.functions.insert((within, name));
            }
            &core::Expr::Literal(Literal::Atom(atom)) => {
                self.atoms.insert(atom);
            }
            core::Expr::Receive(receive) => {
                let is_at_once = receive.timeout == core::Expr::Literal(Literal::Integer(0.into()));
                self.timed |= !is_at_once && receive.timeout.as_atom() != Some("infinity".into());
            }
            _ => {}
        }
        expr.for_each_child(&mut |child| self.code(within, child));
    }

    fn call(&mut self, module: Atom, function: FunName) {
        let starts_process =
            ["spawn", "send_after", "start_timer"].iter().any(|it| function.name.text().starts_with(it));
        self.timed |= module.text() == "timer" || calls_back(module) || module == Atom::ERLANG && starts_process;
        self.redirected
            .extend(super::stubs::is_redirected(module, function, self.loader).then_some((module, function)));
        if self.loader.is_users(module)
            && let Found::In(code) = self.loader.find(module, function)
        {
            self.found.insert(module, code);
            self.functions.insert((module, function));
        }
    }

    fn enter_named_modules(&mut self) {
        for &module in self.atoms.iter().filter(|&&atom| self.loader.is_users(atom)) {
            // A loader gives a module only for one of its exports.
            let names = [Atom::new("module_info")].into_iter().chain(self.atoms.iter().copied());
            let mut exports = names.flat_map(|name| (0..=MOST_ARGUMENTS).map(move |arity| FunName { name, arity }));
            let find = |export| if let Found::In(code) = self.loader.find(module, export) { Some(code) } else { None };
            if let Some(code) = exports.find_map(find) {
                self.functions.extend(code.exports.iter().map(|&export| (module, export)));
                self.found.insert(module, code);
            }
        }
    }
}

/// Notes what may be the name of a function or of a record.
fn note_names(code: &Expr, names: &mut IndexSet<Atom>) {
    code.walk(&mut |expr| match &expr.kind {
        ExprKind::Call(callee, arguments) => {
            names.extend(callee.as_atom());
            names.extend(record_named_by(callee, arguments));
        }
        ExprKind::RemoteCall(_, callee, arguments) => names.extend(record_named_by(callee, arguments)),
        ExprKind::LocalFun(name, _)
        | ExprKind::Record(_, name, _)
        | ExprKind::RecordAccess(_, name, _)
        | ExprKind::RecordIndex(name, _) => {
            names.insert(*name);
        }
        _ => {}
    });
}

fn record_named_by(callee: &Expr, arguments: &[Expr]) -> Option<Atom> {
    arguments
        .get(1)?
        .as_atom()
        .filter(|_| matches!(callee.as_atom().map(Atom::text), Some("is_record" | "record_info")))
}
