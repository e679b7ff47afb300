%%% Running a side, and showing terms as ciu does.

-type ciu_ending() :: {value, term()} | {exception, atom(), term()} | diverges | blocks
                    | {does_not_compile | unknown, unicode:chardata()}.
-type ciu_outcome() :: {ciu_ending(), Output :: string()}.

%% A run that outlasts the time, or takes 512 MB, counts as one that never ends.
-spec ciu_observe(fun(() -> term()), Milliseconds :: pos_integer()) -> ciu_outcome().
ciu_observe(Run, Milliseconds) ->
    Observe = fun() ->
        Observer = self(),
        Limits = {erlang:monotonic_time(millisecond) + Milliseconds, erlang:memory(total) + (512 bsl 20)},
        {_, Monitor} = Runner = spawn_monitor(fun() ->
            group_leader(Observer, self()),
            Observer ! {ended, try {value, Run()} catch Class:Reason -> {exception, Class, Reason} end}
        end),
        Observer ! tick,
        Outcome = ciu_watch(Runner, Limits, []),
        demonitor(Monitor),
        Started = [Pid || Pid <- processes(), erlang:process_info(Pid, group_leader) =:= {group_leader, Observer}],
        [begin Gone = monitor(process, Pid), exit(Pid, kill), receive {'DOWN', Gone, _, _, _} -> ok end end || Pid <- Started],
        exit({observed, Outcome})
    end,
    Settings = ciu_settings(),
    {_, Monitor} = spawn_monitor(Observe),
    Observed = receive
        {'DOWN', Monitor, _, _, {observed, {Ending, Writes}}} -> {Ending, lists:append(lists:reverse(Writes))};
        {'DOWN', Monitor, _, _, _} -> {{unknown, "stops the process that watches it"}, ""}
    end,
    [apply(Module, Remove, Key) || {Module, Remove, Key} <- ciu_settings() -- Settings],
    Observed.

%% The next run must not find what this one has stored. Each entry is the call that removes it.
-spec ciu_settings() -> [{module(), atom(), list()}].
ciu_settings() ->
    [{persistent_term, erase, [Key]} || {Key, _} <- persistent_term:get()]
        ++ [{application, unset_env, Key} || Key <- ets:match(ac_tab, {{env, '$1', '$2'}, '_'})].

%% Serves the output of a run until it ends.
-spec ciu_watch({pid(), reference()}, {integer(), integer()}, [string()]) -> {ciu_ending(), [string()]}.
ciu_watch({Pid, Monitor} = Runner, {Deadline, MostBytes} = Limits, Writes) ->
    receive
        {ended, Ending} -> {Ending, Writes};
        {'DOWN', Monitor, _, _, Reason} -> {{exception, exit, Reason}, Writes};
        {io_request, From, Tag, Request} ->
            {Reply, Text} = try {ok, ciu_written(Request)} catch error:_ -> {{error, format}, ""} end,
            From ! {io_reply, Tag, Reply},
            ciu_watch(Runner, Limits, [Text | Writes]);
        tick ->
            case erlang:monotonic_time(millisecond) < Deadline andalso erlang:memory(total) < MostBytes of
                true -> erlang:send_after(10, self(), tick), ciu_watch(Runner, Limits, Writes);
                false -> {ciu_endless(erlang:process_info(Pid, [status, current_function])), Writes}
            end
    end.

-spec ciu_endless([tuple()] | undefined) -> blocks | diverges.
ciu_endless([{status, waiting}, {current_function, {Module, _, _}}]) when Module =/= io -> blocks;
ciu_endless(_) -> diverges.

-spec ciu_written(tuple()) -> string().
ciu_written({put_chars, Encoding, Module, Function, Arguments}) ->
    ciu_written({put_chars, Encoding, apply(Module, Function, ciu_rewrite(fun ciu_untraced/1, Arguments))});
ciu_written({put_chars, Encoding, Characters}) ->
    unicode:characters_to_list([unicode:characters_to_binary(Characters, Encoding)]).

%% Stack traces count as [].
-spec ciu_untraced(term()) -> term().
ciu_untraced([{Module, Function, _, Place} | Callers] = Term) when is_atom(Module), is_atom(Function), is_list(Place) ->
    case erlang:module_loaded(Module) orelse Callers =/= [] andalso ciu_untraced(Callers) =:= [] of
        true -> [];
        false -> Term
    end;
ciu_untraced(Term) -> Term.

%% Applies a function to a term, and then to the parts of the result.
-spec ciu_rewrite(fun((term()) -> term()), term()) -> term().
ciu_rewrite(Change, Term) ->
    case Change(Term) of
        [Head | Tail] -> [ciu_rewrite(Change, Head) | ciu_rewrite(Change, Tail)];
        Tuple when is_tuple(Tuple) -> list_to_tuple([ciu_rewrite(Change, Item) || Item <- tuple_to_list(Tuple)]);
        Map when is_map(Map) -> maps:from_list([ciu_rewrite(Change, Pair) || Pair <- maps:to_list(Map)]);
        Leaf -> Leaf
    end.

%% As ~w, but with maps in key order, and closures by their arity alone.
-spec ciu_show(term()) -> unicode:chardata().
ciu_show(Term) -> ciu_text(ciu_rewrite(fun ciu_untraced/1, Term)).

-spec ciu_text(term()) -> unicode:chardata().
ciu_text([Head | Tail]) -> [$[, ciu_text(Head) | ciu_tail_text(Tail)];
ciu_text(Tuple) when is_tuple(Tuple) -> [${, lists:join($,, [ciu_text(Item) || Item <- tuple_to_list(Tuple)]), $}];
ciu_text(Map) when is_map(Map) ->
    Pairs = lists:sort(fun({One, _}, {Other, _}) -> erts_internal:cmp_term(One, Other) =< 0 end, maps:to_list(Map)),
    ["#{", lists:join($,, [[ciu_text(Key), " => ", ciu_text(Value)] || {Key, Value} <- Pairs]), $}];
ciu_text(Fun) when is_function(Fun) ->
    case maps:from_list(erlang:fun_info(Fun)) of
        #{type := local, arity := Arity} -> io_lib:format("#Fun<arity ~b>", [Arity]);
        #{module := Module, name := Name, arity := Arity} ->
            Unaliased = case atom_to_list(Module) of "ciu " ++ Own -> list_to_atom(Own); _ -> Module end,
            io_lib:write(erlang:make_fun(Unaliased, Name, Arity))
    end;
ciu_text(Other) -> io_lib:write(Other).

-spec ciu_tail_text(term()) -> unicode:chardata().
ciu_tail_text([]) -> "]";
ciu_tail_text([Head | Tail]) -> [$,, ciu_text(Head) | ciu_tail_text(Tail)];
ciu_tail_text(Improper) -> [$|, ciu_text(Improper), $]].
