%% The installed modules that scan or print atoms ask this, and the BEAM keeps the answer in the state of its VM.
-module(erl_features).

-export([keywords/0]).

-spec keywords() -> [atom()].
keywords() ->
    case ciu_native:has('MaybeKeywords') of
        false -> [];
        _ -> ['maybe', 'else']
    end.
