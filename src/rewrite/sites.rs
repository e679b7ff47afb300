//! The places in a module at which a rule's left side matches.

use std::ops::Range;
use std::slice::from_ref;

use super::edit::{Edit, can_combine};
use super::matching::Matcher;
use super::template::{Filling, Template};
use super::tree::{Builder, Label, Node, Role};
use crate::atom::Atom;
use crate::release::Release;
use crate::rule::Options;
use crate::syntax::core::FunName;
use crate::syntax::erlang::{self, ExprKind};
use crate::syntax::rules::{Rule, Scheme};
use crate::syntax::written::Written;
use crate::syntax::{Diagnostic, Source, Sources, Span};

/// A rule, ready to be applied.
pub struct Rewrite {
    pub rule: Rule,
    pub options: Options,
    /// This is a function, or a body.
    left: Node,
    right: Template,
    /// These are the plain variables that no pattern of a left side binds.
    free: Vec<Atom>,
    /// The left and the right side of each `with`.
    uses: Vec<(Node, Template)>,
}

pub struct Site {
    /// The function that holds the match, or is it.
    pub function: FunName,
    /// The first is the match itself. Any others are those of `with`.
    pub edits: Vec<Edit>,
}

/// The functions of a module, as they are written.
pub struct WrittenModule<'a> {
    written: Written<'a>,
    functions: Vec<(FunName, Node)>,
    /// These cannot be parsed without expanding their macros.
    pub unparsed: Vec<FunName>,
}

impl<'a> WrittenModule<'a> {
    /// Only the functions among the forms are taken, so none that `-ifdef` leaves out.
    pub fn new(source: &'a Source, forms: &erlang::Module, release: Release) -> Result<Self, Diagnostic> {
        let written = Written::new(&source.text, source.id, release)?;
        let (mut functions, mut unparsed) = (Vec::new(), Vec::new());
        for function in forms.functions().filter(|function| function.span.source == source.id) {
            let range = function.span.start as usize..function.span.end as usize;
            let builder = Builder { written: Some(&written), offset: range.start };
            match written.function(range) {
                Some(parsed) => functions.push((function.fun_name(), builder.function(&parsed))),
                None => unparsed.push(function.fun_name()),
            }
        }
        Ok(Self { written, functions, unparsed })
    }

    pub fn defines(&self, name: FunName) -> bool {
        self.functions.iter().any(|(known, _)| *known == name)
    }
}

impl Rewrite {
    /// An error says why the rule cannot be applied.
    pub fn new(rule: Rule, options: Options, release: Release, sources: &Sources) -> Result<Self, &'static str> {
        let builder = Builder { written: None, offset: 0 };
        let left = match &rule.left {
            Scheme::Body(body) => builder.body(body),
            Scheme::Function(function) => builder.function(function),
            Scheme::Core(_) | Scheme::Term(..) | Scheme::Elixir(_) => return Err("it is not written in Erlang"),
        };
        let mut has_hole = false;
        rule.left.for_each_expr(&mut |it| it.walk(&mut |it| has_hole |= matches!(it.kind, ExprKind::Context(..))));
        if has_hole {
            return Err("its left side has a frame stack or a substitution, which is not matched");
        }
        let is_function = matches!(rule.right, Scheme::Function(_));
        if is_function != matches!(rule.left, Scheme::Function(_)) {
            return Err("only one of its sides is a function");
        }
        // The rule file's macros mean nothing in the module, so a side that has any is taken as it is expanded.
        let template = |span: Span, printed: String, is_function| {
            let own = sources.text(span).filter(|text| !text.contains('?') && !text.is_empty());
            let column = own.and_then(|_| sources.get(span.source)?.text[..span.start as usize].rsplit('\n').next());
            Template::new(own.map_or(printed, str::to_owned), column.map_or(0, str::len), is_function, release)
                .ok_or("its right side cannot be written into a module")
        };
        let right = template(rule.right_span, rule.right.to_string(), is_function)?;
        let uses = rule.uses.iter().map(|it| {
            Ok((builder.expr(&it.left, Role::Expression), template(it.right.span, it.right.to_string(), false)?))
        });
        let uses: Vec<(Node, Template)> = uses.collect::<Result<_, _>>()?;
        let (mut mentioned, mut bound) = (Vec::new(), Vec::new());
        for (left, right) in [(&left, &right)].into_iter().chain(uses.iter().map(|(left, right)| (left, right))) {
            let first = mentioned.len();
            left.walk(&mut |node| {
                if let Label::Variable(name) | Label::Name(name) = node.label {
                    mentioned.push(name);
                    bound.extend((node.role != Role::Expression).then_some(name));
                }
            });
            if right.metavariables().any(|name| !mentioned[first..].contains(&name)) {
                return Err("a metavariable stands only on its right side");
            }
        }
        mentioned.retain(|name| !bound.contains(name));
        Ok(Self { left, right, free: mentioned, uses, rule, options })
    }

    /// The name and the arity of the left side, if that is a function.
    pub fn function(&self) -> Option<FunName> {
        if let Scheme::Function(function) = &self.rule.left { Some(function.fun_name()) } else { None }
    }

    /// Gives the sites in the order of the text, an outer one before those in it. With `is_named`, a function matches
    /// only one of its own name.
    pub fn sites(&self, module: &WrittenModule, is_named: bool) -> Vec<Site> {
        let mut sites = Vec::new();
        for (name, function) in &module.functions {
            let edits: Vec<Vec<Edit>> = match self.function() {
                Some(own) if is_named && own.name != name.name => continue,
                Some(own) => Vec::from_iter(self.edits_of_function(module, function, [own.name, name.name])),
                None => self.edits_within(module, function).into_iter().map(|edit| vec![edit]).collect(),
            };
            let changes = |edits: &Vec<Edit>| {
                let (text, range) = (module.written.text, function.range.clone());
                super::apply(text, range.clone(), &[&edits[0]]) != text[range]
            };
            sites.extend(edits.into_iter().filter(changes).map(|edits| Site { function: *name, edits }));
        }
        sites
    }

    fn edits_within(&self, module: &WrittenModule, function: &Node) -> Vec<Edit> {
        let (pattern, written) = (&self.left.children[..], &module.written);
        let is_one = matches!(pattern, [only] if !matches!(only.label, Label::Variable(name) if name.is_sequence()));
        let edit = |nodes, is_in_body| {
            let bindings = Matcher::new(&self.free, None).matches(pattern, nodes)?;
            Some(self.right.fill(&Filling { written, nodes, is_in_body, bindings, function, own_name: None }))
        };
        let mut edits = Vec::new();
        function.walk(&mut |parent| {
            let (all, is_in_body) = (&parent.children, parent.role == Role::Body);
            for start in (0..all.len()).filter(|&start| all[start].role == Role::Expression) {
                let ends: Range<usize> = match is_one {
                    true => start + 1..start + 2,
                    false if is_in_body => start + 1..all.len() + 1,
                    false => continue,
                };
                edits.extend(ends.rev().find_map(|end| edit(&all[start..end], is_in_body)));
            }
        });
        edits.sort_by_key(|edit| (edit.range.start, std::cmp::Reverse(edit.range.end)));
        edits
    }

    fn edits_of_function(&self, module: &WrittenModule, function: &Node, names: [Atom; 2]) -> Option<Vec<Edit>> {
        let (written, own_name, nodes) = (&module.written, Some(names), from_ref(function));
        let bindings = Matcher::new(&self.free, own_name).matches(from_ref(&self.left), nodes)?;
        let mut edits =
            vec![self.right.fill(&Filling { written, nodes, is_in_body: true, bindings, function, own_name })];
        for (_, caller) in &module.functions {
            caller.walk(&mut |node| {
                let edit = self.uses.iter().filter(|_| node.role == Role::Expression).find_map(|(left, right)| {
                    let bindings = Matcher::new(&self.free, own_name).matches(from_ref(left), from_ref(node))?;
                    let nodes = from_ref(node);
                    Some(right.fill(&Filling {
                        written,
                        nodes,
                        is_in_body: false,
                        bindings,
                        function: caller,
                        own_name,
                    }))
                });
                // A call that the rule's own left side spells out is rewritten by its right side.
                let edit = edit.filter(|edit| edits.iter().all(|earlier| can_combine(earlier, edit)));
                edits.extend(edit);
            });
        }
        Some(edits)
    }
}
