%% Has the installed compiler translate a module to Core Erlang, before any optimisation.
-module(ciu_compiler).
-export([source/7, beam/2, library/2]).

-type outcome() :: {ok, {ciu_core:encoded(), Original :: binary()}}
                 | {rejected, {File :: binary(), Line :: non_neg_integer(), Column :: non_neg_integer(), Why :: binary()}}
                 | {needs_transform, module()}
                 | {error, Why :: binary()}.

%% Requests that overlap in time all come from one current folder, so it can be that of the whole VM.
-spec source(binary(), [binary()], [binary()], path | base_name, binary(), binary(), binary() | none) -> outcome().
source(File, Folders, Defines, PositionMacros, More, Here, Shifted) ->
    ok = file:set_cwd(characters(Here)),
    {ok, Tokens, _} = erl_scan:string(unicode:characters_to_list(More) ++ "."),
    {ok, Given} = erl_parse:parse_term(Tokens),
    Options = [{i, characters(Folder)} || Folder <- Folders] ++ lists:map(fun define/1, Defines)
        ++ [deterministic || PositionMacros =:= base_name] ++ Given ++ compile:env_compiler_options(),
    Quiet = [Option || Option <- Options, not is_about_output(Option)],
    Preprocess = fun(Path) -> compile:noenv_file(characters(Path), [to_pp, binary, return_errors | Quiet]) end,
    case {Preprocess(File), Shifted =/= none andalso Preprocess(Shifted)} of
        {{ok, _, Forms}, {ok, _, Moved}} -> from_forms(without_lines(Forms, Moved), Quiet);
        {{ok, _, Forms}, _} -> from_forms(Forms, Quiet);
        {Failure, _} -> rejection(Failure)
    end.

%% The second argument is the first after a move to other lines, so each integer that differs says where it stands.
-spec without_lines(term(), term()) -> term().
without_lines([{attribute, _, file, _} = File | Forms], Moved) -> [File | without_lines(Forms, Moved)];
without_lines(Forms, [{attribute, _, file, _} | Moved]) -> without_lines(Forms, Moved);
without_lines({integer, Place, Line}, {integer, _, Other}) when Line =/= Other -> {integer, Place, 0};
without_lines([First | Rest], [Other | Others]) -> [without_lines(First, Other) | without_lines(Rest, Others)];
without_lines(Tuple, Other) when tuple_size(Tuple) =:= tuple_size(Other) ->
    list_to_tuple(without_lines(tuple_to_list(Tuple), tuple_to_list(Other)));
without_lines(Same, _) -> Same.

-spec beam(binary(), Root :: binary() | none) -> outcome().
beam(Bytes, Root) ->
    case debug_info(Bytes) of
        {ok, Forms, Options} when Root =:= none -> from_forms(Forms, Options);
        {ok, Forms, Options} -> from_forms(without_root(Forms, binary_to_list(Root)), Options);
        {error, Why} -> {error, text(Why)}
    end.

-spec without_root(term(), string()) -> term().
without_root({string, Place, Root}, Root) -> {string, Place, "."};
without_root({string, Place, Text} = String, Root) when is_list(Text) ->
    case lists:prefix(Root ++ "/", Text) andalso Root =/= "/" of
        true -> {string, Place, [$. | lists:nthtail(length(Root), Text)]};
        false -> String
    end;
without_root([First | Rest], Root) -> [without_root(First, Root) | without_root(Rest, Root)];
without_root(Tuple, Root) when is_tuple(Tuple) -> list_to_tuple(without_root(tuple_to_list(Tuple), Root));
without_root(Leaf, _) -> Leaf.

%% Without debug information, the source of a library counts only if it compiles to the very code that is installed.
-spec library(binary(), binary()) -> outcome().
library(Bytes, Source) ->
    case beam(Bytes, none) of
        {ok, {Core, _}} -> {ok, {Core, <<>>}};
        Failure ->
            Options = [Option || Option <- recorded_options(Bytes), not is_about_output(Option)],
            case compile:noenv_file(characters(Source), [binary | Options]) of
                {ok, _, Built} ->
                    case beam_lib:md5(Built) =:= beam_lib:md5(Bytes) of
                        true -> from_source(characters(Source), Options);
                        false -> Failure
                    end;
                _ -> Failure
            end
    end.

-spec from_source(string(), [term()]) -> outcome().
from_source(File, Options) ->
    case compile:noenv_file(File, [to_pp, binary, return_errors | Options]) of
        {ok, _, Forms} -> from_forms(Forms, Options);
        Failure -> rejection(Failure)
    end.

%% The forms have been through the preprocessor and all parse transforms.
-spec from_forms([erl_parse:abstract_form()], [term()]) -> outcome().
from_forms(Forms, Options) ->
    Features = [{feature, Name, State} || {attribute, _, feature, {Name, State}} <- Forms],
    Kept = Features ++ lists:filter(fun shapes_core/1, Options),
    case compile:noenv_forms(Forms, [to_core0, binary, return_errors | Kept]) of
        {ok, _, Core} -> {ok, {ciu_core:encode(Core, Options), term_to_binary({Forms, Kept}, [{compressed, 1}])}};
        Failure -> rejection(Failure)
    end.

-spec debug_info(binary()) -> {ok, [erl_parse:abstract_form()], [term()]} | {error, unicode:chardata()}.
debug_info(Bytes) ->
    Missing = "it has no debug information; compile it with +debug_info",
    case try beam_lib:chunks(Bytes, [debug_info]) catch error:_ -> unreadable end of
        {ok, {Module, [{debug_info, {debug_info_v1, Backend, Data}}]}} ->
            case code:ensure_loaded(Backend) =:= {module, Backend} andalso Backend:debug_info(erlang_v1, Module, Data, []) of
                {ok, Forms} -> {ok, Forms, kept_options(Backend, Data) ++ recorded_options(Bytes)};
                {error, _} -> {error, Missing};
                false -> {error, io_lib:format("its debug information needs the module ~w; is Elixir on the path?", [Backend])}
            end;
        {error, _, {not_a_beam_file, _}} -> {error, "it is not a BEAM file"};
        {ok, _} -> {error, Missing};
        {error, _, {missing_chunk, _, Chunk}} when Chunk =:= "Dbgi"; Chunk =:= "Abst" -> {error, Missing};
        _ -> {error, ["OTP ", erlang:system_info(otp_release), " cannot read it: it is damaged, or a later release built it"]}
    end.

-spec kept_options(module(), term()) -> [term()].
kept_options(erl_abstract_code, {_, Options}) -> Options;
kept_options(_, _) -> [].

-spec recorded_options(binary()) -> [term()].
recorded_options(Bytes) ->
    case beam_lib:chunks(Bytes, [compile_info]) of
        {ok, {_, [{compile_info, Info}]}} -> proplists:get_value(options, Info, []);
        _ -> []
    end.

-spec shapes_core(term()) -> boolean().
shapes_core({no_auto_import, _}) -> true;
shapes_core({feature, _, _}) -> true;
shapes_core(Option) ->
    lists:member(Option, [export_all, no_auto_import, tuple_calls, strict_record_tests, no_strict_record_tests,
                          strict_record_updates, no_strict_record_updates]).

%% These would change what the compiler returns, or make it write.
-spec is_about_output(term()) -> boolean().
is_about_output(Option) ->
    lists:member(Option, [report, report_errors, report_warnings, return, return_errors, return_warnings, verbose,
                          time, makedep, makedep_side_effect, 'P', 'E', 'S', to_core, to_asm]).

-spec rejection(term()) -> outcome().
rejection({error, Errors, Warnings}) ->
    case [{File, Problem} || {File, Problems} <- Errors ++ Warnings, Problem <- Problems] of
        [{_, {_, compile, {undef_parse_transform, Module}}} | _] -> {needs_transform, Module};
        [{File, {Place, Reporter, Problem}} | _] ->
            {Line, Column} = case Place of {_, _} -> Place; _ when is_integer(Place) -> {Place, 1}; _ -> {0, 0} end,
            Remark = [", and warnings are errors here" || Errors =:= []],
            {rejected, {text(File), Line, Column, text([Reporter:format_error(Problem), Remark])}};
        [] -> rejection(error)
    end;
rejection(_) -> {error, <<"the compiler fails on it">>}.

-spec define(binary()) -> {d, atom()} | {d, atom(), term()}.
define(Definition) ->
    case string:split(characters(Definition), "=") of
        [Name, [_ | _] = Value] ->
            {ok, Tokens, _} = erl_scan:string(Value ++ "."),
            {ok, Term} = erl_parse:parse_term(Tokens),
            {d, list_to_atom(Name), Term};
        [Name | _] -> {d, list_to_atom(Name)}
    end.

-spec characters(binary()) -> string().
characters(Bytes) ->
    case unicode:characters_to_list(Bytes, file:native_name_encoding()) of
        Characters when is_list(Characters) -> Characters;
        _ -> binary_to_list(Bytes)
    end.

-spec text(unicode:chardata()) -> binary().
text(Characters) -> unicode:characters_to_binary(Characters).
