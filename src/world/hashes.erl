%% Hashes, MACs and checksums. `crypto` names a line of its C source in most errors, so those are not modelled.
-module(ciu_hashes).

-export(['crypto:hash'/2, 'crypto:mac'/4, 'crypto:hash_equals'/2]).
-export(['crypto:hash_init'/1, 'crypto:hash_update'/2, 'crypto:hash_final'/1]).
-export(['erlang:md5'/1, 'erlang:crc32'/1, 'erlang:crc32'/2]).

-spec 'crypto:hash'(atom(), iodata()) -> binary().
'crypto:hash'(Algorithm, Data) -> ciu_world:hash(Algorithm, iolist_to_binary(Data)).

-spec 'crypto:hash_init'(atom()) -> reference().
'crypto:hash_init'(Algorithm) -> 'crypto:hash'(Algorithm, <<>>), state({Algorithm, <<>>}).

-spec 'crypto:hash_update'(reference(), iodata()) -> reference().
'crypto:hash_update'(State, Data) ->
    Bytes = iolist_to_binary(Data),
    {Algorithm, Earlier} = read(State),
    state({Algorithm, <<Earlier/binary, Bytes/binary>>}).

-spec 'crypto:hash_final'(reference()) -> binary().
'crypto:hash_final'(State) -> {Algorithm, Bytes} = read(State), 'crypto:hash'(Algorithm, Bytes).

%% A state never changes, so its use needs no turn among processes.
-spec state({atom(), binary()}) -> reference().
state(Content) -> State = make_ref(), ciu_world:write({hash, State}, Content), State.

-spec read(term()) -> {atom(), binary()}.
read(State) ->
    case ciu_world:read({hash, State}, none) of
        none -> ciu_world:doubt(native_detail);
        Content -> Content
    end.

-spec 'crypto:mac'(hmac, atom(), iodata(), iodata()) -> binary().
'crypto:mac'(hmac, Algorithm, Key, Data) -> ciu_world:hmac(Algorithm, bytes(Key), bytes(Data));
'crypto:mac'(_, _, _, _) -> ciu_world:unsupported(crypto, mac, 4).

-spec bytes(term()) -> binary().
bytes(Data) ->
    try iolist_to_binary(Data) catch error:badarg -> ciu_world:doubt(native_detail) end.

-spec 'crypto:hash_equals'(binary(), binary()) -> boolean().
'crypto:hash_equals'(One, Other) when is_binary(One), is_binary(Other), byte_size(One) =:= byte_size(Other) ->
    One =:= Other;
'crypto:hash_equals'(_, _) -> error(badarg).

-spec 'erlang:md5'(iodata()) -> binary().
'erlang:md5'(Data) -> 'crypto:hash'(md5, Data).

-spec 'erlang:crc32'(iodata()) -> non_neg_integer().
'erlang:crc32'(Data) -> 'erlang:crc32'(0, Data).

-spec 'erlang:crc32'(non_neg_integer(), iodata()) -> non_neg_integer().
'erlang:crc32'(Earlier, Data) -> ciu_world:crc32(Earlier, iolist_to_binary(Data)).
