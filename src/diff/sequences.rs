//! Sequences of calls of a module's interface, in which results feed later calls.
//!
//! This is stateful property-based testing, with the old version as the model. The search knows only data, so a
//! sequence is a list of *commands*. For a stack, `[{0}, {1, 7, {held, latest}}]` and then `{2, {held, latest}}`
//! may stand for `Stack1 = m:new(), Stack2 = m:push(7, Stack1), m:top(Stack2)`. `sequences.erl` carries it out.

use std::sync::Arc;

use super::interface::{Handle, Interface, Operation, Parameter, Shape};
use super::{Diff, Function, inputs};
use crate::atom::Atom;
use crate::rule::{Helpers, Instance, Options, Piece, Rule};
use crate::syntax::erlang::{self, Expr, ExprKind, Form, Module, Type};
use crate::syntax::rules::Condition;
use crate::syntax::{Diagnostic, Preprocessor, Sources, Span};

/// A client that pauses waits this many milliseconds, which is longer than any timeout that means to fire.
pub const LONGEST_PAUSE: u64 = 4_000_000_000;

pub struct Sequences<'a> {
    pub rule: Rule,
    commands: Vec<Command<'a>>,
    own: Function,
}

/// One way to make a call.
#[derive(Clone, Copy)]
struct Command<'a> {
    operation: &'a Operation,
    /// The result must have this shape, and the client keeps its handles.
    keeps: Option<&'a Shape>,
}

/// Writes one sequence as source.
struct Speller<'s, 'a> {
    sequences: &'s Sequences<'a>,
    /// These are the variables that hold handles, the latest last.
    held: Vec<(Handle, Atom)>,
    pause: u64,
}

impl Diff {
    /// The sequences that end with the function, or go on after it and end with one of the `observers`. For a callback,
    /// they are all sequences. Gives `None` if no client can come to call the function.
    pub fn sequences<'a>(
        &self,
        interface: &'a Interface,
        own: Function,
        is_observer: &dyn Fn(Function) -> bool,
    ) -> Result<Option<Sequences<'a>>, Diagnostic> {
        let commands = commands(interface);
        let of = |is_wanted: &dyn Fn(&Command) -> bool| -> Vec<Type> {
            commands.iter().enumerate().filter(|(_, it)| is_wanted(it)).map(|(number, it)| it.as_type(number)).collect()
        };
        let is_own = |it: &Command| it.operation.function == own;
        let own_last = of(&|it| it.keeps.is_none() && (is_own(it) || self.is_callback(own)));
        if own_last.is_empty() {
            return Ok(None);
        }
        let (union, tuple) = (Type::Union, Type::Tuple);
        let nothing = || tuple(vec![Type::Atom("nothing".into())]);

        // These share one member of the union, so that each is drawn more rarely than an ordinary call.
        let mut rare = vec![tuple(vec![Type::Atom("catch".into()), union(of(&|it| it.keeps.is_none()))])];
        rare.extend(interface.has_timeouts.then(|| tuple(vec![Type::Atom("pause".into())])));
        rare.extend(of(&|it| it.is_opener() && it.keeps.is_some()));
        let mut steps = of(&|it| it.is_step() && !it.is_opener());
        steps.push(tuple(vec![Type::Atom("rare".into()), union(rare)]));
        let steps = Type::List(Box::new(union(steps)));

        // An opener whose handle can be kept is of no use without it.
        let has_keeper =
            |operation| commands.iter().any(|it| std::ptr::eq(it.operation, operation) && it.keeps.is_some());
        let opens = |it: &Command| it.is_step() && it.is_opener() && (it.keeps.is_some() || !has_keeper(it.operation));
        let (mut openers, own_openers) = (of(&opens), of(&|it| opens(it) && is_own(it)));
        let is_only_opener = !openers.is_empty() && openers == own_openers;
        openers.extend((openers.is_empty() || !own_openers.is_empty() && !is_only_opener).then(nothing));
        let own_step = if is_only_opener { nothing() } else { union(of(&|it| it.is_step() && is_own(it))) };

        let observers = of(&|it| it.keeps.is_none() && !it.is_opener() && is_observer(it.operation.function));
        let endings = union(vec![tuple(vec![union(own_last)]), tuple(vec![own_step, steps.clone(), union(observers)])]);
        let condition =
            |(name, declared): (&str, Type)| Condition::Type { subject: name.into(), declared, span: Span::NONE };
        // Two lists make a sequence longer than other lists are.
        let conditions = [("Opener", union(openers)), ("Before", steps.clone()), ("Then", steps), ("Ending", endings)]
            .map(condition);
        let side = erlang::parse_expr("run_around([Opener | Before ++ Then], Ending)", 0)?;
        let mut rule = self.rule(own, side, conditions.into(), self.helpers(own, interface, &commands)?)?;
        rule.options = Options { runs_call_sequences: true, warns_of_unsupported: false, ..rule.options };
        Ok(Some(Sequences { rule, commands, own }))
    }

    fn helpers(&self, own: Function, interface: &Interface, commands: &[Command]) -> Result<Helpers, Diagnostic> {
        let numbered = || commands.iter().enumerate();
        let mut steps: Vec<String> =
            numbered().filter(|(_, it)| it.is_step()).map(|(number, it)| it.as_step(number)).collect();
        steps.push("step({'catch', Call}, Held) -> try last(Call, Held) catch _:_ -> ok end, Held".into());
        steps.extend(
            interface.has_timeouts.then(|| format!("step({{pause}}, Held) -> timer:sleep({LONGEST_PAUSE}), Held")),
        );
        steps.push("step({rare, Command}, Held) -> step(Command, Held)".into());
        steps.push("step({nothing}, Held) -> Held".into());
        let lasts: Vec<String> =
            numbered().filter(|(_, it)| it.keeps.is_none()).map(|(number, it)| it.as_last(number)).collect();
        let text = format!("{}\n{}.\n{}.\n", include_str!("sequences.erl"), steps.join(";\n"), lasts.join(";\n"));
        let mut forms = erlang::parse_module(Sources::default().add("", text), Preprocessor::default())?.forms;
        forms.retain(|form| matches!(form, Form::Function(_)));
        for form in &mut forms {
            if let Form::Function(function) = form {
                let mut as_fun = Expr::from(ExprKind::Fun(None, std::mem::take(&mut function.clauses)));
                // This code is nobody's source, and so has no branches to cover.
                as_fun.forget_spans();
                if let ExprKind::Fun(_, clauses) = as_fun.kind {
                    function.clauses = clauses;
                }
            }
        }
        let declared = self.declarations.of(own.module).unwrap_or_default();
        forms.extend(declared.forms.iter().filter(|form| matches!(form, Form::Type(_) | Form::Record(_))).cloned());
        let declarations = self.declarations.clone();
        Helpers::new(Module { forms }, self.release, Arc::new(move |module| declarations.of(module)))
    }
}

/// The commands of the operations whose handles some sequence can get.
fn commands(interface: &Interface) -> Vec<Command<'_>> {
    let (mut usable, mut available): (Vec<&Operation>, Vec<Handle>) = Default::default();
    loop {
        let is_usable = |it: &&Operation| !it.takes(|handle| !available.contains(&handle));
        let more: Vec<&Operation> = interface.operations.iter().filter(is_usable).collect();
        if more.len() == usable.len() {
            break;
        }
        usable = more;
        available = usable.iter().flat_map(|it| &it.results).flat_map(Shape::handles).collect();
    }
    let is_wanted = |handle: Handle| {
        let is_unknown = |it: &Parameter| matches!(it, Parameter::Unknown);
        usable.iter().any(|it| {
            it.takes(|taken| taken == handle) || handle == Handle::Identity && it.parameters.iter().any(is_unknown)
        })
    };
    let mut commands = Vec::new();
    for &operation in &usable {
        let kept = operation.results.iter().filter(|shape| shape.handles().into_iter().any(is_wanted));
        commands.extend([None].into_iter().chain(kept.map(Some)).map(|keeps| Command { operation, keeps }));
    }
    commands
}

impl Command<'_> {
    /// A call that only gives an opaque value is of no use to later calls unless that is kept.
    fn is_step(&self) -> bool {
        self.keeps.is_some() || !self.operation.gives_opaque() || self.operation.results.len() > 1
    }

    fn is_opener(&self) -> bool {
        !self.operation.takes(|_| true) && (self.operation.creates || self.operation.gives_opaque())
    }

    fn as_type(&self, number: usize) -> Type {
        let age = Type::Union(vec![Type::Atom("latest".into()), Type::Range(0.into(), 2.into())]);
        let (held, any) = (Type::Tuple(vec![Type::Atom("held".into()), age]), Type::named("term", Vec::new()));
        let argument = |(position, parameter): (usize, &Parameter)| match parameter {
            Parameter::Value(declared) => declared.clone(),
            Parameter::Handle(_) => held.clone(),
            // By custom, the server or the table comes first.
            Parameter::Unknown if position == 0 && !self.is_opener() => Type::Union(vec![held.clone(), any.clone()]),
            Parameter::Unknown => any.clone(),
        };
        let arguments = self.operation.parameters.iter().enumerate().map(argument);
        Type::Tuple([Type::Integer(number.into())].into_iter().chain(arguments).collect())
    }

    /// Gives the pattern of the command, and the call that it stands for.
    fn head_and_call(&self, number: usize) -> (String, Expr) {
        let variables = || inputs::variables(self.operation.function).map(Expr::var);
        let argument = |(variable, parameter): (Expr, &Parameter)| match kind_of(parameter) {
            Some(kind) => Expr::call("argument", vec![Expr::atom(name_of(kind)), variable, Expr::var("Held")]),
            None => variable,
        };
        let head = Expr::tuple([Expr::integer(number)].into_iter().chain(variables()).collect());
        let Function { module, name } = self.operation.function;
        (
            head.to_string(),
            Expr::remote_call(module, name.name, variables().zip(&self.operation.parameters).map(argument).collect()),
        )
    }

    fn as_step(&self, number: usize) -> String {
        let (head, call) = self.head_and_call(number);
        let Some(shape) = self.keeps else { return format!("step({head}, Held) -> {call}, Held") };
        let (mut kept, mut checks) = (Vec::new(), String::new());
        let pattern = pattern(shape, &mut |part| {
            let &Shape::Handle(kind) = part else { return Expr::wildcard() };
            let variable = Expr::var(format!("Handle{}", kept.len()).as_str());
            if kind == Handle::Identity {
                checks += &format!("true = is_pid({variable}) orelse is_reference({variable}), ");
            }
            kept.insert(0, Expr::tuple(vec![Expr::atom(name_of(kind)), variable.clone()]));
            variable
        });
        // A result such as `empty` is no handle, though the pattern of a bare one would match it.
        let others = self
            .operation
            .results
            .iter()
            .filter(|it| matches!(shape, Shape::Handle(_)) && matches!(it, Shape::Atom(_) | Shape::Tuple(_)));
        let others: String = others
            .map(|it| format!("{} -> ciu_world:drop_trial(); ", self::pattern(it, &mut |_| Expr::wildcard())))
            .collect();
        format!(
            "step({head}, Held) -> case {call} of {others}{pattern} -> {checks}{} end",
            Expr::cons(kept, Expr::var("Held"))
        )
    }

    /// The result comes without its opaque values. The more a shape spells out, the earlier it is tried.
    fn as_last(&self, number: usize) -> String {
        let (head, call) = self.head_and_call(number);
        let mut shapes: Vec<&Shape> =
            self.operation.results.iter().filter(|it| self.operation.gives_opaque() && **it != Shape::Plain).collect();
        shapes.sort_by_key(|shape| (!matches!(shape, Shape::Atom(_) | Shape::Tuple(_)), shape.has_opaque()));
        let clause = |shape: &&Shape| {
            let with_opaque_as = |opaque: Expr| {
                let mut count = 0;
                pattern(shape, &mut |part| {
                    count += 1;
                    if part.has_opaque() { opaque.clone() } else { Expr::var(format!("Part{count}").as_str()) }
                })
            };
            format!("{} -> {}; ", with_opaque_as(Expr::wildcard()), with_opaque_as(Expr::atom("opaque")))
        };
        format!(
            "last({head}, Held) -> case {call} of {}Other -> Other end",
            shapes.iter().map(clause).collect::<String>()
        )
    }
}

impl Sequences<'_> {
    /// Writes the sequence of an instance as statements. A pause takes this many milliseconds.
    pub fn statements(&self, instance: &Instance, pause: u64) -> Option<Vec<Expr>> {
        let value = |name: &str| if let Piece::One(value) = instance.piece(name.into())? { Some(value) } else { None };
        let mut commands = vec![value("Opener")?];
        commands.extend(items(value("Before")?).iter().chain(items(value("Then")?)));
        match items(value("Ending")?) {
            [own, between, last] => commands.extend([own].into_iter().chain(items(between)).chain([last])),
            last => commands.extend(last),
        }
        let mut speller = Speller { sequences: self, held: Vec::new(), pause };
        let statements: Option<Vec<Option<Expr>>> = commands.into_iter().map(|it| speller.statement(it)).collect();
        Some(statements?.into_iter().flatten().collect())
    }

    /// Makes a context of the statements, whose hole is the function under test in its last call. Handles that no
    /// statement uses lose their names, and the others are numbered in order.
    pub fn with_hole(&self, statements: &[Expr]) -> Option<Expr> {
        let (mut block, mut mentions) = (Expr::block(statements.to_vec()), Vec::new());
        block.walk(&mut |expr| mentions.extend(expr.as_var()));
        let is_unused =
            |name: &Atom| *name == Atom::UNDERSCORE || mentions.iter().filter(|it| *it == name).count() == 1;
        let is_own = |expr: &Expr| match &expr.kind {
            ExprKind::RemoteCall(module, name, arguments) => {
                let Function { module: own_module, name: own } = self.own;
                (module.as_atom(), name.as_atom(), arguments.len() as u32)
                    == (Some(own_module), Some(own.name), own.arity)
            }
            _ => false,
        };
        let (mut own_calls, mut handles) = (0, Vec::new());
        block.walk(&mut |expr| own_calls += usize::from(is_own(expr)));
        let has_own_call = own_calls > 0;
        for statement in statements {
            if let ExprKind::Match(pattern, _) = &statement.kind {
                handles.extend(pattern.variables().into_iter().filter(|name| !is_unused(name)));
            }
        }
        block.walk_mut(&mut |expr| {
            if let ExprKind::Match(pattern, call) = &expr.kind
                && pattern.variables().iter().all(is_unused)
            {
                *expr = (**call).clone();
            }
        });
        block.walk_mut(&mut |expr| {
            own_calls -= usize::from(is_own(expr));
            match &expr.kind {
                ExprKind::RemoteCall(_, _, arguments) if own_calls == 0 && is_own(expr) => {
                    *expr = Expr::apply(Expr::var(Atom::HOLE), arguments.clone());
                }
                ExprKind::Var(name) if let Some(rank) = handles.iter().position(|it| it == name) => {
                    let stem = name.text().trim_end_matches(|letter: char| letter.is_ascii_digit());
                    *expr = Expr::var(format!("{stem}{}", rank + 1).as_str());
                }
                _ => {}
            }
        });
        has_own_call.then_some(block)
    }

    /// Gives the instance without any call of the function under test, unless the last call is one.
    pub fn without_own_calls(&self, instance: &Instance) -> Option<Instance> {
        let is_own = |command: &Expr| self.command(command).is_some_and(|it| it.operation.function == self.own);
        let Piece::One(ending) = instance.piece("Ending".into())? else { return None };
        let mut shorter = Some(instance.clone()).filter(|_| !items(ending).last().is_some_and(is_own))?;
        let remove = |command: &mut Expr| {
            if is_own(command.tagged("rare").and_then(|it| it.tagged("catch")).unwrap_or(command)) {
                *command = Expr::tuple(vec![Expr::atom("nothing")]);
            }
        };
        let remove_all = |list: &mut Expr| list.for_each_child_mut(&mut |command| remove(command));
        for binding in &mut shorter.bindings {
            match (binding.name.text(), &mut binding.piece) {
                ("Opener", Piece::One(opener)) => remove(opener),
                ("Before" | "Then", Piece::One(steps)) => remove_all(steps),
                (_, Piece::One(Expr { kind: ExprKind::Tuple(parts), .. })) if parts.len() == 3 => {
                    remove(&mut parts[0]);
                    remove_all(&mut parts[1]);
                }
                _ => {}
            }
        }
        Some(shorter)
    }

    fn command(&self, written: &Expr) -> Option<Command<'_>> {
        let ExprKind::Integer(number) = &items(written).first()?.kind else { return None };
        self.commands.get(usize::try_from(number).ok()?).copied()
    }
}

impl Speller<'_, '_> {
    /// The inner `None` is for a command that does nothing.
    fn statement(&mut self, command: &Expr) -> Option<Option<Expr>> {
        let (tag, values) = items(command).split_first()?;
        let sequences = self.sequences;
        let command = match (sequences.command(command), tag.as_atom().map(Atom::text)) {
            (Some(command), _) => command,
            (_, Some("pause")) => {
                return Some(Some(Expr::remote_call("timer", "sleep", vec![Expr::integer(self.pause)])));
            }
            (_, Some("rare")) => return self.statement(values.first()?),
            (_, Some("catch")) => {
                return Some(Some(ExprKind::Catch(Box::new(self.statement(values.first()?)??)).into()));
            }
            _ => return Some(None),
        };
        let Operation { function, parameters, .. } = command.operation;
        let arguments =
            values.iter().zip(parameters).map(|(value, it)| self.argument(value, it)).collect::<Option<_>>()?;
        let call = Expr::remote_call(function.module, function.name.name, arguments);
        let Some(shape) = command.keeps else { return Some(Some(call)) };
        let pattern = pattern(shape, &mut |part| match part {
            &Shape::Handle(kind) => Expr::var(self.new_variable(kind)),
            _ => Expr::wildcard(),
        });
        Some(Some(Expr::bind(pattern, call)))
    }

    fn argument(&self, value: &Expr, parameter: &Parameter) -> Option<Expr> {
        let Some((kind, age)) = kind_of(parameter).zip(value.tagged("held")) else { return Some(value.clone()) };
        let held: Vec<Atom> = self.held.iter().rev().filter(|it| it.0 == kind).map(|it| it.1).collect();
        let age = if let ExprKind::Integer(age) = &age.kind { usize::try_from(age).ok()? } else { 0 };
        Some(Expr::var(held[age.checked_rem(held.len())?]))
    }

    fn new_variable(&mut self, kind: Handle) -> Atom {
        let stem = match kind {
            Handle::Opaque(name)
                if name.text().starts_with(|it: char| it.is_ascii_lowercase()) && name.text().len() > 1 =>
            {
                name.text()
            }
            _ => "handle",
        };
        let stem: String = stem.chars().filter(char::is_ascii_alphabetic).collect();
        let name = Atom::new(&format!("{}{}{}", stem[..1].to_uppercase(), &stem[1..], self.held.len() + 1));
        self.held.push((kind, name));
        name
    }
}

fn kind_of(parameter: &Parameter) -> Option<Handle> {
    match parameter {
        Parameter::Value(_) => None,
        Parameter::Handle(kind) => Some(*kind),
        Parameter::Unknown => Some(Handle::Identity),
    }
}

fn name_of(kind: Handle) -> Atom {
    if let Handle::Opaque(name) = kind { name } else { "an identity".into() }
}

/// `open` gives what stands for each part that is no atom or tuple.
fn pattern(shape: &Shape, open: &mut dyn FnMut(&Shape) -> Expr) -> Expr {
    match shape {
        Shape::Atom(atom) => Expr::atom(*atom),
        Shape::Tuple(fields) => Expr::tuple(fields.iter().map(|field| pattern(field, open)).collect()),
        Shape::Plain | Shape::Handle(_) | Shape::Hidden => open(shape),
    }
}

fn items(term: &Expr) -> &[Expr] {
    if let ExprKind::Tuple(items) | ExprKind::List(items, _) = &term.kind { items } else { &[] }
}
