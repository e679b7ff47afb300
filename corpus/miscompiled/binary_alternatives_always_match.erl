-module(binary_alternatives_always_match).
-export([check/1]).

-spec check(0..999) -> refused | {allowed, read | write}.
check(Code) ->
    access(verb(Code)).

verb(404) -> <<"drop">>;
verb(Code) when Code < 500 -> <<"take">>;
verb(_) -> <<"give">>.

access(Verb) ->
    case Verb =:= <<"take">> orelse Verb =:= <<"give">> of
        false -> refused;
        true ->
            Kind = case Verb of <<"take">> -> read; _ -> write end,
            {allowed, Kind}
    end.
