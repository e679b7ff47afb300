//! The built-in functions that concern other processes: which they are, and whether their arguments are proper.

use super::node::{Pid, WORDS};
use crate::atom::Atom;
use crate::machine::{Fault, Unknown};
use crate::term::{Doubt, Heap, Term, View};

/// The functions of `erlang` that only work among processes, whatever their arity.
pub const FUNCTIONS: [&str; 19] = [
    "hibernate",
    "send_after",
    "start_timer",
    "cancel_timer",
    "read_timer",
    "spawn",
    "spawn_link",
    "spawn_monitor",
    "spawn_opt",
    "link",
    "unlink",
    "monitor",
    "demonitor",
    "process_flag",
    "process_info",
    "is_process_alive",
    "register",
    "unregister",
    "whereis",
];

/// The longest time that a timer takes depends on when the VM started. It is some centuries, and this is less.
const LONGEST_TIMER: usize = 1 << 42;

/// Processes that a BEAM starts by itself. What they do is not modelled, and neither is their absence.
const SYSTEM_NAMES: [&str; 20] = [
    "application_controller",
    "code_server",
    "erl_prim_loader",
    "erl_signal_server",
    "erts_code_purger",
    "file_server_2",
    "global_group",
    "global_name_server",
    "inet_db",
    "init",
    "kernel_refc",
    "kernel_safe_sup",
    "kernel_sup",
    "logger",
    "logger_proxy",
    "logger_sup",
    "rex",
    "socket_registry",
    "standard_error",
    "user",
];

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub operation: Operation,
    pub arguments: [Term; 2],
}

/// A *target* is a pid or a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// Target and message. `erlang:send/3` answers `ok`, and only a bare name has to be registered.
    Send {
        answers_ok: bool,
        is_strict: bool,
    },
    /// The function, and the list of its arguments.
    Spawn {
        links: bool,
        monitors: bool,
    },
    /// Pid and reason.
    Exit,
    Link,
    Unlink,
    /// It sets up a monitor of a target.
    Monitor {
        is_alias: bool,
    },
    Demonitor {
        flushes: bool,
        informs: bool,
    },
    TrapExits,
    IsAlive,
    /// Pid and name.
    Register,
    Unregister,
    Whereis,
    /// It asks for the registered name of a pid.
    NameOf,
    /// It goes on to use the state of the models.
    TakeTurn,
    /// The target, and the pair of the time and the message. With `is_tagged`, the message comes with the reference.
    StartTimer {
        is_tagged: bool,
    },
    /// It has the timer's reference.
    AskTimer {
        cancels: bool,
        informs: bool,
    },
}

impl Request {
    /// Reads a call of `erlang:name`. An error is what the call does instead.
    pub fn read(heap: &mut Heap, name: Atom, arguments: &[Term]) -> Result<Self, Fault> {
        let unsupported = Fault::Stop(Unknown::Unsupported(Atom::ERLANG, name, arguments.len() as u32));
        let only = |is_proper: bool| if is_proper { Ok(()) } else { Err(Fault::BADARG) };
        // Options that are not known here may well be known to the BEAM.
        let options = |heap: &Heap, list: Term, known: [&str; 2]| {
            let (given, known) = (heap.as_list(list).ok_or(Fault::BADARG)?, known.map(word));
            given.iter().all(|it| known.contains(it)).then(|| known.map(|it| given.contains(&it))).ok_or(unsupported)
        };
        let target = |heap: &Heap, term: Term| match heap.as_tuple(term) {
            Some(&[name, node]) if name.is_atom() && node == WORDS.node => Ok(name),
            Some(&[name, node]) if name.is_atom() && node.is_atom() => Err(unsupported),
            _ => only(term.is_pid() || term.is_atom()).map(|()| term),
        };
        let of_pid = |operation, pid: Term, second| only(pid.is_pid()).map(|()| (operation, [pid, second]));
        let of_name = |operation, name: Term| only(name.is_atom()).map(|()| (operation, [name, Term::NIL]));
        let (operation, arguments) = match (name.text(), arguments) {
            ("send", &[to, message, ref rest @ ..]) if rest.len() < 2 => {
                rest.iter().try_for_each(|&list| options(heap, list, ["noconnect", "nosuspend"]).map(drop))?;
                let target = match target(heap, to) {
                    _ if to.is_reference() => to,
                    // This node is not distributed, so a message to another is lost.
                    Err(Fault::Stop(_)) if rest.is_empty() => Term::NIL,
                    target => target?,
                };
                (Operation::Send { answers_ok: !rest.is_empty(), is_strict: to.is_atom() }, [target, message])
            }
            (text @ ("spawn" | "spawn_link" | "spawn_monitor"), [_] | [_, _, _]) => {
                let (links, monitors) = (text == "spawn_link", text == "spawn_monitor");
                // Only `spawn_monitor/1` checks the arity of its fun.
                only(
                    !monitors || arguments.len() == 3 || heap.as_closure(arguments[0]).is_some_and(|it| it.arity == 0),
                )?;
                (Operation::Spawn { links, monitors }, application(heap, arguments, unsupported)?)
            }
            ("spawn_opt", &[ref what @ .., list]) if matches!(what.len(), 1 | 3) => {
                let mut given = heap.as_list(list).ok_or(Fault::BADARG)?;
                given.retain(|&option| !is_tuning(heap, option));
                let list = heap.list(&given);
                let [links, monitors] = options(heap, list, ["link", "monitor"])?;
                (Operation::Spawn { links, monitors }, application(heap, what, unsupported)?)
            }
            ("exit", &[pid, reason]) => of_pid(Operation::Exit, pid, reason)?,
            ("link", &[pid]) => of_pid(Operation::Link, pid, Term::NIL)?,
            ("unlink", &[pid]) => of_pid(Operation::Unlink, pid, Term::NIL)?,
            ("is_process_alive", &[pid]) => of_pid(Operation::IsAlive, pid, Term::NIL)?,
            ("monitor", &[kind, item, ref rest @ ..]) if kind == WORDS.process && rest.len() < 2 => {
                let is_alias = match rest.first().map(|&list| heap.as_list(list)).as_ref().map(Option::as_deref) {
                    None | Some(Some([])) => false,
                    Some(Some(&[option])) if heap.as_tuple(option) == Some(&["alias", "demonitor"].map(word)) => true,
                    _ => return Err(unsupported),
                };
                (Operation::Monitor { is_alias }, [target(heap, item).map_err(|_| Fault::BADARG)?, Term::NIL])
            }
            ("process_info", &[pid, item]) if item == word("registered_name") => of_pid(Operation::NameOf, pid, item)?,
            ("demonitor", &[reference, ref rest @ ..]) if rest.len() < 2 => {
                only(reference.is_reference())?;
                let list = rest.first().copied().unwrap_or(Term::NIL);
                let [flushes, informs] = options(heap, list, ["flush", "info"]).map_err(|_| Fault::BADARG)?;
                (Operation::Demonitor { flushes, informs }, [reference, Term::NIL])
            }
            ("process_flag", &[flag, value]) if flag == word("trap_exit") => {
                only(value.as_boolean().is_some())?;
                (Operation::TrapExits, [value, Term::NIL])
            }
            ("register", &[name, pid]) => {
                only(name.is_atom() && name != Atom::UNDEFINED.into())?;
                of_pid(Operation::Register, pid, name)?
            }
            ("take turn", []) => (Operation::TakeTurn, [Term::NIL; 2]),
            (text @ ("send_after" | "start_timer"), &[time, to, message, ref rest @ ..]) if rest.len() < 2 => {
                let [is_absolute] = flags(heap, rest, [("abs", false)])?;
                only(heap.is_natural(time) && (to.is_pid() || to.is_atom()) || is_absolute)?;
                if is_absolute {
                    return Err(unsupported);
                }
                time.as_index()
                    .filter(|&time| time < LONGEST_TIMER)
                    .ok_or(Fault::Stop(Unknown::Open(Doubt::NativeDetail)))?;
                (Operation::StartTimer { is_tagged: text == "start_timer" }, [to, heap.tuple(&[time, message])])
            }
            (text @ ("cancel_timer" | "read_timer"), &[reference, ref rest @ ..]) if rest.len() < 2 => {
                let [is_asynchronous, informs] = flags(heap, rest, [("async", false), ("info", true)])?;
                only(reference.is_reference())?;
                if is_asynchronous && informs || text == "read_timer" && !informs {
                    return Err(unsupported);
                }
                (Operation::AskTimer { cancels: text == "cancel_timer", informs }, [reference, Term::NIL])
            }
            ("unregister", &[name]) => of_name(Operation::Unregister, name)?,
            ("whereis", &[name]) => of_name(Operation::Whereis, name)?,
            _ => return Err(unsupported),
        };
        let name = arguments[usize::from(operation == Operation::Register)].as_atom();
        if name.is_some_and(is_system_name) { Err(unsupported) } else { Ok(Self { operation, arguments }) }
    }

    /// The first argument, if that is a pid.
    pub fn pid(self, heap: &Heap) -> Option<Pid> {
        if let View::Pid(pid) = heap.view(self.arguments[0]) { Some(pid) } else { None }
    }
}

/// Reads a list of options such as `{async, true}`, if one is given. Each flag comes with its default.
fn flags<const COUNT: usize>(
    heap: &Heap,
    given: &[Term],
    known: [(&str, bool); COUNT],
) -> Result<[bool; COUNT], Fault> {
    let mut values = known.map(|(_, default)| default);
    for option in heap.as_list(given.first().copied().unwrap_or(Term::NIL)).ok_or(Fault::BADARG)? {
        let Some(&[name, value]) = heap.as_tuple(option) else { return Err(Fault::BADARG) };
        let position = known.iter().position(|&(flag, _)| word(flag) == name).ok_or(Fault::BADARG)?;
        values[position] = value.as_boolean().ok_or(Fault::BADARG)?;
    }
    Ok(values)
}

/// Whether an option of `spawn_opt` only says how the VM should manage the process.
fn is_tuning(heap: &Heap, option: Term) -> bool {
    let Some(&[name, value]) = heap.as_tuple(option) else { return false };
    match name.as_atom().map(Atom::text) {
        Some("fullsweep_after" | "min_heap_size" | "min_bin_vheap_size") => value.as_index().is_some(),
        Some("priority") => ["low", "normal", "high"].map(word).contains(&value),
        Some("message_queue_data") => ["on_heap", "off_heap"].map(word).contains(&value),
        _ => false,
    }
}

fn word(text: &str) -> Term {
    Atom::new(text).into()
}

pub fn is_system_name(name: Atom) -> bool {
    SYSTEM_NAMES.contains(&name.text())
}

/// What a new process is to apply, from a fun or from a module, a function and a list.
fn application(heap: &mut Heap, what: &[Term], unsupported: Fault) -> Result<[Term; 2], Fault> {
    match *what {
        // It is let through for the sake of old code, and the new process fails.
        [fun] if matches!(heap.as_tuple(fun), Some([a, b]) if a.is_atom() && b.is_atom()) => Ok([fun, Term::NIL]),
        [fun] if fun.is_fun() => Ok([fun, Term::NIL]),
        [module, name, list] if let (Some(module), Some(name)) = (module.as_atom(), name.as_atom()) => {
            match heap.length(list).ok_or(Fault::BADARG)? {
                arity @ 0..=255 => Ok([heap.external_fun(module, name, arity as u32), list]),
                _ => Err(unsupported),
            }
        }
        _ => Err(Fault::BADARG),
    }
}
