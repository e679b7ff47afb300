//! Modules on disk, and all that talks to an installed Erlang.

pub mod child;
mod compiler;
mod includes;
mod installation;
mod modules;
mod read;
pub mod replay;

pub use includes::SearchPath;
pub use installation::Installation;
pub use modules::{Modules, installed_source};
pub use read::{ModuleFile, ReadOptions, read_forms, read_module};
