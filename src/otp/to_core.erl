%% Expressions for `erl -eval` that print modules as Core Erlang, before any optimisation.
%% Each answer is a zero byte, and then `+` and the module or `-` and why there is none.
%% The arguments are `beams FILE...`, `installed MODULE`, or `source FILE` with `-IFOLDER` and `-DNAME[=VALUE]`.
Fail = fun(Format, Arguments) -> throw({failed, io_lib:format(Format, Arguments)}) end,
Term = fun(Text) ->
    {ok, Tokens, _} = erl_scan:string(Text ++ "."),
    {ok, Parsed} = erl_parse:parse_term(Tokens),
    Parsed
end,
Option = fun
    ("-I" ++ Folder) -> code:add_pathz(Folder), {i, Folder};
    ("-D" ++ Definition) ->
        case string:split(Definition, "=") of
            [Name, [_ | _] = Value] -> {d, list_to_atom(Name), Term(Value)};
            [Name | _] -> {d, list_to_atom(Name)}
        end
end,
Plain = [to_core0, binary, return_errors],
FromBeam = fun(Beam) ->
    case beam_lib:chunks(Beam, [debug_info]) of
        {ok, {Module, [{debug_info, {debug_info_v1, Backend, Data}}]}} ->
            code:ensure_loaded(Backend) =:= {module, Backend}
                orelse Fail("its debug information needs the module ~w; is Elixir on the path?", [Backend]),
            case Backend:debug_info(erlang_v1, Module, Data, []) of
                {ok, Forms} -> compile:noenv_forms(Forms, Plain);
                {error, _} -> Fail("it has no debug information; compile it with +debug_info", [])
            end;
        {error, _, {Cause, _}} when Cause =:= not_a_beam_file -> Fail("it is not a BEAM file", []);
        _ -> Fail("it has no debug information that can be read; compile it with +debug_info", [])
    end
end,
Place = fun
    Place({Line, _}) -> Place(Line);
    Place(Line) -> [[$: | integer_to_list(Line)] || is_integer(Line)]
end,
%% Elixir has variables such as `empty?`, which the text of Core Erlang cannot spell.
Escape = fun
    (Letter) when Letter >= $0, Letter =< $9; Letter >= $@, Letter =< $Z; Letter >= $a, Letter =< $z -> [Letter];
    ($_) -> "_";
    (Letter) -> "@@" ++ integer_to_list(Letter) ++ "@"
end,
Respell = fun(Node) ->
    case cerl:is_c_var(Node) andalso cerl:var_name(Node) of
        Name when is_atom(Name), Name =/= false ->
            cerl:update_c_var(Node, list_to_atom(lists:flatmap(Escape, atom_to_list(Name))));
        _ -> Node
    end
end,
io:setopts(standard_error, [{encoding, unicode}]),
%% What a parse transform prints must not mix with the Core.
Output = group_leader(),
group_leader(whereis(standard_error), self()),
io:setopts(Output, [{encoding, unicode}]),
Answer = fun(Compile) ->
    Text = try Compile() of
        {ok, _, Core} -> [$+, core_pp:format(cerl_trees:map(Respell, Core))];
        {error, [{Where, [{At, Reporter, Error} | _]} | _], _} ->
            io_lib:format("-~ts~s: ~ts", [Where, Place(At), Reporter:format_error(Error)])
    catch
        throw:{failed, Why} -> [$-, Why];
        Class:Reason -> io_lib:format("-the compiler failed with ~w:~0tP", [Class, Reason, 12])
    end,
    io:put_chars(Output, [0, Text])
end,
case init:get_plain_arguments() of
    ["beams" | Files] -> [Answer(fun() -> {ok, Bytes} = file:read_file(File), FromBeam(Bytes) end) || File <- Files];
    ["installed", Installed] -> Answer(fun() -> FromBeam(code:which(list_to_atom(Installed))) end);
    ["source", Source | Flags] -> Answer(fun() -> compile:noenv_file(Source, Plain ++ lists:map(Option, Flags)) end)
end,
halt(0).
