//! The user's modules as text for the BEAM, so that its own compiler translates what the user wrote.

use super::{needs, source};
use crate::syntax::{core, erlang};

/// Says for whom a module is written out.
#[derive(Clone, Copy, PartialEq)]
pub enum Reader {
    /// Gets the forms as the installed compiler read them, so that no reading of `ciu`'s is trusted.
    Vm,
    /// Gets Erlang source where there is some.
    Person,
}

/// Writes a module as `load.hrl` takes it.
pub(super) fn source_of(module: &core::Module, reader: Reader) -> String {
    const BYTES_IN_A_LINE: usize = 56;
    match (&module.original.abstract_code, &module.original.forms) {
        (Some(code), forms) if reader == Reader::Vm || forms.is_none() => {
            let line = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02X}")).collect::<String>() + "\n";
            source(module.name, "abstract", &code.chunks(BYTES_IN_A_LINE).map(line).collect::<String>())
        }
        (_, Some(forms)) => {
            let forms = needs::for_compiler(forms, forms.forms.iter());
            source(module.name, "erlang", &erlang::Module { forms }.to_string())
        }
        _ => source(module.name, "core", &module.to_string()),
    }
}
