//! The Elixir modules of a corpus, against which a transformed file is compiled.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::module_files::Reader;
use super::transform::Broken;
use crate::beam::ModuleFile;
use crate::beam::interrupt::Scratch;
use crate::files::write_new;
use crate::syntax::Diagnostic;

pub struct ElixirCorpus {
    modules: Vec<Arc<ModuleFile>>,
    /// This folder has their `.beam` files.
    library: Scratch,
}

impl ElixirCorpus {
    pub fn new(files: &[Arc<ModuleFile>]) -> Result<Self, Diagnostic> {
        let cannot_write = |cause| Diagnostic::unplaced(format!("cannot write to a scratch folder: {cause}"));
        let modules: Vec<_> = files.iter().filter(|file| file.is_elixir_source()).cloned().collect();
        let library = Scratch::new().map_err(cannot_write)?;
        for module in modules.iter().filter(|module| !module.core.name.text().contains('/')) {
            let file = library.path().join(module.core.name.text()).with_added_extension("beam");
            write_new(&file, module.beam.as_deref().unwrap_or_default()).map_err(cannot_write)?;
        }
        Ok(Self { modules, library })
    }

    /// Gives the modules that a file has become. Macros are judged by the code that uses them, so where the file
    /// defines any, the rest of the corpus is compiled with it.
    pub fn read_result(&self, old: &Path, new: &Path, reader: &Reader) -> Result<Vec<ModuleFile>, Broken> {
        let (own, others): (Vec<_>, Vec<_>) = self.modules.iter().partition(|module| module.path == old);
        let files = if own.iter().any(|module| module.macros().next().is_some()) {
            let mut paths: Vec<PathBuf> = others.iter().map(|module| module.path.clone()).collect();
            paths.dedup();
            paths.push(new.to_owned());
            reader.read_elixir(&paths, &[])
        } else {
            reader.read_elixir(&[new.to_owned()], &[self.library.path().to_owned()])
        };
        let files: Result<Vec<ModuleFile>, _> = files.into_iter().collect();
        let files = files.map_err(|unreadable| Broken::uncompiled(&unreadable.error, reader))?;
        if let Some(gone) = own.iter().find(|module| files.iter().all(|file| file.core.name != module.core.name)) {
            return Err(Broken::because(format!("the transformation removed the module {}", gone.core.name)));
        }
        let is_changed = |file: &ModuleFile| {
            others.iter().all(|other| other.core.name != file.core.name || other.core.functions != file.core.functions)
        };
        let named = |file: ModuleFile| if file.path == new { file.named(old.to_owned()) } else { file };
        Ok(files.into_iter().filter(is_changed).map(named).collect())
    }
}
