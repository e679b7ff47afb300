//! `ciu generate`: writes a corpus of random modules.

use std::path::PathBuf;

use super::output::{Failure, print};
use crate::files::{is_taken, write_new};
use crate::generate::{self, Style};
use crate::release::Release;
use crate::report::Status;
use crate::report::human::plain;
use crate::syntax::Diagnostic;

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  ciu generate --count 1000 --seed 7 corpus")]
pub struct Arguments {
    /// The folder to write to. No file in it is overwritten
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How many modules
    #[arg(long, value_name = "N", default_value_t = 100, value_parser = clap::value_parser!(u64).range(1..))]
    count: u64,
    /// The same seed gives the same modules, and a higher count adds to them
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// The language of the modules
    #[arg(long, value_enum, default_value_t)]
    lang: Language,
    /// What Erlang modules are rich in
    #[arg(long, value_enum, default_value_t)]
    style: Style,
    /// Use the syntax of this release of Erlang/OTP too
    #[arg(long, value_name = "N", default_value_t = Release::default().number(), value_parser = clap::value_parser!(u32).range(known_releases()))]
    otp: u32,
}

fn known_releases() -> std::ops::RangeInclusive<i64> {
    Release::default().number().into()..=Release::NEWEST.number().into()
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum Language {
    #[default]
    Erlang,
    Elixir,
}

pub fn run(Arguments { folder, count, seed, lang, style, otp }: &Arguments) -> Result<Status, Failure> {
    for number in 1..=*count {
        let ((name, text), extension) = match lang {
            Language::Erlang => (generate::module(*seed, number, *style, Release::nearest(*otp)), "erl"),
            Language::Elixir => (generate::elixir::module(*seed, number), "ex"),
        };
        let path = folder.join(name).with_extension(extension);
        if is_taken(&path, text.as_bytes()) {
            let taken = Diagnostic::unplaced(format!("{} is there already, and holds something else", path.display()));
            return Err(taken.with_hint("choose another folder or another seed").into());
        }
        write_new(&path, text.as_bytes())?;
    }
    let noun = if *count == 1 { "module" } else { "modules" };
    print(format!("wrote {count} {noun} to {}\n", plain(&folder.display().to_string())).as_bytes())?;
    Ok(Status::AsExpected)
}
