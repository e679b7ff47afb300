%% Prints programs that have an effect in every operand of every form, so that their output shows the order of
%% evaluation. The compiler alone is the oracle here: the interpreter has an order of its own.
-module(operands).

-export([main/1]).

-spec main([string()]) -> ok.
main([Seed, Count]) ->
    rand:seed(exsss, list_to_integer(Seed)),
    Forms = [{Type, Text} || {Since, Type, Text} <- forms(), Since =< list_to_integer(erlang:system_info(otp_release))],
    Drawn = [observe:pick(Forms) || _ <- lists:seq(1, list_to_integer(Count))],
    lists:foreach(fun({_, Text}) -> report(fill(Text, 0, Forms)) end, Forms),
    lists:foreach(fun({_, Text}) -> report(fill(Text, 2, Forms)) end, Drawn).

-spec report(iodata()) -> ok.
report(Filled) ->
    Text = lists:flatten(Filled),
    case observe:compile(Text) of
        {ok, Run} -> observe:print(Text, observe:outcome(Run));
        _ -> ok
    end.

%% Each form has the release that brings it and the type of its value. After a `?`, `I` is an integer, `L` a list, `B` a
%% binary, `M` a map, `T` a boolean and `A` any of them.
-spec forms() -> [{pos_integer(), char(), string()}].
forms() ->
    [{25, $I, Text} || Text <- [
        "?I + ?I", "?I * ?I - ?I", "-?I", "element(?I, {?I, ?I, ?I})", "max(?I, ?I)", "(_ = ?I)",
        "(begin io:write(f), fun(P, Q) -> P + Q end end)(?I, ?I)", "(begin io:write(m), erlang end):max(?I, ?I)",
        "(begin io:write(m), erlang end):(begin io:write(f), min end)(?I, ?I)", "apply(erlang, max, [?I, ?I])",
        "case ?T of true -> ?I; false -> ?I end", "try ?I of _ -> ?I after ?A end", "try throw(?A) catch _ -> ?I end",
        "receive after ?I * 0 -> ?I end", "begin ?A, ?I end", "(catch ?I)", "length(?L)", "map_size(?M)",
        "begin {_, _} = {?A, ?A}, ?I end", "begin [_ | _] = [?A | ?A], ?I end", "begin self() ! ?A, receive _ -> ?I end end"]]
    ++ [{25, $L, Text} || Text <- [
        "[?A, ?A | ?L]", "?L ++ ?L", "?L ++ ?L ++ ?L", "?L -- ?L", "[?A] ++ ?L", "\"ab\" ++ ?L", "[?A || _ <- ?L]",
        "[?A || _ <- ?L] ++ ?L", "?L ++ [?A || _ <- ?L]", "[?A || _ <- ?L, ?T, _ <- ?L]", "[?A || <<_>> <= ?B]",
        "[?A || ?T]", "tuple_to_list({?A, ?A})", "lists:append(?L, ?L)", "[{?A, [?A]}, ?A]"]]
    ++ [{25, $B, Text} || Text <- [
        "<<?I, ?I>>", "<<?I:?I/unit:8, ?B/binary>>", "<<?I/utf8, ?I:?I/little-unit:8>>", "<< <<?I>> || _ <- ?L>>",
        "<<?B || <<_>> <= ?B, ?T>>", "<<\"a\", ?I/float>>"]]
    ++ [{25, $M, Text} || Text <- [
        "#{?I => ?A, ?I => ?A}", "?M#{?I => ?A}", "?M#{1 => ?A, ?I => ?A, 1 := ?A}", "#{1 => ?A, 1 => ?A}"]]
    ++ [{25, $T, Text} || Text <- [
        "?T andalso ?T", "?T orelse ?T", "?T and ?T", "?T xor ?T", "not ?T", "?I < ?I", "?A =:= ?A", "is_list(?A)"]]
    ++ [{26, $M, "#{?I => ?A || _ <- ?L}"}, {26, $L, "[?A || _ := _ <- ?M]"}, {26, $M, "#{?I => ?A || _ := _ <- ?M, ?T}"},
        {27, $I, "maybe true ?= ?T, ?I else _ -> ?I end"}, {28, $L, "[?A || _ <:- ?L]"},
        {28, $L, "[?A || _ <- [?A] && _ <- [?A]]"}, {28, $L, "[?A || _ <- ?L && <<_>> <= ?B]"},
        {29, $L, "[?A, ?A || _ <- ?L]"}, {29, $M, "#{?I => ?A, ?I => ?A || _ <- ?L}"}].

-spec fill(string(), non_neg_integer(), [{char(), string()}]) -> iolist().
fill([$?, Type | Rest], Depth, Forms) when Type =/= $= -> [operand(Type, Depth, Forms) | fill(Rest, Depth, Forms)];
fill([Letter | Rest], Depth, Forms) -> [Letter | fill(Rest, Depth, Forms)];
fill([], _, _) -> [].

-spec operand(char(), non_neg_integer(), [{char(), string()}]) -> iolist().
operand($A, Depth, Forms) -> operand(observe:pick("ILBMT"), Depth, Forms);
operand(Type, Depth, Forms) ->
    case rand:uniform(Depth + 1) of
        1 -> io_lib:format("(begin io:write([~b]), ~s end)", [rand:uniform(999), value(Type)]);
        _ -> ["(", fill(observe:pick([Text || {Made, Text} <- Forms, Made =:= Type]), Depth - 1, Forms), ")"]
    end.

-spec value(char()) -> string().
value($I) -> observe:pick(["1", "2", "3"]);
value($L) -> observe:pick(["[]", "[a]", "[a, b]"]);
value($B) -> observe:pick(["<<1>>", "<<1, 2>>"]);
value($M) -> observe:pick(["#{}", "#{1 => a}"]);
value($T) -> observe:pick(["true", "true", "false"]).
