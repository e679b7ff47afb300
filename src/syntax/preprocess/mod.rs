//! The preprocessor: it reads a file form by form, obeys the directives and expands the macros.

mod condition;
mod macros;

use std::io;

use self::macros::{Macros, Position};
use super::erlang::parse::form;
use super::erlang::{Expr, ExprKind, Form, Module};
use super::input::span_of;
use super::scan::{Dialect, MISSING_DOT, Scanner};
use super::token::{Token, TokenKind};
use super::{Diagnostic, Source, Sources, Span, limits};
use crate::release::Release;

/// What a file is read with.
#[derive(Clone, Copy, Default)]
pub struct Preprocessor<'a> {
    pub release: Release,
    /// `NAME` or `NAME=VALUE`, as `erlc -D` takes them.
    pub defines: &'a [String],
    /// Finds included files, which are then added to the sources. Without it, `-include` is an error.
    pub includes: Option<(&'a dyn Includer, &'a Sources)>,
    pub position_macros: PositionMacros,
    /// Says whether a closed guard holds. Without it, an `-if` may hold only numbers, atoms and operators.
    pub evaluate_guard: Option<fn(&Expr, Release) -> Option<bool>>,
}

/// Says what `?FILE` and `?LINE` stand for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum PositionMacros {
    #[default]
    Path,
    /// `?FILE` is the name without its folder, as with `erlc +deterministic`, so that two copies of a module agree.
    BaseName,
    /// `?FILE` has no folder and `?LINE` is 0, so that code is the same wherever in its file it stands.
    BaseNameWithoutLine,
}

pub trait Includer {
    /// The name and the bytes of the file that a directive asks for.
    fn include(&self, request: Include) -> io::Result<(String, Vec<u8>)>;
}

#[derive(Clone, Copy, Debug)]
pub struct Include<'a> {
    pub path: &'a str,
    /// The name of the source that holds the directive.
    pub from: &'a str,
    /// `-include_lib`: the path may start with the name of an application.
    pub library: bool,
}

pub fn parse_module(source: &Source, preprocessor: Preprocessor) -> Result<Module, Diagnostic> {
    let mut forms = Forms::new(source, preprocessor)?;
    let mut module = Module::default();
    while let Some(mut tokens) = forms.next(Scanner::form)? {
        module.forms.push(forms.parse(&mut tokens)?);
    }
    Ok(module)
}

/// The forms of a file and of those that it includes.
pub(super) struct Forms<'a> {
    preprocessor: Preprocessor<'a>,
    macros: Macros,
    /// The file being read is the last.
    files: Vec<File<'a>>,
    included: usize,
}

struct File<'a> {
    position: Position<'a>,
    scanner: Scanner<'a>,
    sections: Vec<Section>,
}

/// An open `-if`, `-ifdef` or `-ifndef`.
struct Section {
    opening: Span,
    branch: Branch,
    has_else: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Branch {
    Taken,
    /// Skipped, but a later one may be taken.
    Sought,
    Skipped,
}

impl PositionMacros {
    fn file_name(self, path: &str) -> String {
        match self {
            Self::Path => path.strip_prefix("./").unwrap_or(path).to_owned(),
            Self::BaseName | Self::BaseNameWithoutLine => path.rsplit('/').next().unwrap_or(path).to_owned(),
        }
    }
}

impl<'a> File<'a> {
    fn new(source: &'a Source, preprocessor: &Preprocessor) -> Result<Self, Diagnostic> {
        let mut scanner = Scanner::new(&source.text, source.id, Dialect::Erlang)?;
        scanner.release = preprocessor.release;
        let position = Position {
            source,
            file: preprocessor.position_macros.file_name(&source.name),
            line_shift: 0,
            has_lines: preprocessor.position_macros != PositionMacros::BaseNameWithoutLine,
        };
        Ok(Self { position, scanner, sections: Vec::new() })
    }

    fn is_skipping(&self) -> bool {
        self.sections.last().is_some_and(|section| section.branch != Branch::Taken)
    }
}

impl<'a> Forms<'a> {
    pub fn new(source: &'a Source, preprocessor: Preprocessor<'a>) -> Result<Self, Diagnostic> {
        let macros = Macros::new(preprocessor.release, preprocessor.defines)?;
        Ok(Self { preprocessor, macros, files: vec![File::new(source, &preprocessor)?], included: 0 })
    }

    /// The tokens of the next form that is no directive, with its macros expanded.
    pub fn next(
        &mut self,
        scan: impl Fn(&mut Scanner<'a>) -> Result<Vec<Token>, Diagnostic>,
    ) -> Result<Option<Vec<Token>>, Diagnostic> {
        while let Some(file) = self.files.last_mut() {
            let tokens = match scan(&mut file.scanner) {
                // What a skipped section holds need not be made of tokens.
                Err(_) if file.is_skipping() => continue,
                tokens => tokens?,
            };
            if tokens.is_empty() {
                if let Some(section) = file.sections.last() {
                    return Err(Diagnostic::new("this section has no `-endif.`", section.opening));
                }
                self.files.pop();
            } else if !self.obey(&tokens)? {
                return self.expand(tokens).map(Some);
            }
        }
        Ok(None)
    }

    /// Parses what `next` gave.
    pub fn parse(&mut self, tokens: &mut [Token]) -> Result<Form, Diagnostic> {
        let form = form(tokens).map_err(|error| self.suspect_missing_dot(error, tokens))?;
        match &form {
            Form::Module(name) => self.macros.define_module(*name),
            Form::Attribute(name, Expr { kind: ExprKind::Tuple(values), .. }) => {
                self.obey_attribute(name.text(), values, span_of(tokens))?;
            }
            _ => {}
        }
        Ok(form)
    }

    /// `-file` and `-feature` change what the predefined macros stand for.
    fn obey_attribute(&mut self, name: &str, values: &[Expr], span: Span) -> Result<(), Diagnostic> {
        let [first, second] = values else { return Ok(()) };
        match (name, &first.kind, &second.kind) {
            ("file", ExprKind::String(path), ExprKind::Integer(line)) => {
                let file = self.preprocessor.position_macros.file_name(path);
                let position = &mut self.file().position;
                let line = u32::try_from(line).map_err(|_| Diagnostic::new("this is no line number", second.span))?;
                (position.file, position.line_shift) =
                    (file, i64::from(line) - i64::from(position.source.line(span.start)));
            }
            ("feature", ExprKind::Atom(feature), ExprKind::Atom(state)) => {
                self.macros.set_feature(*feature, state.text() == "enable", first.span)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn expand(&mut self, tokens: Vec<Token>) -> Result<Vec<Token>, Diagnostic> {
        let file = self.files.last().expect("a form comes from a file");
        self.macros.expand(tokens, &file.position)
    }

    /// Adds a hint to an error on a later line of a form, if that line is not indented and so looks like the next form.
    pub fn suspect_missing_dot(&mut self, error: Diagnostic, form: &[Token]) -> Diagnostic {
        let source = self.file().position.source;
        let line = source.line(error.span.start);
        let first_on_line = form.iter().skip(1).find(|token| source.line(token.span.start) == line);
        let starts_form = first_on_line.is_some_and(|token| {
            let is_indented = !source.text.get(..token.span.start as usize).is_some_and(|it| it.ends_with('\n'));
            !is_indented && (token.is("-") || matches!(token.kind, TokenKind::Atom(_)) && !token.is_atom("where"))
        });
        if starts_form && error.hint.is_none() { error.with_hint(MISSING_DOT) } else { error }
    }

    fn file(&mut self) -> &mut File<'a> {
        self.files.last_mut().expect("a form comes from a file")
    }

    /// Tells if the form is dealt with: if it is a directive, or is skipped.
    fn obey(&mut self, form: &[Token]) -> Result<bool, Diagnostic> {
        let is_skipping = self.file().is_skipping();
        let directive = match form {
            [minus, name, ..] if minus.is("-") => name.name().map_or(name.symbol(), |name| name.text()),
            _ => return Ok(is_skipping),
        };
        let span = span_of(form);
        match directive {
            "if" | "ifdef" | "ifndef" => {
                let branch = if is_skipping { Branch::Skipped } else { self.branch(directive, form)? };
                self.file().sections.push(Section { opening: span, branch, has_else: false });
            }
            "elif" | "else" | "endif" => self.continue_section(directive, form)?,
            _ if is_skipping => {}
            "define" => self.macros.define(argument(form)?)?,
            "undef" => self.macros.undefine(macro_name(form)?),
            "include" | "include_lib" => self.include(form, directive == "include_lib")?,
            "error" => return Err(Diagnostic::new("the file stops itself with `-error`", span)),
            "warning" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn continue_section(&mut self, directive: &str, form: &[Token]) -> Result<(), Diagnostic> {
        let misplaced = |reason| Diagnostic::new(format!("this `-{directive}` {reason}"), span_of(form));
        let section = self.file().sections.pop().ok_or_else(|| misplaced("has no `-if` or `-ifdef`"))?;
        let branch = match (directive, section.branch) {
            ("else" | "endif", _) if form.len() > 3 => return Err(misplaced("needs a dot right after it")),
            ("endif", _) => return Ok(()),
            _ if section.has_else => return Err(misplaced("comes after the `-else`")),
            (_, Branch::Sought) => self.branch(directive, form)?,
            _ => Branch::Skipped,
        };
        self.file().sections.push(Section { branch, has_else: directive == "else", ..section });
        Ok(())
    }

    fn branch(&mut self, directive: &str, form: &[Token]) -> Result<Branch, Diagnostic> {
        let is_taken = match directive {
            "ifdef" => self.macros.is_defined(macro_name(form)?),
            "ifndef" => !self.macros.is_defined(macro_name(form)?),
            "else" => true,
            _ => condition::holds(self.expand(argument(form)?.to_vec())?, &self.macros, &self.preprocessor)?,
        };
        Ok(if is_taken { Branch::Taken } else { Branch::Sought })
    }

    fn include(&mut self, form: &[Token], library: bool) -> Result<(), Diagnostic> {
        let error = |message: String| Diagnostic::new(message, span_of(form));
        let piece = |token: &Token| if let TokenKind::String(piece) = &token.kind { Some(piece.clone()) } else { None };
        let path: Option<String> = argument(form)?.iter().map(piece).collect();
        let path = path.ok_or_else(|| error("expected the name of a file, as a string".into()))?;
        let (includer, sources) =
            self.preprocessor.includes.ok_or_else(|| error("no file can be included here".into()))?;
        self.included += 1;
        if self.files.len() > limits::INCLUDE_DEPTH {
            return Err(error(format!("files are included more than {} deep", limits::INCLUDE_DEPTH))
                .with_hint("does a file include itself?"));
        }
        if self.included > limits::INCLUDED_FILES {
            return Err(error(format!("more than {} files are included", limits::INCLUDED_FILES)));
        }
        let request = Include { path: &path, from: &self.file().position.source.name, library };
        let failure = |cause: &dyn std::fmt::Display| error(format!("cannot include {path:?}: {cause}"));
        let (name, bytes) = includer.include(request).map_err(|cause| failure(&cause))?;
        let text = super::decode_erlang(&bytes).map_err(|cause| failure(&cause))?;
        self.files.push(File::new(sources.add(name, text), &self.preprocessor)?);
        Ok(())
    }
}

/// What stands between the parentheses of a directive.
fn argument(form: &[Token]) -> Result<&[Token], Diagnostic> {
    match &form[2..] {
        [open, inside @ .., close, dot]
            if open.is("(") && !inside.is_empty() && close.is(")") && dot.kind == TokenKind::Dot =>
        {
            Ok(inside)
        }
        _ => Err(Diagnostic::new(format!("expected `-{}(...).`", form[1]), span_of(form))),
    }
}

fn macro_name(form: &[Token]) -> Result<crate::atom::Atom, Diagnostic> {
    let name = if let [only] = argument(form)? { only.name() } else { None };
    name.ok_or_else(|| Diagnostic::new("expected the name of a macro", span_of(form)))
}
