%% The external term format, for terms that have a literal.
-module(ciu_external_format).

-export(['erlang:term_to_binary'/1, 'erlang:term_to_binary'/2, 'erlang:binary_to_term'/1, 'erlang:binary_to_term'/2]).

-define(VERSION, 131).

-spec 'erlang:term_to_binary'(term()) -> binary().
'erlang:term_to_binary'(Term) ->
    Bytes = iolist_to_binary([?VERSION, encoded(Term)]),
    ciu_world:write({encoded, Bytes}, true),
    Bytes.

-spec 'erlang:term_to_binary'(term(), list()) -> binary().
'erlang:term_to_binary'(Term, []) -> 'erlang:term_to_binary'(Term);
'erlang:term_to_binary'(_, _) -> ciu_world:unsupported(erlang, term_to_binary, 2).

-spec encoded(term()) -> iodata().
encoded(Byte) when is_integer(Byte), Byte >= 0, Byte < 256 -> [97, Byte];
encoded(Integer) when is_integer(Integer), Integer >= -(1 bsl 31), Integer < 1 bsl 31 -> <<98, Integer:32>>;
encoded(Integer) when is_integer(Integer) ->
    Digits = binary:encode_unsigned(abs(Integer), little),
    [sized(110, 111, 32, byte_size(Digits)), if Integer < 0 -> 1; true -> 0 end, Digits];
encoded(Float) when is_float(Float) -> <<70, Float/float>>;
encoded(Atom) when is_atom(Atom) ->
    Letters = atom_to_list(Atom),
    case ciu_native:has('AtomsEncodedAsUtf8') orelse lists:any(fun(Letter) -> Letter > 255 end, Letters) of
        true -> Text = atom_to_binary(Atom), [sized(119, 118, 16, byte_size(Text)), Text];
        false -> [<<100, (length(Letters)):16>>, Letters]
    end;
encoded([]) -> <<106>>;
encoded([_ | _] = List) -> encoded_list(List, []);
encoded(Tuple) when is_tuple(Tuple) ->
    [sized(104, 105, 32, tuple_size(Tuple)) | [encoded(Item) || Item <- tuple_to_list(Tuple)]];
encoded(Map) when is_map(Map) ->
    [<<116, (map_size(Map)):32>> | [[encoded(Key), encoded(Value)] || {Key, Value} <- maps:to_list(Map)]];
encoded(Binary) when is_binary(Binary) -> [<<109, (byte_size(Binary)):32>>, Binary];
encoded(Bits) when is_bitstring(Bits) ->
    Odd = bit_size(Bits) rem 8,
    <<77, (byte_size(Bits)):32, Odd, Bits/bitstring, 0:(8 - Odd)>>;
encoded(_) -> ciu_world:doubt(identity).

-spec encoded_list(term(), list()) -> iodata().
encoded_list([Item | Rest], Earlier) -> encoded_list(Rest, [Item | Earlier]);
encoded_list(Tail, Reversed) ->
    {Items, Length} = {lists:reverse(Reversed), length(Reversed)},
    IsByte = fun(Item) -> is_integer(Item) andalso Item >= 0 andalso Item < 256 end,
    case Tail =:= [] andalso Length < 1 bsl 16 andalso lists:all(IsByte, Items) of
        true -> [<<107, Length:16>> | Items];
        false -> [<<108, Length:32>>, [encoded(Item) || Item <- Items], encoded(Tail)]
    end.

-spec sized(ShortTag :: byte(), LongTag :: byte(), LongWidth :: 16 | 32, non_neg_integer()) -> binary().
sized(Tag, _, _, Size) when Size < 256 -> <<Tag, Size>>;
sized(_, Tag, Width, Size) -> <<Tag, Size:Width>>.

-spec 'erlang:binary_to_term'(binary()) -> term().
'erlang:binary_to_term'(Bytes) -> 'erlang:binary_to_term'(Bytes, []).

%% `safe` refuses an atom that the VM lacks. Those of a term that this run has encoded are sure to be there.
-spec 'erlang:binary_to_term'(binary(), [safe | used]) -> term().
'erlang:binary_to_term'(<<?VERSION, Body/binary>> = Bytes, Options) when length(Options) >= 0 ->
    [error(badarg) || Option <- Options, Option =/= safe, Option =/= used],
    TakesAtoms = not lists:member(safe, Options) orelse ciu_world:read({encoded, Bytes}, false),
    {Term, Rest} = decoded(Body, TakesAtoms),
    case lists:member(used, Options) of
        true -> {Term, byte_size(Bytes) - byte_size(Rest)};
        false -> Term
    end;
'erlang:binary_to_term'(_, _) -> error(badarg).

-spec decoded(binary(), boolean()) -> {term(), binary()}.
decoded(<<97, Byte, Rest/binary>>, _) -> {Byte, Rest};
decoded(<<98, Integer:32/signed, Rest/binary>>, _) -> {Integer, Rest};
decoded(<<110, Size, Sign, Digits:Size/binary, Rest/binary>>, _) -> {signed(Sign, Digits), Rest};
decoded(<<111, Size:32, Sign, Digits:Size/binary, Rest/binary>>, _) -> {signed(Sign, Digits), Rest};
decoded(<<70, Float/float, Rest/binary>>, _) -> {Float, Rest};
decoded(<<100, Size:16, Text:Size/binary, Rest/binary>>, TakesAtoms) -> {atom(Text, latin1, TakesAtoms), Rest};
decoded(<<115, Size, Text:Size/binary, Rest/binary>>, TakesAtoms) -> {atom(Text, latin1, TakesAtoms), Rest};
decoded(<<118, Size:16, Text:Size/binary, Rest/binary>>, TakesAtoms) -> {atom(Text, utf8, TakesAtoms), Rest};
decoded(<<119, Size, Text:Size/binary, Rest/binary>>, TakesAtoms) -> {atom(Text, utf8, TakesAtoms), Rest};
decoded(<<106, Rest/binary>>, _) -> {[], Rest};
decoded(<<107, Size:16, Text:Size/binary, Rest/binary>>, _) -> {binary_to_list(Text), Rest};
decoded(<<108, Length:32, Body/binary>>, TakesAtoms) ->
    {[Tail | Reversed], Rest} = items(Length + 1, Body, TakesAtoms, []),
    {lists:reverse(Reversed, Tail), Rest};
decoded(<<104, Size, Body/binary>>, TakesAtoms) -> decoded(<<105, Size:32, Body/binary>>, TakesAtoms);
decoded(<<105, Size:32, Body/binary>>, TakesAtoms) ->
    {Reversed, Rest} = items(Size, Body, TakesAtoms, []),
    {list_to_tuple(lists:reverse(Reversed)), Rest};
decoded(<<116, Size:32, Body/binary>>, TakesAtoms) ->
    {Reversed, Rest} = items(2 * Size, Body, TakesAtoms, []),
    {map_of(Reversed, #{}), Rest};
decoded(<<109, Size:32, Binary:Size/binary, Rest/binary>>, _) -> {Binary, Rest};
decoded(<<77, 0:32, 0, Rest/binary>>, _) -> {<<>>, Rest};
decoded(<<77, Size:32, Odd, Padded:Size/binary, Rest/binary>>, _) when Size > 0, Odd > 0, Odd =< 8 ->
    <<Bits:(8 * Size - 8 + Odd)/bitstring, _/bitstring>> = Padded,
    {Bits, Rest};
decoded(<<Tag, _/binary>>, _) ->
    %% These are compressed terms, floats as text, funs, pids, ports, references, and the records of OTP 29.
    case lists:member(Tag, [67, 73, 75, 80, 82, 88, 89, 90, 99, 101, 102, 103, 112, 113, 114, 117, 120, 121]) of
        true -> ciu_world:doubt(identity);
        false -> error(badarg)
    end;
decoded(<<>>, _) -> error(badarg).

-spec items(non_neg_integer(), binary(), boolean(), list()) -> {Reversed :: list(), binary()}.
items(0, Rest, _, Items) -> {Items, Rest};
items(Count, Bytes, TakesAtoms, Items) ->
    {Item, Rest} = decoded(Bytes, TakesAtoms),
    items(Count - 1, Rest, TakesAtoms, [Item | Items]).

-spec signed(byte(), binary()) -> integer().
signed(0, Digits) -> binary:decode_unsigned(Digits, little);
signed(_, Digits) -> -binary:decode_unsigned(Digits, little).

-spec map_of(list(), map()) -> map().
map_of([], Map) -> Map;
map_of([Value, Key | Rest], Map) when not is_map_key(Key, Map) -> map_of(Rest, Map#{Key => Value});
map_of(_, _) -> error(badarg).

-spec atom(binary(), latin1 | utf8, boolean()) -> atom().
atom(Text, Encoding, TakesAtoms) ->
    Atom = try binary_to_atom(Text, Encoding) catch error:_ -> error(badarg) end,
    TakesAtoms orelse lists:member(Atom, [true, false, ok, error, undefined, nil])
        orelse ciu_world:unsupported(erlang, binary_to_term, 2),
    Atom.
