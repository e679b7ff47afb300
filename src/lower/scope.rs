//! Which variables are bound at a point of Erlang code, and which of those may be used.
//!
//! Operands do not see each other's variables, so `{X = 1, X}` does not compile. Yet they must agree on them, so
//! `{X = 1, X = 2}` fails to match. A binding that an earlier operand made is therefore kept, but *hidden*.

use crate::atom::Atom;
use crate::syntax::core::FunName;

#[derive(Default)]
pub struct Scope {
    bindings: Vec<Binding>,
    /// Where the bindings of the innermost fun or comprehension start. It need not agree with hidden ones before that.
    floor: usize,
}

#[derive(Clone, Copy)]
pub struct Binding {
    name: Atom,
    status: Status,
    hidden: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Bound,
    /// The name of a fun, inside it.
    Function(FunName),
    /// The named construct may or may not have bound it.
    Unsafe(&'static str),
}

/// A point in the history of a scope.
#[derive(Clone, Copy)]
pub struct Mark {
    length: usize,
    floor: usize,
}

impl Binding {
    fn is_unsafe(&self) -> bool {
        matches!(self.status, Status::Unsafe(_))
    }
}

impl Scope {
    pub const START: Mark = Mark { length: 0, floor: 0 };

    pub fn bind(&mut self, name: Atom, status: Status) {
        self.bindings.push(Binding { name, status, hidden: false });
    }

    pub fn status(&self, name: Atom) -> Option<Status> {
        self.bindings.iter().rev().find(|binding| binding.name == name && !binding.hidden).map(|it| it.status)
    }

    pub fn is_bound_by_earlier_operand(&self, name: Atom) -> bool {
        self.bindings[self.floor..].iter().any(|binding| binding.hidden && binding.name == name && !binding.is_unsafe())
    }

    pub fn mark(&self) -> Mark {
        Mark { length: self.bindings.len(), floor: self.floor }
    }

    /// Starts a fun or the loop of a comprehension, which lasts until the scope is reset.
    pub fn enter_function(&mut self) {
        self.floor = self.bindings.len();
    }

    pub fn reset(&mut self, mark: Mark) {
        self.bindings.truncate(mark.length);
        self.floor = mark.floor;
    }

    /// Removes the bindings made since the mark, so that another branch can start from there.
    pub fn take_since(&mut self, mark: Mark) -> Vec<Binding> {
        self.bindings.split_off(mark.length)
    }

    pub fn hide_since(&mut self, mark: Mark) {
        self.bindings[mark.length..].iter_mut().for_each(|binding| binding.hidden = true);
    }

    /// Ends a group of operands. A variable that is unsafe after any of them is unsafe.
    pub fn reveal_since(&mut self, mark: Mark) {
        let revealed = &mut self.bindings[mark.length..];
        revealed.iter_mut().for_each(|binding| binding.hidden = false);
        revealed.sort_by_key(Binding::is_unsafe);
    }

    pub fn make_unsafe_since(&mut self, mark: Mark, construct: &'static str) {
        self.bindings[mark.length..].iter_mut().for_each(|binding| binding.status = Status::Unsafe(construct));
    }

    /// Adds the bindings of all branches of a construct. Those that some branch lacks are unsafe.
    pub fn join(&mut self, branches: &[Vec<Binding>], construct: &'static str) {
        let start = self.bindings.len();
        for &Binding { name, .. } in branches.iter().flatten() {
            if self.bindings[start..].iter().all(|joined| joined.name != name) {
                let in_branch = |branch: &Vec<Binding>| branch.iter().rev().find(|it| it.name == name).copied();
                let mut statuses =
                    branches.iter().map(|it| in_branch(it).map_or(Status::Unsafe(construct), |it| it.status));
                self.bind(name, statuses.find(|&status| status != Status::Bound).unwrap_or(Status::Bound));
            }
        }
    }

    /// The names bound since the mark that may be used here, each once.
    pub fn usable_since(&self, mark: Mark) -> Vec<Atom> {
        let mut names = Vec::new();
        for &Binding { name, hidden, .. } in &self.bindings[mark.length..] {
            if !hidden && !names.contains(&name) && !matches!(self.status(name), Some(Status::Unsafe(_))) {
                names.push(name);
            }
        }
        names
    }
}
