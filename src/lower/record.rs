//! Records, which are tuples with their name in front.

use super::lowerer::Lowerer;
use super::pattern::Head;
use super::{Lowered, make};
use crate::atom::Atom;
use crate::syntax::core::{self, Literal, Pattern};
use crate::syntax::erlang::{Expr, RecordField};
use crate::syntax::{Diagnostic, Span};

impl Lowerer<'_> {
    /// The fields are evaluated in the order of the definition.
    pub fn new_record(&mut self, name: Atom, given: &[RecordField], span: Span) -> Lowered<core::Expr> {
        let fields = self.by_position(name, given, span)?.into_iter().zip(self.environment.record(name, span)?);
        let mut values = self.operands_with(fields, |this, (given, field)| match given {
            Some(value) => this.expr(value),
            None => this.default(&field.default),
        })?;
        values.insert(0, core::Expr::atom(name));
        Ok(core::Expr::Tuple(values))
    }

    /// The new values are evaluated as they are written, and the record after them.
    pub fn updated_record(
        &mut self,
        base: &Expr,
        name: Atom,
        given: &[RecordField],
        span: Span,
    ) -> Lowered<core::Expr> {
        if let Some(others) = given.iter().find(|field| field.name == Atom::UNDERSCORE) {
            return Err(Diagnostic::new("an update has to name each field that it sets", others.span));
        }
        let old: Vec<_> = self.by_position(name, given, span)?.iter().map(|_| self.temporary()).collect();
        let mut values = self.operands(given.iter().map(|field| &field.value).chain([base]))?;
        let (base, mut new) = (values.remove(given.len()), make::variables(&old));
        for (field, value) in given.iter().zip(values) {
            new[self.environment.field(name, field.name, field.span)?] = self.atomic(value);
        }
        new.insert(0, core::Expr::atom(name));
        Ok(self.open_record(base, name, &old, core::Expr::Tuple(new)))
    }

    pub fn record_field(&mut self, base: &Expr, name: Atom, field: Atom, span: Span) -> Lowered<core::Expr> {
        let (base, position) = (self.expr(base)?, self.environment.field(name, field, span)?);
        if self.environment.has_sloppy_records {
            return Ok(make::erlang("element", vec![make::integer(position + 2), base]));
        }
        let fields: Vec<_> = self.environment.record(name, span)?.iter().map(|_| self.temporary()).collect();
        Ok(self.open_record(base, name, &fields, core::Expr::Var(fields[position])))
    }

    pub fn record_index(&self, name: Atom, field: Atom, span: Span) -> Lowered<Literal> {
        Ok(Literal::Integer((self.environment.field(name, field, span)? + 2).into()))
    }

    pub fn record_info(&self, what: &Expr, record: &Expr, span: Span) -> Lowered<core::Expr> {
        let fields = record.as_atom().map(|name| self.environment.record(name, span)).transpose()?;
        match (what.as_atom().map(Atom::text), fields) {
            (Some("size"), Some(fields)) => Ok(make::integer(fields.len() + 1)),
            (Some("fields"), Some(fields)) => {
                Ok(make::list(fields.iter().map(|field| core::Expr::atom(field.name)).collect(), make::NIL))
            }
            _ => Err(Diagnostic::new("`record_info` takes `fields` or `size`, and the name of a record", span)),
        }
    }

    pub fn record_pattern(
        &mut self,
        name: Atom,
        given: &[RecordField],
        span: Span,
        head: &mut Head,
    ) -> Lowered<Pattern> {
        let mut patterns = vec![make::atom_pattern(name)];
        for given in self.by_position(name, given, span)? {
            patterns.push(if let Some(pattern) = given { self.pattern(pattern, head)? } else { self.wildcard() });
        }
        Ok(Pattern::Tuple(patterns))
    }

    /// What is given for each field of the definition, by its name or by `_`.
    fn by_position<'e>(&self, name: Atom, given: &'e [RecordField], span: Span) -> Lowered<Vec<Option<&'e Expr>>> {
        let (mut values, mut others) = (vec![None; self.environment.record(name, span)?.len()], None);
        for field in given {
            let slot = match field.name {
                Atom::UNDERSCORE => &mut others,
                _ => &mut values[self.environment.field(name, field.name, field.span)?],
            };
            if slot.replace(&field.value).is_some() {
                return Err(Diagnostic::new(format!("the field `{}` is given twice", field.name), field.span));
            }
        }
        Ok(values.into_iter().map(|value| value.or(others)).collect())
    }

    /// A default may use no variable of the code around it. Yet the compiler pastes it there, so a match inside one
    /// of its funs compares with a variable of the same name.
    fn default(&mut self, default: &Expr) -> Lowered<core::Expr> {
        let (scope, variable_use) = (std::mem::take(&mut self.scope), self.variable_use.take());
        let mut value = self.block(|this| this.expr(default));
        self.scope = scope;
        if value.is_ok() && default.variables().into_iter().any(|name| self.scope.status(name).is_some()) {
            value = self.local_block(|this| this.expr(default));
        }
        (self.variable_use, self.unbound) = (variable_use, None);
        value
    }

    fn open_record(&mut self, record: core::Expr, name: Atom, fields: &[core::Var], then: core::Expr) -> core::Expr {
        let pattern = [make::atom_pattern(name)].into_iter().chain(fields.iter().copied().map(Pattern::Var)).collect();
        make::case(record, vec![make::clause(vec![Pattern::Tuple(pattern)], then), self.failure("badrecord")])
    }
}
