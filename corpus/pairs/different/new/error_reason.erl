%% Both versions raise, for another reason.
-module(error_reason).
-export([first/1]).

-spec first(list()) -> term().
first(List) -> hd(List).
