%% Sets as sorted lists. Where an operation swaps its two sets, that decides which of `1` and `1.0` survives.
-module(ordsets).

-export([add_element/2, del_element/2, from_list/1, intersection/2, is_element/2, new/0, subtract/2, union/2]).

-spec new() -> [].
new() -> [].

-spec from_list([T]) -> [T].
from_list(List) -> lists:usort(List).

-spec is_element(term(), list()) -> boolean().
is_element(_, []) -> false;
is_element(Item, [Least | Rest]) -> if Least < Item -> is_element(Item, Rest); true -> Least == Item end.

-spec add_element(T, [T]) -> [T, ...].
add_element(Item, []) -> [Item];
add_element(Item, [Least | Rest] = Set) ->
    if
        Least < Item -> [Least | add_element(Item, Rest)];
        Least == Item -> Set;
        true -> [Item | Set]
    end.

-spec del_element(T, [T]) -> [T].
del_element(_, []) -> [];
del_element(Item, [Least | Rest] = Set) ->
    if
        Least < Item -> [Least | del_element(Item, Rest)];
        Least == Item -> Rest;
        true -> Set
    end.

-spec union([T], [T]) -> [T].
union([], Right) -> Right;
union(Left, []) -> Left;
union([A | As] = Left, [B | Bs] = Right) ->
    if
        A == B -> [A | union(As, Bs)];
        A < B -> [A | union(As, Right)];
        true -> [B | union(Bs, Left)]
    end.

-spec intersection([T], [T]) -> [T].
intersection(Left, Right) when Left =:= []; Right =:= [] -> [];
intersection([A | As] = Left, [B | Bs] = Right) ->
    if
        A == B -> [A | intersection(As, Bs)];
        A < B -> intersection(As, Right);
        true -> intersection(Bs, Left)
    end.

-spec subtract([T], [T]) -> [T].
subtract(Left, Right) when Left =:= []; Right =:= [] -> Left;
subtract([A | As] = Left, [B | Bs] = Right) ->
    if
        A == B -> subtract(As, Bs);
        A < B -> [A | subtract(As, Right)];
        true -> subtract(Left, Bs)
    end.
