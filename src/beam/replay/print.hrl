%%% Printing an outcome for a person.

-spec ciu_print(left | right, ciu_outcome()) -> ok.
ciu_print(Side, {Ending, Output}) ->
    Shown = if is_atom(Ending) -> lists:sublist(Output, 200); true -> Output end,
    Writes = [["writes ", io_lib:write_string(Shown), ", "] || Shown =/= ""],
    Ends = case Ending of
        {value, Value} -> ["returns ", ciu_show(Value)];
        {exception, Class, Reason} -> ["raises ", ciu_show(Class), $:, ciu_show(Reason)];
        diverges -> "never ends";
        blocks -> "waits for ever";
        {does_not_compile, Why} -> ["does not compile: ", Why];
        {unknown, Why} -> Why
    end,
    io:setopts([{encoding, unicode}]),
    io:format("~-7s~ts~ts~n", [Side, Writes, Ends]).
