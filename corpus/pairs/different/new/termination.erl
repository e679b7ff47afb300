%% The new version never ends for a negative number.
-module(termination).
-export([settle/1]).

-spec settle(-9..9) -> done.
settle(0) -> done;
settle(N) -> settle(max(N - 1, -1)).
