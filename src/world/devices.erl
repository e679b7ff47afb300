%% Writes to a device other than `standard_io`, such as an open file. Each is a call to the context that succeeds.
-module(ciu_devices).

-export(['ciu:put_chars'/2]).
%% On the machine the embedded `io` comes first, so these serve only on the BEAM.
-export(['io:format'/3, 'io:fwrite'/3, 'io:nl'/1, 'io:put_chars'/2, 'io:write'/2]).

-spec 'ciu:put_chars'(io:device(), unicode:chardata()) -> ok.
'ciu:put_chars'(standard_io, Characters) -> io:put_chars(Characters);
'ciu:put_chars'(Device, Characters) when Device =:= standard_error; Device =:= user; is_pid(Device) ->
    case unicode:characters_to_binary(Characters, unicode) of
        Text when is_binary(Text) ->
            io:put_chars([<<"[calls io:put_chars/2(">>, ciu_world:show(Device), $,, ciu_world:show(Text), <<") -> ok]\n">>]);
        _ -> error(badarg)
    end;
'ciu:put_chars'(_, _) -> ciu_world:doubt(native_detail).

-spec 'io:format'(io:device(), io:format(), list()) -> ok.
'io:format'(Device, Format, Arguments) -> 'ciu:put_chars'(Device, io_lib:format(Format, Arguments)).

-spec 'io:fwrite'(io:device(), io:format(), list()) -> ok.
'io:fwrite'(Device, Format, Arguments) -> 'io:format'(Device, Format, Arguments).

-spec 'io:nl'(io:device()) -> ok.
'io:nl'(Device) -> 'ciu:put_chars'(Device, "\n").

-spec 'io:put_chars'(io:device(), unicode:chardata()) -> ok.
'io:put_chars'(Device, Characters) -> 'ciu:put_chars'(Device, Characters).

-spec 'io:write'(io:device(), term()) -> ok.
'io:write'(Device, Term) -> 'io:format'(Device, "~w", [Term]).
