//! `--otp`: the release of Erlang/OTP that a command follows.

use super::output::warn;
use crate::beam::{self, Installation, installed};
use crate::release::Release;
use crate::syntax::Diagnostic;

#[derive(Debug, Default, clap::Args)]
pub struct ReleaseFlag {
    /// The release of Erlang/OTP to follow: 25 to 29, or `all` for rules [default: the installed one, else 25]
    #[arg(long, value_name = "RELEASE", value_parser = parse)]
    otp: Option<Requested>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Requested {
    Number(u32),
    All,
}

impl ReleaseFlag {
    /// The releases to check a rule on, oldest first.
    pub fn releases(&self) -> Vec<Release> {
        match self.otp {
            Some(Requested::All) => Release::ALL.into(),
            Some(Requested::Number(number)) => vec![Release::nearest(number)],
            None => vec![beam::default_release()],
        }
    }

    /// The one release of a command that reads modules, which are compiled for one release at a time.
    pub fn release(&self) -> Result<Release, Diagnostic> {
        match self.releases()[..] {
            [only] => Ok(only),
            _ => Err(Diagnostic::unplaced("`--otp all` is for `check` and `distinguish`")
                .with_hint("name one release, such as 27")),
        }
    }

    /// Says on standard error what makes the verdicts less than exact for the release.
    pub fn warn(&self) {
        self.unknown_release().into_iter().chain(self.foreign_library()).for_each(|text| warn(&text));
    }

    /// Library code that is not embedded comes from the installed Erlang, whichever release is followed.
    fn foreign_library(&self) -> Option<String> {
        let erlang = Installation::find().filter(|_| installed::has_loaded_code())?;
        let is_foreign = self.releases().iter().any(|&release| !erlang.is_of(release));
        is_foreign.then(|| Some(format!("library modules were read from the installed OTP {}", erlang.release()?)))?
    }

    fn unknown_release(&self) -> Option<String> {
        let number = match self.otp {
            Some(Requested::All) => return None,
            Some(Requested::Number(number)) => number,
            None => Installation::find()?.release()?,
        };
        let followed = Release::nearest(number);
        let age = if number > followed.number() { "newer" } else { "older" };
        (number != followed.number())
            .then(|| format!("OTP {number} is {age} than any release that this ciu knows, so it follows {followed}"))
    }
}

impl From<Release> for ReleaseFlag {
    fn from(release: Release) -> Self {
        Self { otp: Some(Requested::Number(release.number())) }
    }
}

fn parse(text: &str) -> Result<Requested, String> {
    let oldest = Release::ALL[0].number();
    match text.parse() {
        _ if text == "all" => Ok(Requested::All),
        Ok(number) if number >= oldest => Ok(Requested::Number(number)),
        _ => Err(format!("expected a release from {oldest} to {}, or `all`", Release::NEWEST.number())),
    }
}
