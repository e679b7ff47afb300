//! One way in which processes take turns.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub type Schedule = Vec<Step>;

/// Something that a process does. Processes are numbered as they are spawned, from 0 for the one that a run starts in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Step {
    pub process: u32,
    pub action: Action,
    /// The process that is spawned or sent to, or that a signal came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub other: Option<u32>,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Action {
    /// The first step of each schedule. Its text says what runs.
    Start,
    Spawn,
    Send,
    Arrive,
    Timeout,
    Write,
    /// Any other built-in function that concerns processes.
    Call,
    End,
    /// It is ended by the signal that has just arrived, or that it has sent to itself.
    Die,
    /// What is to be said of the state that the schedule ends in.
    Note,
}

/// A choice of the scheduler. It is written `1`, `1:0` and `1t`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// The process does the next thing that others could notice.
    Run(u32),
    /// The oldest signal that is on its way between the two arrives.
    Arrive {
        to: u32,
        from: u32,
    },
    Timeout(u32),
}

impl Step {
    /// Gives `None` for a step that is nobody's choice.
    pub fn choice(&self) -> Option<Move> {
        match self.action {
            Action::Start | Action::Die | Action::Note => None,
            Action::Arrive => Some(Move::Arrive { to: self.process, from: self.other? }),
            Action::Timeout => Some(Move::Timeout(self.process)),
            Action::Spawn | Action::Send | Action::Write | Action::Call | Action::End => Some(Move::Run(self.process)),
        }
    }
}

impl Move {
    pub fn process(self) -> u32 {
        let (Self::Run(process) | Self::Arrive { to: process, .. } | Self::Timeout(process)) = self;
        process
    }
}

impl fmt::Display for Move {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Run(process) => write!(out, "{process}"),
            Self::Arrive { to, from } => write!(out, "{to}:{from}"),
            Self::Timeout(process) => write!(out, "{process}t"),
        }
    }
}

impl FromStr for Move {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let number =
            |digits: &str| digits.parse().map_err(|_| format!("`{word}` is no move: write `1`, `1:0` or `1t`"));
        Ok(match (word.split_once(':'), word.strip_suffix('t')) {
            (Some((to, from)), _) => Self::Arrive { to: number(to)?, from: number(from)? },
            (_, Some(process)) => Self::Timeout(number(process)?),
            _ => Self::Run(number(word)?),
        })
    }
}
