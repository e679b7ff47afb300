%%% Replaying many sides, with a line of JSON for the release and then one for each outcome.

-spec ciu_confirm([{[ciu_source()], Milliseconds :: pos_integer()}]) -> ok.
ciu_confirm(Sides) ->
    ciu_answer([{release, erlang:system_info(otp_release)}]),
    lists:foreach(fun({Sources, Milliseconds}) ->
        {Ending, Output} = ciu_replay(Sources, Milliseconds),
        ciu_answer([{output, Output} | ciu_fields(Ending)])
    end, Sides).

-spec ciu_fields(ciu_ending()) -> [{atom(), unicode:chardata()}].
ciu_fields({value, Value}) -> [{kind, "value"}, {value, ciu_show(Value)}];
ciu_fields({exception, Class, Reason}) -> [{kind, "exception"}, {class, ciu_show(Class)}, {reason, ciu_show(Reason)}];
ciu_fields({Kind, Why}) -> [{kind, atom_to_list(Kind)}, {reason, Why}];
ciu_fields(Endless) -> [{kind, atom_to_list(Endless)}].

-spec ciu_answer([{atom(), unicode:chardata()}]) -> ok.
ciu_answer(Fields) ->
    Escape = fun
        (Letter) when Letter < $\s; Letter =:= $"; Letter =:= $\\ -> io_lib:format("\\u~4.16.0b", [Letter]);
        (Letter) -> Letter
    end,
    Members = [[$", atom_to_list(Key), "\":\"", lists:map(Escape, unicode:characters_to_list(Text)), $"]
               || {Key, Text} <- Fields],
    io:put_chars(["\n{", lists:join($,, Members), "}\n"]).
