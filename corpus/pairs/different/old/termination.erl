%% The new version never ends for a negative number.
-module(termination).
-export([settle/1]).

-spec settle(-9..9) -> done.
settle(N) when N =< 0 -> done;
settle(N) -> settle(N - 1).
