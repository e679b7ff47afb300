%% Calls that the context answers. A counterexample gives the answers with `ciu:stub/4`.
-module(ciu_context).

-export(['ciu:call'/3, 'ciu:stub'/4, 'ciu:serve'/1, 'ciu:set_up'/1, 'ciu:table'/4]).
-export(['erlang:function_exported'/3, 'code:ensure_loaded'/1, 'erlang:process_info'/2]).

-type answer() :: {raise, error | exit | throw, term()} | {apply, term()} | term().

%% Each call takes the next answer, and the last one stays. The module '_' stands for any that is not there.
-spec 'ciu:stub'(module(), atom(), arity(), [answer(), ...]) -> ok.
'ciu:stub'(Module, Function, Arity, Answers) ->
    ciu_world:take_turn(),
    ciu_world:write({stub, Module, Function, Arity}, Answers).

-spec 'ciu:call'(module(), atom(), list()) -> term().
'ciu:call'(Module, Function, Arguments) when Module =:= logger; Module =:= error_logger ->
    ciu:log(Module, Function, Arguments);
'ciu:call'(Module, Function, Arguments) ->
    ciu_world:take_turn(),
    Arity = length(Arguments),
    case stub(Module, Function, Arity) of
        none ->
            ciu_world:unsupported(Module, Function, Arity);
        {Key, [Answer | Later]} ->
            [ciu_world:write(Key, Later) || Later =/= []],
            IsAbsent = ciu_world:lookup(Module, Function, Arity) =:= absent,
            Seen = if IsAbsent -> Arguments; true -> [as_otp_reads(Argument) || Argument <- Arguments] end,
            Texts = lists:join($,, [ciu_world:show(Argument) || Argument <- Seen]),
            Name = [ciu_world:show(Module), $:, ciu_world:show(Function), $/, integer_to_binary(Arity)],
            io:put_chars([<<"[calls ">>, Name, $(, Texts, <<") -> ">>, ciu_world:show(Answer), <<"]\n">>]),
            give(Answer, Arguments)
    end.

-spec stub(module(), atom(), arity()) -> {tuple(), [answer(), ...]} | none.
stub(Module, Function, Arity) ->
    Key = {stub, Module, Function, Arity},
    case ciu_world:read(Key, none) of
        none when Module =/= '_' ->
            case ciu_world:lookup(Module, Function, Arity) of
                absent -> stub('_', Function, Arity);
                _ -> none
            end;
        none -> none;
        Answers -> {Key, Answers}
    end.

-spec give(answer(), Arguments :: list()) -> term().
give({raise, error, Reason}, _) -> error(Reason);
give({raise, exit, Reason}, _) -> exit(Reason);
give({raise, throw, Reason}, _) -> throw(Reason);
give({apply, Term}, Arguments) ->
    Call = fun(Fun) -> apply(Fun, lists:duplicate(element(2, erlang:fun_info(Fun, arity)), Term)) end,
    lists:last([Term | [Call(Argument) || Argument <- Arguments, is_function(Argument)]]);
give(Value, _) -> Value.

%% A gen_server that is not given has its requests answered by the stubs of Name:handle_call/1 and Name:handle_cast/1.
-spec 'ciu:serve'(atom()) -> true.
'ciu:serve'(Name) -> register(Name, spawn(fun() -> serve(Name) end)).

-spec serve(atom()) -> no_return().
serve(Name) ->
    receive
        {'$gen_call', From, Request} -> gen_server:reply(From, 'ciu:call'(Name, handle_call, [Request]));
        {'$gen_cast', Request} -> 'ciu:call'(Name, handle_cast, [Request])
    end,
    serve(Name).

%% A file or a socket gets only the bytes of a list, so its shape is no difference.
-spec as_otp_reads(term()) -> term().
as_otp_reads(List) when is_list(List) ->
    try iolist_to_binary(List) catch error:badarg -> List end;
as_otp_reads(Other) -> Other.

%% The search holds each call that sets up the world as one tuple.
-spec 'ciu:set_up'(tuple()) -> term().
'ciu:set_up'(Call) ->
    [Module, Function | Arguments] = tuple_to_list(Call),
    apply(Module, Function, Arguments).

-spec 'ciu:table'(atom(), atom(), pos_integer(), [tuple()]) -> true.
'ciu:table'(Name, Type, KeyPosition, Rows) ->
    ets:insert(ets:new(Name, [named_table, public, Type, {keypos, KeyPosition}]), Rows).

%% The user's modules, OTP's behaviours and Elixir's count as loaded.
%% Of any other, only a call of `ensure_loaded` settles that.
-spec 'erlang:function_exported'(module(), atom(), arity()) -> boolean().
'erlang:function_exported'(erlang, monitor, 3) -> true;
'erlang:function_exported'(Module, Function, Arity) when is_atom(Module), is_atom(Function), is_integer(Arity) ->
    case ciu_world:lookup(Module, Function, Arity) of
        users -> true;
        undefined -> false;
        absent -> stub(Module, Function, Arity) =/= none;
        installed ->
            lists:member(Module, [erlang, gen_event, gen_server, gen_statem, lists, maps, supervisor])
                orelse lists:prefix("Elixir.", atom_to_list(Module))
                orelse ciu_world:read({loaded, Module}, false)
                orelse ciu_world:unsupported(erlang, function_exported, 3);
        unknown -> ciu_world:unsupported(erlang, function_exported, 3)
    end;
'erlang:function_exported'(_, _, _) -> error(badarg).

-spec 'code:ensure_loaded'(module()) -> {module, module()} | {error, nofile}.
'code:ensure_loaded'(Module) when is_atom(Module) ->
    case ciu_world:lookup(Module, module_info, 0) of
        Place when Place =:= absent; Place =:= unknown ->
            case 'ciu:call'(code, ensure_loaded, [Module]) of
                true -> {module, Module};
                false -> {error, nofile}
            end;
        installed -> ciu_world:write({loaded, Module}, true), {module, Module};
        undefined -> {error, nofile};
        users -> {module, Module}
    end.

%% The context answers with the sizes of a process, which are the VM's own business.
-spec 'erlang:process_info'(pid(), term()) -> term().
'erlang:process_info'(Pid, error_handler) when Pid =:= self() -> {error_handler, error_handler};
'erlang:process_info'(Pid, Item) ->
    Sizes = [heap_size, memory, message_queue_len, reductions, stack_size, total_heap_size],
    case Pid =:= self() andalso lists:member(Item, Sizes) of
        true -> {Item, 'ciu:call'(erlang, process_info, [Pid, Item])};
        false -> ciu_world:process_info(Pid, Item)
    end.
