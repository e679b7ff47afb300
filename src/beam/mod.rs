//! Modules on disk, and all that talks to an installed Erlang.

pub mod attributes;
pub mod child;
mod compiler;
mod decode;
mod disk_cache;
pub mod elixir;
mod includes;
mod installation;
pub mod installed;
pub mod interrupt;
mod loading;
mod module_file;
mod modules;
mod read;
pub mod replay;
pub mod runner;
mod terms;
mod vm;

pub use includes::SearchPath;
pub use installation::{Installation, default_release};
pub use installed::installed_source;
pub use loading::native_functions;
pub use module_file::ModuleFile;
pub use modules::{Modules, undefined_function_handler};
pub use read::{COMPILER_OPTIONS, FrontEnd, ReadOptions, read_forms, read_module};
