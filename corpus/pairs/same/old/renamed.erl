%% Variables and a helper have other names.
-module(renamed).
-export([total/1]).

-spec total([number()]) -> number().
total(List) -> add(List, 0).

-spec add([number()], number()) -> number().
add([], Sum) -> Sum;
add([N | Rest], Sum) -> add(Rest, Sum + N).
