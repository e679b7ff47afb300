//! The installed Erlang's standard library, as real input.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use ciu::internals::lower;
use ciu::internals::release::Release;
use ciu::internals::syntax::{Colour, Diagnostic, Include, Includer, Preprocessor, Sources, core, decode, erlang};

/// The folders that hold the sources and the headers, the sources first.
struct Stdlib([PathBuf; 3]);

impl Stdlib {
    fn installed() -> Self {
        let query = r#"io:format("~s~n~s", [code:lib_dir(stdlib), code:lib_dir(kernel)]), halt()."#;
        let answer = Command::new("erl").args(["-noshell", "-eval", query]).output().expect("Erlang is installed");
        let answer = String::from_utf8(answer.stdout).unwrap();
        let (stdlib, kernel) = answer.split_once('\n').unwrap();
        Self([Path::new(stdlib).join("src"), Path::new(stdlib).join("include"), Path::new(kernel).join("include")])
    }

    fn sources(&self) -> Vec<PathBuf> {
        let files = fs::read_dir(&self.0[0]).expect("Erlang's sources are installed").map(|it| it.unwrap().path());
        files.filter(|path| path.extension().is_some_and(|extension| extension == "erl")).collect()
    }
}

impl Includer for Stdlib {
    fn include(&self, request: Include) -> io::Result<(String, Vec<u8>)> {
        let name = Path::new(request.path).file_name().unwrap_or_default();
        let bytes = self.0.iter().find_map(|folder| fs::read(folder.join(name)).ok());
        Ok((request.path.into(), bytes.ok_or(io::ErrorKind::NotFound)?))
    }
}

#[test]
fn every_source_lowers_and_survives_printing() {
    crate::on_full_stack(|| {
        let (stdlib, sources) = (Stdlib::installed(), Sources::default());
        let preprocessor = Preprocessor { includes: Some((&stdlib, &sources)), ..Preprocessor::default() };
        let check = |path: &Path| {
            let source = sources.add(path.display().to_string(), decode(&fs::read(path).unwrap())?);
            let module = erlang::parse_module(source, preprocessor)?;
            let reread = erlang::parse_module(sources.add("printed", module.to_string()), preprocessor)?;
            assert!(reread == module, "{} changes when it is printed", path.display());
            // The Core parser checks scopes, and so finds any variable that the lowering has lost.
            let printed = sources.add("lowered", lower::module(&module, Release::Otp25)?.to_string());
            Ok::<_, Diagnostic>(core::parse_module(&printed.text, printed.id)?.functions.len())
        };
        let functions =
            |path: &PathBuf| check(path).unwrap_or_else(|it| panic!("{}", sources.render(&it, Colour::Off)));
        assert!(stdlib.sources().iter().map(functions).sum::<usize>() > 5_000);
    });
}

#[test]
fn the_core_that_erlc_prints_is_read() {
    let (stdlib, folder) = (Stdlib::installed(), tempfile::tempdir().unwrap());
    let modules = ["base64", "maps", "timer"];
    for stage in ["+to_core0", "+to_core"] {
        let sources = modules.map(|module| stdlib.0[0].join(module).with_extension("erl"));
        assert!(Command::new("erlc").arg(stage).args(sources).current_dir(&folder).status().unwrap().success());
        for module in modules {
            let text = fs::read_to_string(folder.path().join(module).with_extension("core")).unwrap();
            let parsed = core::parse_module(&text, 1).unwrap();
            assert_eq!(parsed.name.text(), module);
            assert!(core::parse_module(&parsed.to_string(), 1) == Ok(parsed), "{module} changes when it is printed");
        }
    }
}
