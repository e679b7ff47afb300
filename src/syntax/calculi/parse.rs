//! From the text of `mini` and `tfl` to trees, with their scopes checked on the way.

use grammar::{Grammar, Rule};

use super::{Calculus, WILDCARD, apply, case, lambda, let_in, plus, rec};
use crate::atom::Atom;
use crate::syntax::core::{Expr, FunName, Literal, Pattern, Var};
use crate::syntax::input::{self, FreeNames, Input, Parsed};
use crate::syntax::scan::{self, Dialect};
use crate::syntax::token::{Token, TokenKind};
use crate::syntax::{Diagnostic, limits};

/// A closed term.
pub fn parse_program(text: &str, source: u32, calculus: Calculus) -> Parsed<Expr> {
    read(&scan::tokens(text, source, Dialect::Calculus(calculus))?, calculus, FreeNames::Refused)
}

/// A term that may have free variables and metavariables.
pub fn scheme(tokens: &[Token], calculus: Calculus) -> Parsed<Expr> {
    read(tokens, calculus, FreeNames::Allowed)
}

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "syntax/calculi/mini.pest"]
    #[grammar = "syntax/calculi/tfl.pest"]
    pub struct Grammar;
}

type Part<'i> = pest::iterators::Pair<'i, Rule>;
type Parts<'i> = input::Parts<'i, Rule>;

struct Reader<'t> {
    input: &'t Input<'t>,
    free_names: FreeNames,
    variables: Vec<Var>,
    functions: Vec<FunName>,
}

fn read(tokens: &[Token], calculus: Calculus, free_names: FreeNames) -> Parsed<Expr> {
    // No form has a closing word, so only its length bounds the depth of a term.
    if let Some(excess) = tokens.get(limits::TREE_DEPTH) {
        return Err(Diagnostic::new(format!("this term has more than {} tokens", limits::TREE_DEPTH), excess.span));
    }
    let input = Input::new(tokens);
    let start = if calculus == Calculus::Mini { Rule::whole_mini } else { Rule::whole_tfl };
    let term = input.parse::<Grammar, _>(start)?.one();
    Reader { input: &input, free_names, variables: Vec::new(), functions: Vec::new() }.expr(term)
}

impl Reader<'_> {
    fn expr(&mut self, whole: Part) -> Parsed<Expr> {
        let mut parts = Parts::of(whole.clone());
        Ok(match whole.as_rule() {
            Rule::variable => Expr::Var(self.known_variable(&whole)?),
            Rule::literal | Rule::integer => Expr::Literal(self.literal(&whole)),
            Rule::fun_name => match self.fun_name(whole.clone())? {
                name if self.functions.contains(&name) => Expr::FunName(name),
                name => return Err(self.error(format!("the function {name} is not defined"), &whole)),
            },
            Rule::list => {
                let items = self.all(parts.one())?;
                Expr::List(items, Box::new(parts.next().map_or(Ok(Expr::Literal(Literal::Nil)), |it| self.expr(it))?))
            }
            Rule::fun | Rule::rec if parts.peek() == Some(Rule::fun_name) => self.recursive(parts)?,
            Rule::fun => {
                let parameters = self.parameters(parts.one())?;
                lambda(parameters.clone(), self.within(&parameters, parts.one())?)
            }
            Rule::lambda => {
                let parameter = self.new_variable(&parts.one())?;
                lambda(vec![parameter], self.within(&[parameter], parts.one())?)
            }
            Rule::apply => apply(self.expr(parts.one())?, self.all(parts.one())?),
            Rule::call => Expr::Call(
                Box::new(Expr::atom(Atom::ERLANG)),
                Box::new(self.expr(parts.one())?),
                self.all(parts.one())?,
            ),
            Rule::case_of => {
                let (subject, written) = (self.expr(parts.one())?, parts.one());
                let pattern = self.pattern(written.clone());
                let bound = self.distinct(pattern.variables(), &written)?;
                case(subject, pattern, self.within(&bound, parts.one())?, self.expr(parts.one())?)
            }
            Rule::let_in | Rule::let_term => {
                let variable = self.new_variable(&parts.one())?;
                let_in(variable, self.expr(parts.one())?, self.within(&[variable], parts.one())?)
            }
            Rule::sum => {
                let first = self.expr(parts.one())?;
                parts.try_fold(first, |sum, next| self.expr(next).map(|next| plus(sum, next)))?
            }
            Rule::application => {
                let first = self.expr(parts.one())?;
                parts.try_fold(first, |function, next| self.expr(next).map(|next| apply(function, vec![next])))?
            }
            rule => unreachable!("{rule:?} is no expression"),
        })
    }

    fn all(&mut self, whole: Part) -> Parsed<Vec<Expr>> {
        whole.into_inner().map(|part| self.expr(part)).collect()
    }

    /// A `rec`, or a `fun` with a name.
    fn recursive(&mut self, mut parts: Parts) -> Parsed<Expr> {
        let head = parts.one();
        let (name, parameters) = (self.fun_name(head.clone())?, self.parameters(parts.one())?);
        if parameters.len() != name.arity as usize {
            return Err(self.error(format!("the function {name} has another number of parameters"), &head));
        }
        self.functions.push(name);
        let definition = self.within(&parameters, parts.one())?;
        let body = parts.next().map_or(Ok(Expr::FunName(name)), |body| self.expr(body))?;
        self.functions.pop();
        Ok(rec(name, parameters, definition, body))
    }

    fn within(&mut self, variables: &[Var], body: Part) -> Parsed<Expr> {
        let outer = self.variables.len();
        self.variables.extend(variables);
        let body = self.expr(body);
        self.variables.truncate(outer);
        body
    }

    fn pattern(&self, whole: Part) -> Pattern {
        match whole.as_rule() {
            Rule::variable => Pattern::Var(Var::Named(self.input.name(&whole))),
            Rule::literal => Pattern::Literal(self.literal(&whole)),
            _ => {
                let mut parts = Parts::of(whole);
                let items = parts.one().into_inner().map(|item| self.pattern(item)).collect();
                Pattern::List(
                    items,
                    Box::new(parts.next().map_or(Pattern::Literal(Literal::Nil), |it| self.pattern(it))),
                )
            }
        }
    }

    fn literal(&self, part: &Part) -> Literal {
        match self.input.tokens(part) {
            [Token { kind: TokenKind::Atom(atom), .. }] => Literal::Atom(*atom),
            [Token { kind: TokenKind::Integer(integer), .. }] => Literal::Integer(integer.clone()),
            [_, Token { kind: TokenKind::Integer(magnitude), .. }] => Literal::Integer(-magnitude),
            _ => Literal::Nil,
        }
    }

    fn fun_name(&self, whole: Part) -> Parsed<FunName> {
        let mut parts = Parts::of(whole);
        Ok(FunName { name: self.input.name(&parts.one()), arity: self.input.count(&parts.one(), limits::ARITY)? })
    }

    fn known_variable(&self, part: &Part) -> Parsed<Var> {
        let variable = Var::Named(self.input.name(part));
        if variable == WILDCARD || self.free_names == FreeNames::Refused && !self.variables.contains(&variable) {
            return Err(self.error(format!("the variable `{variable}` is unbound"), part));
        }
        Ok(variable)
    }

    fn new_variable(&self, part: &Part) -> Parsed<Var> {
        match self.input.name(part) {
            name if name.is_metavariable() => Err(self.error(format!("expected a variable, found `{name}`"), part)),
            name => Ok(Var::Named(name)),
        }
    }

    fn parameters(&self, whole: Part) -> Parsed<Vec<Var>> {
        let parameters = whole.clone().into_inner().map(|it| self.new_variable(&it)).collect::<Parsed<Vec<_>>>()?;
        if parameters.len() > limits::ARITY {
            return Err(self.error(format!("a function has at most {} parameters", limits::ARITY), &whole));
        }
        self.distinct(parameters, &whole)
    }

    fn distinct(&self, variables: Vec<Var>, part: &Part) -> Parsed<Vec<Var>> {
        match (0..variables.len()).find(|&at| variables[at] != WILDCARD && variables[..at].contains(&variables[at])) {
            Some(at) => Err(self.error(format!("the variable `{}` is bound twice", variables[at]), part)),
            None => Ok(variables),
        }
    }

    fn error(&self, message: String, part: &Part) -> Diagnostic {
        Diagnostic::new(message, self.input.span(part))
    }
}
