//! Inequalities between integers as questions to an SMT solver.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use num_bigint::BigInt;
use num_traits::Signed;

use super::{Polynomial, Value};

const MOST_QUESTIONS: usize = 64;
const MOST_SILENCES: usize = 2;

/// Runs a script of SMT-LIB within some time, and gives what the solver prints.
pub type Solver<'a> = dyn Fn(&str) -> Option<String> + Sync + 'a;

/// Asks a bounded number of questions, each once.
pub struct Asker<'a> {
    solver: Option<&'a Solver<'a>>,
    answers: RefCell<BTreeMap<String, Option<String>>>,
}

impl<'a> Asker<'a> {
    pub fn new(solver: Option<&'a Solver<'a>>) -> Self {
        Self { solver, answers: RefCell::default() }
    }

    /// Whether the solver says that the rows cannot all be at least 0.
    pub fn refutes(&self, rows: &[Polynomial]) -> bool {
        self.ask(rows).is_some_and(|answer| answer.lines().next() == Some("unsat"))
    }

    /// What the solver takes for a solution.
    pub fn solution(&self, rows: &[Polynomial]) -> Option<BTreeMap<Value, BigInt>> {
        let answer = self.ask(rows)?.strip_prefix("sat")?.replace(['(', ')'], " ");
        let entry = |entry: &str| {
            let (name, number) = entry.split_once(char::is_whitespace)?;
            Some((Value(name.parse().ok()?), number.split_whitespace().collect::<String>().parse().ok()?))
        };
        answer.split('x').skip(1).map(entry).collect()
    }

    fn ask(&self, rows: &[Polynomial]) -> Option<String> {
        let solver = self.solver.filter(|_| !rows.is_empty())?;
        let (script, mut answers) = (script(rows), self.answers.borrow_mut());
        let silences = answers.values().filter(|answer| answer.is_none()).count();
        if !answers.contains_key(&script) && (answers.len() >= MOST_QUESTIONS || silences >= MOST_SILENCES) {
            return None;
        }
        let is_answer = |answer: &String| matches!(answer.lines().next(), Some("sat" | "unsat"));
        answers.entry(script).or_insert_with_key(|script| solver(script).filter(is_answer)).clone()
    }
}

fn script(rows: &[Polynomial]) -> String {
    let symbols: BTreeSet<Value> = rows.iter().flat_map(Polynomial::symbols).collect();
    let names = |symbols: &mut dyn Iterator<Item = &Value>| {
        symbols.fold(String::new(), |text, it| text + &format!(" x{}", it.0))
    };
    let mut script = String::new();
    symbols.iter().for_each(|symbol| _ = writeln!(script, "(declare-const x{} Int)", symbol.0));
    for row in rows {
        script += "(assert (>= (+ 0 0";
        for (monomial, factor) in row.terms() {
            let factor = if factor.is_negative() { format!("(- {})", factor.abs()) } else { factor.to_string() };
            _ = write!(script, " (* 1 {factor}{})", names(&mut monomial.iter()));
        }
        script += ") 0))\n";
    }
    format!("{script}(check-sat)\n(get-value ({}))\n", names(&mut symbols.iter()))
}
