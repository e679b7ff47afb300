%% Has the installed Elixir compile source files, and the sides of rules.
-module(ciu_elixir).
-export([files/2, variables/1, bodies/2]).

-type fault() :: {rejected, {File :: binary(), Line :: non_neg_integer(), Column :: non_neg_integer(), Why :: binary()}}.

%% Compiles the files as a whole. Their modules stay loaded, so the VM must serve no other request.
-spec files([binary()], Libraries :: [binary()]) -> {ok, [{File :: binary(), Beam :: binary()}]} | fault().
files(Files, Libraries) ->
    start(),
    code:add_pathsz([unicode:characters_to_list(Folder) || Folder <- Libraries]),
    Self = self(),
    Options = [{each_module, fun(File, _, Beam) -> Self ! {compiled, File, Beam} end}, {return_diagnostics, true}],
    case 'Elixir.Kernel.ParallelCompiler':compile(Files, Options) of
        {ok, Modules, _} -> {ok, [receive {compiled, File, Beam} -> {File, Beam} end || _ <- Modules]};
        {error, [First | _], _} -> fault(First)
    end.

%% The variables of some code, in order.
-spec variables(binary()) -> {ok, [binary()]} | fault().
variables(Text) ->
    start(),
    diagnosed(fun() -> [atom_to_binary(Name) || Name <- lists:uniq(names('Elixir.Code':'string_to_quoted!'(Text)))] end).

-spec names(term()) -> [atom()].
names({'::', _, [Value, _Type]}) -> names(Value);
names({'|>', _, [Left, {_, _, nil}]}) -> names(Left);
names({'&', _, [{'/', _, [{_, _, nil}, Arity]}]}) when is_integer(Arity) -> [];
names({Name, _, nil}) when is_atom(Name) -> [Name || hd(atom_to_list(Name)) =/= $_];
names({Callee, _, Arguments}) -> names(Callee) ++ names(Arguments);
names({Left, Right}) -> names(Left) ++ names(Right);
names(List) when is_list(List) -> lists:flatmap(fun names/1, List);
names(_) -> [].

%% Compiles the body of a function, and gives it as an Erlang `fun`. A fault has its line within the body.
-spec bodies(Parameters :: [binary()], [binary()]) -> {ok, [{ok, binary()} | fault()]}.
bodies(Parameters, Bodies) ->
    start(),
    {ok, [diagnosed(fun() -> translate(Parameters, Body) end) || Body <- Bodies]}.

-spec translate([binary()], binary()) -> binary().
translate(Parameters, Body) ->
    Name = ["CiuRule", integer_to_list(erlang:unique_integer([positive]))],
    Heading = ["defmodule ", Name, " do require Logger; require Integer; import Bitwise, warn: false; def side(",
               lists:join(", ", Parameters), ") do "],
    [{Module, Beam}] = 'Elixir.Code':compile_string(iolist_to_binary([Heading, Body, "\nend end"])),
    code:delete(Module),
    code:purge(Module),
    {ok, {_, [{debug_info, {debug_info_v1, Backend, Data}}]}} = beam_lib:chunks(Beam, [debug_info]),
    {ok, Forms} = Backend:debug_info(erlang_v1, Module, Data, []),
    [Clauses] = [Clauses || {function, _, side, _, Clauses} <- Forms],
    unicode:characters_to_binary(erl_pp:expr({'fun', 0, {clauses, spelt(Clauses)}}, [{encoding, utf8}])).

%% Elixir's `_x@2` becomes `X@2@`, and its `_@1` becomes `V@@1@`. The last `@` hides a variable from the pieces.
-spec spelt(term()) -> term().
spelt({var, Place, Name}) when Name =/= '_' ->
    Spelling = case atom_to_list(Name) of
        "_@" ++ Number -> ["V@@", Number];
        [$_, First | Rest] when First >= $a, First =< $z -> [First - $a + $A | Rest];
        Other -> [$V | Other]
    end,
    {var, Place, list_to_atom(lists:flatmap(fun letter/1, lists:flatten(Spelling)) ++ "@")};
spelt(Tuple) when is_tuple(Tuple) -> list_to_tuple(spelt(tuple_to_list(Tuple)));
spelt(List) when is_list(List) -> lists:map(fun spelt/1, List);
spelt(Leaf) -> Leaf.

-spec letter(char()) -> string().
letter($?) -> "Q";
letter($!) -> "B";
letter(Letter) when Letter > 127 -> [$U | integer_to_list(Letter)];
letter(Letter) -> [Letter].

%% From Elixir 1.15 on, the exception only says that there were faults.
-spec diagnosed(fun(() -> Value)) -> {ok, Value} | fault().
diagnosed(Compile) ->
    Attempt = fun() -> try {ok, Compile()} catch error:Reason -> {error, 'Elixir.Exception':normalize(error, Reason)} end end,
    {Result, Diagnostics} = case erlang:function_exported('Elixir.Code', with_diagnostics, 1) of
        true -> 'Elixir.Code':with_diagnostics(Attempt);
        false -> {Attempt(), []}
    end,
    case {Result, [Diagnostic || #{severity := error} = Diagnostic <- Diagnostics]} of
        {{ok, _}, _} -> Result;
        {_, [First | _]} -> fault(First);
        {{error, #{line := Line, description := Why}}, []} -> fault({nil, Line, Why});
        {{error, Exception}, []} -> fault({nil, 0, 'Elixir.Exception':message(Exception)})
    end.

-spec fault(map() | {binary() | nil, term(), unicode:chardata()}) -> fault().
fault(#{file := File, position := Position, message := Why}) -> fault({File, Position, Why});
fault({nil, Position, Why}) -> fault({<<>>, Position, Why});
fault({File, {Line, Column}, Why}) -> {rejected, {File, Line, Column, unicode:characters_to_binary(Why)}};
fault({File, Line, Why}) when is_integer(Line) -> fault({File, {Line, 1}, Why});
fault({File, _, Why}) -> fault({File, 0, Why}).

-spec start() -> ok.
start() ->
    {ok, _} = application:ensure_all_started(elixir),
    'Elixir.Code':put_compiler_option(ignore_module_conflict, true),
    'Elixir.Code':put_compiler_option(debug_info, true).
