%% Body recursion becomes tail recursion.
-module(accumulator).
-export([double/1]).

-spec double([number()]) -> [number()].
double([]) -> [];
double([N | Rest]) -> Doubled = 2 * N, [Doubled | double(Rest)].
