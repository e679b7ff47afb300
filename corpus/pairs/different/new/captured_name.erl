%% A renamed parameter captures a variable.
-module(captured_name).
-export([constant/1]).

-spec constant(term()) -> fun((term()) -> term()).
constant(X) -> fun(X) -> X end.
