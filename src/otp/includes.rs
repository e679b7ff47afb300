//! The search for the files of `-include` and `-include_lib`.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Installation;
use crate::syntax::{Include, Includer};

/// Looks where `erlc` does, and then in the `include` folder beside the module's own, as build tools do.
pub struct SearchPath<'a> {
    pub module: &'a Path,
    pub folders: &'a [PathBuf],
}

impl SearchPath<'_> {
    pub fn folders(&self) -> impl Iterator<Item = PathBuf> {
        let home = self.module.parent().unwrap_or(Path::new(""));
        [PathBuf::from("."), home.to_owned()].into_iter().chain(self.folders.to_vec()).chain([home.join("../include")])
    }
}

impl Includer for SearchPath<'_> {
    fn include(&self, request: Include) -> io::Result<(String, Vec<u8>)> {
        let beside = Path::new(request.from).parent().map(Path::to_owned);
        let in_application = || {
            let (application, rest) = request.path.split_once('/').filter(|_| request.library)?;
            Some(Installation::find()?.application(application)?.join(rest))
        };
        let mut candidates = beside.into_iter().chain(self.folders()).map(|folder| folder.join(request.path));
        let path = candidates.find(|path| path.is_file()).or_else(|| in_application().filter(|path| path.is_file()));
        let path = path.ok_or_else(|| io::Error::other("there is no such file; -I adds a folder to search"))?;
        Ok((path.display().to_string(), fs::read(&path)?))
    }
}
