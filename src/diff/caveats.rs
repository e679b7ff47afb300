//! What a module says of itself outside its functions, and whether a verdict can be trusted in spite of it.
//!
//! Only listed attributes and compiler options are taken to be harmless. `-vsn(2)` is; `-on_load(init/0)` is compared
//! as code; an option that is not listed leaves it open what the module does.

use indexmap::IndexSet;

use super::escapes::{Escape, has};
use super::{Diff, Function, NEW, OLD};
use crate::atom::Atom;
use crate::syntax::core::{Expr, FunName, Module};
use crate::syntax::erlang;

/// These have no say in a run, or have had all their say by the time that the module is Core Erlang.
const HARMLESS_ATTRIBUTES: &str = "author authors behavior behaviour callback compile copyright created date deprecated
    deprecated_callback deprecated_type dialyzer doc elvis eqwalizer export export_type external_resource feature file
    hank ignore_xref import license modified moduledoc nifs nominal on_load opaque optional_callbacks record removed
    removed_callback removed_type revision spec type vsn xref_ignore";

const HARMLESS_OPTIONS: &str = "absolute_source beam_docs bin_opt_info binary brief compile_info compressed cwd d
    debug_info debug_info_key deterministic dialyzer encrypt_debug_info error_location export_all feature features
    from_core hipe i inline inline_effort inline_size inline_unroll line_coverage makedep_side_effect native
    no_auto_import no_core_prepare no_debug_info no_docs no_error_module_mismatch no_inline no_line_info no_native
    no_spawn_compiler_process no_strict_record_tests outdir parse_transform recv_opt_info report report_errors
    report_warnings return return_errors return_warnings slim source strict_record_tests time tuple_calls verbose
    warnings_as_errors fail_on_warning
    extra_src_dirs platform_define recursive src_dirs";

/// Why a function gets no proof.
pub struct Caveat {
    pub reason: String,
    /// The versions may differ in a way that no trial can show, so that a pass means nothing either.
    pub escapes_trials: bool,
}

impl Diff {
    /// The gravest caveat of the modules that a function may call into.
    pub fn caveat(&self, function: Function) -> Option<Caveat> {
        if self.has_no_change() {
            return None;
        }
        let exposure = self.exposure(OLD, &[function]);
        let reaches_any = exposure.calls_by_name() || exposure.escapes.contains_key(&Escape::AnyModule);
        if let Some(module) = self.unreadable.first().filter(|_| reaches_any) {
            let reason = format!("it may call a module that cannot be read, such as {module}");
            return Some(Caveat { reason, escapes_trials: true });
        }
        let modules: IndexSet<Atom> = exposure.entries.iter().map(|entry| entry.module).collect();
        let caveats = modules.into_iter().filter_map(|module| self.caveat_of_module(module, function));
        caveats.min_by_key(|caveat| !caveat.escapes_trials)
    }

    fn caveat_of_module(&self, name: Atom, function: Function) -> Option<Caveat> {
        let files = [self.file(OLD, name)?, self.file(NEW, name)?];
        let modules = files.map(|file| &*file.core);
        let grave = |reason| Some(Caveat { reason, escapes_trials: true });
        let mut transforms = files.iter().flat_map(|file| file.parse_transforms());
        if let Some(transform) = transforms.find(|&transform| !self.has_same_code(transform)) {
            return grave(format!("{name} is compiled with the parse transform {transform}, which has changed"));
        }
        if !self.loads_alike(name) {
            return grave(format!("the `-on_load` function of {name} has changed, and its effect is not modelled"));
        }
        let [old, new] = modules.map(unlisted_options);
        if let Some((option, _)) = old.iter().chain(&new).next() {
            // The same option does the same to the same code, unless it is a program that sees all of the module.
            let sees_all = old.iter().any(|(option, _)| *option == "core_transform");
            let is_same = if sees_all { self.has_same_code(name) } else { self.is_unchanged(function) };
            if old != new || !is_same {
                return grave(format!("{name} is compiled with the option `{option}`, which is not modelled"));
            }
        }
        let differs = |key: &&Atom| !modules[OLD].attribute(key.text()).eq(modules[NEW].attribute(key.text()));
        let keys = modules.iter().flat_map(|module| &module.attributes).map(|(key, _)| key);
        let key = keys.filter(|key| !has(HARMLESS_ATTRIBUTES, key.text())).find(differs)?;
        let reason = format!("the attribute `-{key}` of {name} has changed, and other code may read it");
        Some(Caveat { reason, escapes_trials: false })
    }

    fn has_same_code(&self, module: Atom) -> bool {
        let mut functions = self.functions(module).into_iter();
        functions.all(|function| self.exports(OLD, function) && self.is_unchanged(function))
    }
}

pub fn on_load(module: &Module) -> Option<FunName> {
    module.attribute("on_load").find_map(Expr::as_fun_name)
}

/// Whether an option of a build only says what the compiler reports, keeps or optimises.
pub fn is_harmless_for_build(option: &erlang::Expr) -> bool {
    let tag = if let erlang::ExprKind::Tuple(fields) = &option.kind { fields.first() } else { Some(option) };
    let name = tag.and_then(erlang::Expr::as_atom).map_or("", Atom::text);
    let shapes_code = "export_all feature no_auto_import no_strict_record_tests parse_transform tuple_calls";
    name.starts_with("nowarn_") || name.starts_with("warn_") || has(HARMLESS_OPTIONS, name) && !has(shapes_code, name)
}

pub(super) fn unlisted_options(module: &Module) -> Vec<(&'static str, &Expr)> {
    let name = |option: &Expr| option.fields().first().unwrap_or(option).as_atom().map_or("?", Atom::text);
    let is_harmless = |name: &str| {
        let switches_off_optimiser =
            name.starts_with("no_") && (name.ends_with("opt") || name.starts_with("no_ssa_opt"));
        has(HARMLESS_OPTIONS, name)
            || name.starts_with("nowarn_")
            || name.starts_with("warn_")
            || switches_off_optimiser
    };
    module.attribute("compile").map(|option| (name(option), option)).filter(|(name, _)| !is_harmless(name)).collect()
}
