%% Clauses, guards, operators and the scope of variables.
-module(with_control).
-export([classify/1, between/3, exported/1, compared/2, shadowed/2, logic/2, lazily/2, arithmetic/2, bitwise/2,
         prefixed/1, aliased/1, operands/2, unused/2, imported/1]).

-import(lists, [reverse/1]).
-compile({no_auto_import, [size/1]}).

-define(LIMIT, 16#ff).
-define(IS_SMALL(N), (is_integer(N) andalso abs(N) =< ?LIMIT)).

-ifdef(NEVER_DEFINED).
-define(WORD, never).
-else.
-define(WORD, 'two words').
-endif.

-spec classify(term()) -> atom().
classify(0) -> zero;
classify(-1) -> minus_one;
classify($a) -> letter;
classify(1.5e3) -> float;
classify(2 * 3 + 1) -> folded;
classify(N) when ?IS_SMALL(N) -> small;
classify(N) when is_number(N), N > 0; is_atom(N) -> ?WORD;
classify(X) when length(X) > 1; element(1, X) =:= tag -> guard_may_raise;
classify(_) -> ?FUNCTION_NAME.

-spec between(number(), number(), number()) -> below | within | above.
between(X, Low, High) ->
    if
        X < Low -> below;
        X >= Low, X =< High -> within;
        not (X =< High) -> above
    end.

-spec exported({ok | error, integer()}) -> {integer(), atom()}.
exported(Result) ->
    case Result of
        {ok, N} -> Word = fine;
        {error, M} -> N = -M, Word = failed
    end,
    {N, Word}.

-spec compared(term(), term()) -> term().
compared(X, X) -> exactly;
compared(X, Y) ->
    case Y of
        {X, Z} -> Z;
        _ -> [X == Y, X /= Y, X =:= Y, X =/= Y, X > Y]
    end.

-spec shadowed(term(), [term()]) -> term().
shadowed(X, List) ->
    Inner = fun(X) -> {inner, X} end,
    {X, Inner(List), [X || X <- List], X}.

-spec logic(boolean(), boolean()) -> [boolean()].
logic(A, B) -> [not A, A and B, A or B, A xor B, not (not A)].

-spec lazily(boolean(), fun(() -> term())) -> term().
lazily(A, Later) -> {A andalso Later(), A orelse Later()}.

-spec arithmetic(number(), number()) -> [number()].
arithmetic(A, B) -> [A + 0, 1 * B, A - (B - 1), -(A + B), +A, A / B, trunc(A) div 2, round(B) rem 3].

-spec bitwise(integer(), -8..70) -> [integer()].
bitwise(N, Shift) -> [bnot N, N band 2#1010, N bor 8#17, N bxor N, N bsl Shift, (N bsr 1) bsl 1].

-spec prefixed(string()) -> string().
prefixed("ciu:" ++ Rest) -> Rest -- "\n\t";
prefixed([$\s | Rest]) -> "two " "strings" ++ Rest;
prefixed(Other) -> (Other ++ "!") -- ("a" -- Other).

-spec aliased(term()) -> term().
aliased({_, _} = Pair = {First, _}) -> [First | Pair];
aliased([_ | Tail = [_ | _]]) -> begin Whole = {Part} = {Tail}, [Whole, Part] end;
aliased(Other) -> {ok, Value} = Other, Value.

-spec operands(fun((atom()) -> integer()), integer()) -> term().
operands(Ask, N) ->
    First = Ask(first),
    {First, N + Ask(second), size(Ask(third))}.

-spec unused(integer(), tuple()) -> ok.
unused(N, Tuple) ->
    _ = 10 div N,
    _ = element(N, Tuple),
    _ = {N, [Tuple]},
    ok.

-spec imported(list()) -> list().
imported(List) -> reverse(List).

-spec size(term()) -> {size, term()}.
size(X) -> {size, X}.
