//! Builds the forms of a module.

use super::{Parsed, Parts, Reader, Rule, read};
use crate::atom::Atom;
use crate::syntax::core::FunName;
use crate::syntax::erlang::{BinaryOp, Expr, ExprKind, FieldDefinition, Form, Record, Signature, Spec, TypeDefinition};
use crate::syntax::input::span_of;
use crate::syntax::token::Token;
use crate::syntax::{Diagnostic, Span};

/// One form with its dot, after preprocessing.
pub fn form(tokens: &mut [Token]) -> Parsed<Form> {
    let span = span_of(tokens);
    let attribute = match &*tokens {
        [minus, name, ..] if minus.is("-") => name.name().map_or("", Atom::text),
        _ => {
            return read(tokens, Rule::function_form, |reader, mut parts| {
                reader.function(parts.one()).map(Form::Function)
            });
        }
    };
    match attribute {
        "record" => read(tokens, Rule::record_form, |reader, parts| reader.record_definition(parts, span)),
        "type" | "opaque" | "nominal" => read(tokens, Rule::type_form, |reader, mut parts| {
            let name = reader.input.name(&parts.one());
            let parameters = parts.repeated(Rule::variable).map(|it| reader.input.name(&it)).collect();
            let (body, opaque) = (reader.union(parts.one())?, attribute == "opaque");
            Ok(Form::Type(TypeDefinition { name, parameters, body, opaque, span }))
        }),
        "spec" | "callback" => read(tokens, Rule::spec_form, |reader, mut parts| {
            let name = reader.input.name(&parts.one());
            let signatures = parts.map(|signature| reader.signature(Parts::of(signature))).collect::<Parsed<_>>()?;
            Ok(Form::Spec(Spec { name, signatures, callback: attribute == "callback", span }))
        }),
        _ => read(tokens, Rule::attribute_form, |reader, mut parts| {
            plain_attribute(reader.input.name(&parts.one()), reader.body(parts.one())?, span)
        }),
    }
}

impl Reader<'_> {
    fn record_definition(&self, mut parts: Parts, span: Span) -> Parsed<Form> {
        let name = self.input.name(&parts.one());
        let field = |mut parts: Parts| {
            Ok(FieldDefinition {
                name: self.input.name(&parts.one()),
                default: parts.optional(Rule::expr).map(|default| self.expr(default)).transpose()?,
                declared_type: parts.next().map(|declared| self.union(declared)).transpose()?,
            })
        };
        Ok(Form::Record(Record { name, fields: parts.map(Parts::of).map(field).collect::<Parsed<_>>()?, span }))
    }

    fn signature(&self, mut parts: Parts) -> Parsed<Signature> {
        let (parameters, result) = (self.types(parts.one())?, self.union(parts.one())?);
        let constraint = |mut parts: Parts| Ok((self.input.name(&parts.one()), self.union(parts.one())?));
        Ok(Signature { parameters, result, constraints: parts.map(Parts::of).map(constraint).collect::<Parsed<_>>()? })
    }
}

fn plain_attribute(name: Atom, mut values: Vec<Expr>, span: Span) -> Parsed<Form> {
    let (form, shape) = match (name.text(), &values[..]) {
        ("module", [module]) => (module.as_atom().map(Form::Module), "name"),
        ("export", [functions]) => (fun_names(functions).map(|names| Form::Export(names, span)), "[name/1, ...]"),
        ("import", [module, functions]) => {
            let import = module.as_atom().zip(fun_names(functions));
            (import.map(|(module, names)| Form::Import(module, names)), "module, [name/1, ...]")
        }
        ("file" | "feature", [_, _]) => return Ok(Form::Attribute(name, Expr::tuple(values))),
        (_, [_]) => return Ok(Form::Attribute(name, values.remove(0))),
        _ => (None, "Value"),
    };
    form.ok_or_else(|| Diagnostic::new(format!("expected `-{name}({shape}).`"), span))
}

fn fun_names(list: &Expr) -> Option<Vec<FunName>> {
    let ExprKind::List(items, None) = &list.kind else { return None };
    items.iter().map(Expr::as_fun_name).collect()
}

impl Expr {
    /// `name/1` or `{name, 1}`, as attributes have them.
    pub fn as_fun_name(&self) -> Option<FunName> {
        let (name, arity) = match &self.kind {
            ExprKind::Binary(BinaryOp::Divide, name, arity) => (&**name, &**arity),
            ExprKind::Tuple(items) if items.len() == 2 => (&items[0], &items[1]),
            _ => return None,
        };
        let ExprKind::Integer(arity) = &arity.kind else { return None };
        Some(FunName { name: name.as_atom()?, arity: u8::try_from(arity).ok()?.into() })
    }
}
