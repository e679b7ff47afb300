%% Dictionaries as lists of pairs, sorted by key.
-module(orddict).

-export([erase/2, find/2, from_list/1, new/0, store/3]).

-spec new() -> [].
new() -> [].

%% Of equal keys the last wins.
-spec from_list([{K, V}]) -> [{K, V}].
from_list(Pairs) -> lists:ukeysort(1, backwards([], Pairs)).

backwards(Passed, []) -> Passed;
backwards(Passed, [{Key, Value} | Rest]) -> backwards([{Key, Value} | Passed], Rest).

-spec find(K, [{K, V}]) -> {ok, V} | error.
find(_, []) -> error;
find(Key, [{Least, Value} | Rest]) ->
    if
        Least < Key -> find(Key, Rest);
        Least == Key -> {ok, Value};
        true -> error
    end.

-spec store(K, V, [{K, V}]) -> [{K, V}, ...].
store(Key, Value, []) -> [{Key, Value}];
store(Key, Value, [{Least, _} = Entry | Rest]) ->
    if
        Least < Key -> [Entry | store(Key, Value, Rest)];
        Least == Key -> [{Key, Value} | Rest];
        true -> [{Key, Value}, Entry | Rest]
    end.

-spec erase(K, [{K, V}]) -> [{K, V}].
erase(_, []) -> [];
erase(Key, [{Least, _} = Entry | Rest]) ->
    if
        Least < Key -> [Entry | erase(Key, Rest)];
        Least == Key -> Rest;
        true -> [Entry | Rest]
    end.
