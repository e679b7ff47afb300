%% What OTP's behaviours need of a process, beyond the signals that `actors` serves.
-module(ciu_processes).

-export(['erlang:hibernate'/0, 'ciu:wake'/3, 'ciu:iterator_for_report'/1]).
-export(['ciu:fun_name_for_report'/1, 'ciu:fun_name_for_report'/2]).

-spec 'erlang:hibernate'() -> ok.
'erlang:hibernate'() ->
    ciu_native:has('HibernateInPlace') orelse error(undef),
    await_message().

%% A process goes on here, with an empty stack, after `erlang:hibernate/3`.
-spec 'ciu:wake'(module(), atom(), list()) -> term().
'ciu:wake'(Module, Function, Arguments) ->
    await_message(),
    apply(Module, Function, Arguments).

%% It starts a map generator where a behaviour lists its timers for a report, so that their order raises no doubt.
-spec 'ciu:iterator_for_report'(map()) -> tuple() | none.
'ciu:iterator_for_report'(Map) ->
    lists:foldr(fun({Key, Value}, Rest) -> {Key, Value, Rest} end, none, ciu_native:entries(Map)).

%% These stand for `fun_info_mfa/1` and `fun_info/2` where Elixir's `Task` and `Agent` name their process.
-spec 'ciu:fun_name_for_report'(function()) -> mfa().
'ciu:fun_name_for_report'(_) -> {erlang, apply, 2}.

-spec 'ciu:fun_name_for_report'(function(), module | name) -> {module | name, atom()}.
'ciu:fun_name_for_report'(_, module) -> {module, erlang};
'ciu:fun_name_for_report'(_, name) -> {name, apply}.

-spec await_message() -> ok.
await_message() -> receive Message -> ciu_world:put_back(Message) end.
