//! `ciu apply`: a verdict for each place in some modules at which a rule matches, and the rewrite of those that hold.

use std::path::PathBuf;
use std::sync::Arc;

use super::check_flags::{CheckFlags, ReportExtras};
use super::output::{Failure, complain};
use super::read_flags::ReadFlags;
use crate::beam::ReadOptions;
use crate::diff::Version;
use crate::engine::{Checker, CodeBase, Inputs};
use crate::project::module_files::{self, Reader, Unreadable};
use crate::project::rule_files;
use crate::release::Release;
use crate::report::{Report, Status};
use crate::rewrite::Rewrite;
use crate::rule::Options;
use crate::syntax::rules::Rule;
use crate::syntax::{Diagnostic, Sources};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  ciu apply my.rules src\n  ciu apply my.rules src --require proved --write")]
pub struct Arguments {
    /// A rule file, or a folder to search for .rules files
    rules: PathBuf,
    /// Modules, or folders of modules
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Change the files, once all accepted sites are checked together
    #[arg(long)]
    write: bool,
    #[command(flatten)]
    reading: ReadFlags,
    #[command(flatten)]
    pub checking: CheckFlags,
}

pub fn run(
    Arguments { rules, paths, write, reading, checking }: &Arguments,
    sources: &Sources,
) -> Result<Status, Failure> {
    if *write && checking.is_sharded() {
        return Err(
            Diagnostic::unplaced("`--write` checks all sites together, so it cannot be given with `--shard`").into()
        );
    }
    let (release, cache, threads) = (checking.otp.release()?, checking.cache()?, checking.threads()?);
    let (rewrites, mut unreadable) = rewrites(rule_files::parse_all(rules, release, sources)?, release, sources)?;

    // Each site reads its module anew, so the compiler is asked only when the sites are checked together.
    let options = ReadOptions { edited_files: Some(Arc::default()), ..reading.options(release) };
    let reader = Reader { options, cache: &cache, sources };
    let (mut found, mut modules) = (module_files::find_all(paths)?, Version::new(release));
    found.retain(|path| !module_files::is_elixir(path) || paths.contains(path));
    if let Some(path) = found.iter().find(|path| module_files::is_elixir(path)) {
        return Err(
            Diagnostic::unplaced(format!("cannot rewrite {}: `apply` rewrites only Erlang", path.display())).into()
        );
    }
    for file in threads.install(|| reader.read_all(&found)) {
        match file.map(Arc::new) {
            Ok(file) if let Some(earlier) = modules.add(file.clone()) => {
                return Err(module_files::same_module_twice(&earlier, &file).into());
            }
            Ok(_) => {}
            Err(bad) => {
                complain(&bad.error, sources);
                unreadable.push(bad);
            }
        }
    }
    let (inputs, observed) = (reading.inputs.unwrap_or(Inputs::Spec), reading.observed);
    let code_base = CodeBase { modules, read_options: reader.options, inputs, observed, digest: Default::default() };
    let sites = threads.install(|| code_base.sites(&rewrites, sources));
    unreadable.extend(sites.unsearched);
    let notes = sites.tasks.is_empty().then(|| "no rule matches anywhere".to_owned()).into_iter().collect();
    let conclude = |report: &mut Report, checker: &Checker| code_base.conclude(&sites.tasks, report, *write, checker);
    checking.run(&sites.tasks, ReportExtras { unreadable, notes, conclude: Some(&conclude) }, sources)
}

/// A rule that cannot be applied is a result of its own, so that it is not taken for one that matches nowhere.
fn rewrites(
    rules: Vec<Rule>,
    release: Release,
    sources: &Sources,
) -> Result<(Vec<Rewrite>, Vec<Unreadable>), Diagnostic> {
    let (mut rewrites, mut refused) = (Vec::<Rewrite>::new(), Vec::new());
    for rule in rules {
        let (name, span, options) = (rule.name, rule.name_span, Options::read(&rule.options)?);
        if rewrites.iter().any(|earlier| earlier.rule.name == name) {
            return Err(Diagnostic::new(format!("an earlier rule is named `{name}` too"), span));
        }
        match Rewrite::new(rule, options, release, sources) {
            Ok(rewrite) => rewrites.push(rewrite),
            Err(cause) => {
                let error = Diagnostic::new(format!("the rule cannot be applied: {cause}"), span);
                refused.push(Unreadable { path: name.text().into(), error, is_bad_input: false });
            }
        }
    }
    Ok((rewrites, refused))
}
