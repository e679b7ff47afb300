//! The installed Erlang's standard library, as real input.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

use ciu::internals::lower;
use ciu::internals::syntax::{Colour, Diagnostic, Include, Includer, Preprocessor, Sources, core, decode, erlang};

use rayon::prelude::*;

use super::project::{Project, Ran};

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
        let release = ciu::internals::beam::default_release();
        let preprocessor = Preprocessor { release, includes: Some((&stdlib, &sources)), ..Preprocessor::default() };
        let check = |path: &Path| {
            let source = sources.add(path.display().to_string(), decode(&fs::read(path).unwrap())?);
            let module = erlang::parse_module(source, preprocessor)?;
            let reread = erlang::parse_module(sources.add("printed", module.to_string()), preprocessor)?;
            assert!(reread == module, "{} changes when it is printed", path.display());
            // The Core parser checks scopes, and so finds any variable that the lowering has lost.
            let printed = sources.add("lowered", lower::module(&module, release)?.to_string());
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

/// OTP's own build defines this.
const MACROS: &str = "-DCOMPILER_VSN=0";

/// The native front end reads the source and the compiler makes Core Erlang of it, and no trial may tell them apart.
#[test]
fn every_module_of_otp_means_what_the_compiler_makes_of_it() {
    let project = Project::with(&[]);
    let query = "[io:format(\"~s~n\", [code:lib_dir(A)]) || A <- [stdlib, kernel, compiler]], halt().";
    let applications = project.run(0, &format!("erl -noshell -eval '{query}'")).stdout;
    let includes: String = applications.lines().map(|folder| format!(" -I {folder}/include -I {folder}/src")).collect();
    let flags = format!("{includes} {MACROS}");
    project.run(0, &format!("for app in {}; do ln -s $app/src/*.erl .; done", applications.replace('\n', " ")));
    // A package may lack a header, and then the compiler cannot read a module either.
    let compile = format!(
        "ls *.erl | xargs -P 2 -n 20 sh -c 'erlc -W0 +to_core0 $0 \"$@\" || for file; do erlc -W0 +to_core0 $0 $file; done; true' \"{includes} {MACROS}\""
    );
    project.run(0, &compile);

    // Every module is read in any case. `CIU_STRIDE=1` compares all of its functions, and not every eighth.
    let stride = std::env::var("CIU_STRIDE").unwrap_or("8".into());
    let compare = |module: &&str| {
        let line = format!(
            "ciu diff {module}.erl {module}.core --front-end native --no-prove --trials 10 --time 0.004 --fuel 3000 --jobs 1 --shard 1/{stride} {flags}"
        );
        let ran = Ran::from(project.command(&line).output().unwrap());
        (!matches!(ran.status, Some(0 | 3))).then(|| format!("{module}: {}{}", ran.stdout, ran.stderr))
    };
    let listed = project.run(0, "ls *.core").stdout;
    let modules: Vec<&str> = listed.lines().filter_map(|file| file.strip_suffix(".core")).collect();
    let faults: Vec<String> = modules.par_iter().filter_map(compare).collect();
    assert!(modules.len() > 200 && faults.is_empty(), "{}", faults.join("\n"));
}
