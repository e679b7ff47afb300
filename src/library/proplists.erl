%% Property lists. An atom stands for `{Atom, true}`, and any tuple has its first element as its key.
-module(proplists).

-export([delete/2, get_all_values/2, get_bool/2, get_value/2, get_value/3, is_defined/2, lookup/2, lookup_all/2]).

-spec lookup(term(), list()) -> none | tuple().
lookup(_, []) -> none;
lookup(Key, [Property | Rest]) ->
    case entry(Key, Property) of
        none -> lookup(Key, Rest);
        Entry -> Entry
    end.

entry(Key, Key) when is_atom(Key) -> {Key, true};
entry(Key, Tuple) when element(1, Tuple) =:= Key -> Tuple;
entry(_, _) -> none.

-spec lookup_all(term(), list()) -> [tuple()].
lookup_all(Key, List) -> [Entry || Entry <- entries(Key, List), Entry =/= none].

entries(_, []) -> [];
entries(Key, [Property | Rest]) -> [entry(Key, Property) | entries(Key, Rest)].

-spec is_defined(term(), list()) -> boolean().
is_defined(Key, List) -> lookup(Key, List) =/= none.

-spec get_value(term(), list()) -> term().
get_value(Key, List) -> get_value(Key, List, undefined).

-spec get_value(term(), list(), term()) -> term().
get_value(Key, List, Default) ->
    case lookup(Key, List) of
        {_, Value} -> Value;
        _ -> Default
    end.

-spec get_bool(term(), list()) -> boolean().
get_bool(Key, List) -> get_value(Key, List, false) =:= true.

-spec get_all_values(term(), list()) -> list().
get_all_values(Key, List) -> [Value || {_, Value} <- entries(Key, List)].

-spec delete(term(), list()) -> list().
delete(_, []) -> [];
delete(Key, [Property | Rest]) ->
    case entry(Key, Property) of
        none -> [Property | delete(Key, Rest)];
        _ -> delete(Key, Rest)
    end.
