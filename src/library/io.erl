%% Output. `write/1` and `put_chars/1` are built in, and any device but `standard_io` is the context's.
-module(io).

-export([format/1, format/2, format/3, fwrite/1, fwrite/2, fwrite/3, nl/0, nl/1, put_chars/2, write/2]).

-spec format(io:format()) -> ok.
format(Format) -> format(Format, []).

-spec format(io:format(), list()) -> ok.
format(Format, Arguments) -> io:put_chars(io_lib:format(Format, Arguments)).

-spec format(io:device(), io:format(), list()) -> ok.
format(standard_io, Format, Arguments) -> format(Format, Arguments);
format(Device, Format, Arguments) -> ciu:put_chars(Device, io_lib:format(Format, Arguments)).

-spec fwrite(io:format()) -> ok.
fwrite(Format) -> format(Format).

-spec fwrite(io:format(), list()) -> ok.
fwrite(Format, Arguments) -> format(Format, Arguments).

-spec fwrite(io:device(), io:format(), list()) -> ok.
fwrite(Device, Format, Arguments) -> format(Device, Format, Arguments).

-spec nl() -> ok.
nl() -> io:put_chars("\n").

-spec nl(io:device()) -> ok.
nl(standard_io) -> nl();
nl(Device) -> ciu:put_chars(Device, "\n").

-spec put_chars(io:device(), unicode:chardata()) -> ok.
put_chars(standard_io, Characters) -> io:put_chars(Characters);
put_chars(Device, Characters) -> ciu:put_chars(Device, Characters).

-spec write(io:device(), term()) -> ok.
write(standard_io, Term) -> io:write(Term);
write(Device, Term) -> format(Device, "~w", [Term]).
