%% Values of which nothing is known but that they are new: unique integers and strong random bytes.
-module(ciu_unique).

-export(['ciu:open_choices'/1, 'erlang:unique_integer'/0, 'erlang:unique_integer'/1, 'crypto:strong_rand_bytes'/1]).

%% There are four ways to choose these values and the order of a table. A difference counts if it shows under them all.
-spec 'ciu:open_choices'(0..3) -> ok.
'ciu:open_choices'(Way) ->
    ciu_world:take_turn(),
    ciu_world:write(open_choices, Way).

-spec 'erlang:unique_integer'() -> integer().
'erlang:unique_integer'() -> 'erlang:unique_integer'([]).

-spec 'erlang:unique_integer'([monotonic | positive]) -> integer().
'erlang:unique_integer'(Options) when length(Options) >= 0 ->
    [error(badarg) || Option <- Options, Option =/= monotonic, Option =/= positive],
    Number = next(lists:member(monotonic, Options)),
    case lists:member(positive, Options) of
        true -> Number;
        false -> Number - (1 bsl 59)
    end;
'erlang:unique_integer'(_) -> error(badarg).

-spec 'crypto:strong_rand_bytes'(non_neg_integer()) -> binary().
'crypto:strong_rand_bytes'(Count) when is_integer(Count), Count >= 0, Count < 1 bsl 31 ->
    Number = next(false),
    binary:part(binary:copy(erlang:md5(<<Number:64>>), Count div 16 + 1), 0, Count);
'crypto:strong_rand_bytes'(_) -> ciu_world:doubt(native_detail).

%% The ways differ as one more draw would make them differ, or two draws that change places.
-spec next(IsMonotonic :: boolean()) -> pos_integer().
next(IsMonotonic) ->
    ciu_world:take_turn(),
    Earlier = ciu_world:read(unique_values, 0),
    ciu_world:write(unique_values, Earlier + 1),
    case ciu_world:read(open_choices, 0) of
        3 when not IsMonotonic -> 1 + (Earlier bxor 1);
        Way -> 1 + Earlier + Way
    end.
