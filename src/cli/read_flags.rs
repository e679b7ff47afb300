//! The flags that say how `diff` and `gate` read modules, and which arguments they try.

use std::path::PathBuf;

use super::output::warn;
use crate::beam::{COMPILER_OPTIONS, FrontEnd, Installation, ReadOptions};
use crate::engine::Inputs;
use crate::release::Release;

#[derive(Debug, clap::Args)]
pub struct ReadFlags {
    /// The arguments to try
    #[arg(long, value_enum, default_value_t)]
    pub inputs: Inputs,
    /// Search this folder for included files and parse transforms
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// What translates .erl files
    #[arg(long, value_enum, default_value_t)]
    front_end: FrontEnd,
}

impl ReadFlags {
    pub fn options(&self, release: Release) -> ReadOptions {
        let (include_folders, defines) = (self.include.clone(), self.define.clone());
        let options =
            ReadOptions { front_end: self.front_end, include_folders, defines, ..ReadOptions::for_comparing(release) };
        if options.compiler().is_none()
            && Installation::find().is_some()
            && std::env::var_os(COMPILER_OPTIONS).is_some()
        {
            warn(&format!("{COMPILER_OPTIONS} is ignored, since the installed compiler does not read the modules"));
        }
        options
    }
}
