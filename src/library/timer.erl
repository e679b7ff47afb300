%% The one function of timer that needs no server.
-module(timer).

-export([sleep/1]).

-spec sleep(timeout()) -> ok.
sleep(Time) when is_integer(Time), Time >= 1 bsl 32 -> sleep(1 bsl 31), sleep(Time - (1 bsl 31));
sleep(Time) -> receive after Time -> ok end.
