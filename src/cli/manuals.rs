//! `ciu completions` and `ciu man`, which both follow from the definitions of the flags.

use std::path::PathBuf;

use super::output::{Failure, print};
use crate::files::write_whole;
use crate::report::Status;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu completions bash > ~/.local/share/bash-completion/completions/ciu")]
pub struct Completions {
    /// The shell to complete for
    shell: clap_complete::Shell,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  ciu man | man -l -\n  ciu man ~/.local/share/man/man1")]
pub struct Man {
    /// Write ciu.1, and a page for each command, into this folder [default: print ciu.1]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
}

pub fn completions(Completions { shell }: &Completions, mut command: clap::Command) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut command, "ciu", &mut script);
    print(&script)?;
    Ok(Status::AsExpected)
}

pub fn man(Man { folder }: &Man, command: clap::Command) -> Result<Status, Failure> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    folder.iter().try_for_each(std::fs::create_dir_all)?;
    for each in [&command].into_iter().chain(command.get_subcommands().filter(|_| folder.is_some())) {
        let (page, mut text) = (clap_mangen::Man::new(each.clone()), Vec::new());
        page.render(&mut text)?;
        folder.as_ref().map_or_else(|| print(&text), |folder| write_whole(&folder.join(page.get_filename()), &text))?;
    }
    Ok(Status::AsExpected)
}
