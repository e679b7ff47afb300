//! `ciu.toml`: its keys become the flags that the command line leaves out, so each flag is defined once.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, Command};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::syntax::{self, Diagnostic, Sources, Span};

const FILE: &str = "ciu.toml";

/// A key outside any table is for those of these commands that have the flag.
const CHECKING_COMMANDS: [&str; 5] = ["check", "distinguish", "diff", "gate", "apply"];

/// A file that comes with someone else's rules may not run their code for real, accept what it finds, or change files.
const ONLY_ON_THE_COMMAND_LINE: [&str; 7] =
    ["confirm", "on-beam", "update-baseline", "output", "watch", "write", "help"];

struct Config<'a> {
    command: &'a Command,
    source: u32,
    /// Its folder, from the current one.
    home: PathBuf,
}

/// The arguments of the process, with the defaults added.
pub fn with_defaults(
    command: &Command,
    mut arguments: Vec<OsString>,
    sources: &Sources,
) -> Result<Vec<OsString>, Diagnostic> {
    let given = command.clone().ignore_errors(true).try_get_matches_from(&arguments).unwrap_or_default();
    let (Some((name, given)), Some(path)) = (given.subcommand(), find()) else { return Ok(arguments) };
    if ["init", "completions", "man"].contains(&name) {
        return Ok(arguments);
    }
    let unreadable =
        |cause: &dyn std::fmt::Display| Diagnostic::unplaced(format!("cannot read {}: {cause}", path.display()));
    let bytes = std::fs::read(&path).map_err(|cause| unreadable(&cause))?;
    let source = sources.add(path.display().to_string(), syntax::decode(&bytes).map_err(|cause| unreadable(&cause))?);
    let config = Config { command, source: source.id, home: path.parent().unwrap_or(Path::new("")).to_owned() };
    let table =
        DeTable::parse(&source.text).map_err(|error| config.error(error.message(), error.span().unwrap_or(0..0)))?;
    let mut settings = config.settings(table.get_ref())?;
    settings.retain(|(of, id), _| *of == name && given.value_source(id) != Some(ValueSource::CommandLine));
    let (flags, paths): (Vec<_>, Vec<_>) =
        settings.into_values().flatten().partition(|word| word.as_encoded_bytes().starts_with(b"--"));
    // Paths go first, where no flag that lacks its value can take one.
    arguments.splice(2..2, paths.into_iter().chain(flags));
    Ok(arguments)
}

/// In the current folder or above it, but not above the repository. `CIU_CONFIG` names another, or if empty none.
fn find() -> Option<PathBuf> {
    if let Some(named) = std::env::var_os("CIU_CONFIG") {
        return (!named.is_empty()).then(|| named.into());
    }
    let mut folder = PathBuf::new();
    for _ in std::env::current_dir().ok()?.ancestors() {
        if folder.join(FILE).is_file() || folder.join(".git").exists() {
            return Some(folder.join(FILE)).filter(|file| file.is_file());
        }
        folder.push("..");
    }
    None
}

/// The words for each command and flag.
type Settings<'a> = BTreeMap<(&'a str, &'a str), Vec<OsString>>;

impl<'a> Config<'a> {
    fn settings(&self, table: &DeTable) -> Result<Settings<'a>, Diagnostic> {
        let mut settings = Settings::new();
        let checking: Vec<&Command> =
            CHECKING_COMMANDS.iter().filter_map(|name| self.command.find_subcommand(name)).collect();
        let (tables, shared): (Vec<_>, Vec<_>) = table.iter().partition(|(_, value)| value.get_ref().is_table());
        for (key, value) in shared {
            self.set(&checking, key, value, &mut settings)?;
        }
        for (name, table) in tables {
            let Some(command) = self.command.find_subcommand(name.get_ref().as_ref()) else {
                return Err(self.unknown("command", name, self.command.get_subcommands().map(Command::get_name)));
            };
            for (key, value) in table.get_ref().as_table().into_iter().flatten() {
                self.set(&[command], key, value, &mut settings)?;
            }
        }
        Ok(settings)
    }

    fn set(
        &self,
        commands: &[&'a Command],
        key: &Key,
        value: &Spanned<DeValue>,
        settings: &mut Settings<'a>,
    ) -> Result<(), Diagnostic> {
        let name = key.get_ref().replace('_', "-");
        if ONLY_ON_THE_COMMAND_LINE.contains(&name.as_str()) {
            return Err(self.error(format!("`{name}` can only be given on the command line"), key.span()));
        }
        let flags = || commands.iter().flat_map(|&command| command.get_arguments().map(move |flag| (command, flag)));
        let named: Vec<_> = flags().filter(|(_, flag)| key_of(flag) == Some(&name)).collect();
        if named.is_empty() {
            return Err(self.unknown("key", key, flags().filter_map(|(_, flag)| key_of(flag))));
        }
        for (command, flag) in named {
            let words = self.words(command, flag, value)?;
            settings.insert((command.get_name(), flag.get_id().as_str()), words);
        }
        Ok(())
    }

    fn words(&self, command: &Command, flag: &Arg, value: &Spanned<DeValue>) -> Result<Vec<OsString>, Diagnostic> {
        let (name, refuse) =
            (key_of(flag).unwrap_or_default(), |message: String| Err(self.error(message, value.span())));
        let text = match (value.get_ref(), flag.get_action()) {
            (&DeValue::Boolean(is_set), ArgAction::SetTrue) => {
                return Ok(is_set.then(|| format!("--{name}").into()).into_iter().collect());
            }
            (_, ArgAction::SetTrue) => return refuse(format!("`{name}` is `true` or `false`")),
            (DeValue::Array(items), ArgAction::Append) => {
                return Ok(items
                    .iter()
                    .map(|item| self.words(command, flag, item))
                    .collect::<Result<Vec<_>, _>>()?
                    .concat());
            }
            (DeValue::String(text), _) => text.to_string(),
            (DeValue::Integer(number), _) => number.to_string(),
            (DeValue::Float(number), _) => number.to_string(),
            _ => return refuse(format!("`{name}` takes a string or a number")),
        };
        let is_path = flag.get_value_parser().type_id() == TypeId::of::<PathBuf>();
        let mut word = OsString::from(match flag.get_long() {
            Some(long) => format!("--{long}="),
            None => if text.starts_with('-') { "./" } else { "" }.to_owned(),
        });
        word.push(if is_path { self.home.join(&text) } else { text.into() });
        match command.clone().try_get_matches_from([OsString::new(), word.clone()]) {
            Err(error) if matches!(error.kind(), ErrorKind::InvalidValue | ErrorKind::ValueValidation) => {
                let message = error.to_string();
                let cause = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
                refuse(cause.split_whitespace().collect::<Vec<_>>().join(" "))
            }
            _ => Ok(vec![word]),
        }
    }

    fn unknown<'k>(&self, what: &str, key: &Key, known: impl Iterator<Item = &'k str>) -> Diagnostic {
        let nearest = syntax::nearest(key.get_ref(), known);
        self.error(format!("unknown {what} `{}`", key.get_ref()), key.span()).with_hint(match nearest {
            Some(meant) => format!("did you mean `{meant}`?"),
            _ => {
                "a table is named after a command, and a key after one of the flags that its `--help` lists".to_owned()
            }
        })
    }

    fn error(&self, message: impl Into<String>, range: std::ops::Range<usize>) -> Diagnostic {
        Diagnostic::new(message, Span { source: self.source, start: range.start as u32, end: range.end as u32 })
    }
}

type Key<'a> = Spanned<toml::de::DeString<'a>>;

fn key_of(flag: &Arg) -> Option<&str> {
    flag.get_long().or(Some(flag.get_id().as_str()).filter(|id| *id == "paths"))
}
