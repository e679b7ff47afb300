%% The clocks. All show one time, which never runs backwards. It passes while a process waits, and at one jump.
-module(ciu_clock).

-export(['ciu:clock'/1, 'ciu:clock_jumps'/2]).
-export(['erlang:system_time'/0, 'erlang:system_time'/1, 'erlang:monotonic_time'/0, 'erlang:monotonic_time'/1,
         'erlang:time_offset'/0, 'erlang:time_offset'/1, 'erlang:timestamp'/0, 'erlang:now'/0,
         'erlang:universaltime'/0, 'erlang:localtime'/0, 'erlang:date'/0, 'erlang:time'/0,
         'os:system_time'/0, 'os:system_time'/1, 'os:timestamp'/0,
         'calendar:universal_time'/0, 'calendar:local_time'/0, 'timer:tc'/1, 'timer:tc'/2, 'timer:tc'/3]).

%% These are in microseconds. Monotonic time starts far below zero, as on the BEAM.
-define(START, 1_700_000_000_123_456).
-define(OFFSET, 2_276_460_751_000_000).
%% Local time is two hours ahead, so that it differs from universal time.
-define(ZONE_SECONDS, 7200).
-define(SECONDS_BEFORE_1970, 62_167_219_200).

-spec 'ciu:clock'(Microseconds :: pos_integer()) -> ok.
'ciu:clock'(Start) ->
    ciu_world:take_turn(),
    ciu_world:write(clock_start, Start).

-spec 'ciu:clock_jumps'(AfterReadings :: non_neg_integer(), Microseconds :: pos_integer()) -> ok.
'ciu:clock_jumps'(Readings, Jump) ->
    ciu_world:take_turn(),
    ciu_world:write(clock_jump, {Readings, Jump}).

%% Each reading is counted, so a loop that waits for the clock never comes back to the same state.
-spec microseconds() -> integer().
microseconds() ->
    ciu_world:take_turn(),
    Earlier = ciu_world:read(clock_readings, 0),
    ciu_world:write(clock_readings, Earlier + 1),
    Jumped = case ciu_world:read(clock_jump, none) of
        {Readings, Jump} when Earlier >= Readings -> Jump;
        _ -> 0
    end,
    ciu_world:read(clock_start, ?START) + 1000 * ciu_world:milliseconds_waited() + Jumped.

-spec 'erlang:system_time'() -> integer().
'erlang:system_time'() -> 'erlang:system_time'(native).

-spec 'erlang:system_time'(erlang:time_unit()) -> integer().
'erlang:system_time'(Unit) -> erlang:convert_time_unit(microseconds(), microsecond, Unit).

-spec 'erlang:monotonic_time'() -> integer().
'erlang:monotonic_time'() -> 'erlang:monotonic_time'(native).

-spec 'erlang:monotonic_time'(erlang:time_unit()) -> integer().
'erlang:monotonic_time'(Unit) -> erlang:convert_time_unit(microseconds() - ?OFFSET, microsecond, Unit).

-spec 'erlang:time_offset'() -> integer().
'erlang:time_offset'() -> 'erlang:time_offset'(native).

-spec 'erlang:time_offset'(erlang:time_unit()) -> integer().
'erlang:time_offset'(Unit) -> erlang:convert_time_unit(?OFFSET, microsecond, Unit).

-spec 'erlang:timestamp'() -> erlang:timestamp().
'erlang:timestamp'() -> timestamp(microseconds()).

%% This clock never gives one value twice.
-spec 'erlang:now'() -> erlang:timestamp().
'erlang:now'() ->
    Reading = microseconds(),
    Now = max(Reading, ciu_world:read(clock_last_now, 0) + 1),
    ciu_world:write(clock_last_now, Now),
    timestamp(Now).

-spec timestamp(integer()) -> erlang:timestamp().
timestamp(Now) -> {Now div 1_000_000_000_000, Now div 1_000_000 rem 1_000_000, Now rem 1_000_000}.

-spec 'erlang:universaltime'() -> calendar:datetime().
'erlang:universaltime'() -> date_and_time(0).

-spec 'erlang:localtime'() -> calendar:datetime().
'erlang:localtime'() -> date_and_time(?ZONE_SECONDS).

-spec 'erlang:date'() -> calendar:date().
'erlang:date'() -> element(1, date_and_time(?ZONE_SECONDS)).

-spec 'erlang:time'() -> calendar:time().
'erlang:time'() -> element(2, date_and_time(?ZONE_SECONDS)).

-spec 'calendar:universal_time'() -> calendar:datetime().
'calendar:universal_time'() -> date_and_time(0).

-spec 'calendar:local_time'() -> calendar:datetime().
'calendar:local_time'() -> date_and_time(?ZONE_SECONDS).

-spec date_and_time(integer()) -> calendar:datetime().
date_and_time(Zone) -> calendar:gregorian_seconds_to_datetime(microseconds() div 1_000_000 + Zone + ?SECONDS_BEFORE_1970).

-spec 'os:system_time'() -> integer().
'os:system_time'() -> 'erlang:system_time'(native).

-spec 'os:system_time'(erlang:time_unit()) -> integer().
'os:system_time'(Unit) -> 'erlang:system_time'(Unit).

-spec 'os:timestamp'() -> erlang:timestamp().
'os:timestamp'() -> timestamp(microseconds()).

-spec 'timer:tc'(function()) -> {integer(), term()}.
'timer:tc'(Fun) -> 'timer:tc'(Fun, []).

-spec 'timer:tc'(function(), list()) -> {integer(), term()}.
'timer:tc'(_, Unit) when not is_list(Unit) -> ciu_world:unsupported(timer, tc, 2);
'timer:tc'(Fun, Arguments) ->
    Before = microseconds(),
    Result = apply(Fun, Arguments),
    {microseconds() - Before, Result}.

-spec 'timer:tc'(module(), atom(), list()) -> {integer(), term()}.
'timer:tc'(Module, Function, Arguments) when is_list(Arguments) ->
    'timer:tc'(fun() -> apply(Module, Function, Arguments) end);
'timer:tc'(_, _, _) -> ciu_world:unsupported(timer, tc, 3).
