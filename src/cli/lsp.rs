//! `ciu lsp`: a language server on standard input and output.

use super::output::Failure;
use super::release_flag::ReleaseFlag;
use crate::report::Status;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// Some editors pass this. It changes nothing
    #[arg(long)]
    stdio: bool,
    #[command(flatten)]
    otp: ReleaseFlag,
}

pub fn run(arguments: &Arguments) -> Result<Status, Failure> {
    colored::control::set_override(false);
    crate::lsp::serve(arguments.otp.release()?)?;
    Ok(Status::AsExpected)
}
