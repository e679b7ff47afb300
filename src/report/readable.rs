//! Terms as their author writes them: strings, text in binaries, and records with their fields.

use crate::syntax::Span;
use crate::syntax::erlang::{self, Expr, ExprKind, Record, RecordField, Segment};

/// A shorter list of small numbers is more likely meant as numbers.
const SHORTEST_TEXT: usize = 3;

/// Text that is no expression, as a printed fun is not, stays as it is.
pub fn readable(text: &str, records: &[&Record]) -> String {
    let Ok(written) = erlang::parse_expr(text, 0) else { return text.to_owned() };
    let mut term = written.clone();
    term.walk_mut(&mut |part| {
        if let Some(kind) = as_written(&part.kind, records) {
            part.kind = kind;
        }
    });
    if term == written { text.to_owned() } else { term.to_string() }
}

/// Splits a block into what one would type in the shell, a line for each statement. Elixir comes in lines already.
pub fn statements(text: &str) -> Vec<String> {
    fn flattened(expr: &Expr) -> Vec<&Expr> {
        if let ExprKind::Block(body) = &expr.kind { body.iter().flat_map(flattened).collect() } else { vec![expr] }
    }
    let Ok(block @ Expr { kind: ExprKind::Block(_), .. }) = erlang::parse_expr(text, 0) else {
        return text.lines().map(str::to_owned).collect();
    };
    let all = flattened(&block);
    all.iter()
        .enumerate()
        .map(|(position, it)| format!("{it}{}", if position + 1 < all.len() { "," } else { "." }))
        .collect()
}

fn as_written(term: &ExprKind, records: &[&Record]) -> Option<ExprKind> {
    match term {
        ExprKind::List(items, None) => text_of(items.iter()).map(ExprKind::String),
        ExprKind::Bits(segments) if segments.iter().all(|it| it.size.is_none() && it.specifiers.is_empty()) => {
            let value = Expr::string(text_of(segments.iter().map(|it| &it.value))?);
            Some(ExprKind::Bits(vec![Segment { value, size: None, specifiers: Vec::new() }]))
        }
        ExprKind::Tuple(items) => {
            let (tag, values) = items.split_first()?;
            let record = records.iter().find(|it| Some(it.name) == tag.as_atom() && it.fields.len() == values.len())?;
            let fields = record.fields.iter().zip(values);
            let fields =
                fields.map(|(field, value)| RecordField { name: field.name, value: value.clone(), span: Span::NONE });
            Some(ExprKind::Record(None, record.name, fields.collect()))
        }
        _ => None,
    }
}

fn text_of<'a>(codes: impl Iterator<Item = &'a Expr>) -> Option<String> {
    let letter = |code: &Expr| match &code.kind {
        ExprKind::Integer(code) => {
            u8::try_from(code).ok().filter(|it| it.is_ascii_graphic() || b" \n\r\t".contains(it))
        }
        _ => None,
    };
    codes
        .map(|code| letter(code).map(char::from))
        .collect::<Option<String>>()
        .filter(|text| text.len() >= SHORTEST_TEXT)
}
