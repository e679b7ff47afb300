//! The list of what library code is known not to do. Whatever is not listed may call a module whose name it is given.
//!
//! `lists:sort(L)` runs no code of the user's but the funs that it is given. `timer:tc(M, F, A)` may run any.

use super::Function;
use crate::atom::Atom;
use crate::syntax::core::Expr;

/// A way in which a call may depend on the user's code, other than by calling a fun.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Escape {
    /// It may call any export of any module.
    AnyModule,
    /// It may call the exports of these names, in any module.
    Callbacks(&'static [&'static str]),
    /// It may read anything about a module whose name it has or makes: attributes, local functions, checksum.
    Reflection,
    /// It may read the attributes of any module.
    Attributes,
    /// It may ask what any module exports.
    Exports,
    /// It may ask whether any module exists.
    Modules,
    /// It may read the names of local functions, from a fun or from a process.
    FunctionNames,
    /// It takes a stack trace, which has the names of local functions.
    StackTrace,
    /// It asks whether an atom exists, which it does if a loaded module holds it.
    Atoms,
}

/// A server's name may be `{via, Module, Name}`.
const REGISTRY: &[&str] = &["whereis_name", "register_name", "unregister_name", "send"];

/// Elixir's library calls these in a struct's module. Every export of a module with `__impl__` may be called too.
pub const PROTOCOLS: &[&str] =
    &["__impl__", "__struct__", "fetch", "get_and_update", "pop", "compare", "exception", "message"];

/// These run code that they read from text, so they need not be given a module's name to call it.
const EVALUATING_MODULES: &str = "c ct escript eunit init release_handler shell";

const SELF_CONTAINED_MODULES: &str = "array atomics base64 binary calendar counters crypto dets dict digraph
    digraph_utils erl_anno erl_scan ets file filelib filename gb_sets gb_trees io io_lib json
    lists maps math orddict ordsets os persistent_term proplists queue rand random re sets sofs string unicode
    unicode_util uri_string zlib erl_parse erl_pp erl_prettypr erl_syntax erl_syntax_lib ciu ciu_native";

/// Functions of other modules. Those of `logger` call the handlers, which belong to the system around the code.
const SELF_CONTAINED_FUNCTIONS: [(&str, &str); 10] = [
    ("gen_tcp", "accept close controlling_process recv send shutdown"),
    ("ssl", "close controlling_process getopts peername recv send setopts shutdown sockname"),
    ("gen_udp", "close controlling_process recv send"),
    ("inet", "getopts ntoa parse_address peername port setopts sockname"),
    ("application", "get_env get_all_env set_env unset_env"),
    ("error_logger", "error_msg info_msg warning_msg format error_report info_report warning_report"),
    ("erts_internal", "map_next cmp_term mc_iterator mc_refill"),
    ("logger", "allow log macro_log debug info notice warning error critical alert emergency"),
    ("timer", "sleep seconds minutes hours hms now_diff send_after send_interval cancel"),
    ("elixir_erl_pass", "no_parens_remote"),
];

const SELF_CONTAINED_BUILTINS: &str =
    "+ - * / div rem band bor bxor bnot bsl bsr and or xor not == /= =:= =/= < > =< >=
    ++ -- ! abs adler32 alias append append_element atom_to_binary atom_to_list binary_part binary_to_atom
    binary_to_float binary_to_integer binary_to_list bit_size bitstring_to_list byte_size cancel_timer ceil
    convert_time_unit crc32 date decode_packet delete_element demonitor display element erase error exit exit_signal
    external_size float float_to_binary float_to_list floor garbage_collect get get_keys group_leader hd
    insert_element integer_to_binary integer_to_list iolist_size iolist_to_binary iolist_to_iovec is_alive is_atom
    is_binary is_bitstring is_boolean is_float is_function is_integer is_list is_map is_map_key is_number is_pid is_port
    is_process_alive is_record is_reference is_tuple length link list_to_atom list_to_binary list_to_bitstring
    list_to_float list_to_integer list_to_pid list_to_port list_to_ref list_to_tuple localtime
    localtime_to_universaltime make_ref make_tuple map_get map_size max md5 md5_final md5_init md5_update min monitor
    monotonic_time nif_error node nodes now phash phash2 pid_to_list port_to_list process_flag put raise read_timer
    ref_to_list register registered round self send send_after setelement size split_binary start_timer system_time
    term_to_binary term_to_iovec throw time time_offset timestamp tl trunc tuple_size tuple_to_list unalias
    unique_integer universaltime universaltime_to_localtime unlink unregister whereis yield
    memory open_port port_close port_command port_control port_info ports processes statistics system_info";

const ELIXIR_MODULES: &str = "Access ArgumentError Atom Base Bitwise Collectable Enum Enumerable Exception Float
    Inspect Integer IO Kernel Kernel.Utils Keyword List List.Chars Map MapSet Path Range Regex RuntimeError Stream String
    String.Chars Tuple";

/// The operations of Core Erlang that do the same in any module.
const PLAIN_PRIMOPS: &str = "match_fail raise raw_raise bs_init_writable nif_start executable_line debug_line
    recv_peek_message recv_next recv_wait_timeout remove_message timeout";

/// What a call of a function that is not the user's may do. `Err` means that the function is not listed.
pub fn of_call(function: Function, arguments: &[Expr]) -> Result<Option<Escape>, Unlisted> {
    let (module, name, arity) = (function.module.text(), function.name.name.text(), function.name.arity);
    let literal = |position: usize| arguments.get(position).and_then(Expr::as_atom).map(|atom| atom.text());
    Ok(match (module, name) {
        ("code", "ensure_loaded" | "is_loaded" | "which" | "lib_dir" | "priv_dir" | "root_dir" | "get_path") => {
            Some(Escape::Modules)
        }
        ("erlang", "get_module_info" | "load_nif") | ("code" | "beam_lib", _) => Some(Escape::Reflection),
        ("erlang", "process_info") if literal(1).is_some_and(|it| !it.starts_with("current_") && it != "backtrace") => {
            None
        }
        ("file", "script" | "path_script" | "eval" | "path_eval" | "format_error") | ("io", "request" | "requests") => {
            Some(Escape::AnyModule)
        }
        _ if has(EVALUATING_MODULES, module) => Some(Escape::AnyModule),
        ("erlang", "process_flag") if literal(0).is_none_or(|flag| flag == "error_handler") => Some(Escape::AnyModule),
        ("erlang", "fun_info") if literal(1) == Some("arity") => None,
        ("erlang", "process_info" | "fun_info" | "fun_to_list") => Some(Escape::FunctionNames),
        ("erlang", "list_to_existing_atom" | "binary_to_existing_atom") => Some(Escape::Atoms),
        ("Elixir.String" | "Elixir.List", "to_existing_atom") => Some(Escape::Atoms),
        ("erlang", "apply" | "spawn_opt") | ("timer", "tc") if arity <= 2 => None,
        ("erlang" | "proc_lib", "spawn" | "spawn_link" | "spawn_monitor") if arity == 1 => None,
        // The callback module is written out, so the walk finds it among the atoms.
        ("gen_server" | "gen_statem", "start" | "start_link" | "start_monitor")
            if literal(arguments.len().saturating_sub(3)).is_some() =>
        {
            Some(Escape::Callbacks(REGISTRY))
        }
        (
            "gen_server" | "gen_statem" | "gen_event" | "Elixir.GenServer",
            "call" | "cast" | "reply" | "stop" | "notify",
        ) => Some(Escape::Callbacks(REGISTRY)),
        ("erlang", _) if has(SELF_CONTAINED_BUILTINS, name) => None,
        _ if has(SELF_CONTAINED_MODULES, module) => None,
        _ if SELF_CONTAINED_FUNCTIONS.iter().any(|&(it, names)| it == module && has(names, name)) => None,
        _ if module.strip_prefix("Elixir.").is_some_and(|it| has(ELIXIR_MODULES, it)) => {
            Some(Escape::Callbacks(PROTOCOLS))
        }
        _ => return Err(Unlisted),
    })
}

pub struct Unlisted;

/// Whether a library function may make an atom that no code has written, and so the name of a module.
pub fn makes_atoms(Function { module, name }: Function) -> bool {
    name.name.text().ends_with("_atom") && !name.name.text().starts_with("is_")
        || has("binary_to_term consult path_consult fread all_loaded all_available loaded", name.name.text())
        || (module.text(), name.name.text()) == ("io", "read")
        || has("erl_scan epp dets", module.text())
        || module.text().starts_with("Elixir.")
}

/// Whether a library function may give a term that an earlier call of the user's code has stored.
pub fn reads_state(Function { module, name }: Function) -> bool {
    has("ets dets persistent_term application gen_server gen_statem", module.text())
        || module == Atom::ERLANG && has("get erase get_keys", name.name.text())
}

/// Whether no function of a library module calls a module by name.
pub fn is_self_contained(module: &str) -> bool {
    has(SELF_CONTAINED_MODULES, module) && !matches!(module, "file" | "io")
}

pub fn of_primop(name: &str) -> Option<Escape> {
    match name {
        "build_stacktrace" => Some(Escape::StackTrace),
        "apply_of_a_tuple" => Some(Escape::AnyModule),
        _ => (!has(PLAIN_PRIMOPS, name)).then_some(Escape::Reflection),
    }
}

pub fn has(words: &str, word: &str) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word)
}
