%% Records, maps and bitstrings: building, updating and matching them.
-module(with_data).
-export([point/2, moved/2, line_length/1, is_origin/1, fields/0, blank/1, counted/2, renamed/2, looked_up/2, touched/2,
         encoded/3, decoded/1, framed/1, characters/1, floats/1]).

-record(point, {x = 0 :: integer(), y = 0 :: integer(), label :: undefined | atom()}).
-record(line, {from = #point{} :: #point{}, to = #point{x = 1} :: #point{}}).

-type counts() :: #{atom() => non_neg_integer()}.

-spec point(integer(), integer()) -> #point{}.
point(X, Y) -> #point{y = Y, x = X}.

-spec moved(#point{}, integer()) -> #point{}.
moved(#point{label = fixed} = Point, _) -> Point;
moved(Point, By) -> Point#point{x = Point#point.x + By, label = moved}.

-spec line_length(#line{}) -> integer().
line_length(#line{from = #point{x = X}} = Line) -> abs(Line#line.to#point.x - X).

-spec is_origin(#point{} | atom()) -> boolean().
is_origin(Point) when Point#point.x =:= 0, Point#point.y =:= 0 -> true;
is_origin(Point) when Point =:= #point{x = 1} -> false;
is_origin(Point) -> not is_record(Point, point).

-spec fields() -> term().
fields() -> {record_info(fields, point), record_info(size, line), #point.y}.

-spec blank(term()) -> term().
blank(Filler) -> #point{x = 1, _ = Filler}.

-spec counted(atom(), counts()) -> counts().
counted(Key, Counts) ->
    case Counts of
        #{Key := Count} -> Counts#{Key := Count + 1};
        #{} -> Counts#{Key => 1}
    end.

-spec renamed(#{name := term(), age => integer()}, term()) -> map().
renamed(#{age := Age} = Person, Name) when Age < 0 -> Person#{age := 0, name := Name};
renamed(Person, Name) -> Person#{former => map_get(name, Person), name := Name, {Name} => 1.0}.

-spec looked_up(term(), map()) -> term().
looked_up(Key, Map) when is_map_key(Key, Map), map_size(Map) > 1 -> #{Key := Value} = Map, Value;
looked_up(Key, _) -> #{1 => integer, 1.0 => float, Key => given}.

%% The update is there only to raise if the key is missing.
-spec touched(map(), term()) -> ok.
touched(Map, Key) ->
    _ = Map#{Key := seen},
    ok.

-spec encoded(integer(), 0..24, binary()) -> bitstring().
encoded(N, Bits, Rest) -> <<1:1, N:Bits/little-signed, N:2/unit:8, "ab", Rest/binary>>.

-spec decoded(bitstring()) -> term().
decoded(<<0, N:16/signed-big, _/bits>>) -> N;
decoded(<<1, N:16/little>>) -> N;
decoded(<<Size:4, Value:Size, Rest/bitstring>>) -> {Value, bit_size(Rest)};
decoded(<<_/bits>>) -> short.

-spec framed(binary()) -> [binary()].
framed(<<Length, Body:(Length + 1)/binary, Rest/binary>>) -> [Body | framed(Rest)];
framed(<<>>) -> [].

-spec characters(binary()) -> binary().
characters(<<Char/utf8, Rest/binary>>) -> <<Char/utf16-little, Char/utf32, (characters(Rest))/binary>>;
characters(Rest) -> Rest.

-spec floats(number()) -> {float(), float()}.
floats(N) ->
    <<Double/float, Single:32/float>> = <<N/float, N:32/float>>,
    {Double, Single}.
