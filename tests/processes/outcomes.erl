%% Runs programs on the BEAM many times, and prints a line for each: the outcomes that were seen, between tabs.
-module(outcomes).

-export([main/1, dawdle/0]).

-define(RUNS, 25).

%% The file has a program on each line.
-spec main([string()]) -> no_return().
main([File]) ->
    logger:set_primary_config(level, none),
    {ok, Text} = file:read_file(File),
    [io:format("~s~n", [lists:join($\t, lists:usort(seen(compiled(Line), ?RUNS)))])
     || Line <- string:lexemes(binary_to_list(Text), "\n")],
    halt().

%% Lets other processes get ahead, now and then.
-spec dawdle() -> ok.
dawdle() ->
    Turns = element(1 + erlang:phash2(make_ref(), 4), {0, 0, 1, 4}),
    lists:foreach(fun(_) -> erlang:yield() end, lists:seq(1, Turns)).

-spec compiled(string()) -> fun(() -> term()).
compiled(Line) ->
    {ok, Tokens, _} = erl_scan:string(Line ++ "."),
    {ok, Body} = erl_parse:parse_exprs(Tokens),
    Forms = [{attribute, 1, module, sample}, {attribute, 1, export, [{run, 0}]},
             {function, 1, run, 0, [{clause, 1, [], [], Body}]}],
    {ok, sample, Code} = compile:forms(Forms, [binary, no_copt, no_ssa_opt]),
    code:purge(sample),
    {module, sample} = code:load_binary(sample, "", Code),
    fun sample:run/0.

-spec seen(fun(() -> term()), non_neg_integer()) -> [string()].
seen(_, 0) -> [];
seen(Run, Times) ->
    Observer = self(),
    %% The process stays, since nothing that its end would cause belongs to the run.
    {Pid, Monitor} = spawn_monitor(fun() ->
        group_leader(Observer, self()),
        Ending = try io_lib:format("returns ~w", [Run()]) catch Class:Why -> io_lib:format("raises ~w:~w", [Class, Why]) end,
        Observer ! {ended, Ending},
        timer:sleep(infinity)
    end),
    {Output, Ending} = watch(Monitor, "", 3),
    stop([Pid]),
    Outcome = lists:flatten([[["writes \"", Output, "\", "] || Output =/= ""], Ending]),
    [Outcome | seen(Run, if Ending =:= "waits for ever" -> 0; true -> Times - 1 end)].

-spec watch(reference(), string(), non_neg_integer()) -> {string(), io_lib:chars()}.
watch(_, Output, 0) -> {Output, "waits for ever"};
watch(Monitor, Output, Patience) ->
    receive
        {io_request, From, Tag, {put_chars, _, Module, Function, Arguments}} ->
            From ! {io_reply, Tag, ok},
            watch(Monitor, Output ++ lists:flatten(apply(Module, Function, Arguments)), Patience);
        {ended, Ending} -> {Output, Ending};
        {'DOWN', Monitor, _, _, Why} -> {Output, io_lib:format("raises exit:~w", [Why])}
    after 100 -> watch(Monitor, Output, Patience - 1)
    end.

%% Ends all processes of the run, and forgets what they have sent.
-spec stop([pid()]) -> ok.
stop([]) -> receive _ -> stop([]) after 0 -> ok end;
stop(Pids) ->
    [receive {'DOWN', Monitor, _, _, _} -> ok end || Pid <- Pids, Monitor <- [monitor(process, Pid)], exit(Pid, kill)],
    stop([Pid || Pid <- processes(), process_info(Pid, group_leader) =:= {group_leader, self()}]).
