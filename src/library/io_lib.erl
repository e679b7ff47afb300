%% Formatted text. A program can see how the result is nested, so the nesting is the BEAM's too.
-module(io_lib).

-export([format/2, fwrite/2, write/1]).

-spec write(term()) -> io_lib:chars().
write(Term) -> ciu_native:print(Term, false, false).

-spec fwrite(io:format(), list()) -> io_lib:chars().
fwrite(Format, Arguments) -> format(Format, Arguments).

-spec format(io:format(), list()) -> io_lib:chars().
format(Format, Arguments) ->
    try
        render(letters(Format), Arguments, [])
    catch
        error:_ -> error(badarg)
    end.

letters(Atom) when is_atom(Atom) -> atom_to_list(Atom);
letters(Binary) when is_binary(Binary) -> binary_to_list(Binary);
letters(String) -> String.

%% `Done` is the result so far, reversed.
render([], [], Done) -> lists:reverse(Done, []);
render([$~ | Format], Arguments, Done) ->
    {Field, [Control | Rest], Unused} = field(Format, Arguments),
    case control(Control, Unused, Field, Done) of
        {flat, Text, Left} -> render(Rest, Left, lists:reverse(lists:flatten(Text), Done));
        {nested, Text, Left} -> render(Rest, Left, [Text | Done])
    end;
render([Letter | Format], Arguments, Done) when is_integer(Letter) -> render(Format, Arguments, [Letter | Done]);
render([Deep | _], _, _) when is_list(Deep); is_binary(Deep) -> ciu_native:unsupported(io_lib, format, 2).

%% Reads what stands between the tilde and the control letter into `{Width, Precision, Padding, Modifiers}`.
%% A negative width means that the text stands on the left.
field(Format0, Arguments0) ->
    {Width, Format1, Arguments1} = case Format0 of
        [$- | Unsigned] ->
            {Size, AfterSize, Unused} = number(Unsigned, Arguments0),
            {-Size, AfterSize, Unused};
        _ -> number(Format0, Arguments0)
    end,
    {Precision, Format2, Arguments2} = case Format1 of
        [$. | AfterDot] -> number(AfterDot, Arguments1);
        _ -> {none, Format1, Arguments1}
    end,
    {Padding, Format3, Arguments3} = case {Format2, Arguments2} of
        {[$., $* | AfterStar], [Given | Others]} -> {Given, AfterStar, Others};
        {[$., Written | AfterPadding], _} -> {Written, AfterPadding, Arguments2};
        _ -> {$\s, Format2, Arguments2}
    end,
    {Modifiers, Format4} = lists:splitwith(fun(Letter) -> Letter =:= $t orelse Letter =:= $l end, Format3),
    {{Width, Precision, Padding, Modifiers}, Format4, Arguments3}.

number([$* | Format], [Given | Arguments]) when is_integer(Given) -> {Given, Format, Arguments};
number(Format, Arguments) ->
    case lists:splitwith(fun(Letter) -> Letter >= $0 andalso Letter =< $9 end, Format) of
        {[], _} -> {none, Format, Arguments};
        {Digits, Rest} -> {list_to_integer(Digits), Rest, Arguments}
    end.

is_unicode({_, _, _, Modifiers}) -> lists:member($t, Modifiers).

control($n, Left, {none, _, _, _}, _) -> {flat, "\n", Left};
control($n, Left, {Width, _, _, _}, _) -> {flat, repeat($\n, Width), Left};
control($~, Left, Field, _) -> {flat, character($~, Field), Left};
control($i, [_ | Left], _, _) -> {flat, "", Left};
control($c, [Code | Left], Field, _) when is_integer(Code) ->
    {flat, character(case is_unicode(Field) of true -> Code; false -> Code band 255 end, Field), Left};
control($s, [Atom | Left], Field, _) when is_atom(Atom) -> {flat, string(atom_to_list(Atom), Field), Left};
control($s, [Data | Left], Field, _) -> {nested, string(Data, Field), Left};
control($w, [Term | Left], Field, _) -> {nested, fit(ciu_native:print(Term, false, is_unicode(Field)), Field), Left};
control($W, [Term, Depth | Left], Field, _) when is_integer(Depth) ->
    {nested, fit(io_lib:write(Term, [{depth, Depth}, {encoding, encoding(Field)}]), Field), Left};
control($p, [Term | Left], Field, Done) -> {nested, pretty(Term, -1, Field, Done), Left};
control($P, [Term, Depth | Left], Field, Done) when is_integer(Depth) ->
    {nested, pretty(Term, Depth, Field, Done), Left};
control(Control, [Float | Left], {Width, Precision, Padding, _}, _)
        when is_float(Float), Control >= $e, Control =< $g ->
    {flat, fit(decimal(Control, Float, given(Precision, 6)), {Width, none, Padding, []}), Left};
control(Control, [Integer | Left], Field, _) when Control =:= $b; Control =:= $B ->
    {flat, integer(Integer, "", Control =:= $b, Field), Left};
control(Control, [Integer | Left], {_, Base, _, _} = Field, _) when Control =:= $+; Control =:= $# ->
    {flat, integer(Integer, integer_to_list(given(Base, 10)) ++ "#", Control =:= $+, Field), Left};
control(Control, [Integer, Prefix | Left], Field, _) when Control =:= $x; Control =:= $X ->
    Letters = if is_atom(Prefix) -> atom_to_list(Prefix); true -> lists:flatten(Prefix) end,
    _ = [<<Letter/utf8>> || Letter <- Letters],
    {flat, integer(Integer, Letters, Control =:= $x, Field), Left};
control(Control, _, _, _) when Control =:= $k; Control =:= $K ->
    true = ciu_native:has('OrderedMapFormat'),
    ciu_native:unsupported(io_lib, format, 2).

given(none, Default) -> Default;
given(Value, _) -> Value.

encoding(Field) -> case is_unicode(Field) of true -> unicode; false -> latin1 end.

%%% Filling a field

%% A term is never cut short: if it is too long, stars stand for it.
fit(Text, {none, none, _, _}) -> Text;
fit(Text, {Width, Precision, Padding, _}) ->
    Size = case Width of none -> Precision; _ -> abs(Width) end,
    Room = min(Size, given(Precision, Size)),
    case lists:flatlength(Text) of
        Length when Length > Room -> pad(repeat($*, Room), Room, given(Width, Size), Padding);
        Length -> pad(Text, Length, given(Width, Size), Padding)
    end.

pad(Text, Length, Width, _) when Length =:= abs(Width) -> Text;
pad(Text, Length, Width, Padding) when Width < 0 -> [Text | repeat(Padding, -Width - Length)];
pad(Text, Length, Width, Padding) -> [repeat(Padding, Width - Length) | Text].

repeat(Letter, Count) when Count < 4 -> lists:duplicate(Count, Letter);
repeat(Letter, Count) ->
    Half = repeat(Letter, Count div 2),
    lists:duplicate(Count rem 2, Letter) ++ [Half | Half].

character(Code, {none, Count, _, _}) -> repeat(Code, given(Count, 1));
character(Code, {Width, Precision, Padding, _}) ->
    Count = given(Precision, abs(Width)),
    pad(repeat(Code, Count), Count, Width, Padding).

string(Data, {Width, Precision, Padding, _} = Field) ->
    Text = characters(Data, encoding(Field)),
    case {Width, Precision} of
        {none, none} -> Text;
        {none, _} when Precision >= 0 -> clip(Text, -Precision, Field);
        _ when Precision =:= none; Precision =:= abs(Width) -> clip(Text, Width, Field);
        _ when Precision >= 0 -> pad(clip(Text, -Precision, Field), Precision, Width, Padding)
    end.

clip(Text, Width, {_, _, Padding, _} = Field) ->
    Flat = lists:flatten(Text),
    %% Beyond Latin-1 the BEAM counts and cuts grapheme clusters.
    is_unicode(Field) andalso lists:any(fun(Code) -> Code > 255 orelse Code =:= $\r end, Flat)
        andalso ciu_native:unsupported(io_lib, format, 2),
    case length(Flat) of
        Length when Length > abs(Width) -> lists:sublist(Flat, abs(Width));
        Length -> pad(Text, Length, Width, Padding)
    end.

characters([], _) -> [];
characters([Code | Rest], Encoding) when is_integer(Code), Code >= 0, Code < 256 orelse Encoding =:= unicode ->
    [Code | characters(Rest, Encoding)];
characters([Deep | Rest], Encoding) -> [characters(Deep, Encoding) | characters(Rest, Encoding)];
characters(Binary, latin1) -> binary_to_list(Binary);
characters(Binary, unicode) ->
    Decoded = [Code || <<Code/utf8>> <= Binary],
    case << <<Code/utf8>> || Code <- Decoded >> of
        Binary -> Decoded;
        _ -> binary_to_list(Binary)
    end.

%%% Terms

%% What does not fit on the line, or is cut at a depth, is laid out by the installed Erlang.
pretty(Term, Depth, {Width, Precision, _, Modifiers} = Field, Done) when Width =:= none; Width >= 0 ->
    {LineLength, Column} = {given(Width, 80), max(1, given(Precision, column(lists:reverse(Done, [])) + 1))},
    Strings = not lists:member($l, Modifiers),
    Line = ciu_native:print(Term, true, is_unicode(Field)),
    Fits = is_atom(Term) orelse is_number(Term) orelse lists:flatlength(Line) < LineLength - Column,
    if
        Fits, Strings, Depth < 0 -> Line;
        true ->
            Layout = [{column, Column}, {line_length, LineLength}, {depth, Depth}],
            io_lib_pretty:print(Term, [{encoding, encoding(Field)}, {strings, Strings} | Layout])
    end.

column(Text) ->
    Step = fun($\n, _) -> 0; ($\t, Column) -> Column + 8 - Column rem 8; (_, Column) -> Column + 1 end,
    lists:foldl(Step, 0, lists:flatten(Text)).

%%% Numbers

integer(Integer, Prefix, IsLower, {Width, Base, Padding, _}) when is_integer(Integer) ->
    Digits = [if IsLower, Digit >= $A -> Digit - $A + $a; true -> Digit end
              || Digit <- integer_to_list(abs(Integer), given(Base, 10))],
    fit([[$- || Integer < 0], Prefix, Digits], {Width, none, Padding, []}).

decimal($f, Float, Places) when Places >= 1 ->
    {Sign, Digits, Exponent} = digits(Float),
    [Sign, point(shift(Digits, Exponent - 20 + Places), Places)];
decimal($e, Float, Count) when Count >= 2 ->
    {Sign, Digits, Exponent} = digits(Float),
    Rounded = shift(Digits, Count - 21),
    Carry = max(0, length(integer_to_list(Rounded)) - Count),
    Power = Exponent + Carry,
    [Sign, point(shift(Rounded, -Carry), Count - 1), $e, [$+ || Power >= 0], integer_to_list(Power)];
decimal($g, Float, Count) when Count >= 1 ->
    Magnitude = length([Power || Power <- [0.1, 1.0, 10.0, 100.0, 1000.0, 10000.0], abs(Float) >= Power]) - 2,
    if
        Magnitude >= -1, Magnitude =< 3, Count - 1 > Magnitude -> decimal($f, Float, Count - 1 - Magnitude);
        true -> decimal($e, Float, max(Count, 2))
    end.

%% The BEAM rounds twice: to 21 digits, which come here as one integer, and then to what is asked for.
digits(Float) ->
    {Mantissa, [$e | Exponent]} = lists:splitwith(fun(Letter) -> Letter =/= $e end, float_to_list(Float)),
    {[$- || hd(Mantissa) =:= $-], list_to_integer(Mantissa -- "-."), list_to_integer(Exponent)}.

%% Multiplies by a power of ten, and rounds halves up.
shift(Integer, Power) ->
    Factor = list_to_integer([$1 | lists:duplicate(abs(Power), $0)]),
    if Power >= 0 -> Integer * Factor; true -> (Integer + Factor div 2) div Factor end.

point(Integer, Places) ->
    Digits = integer_to_list(Integer),
    Padded = lists:duplicate(max(0, Places + 1 - length(Digits)), $0) ++ Digits,
    {Whole, Fraction} = lists:split(length(Padded) - Places, Padded),
    [Whole, $., Fraction].
