%% The functions on maps that are not built in. Those with a callback take an iterator as well as a map.
-module(maps).

-export([filter/2, filtermap/2, fold/3, foreach/2, get/3, intersect/2, intersect_with/3, iterator/1, map/2,
         merge_with/3, new/0, next/1, update_with/3, update_with/4, with/2, without/2]).

-spec new() -> #{}.
new() -> #{}.

-spec get(term(), map(), term()) -> term().
get(Key, Map, Default) ->
    case maps:find(Key, Map) of
        {ok, Value} -> Value;
        error -> Default
    end.

-spec update_with(K, fun((V) -> V), #{K => V}) -> #{K => V}.
update_with(Key, Fun, Map) ->
    check(Map, is_function(Fun, 1)),
    Map#{Key := Fun(map_get(Key, Map))}.

-spec update_with(K, fun((V) -> V), V, #{K => V}) -> #{K => V}.
update_with(Key, Fun, Initial, Map) ->
    check(Map, is_function(Fun, 1)),
    Map#{Key => case Map of #{Key := Old} -> Fun(Old); #{} -> Initial end}.

%% A bad map is reported before any other bad argument.
check(Map, _) when not is_map(Map) -> error({badmap, Map});
check(_, OthersAreGood) -> OthersAreGood orelse error(badarg).

-spec with([K], #{K => V}) -> #{K => V}.
with(Keys, Map) ->
    check(Map, is_list(Keys)),
    Keep = fun(Key, Kept) -> case Map of #{Key := Value} -> [{Key, Value} | Kept]; #{} -> Kept end end,
    maps:from_list(lists:reverse(lists:foldl(Keep, [], Keys))).

-spec without([K], #{K => V}) -> #{K => V}.
without(Keys, Map) ->
    check(Map, is_list(Keys)),
    lists:foldl(fun(Key, Left) -> maps:remove(Key, Left) end, Map, Keys).

%%% Two maps. The BEAM goes through the smaller one, or the first if they are of one size.

-spec intersect(#{K => term()}, #{K => V}) -> #{K => V}.
intersect(Left, Right) ->
    Entries = ciu_native:entries(smaller(Left, Right)),
    maps:from_list([{Key, map_get(Key, Right)} || {Key, _} <- Entries, is_map_key(Key, Left), is_map_key(Key, Right)]).

-spec intersect_with(fun((K, A, B) -> C), #{K => A}, #{K => B}) -> #{K => C}.
intersect_with(Combine, Left, Right) when is_function(Combine, 3) ->
    Shared = intersect(Left, Right),
    map(fun(Key, Value) -> Combine(Key, map_get(Key, Left), Value) end, Shared);
intersect_with(_, _, _) -> error(badarg).

-spec merge_with(fun((K, V, V) -> V), #{K => V}, #{K => V}) -> #{K => V}.
merge_with(Combine, Left, Right) ->
    Combined = ciu_native:entries(intersect_with(Combine, Left, Right)),
    Merged = if map_size(Left) > map_size(Right) -> maps:merge(Right, Left); true -> maps:merge(Left, Right) end,
    lists:foldl(fun({Key, Value}, Map) -> Map#{Key := Value} end, Merged, Combined).

smaller(Left, Right) ->
    case map_size(Left) =< map_size(Right) of
        true -> Left;
        false -> Right
    end.

%%% Traversal

-spec iterator(map()) -> nonempty_improper_list(0, map()).
iterator(Map) ->
    check(Map, true),
    [0 | Map].

-spec next(term()) -> {term(), term(), term()} | none.
next([Path | Map]) -> erts_internal:map_next(Path, Map, iterator);
next(Step) when Step =:= none; tuple_size(Step) =:= 3 -> Step;
next(_) -> error(badarg).

-spec fold(fun((K, V, Acc) -> Acc), Acc, #{K => V}) -> Acc.
fold(Fun, _, _) when not is_function(Fun, 3) -> error(badarg);
fold(Fun, Acc, Map) when is_map(Map) -> walk(Fun, Acc, next([0 | Map]), badarg);
fold(Fun, Acc, Iterator) ->
    Later = case ciu_native:has('BrokenIteratorIsBadmap') of false -> badarg; true -> {badmap, Iterator} end,
    walk(Fun, Acc, advance(Iterator, {badmap, Iterator}), Later).

walk(_, Acc, none, _) -> Acc;
walk(Fun, Acc, {Key, Value, Iterator}, Reason) ->
    Next = Fun(Key, Value, Acc),
    walk(Fun, Next, advance(Iterator, Reason), Reason).

advance(Iterator, Reason) ->
    try next(Iterator) catch error:badarg -> error(Reason) end.

-spec foreach(fun((K, V) -> term()), #{K => V}) -> ok.
foreach(Fun, Map) when is_function(Fun, 2) -> fold(fun(Key, Value, ok) -> Fun(Key, Value), ok end, ok, Map);
foreach(_, _) -> error(badarg).

-spec map(fun((K, A) -> B), #{K => A}) -> #{K => B}.
map(Fun, Map) when is_function(Fun, 2) -> filtermap(fun(Key, Value) -> {true, Fun(Key, Value)} end, Map);
map(_, _) -> error(badarg).

-spec filter(fun((K, V) -> boolean()), #{K => V}) -> #{K => V}.
filter(Test, Map) when is_function(Test, 2) ->
    filtermap(fun(Key, Value) -> case Test(Key, Value) of Keep when is_boolean(Keep) -> Keep end end, Map);
filter(_, _) -> error(badarg).

-spec filtermap(fun((K, A) -> boolean() | {true, B}), #{K => A}) -> #{K => A | B}.
filtermap(Fun, Map) when is_function(Fun, 2) ->
    Step = fun(Key, Value, Kept) ->
        case Fun(Key, Value) of
            false -> Kept;
            true -> [{Key, Value} | Kept];
            {true, Changed} -> [{Key, Changed} | Kept]
        end
    end,
    maps:from_list(lists:reverse(fold(Step, [], Map), []));
filtermap(_, _) -> error(badarg).
