//! `ciu init`: the first files of a project that uses `ciu`.

use std::path::{Path, PathBuf};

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
            write_new(&path, for_project(text, folder).as_bytes())?;
        }
        let shown = plain(&path.strip_prefix(".").unwrap_or(&path).display().to_string());
        told += &format!("{}  {shown}\n", if is_there { "kept " } else { "wrote" });
    }
    print((told + "\nNext, in that folder: ciu check\n").as_bytes())?;
    Ok(Status::AsExpected)
}

/// Fills in the versions and the command that fetches dependencies, for the build tool that the folder has.
fn for_project(template: &str, folder: &Path) -> String {
    let has = |file: &str| folder.join(file).is_file();
    let (tool, fetch) = match () {
        _ if has("erlang.mk") => (None, Some("make deps")),
        _ if has("rebar.config") => (Some(("rebar", "rebar3-version: \"3\"")), Some("rebar3 compile --deps_only")),
        _ if has("mix.exs") => (Some(("elixir", "elixir-version: \"1\"")), Some("mix deps.get")),
        _ => (None, None),
    };
    let pinned = std::fs::read_to_string(folder.join(".tool-versions")).unwrap_or_default();
    let version_of = |name: &str| {
        let version =
            pinned.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.split_whitespace().next());
        version.filter(|version| version.chars().all(|letter| letter.is_ascii_alphanumeric() || ".-".contains(letter)))
    };
    let otp = version_of("erlang").map_or_else(|| crate::beam::default_release().number().to_string(), str::to_owned);
    let tool = tool.map(|(name, line)| match (version_of(name), line.split_once(' ')) {
        (Some(version), Some((key, _))) => format!("{key} \"{version}\""),
        _ => line.to_owned(),
    });
    let versions: Vec<String> =
        [format!("otp-version: \"{otp}\"")].into_iter().chain(tool).map(|line| format!("{:10}{line}", "")).collect();
    let dependencies = fetch.map(|command| format!("{:10}{command}\n", "")).unwrap_or_default();
    template.replace("{versions}", &versions.join("\n")).replace("{dependencies}", &dependencies)
}
