//! What a function's code mentions, as far as that bears on what else it may run. It is found once for each function,
//! since in a large project each export leads to thousands.

use std::sync::{Arc, PoisonError, RwLock};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Diff, Function};
use crate::atom::Atom;
use crate::beam::ModuleFile;
use crate::machine::builtins;
use crate::side::Side;
use crate::syntax::core::{Expr, Fun, FunName, Literal, Module};

#[derive(PartialEq)]
pub enum Mention {
    Local(FunName),
    /// A part that is `None` is computed. An argument that is no literal is `[]`.
    Remote {
        module: Option<Atom>,
        name: Option<FunName>,
        arguments: Vec<Expr>,
    },
    /// The name of one of the user's modules stands as data.
    Module(Atom),
    Handler,
    Catch,
    Receive,
    PrimOp(Atom),
}

/// Each entry keeps its function alive, so that no other gets that address.
#[derive(Default)]
pub struct KnownMentions(RwLock<FxHashMap<usize, (Arc<Fun>, Mentions)>>);

/// They are in the order of the code, each once.
type Mentions = Arc<[Mention]>;

impl Diff {
    pub(super) fn mentions(&self, fun: &Arc<Fun>, home: &Module) -> Mentions {
        let address = Arc::as_ptr(fun).addr();
        if let Some((_, known)) = self.mentions.0.read().unwrap_or_else(PoisonError::into_inner).get(&address) {
            return known.clone();
        }
        let mut found = Vec::new();
        self.collect_mentions(&fun.body, home, &mut found);
        let found = Mentions::from(found);
        self.mentions.0.write().unwrap_or_else(PoisonError::into_inner).insert(address, (fun.clone(), found.clone()));
        found
    }

    /// The files of the user's modules whose code a function may run.
    pub fn exposed_files(&self, side: Side, function: Function) -> Vec<&Arc<ModuleFile>> {
        let modules: IndexSet<Atom> = self.exposure(side, &[function]).entries.iter().map(|it| it.module).collect();
        modules.into_iter().filter_map(|module| self.file(side, module)).collect()
    }

    /// The functions that are called with their module in the code that a function may run.
    pub fn library_calls(&self, side: Side, function: Function) -> Vec<Function> {
        let exposure = self.exposure(side, &[function]);
        let code = exposure.functions.iter().filter_map(|(function, home)| Some((home.function(function.name)?, home)));
        code.flat_map(|(fun, home)| self.remote_calls(fun, home)).collect()
    }

    pub fn library_calls_of_module(&self, side: Side, module: Atom) -> Vec<Function> {
        let Some(ModuleFile { core, .. }) = self.file(side, module).map(|file| &**file) else { return Vec::new() };
        core.functions.iter().flat_map(|function| self.remote_calls(&function.fun, core)).collect()
    }

    fn remote_calls(&self, fun: &Arc<Fun>, home: &Module) -> Vec<Function> {
        let callee = |mention: &Mention| match *mention {
            Mention::Remote { module, name, .. } => Some(Function { module: module?, name: name? }),
            _ => None,
        };
        self.mentions(fun, home).iter().filter_map(callee).collect()
    }

    fn collect_mentions(&self, expr: &Expr, home: &Module, found: &mut Vec<Mention>) {
        let mention = match expr {
            // The `try` of a guard binds no trace.
            Expr::Try(node) if node.exception.len() == 3 => Some(Mention::Handler),
            Expr::Catch(_) => Some(Mention::Catch),
            Expr::Receive(_) => Some(Mention::Receive),
            Expr::PrimOp(name, _) if name.text() == "recv_peek_message" => Some(Mention::Receive),
            Expr::PrimOp(name, _) => Some(Mention::PrimOp(*name)),
            Expr::FunName(name) if home.function(*name).is_some() => Some(Mention::Local(*name)),
            Expr::Literal(Literal::Atom(atom)) if self.is_users(*atom) => Some(Mention::Module(*atom)),
            Expr::External(module, name) => {
                Some(Mention::Remote { module: Some(*module), name: Some(*name), arguments: Vec::new() })
            }
            Expr::Call(_, _, _) if remote_callee(expr).is_some_and(is_operator) => None,
            Expr::Call(module, name, arguments) => {
                let name = name.as_atom().map(|name| FunName { name, arity: arguments.len() as u32 });
                let literal =
                    |it: &Expr| if let Expr::Literal(_) = it { it.clone() } else { Expr::Literal(Literal::Nil) };
                Some(Mention::Remote {
                    module: module.as_atom(),
                    name,
                    arguments: arguments.iter().map(literal).collect(),
                })
            }
            _ => None,
        };
        found.extend(mention.filter(|mention| !found.contains(mention)));
        match expr {
            Expr::Call(module, name, arguments) => {
                let computed = [&**module, name].into_iter().filter(|part| part.as_atom().is_none());
                computed.chain(arguments).for_each(|part| self.collect_mentions(part, home, found));
            }
            _ => expr.for_each_child(&mut |child| self.collect_mentions(child, home, found)),
        }
    }
}

/// The function that an expression calls or refers to, if it is written with its module.
pub fn remote_callee(expr: &Expr) -> Option<Function> {
    match expr {
        Expr::External(module, name) => Some(Function { module: *module, name: *name }),
        Expr::Call(module, name, arguments) => {
            let name = FunName { name: name.as_atom()?, arity: arguments.len() as u32 };
            Some(Function { module: module.as_atom()?, name })
        }
        _ => None,
    }
}

/// Most calls are of operators and type tests, which lead nowhere.
fn is_operator(Function { module, name }: Function) -> bool {
    let is_plain = |text: &str| text.starts_with("is_") || !text.starts_with(char::is_alphabetic);
    module == Atom::ERLANG && is_plain(name.name.text()) && builtins::find(module, name.name, name.arity).is_some()
}
