%% What OTP's behaviours need of a process, beyond the signals that `actors` serves.
-module(ciu_processes).

-export(['erlang:hibernate'/0, 'ciu:wake'/3]).

-spec 'erlang:hibernate'() -> ok.
'erlang:hibernate'() ->
    ciu_native:has('HibernateInPlace') orelse error(undef),
    await_message().

%% A process goes on here, with an empty stack, after `erlang:hibernate/3`.
-spec 'ciu:wake'(module(), atom(), list()) -> term().
'ciu:wake'(Module, Function, Arguments) ->
    await_message(),
    apply(Module, Function, Arguments).

-spec await_message() -> ok.
await_message() -> receive Message -> ciu_world:put_back(Message) end.
