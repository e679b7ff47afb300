%% Output. There is one device, `standard_io`; `write/1` and `put_chars/1` are built in.
-module(io).

-export([format/1, format/2, format/3, fwrite/1, fwrite/2, fwrite/3, nl/0, nl/1, put_chars/2, write/2]).

-spec format(io:format()) -> ok.
format(Format) -> format(Format, []).

-spec format(io:format(), list()) -> ok.
format(Format, Arguments) -> io:put_chars(io_lib:format(Format, Arguments)).

-spec format(standard_io, io:format(), list()) -> ok.
format(standard_io, Format, Arguments) -> format(Format, Arguments);
format(_, _, _) -> ciu_native:unsupported(io, format, 3).

-spec fwrite(io:format()) -> ok.
fwrite(Format) -> format(Format).

-spec fwrite(io:format(), list()) -> ok.
fwrite(Format, Arguments) -> format(Format, Arguments).

-spec fwrite(standard_io, io:format(), list()) -> ok.
fwrite(Device, Format, Arguments) -> format(Device, Format, Arguments).

-spec nl() -> ok.
nl() -> io:put_chars("\n").

-spec nl(standard_io) -> ok.
nl(standard_io) -> nl();
nl(_) -> ciu_native:unsupported(io, nl, 1).

-spec put_chars(standard_io, unicode:chardata()) -> ok.
put_chars(standard_io, Characters) -> io:put_chars(Characters);
put_chars(_, _) -> ciu_native:unsupported(io, put_chars, 2).

-spec write(standard_io, term()) -> ok.
write(standard_io, Term) -> io:write(Term);
write(_, _) -> ciu_native:unsupported(io, write, 2).
