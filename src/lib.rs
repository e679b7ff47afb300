//! A program-equivalence and refactoring checker for Erlang.
//!
//! [`check`] takes refactoring rules, and proves, tests or refutes each. [`distinguish`] does so for two schemes, and
//! [`diff()`] for each function of two versions of some modules. Most people want the `ciu` command instead.
//!
//! ```
//! let results = ciu::check("rule not_not: not (not _@E) ==> _@E.", &ciu::Options::default())?;
//! assert_eq!(results[0].verdict(), ciu::Verdict::Refuted);
//! assert_eq!(results[0].binding("_@E"), Some("0"));
//! # Ok::<(), ciu::Error>(())
//! ```

mod actors;
mod api;
mod atom;
mod beam;
mod cli;
mod diff;
mod digest;
mod engine;
mod files;
mod generate;
mod infer;
mod library;
mod lower;
mod lsp;
mod machine;
mod project;
mod prove;
mod release;
mod report;
mod rewrite;
mod rule;
mod search;
mod semantics;
mod side;
mod spelling;
mod store;
mod syntax;
mod term;
mod tester;
mod world;

pub use api::{Error, Options, RuleResult, Verdict, check, diff, distinguish};
#[doc(hidden)]
pub use cli::main;

/// This is for this project's own tests and benchmarks. It may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub mod actors {
        pub use crate::actors::*;
    }
    pub mod atom {
        pub use crate::atom::*;
    }
    pub mod cli {
        pub use crate::cli::*;
    }
    pub mod tester {
        pub use crate::tester::*;
    }
    pub mod library {
        pub use crate::library::*;
    }
    pub mod lower {
        pub use crate::lower::*;
    }
    pub mod machine {
        pub use crate::machine::*;
    }
    pub mod beam {
        pub use crate::beam::*;
    }
    pub mod prove {
        pub use crate::prove::*;
    }
    pub mod release {
        pub use crate::release::*;
    }
    pub mod report {
        pub use crate::report::*;
    }
    pub mod rule {
        pub use crate::rule::*;
    }
    pub mod search {
        pub use crate::search::*;
    }
    pub mod semantics {
        pub use crate::semantics::*;
    }
    pub use crate::side::Side;
    pub mod syntax {
        pub use crate::syntax::*;
    }
    pub mod term {
        pub use crate::term::*;
    }
}
