%%% Compiling and loading a side that is kept as text.

%% The module that holds the side itself is 'ciu side'.
-type ciu_source() :: {module(), erlang | abstract | core, Text :: string()}.

-spec ciu_replay([ciu_source()], Milliseconds :: pos_integer()) -> ciu_outcome().
ciu_replay(Sources, Milliseconds) ->
    try ciu_load(Sources) of
        Run -> ciu_observe(Run, Milliseconds)
    catch
        error:{does_not_compile, Why} -> {{does_not_compile, Why}, ""};
        error:_ -> {{unknown, "is legal, but the installed compiler fails on it"}, ""}
    end.

%% Unloads the side before. A module that has the name of an installed one gets an alias, since the VM needs its own.
-spec ciu_load([ciu_source()]) -> fun(() -> term()).
ciu_load(Sources) ->
    [{code:purge(Old), code:delete(Old), code:purge(Old)} || Old <- persistent_term:get(ciu_loaded, [])],
    Aliases = maps:from_list([{Name, list_to_atom("ciu " ++ atom_to_list(Name))}
                              || {Name, _, _} <- Sources, code:which(Name) =/= non_existing]),
    Redirected = [cerl:var_name(Export) || {ciu_redirect, Language, Text} <- Sources,
                                           Export <- cerl:module_exports(ciu_core(Language, Text))],
    Beams = [{maps:get(Name, Aliases, Name), "", ciu_beam(Source, Aliases, Redirected)} || {Name, _, _} = Source <- Sources],
    persistent_term:put(ciu_loaded, [Name || {Name, _, _} <- Beams]),
    ok = code:atomic_load(Beams),
    fun 'ciu side':'ciu side'/0.

-spec ciu_beam(ciu_source(), #{module() => module()}, [{atom(), arity()}]) -> binary().
ciu_beam({Name, _, _} = Source, Aliases, [_ | _]) when Name =:= ciu_world; Name =:= ciu_redirect ->
    ciu_beam(Source, Aliases, []);
ciu_beam({_, Language, Text}, Aliases, Redirected) ->
    Key = {ciu_beam, erlang:md5(term_to_binary({Text, Aliases, Redirected}))},
    case persistent_term:get(Key, none) of
        none ->
            Redirect = fun(Node) -> ciu_redirected(cerl:type(Node), Node, Redirected) end,
            Beam = ciu_compile(ciu_aliased(cerl_trees:map(Redirect, ciu_core(Language, Text)), Aliases), ciu_levels()),
            persistent_term:put(Key, Beam),
            Beam;
        Beam -> Beam
    end.

-spec ciu_core(erlang | abstract | core, string()) -> cerl:cerl().
ciu_core(core, Text) ->
    {ok, Tokens, _} = core_scan:string(Text),
    {ok, Core} = core_parse:parse(Tokens),
    cerl_trees:map(fun(Node) -> ciu_as_expected(cerl:type(Node), Node) end, Core);
ciu_core(abstract, Text) ->
    {Forms, Options} = binary_to_term(binary:decode_hex(list_to_binary([Digit || Digit <- Text, Digit =/= $\n]))),
    ciu_translate(Forms, Options);
ciu_core(erlang, Text) ->
    {ok, Tokens, _} = erl_scan:string(Text),
    Forms = ciu_forms(Tokens),
    ciu_translate(Forms, [{feature, Name, State} || {attribute, _, feature, {Name, State}} <- Forms]).

-spec ciu_translate([tuple()], [term()]) -> cerl:cerl().
ciu_translate(Forms, Options) ->
    case compile:noenv_forms(Forms, [to_core0, binary, return_errors | Options]) of
        {ok, _, Core} -> Core;
        {error, [{_, [{_, Reporter, Error} | _]} | _], _} when Reporter =/= compile ->
            erlang:error({does_not_compile, lists:flatten(Reporter:format_error(Error))})
    end.

%% The compiler takes for granted what its own Core has: a `try` around a guard, arguments for `function_clause`,
%% and a mark on the functions that it made to be jumps.
-spec ciu_as_expected(atom(), cerl:cerl()) -> cerl:cerl().
ciu_as_expected(clause, Clause) ->
    Guard = cerl:clause_guard(Clause),
    [Value | Exception] = [ciu_variable() || _ <- [value, class, reason]],
    Tried = case cerl:is_literal(Guard) orelse cerl:is_c_try(Guard) of
        true -> Guard;
        false -> cerl:c_try(Guard, [Value], Value, Exception, cerl:c_atom(false))
    end,
    cerl:update_c_clause(Clause, cerl:clause_pats(Clause), Tried, cerl:clause_body(Clause));
ciu_as_expected(primop, Operation) ->
    case [ciu_constant(Part) || Part <- [cerl:primop_name(Operation) | cerl:primop_args(Operation)]] of
        [match_fail, {function_clause}] ->
            cerl:c_call(cerl:c_atom(erlang), cerl:c_atom(error), [cerl:c_atom(function_clause)]);
        _ -> Operation
    end;
ciu_as_expected(letrec, Letrec) ->
    Names = [atom_to_list(cerl:fname_id(Name)) || Name <- cerl:letrec_vars(Letrec)],
    case Names of
        ["recv$^" ++ _] -> cerl:add_ann([letrec_goto], Letrec);
        ["label^" ++ _] -> cerl:add_ann([letrec_goto], Letrec);
        _ -> Letrec
    end;
ciu_as_expected(_, Node) -> Node.

-spec ciu_variable() -> cerl:cerl().
ciu_variable() -> cerl:c_var(list_to_atom("Ciu@" ++ integer_to_list(erlang:unique_integer([positive])))).

-spec ciu_forms([erl_scan:token()]) -> [tuple()].
ciu_forms([]) -> [];
ciu_forms(Tokens) ->
    {Form, [Dot | Rest]} = lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, Tokens),
    [case erl_parse:parse_form(Form ++ [Dot]) of {ok, Parsed} -> Parsed; Error -> Error end | ciu_forms(Rest)].

%% The compiler needs some of its optimisers for a few programs, and only those get them. A failed try is not logged.
-spec ciu_compile(cerl:cerl(), [[atom()]]) -> binary().
ciu_compile(Core, [Options | Fallbacks]) ->
    try
        {ok, Name, Beam} = ciu_bounded_compile(Core, [from_core, binary, return_errors | Options]),
        Logger = erlang:system_flag(system_logger, undefined),
        Prepared = code:prepare_loading([{Name, "", Beam}]),
        erlang:system_flag(system_logger, Logger),
        {ok, _} = Prepared,
        Beam
    catch
        error:_ -> ciu_compile(Core, Fallbacks)
    end.

%% OTP 25's compiler recurses without end on some legal Core. It gets 30 seconds and 512 MB.
-spec ciu_bounded_compile(cerl:cerl(), [atom()]) -> term().
ciu_bounded_compile(Core, Options) ->
    Compile = fun() -> exit(compile:noenv_forms(Core, [no_spawn_compiler_process | Options])) end,
    {Pid, Monitor} = spawn_opt(Compile, [monitor, {max_heap_size, #{size => 64 bsl 20, error_logger => false}}]),
    receive
        {'DOWN', Monitor, _, _, Result} -> Result
    after 30000 ->
        demonitor(Monitor, [flush]),
        exit(Pid, kill)
    end.

%% Calls to the context go to the module ciu_redirect, which exports 'm:f' in place of m:f.
-spec ciu_redirected(atom(), cerl:cerl(), [{atom(), arity()}]) -> cerl:cerl().
ciu_redirected(_, Node, []) -> Node;
ciu_redirected(call, Call, Redirected) ->
    {Module, Name, Arguments} = {cerl:call_module(Call), cerl:call_name(Call), cerl:call_args(Call)},
    ByName = fun(Parts) -> cerl:c_call(cerl:c_atom(ciu_world), cerl:c_atom(call_by_name), Parts) end,
    case {cerl:is_literal(Module) andalso cerl:is_literal(Name), ciu_constant(Module), ciu_constant(Name), Arguments} of
        {false, _, _, _} -> ByName([Module, Name, cerl:make_list(Arguments)]);
        {_, erlang, apply, [_, _, _]} -> ByName(Arguments);
        {_, erlang, make_fun, [FunModule, FunName, Arity]} ->
            case ciu_stand_in(ciu_constant(FunModule), ciu_constant(FunName), ciu_constant(Arity), Redirected) of
                none -> Call;
                Export -> cerl:c_call(Module, Name, [cerl:c_atom(ciu_redirect), cerl:c_atom(Export), Arity])
            end;
        {_, CalledModule, CalledName, _} ->
            case ciu_stand_in(CalledModule, CalledName, length(Arguments), Redirected) of
                none -> Call;
                Export -> cerl:c_call(cerl:c_atom(ciu_redirect), cerl:c_atom(Export), Arguments)
            end
    end;
ciu_redirected(literal, Literal, Redirected) ->
    Redirect = fun
        (Fun) when is_function(Fun) ->
            #{module := Module, name := Name, arity := Arity} = maps:from_list(erlang:fun_info(Fun)),
            case ciu_stand_in(Module, Name, Arity, Redirected) of
                none -> Fun;
                Export -> erlang:make_fun(ciu_redirect, Export, Arity)
            end;
        (Other) -> Other
    end,
    cerl:abstract(ciu_rewrite(Redirect, cerl:concrete(Literal)));
ciu_redirected(_, Node, _) -> Node.

-spec ciu_stand_in(term(), term(), term(), [{atom(), arity()}]) -> atom().
ciu_stand_in(Module, Name, Arity, Redirected) ->
    Wanted = is_atom(Module) andalso is_atom(Name) andalso lists:concat([Module, ":", Name]),
    hd([Export || {Export, Known} <- Redirected, Known =:= Arity, atom_to_list(Export) =:= Wanted] ++ [none]).

-spec ciu_aliased(cerl:cerl(), #{module() => module()}) -> cerl:cerl().
ciu_aliased(Core, Aliases) when map_size(Aliases) =:= 0 -> Core;
ciu_aliased(Core, Aliases) ->
    Name = cerl:module_name(Core),
    Definitions = [{Function, ciu_aliased_function(Name, Function, Fun, Aliases)}
                   || {Function, Fun} <- cerl:module_defs(Core)],
    cerl:c_module(ciu_alias(Name, Aliases), cerl:module_exports(Core), cerl:module_attrs(Core), Definitions).

%% Where a module of OTP holds only a placeholder for a built-in function, the VM's own serves.
-spec ciu_aliased_function(cerl:cerl(), cerl:cerl(), cerl:cerl(), #{module() => module()}) -> cerl:cerl().
ciu_aliased_function(Module, Function, Fun, Aliases) ->
    {Name, Arity} = cerl:var_name(Function),
    IsPlaceholder = fun(Node, Found) -> Found orelse ciu_constant(Node) =:= nif_error end,
    case erlang:is_builtin(cerl:concrete(Module), Name, Arity) andalso cerl_trees:fold(IsPlaceholder, false, Fun) of
        true -> cerl:c_fun(cerl:fun_vars(Fun), cerl:c_call(Module, cerl:c_atom(Name), cerl:fun_vars(Fun)));
        false -> cerl_trees:map(fun(Node) -> ciu_aliased_node(cerl:type(Node), Node, Aliases) end, Fun)
    end.

-spec ciu_aliased_node(atom(), cerl:cerl(), #{module() => module()}) -> cerl:cerl().
ciu_aliased_node(call, Call, Aliases) ->
    {Module, Name} = {cerl:call_module(Call), cerl:call_name(Call)},
    TakesModule = ciu_constant(Module) =:= erlang
        andalso lists:member(ciu_constant(Name), [apply, make_fun, spawn, spawn_link, spawn_monitor]),
    case cerl:call_args(Call) of
        [First, Second, Third] when TakesModule ->
            cerl:c_call(Module, Name, [ciu_alias(First, Aliases), Second, Third]);
        Arguments -> cerl:update_c_call(Call, ciu_alias(Module, Aliases), Name, Arguments)
    end;
ciu_aliased_node(literal, Literal, Aliases) ->
    Redirect = fun
        (Fun) when is_function(Fun) ->
            #{module := Module, name := Name, arity := Arity} = maps:from_list(erlang:fun_info(Fun)),
            erlang:make_fun(maps:get(Module, Aliases, Module), Name, Arity);
        (Other) -> Other
    end,
    cerl:abstract(ciu_rewrite(Redirect, cerl:concrete(Literal)));
ciu_aliased_node(_, Node, _) -> Node.

%% Code for the alias of the module that some code yields.
-spec ciu_alias(cerl:cerl(), #{module() => module()}) -> cerl:cerl().
ciu_alias(Module, Aliases) ->
    case cerl:is_literal(Module) of
        true -> cerl:abstract(maps:get(cerl:concrete(Module), Aliases, cerl:concrete(Module)));
        false ->
            Name = ciu_variable(),
            Lookup = cerl:c_call(cerl:c_atom(maps), cerl:c_atom(get), [Name, cerl:abstract(Aliases), Name]),
            cerl:c_let([Name], Module, Lookup)
    end.

-spec ciu_constant(cerl:cerl()) -> term().
ciu_constant(Node) -> cerl:is_literal(Node) andalso cerl:concrete(Node).
