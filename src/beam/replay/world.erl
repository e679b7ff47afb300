%% The native functions of the models that stand for the context, for a run on the BEAM. `observe.hrl` follows this text.
-module(ciu_world).
-export([take_turn/0, read/2, write/2, milliseconds_waited/0, sleep/1, process_info/2, lookup/3, is_literal/1, show/1,
         unsupported/3, doubt/1, call_by_name/3]).
-compile({no_auto_import, [process_info/2]}).

-spec take_turn() -> ok.
take_turn() -> ok.

-spec read(term(), term()) -> term().
read(Key, Default) -> persistent_term:get({ciu_world, Key}, Default).

-spec write(term(), term()) -> ok.
write(Key, Value) -> persistent_term:put({ciu_world, Key}, Value).

-spec milliseconds_waited() -> non_neg_integer().
milliseconds_waited() -> read(waited, 0).

-spec sleep(timeout()) -> ok.
sleep(Time) ->
    Start = milliseconds_waited(),
    timer:sleep(Time),
    write(waited, max(milliseconds_waited(), Start + Time)).

-spec process_info(pid(), term()) -> term().
process_info(Pid, Item) -> erlang:process_info(Pid, Item).

-spec lookup(module(), atom(), arity()) -> users | installed | undefined | absent.
lookup(Module, Function, Arity) ->
    IsUsers = lists:member(Module, persistent_term:get(ciu_loaded)),
    case code:ensure_loaded(Module) =:= {module, Module} andalso {erlang:function_exported(Module, Function, Arity)} of
        false -> absent;
        {false} -> undefined;
        {true} when IsUsers -> users;
        {true} -> installed
    end.

-spec is_literal(term()) -> boolean().
is_literal([Head | Tail]) -> is_literal(Head) andalso is_literal(Tail);
is_literal(Tuple) when is_tuple(Tuple) -> is_literal(tuple_to_list(Tuple));
is_literal(Map) when is_map(Map) -> is_literal(maps:to_list(Map));
is_literal(Leaf) -> not (is_function(Leaf) orelse is_pid(Leaf) orelse is_port(Leaf) orelse is_reference(Leaf)).

-spec show(term()) -> binary().
show(Term) ->
    Anonymous = fun(Pid) when is_pid(Pid) -> '<pid>'; (Ref) when is_reference(Ref) -> '<reference>'; (Other) -> Other end,
    unicode:characters_to_binary(ciu_show(ciu_rewrite(Anonymous, Term))).

-spec unsupported(module(), atom(), arity()) -> no_return().
unsupported(Module, Function, Arity) -> erlang:error({no_stub, Module, Function, Arity}).

-spec doubt(atom()) -> no_return().
doubt(What) -> erlang:error({not_modelled, What}).

%% It stands for a call whose module or function is computed.
-spec call_by_name(module(), atom(), list()) -> term().
call_by_name(Module, Function, Arguments) when is_atom(Module), is_atom(Function), length(Arguments) >= 0 ->
    Name = list_to_atom(lists:concat([Module, ":", Function])),
    case {erlang:function_exported(ciu_redirect, Name, length(Arguments)), lookup(Module, Function, length(Arguments))} of
        {true, _} -> apply(ciu_redirect, Name, Arguments);
        {_, absent} -> ciu_context:'ciu:call'(Module, Function, Arguments);
        _ -> apply(Module, Function, Arguments)
    end;
call_by_name(Module, Function, Arguments) -> apply(Module, Function, Arguments).

