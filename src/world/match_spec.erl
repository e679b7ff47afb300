%% The match specifications of ETS.
-module(ciu_match_spec).

-export(['ciu:check_match_spec'/1, 'ciu:run_match_spec'/2]).

-type bindings() :: #{non_neg_integer() => term()}.

%% Raises `badarg` where the VM would refuse to compile it.
-spec 'ciu:check_match_spec'(term()) -> ok.
'ciu:check_match_spec'([]) -> ok;
'ciu:check_match_spec'([{Head, Guards, [_ | _] = Body} | Rest]) when length(Guards) >= 0, length(Body) > 0 ->
    Bound = variables(Head),
    [check(Expression, Bound) || Expression <- Guards ++ Body],
    'ciu:check_match_spec'(Rest);
'ciu:check_match_spec'(_) -> error(badarg).

%% Gives a list of the result, which is empty if no clause matches.
-spec 'ciu:run_match_spec'(ets:match_spec(), tuple()) -> [term()].
'ciu:run_match_spec'([], _) -> [];
'ciu:run_match_spec'([{Head, Guards, Body} | Rest], Row) ->
    Bindings = match(Head, Row, #{}),
    Holds = fun(Guard) -> try value(Guard, {guard, Row, Bindings}) =:= true catch error:_ -> false end end,
    case Bindings =/= nomatch andalso lists:all(Holds, Guards) of
        true -> [value(lists:last(Body), {body, Row, Bindings})];
        false -> 'ciu:run_match_spec'(Rest, Row)
    end.

-spec variable(term()) -> non_neg_integer() | none.
variable(Atom) when is_atom(Atom) ->
    case atom_to_list(Atom) of
        "$0" -> 0;
        [$$, First | Rest] when First >= $1, First =< $9 ->
            case lists:all(fun(Digit) -> Digit >= $0 andalso Digit =< $9 end, Rest) of
                true -> list_to_integer([First | Rest]);
                false -> none
            end;
        _ -> none
    end;
variable(_) -> none.

-spec variables(term()) -> [non_neg_integer()].
variables([Head | Tail]) -> variables(Head) ++ variables(Tail);
variables(Tuple) when is_tuple(Tuple) -> variables(tuple_to_list(Tuple));
variables(Map) when is_map(Map) ->
    Pairs = ciu_native:entries(Map),
    [ciu_world:unsupported(ets, select, 2) || {Key, _} <- Pairs, Key =:= '_' orelse variables(Key) =/= []],
    variables([Value || {_, Value} <- Pairs]);
variables(Leaf) -> [Number || Number <- [variable(Leaf)], Number =/= none].

-spec match(term(), term(), bindings() | nomatch) -> bindings() | nomatch.
match(_, _, nomatch) -> nomatch;
match('_', _, Bindings) -> Bindings;
match([Head | Tail], [First | Rest], Bindings) -> match(Tail, Rest, match(Head, First, Bindings));
match(Pattern, Tuple, Bindings) when tuple_size(Pattern) =:= tuple_size(Tuple) ->
    match(tuple_to_list(Pattern), tuple_to_list(Tuple), Bindings);
match(Pattern, Map, Bindings) when is_map(Pattern), is_map(Map) ->
    Step = fun
        ({Key, Inner}, Earlier) when is_map_key(Key, Map) -> match(Inner, map_get(Key, Map), Earlier);
        (_, _) -> nomatch
    end,
    lists:foldl(Step, Bindings, ciu_native:entries(Pattern));
match(Pattern, Term, Bindings) ->
    case variable(Pattern) of
        none when Pattern =:= Term -> Bindings;
        Number when is_integer(Number), not is_map_key(Number, Bindings) -> Bindings#{Number => Term};
        Number when map_get(Number, Bindings) =:= Term -> Bindings;
        _ -> nomatch
    end.

-spec check(term(), [non_neg_integer()]) -> term().
check({const, _}, _) -> ok;
check({Tuple}, Bound) when is_tuple(Tuple) -> check(tuple_to_list(Tuple), Bound);
check(Call, Bound) when is_atom(element(1, Call)) ->
    [Name | Operands] = tuple_to_list(Call),
    is_known(Name, length(Operands)) orelse ciu_world:unsupported(ets, select, 2),
    check(Operands, Bound);
check(Tuple, _) when is_tuple(Tuple) -> error(badarg);
check([Head | Tail], Bound) -> check(Head, Bound), check(Tail, Bound);
check(Map, Bound) when is_map(Map) -> check([[Key | Value] || {Key, Value} <- ciu_native:entries(Map)], Bound);
check(Leaf, Bound) -> lists:member(variable(Leaf), [none | Bound]) orelse error(badarg).

-spec is_known(atom(), arity()) -> boolean().
is_known(Name, Arity) when Name =:= 'and'; Name =:= 'or'; Name =:= 'andalso'; Name =:= 'orelse' -> Arity > 0;
is_known(Name, 0) -> lists:member(Name, [self, node]);
is_known(Name, 1) ->
    lists:member(Name, [is_atom, is_binary, is_float, is_function, is_integer, is_list, is_map, is_number, is_pid,
                        is_port, is_reference, is_tuple, 'not', abs, hd, tl, length, map_size, round, size, bit_size,
                        byte_size, trunc, float, 'bnot', '+', '-', node]);
is_known(Name, 2) ->
    lists:member(Name, [element, map_get, is_map_key, 'xor', '+', '-', '*', '/', 'div', 'rem', 'band', 'bor', 'bxor',
                        'bsl', 'bsr', '>', '>=', '<', '=<', '=:=', '==', '=/=', '/=']);
is_known(Name, Arity) -> {Name, Arity} =:= {is_record, 3}.

%% In a body, a call that fails gives the atom 'EXIT', and evaluation goes on.
-spec value(term(), {guard | body, Row :: tuple(), bindings()}) -> term().
value('$_', {_, Row, _}) -> Row;
value('$$', {_, _, Bindings}) -> [Value || {_, Value} <- ciu_native:entries(Bindings)];
value({const, Term}, _) -> Term;
value({Tuple}, Scope) when is_tuple(Tuple) -> list_to_tuple(value(tuple_to_list(Tuple), Scope));
value(Call, {Place, _, _} = Scope) when is_tuple(Call) ->
    [Name | Operands] = tuple_to_list(Call),
    try call(Name, Operands, Scope) catch error:_ when Place =:= body -> 'EXIT' end;
value([Head | Tail], Scope) -> [value(Head, Scope) | value(Tail, Scope)];
value(Map, Scope) when is_map(Map) ->
    maps:from_list([{value(Key, Scope), value(Value, Scope)} || {Key, Value} <- ciu_native:entries(Map)]);
value(Leaf, {_, _, Bindings}) -> maps:get(variable(Leaf), Bindings, Leaf).

-spec call(atom(), list(), tuple()) -> term().
call(Name, [Last], Scope) when Name =:= 'andalso'; Name =:= 'orelse' -> value(Last, Scope);
call('andalso', [First | Rest], Scope) -> value(First, Scope) andalso call('andalso', Rest, Scope);
call('orelse', [First | Rest], Scope) -> value(First, Scope) orelse call('orelse', Rest, Scope);
call('and', Operands, Scope) -> lists:foldl(fun erlang:'and'/2, true, value(Operands, Scope));
call('or', Operands, Scope) -> lists:foldl(fun erlang:'or'/2, false, value(Operands, Scope));
call(Name, Operands, Scope) -> apply(erlang, Name, value(Operands, Scope)).
