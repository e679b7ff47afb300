//! What counts as a difference between two versions of a function.

use super::{Diff, Function};
use crate::atom::Atom;
use crate::rule::{Effects, Errors, IodataPlaces, Options};
use crate::syntax::elixir;
use crate::syntax::erlang::Type;
use crate::term::AtomOrder;

/// A type's name is followed to its definition this many times, which also ends a circle.
const DEEPEST_DEFINITION: usize = 4;

#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Observed {
    /// How errors are compared, as by the option of a rule
    #[arg(long, value_enum, default_value_t)]
    pub errors: Errors,
    /// How output is compared, as by the option of a rule
    #[arg(long, value_enum, default_value_t)]
    pub effects: Effects,
    /// Let the shape of a result count, even where the -spec says iodata() or iolist()
    #[arg(long)]
    pub exact_iodata: bool,
    /// The new version runs as compiled code on the installed VM.
    #[arg(skip)]
    pub on_beam: bool,
}

impl Diff {
    /// The options of the rules that stand for a function.
    pub(super) fn options(&self, function: Function) -> Options {
        let Observed { errors, effects, exact_iodata, on_beam } = self.observed;
        let iodata = if exact_iodata { None } else { self.iodata_places(function) };
        let atom_order =
            if elixir::is_module(function.module) && !on_beam { AtomOrder::Ascending } else { AtomOrder::Open };
        Options { errors, effects, iodata, atom_order, warns_of_unsupported: true, ..Options::default() }
    }

    /// Only a spec of one clause is read, since with several the place may depend on the arguments.
    fn iodata_places(&self, Function { module, name }: Function) -> Option<IodataPlaces> {
        let declared = self.declarations.of(module)?;
        let [signature] = &declared.specs().find(|spec| spec.fun_name() == name && !spec.callback)?.signatures[..]
        else {
            return None;
        };
        let alternatives = |written: &Type| self.alternatives(written, module, DEEPEST_DEFINITION);
        let places = |tag, types: &[Type]| {
            let bits = |wanted: &str| {
                let is_wanted = |it: &Type| matches!(it, Type::Named(name, ..) if name.text() == wanted);
                let has_it = types.iter().take(u32::BITS as usize).map(|it| alternatives(it).iter().any(is_wanted));
                has_it.enumerate().fold(0, |bits, (position, has)| bits | u32::from(has) << position)
            };
            let places = IodataPlaces { tuple: tag, iodata: bits("iodata"), iolists: bits("iolist") };
            (places.iodata | places.iolists != 0).then_some(places)
        };
        places(None, std::slice::from_ref(&signature.result)).or_else(|| {
            alternatives(&signature.result).iter().find_map(|alternative| {
                let Type::Tuple(fields) = alternative else { return None };
                let tag = if let Some(&Type::Atom(tag)) = fields.first() { Some(tag) } else { None };
                places(Some((fields.len(), tag)), fields)
            })
        })
    }

    fn alternatives(&self, written: &Type, home: Atom, depth: usize) -> Vec<Type> {
        let defined = |module: Atom, name: Atom| {
            let declared = self.declarations.of(module).filter(|_| depth > 0)?;
            let definition = declared.types().find(|it| it.name == name && it.parameters.is_empty())?;
            Some(self.alternatives(&definition.body, module, depth - 1))
        };
        let found = match written {
            Type::Union(members) => Some(members.iter().flat_map(|it| self.alternatives(it, home, depth)).collect()),
            Type::Named(name, arguments, _) if arguments.is_empty() => defined(home, *name),
            Type::Remote(module, name, arguments, _) if arguments.is_empty() && self.is_users(*module) => {
                defined(*module, *name)
            }
            _ => None,
        };
        found.unwrap_or_else(|| vec![written.clone()])
    }
}
