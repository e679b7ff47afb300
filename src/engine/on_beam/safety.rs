//! Which functions may run on the real VM.
//!
//! A call is sent only if it has ended on the machine, which reaches no file, socket or program. Compiled code may take
//! another path than its source, so it must not even name a function that does.

use crate::beam::{Installation, runner};
use crate::diff::{Diff, Function, NEW, OLD};
use crate::world;

/// Says why a function is not sent, if it is not.
pub fn objection(diff: &Diff, function: Function, erlang: &Installation) -> Option<String> {
    let calls = [OLD, NEW].map(|side| diff.library_calls(side, function));
    let acts = |call: &&Function| world::acts_outside(call.module, call.name);
    if let Some(call) = calls.iter().flatten().find(acts) {
        return Some(format!("it may call {call}"));
    }
    diff.exposed_files(NEW, function).into_iter().find_map(|file| {
        let module = file.core.name;
        if file.core.attribute("on_load").next().is_some() {
            return Some(format!("{module} runs code when it is loaded"));
        }
        // Only the imports tell of code without debug information.
        let (_, imports) = runner::imports(erlang, file.beam.as_ref().filter(|_| file.is_opaque)?).ok()?;
        let known = diff.library_calls_of_module(OLD, module);
        let mut imports = imports.into_iter().map(|(module, name)| Function { module, name });
        imports
            .find(|call| acts(&call) && !known.contains(call))
            .map(|call| format!("the new {module} may call {call}"))
    })
}
