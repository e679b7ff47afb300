%% An opaque type with an invariant, which only its constructors keep: a heap whose root is its least item.
-module(with_opaque).
-export([new/0, insert/2, merge/2, least/1, to_list/1]).
-export_type([heap/1]).

-opaque heap(Item) :: empty | {Item, heap(Item), heap(Item)}.

-spec new() -> heap(_).
new() -> empty.

-spec insert(Item, heap(Item)) -> heap(Item).
insert(Item, Heap) -> merge({Item, empty, empty}, Heap).

-spec merge(Heap, Heap) -> Heap when Heap :: heap(_).
merge(empty, Heap) -> Heap;
merge(Heap, empty) -> Heap;
merge({Root, Left, Right}, {Other, _, _} = Heap) when Root =< Other -> {Root, merge(Right, Heap), Left};
merge(Heap, {Root, Left, Right}) -> {Root, merge(Right, Heap), Left}.

-spec least(heap(Item)) -> {ok, Item} | none.
least(empty) -> none;
least({Root, _, _}) -> {ok, Root}.

-spec to_list(heap(Item)) -> [Item].
to_list(empty) -> [];
to_list({Root, Left, Right}) -> [Root | to_list(merge(Left, Right))].
