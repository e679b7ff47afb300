//! Random modules whose functions all end.
//!
//! Code is mostly well typed, so that runs get far, and sometimes not, so that they raise. It is rich in what
//! transformations get wrong: effects in operands, values that nothing uses, constants, shadowing and exported
//! variables. A function calls only earlier ones, and itself only on the tail of a list. The style in
//! `optimised.rs` and `kernels.rs` is for the compiler itself.

pub mod elixir;
mod expression;
mod kernels;
mod optimised;
mod pattern;
mod statement;

use crate::release::Release;
use crate::search::Random;

const DECLARATIONS: &str = "\
-record(item, {id = 0 :: integer(), tag = none :: atom(), rest = [] :: list()}).
-record(box, {item = #item{} :: #item{}, note}).";

/// A module for the optimisers has this many short functions besides its larger ones.
const KERNELS: usize = 12;

/// What the code is rich in.
#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub enum Style {
    /// Modules of both other styles in turn
    #[default]
    Mixed,
    /// What rewriting tools get wrong: effects in operands, unused values, shadowing
    Rewrites,
    /// What the compiler's optimisers work on: ranges, bit fields, inferred types, updates in place
    Optimisers,
}

/// The name and the text of a module. It may use the syntax of a release.
pub fn module(seed: u64, number: u64, style: Style, release: Release) -> (String, String) {
    let name = format!("generated_{seed}_{number}");
    let random = Random::new(seed, "generate", number);
    let mut writer = Writer { random, release, scope: Vec::new(), names: 0, functions: Vec::new() };
    let is_for_optimisers = style == Style::Optimisers || style == Style::Mixed && number.is_multiple_of(2);
    let count = if is_for_optimisers { writer.random.between(5, 7) } else { writer.random.between(4, 7) } as usize;
    let function = if is_for_optimisers { Writer::optimised_function } else { Writer::function };
    let mut definitions: Vec<String> = (0..count).map(|_| function(&mut writer)).collect();
    if is_for_optimisers {
        definitions.extend((0..KERNELS).map(|_| writer.kernel()));
    }
    // The compiler infers the types of a function's arguments only if it is not exported.
    let is_exported =
        |&(position, function): &(usize, &Function)| !function.is_called || position >= count / 2 && !is_for_optimisers;
    let exports = writer.functions.iter().enumerate().filter(is_exported);
    let exports: Vec<String> = exports.map(|(_, it)| format!("{}/{}", it.name, it.parameters.len())).collect();
    let text = format!(
        "%% Module {number} of `ciu generate --seed {seed}`.\n-module({name}).\n-export([{}]).\n\n{DECLARATIONS}\n\n{}\n",
        exports.join(", "),
        definitions.join("\n\n")
    );
    (name, text)
}

/// What an expression is meant to give.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Sort {
    Any,
    Integer,
    Number,
    Boolean,
    Atom,
    List,
    Pair,
    Map,
    Binary,
    Record,
    Fun,
}

struct Function {
    name: String,
    parameters: Vec<Sort>,
    result: Sort,
    is_called: bool,
}

struct Writer {
    random: Random,
    release: Release,
    /// The variables that are bound and safe here.
    scope: Vec<(String, Sort)>,
    /// How many variables the function has so far.
    names: usize,
    functions: Vec<Function>,
}

impl Sort {
    fn written(self) -> &'static str {
        match self {
            Self::Any => "term()",
            Self::Integer => "integer()",
            Self::Number => "number()",
            Self::Boolean => "boolean()",
            Self::Atom => "a | b | ok | none",
            Self::List => "list()",
            Self::Pair => "{term(), term()}",
            Self::Map => "#{a | b | 0..2 => term()}",
            Self::Binary => "binary()",
            Self::Record => "#item{}",
            Self::Fun => "fun((term()) -> term())",
        }
    }
}

impl Writer {
    fn function(&mut self) -> String {
        self.names = 0;
        let (name, result) = (format!("f{}", self.functions.len() + 1), self.sort());
        let mut parameters: Vec<Sort> = (0..self.random.between(1, 3)).map(|_| self.sort()).collect();
        let clauses = if self.random.one_in(6) {
            parameters = vec![Sort::List, result];
            self.recursion(&name, result)
        } else {
            let count = self.random.pick(&[1, 1, 2, 3]);
            (1..=count).map(|position| self.clause(&name, &parameters, result, position == count)).collect()
        };
        let types: Vec<&str> = parameters.iter().map(|sort| sort.written()).collect();
        let text = format!("-spec {name}({}) -> term().\n{}.", types.join(", "), clauses.join(";\n"));
        self.functions.push(Function { name, parameters, result, is_called: false });
        text
    }

    fn clause(&mut self, name: &str, parameters: &[Sort], result: Sort, is_last: bool) -> String {
        self.scoped(|this| {
            let is_total = is_last && !this.random.one_in(8);
            let (patterns, guard) = this.head(parameters, is_total);
            format!("{name}({patterns}){guard} ->{}", indented(&this.body(result, 3)))
        })
    }

    fn recursion(&mut self, name: &str, result: Sort) -> Vec<String> {
        let step = self.scoped(|this| {
            let [head, tail, so_far] = [Sort::Any, Sort::List, result].map(|sort| this.bind(sort));
            let next = this.expr(result, 2);
            let body = match this.random.below(3) {
                0 => format!("[{next} | {name}({tail}, {so_far})]"),
                _ => format!("{name}({tail}, {next})"),
            };
            format!("{name}([{head} | {tail}], {so_far}) ->{}", indented(&body))
        });
        vec![step, format!("{name}([], Result) ->\n    Result")]
    }

    fn sort(&mut self) -> Sort {
        use Sort::*;
        self.random.pick(&[
            Any, Any, Integer, Integer, Integer, Number, Boolean, Boolean, Atom, List, List, Pair, Map, Map, Binary,
            Record, Fun,
        ])
    }

    /// What is bound inside is not used outside, and no name is bound twice. So no variable is ever unsafe.
    fn scoped<Made>(&mut self, make: impl FnOnce(&mut Self) -> Made) -> Made {
        let outer = self.scope.len();
        let made = make(self);
        self.scope.truncate(outer);
        made
    }

    fn fresh(&mut self, sort: Sort) -> String {
        self.names += 1;
        let stem = match sort {
            Sort::Any => "X",
            Sort::Integer | Sort::Number => "N",
            Sort::Boolean => "Is",
            Sort::Atom => "Tag",
            Sort::List => "L",
            Sort::Pair => "P",
            Sort::Map => "M",
            Sort::Binary => "Bin",
            Sort::Record => "R",
            Sort::Fun => "F",
        };
        format!("{stem}{}", self.names)
    }

    fn bind(&mut self, sort: Sort) -> String {
        let name = self.fresh(sort);
        self.scope.push((name.clone(), sort));
        name
    }

    /// One of the sort; now and then one that may be anything.
    fn variable(&mut self, sort: Sort) -> Option<String> {
        let is_loose = self.random.one_in(5);
        let fits = |own: Sort| {
            own == sort
                || sort == Sort::Any
                || (own, sort) == (Sort::Integer, Sort::Number)
                || is_loose && own == Sort::Any
        };
        let names: Vec<&String> = self.scope.iter().filter(|(_, own)| fits(*own)).map(|(name, _)| name).collect();
        self.random.choose(&names).map(|&name| name.clone())
    }
}

/// Puts text on lines of its own, one level deeper.
fn indented(text: &str) -> String {
    text.lines().map(|line| format!("\n    {line}")).collect()
}
