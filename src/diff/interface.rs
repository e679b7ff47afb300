//! A module with state, as its clients see it: which functions they call, and which results they pass on unread.
//!
//! A *handle* is such a result: a value of one of the module's opaque types, or a pid or reference.

use super::escapes::has;
use super::{Diff, Function, NEW, OLD};
use crate::actors::{Reach, calls_back};
use crate::atom::Atom;
use crate::rule::{RemoteTypes, Types};
use crate::side::Side;
use crate::syntax::core;
use crate::syntax::erlang::{Form, Module, Type};
use crate::term::{Heap, Term};

const CALLBACKS: &str = "callback_mode code_change format_status handle_call handle_cast handle_continue handle_event
    handle_info init terminate";

/// These calls start something that later calls use.
const CREATING: [(&str, &str); 8] = [
    ("atomics", "new"),
    ("counters", "new"),
    ("erlang", "send_after spawn spawn_link spawn_monitor spawn_opt start_timer"),
    ("ets", "new"),
    ("gen_event gen_server gen_statem", "start start_link"),
    ("proc_lib", "spawn spawn_link start start_link"),
    ("supervisor", "start_link"),
    ("timer", "send_after"),
];

/// These calls leave something behind for later calls.
const STORING: [(&str, &str); 3] = [("application", "set_env"), ("erlang", "put"), ("persistent_term", "put")];

const MODULES_WITH_STATE: &str = "application atomics counters ets persistent_term";
const BUILTINS_WITH_STATE: &str = "! cancel_timer erase exit get put register send";

/// A type that is named in a result is written out this many times, to find the handles in it.
const DEEPEST_EXPANSION: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Handle {
    Opaque(Atom),
    /// It is a pid or a reference.
    Identity,
}

#[derive(Clone)]
pub enum Parameter {
    Value(Type),
    Handle(Handle),
    /// There is no spec, so it may be a pid or a reference, or any other term.
    Unknown,
}

/// What a result may be, as far as handles matter.
#[derive(Clone, PartialEq)]
pub enum Shape {
    /// A client may read all of it.
    Plain,
    Atom(Atom),
    Handle(Handle),
    /// It holds an opaque value in a place that no pattern reaches, such as a list.
    Hidden,
    Tuple(Vec<Shape>),
}

pub struct Operation {
    pub function: Function,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Shape>,
    /// It starts a process, makes a table or the like.
    pub creates: bool,
}

pub struct Interface {
    pub operations: Vec<Operation>,
    /// Its code may wait for some time, so that a client may want to wait too.
    pub has_timeouts: bool,
}

struct Reader<'a> {
    module: Atom,
    declared: &'a Module,
    remote: RemoteTypes,
}

impl Diff {
    /// Gives `None` for a module without state.
    pub fn interface(&self, module: Atom) -> Option<Interface> {
        let code = &self.file(OLD, module)?.core;
        let declared = self.declarations.of(module)?;
        let has_state = declared.types().any(|it| it.opaque)
            || code.functions.iter().any(|it| {
                calls(&it.fun.body, &|module, name| is_in(&CREATING, module, name) || is_in(&STORING, module, name))
            });
        if !has_state {
            return None;
        }
        let declarations = self.declarations.clone();
        let reader = Reader { module, declared: &declared, remote: std::sync::Arc::new(move |it| declarations.of(it)) };
        let is_called = |&it: &Function| self.exports(OLD, it) && self.exports(NEW, it) && !self.is_callback(it);
        let functions = self.functions(module).into_iter().filter(is_called);
        let mut operations: Vec<Operation> =
            functions.filter_map(|it| reader.operation(it, self.creates(it))).collect();
        if behaves_as(code, "supervisor") {
            operations.push(Operation::which_children());
        }
        let mut reach = Reach::default();
        code.functions.iter().for_each(|it| reach.learn(&it.fun.body, code, &*self.loaders[OLD]));
        Some(Interface { operations, has_timeouts: reach.has_timeouts })
    }

    /// Whether a behaviour of OTP calls the function, and no client does.
    pub fn is_callback(&self, Function { module, name }: Function) -> bool {
        let Some(code) = self.file(OLD, module).map(|file| &file.core) else { return false };
        let is_state_function = || {
            let is_client = code
                .function(name)
                .is_some_and(|fun| calls(&fun.body, &|module, name| module == "gen_statem" && name != "reply"));
            behaves_as(code, "gen_statem") && name.arity == 3 && !is_client
        };
        let has_behaviour =
            ["gen_event", "gen_server", "gen_statem", "supervisor"].iter().any(|it| behaves_as(code, it));
        has_behaviour && has(CALLBACKS, name.name.text()) || is_state_function()
    }

    /// A supervisor's `init/1` gives no private state, and a client may never see most of what it does give.
    pub fn has_private_state(&self, function: Function) -> bool {
        self.is_callback(function)
            && self.file(OLD, function.module).is_some_and(|it| !behaves_as(&it.core, "supervisor"))
    }

    /// Whether the function may read or change what outlasts a call.
    pub fn uses_state(&self, function: Function) -> bool {
        let uses = |module: &str, name: &str| {
            has(MODULES_WITH_STATE, module)
                || calls_back(module.into())
                || module == "erlang" && has(BUILTINS_WITH_STATE, name)
        };
        Side::BOTH.into_iter().any(|side| {
            self.may_call(side, function, &|module, name| uses(module, name) || is_in(&CREATING, module, name))
        })
    }

    /// Whether an opaque type of the module, or a record or type that one may be made of, is defined otherwise now.
    pub fn has_other_representation(&self, module: Atom) -> bool {
        let definitions = Side::BOTH.map(|side| {
            let forms = &self.file(side, module)?.forms.as_ref()?.forms;
            let mut named: Vec<Atom> = Vec::new();
            let mut texts = Vec::new();
            for _ in 0..DEEPEST_EXPANSION {
                texts.clear();
                for form in forms {
                    let parts: Vec<&Type> = match form {
                        Form::Type(it) if it.opaque || named.contains(&it.name) => vec![&it.body],
                        Form::Record(it) if named.contains(&it.name) => {
                            it.fields.iter().flat_map(|it| &it.declared_type).collect()
                        }
                        _ => continue,
                    };
                    texts.push(form.to_string());
                    parts.iter().for_each(|part| part.walk(&mut |inner| named.extend(name_of(inner))));
                }
            }
            Some(texts)
        });
        definitions[OLD] != definitions[NEW]
    }

    fn creates(&self, function: Function) -> bool {
        let own = |name| self.file(OLD, function.module)?.core.function(name);
        let (mut names, mut creates) = (indexmap::IndexSet::from([function.name]), false);
        let mut next = 0;
        while let Some(&name) = names.get_index(next) {
            if let Some(fun) = own(name) {
                creates |= calls(&fun.body, &|module, name| is_in(&CREATING, module, name));
                fun.body.walk(&mut |expr| {
                    names.extend(if let core::Expr::FunName(local) = expr { Some(*local) } else { None })
                });
            }
            next += 1;
        }
        creates
    }

    fn may_call(&self, side: Side, function: Function, is_wanted: &dyn Fn(&str, &str) -> bool) -> bool {
        let reach = self.reach(side, &[function]);
        reach
            .functions
            .iter()
            .any(|(reached, code)| code.function(reached.name).is_some_and(|fun| calls(&fun.body, is_wanted)))
    }
}

impl Operation {
    pub fn takes(&self, wanted: impl Fn(Handle) -> bool) -> bool {
        self.parameters.iter().any(|it| matches!(it, Parameter::Handle(handle) if wanted(*handle)))
    }

    pub fn gives_opaque(&self) -> bool {
        self.results.iter().any(Shape::has_opaque)
    }

    pub fn has_opaque(&self) -> bool {
        self.gives_opaque() || self.takes(|handle| handle != Handle::Identity)
    }

    fn which_children() -> Self {
        let function =
            Function { module: "supervisor".into(), name: core::FunName { name: "which_children".into(), arity: 1 } };
        Self { function, parameters: vec![Parameter::Handle(Handle::Identity)], results: Vec::new(), creates: false }
    }
}

impl Shape {
    pub fn has_opaque(&self) -> bool {
        match self {
            Self::Handle(Handle::Opaque(_)) | Self::Hidden => true,
            Self::Tuple(fields) => fields.iter().any(Self::has_opaque),
            Self::Plain | Self::Atom(_) | Self::Handle(Handle::Identity) => false,
        }
    }

    pub fn handles(&self) -> Vec<Handle> {
        match self {
            Self::Handle(handle) => vec![*handle],
            Self::Tuple(fields) => fields.iter().flat_map(Self::handles).collect(),
            Self::Plain | Self::Atom(_) | Self::Hidden => Vec::new(),
        }
    }
}

impl Reader<'_> {
    /// Gives `None` if a parameter holds an opaque value within other data, which no sequence builds.
    fn operation(&self, function: Function, creates: bool) -> Option<Operation> {
        let spec = self.declared.specs().find(|spec| spec.fun_name() == function.name);
        let signature = spec.and_then(|spec| spec.signatures.first());
        let parameters = match signature {
            Some(signature) => signature.parameters.iter().map(|it| self.parameter(it)).collect::<Option<_>>()?,
            None => vec![Parameter::Unknown; function.name.arity as usize],
        };
        let results =
            spec.iter().flat_map(|spec| &spec.signatures).flat_map(|it| self.shapes(&it.result, DEEPEST_EXPANSION));
        let mut results: Vec<Shape> = results.collect();
        if creates {
            let identity = Shape::Handle(Handle::Identity);
            let started = Term::pid(0);
            let mut heap = Heap::new(Default::default());
            let samples = [
                (
                    Shape::Tuple(vec![Shape::Atom(Atom::OK), identity.clone()]),
                    [started, Term::reference(0)].map(|it| heap.tuple(&[Term::OK, it])),
                ),
                (identity, [started, Term::reference(0)]),
            ];
            let is_possible = |values: &[Term]| {
                signature.is_none_or(|it| {
                    !self.mentions_opaque(&it.result)
                        && values.iter().any(|&value| self.may_be(&heap, &it.result, value))
                })
            };
            results.extend(samples.into_iter().filter(|(_, values)| is_possible(values)).map(|(shape, _)| shape));
        }
        Some(Operation { function, parameters, results, creates })
    }

    fn parameter(&self, written: &Type) -> Option<Parameter> {
        if let [Shape::Handle(handle)] = self.shapes(written, DEEPEST_EXPANSION)[..] {
            return Some(Parameter::Handle(handle));
        }
        let heap = Heap::new(Default::default());
        let may_be = |value| self.may_be(&heap, written, value);
        let is_table = matches!(written, Type::Remote(module, ..) if module.text() == "ets");
        let is_known = Types::default().resolve(written, self.declared, &self.remote).is_ok();
        match written {
            _ if self.mentions_opaque(written) => None,
            _ if !is_known => Some(Parameter::Unknown),
            _ if is_table || (may_be(Term::pid(0)) || may_be(Term::reference(0))) && !may_be(Term::ZERO) => {
                Some(Parameter::Handle(Handle::Identity))
            }
            _ => Some(Parameter::Value(written.clone())),
        }
    }

    /// A type that cannot be found may hold anything, and so may the type of a table.
    fn may_be(&self, heap: &Heap, written: &Type, value: Term) -> bool {
        let mut types = Types::default();
        let Ok(id) = types.resolve(written, self.declared, &self.remote) else { return true };
        types.finish();
        let mut has_table = false;
        written.walk(&mut |part| has_table |= matches!(part, Type::Remote(module, ..) if module.text() == "ets"));
        has_table || types.contains(heap, id, value, &|_, _| true)
    }

    /// The alternatives of a type.
    fn shapes(&self, written: &Type, depth: usize) -> Vec<Shape> {
        /// A tuple of many unions has too many alternatives to list.
        const MOST_SHAPES: usize = 16;
        match written {
            Type::Annotated(_, inner) => self.shapes(inner, depth),
            Type::Atom(atom) => vec![Shape::Atom(*atom)],
            Type::Union(members) => members.iter().flat_map(|member| self.shapes(member, depth)).collect(),
            Type::Tuple(fields) => {
                let mut rows = vec![Vec::new()];
                for field in fields {
                    let mut choices = self.shapes(field, depth);
                    if choices.len() * rows.len() > MOST_SHAPES {
                        choices = vec![self.unreached(field)];
                    }
                    let extended = |row: &Vec<Shape>| {
                        choices.iter().map(|it| [&row[..], std::slice::from_ref(it)].concat()).collect::<Vec<_>>()
                    };
                    rows = rows.iter().flat_map(extended).collect();
                }
                rows.into_iter().map(Shape::Tuple).collect()
            }
            _ => match self.definition(written) {
                Some(definition) if definition.opaque => vec![Shape::Handle(Handle::Opaque(definition.name))],
                Some(definition) if depth > 0 => self.shapes(&definition.body, depth - 1),
                _ => vec![self.unreached(written)],
            },
        }
    }

    fn unreached(&self, written: &Type) -> Shape {
        if self.mentions_opaque(written) { Shape::Hidden } else { Shape::Plain }
    }

    fn mentions_opaque(&self, written: &Type) -> bool {
        let (mut pending, mut seen, mut is_found) = (vec![written], Vec::new(), false);
        while let Some(next) = pending.pop() {
            next.walk(&mut |part| {
                if let Some(definition) = self.definition(part).filter(|it| !seen.contains(&it.name)) {
                    is_found |= definition.opaque;
                    seen.push(definition.name);
                    pending.push(&definition.body);
                }
            });
        }
        is_found
    }

    /// `queue()` is taken for `queue(_)` where that is the opaque one.
    fn definition(&self, written: &Type) -> Option<&crate::syntax::erlang::TypeDefinition> {
        let name = match written {
            Type::Named(name, ..) => *name,
            Type::Remote(module, name, ..) if *module == self.module => *name,
            _ => return None,
        };
        self.declared.types().filter(|it| it.name == name).max_by_key(|it| it.opaque)
    }
}

fn name_of(written: &Type) -> Option<Atom> {
    if let Type::Named(name, ..) | Type::Record(name, ..) = written { Some(*name) } else { None }
}

fn behaves_as(module: &core::Module, behaviour: &str) -> bool {
    module.attribute("behaviour").chain(module.attribute("behavior")).any(|it| it.as_atom() == Some(behaviour.into()))
}

fn is_in(table: &[(&str, &str)], module: &str, name: &str) -> bool {
    table.iter().any(|&(modules, names)| has(modules, module) && has(names, name))
}

fn calls(code: &core::Expr, is_wanted: &dyn Fn(&str, &str) -> bool) -> bool {
    let mut is_found = false;
    code.walk(&mut |expr| {
        if let core::Expr::Call(module, name, _) = expr
            && let Some((module, name)) = module.as_atom().zip(name.as_atom())
        {
            is_found |= is_wanted(module.text(), name.text());
        }
    });
    is_found
}
