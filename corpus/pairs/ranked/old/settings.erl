-module(settings).
-export([names/1, first/1]).

names([]) -> [];
names([{Name, _} | Settings]) -> [Name | names(Settings)].

first(Settings) -> lists:sublist(names(Settings), 1).
