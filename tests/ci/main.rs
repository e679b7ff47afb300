//! What a project puts in its CI, as a user meets it. These need Erlang, Elixir, git, GNU parallel, Python,
//! Neovim, pre-commit and Chromium.

mod apply;
mod callees;
mod cases;
mod diff;
mod elixir;
mod faults;
mod gate;
mod integrations;
mod on_beam;
#[path = "../project/mod.rs"]
mod project;
mod ranking;
mod rebar3;
mod releases;
mod reports;
mod reruns;
mod setup;
mod world;
