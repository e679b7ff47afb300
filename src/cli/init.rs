//! `ciu init`: the first files of a project that uses `ciu`.

use std::path::PathBuf;

use super::output::{Failure, print};
use crate::files::write_new;
use crate::report::Status;
use crate::report::human::plain;

const FILES: [(&str, &str); 3] = [
    ("rules/first.rules", include_str!("starter/first.rules")),
    ("ciu.toml", include_str!("starter/settings.toml")),
    (".github/workflows/ciu.yml", include_str!("starter/workflow.yml")),
];

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu init && ciu check")]
pub struct Arguments {
    /// The project's folder. A file that is there already stays as it is
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
}

pub fn run(Arguments { folder }: &Arguments) -> Result<Status, Failure> {
    let mut told = String::new();
    for (name, text) in FILES {
        let path = folder.join(name);
        let is_there = path.symlink_metadata().is_ok();
        if !is_there {
            write_new(&path, text.as_bytes())?;
        }
        let shown = plain(&path.strip_prefix(".").unwrap_or(&path).display().to_string());
        told += &format!("{}  {shown}\n", if is_there { "kept " } else { "wrote" });
    }
    print((told + "\nNext, in that folder: ciu check\n").as_bytes())?;
    Ok(Status::AsExpected)
}
