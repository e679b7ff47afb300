//! Modules on disk, and all that talks to an installed Erlang.

mod compiler;
mod includes;
mod installation;
mod modules;
mod read;

pub use installation::Installation;
pub use modules::Modules;
pub use read::{ReadOptions, read_module};
