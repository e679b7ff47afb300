//! What a project puts in its CI, as a user meets it. These need Erlang, Elixir, git, GNU parallel, Python and Chromium.

mod diff;
mod faults;
mod gate;
mod project;
mod reports;
mod reruns;
mod setup;
