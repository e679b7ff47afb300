%% Expressions for `erl -eval` that print the settings of the rebar.config in the current folder as one list, after its
%% script has run and with each platform_define decided.
Written = case file:consult("rebar.config") of {ok, Terms} -> Terms; {error, enoent} -> [] end,
Script = filename:absname("rebar.config.script"),
{ok, Settings} = case filelib:is_file(Script) of
    true -> file:script(Script, [{'CONFIG', Written}, {'SCRIPT', Script}]);
    false -> {ok, Written}
end,
Release = erlang:system_info(otp_release),
Version = case file:read_file(filename:join([code:root_dir(), "releases", Release, "OTP_VERSION"])) of
    {ok, Text} -> string:trim(binary_to_list(Text));
    _ -> Release
end,
Platform = lists:concat([Version, "-", erlang:system_info(system_architecture), "-", 8 * erlang:system_info(wordsize)]),
Decide = fun
    Decide([Define | Rest]) when element(1, Define) =:= platform_define ->
        [_, Pattern | Macro] = tuple_to_list(Define),
        [list_to_tuple([d | Macro]) || re:run(Platform, Pattern) =/= nomatch] ++ Decide(Rest);
    Decide([First | Rest]) -> [Decide(First) | Decide(Rest)];
    Decide(Tuple) when is_tuple(Tuple) -> list_to_tuple([Decide(Item) || Item <- tuple_to_list(Tuple)]);
    Decide(Fun) when is_function(Fun) -> function;
    Decide(Other) -> Other
end,
io:setopts([{encoding, unicode}]),
io:format("~nciu settings~n~0tp~n", [Decide(Settings)]),
halt().
