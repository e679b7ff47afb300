#!/usr/bin/env escript
%% transform.escript optimise|inline|expand_records|print FOLDER FILE...
%% Runs one of OTP's own transformations on Erlang modules, and writes the results into the folder.
-mode(compile).

-spec main([string()]) -> ok.
main([Kind, Folder | Files]) ->
    lists:foreach(fun(File) -> transform(Kind, File, filename:join(Folder, filename:basename(File, ".erl"))) end, Files).

-spec transform(string(), file:filename(), file:filename()) -> ok.
transform("optimise", File, Stem) -> write_core(File, [], Stem);
transform("inline", File, Stem) -> write_core(File, [inline], Stem);
transform("expand_records", File, Stem) ->
    %% Types may name the records, which are gone afterwards.
    IsType = fun(Form) -> lists:member(element(3, Form), [spec, type, opaque, export_type, callback]) end,
    Untyped = [Form || Form <- forms(File), element(1, Form) =:= function orelse not IsType(Form)],
    write_forms(respell(erl_expand_records:module(Untyped, [])), Stem);
transform("print", File, Stem) -> write_forms(forms(File), Stem).

%% The variables that the expansion makes, such as rec0, would be printed as atoms.
-spec respell(term()) -> term().
respell({var, Place, Name}) when is_atom(Name), Name >= a, Name < '{' ->
    {var, Place, list_to_atom("Made@" ++ atom_to_list(Name))};
respell(Node) when is_tuple(Node) -> list_to_tuple(respell(tuple_to_list(Node)));
respell([Node | Nodes]) -> [respell(Node) | respell(Nodes)];
respell(Leaf) -> Leaf.

-spec forms(file:filename()) -> [erl_parse:abstract_form()].
forms(File) ->
    {ok, Forms} = epp:parse_file(File, [{includes, includes()}]),
    [Form || Form <- Forms, element(1, Form) =/= eof].

-spec write_core(file:filename(), [atom()], file:filename()) -> ok.
write_core(File, Options, Stem) ->
    {ok, _, Core} = compile:file(File, [to_core, binary, report_errors | Options ++ [{i, I} || I <- includes()]]),
    ok = file:write_file(Stem ++ ".core", unicode:characters_to_binary(core_pp:format(Core))).

-spec write_forms([erl_parse:abstract_form()], file:filename()) -> ok.
write_forms(Forms, Stem) ->
    Text = [erl_pp:form(Form, [{encoding, utf8}]) || Form <- Forms],
    ok = file:write_file(Stem ++ ".erl", unicode:characters_to_binary(Text)).

-spec includes() -> [file:filename()].
includes() -> [filename:join(code:lib_dir(Application), "include") || Application <- [stdlib, kernel]].
