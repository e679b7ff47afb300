%% Built-in functions in terms of fewer ones, for the prover to unfold. Each stands for the function of its name.
%% A call into '$m' is one of the built-in function in m, about which nothing is then known.

caught(throw, Value) -> Value;
caught(exit, Reason) -> {'EXIT', Reason};
caught(_, Reason) -> {'EXIT', {Reason, ciu_native:stack_trace()}}.

match_fail(Reason) when element(1, Reason) =:= function_clause -> error(function_clause);
match_fail(Reason) -> error(Reason).

'erlang:hd'([Head | _]) -> Head;
'erlang:hd'(_) -> error(badarg).

'erlang:tl'([_ | Tail]) -> Tail;
'erlang:tl'(_) -> error(badarg).

'erlang:min'(A, B) when B < A -> B;
'erlang:min'(A, _) -> A.

'erlang:max'(A, B) when A < B -> B;
'erlang:max'(A, _) -> A.

'erlang:abs'(N) when is_integer(N), N < 0 -> -N;
'erlang:abs'(N) when is_integer(N) -> N;
'erlang:abs'(N) -> '$erlang':abs(N).

'erlang:bnot'(N) -> N bxor -1.

'erlang:byte_size'(Bits) -> (bit_size(Bits) + 7) div 8.

'erlang:size'(Tuple) when is_tuple(Tuple) -> tuple_size(Tuple);
'erlang:size'(Bits) -> bit_size(Bits) div 8.

'erlang:is_record'(Term, Tag, Size) when is_atom(Tag), is_integer(Size), Size >= 0, Size < 1000000 ->
    Size > 0 andalso is_tuple(Term) andalso tuple_size(Term) =:= Size andalso element(1, Term) =:= Tag;
'erlang:is_record'(Term, Tag, Size) -> '$erlang':is_record(Term, Tag, Size).

'erlang:is_integer'(Term, Low, High) when is_integer(Low), is_integer(High) ->
    is_integer(Term) andalso Term >= Low andalso Term =< High;
'erlang:is_integer'(_, _, _) -> error(badarg).

'erlang:append_element'(Tuple, Last) -> list_to_tuple(tuple_to_list(Tuple) ++ [Last]).

'erlang:append'(Front, Back) -> Front ++ Back.

'erlang:subtract'(List, Unwanted) -> List -- Unwanted.

'erlang:--'(List, Unwanted) -> _ = {List ++ [], Unwanted ++ []}, without(List, Unwanted).

without([], _) -> [];
without(List, []) -> List;
without(List, [Unwanted | Rest]) -> without(delete(Unwanted, List), Rest).

delete(_, []) -> [];
delete(Unwanted, [Unwanted | Rest]) -> Rest;
delete(Unwanted, [Item | Rest]) -> [Item | delete(Unwanted, Rest)].

'lists:member'(_, []) -> false;
'lists:member'(Wanted, [Item | Rest]) -> Item =:= Wanted orelse 'lists:member'(Wanted, Rest);
'lists:member'(_, _) -> error(badarg).

'lists:keyfind'(Key, Position, List) when is_integer(Position), Position > 0, Position < 1 bsl 59 ->
    find_key(Key, Position, List);
'lists:keyfind'(_, _, _) -> error(badarg).

find_key(_, _, []) -> false;
find_key(Key, Position, [Tuple | Rest]) when Position =< tuple_size(Tuple) ->
    case is_key(Key, element(Position, Tuple)) of
        true -> Tuple;
        false -> find_key(Key, Position, Rest)
    end;
find_key(Key, Position, [_ | Rest]) -> find_key(Key, Position, Rest);
find_key(_, _, _) -> error(badarg).

%% Unlike `==`, the BEAM rounds an unboxed key to compare it with a float.
is_key(Key, Found) when is_integer(Key), is_float(Found), Key >= -1 bsl 59, Key < 1 bsl 59 -> float(Key) == Found;
is_key(Key, Found) -> Key == Found.

'lists:keymember'(Key, Position, List) -> lists:keyfind(Key, Position, List) =/= false.

'lists:keysearch'(Key, Position, List) ->
    case lists:keyfind(Key, Position, List) of
        false -> false;
        Tuple -> {value, Tuple}
    end.

'maps:put'(Key, Value, Map) -> Map#{Key => Value}.

'maps:update'(Key, Value, Map) -> Map#{Key := Value}.

'maps:find'(Key, Map) ->
    case is_map_key(Key, Map) of
        true -> {ok, map_get(Key, Map)};
        false -> error
    end.

'maps:take'(Key, Map) ->
    case is_map_key(Key, Map) of
        true -> {map_get(Key, Map), maps:remove(Key, Map)};
        false -> error
    end.

'maps:merge'(Older, Newer) when map_size(Older) >= 0, Newer =:= #{} -> Older;
'maps:merge'(Older, Newer) when map_size(Newer) >= 0, Older =:= #{} -> Newer;
'maps:merge'(Older, Newer) -> _ = {Older#{}, Newer#{}}, '$maps':merge(Older, Newer).
