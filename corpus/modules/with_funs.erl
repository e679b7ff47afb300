%% Funs, recursion and comprehensions.
-module(with_funs).
-export([adder/1, composed/2, named/1, references/0, applied/2, folded/2, pairs/2, filtered/2, nested/1, nibbles/1,
         bytes/1, is_even/1, twice/1]).

-spec adder(number()) -> fun((number()) -> fun((number()) -> number())).
adder(A) -> fun(B) -> fun(0) -> A + B; (C) when C > 0 -> A + B + C end end.

-spec composed(fun((term()) -> term()), fun((term()) -> term())) -> fun((term()) -> term()).
composed(F, G) -> fun(X) -> F(G(X)) end.

-spec named(list()) -> non_neg_integer().
named(List) -> (fun Count([]) -> 0; Count([_ | Rest]) -> 1 + Count(Rest) end)(List).

-spec references() -> [fun((term()) -> term())].
references() -> [fun twice/1, fun lists:reverse/1, fun ?MODULE:is_even/1, fun abs/1].

-spec applied(min | max, [term()]) -> term().
applied(Name, [_, _] = Arguments) when Name =:= min; Name =:= max ->
    Arity = length(Arguments),
    {apply(fun erlang:Name/Arity, Arguments), erlang:Name(0, Arity), ?MODULE:twice(Name)}.

-spec folded(fun((term(), term()) -> term()), list()) -> term().
folded(Join, List) -> lists:foldr(fun(X, SoFar) -> Join(SoFar, X) end, [], List).

-spec pairs(list(), [{term(), integer()} | atom()]) -> list().
pairs(Xs, Tagged) -> [{X, Tag} || X <- Xs, {Tag, N} <- Tagged, N > 0].

%% A filter that is a guard skips what it raises on, and any other filter does not.
-spec filtered(fun((term()) -> boolean()), list()) -> list().
filtered(Keeps, List) -> [X || X <- List, X + 1 > 0, Keeps(X)].

-spec nested([list()]) -> list().
nested(Rows) -> [[{Cell} || Cell <- Row] || Row <- Rows, Row =/= []] ++ [none || Rows =:= []].

-spec nibbles(bitstring()) -> bitstring().
nibbles(Bits) -> << <<Low:4, High:4>> || <<High:4, Low:4>> <= Bits, High =/= Low >>.

-spec bytes([binary()]) -> {binary(), [byte()]}.
bytes(Parts) -> {<< (Part) || Part <- Parts >>, [Byte || Part <- Parts, <<0, Byte>> <= Part]}.

-spec is_even(list()) -> boolean().
is_even([]) -> true;
is_even([_ | Rest]) -> is_odd(Rest).

-spec is_odd(list()) -> boolean().
is_odd([]) -> false;
is_odd([_ | Rest]) -> is_even(Rest).

-spec twice(term()) -> {term(), term()}.
twice(X) -> {X, X}.
