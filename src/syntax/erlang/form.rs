//! The tree of a module and its forms.

use super::{Clause, Expr, ExprKind, Type};
use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::core::FunName;

/// The forms of a file, after preprocessing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Module {
    pub forms: Vec<Form>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    Module(Atom),
    Export(Vec<FunName>, Span),
    Import(Atom, Vec<FunName>),
    Record(Record),
    Type(TypeDefinition),
    Spec(Spec),
    /// Any other `-name(Value)`, such as `-compile`.
    Attribute(Atom, Expr),
    Function(Function),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Atom,
    pub clauses: Vec<Clause>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub name: Atom,
    pub fields: Vec<FieldDefinition>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FieldDefinition {
    pub name: Atom,
    pub default: Option<Expr>,
    pub declared_type: Option<Type>,
}

/// `-type name(Parameters) :: Body`. `-nominal` counts as `-type`.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeDefinition {
    pub name: Atom,
    pub parameters: Vec<Atom>,
    pub body: Type,
    pub opaque: bool,
    pub span: Span,
}

/// `-spec` or `-callback`.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub name: Atom,
    pub signatures: Vec<Signature>,
    pub callback: bool,
    pub span: Span,
}

/// `(Parameters) -> Result when Variable :: Type, ...`.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub parameters: Vec<Type>,
    pub result: Type,
    pub constraints: Vec<(Atom, Type)>,
}

impl Signature {
    /// The result with each variable replaced by its bound. Bounds may name each other in a circle, which is cut off.
    pub fn bounded_result(&self) -> Type {
        const DEEPEST: usize = 4;
        let bound = |variable| self.constraints.iter().find(|(it, _)| *it == variable).map(|(_, bound)| bound.clone());
        (0..DEEPEST).fold(self.result.clone(), |result, _| result.substituted(&bound))
    }
}

impl Module {
    pub fn name(&self) -> Option<Atom> {
        self.forms.iter().find_map(|form| if let Form::Module(name) = form { Some(*name) } else { None })
    }

    pub fn functions(&self) -> impl Iterator<Item = &Function> {
        self.forms.iter().filter_map(|form| if let Form::Function(function) = form { Some(function) } else { None })
    }

    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.forms.iter().filter_map(|form| if let Form::Record(record) = form { Some(record) } else { None })
    }

    pub fn types(&self) -> impl Iterator<Item = &TypeDefinition> {
        self.forms.iter().filter_map(|form| if let Form::Type(definition) = form { Some(definition) } else { None })
    }

    pub fn specs(&self) -> impl Iterator<Item = &Spec> {
        self.forms.iter().filter_map(|form| match form {
            Form::Spec(spec) if !spec.callback => Some(spec),
            _ => None,
        })
    }

    /// The options of all `-compile` attributes, lists flattened.
    pub fn compile_options(&self) -> Vec<&Expr> {
        let mut options = Vec::new();
        self.attributes("compile").for_each(|value| flatten(value, &mut options));
        options
    }

    pub fn callbacks(&self) -> impl Iterator<Item = FunName> {
        self.forms.iter().filter_map(|form| match form {
            Form::Spec(spec) if spec.callback => Some(spec.fun_name()),
            _ => None,
        })
    }

    pub fn has_callbacks(&self) -> bool {
        self.callbacks().next().is_some()
    }

    pub fn has_compile_option(&self, name: &str) -> bool {
        self.compile_options().iter().any(|option| option.as_atom() == Some(name.into()))
    }

    /// The values of the attributes of one name.
    pub fn attributes(&self, wanted: &str) -> impl Iterator<Item = &Expr> {
        self.forms.iter().filter_map(move |form| match form {
            Form::Attribute(name, value) if name.text() == wanted => Some(value),
            _ => None,
        })
    }

    /// The modules that `-compile({parse_transform, M})` names.
    pub fn parse_transforms(&self) -> Vec<Atom> {
        self.compile_options().into_iter().filter_map(|option| option.tagged("parse_transform")?.as_atom()).collect()
    }
}

impl Function {
    /// That of the first clause that is written out.
    pub fn arity(&self) -> u32 {
        Clause::arity(&self.clauses).unwrap_or(0) as u32
    }

    pub fn fun_name(&self) -> FunName {
        FunName { name: self.name, arity: self.arity() }
    }

    /// Whether an expression is a local call of this function, or takes it as a fun.
    pub fn is_used_by(&self, expr: &Expr) -> bool {
        match &expr.kind {
            ExprKind::Call(callee, arguments) => {
                callee.as_atom() == Some(self.name) && arguments.len() == self.arity() as usize
            }
            ExprKind::LocalFun(name, arity) => (*name, *arity) == (self.name, self.arity()),
            _ => false,
        }
    }

    /// Makes each use of this function in `code` one of the fun in `variable`. Says whether there was any.
    pub fn redirect_uses(&self, code: &mut Expr, variable: Atom) -> bool {
        let mut is_used = false;
        code.walk_mut(&mut |part| {
            if self.is_used_by(part) {
                let reference = if let ExprKind::Call(callee, _) = &mut part.kind { callee } else { part };
                reference.kind = ExprKind::Var(variable);
                is_used = true;
            }
        });
        is_used
    }
}

impl Spec {
    pub fn fun_name(&self) -> FunName {
        FunName { name: self.name, arity: self.signatures.first().map_or(0, |first| first.parameters.len() as u32) }
    }
}

/// Adds the items of a deep list, or the one value that is no list.
pub fn flatten<'a>(option: &'a Expr, options: &mut Vec<&'a Expr>) {
    match &option.kind {
        ExprKind::List(items, _) => items.iter().for_each(|item| flatten(item, options)),
        _ => options.push(option),
    }
}
