%% Runs code on the BEAM, and prints it with its outcome as a case of the corpus.
-module(observe).

-export([main/1, compile/1, outcome/1, parse/1, pick/1, print/2]).

%% The arguments are files to load, then `=`, then expressions.
main(Arguments) ->
    {Files, ["=" | Texts]} = lists:splitwith(fun(Argument) -> Argument =/= "=" end, Arguments),
    [load(compile:file(File, [from_core || lists:suffix(".core", File)] ++ plain())) || File <- Files],
    [print(Text, case compile(Text) of {ok, Run} -> outcome(Run); _ -> "** does not compile" end) || Text <- Texts].

print(Text, Outcome) -> io:format("> ~ts~n~ts~n~n", [string:replace(Text, "\n", "\n. ", all), Outcome]).

pick(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).

%%% Compiling

%% The optimisers have bugs that change results.
plain() -> [binary, no_copt, no_ssa_opt, no_bool_opt, no_share_opt, no_bsm_opt, no_throw_opt, no_recv_opt, no_type_opt].

parse(Text) ->
    {ok, Tokens, _} = erl_scan:string(lists:flatten([Text, " ."])),
    case erl_parse:parse_exprs(Tokens) of
        {ok, Body} -> {ok, Body};
        {error, _} -> rejected
    end.

%% `broken` is for legal code on which the compiler or the loader fails.
compile(Text) ->
    case parse(Text) of
        {ok, Body} ->
            Forms = [{attribute, 1, module, sample}, {attribute, 1, export, [{run, 0}]},
                     {function, 1, run, 0, [{clause, 1, [], [], Body}]}],
            case erl_lint:module(Forms) of
                {ok, _} -> try load(compile:forms(Forms, plain())) of _ -> {ok, fun sample:run/0} catch _:_ -> broken end;
                _ -> rejected
            end;
        rejected -> rejected
    end.

load({ok, Module, Code}) ->
    code:purge(Module),
    {module, _} = code:load_binary(Module, "", Code).

%%% Running

%% As `ciu run` prints it. This process serves the output meanwhile.
outcome(Run) ->
    Observer = self(),
    Observed = fun() ->
        group_leader(Observer, self()),
        exit({ended, try {"", Run()} catch Class:Reason -> {["** ", atom_to_list(Class), ": "], Reason} end})
    end,
    {Pid, Monitor} = spawn_opt(Observed, [monitor, {max_heap_size, 50000000}]),
    {Output, Ending} = watch(Pid, Monitor, []),
    unicode:characters_to_list([Output, [$\n || Output =/= "", lists:last(Output) =/= $\n], Ending]).

watch(Pid, Monitor, Output) ->
    receive
        {io_request, From, Tag, Request} ->
            Text = (catch unicode:characters_to_list(requested(Request))),
            From ! {io_reply, Tag, if is_list(Text) -> ok; true -> {error, format} end},
            watch(Pid, Monitor, if is_list(Text) -> Output ++ Text; true -> Output end);
        {'DOWN', Monitor, _, _, {ended, {Prefix, Term}}} -> {Output, [Prefix, show(Term)]};
        {'DOWN', Monitor, _, _, killed} -> {Output, "** never ends"}
    after 1500 ->
        Status = process_info(Pid, status),
        demonitor(Monitor, [flush]),
        exit(Pid, kill),
        {Output, case Status of {status, waiting} -> "** waits for ever"; _ -> "** never ends" end}
    end.

requested({put_chars, _, Characters}) -> Characters;
requested({put_chars, _, Module, Function, Arguments}) -> apply(Module, Function, Arguments).

%% As `~w`, but with maps in key order, and without stack traces and the identity of closures.
show([{Module, Function, _, Place} | _]) when is_atom(Module), is_atom(Function), Place =:= [] orelse
                                              element(1, hd(Place)) =:= file orelse
                                              element(1, hd(Place)) =:= error_info -> "[]";
show([Head | Tail]) -> [$[, show(Head), show_tail(Tail), $]];
show(Tuple) when is_tuple(Tuple) -> [${, lists:join($,, [show(Item) || Item <- tuple_to_list(Tuple)]), $}];
show(Map) when is_map(Map) ->
    Keys = lists:sort(fun(A, B) -> erts_internal:cmp_term(A, B) =< 0 end, maps:keys(Map)),
    ["#{", lists:join($,, [[show(Key), " => ", show(map_get(Key, Map))] || Key <- Keys]), $}];
show(Fun) when is_function(Fun) ->
    case maps:from_list(erlang:fun_info(Fun)) of
        #{type := external} -> io_lib:write(Fun);
        #{arity := Arity} -> io_lib:format("#Fun<arity ~b>", [Arity])
    end;
show(Other) -> io_lib:write(Other).

show_tail([]) -> "";
show_tail([Head | Tail]) -> [$,, show(Head) | show_tail(Tail)];
show_tail(Improper) -> [$|, show(Improper)].
