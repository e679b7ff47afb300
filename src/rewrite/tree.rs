//! Erlang's trees as nodes of one kind, so that one matcher serves every construct.

use std::ops::Range;

use crate::atom::Atom;
use crate::syntax::Span;
use crate::syntax::erlang::{
    Clause, Expr, ExprKind, Function, Generator, GeneratorKind, Guard, Part, Precedence, Qualifier, Segment, Template,
};
use crate::syntax::written::Written;

pub struct Node {
    pub label: Label,
    pub children: Vec<Node>,
    /// It is empty for a node that has no text of its own, such as a list of no arguments.
    pub range: Range<usize>,
    pub role: Role,
    pub precedence: Precedence,
    /// Anything looser than this needs parentheses in its place.
    pub required: Precedence,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Label {
    Variable(Atom),
    /// It names a local function, a record or a field.
    Name(Atom),
    /// This says all about a node but what its children say.
    Other(String),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Expression,
    Pattern,
    /// Its children are the expressions of a body.
    Body,
    /// It is a clause, a field, a list or the like.
    Other,
}

/// Makes the nodes of trees whose spans start at `offset` in a text.
#[derive(Clone, Copy)]
pub struct Builder<'a> {
    /// The left side of a rule needs no text, since it is only matched.
    pub written: Option<&'a Written<'a>>,
    pub offset: usize,
}

impl Node {
    pub fn is_like(&self, other: &Self) -> bool {
        self.label == other.label && are_alike(&self.children, &other.children)
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children.iter().for_each(|child| child.walk(visit));
    }

    fn requiring(self, required: Precedence) -> Self {
        Self { required, ..self }
    }
}

pub fn are_alike(one: &[Node], other: &[Node]) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(one, other)| one.is_like(other))
}

impl Builder<'_> {
    /// Its children are its name and the list of its clauses.
    pub fn function(self, function: &Function) -> Node {
        let children = vec![name(function.name), self.clauses(&function.clauses)];
        Node { range: self.range(function.span), ..self.group("function", children) }
    }

    pub fn body(self, body: &[Expr]) -> Node {
        Node { role: Role::Body, ..self.list(body, Role::Expression) }
    }

    pub fn expr(self, expr: &Expr, role: Role) -> Node {
        let (label, children) = match &expr.kind {
            ExprKind::Var(variable) => (Label::Variable(*variable), Vec::new()),
            _ => (Label::Other(head(expr)), self.children(expr, role)),
        };
        let (range, precedence) = (self.range(expr.span), expr.precedence());
        Node { label, children, range, role, precedence, required: Precedence::Catch }
    }

    fn children(self, expr: &Expr, role: Role) -> Vec<Node> {
        let operand = |expr: &Expr, required| self.expr(expr, role).requiring(required);
        let tight = |expr: &Expr| operand(expr, Precedence::Primary);
        let base = |base: &Option<Box<Expr>>| base.as_deref().map_or_else(|| self.group("none", Vec::new()), tight);
        match &expr.kind {
            ExprKind::Unary(_, inner) => vec![operand(inner, Precedence::Postfix)],
            ExprKind::Binary(operator, left, right) => {
                let (on_left, on_right) = operator.precedence().operands();
                vec![operand(left, on_left), operand(right, on_right)]
            }
            ExprKind::Match(pattern, value) | ExprKind::MaybeMatch(pattern, value) => {
                vec![self.expr(pattern, Role::Pattern).requiring(Precedence::OrElse), operand(value, Precedence::Match)]
            }
            ExprKind::Call(callee, arguments) => {
                let named = |atom| Node { range: self.range(callee.span), ..name(atom) };
                vec![callee.as_atom().map_or_else(|| tight(callee), named), self.list(arguments, role)]
            }
            ExprKind::RemoteCall(module, function, arguments) => {
                vec![tight(module), tight(function), self.list(arguments, role)]
            }
            ExprKind::LocalFun(function, _) => vec![name(*function)],
            ExprKind::RecordIndex(record, field) => vec![name(*record), name(*field)],
            ExprKind::RecordAccess(inner, record, field) => vec![tight(inner), name(*record), name(*field)],
            ExprKind::Record(inner, record, fields) => {
                let fields = fields.iter().map(|field| match field.name.is_sequence() {
                    true => Node { label: Label::Variable(field.name), ..name(field.name) },
                    false => {
                        let children = vec![name(field.name), self.expr(&field.value, role)];
                        Node { range: self.range(field.span), ..self.group("=", children) }
                    }
                });
                vec![base(inner), name(*record), self.group("list", fields.collect())]
            }
            ExprKind::Map(inner, fields) => {
                let fields = fields.iter().map(|field| match field.key.as_var().is_some_and(Atom::is_sequence) {
                    true => self.expr(&field.key, role),
                    false => {
                        let children = vec![self.expr(&field.key, role), self.expr(&field.value, role)];
                        self.group(if field.exact { ":=" } else { "=>" }, children)
                    }
                });
                vec![base(inner), self.group("list", fields.collect())]
            }
            ExprKind::Bits(segments) => segments.iter().map(|segment| self.segment(segment, role)).collect(),
            ExprKind::Fun(Some(own), clauses) => {
                vec![Node { label: Label::Variable(*own), ..name(*own) }, self.clauses(clauses)]
            }
            ExprKind::Context(piece, inner) => vec![name(*piece), self.expr(inner, role)],
            _ => self.parts(expr, role),
        }
    }

    fn parts(self, expr: &Expr, role: Role) -> Vec<Node> {
        let has_bodies = !matches!(expr.kind, ExprKind::List(..) | ExprKind::Tuple(_));
        let is_tight =
            matches!(&expr.kind, ExprKind::Comprehension(template, _) if matches!(**template, Template::Bits(_)));
        let required = if is_tight { Precedence::Primary } else { Precedence::Catch };
        let mut children = Vec::new();
        expr.for_each_part(&mut |part| {
            children.push(match part {
                Part::One(expr) => self.expr(expr, role).requiring(required),
                Part::Many(exprs) if has_bodies => self.body(exprs),
                Part::Many(exprs) => self.list(exprs, role),
                Part::Guard(guard) => self.guard(guard),
                Part::Clauses(clauses) => self.clauses(clauses),
                Part::Qualifiers(all) => self.group("list", all.iter().map(|it| self.qualifier(it)).collect()),
            });
        });
        children
    }

    fn segment(self, Segment { value, size, specifiers }: &Segment, role: Role) -> Node {
        if value.as_var().is_some_and(Atom::is_sequence) {
            return self.expr(value, role);
        }
        let parts = [value].into_iter().chain(size).map(|part| self.expr(part, role).requiring(Precedence::Primary));
        let node = self.group(&format!("segment {specifiers:?}"), parts.collect());
        Node { range: self.written.map_or(0..0, |it| it.to_end_of_segment(node.range.clone())), ..node }
    }

    fn qualifier(self, qualifier: &Qualifier) -> Node {
        let generator = |Generator { kind, pattern, source, strict }: &Generator| {
            let key = if let GeneratorKind::Map(key) = kind { Some(key) } else { None };
            let patterns = key.into_iter().chain([pattern]).map(|it| self.expr(it, Role::Pattern));
            let children = patterns.chain([self.expr(source, Role::Expression)]).collect();
            self.group(&format!("generator {:?} {strict}", std::mem::discriminant(kind)), children)
        };
        match qualifier {
            Qualifier::Filter(filter) => self.expr(filter, Role::Expression),
            Qualifier::Generators(generators) => self.group("&&", generators.iter().map(generator).collect()),
        }
    }

    fn clauses(self, clauses: &[Clause]) -> Node {
        let clause = |clause: &Clause| match clause.metavariable() {
            Some(_) => self.expr(&clause.patterns[0], Role::Other),
            None => {
                let children = vec![
                    self.list(&clause.patterns, Role::Pattern),
                    self.guard(&clause.guard),
                    self.body(&clause.body),
                ];
                Node { range: self.range(clause.span), ..self.group("clause", children) }
            }
        };
        self.group("list", clauses.iter().map(clause).collect())
    }

    /// A guard of one test is that test, so that a metavariable stands for either.
    fn guard(self, guard: &Guard) -> Node {
        let joined =
            |label, mut nodes: Vec<Node>| if nodes.len() == 1 { nodes.remove(0) } else { self.group(label, nodes) };
        let conjunction =
            |tests: &Vec<Expr>| joined(",", tests.iter().map(|it| self.expr(it, Role::Expression)).collect());
        joined(";", guard.iter().map(conjunction).collect())
    }

    fn list(self, exprs: &[Expr], role: Role) -> Node {
        self.group("list", exprs.iter().map(|expr| self.expr(expr, role)).collect())
    }

    fn group(self, label: &str, children: Vec<Node>) -> Node {
        let range = self.written.map_or(0..0, |written| extent(&children, written));
        let loosest = Precedence::Catch;
        Node {
            label: Label::Other(label.into()),
            children,
            range,
            role: Role::Other,
            precedence: loosest,
            required: loosest,
        }
    }

    fn range(self, span: Span) -> Range<usize> {
        let range = self.offset + span.start as usize..self.offset + span.end as usize;
        self.written.map_or(0..0, |written| written.balanced(range))
    }
}

/// The text from the first of some nodes to the last.
pub fn extent(nodes: &[Node], written: &Written) -> Range<usize> {
    let mut ranges = nodes.iter().map(|node| &node.range).filter(|range| !range.is_empty());
    let Some(first) = ranges.next() else { return 0..0 };
    written.balanced(first.start..ranges.next_back().unwrap_or(first).end)
}

fn name(atom: Atom) -> Node {
    let (precedence, required) = (Precedence::Primary, Precedence::Primary);
    Node { label: Label::Name(atom), children: Vec::new(), range: 0..0, role: Role::Other, precedence, required }
}

/// What tells an expression from another with the same children. `16#ff` is `255`, however it is spelled.
fn head(expr: &Expr) -> String {
    let detail = match &expr.kind {
        ExprKind::Atom(_) | ExprKind::Integer(_) | ExprKind::Float(_) | ExprKind::Char(_) | ExprKind::String(_) => {
            expr.to_string()
        }
        ExprKind::Unary(operator, _) => operator.text().to_owned(),
        ExprKind::Binary(operator, ..) => operator.text().to_owned(),
        ExprKind::LocalFun(_, arity) => arity.to_string(),
        ExprKind::Comprehension(template, _) => format!("{:?}", std::mem::discriminant(&**template)),
        _ => String::new(),
    };
    format!("{:?} {detail}", std::mem::discriminant(&expr.kind))
}
