//! Writes the values and the code of a counterexample as Elixir that does the same.

use super::literal::{alias, atom, name, quoted, variable};
use crate::atom::Atom;
use crate::syntax::erlang::{
    BinaryOp, Clause, Expr, ExprKind, GeneratorKind, MapField, Qualifier, Segment, Template, Try, UnaryOp,
};

/// `Kernel` has these functions of `erlang` under the same name, and with the same arguments.
const IN_KERNEL: &str = "abs bit_size byte_size exit hd is_atom is_binary is_bitstring is_boolean is_float is_function
    is_integer is_list is_map is_number is_pid is_port is_reference is_tuple length make_ref map_size max min round self
    spawn spawn_link throw tl trunc tuple_size";

pub fn expr(expr: &Expr) -> String {
    Printer::default().expr(expr)
}

/// Writes an expression so that it may stand anywhere.
pub fn operand(expr: &Expr) -> String {
    Printer::default().operand(expr)
}

/// Gives the statements of a block, or else the expression alone.
pub fn statements(expr: &Expr) -> Vec<String> {
    fn flattened(expr: &Expr) -> Vec<&Expr> {
        if let ExprKind::Block(body) = &expr.kind { body.iter().flat_map(flattened).collect() } else { vec![expr] }
    }
    let mut printer = Printer::default();
    flattened(expr).into_iter().map(|statement| printer.expr(statement)).collect()
}

#[derive(Default)]
struct Printer {
    /// In a pattern Erlang compares with these variables, so Elixir must pin them.
    bound: Vec<Atom>,
    /// These variables name the funs that are being printed, which can reach themselves only through an argument.
    recursive: Vec<Atom>,
    is_in_pattern: bool,
}

impl Printer {
    fn expr(&mut self, expr: &Expr) -> String {
        match &expr.kind {
            ExprKind::Var(name) if self.recursive.contains(name) => format!("{0}.({0})", variable(*name)),
            ExprKind::Var(name) if self.is_in_pattern && self.bound.contains(name) => format!("^{}", variable(*name)),
            ExprKind::Var(name) => variable(*name),
            ExprKind::Atom(name) => atom(*name),
            ExprKind::Char(letter) => u32::from(*letter).to_string(),
            ExprKind::String(text) if !text.is_empty() => format!("~c{}", quoted(text)),
            ExprKind::String(_) => "[]".into(),
            ExprKind::List(items, None) if let Some(pairs) = as_keywords(items) => {
                format!("[{}]", self.keywords(pairs))
            }
            ExprKind::List(items, None) => format!("[{}]", self.all(items)),
            ExprKind::List(items, Some(tail)) => format!("[{} | {}]", self.all(items), self.expr(tail)),
            ExprKind::Tuple(items) => format!("{{{}}}", self.all(items)),
            ExprKind::Map(None, fields) => self.map(fields),
            ExprKind::Map(Some(base), fields) => fields.iter().fold(self.expr(base), |map, field| {
                let function = if field.exact { "replace!" } else { "put" };
                format!("Map.{function}({map}, {}, {})", self.expr(&field.key), self.expr(&field.value))
            }),
            ExprKind::Bits(segments) if let Some(text) = as_text(segments) => quoted(&text),
            ExprKind::Bits(segments) => format!("<<{}>>", self.segments(segments)),
            ExprKind::Unary(UnaryOp::Bnot, operand) => format!(":erlang.bnot({})", self.expr(operand)),
            ExprKind::Unary(UnaryOp::Not, operand) => format!("not {}", self.operand(operand)),
            ExprKind::Unary(sign, operand) => format!("{}{}", sign.text(), self.operand(operand)),
            ExprKind::Binary(operator, left, right) => self.operation(*operator, left, right),
            ExprKind::Match(left, right) if self.is_in_pattern => format!("{} = {}", self.expr(left), self.expr(right)),
            ExprKind::Match(pattern, value) => {
                let value = self.expr(value);
                format!("{} = {value}", self.patterns(std::slice::from_ref(pattern)))
            }
            ExprKind::Call(callee, _) if is_endless_loop(callee) => "Stream.run(Stream.cycle([0]))".into(),
            ExprKind::Call(callee, arguments) => match callee.as_atom() {
                Some(function) => self.call(Atom::ERLANG, function, arguments),
                None => format!("{}.({})", self.operand(callee), self.all(arguments)),
            },
            ExprKind::RemoteCall(module, function, arguments) => match module.as_atom().zip(function.as_atom()) {
                Some((module, function)) => self.call(module, function, arguments),
                None => format!("apply({}, {}, [{}])", self.expr(module), self.expr(function), self.all(arguments)),
            },
            ExprKind::LocalFun(function, arity) => format!("&:erlang.{}/{arity}", name(*function)),
            ExprKind::RemoteFun(module, function, arity) => match function.as_atom() {
                Some(function) => format!("&{}.{}/{arity}", self.expr(module), name(function)),
                None => {
                    format!("Function.capture({}, {}, {})", self.expr(module), self.expr(function), self.expr(arity))
                }
            },
            ExprKind::Fun(own_name, clauses) => self.fun(*own_name, clauses),
            ExprKind::Block(body) => format!("({})", self.body(body)),
            ExprKind::If(clauses) => format!("case nil do {} end", self.clauses(clauses, "_")),
            ExprKind::Case(subject, clauses) => {
                format!("case {} do {} end", self.operand(subject), self.clauses(clauses, ""))
            }
            ExprKind::Receive(clauses, after) => {
                let after =
                    after.as_ref().map(|it| format!(" after {} -> {}", self.expr(&it.timeout), self.body(&it.body)));
                format!("receive do {}{} end", self.clauses(clauses, ""), after.unwrap_or_default())
            }
            ExprKind::Try(node) => self.attempt(node),
            ExprKind::Catch(body) => format!(
                "try do {} catch :throw, value -> value; :exit, reason -> {{:EXIT, reason}}; \
                 :error, reason -> {{:EXIT, {{reason, __STACKTRACE__}}}} end",
                self.expr(body)
            ),
            ExprKind::Comprehension(template, qualifiers)
                if let Some(text) = self.comprehension(template, qualifiers) =>
            {
                text
            }
            // Numbers are written alike, and Elixir has nothing for the rest.
            _ => expr.to_string(),
        }
    }

    fn all(&mut self, items: &[Expr]) -> String {
        items.iter().map(|item| self.expr(item)).collect::<Vec<_>>().join(", ")
    }

    fn body(&mut self, statements: &[Expr]) -> String {
        statements.iter().map(|statement| self.expr(statement)).collect::<Vec<_>>().join("; ")
    }

    fn operand(&mut self, expr: &Expr) -> String {
        use ExprKind::{Binary, Case, Catch, Comprehension, Fun, If, LocalFun, Match, Receive, RemoteFun, Try, Unary};
        let is_operation = matches!(expr.kind, Binary(..) | Unary(..) | Match(..) | LocalFun(..) | RemoteFun(..));
        let has_block =
            matches!(expr.kind, Fun(..) | Case(..) | If(_) | Receive(..) | Try(_) | Catch(_) | Comprehension(..));
        if is_operation || has_block { format!("({})", self.expr(expr)) } else { self.expr(expr) }
    }

    fn operation(&mut self, operator: BinaryOp, left: &Expr, right: &Expr) -> String {
        use BinaryOp::*;
        let symbol = match operator {
            Send => return format!("send({}, {})", self.expr(left), self.expr(right)),
            Div | Rem => return format!("{}({}, {})", operator.text(), self.expr(left), self.expr(right)),
            Bor | Bxor | Bsl | Bsr | Band | Or | Xor | And => {
                return format!(":erlang.{}({}, {})", operator.text(), self.expr(left), self.expr(right));
            }
            OrElse => "or",
            AndAlso => "and",
            NotEqual => "!=",
            ExactlyEqual => "===",
            NotExactlyEqual => "!==",
            LessOrEqual => "<=",
            _ => operator.text(),
        };
        format!("{} {symbol} {}", self.operand(left), self.operand(right))
    }

    fn call(&mut self, module: Atom, function: Atom, arguments: &[Expr]) -> String {
        let is_in_kernel = module == Atom::ERLANG && IN_KERNEL.split_ascii_whitespace().any(|it| it == function.text());
        let prefix = if is_in_kernel { String::new() } else { atom(module) + "." };
        format!("{prefix}{}({})", name(function), self.all(arguments))
    }

    fn keywords<'a>(&mut self, pairs: impl IntoIterator<Item = (Atom, &'a Expr)>) -> String {
        let pairs = pairs.into_iter().map(|(key, value)| format!("{}: {}", name(key), self.expr(value)));
        pairs.collect::<Vec<_>>().join(", ")
    }

    fn map(&mut self, fields: &[MapField]) -> String {
        let Some(mut pairs) = fields.iter().map(|it| Some((as_key(&it.key)?, &it.value))).collect::<Option<Vec<_>>>()
        else {
            let pairs =
                fields.iter().map(|field| format!("{} => {}", self.operand(&field.key), self.expr(&field.value)));
            return format!("%{{{}}}", pairs.collect::<Vec<_>>().join(", "));
        };
        let module = pairs.iter().find(|(key, _)| key.text() == "__struct__").and_then(|(_, it)| alias(it.as_atom()?));
        pairs.retain(|(key, _)| module.is_none() || !matches!(key.text(), "__struct__" | "__exception__"));
        format!("%{}{{{}}}", module.unwrap_or_default(), self.keywords(pairs))
    }

    fn segments(&mut self, segments: &[Segment]) -> String {
        let segment = |segment: &Segment| {
            let was_in_pattern = std::mem::take(&mut self.is_in_pattern);
            let size = segment.size.as_ref().map(|size| format!("size({})", self.expr(size)));
            self.is_in_pattern = was_in_pattern;
            let specifiers = segment.specifiers.iter().map(|it| match it.value {
                Some(value) => format!("{}({value})", it.name),
                None => it.name.to_string(),
            });
            let layout: Vec<String> = specifiers.chain(size).collect();
            let value = if let ExprKind::String(text) = &segment.value.kind {
                quoted(text)
            } else {
                self.operand(&segment.value)
            };
            if layout.is_empty() { value } else { format!("{value}::{}", layout.join("-")) }
        };
        segments.iter().map(segment).collect::<Vec<_>>().join(", ")
    }

    fn patterns(&mut self, patterns: &[Expr]) -> String {
        self.is_in_pattern = true;
        let text = self.all(patterns);
        self.is_in_pattern = false;
        self.bound.extend(patterns.iter().flat_map(Expr::variables).filter(|name| name.text() != "_"));
        text
    }

    /// The patterns of a fun or of a generator hide the variables of the same names.
    fn shadow(&mut self, patterns: &[Expr]) {
        let names: Vec<Atom> = patterns.iter().flat_map(Expr::variables).collect();
        self.bound.retain(|name| !names.contains(name));
    }

    fn scoped<Text>(&mut self, print: impl FnOnce(&mut Self) -> Text) -> Text {
        let outer = self.bound.clone();
        let text = print(self);
        self.bound = outer;
        text
    }

    /// `prefix` stands before the patterns of each clause.
    fn clauses(&mut self, clauses: &[Clause], prefix: &str) -> String {
        let texts = clauses.iter().map(|clause| self.scoped(|this| this.clause(clause, prefix)));
        texts.collect::<Vec<_>>().join("; ")
    }

    fn clause(&mut self, clause: &Clause, prefix: &str) -> String {
        let mut head = format!("{prefix}{}", self.patterns(&clause.patterns));
        if head.is_empty() && !clause.guard.is_empty() {
            head += "()";
        }
        for tests in &clause.guard {
            let tests: Vec<String> = if let [only] = &tests[..] {
                vec![self.expr(only)]
            } else {
                tests.iter().map(|it| self.operand(it)).collect()
            };
            head += &format!(" when {}", tests.join(" and "));
        }
        format!("{head} -> {}", self.body(&clause.body)).trim_start().to_owned()
    }

    fn fun(&mut self, own_name: Option<Atom>, clauses: &[Clause]) -> String {
        self.recursive.extend(own_name);
        let print = |clause: &Clause| {
            self.scoped(|this| {
                this.shadow(&clause.patterns);
                this.clause(clause, "")
            })
        };
        let fun = format!("fn {} end", clauses.iter().map(print).collect::<Vec<_>>().join("; "));
        let Some(own_name) = own_name.and_then(|_| self.recursive.pop()).map(variable) else { return fun };
        format!("(&(&1.(&1))).(fn {own_name} -> {fun} end)")
    }

    fn attempt(&mut self, Try { body, clauses, handlers, after }: &Try) -> String {
        let mut text = format!("try do {}", self.scoped(|this| this.body(body)));
        if !handlers.is_empty() {
            let without_trace = |clause: &Clause| Clause {
                patterns: clause.patterns.iter().take(2).cloned().collect(),
                ..clause.clone()
            };
            text += &format!(" catch {}", self.clauses(&Vec::from_iter(handlers.iter().map(without_trace)), ""));
        }
        if !clauses.is_empty() {
            text += &format!(" else {}", self.clauses(clauses, ""));
        }
        if !after.is_empty() {
            text += &format!(" after {}", self.body(after));
        }
        text + " end"
    }

    fn comprehension(&mut self, template: &Template, qualifiers: &[Qualifier]) -> Option<String> {
        let Template::List(items) = template else { return None };
        self.scoped(|this| {
            let qualifier = |qualifier: &Qualifier| match qualifier {
                Qualifier::Filter(test) => Some(this.expr(test)),
                Qualifier::Generators(all)
                    if let [only] = &all[..]
                        && only.kind == GeneratorKind::List =>
                {
                    let (source, pattern) = (this.operand(&only.source), std::slice::from_ref(&only.pattern));
                    this.shadow(pattern);
                    Some(format!("{} <- {source}", this.patterns(pattern)))
                }
                Qualifier::Generators(_) => None,
            };
            let qualifiers = qualifiers.iter().map(qualifier).collect::<Option<Vec<_>>>()?;
            Some(format!("for({}, do: {})", qualifiers.join(", "), this.all(items)))
        })
    }
}

/// Whether it is `fun Loop() -> Loop() end`.
fn is_endless_loop(fun: &Expr) -> bool {
    let ExprKind::Fun(Some(name), clauses) = &fun.kind else { return false };
    matches!(&clauses[..], [only] if only.patterns.is_empty() && only.body == [Expr::apply(Expr::var(*name), Vec::new())])
}

fn as_key(expr: &Expr) -> Option<Atom> {
    expr.as_atom().filter(|&key| alias(key).is_none())
}

fn as_keywords(items: &[Expr]) -> Option<Vec<(Atom, &Expr)>> {
    let pairs = items.iter().map(|item| match &item.kind {
        ExprKind::Tuple(fields) if let [key, value] = &fields[..] => Some((as_key(key)?, value)),
        _ => None,
    });
    pairs.collect()
}

/// Gives the text of a binary of plain bytes, if `inspect` would show it as a string.
fn as_text(segments: &[Segment]) -> Option<String> {
    let mut bytes = Vec::new();
    for segment in segments {
        match &segment.value.kind {
            _ if segment.size.is_some() || !segment.specifiers.is_empty() => return None,
            ExprKind::Integer(byte) => bytes.push(u8::try_from(byte).ok()?),
            ExprKind::String(text) => {
                bytes.extend(text.chars().map(|it| u8::try_from(it).ok()).collect::<Option<Vec<_>>>()?)
            }
            _ => return None,
        }
    }
    String::from_utf8(bytes).ok().filter(|text| text.chars().all(|it| !it.is_control() || "\n\r\t".contains(it)))
}
