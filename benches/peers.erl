%% What a PropEr user would write for the rules of peers.rules and wrong.rules.
-module(peers).
-export([rate/2, refute/1]).
-include_lib("proper/include/proper.hrl").

%% Prints the trials a second of one property.
-spec rate(atom(), pos_integer()) -> ok.
rate(Name, Trials) ->
    %% Small terms, like those of ciu: PropEr's default size would make it many times slower.
    Options = [quiet, {numtests, Trials}, {max_size, 6}],
    {Micros, true} = timer:tc(fun() -> proper:quickcheck(property(Name), Options) end),
    io:format("~w~n", [Trials * 1000000 div Micros]).

%% Prints the seconds that it takes to find a counterexample and shrink it, or to give up.
-spec refute(atom()) -> ok.
refute(Name) ->
    %% The first call loads PropEr's modules.
    true = proper:quickcheck(?FORALL(X, integer(), is_integer(X)), [quiet]),
    {Micros, Holds} = timer:tc(fun() -> proper:quickcheck(wrong(Name), [quiet, {numtests, 100000}]) end),
    io:format("~w ~w~n", [Micros / 1.0e6, not Holds]).

-spec wrong(atom()) -> proper:test().
wrong(halve_by_shift) -> ?FORALL(X, integer(), X div 2 =:= X bsr 1);
wrong(sort_drops_duplicates) -> ?FORALL(L, list(integer()), lists:sort(L) =:= lists:usort(L));
wrong(member_by_equality) ->
    ?FORALL({X, L}, {number(), list(number())}, lists:member(X, L) =:= lists:any(fun(Y) -> Y == X end, L));
wrong(range_off_by_one) -> ?FORALL(X, integer(), (X >= 48 andalso X =< 57) =:= (X >= 48 andalso X < 57));
wrong(no_rising_triple) ->
    ?FORALL(L, list(integer()), case L of [A, B, C | _] when B =:= A + 1, C =:= B + 1 -> false; _ -> true end);
wrong(subtract_is_filter) ->
    ?FORALL({A, B}, {list(integer()), list(integer())}, A -- B =:= [X || X <- A, not lists:member(X, B)]);
wrong(byte_always_fits) -> ?FORALL(X, non_neg_integer(), binary:first(<<X>>) =:= X).

-spec property(atom()) -> proper:test().
property(append_is_associative) ->
    ?FORALL({A, B, C}, {list(value()), list(value()), value()}, (A ++ B) ++ C =:= A ++ (B ++ C));
property(fold_to_sum) ->
    ?FORALL({Zero, L}, {integer(), list(integer())},
            lists:foldl(fun(X, Sum) -> X + Sum end, Zero, L) =:= Zero + lists:sum(L));
property(lookup_to_keyfind) ->
    ?FORALL({Key, Pairs, Default}, {name(), list({value(), value()}), value()},
            proplists:get_value(Key, Pairs, Default)
                =:= case lists:keyfind(Key, 1, Pairs) of {_, Value} -> Value; false -> Default end);
property(map_fusion) ->
    ?FORALL({F, G, L}, {function1(value()), function1(value()), list(value())},
            lists:map(F, lists:map(G, L)) =:= lists:map(fun(X) -> F(G(X)) end, L));
property(choice_to_min) ->
    ?FORALL({A, B}, {value(), value()}, if A =< B -> A; true -> B end =:= min(A, B));
property(put_to_syntax) ->
    ?FORALL({Key, Value, Map}, {value(), value(), map_of(value())},
            maps:put(Key, Value, Map) =:= Map#{Key => Value});
property(reverse_of_append) ->
    ?FORALL({A, B}, {list(value()), list(value())}, lists:reverse(A ++ B) =:= lists:reverse(B, lists:reverse(A))).

-spec value() -> proper_types:type().
value() -> frequency([{4, leaf()}, {2, list(leaf())}, {1, {leaf(), leaf()}}, {1, map_of(leaf())}]).

-spec map_of(proper_types:type()) -> proper_types:type().
map_of(Value) -> ?LET(Pairs, list({leaf(), Value}), maps:from_list(Pairs)).

-spec leaf() -> proper_types:type().
leaf() -> frequency([{5, integer()}, {4, name()}, {1, float()}, {1, binary()}]).

-spec name() -> proper_types:type().
name() -> elements([a, b, true, false, undefined]).
