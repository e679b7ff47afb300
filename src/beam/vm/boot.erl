%% Expressions for `erl -eval` that answer requests from standard input, one process for each, until it ends.
%% An answer is a line that starts with a zero byte and gives its number and size, and then a term in external format.
logger:set_primary_config(level, none),
Port = open_port({fd, 0, 1}, [binary, eof]),
Answer = fun(Number, Term) ->
    Bytes = term_to_binary(Term),
    port_command(Port, [io_lib:format("~n\0ciu ~b ~b~n", [Number, byte_size(Bytes)]), Bytes])
end,
Text = fun(Characters) -> unicode:characters_to_binary(Characters) end,
Serve = fun
    (describe) ->
        Release = erlang:system_info(otp_release),
        Version = [erlang:system_info(version), $\s, filename:basename(code:lib_dir(compiler))],
        {ok, {list_to_integer(Release), Text(Version), Text(code:root_dir()), [Text(filename:absname(Folder)) || Folder <- code:get_path()]}};
    ({build, Source}) ->
        Split = fun
            Split([], _) -> [];
            Split([{dot, _} = Dot | Rest], Form) -> [element(2, erl_parse:parse_form(lists:reverse([Dot | Form]))) | Split(Rest, [])];
            Split([Token | Rest], Form) -> Split(Rest, [Token | Form])
        end,
        {ok, Tokens, _} = erl_scan:string(binary_to_list(Source)),
        {ok, _, Beam} = compile:noenv_forms(Split(Tokens, []), [no_ssa_opt]),
        {ok, Beam};
    ({load, Beam}) ->
        {ok, {Module, _}} = beam_lib:chunks(Beam, []),
        {module, _} = code:load_binary(Module, "", Beam),
        {ok, ok};
    ({call, Module, Function, Arguments}) ->
        apply(Module, Function, Arguments)
end,
Loop = fun
    Loop(<<Size:32, Request:Size/binary, Rest/binary>>) ->
        {Number, Question} = binary_to_term(Request),
        spawn(fun() ->
            %% What a parse transform prints must not mix with the answers.
            group_leader(whereis(standard_error), self()),
            {_, Monitor} = spawn_monitor(fun() -> exit({served, Serve(Question)}) end),
            receive
                {'DOWN', Monitor, _, _, {served, Result}} -> Answer(Number, Result);
                {'DOWN', Monitor, _, _, Why} -> Answer(Number, {error, Text(io_lib:format("it failed with ~0tP", [Why, 12]))})
            end
        end),
        Loop(Rest);
    Loop(Start) ->
        receive
            {Port, {data, More}} -> Loop(<<Start/binary, More/binary>>);
            {Port, eof} -> halt(0, [{flush, false}])
        end
end,
Loop(<<>>).
