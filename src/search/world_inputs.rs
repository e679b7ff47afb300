//! The inputs that come from the outside world: answers, settings, tables, the clock and the seed of `rand`.
//!
//! Each is a call that the context makes before the hole, such as `application:set_env(shop, size, 3)`. The search
//! holds it as a tuple of a known type, `{application, set_env, shop, size, 3}`, and so treats it as any other value.

use super::grammar::{Fixed, Node};
use super::vocabulary::{Vocabulary, as_pattern};
use super::world_use::{Callee, Site, WorldUse};
use super::{Generator, Parts};
use crate::atom::Atom;
use crate::rule::{Demands, Effects, Rule, Type, TypeId, Types};
use crate::syntax::core::{self, FunName, Literal, Pattern};
use crate::syntax::erlang::{self, Expr, ExprKind, Form};
use crate::world;

/// More calls than this before each run cost more than they find. Those nearest to the rule come first.
const MOST_INPUTS: usize = 24;

/// A computed key is drawn from this many of the atoms in the code.
const MOST_KEYS: usize = 16;

pub(super) struct WorldInputs {
    inputs: Vec<Input>,
    /// This is the type of every call that a context may make to a model: the inputs, and the readings afterwards.
    pub calls: TypeId,
    /// The functions that get answers. One without a module may be of any module that is absent.
    pub answered: Vec<(Option<Atom>, FunName)>,
}

#[derive(PartialEq)]
struct Input {
    /// These are the types of the module, the function and the arguments, but for a last one that is a list.
    parts: Vec<TypeId>,
    list: Option<List>,
    /// A trial has this input so many times in eight.
    eighths: usize,
}

#[derive(Clone, Copy, PartialEq)]
struct List {
    item: TypeId,
    /// Now and then an item is of this type.
    rare_item: TypeId,
    /// Without this, the list has one item.
    may_be_longer: bool,
}

struct Builder<'a> {
    rule: &'a Rule,
    sites: &'a [Site],
    vocabulary: &'a Vocabulary,
    types: &'a mut Types,
    inputs: Vec<Input>,
    answered: Vec<(Option<Atom>, FunName)>,
}

impl WorldInputs {
    pub fn new(rule: &Rule, world_use: &WorldUse, vocabulary: &Vocabulary, types: &mut Types) -> Self {
        if world_use.is_empty() {
            return Self { inputs: Vec::new(), calls: types.add(Type::Union(Vec::new())), answered: Vec::new() };
        }
        let sites = &world_use.sites[..];
        let mut builder = Builder { rule, sites, vocabulary, types, inputs: Vec::new(), answered: Vec::new() };
        sites.iter().for_each(|site| builder.add_inputs_of(site));
        let mut calls = builder.readings();
        let Builder { inputs, answered, types, .. } = builder;
        calls.extend(inputs.iter().map(|input| input.whole_type(types)));
        Self { inputs, calls: types.add(Type::Union(calls)), answered }
    }
}

impl Input {
    fn whole_type(&self, types: &mut Types) -> TypeId {
        let list = self.list.map(|List { item, rare_item, .. }| {
            let (item, tail) = (types.add(Type::Union(vec![item, rare_item])), types.add(Type::Nil));
            types.add(Type::Cons { item, tail })
        });
        types.add(Type::Tuple(self.parts.iter().copied().chain(list).collect()))
    }
}

impl Builder<'_> {
    fn add_inputs_of(&mut self, site: &Site) {
        let module = match site.callee {
            Callee::Modelled(module) => module,
            Callee::Otp(module) if world::is_logging(module, site.function) => return,
            Callee::Server(name) => {
                let name = self.atom(name.text());
                self.add("ciu:serve", &[name], None, 7);
                return self.add_answers(site);
            }
            Callee::Otp(_) | Callee::Absent(_) | Callee::Computed => return self.add_answers(site),
        };
        match (module.text(), site.function.name.text(), &site.arguments[..]) {
            ("application", "get_env", [application, key, ..]) => {
                let arguments = [self.key_type(application), self.key_type(key), TypeId::ANY];
                self.add("application:set_env", &arguments, None, 4);
            }
            ("persistent_term", "get", [key, ..]) if !calls(&site.caller, "persistent_term", "put", &|_| true) => {
                let arguments = [self.key_type(key), TypeId::ANY];
                self.add("persistent_term:put", &arguments, None, 6);
            }
            ("ets", "new", _) => {}
            ("ets", "foldl" | "foldr", [_, _, table]) | ("ets", _, [table, ..]) => self.add_table(site, table),
            ("rand", name, _) if !name.ends_with("_s") && !name.starts_with("seed") => {
                let arguments = [self.atom("exsss"), self.types.add(Type::Integers(None, None))];
                self.add("rand:seed", &arguments, None, 8);
            }
            ("code", "ensure_loaded", _) => {
                let is_there = self.written("boolean()");
                self.add_stub(Some(module), site.function, is_there, None);
            }
            ("erlang", "process_info", [_, item]) if item.as_atom() != Some("registered_name".into()) => {
                let size = self.written("non_neg_integer()");
                self.add_stub(Some(module), site.function, size, None);
            }
            _ if world::model_of(module, site.function).is_some_and(|(model, _)| model.serves("ciu:clock")) => {
                let start = self.written("1000000000000000..2000000000000000");
                self.add("ciu:clock", &[start], None, 4);
                let jump = ["0..4", "1..1000000000000"].map(|text| self.written(text));
                self.add("ciu:clock_jumps", &jump, None, 4);
            }
            _ => {}
        }
    }

    /// A table that the caller's module makes by name is its own business.
    fn add_table(&mut self, site: &Site, table: &core::Expr) {
        let names = match table.as_atom() {
            Some(name) if calls(&site.caller, "ets", "new", &|first| first.as_atom() == Some(name)) => vec![],
            Some(name) => vec![(name.text(), 7)],
            None => vec![("a", 6), ("b", 2)],
        };
        let [kind, key_position, row, pair] =
            ["set | bag | ordered_set | duplicate_bag", "1..2", "tuple()", "{term(), term()}"]
                .map(|text| self.written(text));
        let item = self.types.add(Type::Union(vec![pair, row]));
        for (name, eighths) in names {
            let arguments = [self.atom(name), kind, key_position];
            self.add("ciu:table", &arguments, Some(List { item, rare_item: row, may_be_longer: true }), eighths);
        }
    }

    /// OTP's answers keep to its specs. Other code answers as its `-callback` says, or as its callers seem to expect.
    fn add_answers(&mut self, site: &Site) {
        let (module, declaring) = match site.callee {
            Callee::Otp(module) | Callee::Absent(module) | Callee::Server(module) | Callee::Modelled(module) => {
                (Some(module), module)
            }
            Callee::Computed => (None, site.caller.name),
        };
        if self.answered.contains(&(module, site.function)) {
            return;
        }
        let declared = self.declared_result(declaring, site.function, site.callee == Callee::Computed);
        if let Callee::Otp(_) = site.callee {
            return declared.into_iter().for_each(|answer| self.add_stub(module, site.function, answer, None));
        }
        let alike = self.sites.iter().filter(|it| it.callee == site.callee && it.function == site.function);
        let patterns: Vec<&Pattern> = alike.flat_map(|it| &it.patterns).collect();
        let answer = declared.unwrap_or_else(|| {
            let likely = patterns.iter().map(|pattern| self.type_of(pattern)).chain([TypeId::ANY]).collect();
            self.types.add(Type::Union(likely))
        });
        let odd = self.written("{raise, error | exit | throw, atom()} | {apply, term()}");
        self.add_stub(module, site.function, answer, Some(odd));
    }

    fn declared_result(&mut self, module: Atom, function: FunName, is_callback: bool) -> Option<TypeId> {
        let remote = &self.rule.helpers.remote_types;
        let forms = remote(module)?;
        let spec = forms.forms.iter().find_map(|form| match form {
            Form::Spec(spec) if spec.callback == is_callback && spec.fun_name() == function => Some(spec),
            _ => None,
        })?;
        let result = erlang::Type::Union(spec.signatures.iter().map(erlang::Signature::bounded_result).collect());
        // A failed attempt leaves types half made, so it is made on a copy.
        let mut types = self.types.clone();
        let result = types.resolve(&result, &forms, remote).ok()?;
        *self.types = types;
        Some(result)
    }

    fn add_stub(&mut self, module: Option<Atom>, function: FunName, answer: TypeId, odd: Option<TypeId>) {
        if self.inputs.len() >= MOST_INPUTS {
            return;
        }
        let arity = self.types.add(Type::Integers(Some(function.arity.into()), Some(function.arity.into())));
        let arguments = [self.atom(module.map_or("_", Atom::text)), self.atom(function.name.text()), arity];
        // Where the order of calls is not compared, it must not decide which call gets which answer.
        let may_be_longer = self.rule.options.effects == Effects::Ordered;
        let list = List { item: answer, rare_item: odd.unwrap_or(answer), may_be_longer };
        // A callback may be optional, so that its absence matters too.
        self.add("ciu:stub", &arguments, Some(list), if module.is_some() { 8 } else { 7 });
        self.answered.push((module, function));
    }

    fn add(&mut self, function: &str, arguments: &[TypeId], list: Option<List>, eighths: usize) {
        let mut parts: Vec<TypeId> = function.split(':').map(|name| self.atom(name)).collect();
        parts.extend(arguments);
        let input = Input { parts, list, eighths };
        if self.inputs.len() < MOST_INPUTS && !self.inputs.contains(&input) {
            self.inputs.push(input);
        }
    }

    /// What a module both writes and reads is its private state, and only its own functions may show that.
    fn readings(&mut self) -> Vec<TypeId> {
        let is_kept = |module: &str, name: &str| self.sites.iter().any(|it| calls(&it.caller, module, name, &|_| true));
        let (keeps_tables, keeps_terms) = (is_kept("ets", "new"), is_kept("persistent_term", "get"));
        let mut texts = vec!["{application, get_env, term(), term()}"];
        texts.push(if keeps_tables { "{ets, tab2list, a | b}" } else { "{ets, tab2list, atom()}" });
        texts.extend((!keeps_terms).then_some("{persistent_term, get, term()}"));
        texts.into_iter().map(|text| self.written(text)).collect()
    }

    /// The parts of a key that are computed are likely to be atoms that the code names.
    fn key_type(&mut self, key: &core::Expr) -> TypeId {
        match (as_pattern(key), key) {
            (Some(constant), _) => self.type_of(&constant),
            (None, core::Expr::Tuple(items)) => {
                let items = items.iter().map(|item| self.key_type(item)).collect();
                self.types.add(Type::Tuple(items))
            }
            (None, _) => {
                let named = self.vocabulary.atoms.iter().take(MOST_KEYS).map(|&atom| Type::Atom(atom));
                let members = named.chain([Type::AnyAtom]).map(|member| self.types.add(member)).collect();
                self.types.add(Type::Union(members))
            }
        }
    }

    /// Gives a type whose values are likely to match a pattern.
    fn type_of(&mut self, pattern: &Pattern) -> TypeId {
        let new = match pattern {
            Pattern::Alias(_, inner) => return self.type_of(inner),
            Pattern::Literal(Literal::Atom(atom)) => Type::Atom(*atom),
            Pattern::Literal(Literal::Integer(integer)) => Type::Integers(Some(integer.clone()), Some(integer.clone())),
            Pattern::Literal(Literal::Nil) => Type::Nil,
            Pattern::Tuple(items) => Type::Tuple(items.iter().map(|item| self.type_of(item)).collect()),
            Pattern::List(items, _) => Type::Cons { item: self.type_of(&items[0]), tail: self.types.add(Type::Nil) },
            _ => return TypeId::ANY,
        };
        self.types.add(new)
    }

    fn atom(&mut self, name: &str) -> TypeId {
        self.types.add(Type::Atom(name.into()))
    }

    fn written(&mut self, text: &str) -> TypeId {
        let (forms, remote) = (erlang::Module::default(), &self.rule.helpers.remote_types);
        let resolved = erlang::parse_type(text, 0).and_then(|written| self.types.resolve(&written, &forms, remote));
        resolved.expect("the types of inputs are built in")
    }
}

impl Generator<'_> {
    /// Draws the calls that set up the world for one trial.
    pub(super) fn world_setup(&mut self) -> Parts {
        let (generators, mut calls) = (self.generators, Parts::new());
        for Input { parts, list, eighths } in &generators.world.inputs {
            if self.state.random.below(8) >= *eighths {
                continue;
            }
            let draw = |this: &mut Self, type_id| this.input(Demands { type_id, ..Demands::default() });
            let mut items: Parts = parts.iter().map(|&part| draw(self, part)).collect();
            if let &Some(List { item, rare_item, may_be_longer }) = list {
                let length = if may_be_longer { self.state.random.pick(&[1, 1, 2, 2, 3, 4]) } else { 1 };
                let mut draw_item = |_| {
                    let type_id = if self.one_in(12) { rare_item } else { item };
                    draw(self, type_id)
                };
                let listed: Parts = (0..length).map(&mut draw_item).collect();
                items.push(self.world.heap.list(&listed));
            }
            let call = self.world.heap.tuple(&items);
            let call = Node::Constant.make(&mut self.world.heap, &[call]);
            calls.push(Node::Fixed(Fixed::WorldCall).make(&mut self.world.heap, &[call]));
        }
        calls
    }
}

/// Writes the tuple of a call as that call. A table is made with the functions of `ets`, so that the BEAM needs no help.
pub(super) fn source(tuple: Expr) -> Expr {
    let ExprKind::Tuple(items) = &tuple.kind else { return tuple };
    let name = |position: usize| items[position].as_atom().map_or("", Atom::text);
    match &items[2..] {
        [table, kind, key_position, rows] if name(1) == "table" => {
            let mut options = vec![Expr::atom("named_table"), Expr::atom("public"), kind.clone()];
            if *key_position != Expr::integer(1) {
                options.push(Expr::tuple(vec![Expr::atom("keypos"), key_position.clone()]));
            }
            let table = Expr::remote_call("ets", "new", vec![table.clone(), Expr::list(options)]);
            Expr::remote_call("ets", "insert", vec![table, rows.clone()])
        }
        arguments => Expr::remote_call(name(0), name(1), arguments.to_vec()),
    }
}

/// Whether any function of a module calls this one, with a first argument that passes the test.
fn calls(caller: &core::Module, module: &str, name: &str, test: &dyn Fn(&core::Expr) -> bool) -> bool {
    let mut is_called = false;
    for function in &caller.functions {
        function.fun.body.walk(&mut |expr| {
            if let core::Expr::Call(called_module, called_name, arguments) = expr {
                is_called |= called_module.as_atom().is_some_and(|it| it.text() == module)
                    && called_name.as_atom().is_some_and(|it| it.text() == name)
                    && arguments.first().is_some_and(test);
            }
        });
    }
    is_called
}
