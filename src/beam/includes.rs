//! The search for the files of `-include` and `-include_lib`, and all else that the preprocessor needs from outside.

use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fs, io};

use super::Installation;
use crate::library::Library;
use crate::lower::{self, Environment};
use crate::machine::{End, Limits, Machine, Space};
use crate::release::Release;
use crate::syntax::core::{Fun, Module};
use crate::syntax::erlang::Expr;
use crate::syntax::{Include, Includer, Preprocessor, Sources};
use crate::term::Term;

/// Looks where `erlc` does, and then in the `include` folder beside the module's own, as build tools do.
pub struct SearchPath<'a> {
    module: &'a Path,
    folders: &'a [PathBuf],
    included: RefCell<Vec<Included>>,
}

pub struct Included {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
}

impl<'a> SearchPath<'a> {
    pub fn new(module: &'a Path, folders: &'a [PathBuf]) -> Self {
        Self { module, folders, included: RefCell::default() }
    }

    pub fn folders(&self) -> impl Iterator<Item = PathBuf> {
        let home = self.module.parent().unwrap_or(Path::new(""));
        [PathBuf::from("."), home.to_owned()].into_iter().chain(self.folders.to_vec()).chain([home.join("../include")])
    }

    pub fn preprocessor(&'a self, release: Release, sources: &'a Sources) -> Preprocessor<'a> {
        let includes = Some((self as &dyn Includer, sources));
        Preprocessor { release, includes, evaluate_guard: Some(evaluate_guard), ..Preprocessor::default() }
    }

    /// The files that were found since the last call, in order.
    pub fn take_included(&self) -> Vec<Included> {
        self.included.take()
    }
}

impl Includer for SearchPath<'_> {
    fn include(&self, request: Include) -> io::Result<(String, Vec<u8>)> {
        let (wanted, beside) = (with_variable(request.path), Path::new(request.from).parent().map(Path::to_owned));
        let in_application = || {
            let (application, rest) = wanted.split_once('/').filter(|_| request.library)?;
            Some(Installation::find()?.application(application)?.join(rest))
        };
        let mut candidates = beside.into_iter().chain(self.folders()).map(|folder| folder.join(&wanted));
        let path = candidates.find(|path| path.is_file()).or_else(|| in_application().filter(|path| path.is_file()));
        let path = path.ok_or_else(|| io::Error::other("there is no such file; -I adds a folder to search"))?;
        let (name, bytes) = (path.display().to_string(), fs::read(&path)?);
        self.included.borrow_mut().push(Included { path, bytes: bytes.clone() });
        Ok((name, bytes))
    }
}

/// The first part of a path may be `$NAME`, for the value of that environment variable.
fn with_variable(path: &str) -> String {
    let expanded = path.strip_prefix('$').and_then(|rest| {
        let (name, rest) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        Some(env::var(name).ok()? + rest)
    });
    expanded.unwrap_or_else(|| path.to_owned())
}

fn evaluate_guard(guard: &Expr, release: Release) -> Option<bool> {
    const LIMITS: Limits = Limits { fuel: 100_000, memory: 1 << 20 };
    let environment = Environment::empty(release);
    let body = lower::body(std::slice::from_ref(guard), &environment, &[]).ok()?;
    let mut machine = Machine::new(release, vec![Arc::new(Library::new(release))]);
    let unit = machine.load(&Arc::new(Module::new("condition".into(), Vec::new(), Vec::new())), Space::default());
    let main = machine.define(unit, Arc::new(Fun { parameters: Vec::new(), body }));
    match environment.is_guard_expression(guard).then(|| machine.call(main, &[], LIMITS))? {
        End::Value(value) => Some(value == Term::TRUE),
        End::Exception(..) => Some(false),
        End::Diverges | End::Blocks | End::Unknown(_) => None,
    }
}
