//! What is particular to modules that Elixir has compiled: names, macros, generated functions and likely arguments.

use indexmap::IndexMap;

use super::{CutFile, Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::syntax::core::{self, FunName};
use crate::syntax::elixir::{self, MACRO_PREFIX};
use crate::syntax::erlang::{Expr, MapFieldType, Type};
use crate::syntax::{Sources, Span};

/// `defstruct`, `defprotocol`, `defimpl` and `use GenServer` write these.
const GENERATED: [&str; 6] = ["__struct__", "__impl__", "__protocol__", "impl_for", "impl_for!", "child_spec"];

impl Function {
    /// Whether a name is its own or its module's, as Erlang or Elixir writes it.
    pub fn answers_to(&self, name: &str) -> bool {
        let own = self.to_string();
        let in_elixir = || name == elixir::atom(self.module) || name == elixir::with_names(&own);
        name == self.module.text() || name == own || elixir::is_module(self.module) && in_elixir()
    }

    pub fn macro_name(&self) -> Option<&'static str> {
        self.name.name.text().strip_prefix(MACRO_PREFIX).filter(|_| elixir::is_module(self.module))
    }

    /// For a function of Elixir, gives a context with the function in its hole, a line for each statement.
    pub fn call_in_elixir(&self, context: &Expr) -> Option<String> {
        elixir::is_module(self.module).then(|| elixir::statements(&self.called_in(context)).join("\n"))
    }
}

impl Diff {
    /// Whether Elixir has generated a function, and its text has not changed. What it calls has verdicts of its own.
    pub fn is_boilerplate(&self, function: Function) -> bool {
        let name = function.name.name.text();
        let is_generated = elixir::is_module(function.module) && GENERATED.contains(&name);
        let is_in_both = self.exports(OLD, function) && self.exports(NEW, function);
        let is_same = || is_in_both && !self.is_edited(function);
        let defaults = Function { name: FunName { arity: 0, ..function.name }, ..function };
        let is_shown_by_defaults = || function != defaults && self.is_edited(defaults);
        is_generated
            && match name {
                "child_spec" => is_same() && self.reach(OLD, &[function]).functions.len() == 1,
                "__struct__" => is_same() || !self.exports(OLD, function) || is_shown_by_defaults(),
                // Their callers show what a change of these means.
                _ => true,
            }
    }

    /// Whether the old version's source, without its comments and docs, has a call of a macro.
    pub fn uses_macro(&self, function: Function, sources: &Sources) -> bool {
        let last_part = function.module.text().rsplit('.').next().unwrap_or_default();
        let name = function.macro_name().unwrap_or_default();
        let is_use = |line: &str| {
            let words: Vec<&str> = line.split(|it: char| !it.is_alphanumeric() && !"_?!".contains(it)).collect();
            let first = words.iter().copied().find(|word| !word.is_empty()).unwrap_or_default();
            match name {
                "__using__" => first == "use" && words.contains(&last_part),
                _ => words.contains(&name) && !["defmacro", "defguard", "spec", "doc"].contains(&first),
            }
        };
        let texts = self.versions[OLD].files().filter(|file| file.is_elixir_source());
        texts.filter_map(|file| sources.get(file.source)).any(|source| elixir::code_lines(&source.text).any(is_use))
    }

    /// The whole files that a function may reach on each side, if all of them are Elixir source.
    pub fn elixir_sources(&self, function: Function, sources: &Sources) -> Option<[Vec<CutFile>; 2]> {
        let [old, new] = [OLD, NEW].map(|side| {
            let mut needed = vec![self.file(side, function.module).filter(|file| file.is_elixir_source())?];
            let mut texts = IndexMap::new();
            while let Some(file) = needed.pop() {
                let text = &sources.get(file.source)?.text;
                if texts
                    .insert(&file.path, CutFile { module: file.core.name, extension: "ex", text: text.clone() })
                    .is_some()
                {
                    continue;
                }
                // A struct, a macro or a protocol leaves no call in the compiled code, so the text is searched.
                let is_named = |module: Atom| text.contains(module.text().rsplit('.').next().unwrap_or_default());
                let others = self.versions[side].files().filter(|other| other.is_elixir_source());
                needed.extend(others.filter(|other| is_named(other.core.name) && !texts.contains_key(&other.path)));
            }
            Some(texts.into_values().rev().collect())
        });
        Some([old?, new?])
    }

    /// What Elixir code without a spec is likely to get: strings, keyword lists, `nil`, and the structs that it knows.
    pub(super) fn likely_in_elixir(&self, function: Function) -> Option<Type> {
        let remote = |module: &str, name: &str| Type::Remote(module.into(), name.into(), Vec::new(), Span::NONE);
        let reach = elixir::is_module(function.module).then(|| self.reach(OLD, &[function]))?;
        let mut modules = vec![function.module];
        modules.extend(reach.named_modules().filter(|&module| module != function.module));
        let plain = [remote("Elixir.String", "t"), remote("elixir", "keyword"), Type::Atom("nil".into())];
        let any = || Type::named("term", Vec::new());
        // The search draws each member of a union alike, and most functions take none of these.
        let others = [
            Type::named("integer", Vec::new()),
            Type::named("list", Vec::new()),
            Type::named("map", Vec::new()),
            any(),
        ];
        let structs = modules.into_iter().filter_map(|module| self.struct_type(module));
        Some(Type::Union(structs.chain(plain).chain(others).collect()))
    }

    fn struct_type(&self, module: Atom) -> Option<Type> {
        let constructor = self.file(OLD, module)?.core.function(FunName { name: "__struct__".into(), arity: 0 })?;
        let mut keys = Vec::new();
        constructor.body.walk(&mut |expr| {
            if let core::Expr::Map(pairs, _) = expr
                && keys.is_empty()
            {
                keys.extend(pairs.iter().filter_map(|pair| pair.key.as_atom()));
            }
        });
        let field = |key: Atom| {
            let is_name = key.text() == "__struct__";
            let value = if is_name { Type::Atom(module) } else { Type::named("term", Vec::new()) };
            MapFieldType { key: Type::Atom(key), value, required: true }
        };
        Some(Type::Map(keys.into_iter().map(field).collect()))
    }
}
