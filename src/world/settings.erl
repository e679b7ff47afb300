%% Persistent terms, the environments of applications, and what the VM says of itself.
-module(ciu_settings).

-export(['persistent_term:get'/1, 'persistent_term:get'/2, 'persistent_term:put'/2, 'persistent_term:erase'/1]).
-export(['application:get_env'/2, 'application:get_env'/3, 'application:set_env'/3, 'application:set_env'/4,
         'application:unset_env'/2]).
-export(['erlang:system_info'/1, 'os:type'/0, 'file:native_name_encoding'/0]).

-spec 'persistent_term:get'(term()) -> term().
'persistent_term:get'(Key) ->
    case read({persistent_term, Key}) of
        {ok, Value} -> Value;
        undefined -> error(badarg)
    end.

-spec 'persistent_term:get'(term(), term()) -> term().
'persistent_term:get'(Key, Default) -> or_else(read({persistent_term, Key}), Default).

-spec 'persistent_term:put'(term(), term()) -> ok.
'persistent_term:put'(Key, Value) -> write({persistent_term, Key}, {ok, Value}, {persistent_term, get, Key}).

-spec 'persistent_term:erase'(term()) -> boolean().
'persistent_term:erase'(Key) ->
    Old = read({persistent_term, Key}),
    ciu_world:write({persistent_term, Key}, undefined),
    Old =/= undefined.

%% The environments of the applications that every VM starts are not empty.
-spec 'application:get_env'(term(), term()) -> {ok, term()} | undefined.
'application:get_env'(kernel, _) -> ciu_world:unsupported(application, get_env, 2);
'application:get_env'(Application, Key) -> read({setting, Application, Key}).

-spec 'application:get_env'(term(), term(), term()) -> term().
'application:get_env'(Application, Key, Default) -> or_else('application:get_env'(Application, Key), Default).

-spec 'application:set_env'(term(), term(), term()) -> ok.
'application:set_env'(Application, Key, Value) ->
    write({setting, Application, Key}, {ok, Value}, {application, get_env, Application, Key}).

-spec 'application:set_env'(term(), term(), term(), list()) -> ok.
'application:set_env'(Application, Key, Value, Options) when Options =:= []; Options =:= [{persistent, true}] ->
    'application:set_env'(Application, Key, Value);
'application:set_env'(_, _, _, _) -> ciu_world:unsupported(application, set_env, 4).

-spec 'application:unset_env'(term(), term()) -> ok.
'application:unset_env'(Application, Key) ->
    write({setting, Application, Key}, undefined, {application, get_env, Application, Key}).

-spec read(tuple()) -> {ok, term()} | undefined.
read(Key) ->
    ciu_world:take_turn(),
    ciu_world:read(Key, undefined).

-spec write(tuple(), {ok, term()} | undefined, Reading :: tuple()) -> ok.
write(Key, Entry, Reading) ->
    ciu_world:take_turn(),
    ciu_world:offer_reading(Reading),
    ciu_world:write(Key, Entry).

-spec or_else({ok, term()} | undefined, term()) -> term().
or_else({ok, Value}, _) -> Value;
or_else(undefined, Default) -> Default.

-spec 'erlang:system_info'(term()) -> term().
'erlang:system_info'(otp_release) -> integer_to_list(ciu_world:release());
'erlang:system_info'(machine) -> "BEAM";
'erlang:system_info'(wordsize) -> 8;
'erlang:system_info'({wordsize, Kind}) when Kind =:= internal; Kind =:= external -> 8;
'erlang:system_info'(endian) -> little;
'erlang:system_info'(os_type) -> 'os:type'();
'erlang:system_info'(_) -> ciu_world:unsupported(erlang, system_info, 1).

-spec 'os:type'() -> {unix, linux}.
'os:type'() -> {unix, linux}.

-spec 'file:native_name_encoding'() -> utf8.
'file:native_name_encoding'() -> utf8.
