//! What a project puts in its CI, as a user meets it. These need Erlang, Elixir, git, GNU parallel, Python and
//! Chromium.

mod callees;
mod cases;
mod diff;
mod faults;
mod gate;
#[path = "../project/mod.rs"]
mod project;
mod ranking;
mod rebar3;
mod releases;
mod reports;
mod reruns;
mod setup;
mod world;
