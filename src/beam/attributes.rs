//! The types, records and specs of a compiled module, which its attributes hold in Erlang's abstract format.

use num_bigint::BigInt;

use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::{Expr, Literal, Module};
use crate::syntax::erlang::{FieldDefinition, Form, MapFieldType, Record, Signature, Spec, Type, TypeDefinition};

/// What cannot be read is left out.
pub fn forms(module: &Module) -> Vec<Form> {
    let values = module.attributes.iter().flat_map(|(key, values)| items(values).iter().map(move |it| (key, it)));
    values.filter_map(|(key, value)| form(key.text(), fields(value))).collect()
}

fn form(key: &str, value: &[Expr]) -> Option<Form> {
    let span = Span::NONE;
    Some(match (key, value) {
        ("type" | "opaque" | "nominal", [name, body, parameters]) => Form::Type(TypeDefinition {
            name: name.as_atom()?,
            parameters: each(parameters, name_of)?,
            body: read_type(body)?,
            opaque: key == "opaque",
            span,
        }),
        ("record", [name, fields]) => {
            Form::Record(Record { name: name.as_atom()?, fields: each(fields, field)?, span })
        }
        ("spec", [function, signatures]) => {
            let name = fields(function).iter().rev().find_map(Expr::as_atom)?;
            Form::Spec(Spec { name, signatures: each(signatures, signature)?, callback: false, span })
        }
        _ => return None,
    })
}

fn field(node: &Expr) -> Option<FieldDefinition> {
    match fields(node) {
        [tag, untyped, declared] if tag.as_atom()?.text() == "typed_record_field" => {
            Some(FieldDefinition { declared_type: read_type(declared), ..field(untyped)? })
        }
        parts => Some(FieldDefinition { name: name_of(parts.get(2)?)?, default: None, declared_type: None }),
    }
}

fn signature(node: &Expr) -> Option<Signature> {
    let constraint = |node: &Expr| match items(operands(node).get(1)?) {
        [variable, bound] => Some((name_of(variable)?, read_type(bound)?)),
        _ => None,
    };
    match (name_of(node)?.text(), operands(node)) {
        ("bounded_fun", [fun, constraints]) => {
            Some(Signature { constraints: each(constraints, constraint)?, ..signature(fun)? })
        }
        _ if let Type::Fun(Some(parameters), result) = read_type(node)? => {
            Some(Signature { parameters, result: *result, constraints: Vec::new() })
        }
        _ => None,
    }
}

fn read_type(node: &Expr) -> Option<Type> {
    let [tag, _, rest @ ..] = fields(node) else { return None };
    Some(match (tag.as_atom()?.text(), rest) {
        ("var", [name]) => Type::Var(name.as_atom()?),
        ("atom", [name]) => Type::Atom(name.as_atom()?),
        ("integer" | "char" | "op", _) => Type::Integer(integer(node)?),
        ("ann_type" | "paren_type", [parts]) => read_type(items(parts).last()?)?,
        ("user_type", [name, arguments]) => Type::named(name.as_atom()?, each(arguments, read_type)?),
        ("remote_type", [parts]) if let [module, name, arguments] = items(parts) => {
            Type::Remote(name_of(module)?, name_of(name)?, each(arguments, read_type)?, Span::NONE)
        }
        ("type", [name, arguments]) if arguments.as_atom().is_some() => Type::named(name.as_atom()?, Vec::new()),
        ("type", [name, arguments]) => built_in(name.as_atom()?, arguments)?,
        _ => return None,
    })
}

fn built_in(name: Atom, arguments: &Expr) -> Option<Type> {
    let association = |node: &Expr| {
        let [key, value] = operands(node) else { return None };
        let required = name_of(node)?.text() == "map_field_exact";
        Some(MapFieldType { key: read_type(key)?, value: read_type(value)?, required })
    };
    let narrowed = |node: &Expr| Some((name_of(operands(node).first()?)?, read_type(operands(node).get(1)?)?));
    Some(match (name.text(), items(arguments)) {
        ("range", [low, high]) => Type::Range(integer(low)?, integer(high)?),
        ("binary", [size, unit]) => {
            Type::Bits { size: integer(size)?.try_into().ok()?, unit: integer(unit)?.try_into().ok()? }
        }
        ("fun", []) => Type::AnyFun,
        ("fun", [parameters, result]) => {
            let parameters = fields(parameters).get(3).and_then(|types| each(types, read_type));
            Type::Fun(parameters, Box::new(read_type(result)?))
        }
        ("record", [name, fields @ ..]) => {
            Type::Record(name_of(name)?, fields.iter().map(narrowed).collect::<Option<_>>()?, Span::NONE)
        }
        ("map", _) => Type::Map(each(arguments, association)?),
        ("tuple", _) => Type::Tuple(each(arguments, read_type)?),
        ("union", _) => Type::Union(each(arguments, read_type)?),
        _ => Type::named(name, each(arguments, read_type)?),
    })
}

fn integer(node: &Expr) -> Option<BigInt> {
    match fields(node) {
        [_, _, Expr::Literal(Literal::Integer(value))] => Some(value.clone()),
        [_, _, sign, operand] if sign.as_atom()?.text() == "-" => Some(-integer(operand)?),
        _ => None,
    }
}

/// The `Name` of `{Tag, Place, Name, ...}`.
fn name_of(node: &Expr) -> Option<Atom> {
    fields(node).get(2)?.as_atom()
}

/// The `Operands` of `{type, Place, Name, Operands}`.
fn operands(node: &Expr) -> &[Expr] {
    fields(node).get(3).map_or(&[], items)
}

fn each<Read>(list: &Expr, read: impl Fn(&Expr) -> Option<Read>) -> Option<Vec<Read>> {
    items(list).iter().map(read).collect()
}

fn items(list: &Expr) -> &[Expr] {
    if let Expr::List(items, _) = list { items } else { &[] }
}

fn fields(tuple: &Expr) -> &[Expr] {
    if let Expr::Tuple(fields) = tuple { fields } else { &[] }
}
