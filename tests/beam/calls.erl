%% Prints random calls of library functions with their outcomes.
%%
%% It knows no function's type. It draws arguments until a call succeeds, and from there changes one at a time, so
%% most calls are good or only just bad.
-module(calls).

-export([main/1, formats/1]).

-import(observe, [pick/1]).

main([Seed, Count | Functions]) ->
    rand:seed(exsss, list_to_integer(Seed)),
    Pool = [evaluated(term(2)) || _ <- lists:seq(1, 1000 + 5 * list_to_integer(Count))],
    [sample(list_to_atom(Module), list_to_atom(Name), list_to_integer(Arity), list_to_integer(Count), Pool)
     || Wanted <- Functions, [Module, Name, Arity] <- functions(string:lexemes(Wanted, " ")),
        not is_skipped(Module, Name)].

%% A module alone stands for all that it exports.
functions([Module]) ->
    Exports = lists:sort((list_to_atom(Module)):module_info(exports)),
    [[Module, atom_to_list(Name), integer_to_list(Arity)] || {Name, Arity} <- Exports, Name =/= module_info];
functions(Function) -> [Function].

%% These give identities, or may write to the real terminal. `formats/1` and the corpus cover them.
is_skipped("binary", "compile_pattern") -> true;
is_skipped("erlang", Name) -> lists:member(Name, ["self", "make_ref", "make_fun", "send", "!"]);
is_skipped("io", Name) -> Name =/= "put_chars" andalso Name =/= "write";
is_skipped("timer", "sleep") -> true;
is_skipped(_, _) -> false.

sample(Module, Name, Arity, Count, Pool) ->
    Grows = Module =:= string orelse lists:member(Name, [seq, duplicate, copy, make_tuple, 'bsl', 'bsr']),
    Usable = list_to_tuple([Entry || {_, Value} = Entry <- Pool, not (Grows andalso is_huge(Value))]),
    Draw = fun() -> element(rand:uniform(tuple_size(Usable)), Usable) end,
    Outcome = fun(Arguments) -> observe:outcome(fun() -> apply(Module, Name, values(Arguments)) end) end,
    Step = fun(_, Good) ->
        Changed = rand:uniform(max(1, Arity)),
        Mutate = fun() -> [if At =:= Changed -> Draw(); true -> Old end || {At, Old} <- lists:enumerate(Good)] end,
        Arguments = search(pick([1, 40, 40]), Mutate, Module, Name),
        Texts = lists:join(", ", [Text || {Text, _} <- Arguments]),
        %% The compiler takes a direct call of `is_record` for a use of a record.
        Template = if Name =:= is_record -> "apply(~w, '~s', [~ts])"; true -> "~w:'~s'(~ts)" end,
        observe:print(io_lib:format(Template, [Module, Name, Texts]), Outcome(Arguments)),
        case succeeds(Module, Name, Arguments) of true -> Arguments; false -> Good end
    end,
    First = search(5000, fun() -> [Draw() || _ <- lists:seq(1, Arity)] end, Module, Name),
    lists:foldl(Step, First, lists:seq(1, if Arity =:= 0 -> 1; true -> Count end)).

is_huge(Value) -> is_number(Value) andalso abs(Value) > 1000.

search(1, Make, _, _) -> Make();
search(Tries, Make, Module, Name) ->
    Arguments = Make(),
    case succeeds(Module, Name, Arguments) of
        true -> Arguments;
        false -> search(Tries - 1, Make, Module, Name)
    end.

succeeds(io, _, _) -> true;
succeeds(Module, Name, Arguments) ->
    put(searching, true),
    try apply(Module, Name, values(Arguments)) of _ -> true catch _:_ -> false after erase() end.

values(Arguments) -> [Value || {_, Value} <- Arguments].

%% Callbacks write only when they are observed.
evaluated(Text) ->
    {ok, Body} = observe:parse(Text),
    Call = fun({io, write}, [Term]) -> get(searching) =:= true orelse io:write(Term), ok;
              ({Module, Name}, Arguments) -> apply(Module, Name, Arguments) end,
    {value, Value, _} = erl_eval:exprs(Body, [], none, {value, Call}),
    {Text, Value}.

%%% Terms

term(0) -> pick([small(), small(), atom(), number(), "[]"]);
term(Depth) ->
    Inner = fun() -> term(rand:uniform(Depth) - 1) end,
    Pair = fun() -> ["{", key(), ", ", Inner(), "}"] end,
    (pick([
        fun small/0, fun small/0, fun small/0, fun atom/0, fun number/0, fun number/0, fun callback/0, fun callback/0,
        fun() -> [$", text(), $"] end,
        fun() -> ["<<\"", text(), "\"/utf8>>"] end,
        fun() -> ["<<", several(4, fun() -> pick(["0", "1", "44", "97", "200", "255", "255", "1:3"]) end), ">>"] end,
        fun() -> ["[", several(4, Inner), "]"] end,
        fun() -> ["[", several(12, fun key/0), "]"] end,
        fun() -> ["[", several(7, Pair), "]"] end,
        fun() -> ["[", several(3, fun() -> pick(["1", "<<1>>", "<<\",\">>", "\"ab\"", "[]", "<<1, 2>>"]) end), "]"] end,
        fun() -> ["[", several(2, fun option/0), "]"] end,
        fun() -> ["[", [[pick([key(), Pair()]), ", "] || _ <- lists:seq(1, rand:uniform(4) - 1)], Inner(), " | ", Inner(), "]"] end,
        fun() -> ["{", several(3, Inner), "}"] end,
        fun() -> ["{", small(), ", ", small(), "}"] end,
        fun() -> ["#{", several(4, fun() -> [key(), " => ", Inner()] end), "}"] end
    ]))().

several(Most, Make) -> lists:join(", ", [Make() || _ <- lists:seq(1, rand:uniform(Most + 1) - 1)]).

small() -> pick(["0", "1", "1", "1", "2", "2", "3", "4", "-1", "-2", "10", "16", "36", "97", "255", "256"]).

key() -> pick(["0", "1", "1", "1.0", "1.0", "2", "2.0", "3", "a", "b", "{1}", "{1.0}"]).

atom() -> pick(["a", "b", "true", "false", "true", "none", "undefined", "'A b'", "''", "'é'", "'€'", "'end'", "latin1",
                "utf8", "little", "arity", "error", "throw"]).

number() ->
    Random = integer_to_list((rand:uniform(1 bsl rand:uniform(200)) - 1) * pick([1, -1])),
    Float = float_to_list(rand:normal() * math:pow(10, rand:uniform(40) - 20), [short]),
    pick([Random, Float, pick(["0.0", "-0.0", "0.5", "1.0", "-2.5", "0.125", "9.995", "1.0e15", "1.0e100", "5.0e-324"]),
          pick(["134217728", "-134217728", "4294967296", "576460752303423488", "1152921504606846976",
                "-1152921504606846976", "9007199254740993", "-9223372036854775808", "18446744073709551616"])]).

text() -> pick(["", "a", "a,b,,c,", ",", "12", "-7", "+3", "-", "1_0", " 1", "fF", "123456789012345678901234567890",
                "1.5", "-1,5e3", "1.0e", "1.e1", "1e3", "1.0e999", "1.0e-999", "12ab", "1.5e+2x", "é", "€1", "a\\tb"]).

option() -> pick(["global", "trim", "trim_all", ["{scope, {", small(), ", ", small(), "}}"], "compact", "short",
                  ["{decimals, ", small(), "}"], ["{scientific, ", small(), "}"]]).

callback() ->
    pick(["fun(X) -> io:write(X), {X} end", "fun(X) -> io:write(X), X < 2 end", "fun(X) -> X end",
          "fun(X) -> io:write(X), [X, X] end", "fun(X) -> X > 1 andalso {true, [X]} end",
          "fun(X, Y) -> io:write({X, Y}), X =< Y end", "fun(X, Y) -> io:write({X, Y}), X > Y end",
          "fun(X, Y) -> io:write({X, Y}), erlang:phash2({X, Y}, 2) == 0 end", "fun(X, Y) -> io:write(X), {Y, X} end",
          "fun(X, Y, Z) -> io:write(X), {Y, Z} end", "fun lists:reverse/1"]).

%%% Format strings

formats([Seed, Count]) ->
    rand:seed(exsss, list_to_integer(Seed)),
    [format(lists:unzip([directive() || _ <- lists:seq(1, rand:uniform(2))])) || _ <- lists:seq(1, list_to_integer(Count))].

format({Directives, Arguments}) ->
    Text = ["io_lib:format(\"", Directives, "\", [", lists:join(", ", lists:append(Arguments)), "])"],
    {ok, [Call]} = observe:parse(Text),
    observe:print(Text, observe:outcome(fun() -> element(2, erl_eval:expr(Call, [])) end)).

directive() ->
    Data = fun Data() -> Text = term(2), case string:find(Text, "fun") of nomatch -> Text; _ -> Data() end end,
    String = pick([[$", text(), $"], ["<<\"", text(), "\"/utf8>>"], atom(), ["[\"a\", <<\"", text(), "\">> | <<1>>]"]]),
    {Controls, Arguments} = pick([{"wp", [Data()]}, {"wp", [Data()]}, {"WP", [Data(), small()]}, {"s", [String]},
                                  {"efg", [number()]}, {"bB+#c", [pick([small(), number()])]}, {"n~", []},
                                  {"xX", [small(), String]}, {"iscq", [Data()]}]),
    Size = fun() -> pick(["", "0", "1", "2", "3", "5", "8", "16", "25"]) end,
    Field = pick(["", "", "", [pick(["", "-"]), Size(), pick(["", [$., Size()], [$., Size(), "._"]])]]),
    {[pick(["", "a ", "\\t"]), $~, Field, pick(["", "", "", "t", "l"]), pick(Controls)], Arguments}.
