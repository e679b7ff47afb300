//! Which release a piece of syntax needs. The parser takes the syntax of every release, so this is asked apart.

use super::{Expr, ExprKind, Form, GeneratorKind, Qualifier, Template};
use crate::release::{Change, Release};

impl Expr {
    /// The newest syntax in it that the compiler of a release refuses.
    pub fn too_new_for(&self, release: Release) -> Option<Change> {
        let mut used = Vec::new();
        self.walk(&mut |expr| match &expr.kind {
            ExprKind::Maybe(..) => used.push(Change::MaybeKeywords),
            ExprKind::Comprehension(template, qualifiers) => {
                match &**template {
                    Template::List(elements) if elements.len() > 1 => used.push(Change::MultiValueComprehensions),
                    Template::Map(pairs) if pairs.len() > 1 => used.push(Change::MultiValueComprehensions),
                    Template::Map(_) => used.push(Change::MapComprehensions),
                    Template::List(_) | Template::Bits(_) => {}
                }
                qualifiers.iter().for_each(|qualifier| note_qualifier(qualifier, &mut used));
            }
            _ => {}
        });
        used.into_iter().filter(|&change| !release.has(change)).max_by_key(|change| change.since())
    }
}

impl Form {
    /// The newest syntax in it that the compiler of a release refuses.
    pub fn too_new_for(&self, release: Release) -> Option<Change> {
        let mut used = Vec::new();
        self.for_each_expr(&mut |expr| used.extend(expr.too_new_for(release)));
        used.into_iter().max_by_key(|change| change.since())
    }

    /// Visits the outermost expressions of a function, or the defaults of a record.
    pub fn for_each_expr(&self, visit: &mut dyn FnMut(&Expr)) {
        match self {
            Self::Function(function) => {
                function.clauses.iter().for_each(|clause| clause.for_each_child(&mut |expr| visit(expr)));
            }
            Self::Record(record) => record.fields.iter().flat_map(|field| &field.default).for_each(visit),
            _ => {}
        }
    }
}

fn note_qualifier(qualifier: &Qualifier, used: &mut Vec<Change>) {
    let Qualifier::Generators(generators) = qualifier else { return };
    used.extend((generators.len() > 1).then_some(Change::ZipGenerators));
    for generator in generators {
        used.extend(generator.strict.then_some(Change::StrictGenerators));
        used.extend(matches!(generator.kind, GeneratorKind::Map(_)).then_some(Change::MapComprehensions));
    }
}
