//! Where a function is written, and the text of what has changed under it.

use std::path::PathBuf;

use super::{Diff, Function};
use crate::atom::Atom;
use crate::beam::ModuleFile;
use crate::files::has_extension;
use crate::side::Side;
use crate::syntax::core::FunName;
use crate::syntax::{Sources, Span, elixir};
use crate::tester::Coverage;

/// A report names only the nearest few, and each takes a search of its file.
const MOST_EXCERPTS: usize = 24;

/// The text of one function.
pub struct Excerpt {
    pub function: Function,
    pub span: Span,
    /// Its own text differs in the other version.
    pub is_edited: bool,
}

impl Diff {
    /// The function, and then those that it reaches and that are edited, nearest first.
    pub fn excerpts(&self, side: Side, root: Function, sources: &Sources) -> Vec<Excerpt> {
        let excerpt = |function: Function| {
            let file = self.file(side, function.module)?;
            let is_edited = self.is_edited(function);
            (is_edited || function == root)
                .then(|| Some(Excerpt { function, span: span(file, function.name, sources)?, is_edited }))?
        };
        self.reach(side, &[root]).functions.into_keys().filter_map(excerpt).take(MOST_EXCERPTS).collect()
    }

    /// What to call the text in which the excerpts of a module lie.
    pub fn name_of_text(&self, side: Side, module: Atom) -> Option<String> {
        let file = self.file(side, module)?;
        Some(format!("{}{}", file.path.display(), if file.is_source { "" } else { " as Core Erlang" }))
    }

    /// Whether a function has branches, and no trial took any.
    pub fn is_unreached(&self, side: Side, Function { module, name }: Function, coverage: &Coverage) -> bool {
        let mut origins = Vec::new();
        if let Some(fun) = self.file(side, module).and_then(|file| file.core.function(name)) {
            fun.body.walk(&mut |expr| {
                origins.extend(expr.clauses().iter().map(|it| it.origin).filter(|it| it.is_written()))
            });
        }
        let is_missed =
            |origin: &Span| coverage.missed.iter().any(|it| (it.source, it.start) == (origin.source, origin.start));
        !origins.is_empty() && origins.iter().all(is_missed)
    }

    /// The file and line of a function. For a `.beam` file, those of the source that it was compiled from.
    pub fn place(&self, side: Side, function: Function, sources: &Sources) -> Option<(PathBuf, u32)> {
        let file = self.file(side, function.module)?;
        let noted = file.lines.get(&function.name).copied().filter(|&line| line > 0);
        if has_extension(&file.path, "beam") {
            let source = file.compiled_from().filter(|path| path.is_file());
            return Some(source.map_or((file.path.clone(), 1), |path| (path, noted.unwrap_or(1))));
        }
        // A build tool's `.beam` file goes by the name of its source.
        if !file.is_source && !file.lines.is_empty() {
            return Some((file.path.clone(), noted.unwrap_or(1)));
        }
        let span = span(file, function.name, sources).filter(|span| span.source == file.source);
        Some((file.path.clone(), span.and_then(|span| sources.line(span)).unwrap_or(1)))
    }
}

fn span(file: &ModuleFile, name: FunName, sources: &Sources) -> Option<Span> {
    if let Some(forms) = &file.forms {
        return forms.functions().find(|function| function.fun_name() == name).map(|function| function.span);
    }
    if file.is_source {
        let (source, first) = (sources.get(file.source)?, *file.lines.get(&name)?);
        let start = source.rest_of_line(first, 1);
        let last = if file.is_elixir_source() { elixir::last_line_of_function(&source.text, first) } else { first };
        return Some(Span { end: source.rest_of_line(last, 1).end, ..start });
    }
    // In printed Core Erlang, only a definition and the module's `end` start in the first column.
    let text = &sources.get(file.source)?.text;
    let start = text.find(&format!("\n{name} ="))? + 1;
    let is_next = |&(at, _): &(usize, &str)| text[start + at + 1..].starts_with(['\'', '(', 'e']);
    let end = text[start..].match_indices('\n').find(is_next).map_or(text.len(), |(at, _)| start + at);
    Some(Span { source: file.source, start: start as u32, end: end as u32 })
}
