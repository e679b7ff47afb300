//! `ciu diff`: a verdict for each exported function of two versions of some modules.

use std::path::PathBuf;

use super::checking::Checking;
use super::comparing::Comparing;
use super::{Failure, module_files};
use crate::diff::{Diff, Inputs, Version};
use crate::otp::ReadOptions;
use crate::report::Status;
use crate::syntax::Sources;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu diff old/src new/src --inputs spec")]
pub struct Arguments {
    /// A module (.erl, .core or .beam), or a folder of modules
    old: PathBuf,
    /// The same after the change
    new: PathBuf,
    /// The arguments to try
    #[arg(long, value_enum, default_value_t)]
    inputs: Inputs,
    #[command(flatten)]
    checking: Checking,
}

pub fn run(Arguments { old, new, inputs, checking }: &Arguments, sources: &Sources) -> Result<Status, Failure> {
    let (options, empty) =
        (ReadOptions { release: checking.otp, ..ReadOptions::default() }, Version::new(checking.otp));
    let [old, new] = [old, new].map(|path| module_files::read_version(path, empty.clone(), &options, sources));
    let diff = &Diff::new(old?, new?, checking.otp);
    let functions = diff.modules().into_iter().flat_map(|module| diff.functions(module));
    checking.run(functions.map(|function| Comparing { diff, function, inputs: *inputs }).collect(), sources)
}
