//! Values of opaque types, built by the functions of their own module.
//!
//! The search knows only data. So an opaque type is redefined as the type of its *recipes*: for `queue:queue(Item)`,
//! `{'queue:new/0'} | {'queue:in/2', Item, queue(Item)} | ...`. A helper function carries a recipe out.

use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::Function;
use super::declarations::Declarations;
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::erlang::{self, Clause, Expr, ExprKind, Form, Module, Signature, Type, TypeDefinition};

pub const BUILD: &str = "build";

#[derive(Clone, Default)]
pub struct Recipes {
    /// The declarations in which an opaque type is redefined.
    pub modules: IndexMap<Atom, Arc<Module>>,
    /// These are listed by the tags of their recipes.
    pub constructors: IndexMap<Atom, Function>,
    /// The modules whose types the parameters name.
    pub consulted: IndexSet<Atom>,
}

impl Recipes {
    /// Finds constructors for the opaque types that the parameters of a function may hold.
    pub fn new(declarations: &Declarations, function: Function, parameters: &[Type]) -> Self {
        let (mut recipes, mut seen) = (Self::default(), IndexSet::new());
        let mut pending: Vec<(Atom, Type)> = parameters.iter().map(|it| (function.module, it.clone())).collect();
        while let Some((home, written)) = pending.pop() {
            written.walk(&mut |part| match part {
                Type::Record(name, ..) if seen.insert((home, *name, None)) => {
                    let declared = declarations.of(home).unwrap_or_default();
                    let fields = declared.records().filter(|record| record.name == *name).flat_map(|it| &it.fields);
                    pending.extend(fields.filter_map(|field| Some((home, field.declared_type.clone()?))));
                }
                _ if let Some((module, name, arguments)) = named(part, home)
                    && seen.insert((module, name, Some(arguments.len()))) =>
                {
                    let declared = declarations.of(module).unwrap_or_default();
                    let definition =
                        declared.types().find(|it| it.name == name && it.parameters.len() == arguments.len());
                    pending.extend(definition.map(|it| (module, recipes.redefine(&declared, module, it))));
                }
                _ => {}
            });
        }
        recipes.consulted = seen.into_iter().map(|(module, ..)| module).collect();
        recipes
    }

    /// The helper that carries out the recipes in a term.
    pub fn builder(&self) -> Form {
        let build = |part: Expr| Expr::call(BUILD, vec![part]);
        let erlang = |name: &str, argument| Expr::remote_call(Atom::ERLANG, name, vec![argument]);
        let carry_out = |(&tag, Function { module, name }): (&Atom, &Function)| {
            let parts = || (1..=name.arity).map(|position| Expr::var(format!("Part{position}").as_str()));
            let recipe = Expr::tuple([Expr::atom(tag)].into_iter().chain(parts()).collect());
            Clause::new(vec![recipe], vec![Expr::remote_call(*module, name.name, parts().map(build).collect())])
        };
        let [head, tail, term] = ["Head", "Tail", "Term"].map(Expr::var);
        let in_tuple = erlang("list_to_tuple", build(erlang("tuple_to_list", term.clone())));
        let pairs = Expr::remote_call("maps", "to_list", vec![term.clone()]);
        let in_map = Expr::remote_call("maps", "from_list", vec![build(pairs)]);
        let when = |test, body| Clause::guarded(vec![term.clone()], vec![vec![erlang(test, term.clone())]], vec![body]);
        let descents = [
            Clause::new(
                vec![Expr::cons(vec![head.clone()], tail.clone())],
                vec![Expr::cons(vec![build(head)], build(tail))],
            ),
            when("is_tuple", in_tuple),
            when("is_map", in_map),
            Clause::new(vec![term.clone()], vec![term.clone()]),
        ];
        let clauses = self.constructors.iter().map(carry_out).chain(descents).collect();
        Form::Function(erlang::Function { name: BUILD.into(), clauses, span: Span::NONE })
    }

    /// Writes each recipe in a value as the calls that it stands for.
    pub fn spell_out(&self, value: &mut Expr) {
        if let ExprKind::Fun(..) = value.kind {
            return;
        }
        value.for_each_child_mut(&mut |part| self.spell_out(part));
        if let ExprKind::Tuple(items) = &value.kind
            && let [tag, parts @ ..] = &items[..]
            && let Some(constructor) = tag.as_atom().and_then(|tag| self.constructors.get(&tag))
            && constructor.name.arity as usize == parts.len()
        {
            *value = Expr::remote_call(constructor.module, constructor.name.name, parts.to_vec());
        }
    }

    /// Gives the body that the type has from now on.
    fn redefine(&mut self, declared: &Arc<Module>, module: Atom, definition: &TypeDefinition) -> Type {
        let signatures = declared.specs().flat_map(|spec| spec.signatures.iter().map(|it| (spec.fun_name(), it)));
        let constructors: Vec<(Function, Vec<Type>)> = signatures
            .filter(|_| definition.opaque)
            .filter_map(|(name, signature)| {
                Some((Function { module, name }, ingredients(signature, module, definition)?))
            })
            .collect();
        let needs_one = |ingredient: &Type| arguments_of(ingredient, module, definition).is_some();
        if constructors.iter().all(|(_, ingredients)| ingredients.iter().any(needs_one)) {
            return definition.body.clone();
        }
        let recipe = |(constructor, ingredients): (Function, Vec<Type>)| {
            let tag = Atom::new(&constructor.to_string());
            self.constructors.insert(tag, constructor);
            Type::Tuple([Type::Atom(tag)].into_iter().chain(ingredients).collect())
        };
        let body = Type::Union(constructors.into_iter().map(recipe).collect());
        let redefined = Arc::make_mut(self.modules.entry(module).or_insert_with(|| declared.clone()));
        // Of two definitions, the first counts.
        redefined.forms.insert(0, Form::Type(TypeDefinition { body: body.clone(), ..definition.clone() }));
        body
    }
}

/// The parameters of a function that returns the type, in terms of the type's own parameters.
fn ingredients(signature: &Signature, module: Atom, definition: &TypeDefinition) -> Option<Vec<Type>> {
    let arguments = arguments_of(&signature.result, module, definition)?;
    let parameter = |variable| {
        let position = arguments.iter().position(|argument| *argument == Type::Var(variable));
        Some(position.map_or(Type::named("term", Vec::new()), |position| Type::Var(definition.parameters[position])))
    };
    Some(signature.parameters.iter().map(|ingredient| ingredient.substituted(&parameter)).collect())
}

/// The arguments with which a type is the defined one, if it is. `queue()` is taken for `queue(_)`.
fn arguments_of<'a>(written: &'a Type, home: Atom, definition: &TypeDefinition) -> Option<&'a [Type]> {
    let (module, name, arguments) = named(written, home)?;
    let fits = arguments.is_empty() || arguments.len() == definition.parameters.len();
    (module == home && name == definition.name && fits).then_some(arguments)
}

fn named(written: &Type, home: Atom) -> Option<(Atom, Atom, &[Type])> {
    match written {
        Type::Named(name, arguments, _) => Some((home, *name, arguments)),
        Type::Remote(module, name, arguments, _) => Some((*module, *name, arguments)),
        _ => None,
    }
}
