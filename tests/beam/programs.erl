%% Prints random programs with their outcomes. They use few names, so that these often meet.
-module(programs).

-export([main/1]).

-import(observe, [pick/1]).

main([Seed, Count]) ->
    rand:seed(exsss, list_to_integer(Seed)),
    [report(expression(3, [])) || _ <- lists:seq(1, list_to_integer(Count))].

%% Where the compiler and the interpreter disagree, one of them has a bug, and the BEAM is no oracle.
report(Text) ->
    case observe:compile(Text) of
        {ok, Run} ->
            {ok, Body} = observe:parse(Text),
            Compiled = observe:outcome(Run),
            Interpreted = observe:outcome(fun() -> element(2, erl_eval:exprs(Body, [])) end),
            Compiled =:= Interpreted andalso observe:print(Text, Compiled);
        rejected -> observe:print(Text, "** does not compile");
        broken -> skipped
    end.

%% In a template `E` is an expression, `P` a pattern, `G` a guard, `L` a list, `B` a bitstring, `S` the type of a
%% segment, `K` a constant and `V` a variable, each after a `?`. The rest of a clause may use the variables of
%% a pattern, but `O` is an expression that does not.
expression(0, Bound) -> pick([constant() | Bound]);
expression(Depth, Bound) ->
    Template = pick([
        "?K", "{?E, ?E}", "[?E | ?E]", "#{?E => ?E, ?K => ?E}", "(#{a => 1, 1 => b})#{?K := ?E}", "(?E)#{?E => ?E}",
        ["(?E ", pick(["+", "*", "div", "band", "/", "==", "=/=", "=<", "andalso", "orelse", "xor", "++"]), " ?E)"],
        "(- ?E)", "(not ?E)", "element(?E, {?E, ?E})", "begin io:write(?K), ?E end",
        "begin ?V = ?O, ?E end", "begin ?P = ?O, ?E end", "{?V = ?O, ?V = ?O}",
        "case ?E of ?P when ?G -> ?E; _ -> ?E end", "case {?E, ?E} of {?P, ?P} -> ?E end",
        "begin case ?E of ?P -> ?V = ?O; _ -> ?V = ?O end, ?E end", "if ?G -> ?E; ?G; ?G -> ?E end",
        "(fun(?P, ?P) when ?G -> ?E; (_, _) -> ?E end)(?O, ?O)", "(fun(?V) -> fun() -> ?E end end(?O))()",
        "(fun Go([?P | Rest]) -> [?E | Go(Rest)]; Go([_ | Rest]) -> Go(Rest); Go(_) -> [] end)(?L)",
        "try ?E catch _:?P -> ?E end", "try ?E of ?P when ?G -> ?E catch throw:_ -> ?O after io:write(z) end",
        "try throw(?E) catch throw:?P:_ -> ?E after ?O end", "(catch exit(?E))",
        "try ?E catch Class:Why:Trace -> erlang:raise(Class, {Why}, Trace) end",
        "[?E || ?P <- ?L]", "[{?E} || _ <- ?L, ?E, ?G]", "[?K || ?P <- ?L, ?P <- ?L, ?G]",
        "[Bits || <<Bits?S>> <= ?B]", "<< ?B || ?P <- ?L, ?G >>", "<<(?E)?S, (?K)?S>>", "<<(?K):(?E)>>",
        "case ?B of <<?V?S, ?V?S, _/bits>> -> ?E; _ -> no end", "case ?B of <<Size:3, ?V:Size, _/bits>> -> ?E end",
        "{put(?K, ?E), erase(?K)}", "begin self() ! ?E, self() ! ?E, receive ?P when ?G -> ?E after 0 -> ?O end end"
    ]),
    fill(lists:flatten(Template), Depth, Bound).

fill(Template, Depth, Outer) -> fill(Template, Depth, Outer, []).

fill([$?, $P | Rest], Depth, Outer, Inner) ->
    {Pattern, Names} = pattern(2),
    [Pattern | fill(Rest, Depth, Outer, Names ++ Inner)];
fill([$?, $V | Rest], Depth, Outer, Inner) ->
    Name = variable(),
    [Name | fill(Rest, Depth, Outer, [Name | Inner])];
fill([$?, Hole | Rest], Depth, Outer, Inner) when Hole =:= $O; Hole =:= $L ->
    [piece(Hole, Depth, Outer) | fill(Rest, Depth, Outer, Inner)];
fill([$?, Hole | Rest], Depth, Outer, Inner) -> [piece(Hole, Depth, Inner ++ Outer) | fill(Rest, Depth, Outer, Inner)];
fill([$; | Rest], Depth, Outer, _) -> [$; | fill(Rest, Depth, Outer, [])];
fill([Letter | Rest], Depth, Outer, Inner) -> [Letter | fill(Rest, Depth, Outer, Inner)];
fill([], _, _, _) -> [].

piece($O, Depth, Bound) -> piece($E, Depth, Bound);
piece($E, Depth, Bound) -> expression(rand:uniform(Depth) - 1, Bound);
piece($K, _, _) -> constant();
piece($L, Depth, Bound) -> fill(pick(["[?K, ?K, ?K]", "[{?K, ?K}, ?E]", "[?K | ?E]"]), Depth, Bound);
piece($B, _, _) -> pick(["<<>>", "<<1, 2, 3, 200>>", "<<\"é€\"/utf8>>", "<<-1.5/float, 5:3>>", "<<-3:77>>"]);
piece($S, _, _) -> pick(["", ":3", ":12/little-signed", ":70/signed", "/utf8", "/utf16-little", "/utf32", "/float",
                         ":16/float", ":32/float-little", ":1/binary", ":5/bits", ":2/unit:4"]);
piece($G, _, Bound) ->
    fill(pick(["?E", "true", "is_integer(?E)", "?E < ?E", "not is_atom(?E)", "hd(?E) == 1 orelse true", "?E + 1 > 1",
               "map_get(a, ?E) =:= 1", "is_list(?E) andalso ?E", "<<(?E)>> =/= <<1>>", "(?E =:= ?E) or ?E"]), 1, Bound).

constant() -> pick(["0", "1", "1", "2", "1.0", "300", "(1 bsl 64)", "a", "a", "true", "false", "[]", "[1]", "\"ab\"",
                    "{a, 1}", "#{a => 1}", "<<1, 2>>"]).

variable() -> pick(["X", "Y", "Z"]).

pattern(0) ->
    Name = variable(),
    pick([{Name, [Name]}, {Name, [Name]}, {"_", []}, {pick(["1", "1.0", "a", "[]", "true", "1 + 1", "\"ab\""]), []}]);
pattern(Depth) ->
    {{First, Names}, {Second, More}} = {pattern(Depth - 1), pattern(0)},
    pick([{First, Names}, {First, Names}, {Second, More}, {["#{a := ", First, "}"], Names},
          {[${, First, ", ", Second, $}], Names ++ More}, {[$[, First, " | ", Second, $]], Names ++ More},
          {[$(, First, " = ", Second, $)], Names ++ More}]).
