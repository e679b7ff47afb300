//! Finding and reading modules.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::diff::Version;
use crate::otp::{ModuleFile, ReadOptions};
use crate::syntax::{Diagnostic, Sources, Span};

pub fn read_version(
    path: &Path,
    mut version: Version,
    options: &ReadOptions,
    sources: &Sources,
) -> Result<Version, Diagnostic> {
    let is_module = |path: &PathBuf| path.extension().is_some_and(|it| it == "erl" || it == "core" || it == "beam");
    let files = ignore::WalkBuilder::new(path).standard_filters(false).sort_by_file_path(Path::cmp).build();
    for file in files {
        let file = file.map_err(|cause| Diagnostic::new(cause.to_string(), Span::NONE))?.into_path();
        if is_module(&file) {
            version.add(Arc::new(ModuleFile::read(&file, options, sources)?));
        }
    }
    Ok(version)
}
