%% The helpers keep their bodies and swap their names.
-module(swapped_helpers).
-export([step/1]).

-spec step(integer()) -> integer().
step(N) -> up(N) * down(0).

-spec up(integer()) -> integer().
-spec down(integer()) -> integer().
up(N) -> N + 1.
down(N) -> N - 1.
