//! Which functions of OTP are calls to the context. They are cut off where the user calls them, and not deep inside.

use crate::atom::Atom;
use crate::syntax::core::FunName;

/// Every function of these modules acts on the world, but for those in [`WITHOUT_EFFECT`].
const ACTING_MODULES: &str = "dets disk_log erpc file gen_sctp gen_tcp gen_udp global httpc inet_res mnesia net_adm
    net_kernel pg rpc socket ssl";

const WITHOUT_EFFECT: &str = "format_error module_info native_name_encoding";

const ACTING_FUNCTIONS: [(&str, &str); 11] = [
    (
        "Elixir.File",
        "cp cp! cwd cwd! dir? exists? ls ls! mkdir mkdir! mkdir_p mkdir_p! read read! regular? rename rm rm! stat write write!",
    ),
    ("Elixir.IO", "gets read"),
    ("Elixir.System", "argv cmd delete_env fetch_env fetch_env! find_executable get_env put_env shell"),
    ("application", "ensure_all_started ensure_started load start stop unload"),
    ("code", "add_path add_patha add_pathz lib_dir priv_dir root_dir"),
    ("filelib", "ensure_dir ensure_path file_size is_dir is_file is_regular last_modified wildcard"),
    ("inet", "close getaddr getaddrs gethostbyname gethostname getopts peername port setopts sockname"),
    ("io", "get_chars get_line read"),
    ("os", "cmd find_executable getenv getpid putenv unsetenv"),
    (
        "erlang",
        "garbage_collect memory nodes open_port port_close port_command processes statistics universaltime_to_localtime",
    ),
    (
        "zlib",
        "close deflate deflateEnd deflateInit deflateReset inflate inflateEnd inflateInit inflateReset open safeInflate",
    ),
];

/// These are not calls to the context as a whole, but much of each reaches beyond the VM.
const UNSAFE_MODULES: &str = "c code erl_ddll erl_prim_loader erl_tar escript filelib heart inet init os peer prim_file
    prim_inet slave ssh zip Elixir.File Elixir.Node Elixir.Port Elixir.System";

const LOGGING: [(&str, &str); 2] = [
    ("logger", "alert allow critical debug emergency error info log macro_log notice warning"),
    ("error_logger", "error_msg error_report format info_msg info_report warning_msg warning_report"),
];

/// An installed Erlang may lack these modules: it is older, comes in parts, or keeps them inside the VM.
const MAY_BE_MISSING: &str = "argparse atomics counters crypto erlang erts_debug erts_internal graph init io_ansi json
    persistent_term prim_file prim_inet public_key records trace zlib zstd";

pub fn is_effect_of_otp(module: Atom, function: FunName) -> bool {
    has(ACTING_MODULES, module) && !has(WITHOUT_EFFECT, function.name) || is_listed(&ACTING_FUNCTIONS, module, function)
}

/// Whether a function may reach a file, a socket or a program, or stop the VM, when it runs for real.
pub fn acts_outside(module: Atom, function: FunName) -> bool {
    let is_harmless =
        module == Atom::ERLANG && !has("halt load_nif open_port port_close port_command port_control", function.name);
    !is_harmless && (module == Atom::ERLANG || has(UNSAFE_MODULES, module) || is_effect_of_otp(module, function))
}

pub fn is_logging(module: Atom, function: FunName) -> bool {
    is_listed(&LOGGING, module, function) && (1..=5).contains(&function.arity)
}

/// Whether a module is OTP's or `ciu`'s own even where it is not installed. Its functions cannot give just any answer.
pub fn is_part_of_otp(module: Atom) -> bool {
    has(MAY_BE_MISSING, module) || module.text() == "ciu" || module.text().starts_with("ciu_")
}

fn is_listed(table: &[(&str, &str)], module: Atom, function: FunName) -> bool {
    table.iter().any(|&(listed, names)| listed == module.text() && has(names, function.name))
}

fn has(words: &str, word: Atom) -> bool {
    words.split_ascii_whitespace().any(|listed| listed == word.text())
}
