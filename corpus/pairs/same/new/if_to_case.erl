%% An `if` becomes a `case`, in a function that knows its file.
-module(if_to_case).
-export([sign/1]).

-spec sign(number()) -> {string(), atom()}.
sign(N) -> {?FILE, case N < 0 of true -> minus; false -> plus end}.
