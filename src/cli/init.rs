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

struct BuildTool {
    /// A project that has this file is built with the tool.
    file: &'static str,
    fetch_command: &'static str,
    /// The workflow must install this beside Erlang.
    program: Option<Program>,
}

struct Program {
    /// `.tool-versions` has the program under this name.
    name: &'static str,
    /// The action `setup-beam` takes its version under this key.
    setting: &'static str,
    default_version: &'static str,
}

/// The first tool whose file a project has is taken.
const BUILD_TOOLS: [BuildTool; 3] = [
    BuildTool { file: "erlang.mk", fetch_command: "make deps", program: None },
    BuildTool {
        file: "rebar.config",
        fetch_command: "rebar3 compile --deps_only",
        program: Some(Program { name: "rebar", setting: "rebar3-version", default_version: "3" }),
    },
    BuildTool {
        file: "mix.exs",
        fetch_command: "mix deps.get",
        program: Some(Program { name: "elixir", setting: "elixir-version", default_version: "1" }),
    },
];

/// Fills in the versions and the command that fetches dependencies, for the build tool that the folder has.
fn for_project(template: &str, folder: &Path) -> String {
    let tool = BUILD_TOOLS.iter().find(|tool| folder.join(tool.file).is_file());
    let pinned = std::fs::read_to_string(folder.join(".tool-versions")).unwrap_or_default();
    let version_of = |name: &str| {
        let version =
            pinned.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')?.split_whitespace().next());
        version.filter(|version| version.chars().all(|letter| letter.is_ascii_alphanumeric() || ".-".contains(letter)))
    };
    let otp = version_of("erlang").map_or_else(|| crate::beam::default_release().number().to_string(), str::to_owned);
    let installed = tool.and_then(|tool| tool.program.as_ref()).map(|Program { name, setting, default_version }| {
        format!("{setting}: \"{}\"", version_of(name).unwrap_or(default_version))
    });
    let versions: Vec<String> = [format!("otp-version: \"{otp}\"")]
        .into_iter()
        .chain(installed)
        .map(|line| format!("{:10}{line}", ""))
        .collect();
    let dependencies = tool.map(|tool| format!("{:10}{}\n", "", tool.fetch_command)).unwrap_or_default();
    template.replace("{versions}", &versions.join("\n")).replace("{dependencies}", &dependencies)
}
