%% Expressions for `erl -eval` that read a module from standard input, up to `-sides(...)`, and replay those sides.
io:setopts([{encoding, unicode}]),
logger:set_primary_config(level, none),
%% What lies in the current folder is no part of OTP.
code:del_path("."),
Read = fun Read(Forms) ->
    case io:parse_erl_form('') of
        {ok, {attribute, _, sides, Sides}, _} -> {lists:reverse(Forms), Sides};
        {ok, Form, _} -> Read([Form | Forms])
    end
end,
try
    {Forms, Sides} = Read([]),
    {ok, Module, Beam} = compile:noenv_forms(Forms, [no_copt, no_ssa_opt, report_errors]),
    {module, _} = code:load_binary(Module, "", Beam),
    Module:ciu_confirm(Sides)
of
    ok -> halt(0)
catch
    Class:Reason -> io:format(standard_error, "~w:~0P", [Class, Reason, 12]), halt(1)
end.
