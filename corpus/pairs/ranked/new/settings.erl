-module(settings).
-export([names/1, first/1]).

names(Settings) -> maps:keys(maps:from_list(Settings)).

first(Settings) -> lists:sublist(names(Settings), 1).
