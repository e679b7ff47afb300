%% The one function on strings that needs no tables of Unicode.
-module(string).

-export([join/2]).

-spec join([string()], string()) -> string().
join([], Separator) when is_list(Separator) -> "";
join([First | Rest], Separator) ->
    Separated = [Separator ++ String || String <- Rest],
    First ++ lists:append(Separated).
