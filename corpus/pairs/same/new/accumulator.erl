%% Body recursion becomes tail recursion.
-module(accumulator).
-export([double/1]).

-spec double([number()]) -> [number()].
double(List) -> double(List, []).

-spec double([number()], [number()]) -> [number()].
double([], Done) -> lists:reverse(Done);
double([N | Rest], Done) -> double(Rest, [2 * N | Done]).
