//! Reads rule files. A rule is cut at its `==>` and its `where`, and each part goes to the grammar of its language.

use super::{Condition, Rule, RuleFile, RuleOption, Scheme, UseRewrite, slips};
use crate::atom::Atom;
use crate::syntax::erlang::Expr;
use crate::syntax::erlang::parse::{Rule as Grammar, read};
use crate::syntax::input::{Parsed, Parts, span_of};
use crate::syntax::preprocess::Forms;
use crate::syntax::scan::{self, Dialect, Scanner};
use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, Preprocessor, Source, calculi, core, elixir};

pub fn parse_file(source: &Source, preprocessor: Preprocessor) -> Parsed<RuleFile> {
    let (mut forms, mut file) = (Forms::new(source, preprocessor)?, RuleFile::default());
    while let Some(mut tokens) = forms.next(scan_form)? {
        if is_rule(&tokens) {
            file.rules.push(rule(&mut tokens).map_err(|error| forms.suspect_missing_dot(error, &tokens))?);
        } else {
            file.helpers.forms.push(forms.parse(&mut tokens).map_err(|error| slips::in_helper(error, &tokens))?);
        }
    }
    Ok(file)
}

pub fn parse_scheme(text: &str, source: u32, dialect: Dialect) -> Parsed<Scheme> {
    if dialect == Dialect::Elixir {
        return Ok(Scheme::Elixir(text.to_owned()));
    }
    scheme(&mut scan::tokens(text, source, dialect)?, dialect)
}

/// What follows a `where`.
pub fn parse_conditions(text: &str, source: u32, dialect: Dialect) -> Parsed<Vec<Condition>> {
    conditions(&mut scan::tokens(text, source, Dialect::Erlang)?, dialect)
}

/// A function may be called `rule` too.
fn is_rule(tokens: &[Token]) -> bool {
    matches!(tokens, [first, second, ..] if first.is_atom("rule") && !second.is("("))
}

/// Scans the schemes of a rule in the language that its header names.
fn scan_form(scanner: &mut Scanner) -> Parsed<Vec<Token>> {
    let mut tokens = Vec::new();
    scanner.read_until(&mut tokens, |token| token.is(":"))?;
    if is_rule(&tokens) && dialect(&tokens) == Dialect::Elixir {
        tokens.extend(scanner.elixir_scheme());
        tokens.extend(scanner.token()?);
        if tokens.last().is_some_and(|last| last.is("==>")) {
            tokens.extend(scanner.elixir_scheme());
        }
    } else if is_rule(&tokens) && dialect(&tokens) != Dialect::Erlang {
        scanner.dialect = dialect(&tokens);
        scanner.read_until(&mut tokens, |token| token.is("where"))?;
        scanner.dialect = Dialect::Erlang;
    }
    scanner.read_until(&mut tokens, |_| false)?;
    Ok(tokens)
}

fn dialect(header: &[Token]) -> Dialect {
    let language = header.array_windows().find_map(|[name, _, value]| value.name().filter(|_| name.is_atom("lang")));
    language.map_or(Dialect::Erlang, |language| Dialect::named(language.text()))
}

fn rule(tokens: &mut [Token]) -> Parsed<Rule> {
    let span = span_of(tokens);
    let header_length = tokens.iter().position(|token| token.is(":")).map_or(tokens.len(), |colon| colon + 1);
    let (header, rest) = tokens.split_at_mut(header_length);
    let (name, name_span, options) = read(header, Grammar::rule_header, |reader, mut parts| {
        let named = |part| (reader.input.name(&part), reader.input.span(&part));
        let (name, name_span) = named(parts.one());
        let options = parts.map(Parts::of).map(|mut parts| {
            let ((name, name_span), (value, value_span)) = (named(parts.one()), named(parts.one()));
            RuleOption { name, name_span, value, value_span }
        });
        Ok((name, name_span, options.collect()))
    })
    .map_err(|error| error.with_hint("a rule starts with `rule name:` or `rule name (option = value, ...):`"))?;
    slips::check_metavariables(rest)?;

    let arrow = rest.iter().position(|token| token.is("==>")).ok_or_else(|| slips::no_arrow(rest, name_span))?;
    let has_dot = rest.last().is_some_and(|last| last.kind == TokenKind::Dot);
    let end = rest.len() - usize::from(has_dot);
    let keyword = (arrow + 2..end).find(|&at| is_where(&rest[at - 1], &rest[at]));
    let schemes_end = keyword.unwrap_or(end);
    let is_with = |&at: &usize| rest[at].is_atom("with") && ends_expression(&rest[at - 1]);
    let withs: Vec<usize> = (arrow + 2..schemes_end).filter(is_with).chain([schemes_end]).collect();
    let (left, right) = (0..arrow, arrow + 1..withs[0]);
    if left.is_empty() || right.is_empty() {
        return Err(Diagnostic::new("a rule needs code on both sides of its `==>`", rest[arrow].span));
    }
    let rule = Rule {
        name,
        name_span,
        span,
        options,
        left_span: span_of(&rest[left.clone()]),
        left: scheme(&mut rest[left], dialect(header))?,
        right_span: span_of(&rest[right.clone()]),
        right: scheme(&mut rest[right], dialect(header))?,
        uses: withs.windows(2).map(|pair| use_rewrite(&mut rest[pair[0]..pair[1]])).collect::<Parsed<_>>()?,
        translations: Vec::new(),
        conditions: match keyword {
            Some(at) if at + 1 == end => return Err(Diagnostic::new("expected a condition after this", rest[at].span)),
            Some(at) => conditions(&mut rest[at + 1..end], dialect(header))?,
            None => Vec::new(),
        },
    };
    if !rule.uses.is_empty() && !matches!((&rule.left, &rule.right), (Scheme::Function(_), Scheme::Function(_))) {
        return Err(Diagnostic::new("`with` rewrites the uses of a function", rest[withs[0]].span).with_hint(
            "both sides must be function clauses, as in `f(X) -> _@E ==> g(X) -> _@E with f(_@A) ==> g(_@A)`",
        ));
    }
    if has_dot { Ok(rule) } else { Err(Diagnostic::new("expected `.` after this", rest[end - 1].span)) }
}

/// `where` is an atom like any other, except right after an expression.
fn is_where(previous: &Token, token: &Token) -> bool {
    token.is("where") || token.is_atom("where") && ends_expression(previous)
}

fn ends_expression(token: &Token) -> bool {
    ["", ")", "]", "}", ">>", "end"].contains(&token.symbol())
}

/// `with USE ==> USE`.
fn use_rewrite(tokens: &mut [Token]) -> Parsed<UseRewrite> {
    let arrow = tokens.iter().position(|token| token.is("==>")).filter(|at| (2..tokens.len() - 1).contains(at));
    let arrow = arrow.ok_or_else(|| Diagnostic::new("expected `USE ==> USE` after this", tokens[0].span))?;
    let expr = |tokens: &mut [Token]| {
        read(tokens, Grammar::whole_body, |reader, mut parts| reader.body(parts.one()).map(Expr::block))
    };
    Ok(UseRewrite { left: expr(&mut tokens[1..arrow])?, right: expr(&mut tokens[arrow + 1..])? })
}

fn scheme(tokens: &mut [Token], dialect: Dialect) -> Parsed<Scheme> {
    match dialect {
        Dialect::Core => return core::parse::expr(tokens.to_vec()).map(Scheme::Core),
        Dialect::Calculus(calculus) => {
            return calculi::scheme(tokens, calculus).map(|term| Scheme::Term(calculus, term));
        }
        Dialect::Elixir if let [Token { kind: TokenKind::String(text), .. }] = tokens => {
            return Ok(Scheme::Elixir(text.clone()));
        }
        Dialect::Erlang | Dialect::Elixir => {}
    }
    let scheme = read(tokens, Grammar::whole_scheme, |reader, mut parts| match parts.optional(Grammar::function) {
        Some(function) => reader.function(function).map(Scheme::Function),
        None => reader.body(parts.one()).map(Scheme::Body),
    });
    scheme.map_err(|error| slips::in_scheme(error, tokens))
}

/// Turns `name :: Type` into `Name :: Type`, and `String.t()` into `'Elixir.String':t()`.
fn respell_elixir_names(tokens: &mut [Token]) {
    for at in 1..tokens.len() {
        match tokens[at - 1].kind {
            TokenKind::Atom(name) if tokens[at].is("::") => {
                tokens[at - 1].kind = TokenKind::Variable(elixir::erlang_variable(name.text()));
            }
            TokenKind::Variable(module) if tokens[at].is(".") => {
                tokens[at - 1].kind = TokenKind::Atom(Atom::new(&format!("Elixir.{module}")));
                tokens[at].kind = TokenKind::Symbol(":");
            }
            _ => {}
        }
    }
}

fn conditions(tokens: &mut [Token], dialect: Dialect) -> Parsed<Vec<Condition>> {
    if dialect == Dialect::Elixir {
        respell_elixir_names(tokens);
    }
    read(tokens, Grammar::whole_conditions, |reader, parts| {
        let condition = |part: pest::iterators::Pair<Grammar>| {
            if part.as_rule() == Grammar::expr {
                return reader.expr(part).map(Condition::Test);
            }
            let (span, mut parts) = (reader.input.span(&part), Parts::of(part));
            Ok(Condition::Type { subject: reader.input.name(&parts.one()), declared: reader.union(parts.one())?, span })
        };
        parts.filter(|part| part.as_rule() != Grammar::EOI).map(condition).collect()
    })
}
