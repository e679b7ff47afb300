%% The sign of a zero is all that has changed.
-module(negative_zero).
-export([zero/0]).

-spec zero() -> float().
zero() -> -1 * 0.0.
