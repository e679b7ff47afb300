%% The peer of `--on-beam`: a loop that compares compiled code with `erl_eval` on random arguments.
-module(interpreted).
-export([rate/2]).

%% Prints how many calls of `compiled:checksum/2` it compares in a second.
-spec rate(file:filename(), pos_integer()) -> ok.
rate(Source, Count) ->
    {ok, Forms} = epp:parse_file(Source, []),
    [Clauses] = [Clauses || {function, _, checksum, 2, Clauses} <- Forms],
    Compare = fun(_) ->
        Arguments = [rand:bytes(rand:uniform(6) - 1), rand:uniform(2000) - 1000],
        true = apply(compiled, checksum, Arguments) =:= interpret(Clauses, Arguments)
    end,
    {Micros, ok} = timer:tc(fun() -> lists:foreach(Compare, lists:seq(1, Count)) end),
    io:write(Count * 1000000 div Micros).

-spec interpret([erl_parse:abstract_clause()], [term()]) -> term().
interpret(Clauses, Arguments) ->
    Local = fun(checksum, Given) -> interpret(Clauses, Given) end,
    {value, Fun, _} = erl_eval:expr({'fun', 0, {clauses, Clauses}}, #{}, {value, Local}),
    apply(Fun, Arguments).
