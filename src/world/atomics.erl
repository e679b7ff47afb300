%% Arrays of integers of 64 bits, which wrap round.
-module(ciu_atomics).

-export(['atomics:new'/2, 'atomics:get'/2, 'atomics:put'/3, 'atomics:add'/3, 'atomics:add_get'/3, 'atomics:sub'/3,
         'atomics:sub_get'/3, 'atomics:exchange'/3, 'atomics:compare_exchange'/4]).
-export(['counters:new'/2, 'counters:get'/2, 'counters:put'/3, 'counters:add'/3, 'counters:sub'/3]).

-record(array, {size :: pos_integer(), least :: integer(), values = #{} :: #{pos_integer() => integer()}}).

-define(RANGE, (1 bsl 64)).
-define(LEAST_SIGNED, (-(1 bsl 63))).
%% Whether the VM has room for a larger array is not known.
-define(LARGEST, (1 bsl 24)).

-spec 'atomics:new'(pos_integer(), [{signed, boolean()}]) -> reference().
'atomics:new'(Size, _) when is_integer(Size), Size > ?LARGEST -> ciu_world:doubt(memory);
'atomics:new'(Size, Options) when is_integer(Size), Size > 0 ->
    Array = #array{size = Size, least = least(Options, ?LEAST_SIGNED)},
    ciu_world:take_turn(),
    Reference = make_ref(),
    ciu_world:write({atomics, Reference}, Array),
    Reference;
'atomics:new'(_, _) -> error(badarg).

-spec least(term(), integer()) -> integer().
least([], Least) -> Least;
least([{signed, true} | Options], _) -> least(Options, ?LEAST_SIGNED);
least([{signed, false} | Options], _) -> least(Options, 0);
least(_, _) -> error(badarg).

-spec 'atomics:get'(reference(), pos_integer()) -> integer().
'atomics:get'(Reference, Index) -> update(Reference, Index, fun(Old, _) -> {Old, Old} end).

-spec 'atomics:put'(reference(), pos_integer(), integer()) -> ok.
'atomics:put'(Reference, Index, New) -> update(Reference, Index, fun(_, Least) -> {ok, fitting(New, Least)} end).

-spec 'atomics:add'(reference(), pos_integer(), integer()) -> ok.
'atomics:add'(Reference, Index, Step) -> 'atomics:add_get'(Reference, Index, Step), ok.

-spec 'atomics:add_get'(reference(), pos_integer(), integer()) -> integer().
'atomics:add_get'(Reference, Index, Step) when is_integer(Step), Step >= ?LEAST_SIGNED, Step < ?RANGE ->
    update(Reference, Index, fun(Old, Least) -> New = (Old + Step - Least) band (?RANGE - 1) + Least, {New, New} end);
'atomics:add_get'(_, _, _) -> error(badarg).

-spec 'atomics:sub'(reference(), pos_integer(), integer()) -> ok.
'atomics:sub'(Reference, Index, Step) -> 'atomics:add'(Reference, Index, negated(Step)).

-spec 'atomics:sub_get'(reference(), pos_integer(), integer()) -> integer().
'atomics:sub_get'(Reference, Index, Step) -> 'atomics:add_get'(Reference, Index, negated(Step)).

-spec negated(term()) -> number().
negated(Step) when is_number(Step) -> -Step;
negated(_) -> error(badarith).

-spec 'atomics:exchange'(reference(), pos_integer(), integer()) -> integer().
'atomics:exchange'(Reference, Index, New) -> update(Reference, Index, fun(Old, Least) -> {Old, fitting(New, Least)} end).

-spec 'atomics:compare_exchange'(reference(), pos_integer(), integer(), integer()) -> ok | integer().
'atomics:compare_exchange'(Reference, Index, Expected, New) ->
    update(Reference, Index, fun(Old, Least) ->
        case {fitting(Expected, Least), fitting(New, Least)} of
            {Old, _} -> {ok, New};
            _ -> {Old, Old}
        end
    end).

-spec fitting(term(), integer()) -> integer().
fitting(Value, Least) when is_integer(Value), Value >= Least, Value < Least + ?RANGE -> Value;
fitting(_, _) -> error(badarg).

-spec update(term(), term(), fun((Old :: integer(), Least :: integer()) -> {Result, New :: integer()})) -> Result.
update(Reference, Index, Change) ->
    ciu_world:take_turn(),
    case ciu_world:read({atomics, Reference}, none) of
        #array{size = Size, least = Least, values = Values} = Array when is_integer(Index), Index > 0, Index =< Size ->
            {Result, New} = Change(maps:get(Index, Values, 0), Least),
            ciu_world:write({atomics, Reference}, Array#array{values = Values#{Index => New}}),
            Result;
        _ -> error(badarg)
    end.

-spec 'counters:new'(pos_integer(), list()) -> {atom(), reference()}.
'counters:new'(Size, []) -> 'counters:new'(Size, [atomics]);
'counters:new'(Size, [Kind]) when Kind =:= atomics; Kind =:= write_concurrency -> {Kind, 'atomics:new'(Size, [])};
'counters:new'(_, _) -> error(badarg).

-spec 'counters:get'(tuple(), pos_integer()) -> integer().
'counters:get'(Counters, Index) -> 'atomics:get'(array_of(Counters), Index).

-spec 'counters:put'(tuple(), pos_integer(), integer()) -> ok.
'counters:put'(Counters, Index, Value) -> 'atomics:put'(array_of(Counters), Index, Value).

-spec 'counters:add'(tuple(), pos_integer(), integer()) -> ok.
'counters:add'(Counters, Index, Step) -> 'atomics:add'(array_of(Counters), Index, Step).

-spec 'counters:sub'(tuple(), pos_integer(), integer()) -> ok.
'counters:sub'(Counters, Index, Step) -> Added = negated(Step), 'counters:add'(Counters, Index, Added).

-spec array_of(term()) -> term().
array_of({Kind, Reference}) when Kind =:= atomics; Kind =:= write_concurrency -> Reference;
array_of(_) -> error(badarg).
