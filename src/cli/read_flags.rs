//! The flags that say which modules are read and how, and which arguments `diff`, `gate` and `apply` try.

use std::path::PathBuf;
use std::sync::Arc;

use super::output::warn;
use crate::beam::{COMPILER_OPTIONS, FrontEnd, Installation, ReadOptions};
use crate::diff::Observed;
use crate::engine::Inputs;
use crate::project::module_files;
use crate::release::Release;
use crate::syntax::{Diagnostic, PositionMacros, Sources, core};

#[derive(Debug, clap::Args)]
pub struct ReadFlags {
    /// The arguments to try [default: all, and for apply spec]
    #[arg(long, value_enum)]
    pub inputs: Option<Inputs>,
    #[command(flatten)]
    pub observed: Observed,
    /// Search this folder for included files and parse transforms
    #[arg(short = 'I', long = "include", value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    define: Vec<String>,
    /// What translates .erl files
    #[arg(long, value_enum, default_value_t)]
    front_end: FrontEnd,
    /// Let the value of ?LINE count, so that moving code is a change
    #[arg(long)]
    exact_lines: bool,
}

#[derive(Debug, clap::Args)]
pub struct ModulesFlag {
    /// A module, or a folder of modules, that rules may call; may be repeated
    #[arg(long, value_name = "PATH")]
    modules: Vec<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub struct OnBeamFlag {
    /// Run the new version as compiled code on the installed VM, to test the compiler too. This runs the code for real
    #[arg(long, conflicts_with_all = ["confirm", "repro", "require", "front_end", "relation"])]
    pub on_beam: bool,
}

impl OnBeamFlag {
    /// A compiled module has the real value of `?LINE`, so the old version must have that too.
    pub fn options(&self, mut options: ReadOptions) -> Result<ReadOptions, Diagnostic> {
        if self.on_beam {
            Installation::of(options.release, "`--on-beam`")?;
            (options.front_end, options.runs_compiled_code) = (FrontEnd::Compiler, true);
            options.position_macros = PositionMacros::BaseName;
        }
        Ok(options)
    }
}

impl ModulesFlag {
    pub fn read(&self, release: Release, sources: &Sources) -> Result<Vec<Arc<core::Module>>, Diagnostic> {
        module_files::read_modules(&self.modules, &ReadOptions { release, ..ReadOptions::default() }, sources)
    }
}

impl ReadFlags {
    pub fn options(&self, release: Release) -> ReadOptions {
        let (include_folders, defines) = (self.include.clone(), self.define.clone());
        let mut options =
            ReadOptions { front_end: self.front_end, include_folders, defines, ..ReadOptions::for_comparing(release) };
        if self.exact_lines {
            options.position_macros = PositionMacros::BaseName;
        }
        if options.compiler().is_none()
            && Installation::find().is_some()
            && std::env::var_os(COMPILER_OPTIONS).is_some()
        {
            warn(&format!("{COMPILER_OPTIONS} is ignored, since the installed compiler does not read the modules"));
        }
        options
    }
}
