%% ETS tables. Each call is one step among processes, and a table goes with the process that owns it.
-module(ciu_ets).

-export(['ets:new'/2, 'ets:delete'/1, 'ets:whereis'/1, 'ets:info'/2, 'ets:safe_fixtable'/2,
         'ets:insert'/2, 'ets:insert_new'/2, 'ets:lookup'/2, 'ets:member'/2, 'ets:lookup_element'/3,
         'ets:lookup_element'/4, 'ets:take'/2, 'ets:delete'/2, 'ets:delete_object'/2, 'ets:delete_all_objects'/1,
         'ets:update_counter'/3, 'ets:update_counter'/4, 'ets:update_element'/3,
         'ets:first'/1, 'ets:last'/1, 'ets:next'/2, 'ets:prev'/2, 'ets:tab2list'/1, 'ets:foldl'/3, 'ets:foldr'/3,
         'ets:match'/2, 'ets:match_object'/2, 'ets:match_delete'/2, 'ets:select'/2, 'ets:select_reverse'/2,
         'ets:select_count'/2, 'ets:select_delete'/2,
         'ets:select'/3, 'ets:select'/1, 'ets:match'/3, 'ets:match'/1, 'ets:match_object'/3, 'ets:match_object'/1]).

-record(table, {id :: reference(), name :: atom(), owner :: pid(), type = set :: atom(), keypos = 1 :: pos_integer(),
                protection = protected :: atom(), is_named = false :: boolean(), is_fixed = false :: boolean(),
                rows = #{} :: #{Slot :: term() => [tuple(), ...]}}).

-define(END, '$end_of_table').
-define(HAS_UNIQUE_KEYS(Table), (Table#table.type =:= set orelse Table#table.type =:= ordered_set)).
%% Every VM has these tables, and what they hold is not modelled.
-define(SYSTEM_TABLES, [ac_tab, code, code_names, global_locks, global_names, global_pid_names, inet_cache, inet_db, logger]).

%%% Tables

-spec 'ets:new'(atom(), list()) -> ets:table().
'ets:new'(Name, Options) when is_atom(Name), length(Options) >= 0 ->
    ciu_world:take_turn(),
    Id = make_ref(),
    Table = lists:foldl(fun option/2, #table{id = Id, name = Name, owner = self()}, Options),
    Table#table.is_named andalso find(Name) =/= none andalso error(badarg),
    store(Table),
    ciu_world:erase_at_exit({table, Id}),
    case Table#table.is_named of
        true ->
            ciu_world:write({table_name, Name}, Id),
            ciu_world:offer_reading({ets, tab2list, Name}),
            Name;
        false -> Id
    end;
'ets:new'(_, _) -> error(badarg).

-spec option(term(), #table{}) -> #table{}.
option(set, Table) -> Table;
option(Type, #table{type = Earlier} = Table) when Type =:= ordered_set; Type =:= bag; Type =:= duplicate_bag ->
    Earlier =:= set orelse ciu_world:unsupported(ets, new, 2),
    Table#table{type = Type};
option(Access, Table) when Access =:= public; Access =:= protected; Access =:= private -> Table#table{protection = Access};
option(named_table, Table) -> Table#table{is_named = true};
option({keypos, Position}, Table) when is_integer(Position), Position > 0, Position < 1 bsl 24 -> Table#table{keypos = Position};
option({Tuning, Flag}, Table) when is_boolean(Flag), Tuning =:= read_concurrency orelse Tuning =:= write_concurrency
                                                     orelse Tuning =:= decentralized_counters -> Table;
option(Harmless, Table) when Harmless =:= {write_concurrency, auto}; Harmless =:= {heir, none}; Harmless =:= compressed -> Table;
option(Option, _) when element(1, Option) =:= heir; element(1, Option) =:= keypos, element(2, Option) >= 1 bsl 24 ->
    ciu_world:unsupported(ets, new, 2);
option(_, _) -> error(badarg).

-spec 'ets:delete'(ets:table()) -> true.
'ets:delete'(Name) ->
    ciu_world:write({table, (open(Name, write))#table.id}, none),
    true.

-spec 'ets:whereis'(atom()) -> ets:tid() | undefined.
'ets:whereis'(Name) when is_atom(Name) -> 'ets:info'(Name, id);
'ets:whereis'(_) -> error(badarg).

-spec 'ets:info'(ets:table(), atom()) -> term().
'ets:info'(Name, Item) ->
    ciu_world:take_turn(),
    case {find(Name), Item} of
        %% The VM tells the reference of a deleted table from any other.
        {none, _} -> (is_atom(Name) orelse ciu_world:read({table, Name}, never) =:= none) orelse ciu_world:unsupported(ets, info, 2), undefined;
        {#table{rows = Rows}, size} -> lists:sum([length(Equal) || {_, Equal} <- ciu_native:entries(Rows)]);
        {Table, id} -> Table#table.id;
        {Table, name} -> Table#table.name;
        {Table, owner} -> Table#table.owner;
        {Table, type} -> Table#table.type;
        {Table, keypos} -> Table#table.keypos;
        {Table, protection} -> Table#table.protection;
        {Table, named_table} -> Table#table.is_named;
        _ -> ciu_world:unsupported(ets, info, 2)
    end.

-spec 'ets:safe_fixtable'(ets:table(), boolean()) -> true.
'ets:safe_fixtable'(Name, IsFixed) when is_boolean(IsFixed) -> store((open(Name, read))#table{is_fixed = IsFixed});
'ets:safe_fixtable'(_, _) -> error(badarg).

-spec find(term()) -> #table{} | none.
find(Name) when is_atom(Name) ->
    lists:member(Name, ?SYSTEM_TABLES) andalso ciu_world:unsupported(ets, whereis, 1),
    ciu_world:read({table, ciu_world:read({table_name, Name}, none)}, none);
find(Id) when is_reference(Id) -> ciu_world:read({table, Id}, none);
find(_) -> error(badarg).

-spec open(term(), read | write) -> #table{}.
open(Name, Access) ->
    ciu_world:take_turn(),
    case find(Name) of
        #table{owner = Owner, protection = Protection} = Table
            when Owner =:= self(); Protection =:= public; Protection =:= protected, Access =:= read -> Table;
        _ -> error(badarg)
    end.

-spec store(#table{}) -> true.
store(Table) ->
    ciu_world:write({table, Table#table.id}, Table),
    true.

%%% Rows by their key

-spec 'ets:insert'(ets:table(), tuple() | [tuple()]) -> true.
'ets:insert'(Name, Rows) ->
    Table = open(Name, write),
    store(lists:foldl(fun add/2, Table, checked(Rows, Table))).

-spec 'ets:insert_new'(ets:table(), tuple() | [tuple()]) -> boolean().
'ets:insert_new'(Name, Given) ->
    Table = open(Name, write),
    Rows = checked(Given, Table),
    lists:all(fun(Row) -> rows(key(Row, Table), Table) =:= [] end, Rows) andalso store(lists:foldl(fun add/2, Table, Rows)).

-spec checked(term(), #table{}) -> [tuple()].
checked(Row, Table) when is_tuple(Row) -> checked([Row], Table);
checked([], _) -> [];
checked([Row | Rows], Table) when tuple_size(Row) >= Table#table.keypos, is_list(Rows) -> [Row | checked(Rows, Table)];
checked(_, _) -> error(badarg).

-spec add(tuple(), #table{}) -> #table{}.
add(Row, Table) when ?HAS_UNIQUE_KEYS(Table) -> with(key(Row, Table), [Row], Table);
add(Row, Table) ->
    Equal = rows(key(Row, Table), Table),
    case Table#table.type =:= bag andalso lists:member(Row, Equal) of
        true -> Table;
        false -> with(key(Row, Table), Equal ++ [Row], Table)
    end.

-spec 'ets:lookup'(ets:table(), term()) -> [tuple()].
'ets:lookup'(Name, Key) -> rows(Key, open(Name, read)).

-spec 'ets:member'(ets:table(), term()) -> boolean().
'ets:member'(Name, Key) -> 'ets:lookup'(Name, Key) =/= [].

-spec 'ets:lookup_element'(ets:table(), term(), pos_integer()) -> term().
'ets:lookup_element'(Name, Key, Position) -> field(Name, Key, Position, fun() -> error(badarg) end).

-spec 'ets:lookup_element'(ets:table(), term(), pos_integer(), term()) -> term().
'ets:lookup_element'(Name, Key, Position, Default) ->
    ciu_native:has('LookupElementWithDefault') orelse error(undef),
    field(Name, Key, Position, fun() -> Default end).

-spec field(term(), term(), term(), fun(() -> term())) -> term().
field(Name, Key, Position, IfAbsent) ->
    Table = open(Name, read),
    is_integer(Position) andalso Position > 0 andalso Position < 1 bsl 59 orelse error(badarg),
    case [element(Position, Row) || Row <- rows(Key, Table)] of
        [] -> IfAbsent();
        [Field] when ?HAS_UNIQUE_KEYS(Table) -> Field;
        Fields -> Fields
    end.

-spec 'ets:take'(ets:table(), term()) -> [tuple()].
'ets:take'(Name, Key) ->
    Table = open(Name, write),
    store(with(Key, [], Table)),
    rows(Key, Table).

-spec 'ets:delete'(ets:table(), term()) -> true.
'ets:delete'(Name, Key) -> store(with(Key, [], open(Name, write))).

-spec 'ets:delete_object'(ets:table(), tuple()) -> true.
'ets:delete_object'(Name, Row) ->
    Table = open(Name, write),
    checked([Row], Table),
    store(without(Row, Table)).

-spec without(tuple(), #table{}) -> #table{}.
without(Row, Table) -> with(key(Row, Table), [Other || Other <- rows(key(Row, Table), Table), Other =/= Row], Table).

-spec 'ets:delete_all_objects'(ets:table()) -> true.
'ets:delete_all_objects'(Name) -> store((open(Name, write))#table{rows = #{}}).

-spec 'ets:update_counter'(ets:table(), term(), term()) -> integer() | [integer()].
'ets:update_counter'(Name, Key, Steps) -> count(open(Name, write), Key, Steps, []).

-spec 'ets:update_counter'(ets:table(), term(), term(), tuple()) -> integer() | [integer()].
'ets:update_counter'(Name, Key, Steps, Default) ->
    Table = open(Name, write),
    is_tuple(Default) orelse error(badarg),
    count(Table, Key, Steps, [setelement(Table#table.keypos, Default, Key) || rows(Key, Table) =:= []]).

-spec count(#table{}, term(), term(), Fresh :: [tuple()]) -> integer() | [integer()].
count(Table, Key, Steps, Fresh) ->
    case rows(Key, Table) ++ Fresh of
        [Row] when ?HAS_UNIQUE_KEYS(Table), not is_list(Steps) orelse length(Steps) >= 0 ->
            Listed = if is_list(Steps) -> Steps; is_integer(Steps) -> [{Table#table.keypos + 1, Steps}]; true -> [Steps] end,
            {Counts, New} = lists:mapfoldl(fun(Step, Old) -> step(Step, Old, Table#table.keypos) end, Row, Listed),
            store(with(Key, [New], Table)),
            if is_list(Steps) -> Counts; true -> hd(Counts) end;
        _ -> error(badarg)
    end.

-spec step(term(), tuple(), pos_integer()) -> {integer(), tuple()}.
step({Position, Step}, Row, KeyPosition) when is_integer(Step), is_integer(element(Position, Row)), Position =/= KeyPosition ->
    Count = element(Position, Row) + Step,
    {Count, setelement(Position, Row, Count)};
step({Position, Step, Bound, Reset}, Row, KeyPosition) when is_integer(Bound), is_integer(Reset) ->
    case step({Position, Step}, Row, KeyPosition) of
        {Count, _} when Step >= 0, Count > Bound; Step < 0, Count < Bound -> {Reset, setelement(Position, Row, Reset)};
        Within -> Within
    end;
step(_, _, _) -> error(badarg).

-spec 'ets:update_element'(ets:table(), term(), term()) -> boolean().
'ets:update_element'(Name, Key, Change) when is_tuple(Change) -> 'ets:update_element'(Name, Key, [Change]);
'ets:update_element'(Name, Key, Changes) ->
    Table = open(Name, write),
    ?HAS_UNIQUE_KEYS(Table) orelse error(badarg),
    Set = fun
        ({Position, Value}, Row) when Position =/= Table#table.keypos -> setelement(Position, Row, Value);
        (_, _) -> error(badarg)
    end,
    case rows(Key, Table) of
        [] -> false;
        [Row] when length(Changes) >= 0 -> store(with(Key, [lists:foldl(Set, Row, Changes)], Table));
        [_] -> error(badarg)
    end.

-spec key(tuple(), #table{}) -> term().
key(Row, Table) -> element(Table#table.keypos, Row).

-spec rows(term(), #table{}) -> [tuple()].
rows(Key, Table) ->
    Slot = slot(Key, Table),
    case Table#table.rows of
        #{Slot := Rows} -> Rows;
        _ -> []
    end.

-spec with(term(), [tuple()], #table{}) -> #table{}.
with(Key, [], Table) -> Table#table{rows = maps:remove(slot(Key, Table), Table#table.rows)};
with(Key, Rows, Table) -> Table#table{rows = maps:put(slot(Key, Table), Rows, Table#table.rows)}.

%% In an ordered_set, keys that compare equal are one key.
-spec slot(term(), #table{}) -> term().
slot(Key, #table{type = ordered_set}) -> by_value(Key);
slot(Key, _) -> Key.

-spec by_value(term()) -> term().
by_value(Float) when is_float(Float), Float == trunc(Float) -> trunc(Float);
by_value([Head | Tail]) -> [by_value(Head) | by_value(Tail)];
by_value(Tuple) when is_tuple(Tuple) -> list_to_tuple(by_value(tuple_to_list(Tuple)));
by_value(Map) when is_map(Map) -> maps:from_list([{Key, by_value(Value)} || {Key, Value} <- ciu_native:entries(Map)]);
by_value(Other) -> Other.

%%% Traversals

%% Only an ordered_set has a known order. For the others, `unique.erl` picks one of four. The first is sorted in neither
%% direction, so that a missing sort shows.
-spec all_rows(#table{}) -> [tuple()].
all_rows(Table) ->
    Slots = case {slots(Table), ciu_world:read(open_choices, 0)} of
        {[First | [_, _ | _] = Rest], 0} when Table#table.type =/= ordered_set -> Rest ++ [First];
        {[_, _, _ | _] = All, 1} when Table#table.type =/= ordered_set -> [lists:last(All) | lists:droplast(All)];
        {All, _} -> All
    end,
    [Row || {_, Rows} <- Slots, Row <- Rows].

%% This order stays the same when rows come and go.
-spec slots(#table{}) -> [{term(), [tuple()]}].
slots(#table{type = ordered_set, rows = Rows}) -> lists:keysort(1, ciu_native:entries(Rows));
slots(#table{rows = Rows}) ->
    case ciu_world:read(open_choices, 0) rem 2 of
        0 -> lists:reverse(ciu_native:entries(Rows));
        1 -> ciu_native:entries(Rows)
    end.

-spec slots(#table{}, forwards | backwards) -> [{term(), [tuple()]}].
slots(#table{type = ordered_set} = Table, backwards) -> lists:reverse(slots(Table));
slots(Table, _) -> slots(Table).

-spec 'ets:first'(ets:table()) -> term().
'ets:first'(Name) -> Table = open(Name, read), first_key(slots(Table, forwards), Table).

-spec 'ets:last'(ets:table()) -> term().
'ets:last'(Name) -> Table = open(Name, read), first_key(slots(Table, backwards), Table).

-spec 'ets:next'(ets:table(), term()) -> term().
'ets:next'(Name, Key) -> neighbour(open(Name, read), Key, forwards).

-spec 'ets:prev'(ets:table(), term()) -> term().
'ets:prev'(Name, Key) -> neighbour(open(Name, read), Key, backwards).

-spec neighbour(#table{}, term(), forwards | backwards) -> term().
neighbour(#table{type = ordered_set}, ?END, _) -> ciu_world:unsupported(ets, next, 2);
neighbour(Table, Key, Direction) ->
    Table#table.type =:= ordered_set orelse Table#table.is_fixed orelse rows(Key, Table) =/= [] orelse error(badarg),
    first_key(slots_after(Key, Table, Direction), Table).

-spec slots_after(term(), #table{}, forwards | backwards) -> [{term(), [tuple()]}].
slots_after(Key, Table, Direction) ->
    tl(lists:dropwhile(fun({_, Rows}) -> Rows =/= [{}] end, slots(with(Key, [{}], Table), Direction))).

-spec first_key([{term(), [tuple()]}], #table{}) -> term().
first_key([], _) -> ?END;
first_key([{_, [Row | _]} | _], Table) -> key(Row, Table).

-spec 'ets:tab2list'(ets:table()) -> [tuple()].
'ets:tab2list'(Name) -> all_rows(open(Name, read)).

-spec 'ets:foldl'(fun((tuple(), Sum) -> Sum), Sum, ets:table()) -> Sum.
'ets:foldl'(Fun, Sum, Name) -> fold(Fun, Sum, Name, slots(open(Name, read), forwards), forwards).

-spec 'ets:foldr'(fun((tuple(), Sum) -> Sum), Sum, ets:table()) -> Sum.
'ets:foldr'(Fun, Sum, Name) -> fold(Fun, Sum, Name, slots(open(Name, read), backwards), backwards).

%% The fun may change the table, so each key is looked for afresh.
-spec fold(fun((tuple(), Sum) -> Sum), Sum, term(), [{term(), [tuple()]}], forwards | backwards) -> Sum.
fold(_, Sum, _, [], _) -> Sum;
fold(Fun, Sum, Name, [{Slot, Rows} | _], Direction) ->
    Next = case Direction of forwards -> lists:foldl(Fun, Sum, Rows); backwards -> lists:foldr(Fun, Sum, Rows) end,
    fold(Fun, Next, Name, slots_after(Slot, open(Name, read), Direction), Direction).

%%% Match specifications

-spec 'ets:select'(ets:table(), ets:match_spec()) -> list().
'ets:select'(Name, Specification) -> [Result || {_, Result} <- selected(open(Name, read), Specification)].

-spec 'ets:select_reverse'(ets:table(), ets:match_spec()) -> list().
'ets:select_reverse'(Name, Specification) ->
    Table = open(Name, read),
    Results = [Result || {_, Result} <- selected(Table, Specification)],
    if Table#table.type =:= ordered_set -> lists:reverse(Results); true -> Results end.

-spec 'ets:select_count'(ets:table(), ets:match_spec()) -> non_neg_integer().
'ets:select_count'(Name, Specification) -> length([Row || {Row, true} <- selected(open(Name, read), Specification)]).

-spec 'ets:select_delete'(ets:table(), ets:match_spec()) -> non_neg_integer().
'ets:select_delete'(Name, Specification) ->
    Table = open(Name, write),
    Rows = [Row || {Row, true} <- selected(Table, Specification)],
    store(lists:foldl(fun without/2, Table, Rows)),
    length(Rows).

-spec 'ets:match'(ets:table(), term()) -> [list()].
'ets:match'(Name, Pattern) -> 'ets:select'(Name, [{Pattern, [], ['$$']}]).

-spec 'ets:match_object'(ets:table(), term()) -> [tuple()].
'ets:match_object'(Name, Pattern) -> 'ets:select'(Name, [{Pattern, [], ['$_']}]).

-spec 'ets:match_delete'(ets:table(), term()) -> true.
'ets:match_delete'(Name, Pattern) -> 'ets:select_delete'(Name, [{Pattern, [], [true]}]), true.

-spec 'ets:select'(ets:table(), ets:match_spec(), pos_integer()) -> {list(), term()} | ?END.
'ets:select'(Name, Specification, Limit) when is_integer(Limit), Limit > 0 ->
    chunk({Name, Specification, Limit}, [], selected(open(Name, read), Specification));
'ets:select'(_, _, _) -> error(badarg).

%% What a continuation gives is known only if the table has lost no row but those that were given, and has gained none.
-spec 'ets:select'(term()) -> {list(), term()} | ?END.
'ets:select'(?END) -> ?END;
'ets:select'({continuation, {Name, Specification, _} = Query, Given, Rest}) ->
    Now = selected(open(Name, read), Specification),
    Rest -- Now =:= [] andalso (Now -- Rest) -- Given =:= [] orelse ciu_world:doubt(native_detail),
    chunk(Query, Given, Rest);
'ets:select'(_) -> error(badarg).

-spec chunk({term(), ets:match_spec(), pos_integer()}, Given :: [tuple()], [{tuple(), term()}]) -> {list(), term()} | ?END.
chunk(_, _, []) -> ?END;
chunk({_, _, Limit}, _, Found) when length(Found) < Limit -> {[Result || {_, Result} <- Found], ?END};
chunk({_, _, Limit} = Query, Given, Found) ->
    {First, Rest} = lists:split(Limit, Found),
    {[Result || {_, Result} <- First], {continuation, Query, First ++ Given, Rest}}.

-spec 'ets:match'(ets:table(), term(), pos_integer()) -> {[list()], term()} | ?END.
'ets:match'(Name, Pattern, Limit) -> 'ets:select'(Name, [{Pattern, [], ['$$']}], Limit).

-spec 'ets:match'(term()) -> {[list()], term()} | ?END.
'ets:match'(Continuation) -> 'ets:select'(Continuation).

-spec 'ets:match_object'(ets:table(), term(), pos_integer()) -> {[tuple()], term()} | ?END.
'ets:match_object'(Name, Pattern, Limit) -> 'ets:select'(Name, [{Pattern, [], ['$_']}], Limit).

-spec 'ets:match_object'(term()) -> {[tuple()], term()} | ?END.
'ets:match_object'(Continuation) -> 'ets:select'(Continuation).

-spec selected(#table{}, term()) -> [{Row :: tuple(), Result :: term()}].
selected(Table, Specification) ->
    ciu:check_match_spec(Specification),
    [{Row, Result} || Row <- all_rows(Table), Result <- ciu:run_match_spec(Specification, Row)].
