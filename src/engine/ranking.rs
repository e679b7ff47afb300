//! The differences that are found in one function, of which the gravest is reported.

use crate::rule::Difference;
use crate::tester::Counterexample;

/// A counterexample for the closed rule of a function.
#[derive(Clone)]
pub struct Found {
    pub counterexample: Counterexample,
    /// For a function with a spec, where that can be told.
    pub is_outside_spec: Option<bool>,
}

/// It has one difference of each rank, the gravest first.
#[derive(Clone, Default)]
pub struct Ranking(Vec<Found>);

impl Found {
    /// Any difference within the spec is graver than one outside it.
    fn rank(&self) -> (bool, Difference) {
        (self.is_outside_spec != Some(true), self.counterexample.difference())
    }
}

impl Ranking {
    pub fn add(&mut self, found: Found) {
        if let Err(position) = self.0.binary_search_by(|known| found.rank().cmp(&known.rank())) {
            self.0.insert(position, found);
        }
    }

    pub fn gravest(&self) -> Option<&Found> {
        self.0.first()
    }

    pub fn others(&self) -> &[Found] {
        self.0.get(1..).unwrap_or_default()
    }

    /// The gravest kind of difference that is known for arguments which the spec does not rule out.
    pub fn within_spec(&self) -> Option<Difference> {
        self.gravest().map(Found::rank).and_then(|(is_within, difference)| is_within.then_some(difference))
    }
}

impl From<Found> for Ranking {
    fn from(found: Found) -> Self {
        Self(vec![found])
    }
}
