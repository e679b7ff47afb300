//! `ciu run` for programs with processes.

use std::io::Write;

use super::Failure;
use super::run::Arguments;
use crate::otp::Modules;
use crate::syntax::Sources;

#[derive(Debug, Default, clap::Args)]
pub struct Scheduling {}

impl Scheduling {
    /// Says whether it has run the program.
    pub fn run(
        &self,
        _arguments: &Arguments,
        _modules: &Modules,
        _sources: &Sources,
        _out: &mut impl Write,
    ) -> Result<bool, Failure> {
        Ok(false)
    }
}
