%% `rebar3 ciu ARGUMENTS` runs the `ciu` program, and ends with its exit status.
-module(rebar3_ciu).
-export([init/1, do/1, format_error/1]).

-spec init(rebar_state:t()) -> {ok, rebar_state:t()}.
init(State) ->
    Provider = providers:create([
        {name, ciu},
        {module, ?MODULE},
        {bare, true},
        {deps, []},
        {example, "rebar3 ciu diff --git origin/main...HEAD"},
        {opts, lists:flatmap(fun declare/1, init:get_plain_arguments())},
        {short_desc, "Check that a change keeps behaviour"},
        {desc, "Passes its arguments to ciu. With none, it runs `ciu diff --git HEAD`."}
    ]),
    {ok, rebar_state:add_provider(State, Provider)}.

-spec do(rebar_state:t()) -> {ok, rebar_state:t()} | {error, {module(), not_installed}}.
do(State) ->
    case os:find_executable(os:getenv("CIU", "ciu")) of
        false ->
            {error, {?MODULE, not_installed}};
        Program ->
            case run(Program, rebar_state:command_args(State)) of
                0 -> {ok, State};
                Status -> halt(Status)
            end
    end.

-spec format_error(not_installed) -> string().
format_error(not_installed) ->
    "ciu is not on the PATH. Unpack a release of it there, or set CIU to the program.".

%% rebar3 refuses a flag that a command has not declared, so each one that was typed is declared.
-spec declare(string()) -> [tuple()].
declare("--" ++ Flag) ->
    case string:split(Flag, "=") of
        [Name, _] -> [{flag, undefined, Name, string, ""}];
        [Name] -> [{flag, undefined, Name, undefined, ""}]
    end;
declare([$-, Letter]) -> [{flag, Letter, undefined, undefined, ""}];
declare([$-, Letter | _]) -> [{flag, Letter, undefined, string, ""}];
declare(_) -> [].

%% With `nouse_stdio` the program writes to the terminal itself, and so keeps its colours.
-spec run(file:filename(), [string()]) -> non_neg_integer().
run(Program, []) ->
    run(Program, ["diff", "--git", "HEAD"]);
run(Program, Arguments) ->
    Port = open_port({spawn_executable, Program}, [{args, Arguments}, nouse_stdio, exit_status]),
    receive {Port, {exit_status, Status}} -> Status end.
