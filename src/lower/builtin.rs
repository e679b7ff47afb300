//! The functions of the module `erlang` that need no module name, and those that a guard may call.

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

use crate::release::{Change, Release};
use crate::syntax::core::FunName;
use crate::syntax::erlang::{BinaryOp, UnaryOp};

/// Each name has one digit for each of its arities.
const IN_GUARDS: &str = "
    abs/1 binary_part/23 bit_size/1 byte_size/1 ceil/1 element/2 float/1 floor/1 hd/1 is_atom/1 is_binary/1
    is_bitstring/1 is_boolean/1 is_float/1 is_function/12 is_integer/1 is_list/1 is_map/1 is_map_key/2 is_number/1
    is_pid/1 is_port/1 is_record/23 is_reference/1 is_tuple/1 length/1 map_get/2 map_size/1 node/01 round/1 self/0
    size/1 tl/1 trunc/1 tuple_size/1";

const IN_BODIES: &str = "
    alias/01 apply/23 atom_to_binary/12 atom_to_list/1 binary_to_atom/12 binary_to_existing_atom/12 binary_to_float/1
    binary_to_integer/12 binary_to_list/13 binary_to_term/12 bitstring_to_list/1 check_old_code/1
    check_process_code/23 date/0 delete_module/1 demonitor/12 disconnect_node/1 erase/01 error/123 exit/12
    float_to_binary/12 float_to_list/12 garbage_collect/012 get/01 get_keys/01 group_leader/02 halt/012
    integer_to_binary/12 integer_to_list/12 iolist_size/1 iolist_to_binary/1 is_alive/0 is_process_alive/1 link/1
    list_to_atom/1 list_to_binary/1 list_to_bitstring/1 list_to_existing_atom/1 list_to_float/1 list_to_integer/12
    list_to_pid/1 list_to_port/1 list_to_ref/1 list_to_tuple/1 load_module/2 make_ref/0 max/2 min/2 module_loaded/1
    monitor/23 monitor_node/2 nodes/012 now/0 open_port/2 pid_to_list/1 port_close/1 port_command/23 port_connect/2
    port_control/3 port_to_list/1 pre_loaded/0 process_flag/23 process_info/12 processes/0 purge_module/1 put/2
    ref_to_list/1 register/2 registered/0 setelement/3 spawn/1234 spawn_link/1234 spawn_monitor/1234 spawn_opt/2345
    spawn_request/12345 spawn_request_abandon/1 split_binary/2 statistics/1 term_to_binary/12 term_to_iovec/12 throw/1
    time/0 tuple_to_list/1 unalias/1 unlink/1 unregister/1 whereis/1";

/// As a whole test of a guard, each of these means the function with `is_` before its name.
const OLD_TYPE_TESTS: &str =
    "atom/1 binary/1 float/1 function/1 integer/1 list/1 number/1 pid/1 port/1 record/2 reference/1 tuple/1";

pub fn is_auto_imported(name: FunName, release: Release) -> bool {
    static NAMES: LazyLock<FxHashSet<FunName>> = LazyLock::new(|| names(IN_GUARDS).chain(names(IN_BODIES)).collect());
    match (name.name.text(), name.arity) {
        ("link", 2) | ("exit", 3) => release.has(Change::LinkAndExitOptions),
        ("exit_signal", 2 | 3) => release.has(Change::ExitSignalImported),
        _ => NAMES.contains(&name) || is_new_guard(name, release),
    }
}

fn is_new_guard(name: FunName, release: Release) -> bool {
    match (name.name.text(), name.arity) {
        ("min" | "max", 2) => release.has(Change::MinMaxInGuards),
        ("is_integer", 3) => release.has(Change::IntegerRangeTest),
        ("is_record", 1) => release.has(Change::NativeRecords),
        _ => false,
    }
}

pub fn is_old_type_test(name: FunName) -> bool {
    static NAMES: LazyLock<Vec<FunName>> = LazyLock::new(|| names(OLD_TYPE_TESTS).collect());
    NAMES.contains(&name)
}

/// Whether a guard may call `erlang:name/arity`.
pub fn is_allowed_in_guards(name: FunName, release: Release) -> bool {
    static NAMES: LazyLock<FxHashSet<FunName>> = LazyLock::new(|| names(IN_GUARDS).collect());
    match (name.name.text(), name.arity) {
        _ if NAMES.contains(&name) || is_new_guard(name, release) => true,
        ("andalso" | "orelse", _) => false,
        (operator, 1) => UnaryOp::from_text(operator).is_some(),
        (operator, 2) => BinaryOp::from_text(operator).is_some_and(is_guard_operator),
        _ => false,
    }
}

pub fn is_guard_operator(operator: BinaryOp) -> bool {
    !matches!(operator, BinaryOp::Send | BinaryOp::Append | BinaryOp::Remove)
}

fn names(table: &'static str) -> impl Iterator<Item = FunName> {
    table.split_whitespace().filter_map(|entry| entry.split_once('/')).flat_map(|(name, arities)| {
        arities.bytes().map(move |digit| FunName { name: name.into(), arity: (digit - b'0').into() })
    })
}
