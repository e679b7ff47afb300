-module(flag_lost_after_pair_test).
-export([reply/1]).

-spec reply(<<_:16>>) -> invalid | {boolean(), 0..9}.
reply(<<0:3, Bit:1, 0:4, Code>>) when Code =< 9 ->
    Resumed = Bit =:= 1,
    case {Resumed, Code} of
        {true, Other} when Other =/= 0 -> invalid;
        _ -> {Resumed, Code}
    end;
reply(_) ->
    invalid.
