%% Variables and a helper have other names.
-module(renamed).
-export([total/1]).

-spec total([number()]) -> number().
total(Ns) -> sum(Ns, 0).

-spec sum([number()], number()) -> number().
sum([], Acc) -> Acc;
sum([H | T], Acc) -> sum(T, Acc + H).
