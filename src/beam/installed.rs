//! The modules of the installed Erlang and of `ERL_LIBS`, and a record of which ones a verdict may rest on.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use rustc_hash::FxHashMap;

use super::child::locked;
use super::{FrontEnd, Installation, ReadOptions, attributes, compiler, loading, read_forms, read_module};
use crate::atom::Atom;
use crate::digest::Digest;
use crate::release::Release;
use crate::syntax::{Sources, Span, core, erlang};

/// For each module that was looked for, a digest of its files, or of their absence.
pub type Dependencies = BTreeMap<String, String>;

/// One module's files, and what has been read from them so far.
struct Installed {
    beam: Option<Vec<u8>>,
    source: PathBuf,
    digest: String,
    code: OnceLock<Option<Arc<core::Module>>>,
    forms: OnceLock<Option<Arc<erlang::Module>>>,
}

static LOOKED_FOR: LazyLock<Mutex<FxHashMap<Atom, Arc<Installed>>>> = LazyLock::new(Mutex::default);

static PROVIDED: LazyLock<Mutex<FxHashMap<Atom, Vec<u8>>>> = LazyLock::new(Mutex::default);

/// The code that the VM would load for a module.
pub fn code(name: Atom) -> Option<Arc<core::Module>> {
    let installed = look_for(name);
    let load = || {
        let erlang = Installation::find()?;
        match compiler::from_library(erlang, installed.beam.as_ref()?, &installed.source) {
            Ok(decoded) => Some(Arc::new(loading::prepare_installed(decoded.module))),
            // OTP's own source is that of its code, even where a package has stripped the debug information.
            Err(_) if erlang.is_otps(name.text()) => {
                read_module(&installed.source, &source_options(erlang), &Sources::default()).ok().map(|file| file.core)
            }
            Err(_) => None,
        }
    };
    installed.code.get_or_init(load).clone()
}

/// Lets a module be called that has no file of its own, such as a dependency that was built in a scratch folder.
pub fn provide(name: Atom, beam: Vec<u8>) {
    locked(&PROVIDED).insert(name, beam);
    locked(&LOOKED_FOR).remove(&name);
}

pub fn digest(name: Atom) -> String {
    look_for(name).digest.clone()
}

pub fn is_absent(name: Atom) -> bool {
    look_for(name).beam.is_none()
}

/// The forms of a module's source, for the sake of its types. Without a source, its debug information has those.
pub fn installed_source(name: Atom) -> Option<Arc<erlang::Module>> {
    let installed = look_for(name);
    let read = || read_forms(&installed.source, &source_options(Installation::find()?), &Sources::default()).ok();
    let declared = || {
        let code = code(name)?;
        let heading = [erlang::Form::Module(name), erlang::Form::Export(code.exports.clone(), Span::NONE)];
        Some(erlang::Module { forms: heading.into_iter().chain(attributes::forms(&code)).collect() })
    };
    installed.forms.get_or_init(|| read().or_else(declared).map(Arc::new)).clone()
}

/// Every module that has been looked for so far, whichever check needed it.
pub fn dependencies() -> Dependencies {
    locked(&LOOKED_FOR).iter().map(|(name, installed)| (name.text().to_owned(), installed.digest.clone())).collect()
}

pub fn are_current(dependencies: &Dependencies) -> bool {
    dependencies.iter().all(|(name, digest)| look_for(Atom::new(name)).digest == *digest)
}

/// Whether code of an installed module has been run or read.
pub fn has_loaded_code() -> bool {
    locked(&LOOKED_FOR).values().any(|installed| installed.code.get().is_some_and(Option::is_some))
}

/// Makes the next check read the files again, since they may have changed.
pub fn forget_installed() {
    locked(&LOOKED_FOR).clear();
}

fn look_for(name: Atom) -> Arc<Installed> {
    let find = || {
        let path = Installation::find().and_then(|erlang| erlang.beam(name.text()));
        let application = path.as_deref().and_then(Path::parent).and_then(Path::parent);
        let source = application.map(|it| it.join("src").join(format!("{}.erl", name.text()))).unwrap_or_default();
        let beam = locked(&PROVIDED).get(&name).cloned().or_else(|| fs::read(path?).ok());
        let digest =
            Digest::default().bytes(beam.as_deref().unwrap_or_default()).bytes(&fs::read(&source).unwrap_or_default());
        Arc::new(Installed { beam, source, digest: digest.finish(), code: OnceLock::new(), forms: OnceLock::new() })
    };
    locked(&LOOKED_FOR).entry(name).or_insert_with(find).clone()
}

fn source_options(erlang: &Installation) -> ReadOptions {
    let include_folders = erlang.application("kernel").map(|kernel| kernel.join("include")).into_iter().collect();
    let release = erlang.release().map(Release::nearest).unwrap_or_default();
    ReadOptions { release, front_end: FrontEnd::Native, include_folders, ..ReadOptions::default() }
}
