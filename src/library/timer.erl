%% The one function of timer that needs no server. It has a name of its own, since it cannot be sampled at random
%% on the BEAM as the rest of the library is.
-module(ciu_timer).

-export([sleep/1]).

-spec sleep(timeout()) -> ok.
sleep(Time) when is_integer(Time), Time >= 1 bsl 32 -> sleep(1 bsl 31), sleep(Time - (1 bsl 31));
sleep(Time) -> receive after Time -> ok end.
