//! The functions, records and types of a rule file, which all its rules see.

use std::sync::Arc;

use super::types::RemoteTypes;
use crate::lower::{self, Environment};
use crate::release::Release;
use crate::syntax::{Diagnostic, core, erlang};

pub struct Helpers {
    pub syntax: Arc<erlang::Module>,
    pub environment: Environment,
    pub module: Arc<core::Module>,
    pub release: Release,
    /// Finds the module behind a type such as `sets:set()`.
    pub remote_types: RemoteTypes,
    /// A type that is not found stands for any term, and is no error.
    pub widens_unknown_types: bool,
}

impl Helpers {
    pub fn new(syntax: erlang::Module, release: Release, remote_types: RemoteTypes) -> Result<Self, Diagnostic> {
        let environment = Environment::new(&syntax, release)?;
        let module = Arc::new(lower::module(&syntax, release)?);
        Ok(Self { syntax: Arc::new(syntax), environment, module, release, remote_types, widens_unknown_types: false })
    }
}
