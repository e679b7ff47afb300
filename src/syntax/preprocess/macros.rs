//! Defines and expands macros. The tokens of a macro's body take the span of its use.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::atom::Atom;
use crate::release::{Change, Release};
use crate::spelling::{self, Charset};
use crate::syntax::erlang::parse::Blocks;
use crate::syntax::input::span_of;
use crate::syntax::scan::{self, Dialect};
use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, Source, Span, limits};

pub struct Macros {
    defined: FxHashMap<Atom, Vec<Rc<Macro>>>,
    made_in_file: usize,
    release: Release,
    enabled_features: Vec<Atom>,
}

/// What `?FILE` and `?LINE` stand for in one file. A `-file` attribute changes both.
pub struct Position<'a> {
    pub source: &'a Source,
    pub file: String,
    pub line_shift: i64,
    pub has_lines: bool,
}

struct Macro {
    parameters: Option<Vec<Atom>>,
    body: Vec<Token>,
}

impl Macro {
    fn arity(&self) -> Option<usize> {
        self.parameters.as_ref().map(Vec::len)
    }
}

/// The macros whose values depend on where they stand.
const POSITIONAL: [&str; 4] = ["FILE", "LINE", "FUNCTION_NAME", "FUNCTION_ARITY"];

impl Macros {
    pub fn new(release: Release, defines: &[String]) -> Result<Self, Diagnostic> {
        let enabled_features = release.has(Change::MaybeKeywords).then(|| "maybe_expr".into()).into_iter().collect();
        let mut macros = Self { defined: FxHashMap::default(), made_in_file: 0, release, enabled_features };
        macros.define_feature_tests()?;
        macros.set("MACHINE", [TokenKind::Atom("BEAM".into())]);
        macros.set("BEAM", [TokenKind::Atom(Atom::TRUE)]);
        macros.set("OTP_RELEASE", [TokenKind::Integer(release.number().into())]);
        for define in defines {
            let (name, value) = define.split_once('=').unwrap_or((define, "true"));
            let unreadable = |error| Diagnostic::new(format!("in the value of the macro {name}: {error}"), Span::NONE);
            let value = scan::tokens(value, 0, Dialect::Erlang).map_err(unreadable)?;
            macros.set(name, value.into_iter().map(|token| token.kind));
        }
        Ok(macros)
    }

    pub fn define_module(&mut self, name: Atom) {
        self.set("MODULE", [TokenKind::Atom(name)]);
        self.set("MODULE_STRING", [TokenKind::String(name.to_string())]);
    }

    pub fn set_feature(&mut self, feature: Atom, is_enabled: bool, span: Span) -> Result<(), Diagnostic> {
        if !available_features(Release::NEWEST).contains(&feature) {
            return Err(Diagnostic::new(format!("the feature `{feature}` is not known"), span));
        }
        self.enabled_features.retain(|&enabled| enabled != feature);
        self.enabled_features.extend(is_enabled.then_some(feature));
        self.define_feature_tests()
    }

    fn define_feature_tests(&mut self) -> Result<(), Diagnostic> {
        let lists = [
            ("FEATURE_AVAILABLE", available_features(self.release)),
            ("FEATURE_ENABLED", self.enabled_features.clone()),
        ];
        for (name, features) in lists {
            let tests: String = features.iter().map(|feature| format!("(X) == {feature} orelse ")).collect();
            self.undefine(name.into());
            self.define(&scan::tokens(&format!("{name}(X), ({tests}false)"), 0, Dialect::Erlang)?)?;
        }
        Ok(())
    }

    fn set(&mut self, name: &str, body: impl IntoIterator<Item = TokenKind>) {
        let body = body.into_iter().map(|kind| Token { kind, span: Span::NONE }).collect();
        self.defined.insert(name.into(), vec![Rc::new(Macro { parameters: None, body })]);
    }

    /// Takes what stands between the parentheses of a `-define`.
    pub fn define(&mut self, tokens: &[Token]) -> Result<(), Diagnostic> {
        let (name, definition) = definition(tokens).ok_or_else(|| {
            Diagnostic::new("expected `-define(NAME, ...).` or `-define(NAME(X, Y), ...).`", span_of(tokens))
        })?;
        let overloads = self.defined.entry(name).or_default();
        if POSITIONAL.contains(&name.text()) || overloads.iter().any(|other| other.arity() == definition.arity()) {
            return Err(Diagnostic::new(format!("the macro `{name}` is already defined"), tokens[0].span));
        }
        overloads.push(Rc::new(definition));
        Ok(())
    }

    pub fn undefine(&mut self, name: Atom) {
        self.defined.remove(&name);
    }

    pub fn is_defined(&self, name: Atom) -> bool {
        self.defined.contains_key(&name) || matches!(name.text(), "FILE" | "LINE")
    }

    pub fn expand(&mut self, form: Vec<Token>, position: &Position) -> Result<Vec<Token>, Diagnostic> {
        if !form.iter().any(|token| token.is("?")) {
            return Ok(form);
        }
        let budget = limits::MACRO_TOKENS_IN_FORM.min(limits::MACRO_TOKENS_IN_FILE - self.made_in_file);
        let mut expansion = Expansion { macros: self, position, budget, done: Vec::new() };
        expansion.run(form, 0)?;
        let Expansion { budget: left, done, .. } = expansion;
        self.made_in_file += budget - left;
        Ok(done)
    }
}

fn available_features(release: Release) -> Vec<Atom> {
    let assignments = release.has(Change::ComprehensionAssignments).then_some("compr_assign");
    ["maybe_expr"].into_iter().chain(assignments).map(Atom::new).collect()
}

fn definition(tokens: &[Token]) -> Option<(Atom, Macro)> {
    let (name, mut rest) = tokens.split_first()?;
    let mut parameters = None;
    if rest.first()?.is("(") {
        let (arguments, length) = arguments(rest)?;
        let variable = |argument: &[Token]| match argument {
            [Token { kind: TokenKind::Variable(name), .. }] => Some(*name),
            _ => None,
        };
        parameters = Some(arguments.into_iter().map(variable).collect::<Option<_>>()?);
        rest = &rest[length..];
    }
    let (_, body) = rest.split_first().filter(|(comma, _)| comma.is(","))?;
    Some((name.name()?, Macro { parameters, body: body.to_vec() }))
}

/// The arguments in the parentheses that `tokens` start with, and the number of tokens up to and with the `)`.
fn arguments(tokens: &[Token]) -> Option<(Vec<&[Token]>, usize)> {
    tokens.first().filter(|first| first.is("("))?;
    let (mut blocks, mut arguments, mut start) = (Blocks::default(), Vec::new(), 1);
    for (at, token) in tokens.iter().enumerate() {
        let is_atom =
            token.is("maybe") && tokens.get(at + 1).is_some_and(|it| [",", ")", "}", "]"].contains(&it.symbol()));
        if !is_atom {
            blocks.step(&tokens[at..]);
        }
        if blocks.depth() == 0 {
            arguments.extend((at > 1).then(|| &tokens[start..at]));
            return Some((arguments, at + 1));
        }
        if blocks.depth() == 1 && token.is(",") {
            arguments.push(&tokens[start..at]);
            start = at + 1;
        }
    }
    None
}

struct Expansion<'a> {
    macros: &'a Macros,
    position: &'a Position<'a>,
    /// How many more tokens macros may make.
    budget: usize,
    done: Vec<Token>,
}

impl Expansion<'_> {
    fn run(&mut self, tokens: Vec<Token>, depth: usize) -> Result<(), Diagnostic> {
        let mut tokens = tokens.into_iter();
        while let Some(token) = tokens.next() {
            if !token.is("?") {
                self.done.push(token);
                continue;
            }
            let name = tokens.next().and_then(|name| Some((name.name()?, token.span.to(name.span))));
            let (name, span) = name.ok_or_else(|| Diagnostic::new("expected the name of a macro", token.span))?;
            if depth >= limits::MACRO_DEPTH {
                let message = format!("macros are expanded more than {} deep", limits::MACRO_DEPTH);
                return Err(Diagnostic::new(message, span).with_hint(format!("does `{name}` use itself?")));
            }
            let (replacement, taken) = self.replace(name, span, tokens.as_slice())?;
            tokens.by_ref().take(taken).for_each(drop);
            self.run(replacement, depth + 1)?;
        }
        Ok(())
    }

    /// What one use of a macro stands for, and how many of the tokens after its name it takes.
    fn replace(&mut self, name: Atom, span: Span, after: &[Token]) -> Result<(Vec<Token>, usize), Diagnostic> {
        let Some(overloads) = self.macros.defined.get(&name) else {
            return Ok((vec![Token { kind: self.positional(name, span)?, span }], 0));
        };
        let with_arity = |arity| overloads.iter().find(|overload| overload.arity() == arity);
        let call = if overloads.iter().any(|overload| overload.parameters.is_some()) { arguments(after) } else { None };
        let (chosen, (arguments, taken)) = match call {
            Some(call) => (with_arity(Some(call.0.len())), call),
            None => (with_arity(None), (Vec::new(), 0)),
        };
        let chosen = chosen.ok_or_else(|| {
            Diagnostic::new(format!("the macro `{name}` is not defined with arity {}", arguments.len()), span)
        })?;
        let span = after[..taken].last().map_or(span, |last| span.to(last.span));
        Ok((self.substitute(chosen, &arguments, span)?, taken))
    }

    fn substitute(&mut self, chosen: &Macro, arguments: &[&[Token]], mut span: Span) -> Result<Vec<Token>, Diagnostic> {
        let argument = |token: &Token| {
            let TokenKind::Variable(name) = token.kind else { return None };
            Some(arguments[chosen.parameters.as_ref()?.iter().position(|&parameter| parameter == name)?])
        };
        let (mut replacement, mut body) = (Vec::new(), chosen.body.iter());
        while let Some(token) = body.next() {
            let before = replacement.len();
            if let Some(argument) = argument(token) {
                replacement.extend_from_slice(argument);
                // As for the compiler, what follows an argument stands on the line where that ends. `?LINE` shows it.
                if let Some(last) = argument.last().filter(|last| self.is_on_other_line(last.span, span)) {
                    span = last.span.to(span);
                }
            } else if let Some(quoted) = body.as_slice().first().filter(|_| token.is("??")).and_then(argument) {
                let words: Vec<String> = quoted.iter().map(|token| stringified(token, self.macros.release)).collect();
                replacement.push(Token { kind: TokenKind::String(words.join(" ")), span });
                body.next();
            } else {
                replacement.push(Token { kind: token.kind.clone(), span });
            }
            let cost = replacement[before..].iter().map(weight).sum();
            self.budget = self.budget.checked_sub(cost).ok_or_else(|| too_large(span))?;
        }
        Ok(replacement)
    }

    fn is_on_other_line(&self, one: Span, other: Span) -> bool {
        self.position.source.line(one.start) != self.position.source.line(other.start)
    }

    fn positional(&self, name: Atom, span: Span) -> Result<TokenKind, Diagnostic> {
        let function = || match &self.done[..] {
            [Token { kind: TokenKind::Atom(function), .. }, rest @ ..] => Some((*function, arguments(rest)?.0.len())),
            _ => None,
        };
        let function = || function().ok_or_else(|| Diagnostic::new(format!("`?{name}` is outside a function"), span));
        Ok(match name.text() {
            "FILE" => TokenKind::String(self.position.file.clone()),
            "LINE" if !self.position.has_lines => TokenKind::Integer(0.into()),
            "LINE" => {
                TokenKind::Integer((i64::from(self.position.source.line(span.start)) + self.position.line_shift).into())
            }
            "FUNCTION_NAME" => TokenKind::Atom(function()?.0),
            "FUNCTION_ARITY" => TokenKind::Integer(function()?.1.into()),
            _ => return Err(Diagnostic::new(format!("the macro `{name}` is not defined"), span)),
        })
    }
}

/// A token as `??Argument` spells it, which is as `~w` and `io_lib:write_string/1` do.
fn stringified(token: &Token, release: Release) -> String {
    let mut text = String::new();
    match &token.kind {
        TokenKind::Float(float) => spelling::write_float(*float, &mut text),
        TokenKind::Atom(atom) => spelling::write_atom(*atom, release, Charset::Unicode, &mut text),
        TokenKind::String(string) => spelling::write_quoted(string, '"', Charset::Unicode, &mut text),
        TokenKind::Char(' ') => text.push_str("$\\s"),
        &TokenKind::Char(letter) => {
            let quote = if letter == '"' { '\'' } else { '"' };
            spelling::write_quoted(&letter.to_string(), quote, Charset::Unicode, &mut text);
            text = format!("${}", &text[1..text.len() - 1]);
        }
        _ => text = token.to_string(),
    }
    text
}

/// A long literal counts as many tokens, so that the limit bounds memory.
fn weight(token: &Token) -> usize {
    1 + match &token.kind {
        TokenKind::String(text) | TokenKind::Bytes(text) => text.len() / 32,
        TokenKind::Integer(integer) => integer.bits() as usize / 256,
        _ => 0,
    }
}

fn too_large(span: Span) -> Diagnostic {
    let (form, file) = (limits::MACRO_TOKENS_IN_FORM, limits::MACRO_TOKENS_IN_FILE);
    Diagnostic::new(format!("macros make more than {form} tokens in this form, or {file} in this file"), span)
}
