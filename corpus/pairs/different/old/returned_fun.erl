%% The difference lies inside the function that is returned.
-module(returned_fun).
-export([at_least/1]).

-spec at_least(integer()) -> fun((integer()) -> boolean()).
at_least(Low) -> fun(N) -> N >= Low end.
