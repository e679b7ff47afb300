%% The sorting behind `lists`: a natural merge sort that asks the same questions, in the same order, as the BEAM's.
%% A callback can see that order, and one that is no ordering makes the result hang on it.
-module(ciu_sort).

-export([by_callback/2, by_key/2, by_order/1, unique/1, unique_by_key/2]).

-spec by_order([T]) -> [T].
by_order(List) ->
    case falling_start(fun(A, B) -> A =< B end, List) of
        none -> by_callback(fun(A, B) -> A =< B end, List);
        {Equals, [Next | Rest]} ->
            %% Here the BEAM puts the later of two equal elements first, unless they start a run together.
            Falls = {fun(A, B) -> A >= B end, fun(A, B) -> A > B end},
            Runs = runs(Falls, Rest, [Next | lists:reverse(Equals)], [], []),
            merge_all(fun(A, B) -> A < B end, Runs, true, newest_first)
    end.

-spec by_key(pos_integer(), [tuple()]) -> [tuple()].
by_key(Position, List) ->
    InOrder = key_order(Position, List),
    case falling_start(InOrder, List) of
        none -> by_callback(InOrder, List);
        {Equals, Rest} -> by_callback(InOrder, lists:reverse(Equals, Rest))
    end.

-spec unique([T]) -> [T].
unique(List) ->
    InOrder = fun(A, B) -> A =< B end,
    first_of_equals(InOrder, by_callback(InOrder, List)).

-spec unique_by_key(pos_integer(), [tuple()]) -> [tuple()].
unique_by_key(Position, List) ->
    InOrder = key_order(Position, List),
    first_of_equals(InOrder, by_callback(InOrder, List)).

key_order(Position, List) when is_integer(Position), Position > 0 ->
    case List of
        _ when List =:= []; is_list(tl(List)) -> fun(A, B) -> element(Position, A) =< element(Position, B) end
    end.

first_of_equals(InOrder, [First, Second | Rest]) ->
    case InOrder(Second, First) of
        true -> first_of_equals(InOrder, [First | Rest]);
        false -> [First | first_of_equals(InOrder, [Second | Rest])]
    end;
first_of_equals(_, Short) -> Short.

%% Before OTP 28 the sort is not stable where more than three elements start with a fall, perhaps after equal ones:
%% `[1, 1.0, 0, 0]` sorts to `[0, 0, 1.0, 1]`. This finds such a list, and cuts it at the fall.
falling_start(InOrder, [First, _, _, _ | _] = List) ->
    IsEqual = fun(Item) -> Item == First andalso InOrder(First, Item) end,
    case ciu_native:has('StableSort') orelse lists:splitwith(IsEqual, List) of
        true -> none;
        {_, [Next | _]} = Parts -> case InOrder(First, Next) of true -> none; false -> Parts end;
        {_, []} -> none
    end;
falling_start(_, _) -> none.

-spec by_callback(fun((T, T) -> boolean()), [T]) -> [T].
by_callback(InOrder, [First, Second | Rest]) ->
    Rising = ask(InOrder, First, Second),
    Follows = fun(A, B) -> ask(InOrder, A, B) =:= Rising end,
    Runs = runs({Follows, Follows}, Rest, [Second, First], [], []),
    merge_all(InOrder, Runs, not Rising, newest_first);
by_callback(InOrder, Short) when is_function(InOrder, 2), Short =:= [] orelse tl(Short) =:= [] -> Short.

ask(InOrder, A, B) ->
    case InOrder(A, B) of
        Answer when is_boolean(Answer) -> Answer
    end.

%% Cuts the input into runs that all rise or all fall, each with its end first. An item that fits neither at the end
%% of the run nor just before it is put aside, and two such items start the next run.
runs(_, [], Run, [], Done) -> [Run | Done];
runs(_, [], Run, Aside, Done) -> [Aside, Run | Done];
runs({Continues, Starts} = Tests, [Item | Rest], [End, Previous | Earlier] = Run, Aside, Done) ->
    Extends = Continues(End, Item),
    Intrudes = not Extends andalso Continues(Previous, Item),
    case Aside of
        _ when Extends -> runs(Tests, Rest, [Item | Run], Aside, Done);
        _ when Intrudes -> runs(Tests, Rest, [End, Item, Previous | Earlier], Aside, Done);
        [] when Earlier =:= [] -> runs(Tests, Rest, [End, Previous, Item], [], Done);
        [] -> runs(Tests, Rest, Run, [Item], Done);
        [Waiting] ->
            Next = case Starts(Waiting, Item) of true -> [Item, Waiting]; false -> [Waiting, Item] end,
            runs(Tests, Rest, Next, [], [Run | Done])
    end.

%% Each pass merges neighbours, and reverses both the runs and their order.
merge_all(_, [Run], true, _) -> Run;
merge_all(InOrder, Runs, Ascending, Order) ->
    Opposite = case Order of newest_first -> oldest_first; oldest_first -> newest_first end,
    merge_all(InOrder, pass(InOrder, Runs, Ascending, Order, []), not Ascending, Opposite).

pass(_, [], _, _, Merged) -> Merged;
pass(_, [Odd], _, _, Merged) -> [lists:reverse(Odd, []) | Merged];
pass(InOrder, [A, B | Runs], Ascending, Order, Merged) ->
    Run = case Order of
        oldest_first -> merge_two(InOrder, Ascending, A, B, []);
        newest_first -> merge_two(InOrder, Ascending, B, A, [])
    end,
    pass(InOrder, Runs, Ascending, Order, [Run | Merged]).

merge_two(InOrder, Ascending, [A | As] = Older, [B | Bs] = Newer, Taken) ->
    case InOrder(A, B) of
        Ascending -> merge_two(InOrder, Ascending, As, Newer, [A | Taken]);
        Other when is_boolean(Other) -> merge_two(InOrder, Ascending, Older, Bs, [B | Taken])
    end;
merge_two(_, _, [], Newer, Taken) -> lists:reverse(Newer, Taken);
merge_two(_, _, Older, [], Taken) -> lists:reverse(Older, Taken).
