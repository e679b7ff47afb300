//! Running a transformation on a scratch copy of one module, and reading what it makes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use std::{fs, io};

use super::module_files::{EXTENSIONS, Reader, files_under};
use super::template::{self, IN, OUT, OUT_FOLDER};
use crate::beam::interrupt::Scratch;
use crate::beam::{ModuleFile, child, read_module};
use crate::digest::Digest;
use crate::files::{self, has_extension};
use crate::syntax::limits::FILE_BYTES;
use crate::syntax::{Colour, Diagnostic};

pub struct Transform {
    pub template: String,
    script: String,
    timeout: Duration,
    /// This covers the files that the user says it consists of. Without it, no output is taken from the cache.
    digest: Option<String>,
}

/// Why there is no new version.
pub struct Broken {
    pub reason: String,
    pub message: String,
}

impl Transform {
    pub fn new(template: &str, timeout: Duration, parts: &[PathBuf]) -> Result<Self, Diagnostic> {
        let home = std::env::current_dir()
            .map_err(|cause| Diagnostic::unplaced(format!("cannot find the current folder: {cause}")))?;
        let script = template::script(template, &home).map_err(|cause| {
            Diagnostic::unplaced(format!("cannot run the transformation: {cause}"))
                .with_hint("write it as in 'erlc +to_core -o {outdir} {in}'")
        })?;
        let mut digest = Digest::default().text(template);
        for file in parts.iter().map(|part| files_under(part, &[])).collect::<Result<Vec<_>, _>>()?.concat() {
            let bytes = fs::read(&file)
                .map_err(|cause| Diagnostic::unplaced(format!("cannot read {}: {cause}", file.display())))?;
            digest = digest.text(file.display()).bytes(&bytes);
        }
        Ok(Self {
            template: template.to_owned(),
            script,
            timeout,
            digest: (!parts.is_empty()).then(|| digest.finish()),
        })
    }

    /// Runs the command on a module's file, and has `read` read the file that comes of it.
    pub fn apply<Read>(
        &self,
        old: &ModuleFile,
        reader: &Reader,
        read: impl FnOnce(&Path) -> Result<Read, Broken>,
    ) -> Result<Read, Broken> {
        let scratch = Scratch::new()?;
        // Messages are the same in every run, and in every shard.
        let tidy = |message: String| {
            let folders =
                ["work/", "out/", "result/", ""].map(|folder| format!("{}/{folder}", scratch.path().display()));
            folders.iter().fold(message, |message, folder| message.replace(folder, ""))
        };
        let made = self.made(old, scratch.path(), reader).and_then(|bytes| {
            let extension = if old.is_elixir_source() { "ex" } else { extension_of(&bytes) };
            let file = scratch.path().join("result").join(plain_name(old)).with_added_extension(extension);
            files::write_new(&file, &bytes)?;
            read(&file)
        });
        made.map_err(|Broken { reason, message }| Broken { reason, message: tidy(message) })
    }

    fn made(&self, old: &ModuleFile, scratch: &Path, reader: &Reader) -> Result<Vec<u8>, Broken> {
        let key = |digest: &String| {
            reader.cache.slot(|key| key.text(digest).text(plain_name(old)).text(old.digest(reader.sources)))
        };
        let slot = self.digest.as_ref().map(key);
        if let Some(bytes) = slot.as_ref().and_then(|slot| slot.read()) {
            return Ok(bytes);
        }
        let bytes = self.run(old, scratch, &reader.options.include_folders)?;
        slot.iter().for_each(|slot| slot.write(&bytes));
        Ok(bytes)
    }

    fn run(&self, old: &ModuleFile, scratch: &Path, include_folders: &[PathBuf]) -> Result<Vec<u8>, Broken> {
        let (work, out_folder) = (scratch.join("work"), scratch.join("out"));
        let name = Path::new(&plain_name(old)).with_added_extension(old.path.extension().unwrap_or_default());
        let (input, output) = (work.join(&name), out_folder.join(&name));
        fs::create_dir(&out_folder)?;
        copy_headers(&old.path, include_folders, scratch)?;
        fs::write(&input, fs::read(&old.path)?)?;
        // A version manager's shim picks its program by a file in the current folder or above it.
        for name in [".tool-versions", "mise.toml", ".mise.toml"] {
            let nearest = std::env::current_dir()?.ancestors().map(|folder| folder.join(name)).find(|it| it.is_file());
            nearest.map_or(Ok(()), |file| files::copy(&file, &scratch.join(name)))?;
        }
        let mut command = Command::new("sh");
        command.args(["-c", &self.script]).current_dir(&work);
        command.envs([(IN.1, &input), (OUT.1, &output), (OUT_FOLDER.1, &out_folder)]);
        let ended = child::run(&command, self.timeout)?;
        let broken = |how: &str| Broken { reason: format!("the transformation {how}"), message: ended.message() };
        if let Some(how) = ended.failure() {
            return Err(broken(&how));
        }
        let is_in_place = !self.template.contains(OUT.0) && !self.template.contains(OUT_FOLDER.0);
        let beside = |folder: &Path| EXTENSIONS.map(|extension| folder.join(&name).with_extension(extension));
        let candidates =
            [output.clone()].into_iter().chain([&output, &out_folder, &work].into_iter().flat_map(|it| beside(it)));
        let made = candidates
            .filter(|file| *file != input)
            .chain(is_in_place.then(|| input.clone()))
            .find(|file| file.is_file());
        match made {
            Some(file) if file.metadata()?.len() > FILE_BYTES as u64 => {
                Err(broken("wrote a file that is too large to read"))
            }
            Some(file) => Ok(fs::read(file)?),
            None => Err(broken("wrote no module")),
        }
    }
}

/// Reads the new version of an Erlang module, under the name of the old one's file.
pub fn read_result(old: &ModuleFile, file: &Path, reader: &Reader) -> Result<ModuleFile, Broken> {
    let mut options = reader.options.clone();
    let home = old.path.parent().unwrap_or(Path::new(""));
    options.include_folders.extend([home.to_owned(), home.join("../include")]);
    let new = read_module(file, &options, reader.sources).map_err(|error| Broken::uncompiled(&error, reader))?;
    if new.core.name != old.core.name {
        return Err(Broken::because(format!("the transformation renamed the module to {}", new.core.name)));
    }
    Ok(new.guided_by(Some(old)).named(old.path.clone()))
}

/// By the content, since a command need not mind the name that it is given.
fn extension_of(bytes: &[u8]) -> &'static str {
    let lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii);
    let first = lines.into_iter().find(|line| !line.is_empty() && !line.starts_with(b"%")).unwrap_or_default();
    match first.strip_prefix(b"(").unwrap_or(first).trim_ascii_start() {
        _ if bytes.starts_with(b"FOR1") || bytes.starts_with(b"\x1f\x8b") => "beam",
        start if start.starts_with(b"module") => "core",
        _ => "erl",
    }
}

/// The name of a module, or of its file in Elixir, as that of a file, which means nothing to a shell even where a command hands it to one.
pub fn plain_name(file: &ModuleFile) -> String {
    const LONGEST: usize = 200;
    let stem = file.path.file_stem().and_then(|stem| stem.to_str()).filter(|_| file.is_elixir_source());
    let name = stem.unwrap_or(file.core.name.text());
    let letter = |(position, letter): (usize, char)| {
        if letter.is_alphanumeric() || position > 0 && "_-.@".contains(letter) { letter } else { '_' }
    };
    let plain: String = name[..name.floor_char_boundary(LONGEST)].chars().enumerate().map(letter).collect();
    if plain.is_empty() { "_".into() } else { plain }
}

/// Copies headers, so that the copy of a module finds what the original includes.
fn copy_headers(module: &Path, include_folders: &[PathBuf], scratch: &Path) -> io::Result<()> {
    let home = Path::new(".").join(module.parent().unwrap_or(Path::new("")));
    let include = home.join("../include");
    let sources = [&include].into_iter().chain(include_folders.iter().rev()).chain([&home]).map(|from| (from, "work"));
    fs::create_dir(scratch.join("work"))?;
    for (from, to) in sources.chain([(&include, "include")]) {
        for header in fs::read_dir(from).into_iter().flatten().flatten().map(|entry| entry.path()) {
            if let Some(name) = header.file_name().filter(|_| has_extension(&header, "hrl") && header.is_file()) {
                _ = fs::remove_file(scratch.join(to).join(name));
                files::copy(&header, &scratch.join(to).join(name))?;
            }
        }
    }
    Ok(())
}

impl Broken {
    pub fn because(reason: String) -> Self {
        Self { reason, message: String::new() }
    }

    pub fn uncompiled(error: &Diagnostic, reader: &Reader) -> Self {
        let reason = "the output of the transformation does not compile".into();
        Self { reason, message: reader.sources.render(error, Colour::Off) }
    }
}

impl From<io::Error> for Broken {
    fn from(cause: io::Error) -> Self {
        Self { reason: "the transformation could not be run".into(), message: cause.to_string() }
    }
}
