%% Programs that each lean on one part of an evaluator.
-module(programs).
-export([calls/0, lists/0, tuples/0, closures/0, maps/0, binaries/0, exceptions/0]).

-type tree() :: leaf | {tree(), integer(), tree()}.

-spec calls() -> integer().
calls() -> takeuchi(27, 18, 8).

-spec takeuchi(integer(), integer(), integer()) -> integer().
takeuchi(X, Y, Z) when Y < X -> takeuchi(takeuchi(X - 1, Y, Z), takeuchi(Y - 1, Z, X), takeuchi(Z - 1, X, Y));
takeuchi(_, _, Z) -> Z.

-spec lists() -> integer().
lists() -> length(queens(10, 10)).

-spec queens(integer(), integer()) -> [[integer()]].
queens(0, _) -> [[]];
queens(Row, Size) ->
    [[Column | Board] || Board <- queens(Row - 1, Size), Column <- lists:seq(1, Size), is_safe(Column, Board, 1)].

-spec is_safe(integer(), [integer()], integer()) -> boolean().
is_safe(_, [], _) -> true;
is_safe(Column, [Other | Board], Gap) ->
    Column =/= Other andalso Column + Gap =/= Other andalso Column - Gap =/= Other
        andalso is_safe(Column, Board, Gap + 1).

-spec tuples() -> integer().
tuples() -> repeat(100, fun(Seed) -> height(lists:foldl(fun insert/2, leaf, scattered(Seed, 3000))) end).

-spec insert(integer(), tree()) -> tree().
insert(Key, leaf) -> {leaf, Key, leaf};
insert(Key, {Left, Root, Right}) when Key < Root -> {insert(Key, Left), Root, Right};
insert(Key, {Left, Root, Right}) -> {Left, Root, insert(Key, Right)}.

-spec height(tree()) -> integer().
height(leaf) -> 0;
height({Left, _, Right}) -> 1 + max(height(Left), height(Right)).

-spec closures() -> integer().
closures() ->
    Compose = fun(Step, Rest) -> fun(X) -> Rest((X + Step) band 65535) end end,
    repeat(3000, fun(Seed) -> (lists:foldl(Compose, fun(X) -> X end, lists:seq(1, 1000)))(Seed) end).

-spec maps() -> integer().
maps() ->
    Count = fun(Key, Counts) -> Counts#{Key rem 500 => maps:get(Key rem 500, Counts, 0) + 1} end,
    repeat(200, fun(Seed) -> map_size(lists:foldl(Count, #{}, scattered(Seed, 3000))) end).

-spec binaries() -> integer().
binaries() -> repeat(200, fun(Seed) -> checksum(<< <<N:16>> || N <- scattered(Seed, 3000) >>, 0) end).

-spec checksum(binary(), integer()) -> integer().
checksum(<<Byte, Rest/binary>>, Sum) -> checksum(Rest, (Sum * 31 + Byte) band 65535);
checksum(<<>>, Sum) -> Sum.

-spec exceptions() -> integer().
exceptions() -> repeat(1000000, fun(N) -> try 100 div (N rem 3) catch error:badarith -> 1 end end).

-spec repeat(integer(), fun((integer()) -> integer())) -> integer().
repeat(Times, Work) -> repeat(Times, Work, 0).

-spec repeat(integer(), fun((integer()) -> integer()), integer()) -> integer().
repeat(0, _, Sum) -> Sum;
repeat(Times, Work, Sum) -> repeat(Times - 1, Work, Sum + Work(Times)).

-spec scattered(integer(), integer()) -> [integer()].
scattered(_, 0) -> [];
scattered(Seed, Count) -> [Seed | scattered((Seed * 75 + 74) rem 65537, Count - 1)].
