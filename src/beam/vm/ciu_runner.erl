%% Runs compiled code for `--on-beam`, interprets its source with `erl_eval`, and makes a module smaller.
%% The functions of `observe.hrl` follow this text.
-module(ciu_runner).
-export([imports/1, compile/2, load/2, calls/2, interpret/3, options/1, smaller/3, source/2]).

%% A call with plain data, or the text of an expression.
-type call() :: {module(), atom(), [term()]} | binary().
-type shown() :: {Kind :: atom(), [binary()], Output :: binary()}.
-type limits() :: {Milliseconds :: pos_integer(), MostBytes :: integer()}.
%% These bytes hold `{Forms, Options}`.
-type code() :: binary().

-spec imports(binary()) -> {ok, {module(), [mfa()]}} | {error, binary()}.
imports(Beam) ->
    case beam_lib:chunks(Beam, [imports]) of
        {ok, {Module, [{imports, Imports}]}} -> {ok, {Module, Imports}};
        _ -> {error, <<"it is not a BEAM file that this release can read">>}
    end.

%% The flags are options without a value.
-spec compile({erlang, code()} | {core, binary()}, Flags :: [atom()]) -> {ok, binary()} | {error, binary()}.
compile({erlang, Code}, Flags) ->
    {Forms, Options} = binary_to_term(Code),
    compiled(compile:forms(Forms, [return_errors | Options ++ Flags]));
compile({core, Text}, Flags) ->
    {ok, Tokens, _} = core_scan:string(binary_to_list(Text)),
    {ok, Core} = core_parse:parse(Tokens),
    compiled(compile:forms(Core, [return_errors, from_core | Flags])).

-spec compiled(term()) -> {ok, binary()} | {error, binary()}.
compiled({ok, _, Beam}) -> {ok, Beam};
compiled({error, [{_, [{_, Reporter, Problem} | _]} | _], _}) -> {error, text(Reporter:format_error(Problem))};
compiled(_) -> {error, <<"the compiler fails">>}.

%% The options without a value that a module was compiled with, as far as they shape its code.
-spec options(binary()) -> {ok, [atom()]}.
options(Beam) ->
    Recorded = case beam_lib:chunks(Beam, [compile_info]) of
        {ok, {_, [{compile_info, Info}]}} -> proplists:get_value(options, Info, []);
        _ -> []
    end,
    {ok, [Option || Option <- Recorded, is_atom(Option),
                    lists:prefix("no_", atom_to_list(Option)) orelse lists:prefix("inline", atom_to_list(Option))]}.

-spec load(module(), binary()) -> {ok, ok} | {error, binary()}.
load(Module, Beam) ->
    code:unstick_mod(Module),
    code:purge(Module),
    case code:load_binary(Module, "", Beam) of
        {module, _} -> {ok, ok};
        {error, Why} -> {error, text(io_lib:write(Why))}
    end.

%% Stops after a call that does not end, since each such call costs the whole time limit.
-spec calls([call()], Milliseconds :: pos_integer()) -> {ok, [shown()]}.
calls(Calls, Milliseconds) -> {ok, each(Calls, limits(Milliseconds))}.

-spec each([call()], limits()) -> [shown()].
each([], _) -> [];
each([Call | Calls], Limits) ->
    case observed(runnable(Call, none), Limits) of
        {Endless, [], _} = Shown when Endless =:= diverges; Endless =:= blocks -> [Shown];
        Shown -> [Shown | each(Calls, Limits)]
    end.

%% Makes a call with these modules interpreted, so that no pass of the compiler has a say.
-spec interpret([code()], call(), Milliseconds :: pos_integer()) -> {ok, [shown()]}.
interpret(Codes, Call, Milliseconds) ->
    Functions = maps:from_list(lists:flatmap(fun functions/1, Codes)),
    Run = runnable(Call, fun(Callee, Arguments) -> applied(Functions, Callee, Arguments) end),
    {ok, [observed(Run, limits(Milliseconds))]}.

%% The first tick starts the checks of the limits, which go on for all the calls of a request.
-spec limits(pos_integer()) -> limits().
limits(Milliseconds) ->
    self() ! tick,
    {Milliseconds, erlang:memory(total) + (512 bsl 20)}.

-spec functions(code()) -> [{mfa(), {Exported :: boolean(), [erl_parse:abstract_clause()]}}].
functions(Code) ->
    {Forms, Options} = binary_to_term(Code),
    [Module] = [Name || {attribute, _, module, Name} <- Forms],
    Exports = lists:append([Names || {attribute, _, export, Names} <- Forms]),
    All = lists:member(export_all, lists:flatten([Options | [Given || {attribute, _, compile, Given} <- Forms]])),
    [{{Module, Name, Arity}, {All orelse lists:member({Name, Arity}, Exports), ciu_rewrite(fun spelt_out/1, Clauses)}}
     || {function, _, Name, Arity, Clauses} <- erl_expand_records:module(Forms, Options),
        not erlang:is_builtin(Module, Name, Arity)].

%% `erl_eval` cannot make a fun of a local function on every release.
-spec spelt_out(term()) -> term().
spelt_out({'fun', Place, {function, Name, Arity}}) ->
    Variables = [{var, Place, list_to_atom("Argument@" ++ integer_to_list(N))} || N <- lists:seq(1, Arity)],
    {'fun', Place, {clauses, [{clause, Place, Variables, [], [{call, Place, {atom, Place, Name}, Variables}]}]}};
spelt_out(Other) -> Other.

-spec applied(map(), {module(), atom()} | {local, module(), atom()} | function(), [term()]) -> term().
applied(Functions, {erlang, apply}, [Module, Name, Arguments]) when is_atom(Module), is_atom(Name), length(Arguments) >= 0 ->
    applied(Functions, {Module, Name}, Arguments);
applied(Functions, {Module, Name}, Arguments) ->
    case maps:get({Module, Name, length(Arguments)}, Functions, none) of
        {true, _} -> applied(Functions, {local, Module, Name}, Arguments);
        {false, _} -> error(undef);
        none -> apply(Module, Name, Arguments)
    end;
applied(Functions, {local, Module, Name}, Arguments) ->
    case maps:get({Module, Name, length(Arguments)}, Functions, none) of
        {_, Clauses} ->
            Local = fun(Callee, Given) -> applied(Functions, {local, Module, Callee}, Given) end,
            Remote = fun(Callee, Given) -> applied(Functions, Callee, Given) end,
            {value, Fun, _} = erl_eval:expr({'fun', 0, {clauses, Clauses}}, #{}, {value, Local}, {value, Remote}),
            apply(Fun, Arguments);
        none -> apply(Module, Name, Arguments)
    end;
applied(_, Fun, Arguments) -> apply(Fun, Arguments).

-spec runnable(call(), none | fun((term(), [term()]) -> term())) -> fun(() -> term()).
runnable({Module, Name, Arguments}, none) -> fun() -> apply(Module, Name, Arguments) end;
runnable({Module, Name, Arguments}, Handler) -> fun() -> Handler({Module, Name}, Arguments) end;
runnable(Text, Handler) ->
    {ok, Tokens, _} = erl_scan:string(unicode:characters_to_list(Text) ++ "."),
    {ok, [Expression]} = erl_parse:parse_exprs(Tokens),
    Remote = case Handler of none -> none; _ -> {value, Handler} end,
    fun() -> element(2, erl_eval:expr(Expression, #{}, none, Remote)) end.

%% As `ciu_observe/2`, but without its search for what a run has left behind, which takes far longer than a call.
-spec observed(fun(() -> term()), limits()) -> shown().
observed(Run, {Milliseconds, MostBytes}) ->
    Observer = self(),
    {Pid, Monitor} = Runner = spawn_monitor(fun() ->
        group_leader(Observer, self()),
        Observer ! {ended, try {value, Run()} catch Class:Reason -> {exception, Class, Reason} end}
    end),
    {Ending, Writes} = ciu_watch(Runner, {erlang:monotonic_time(millisecond) + Milliseconds, MostBytes}, []),
    demonitor(Monitor, [flush]),
    exit(Pid, kill),
    [Kind | Terms] = if is_atom(Ending) -> [Ending]; true -> tuple_to_list(Ending) end,
    {Kind, [text(ciu_show(Term)) || Term <- Terms], text(lists:reverse(Writes))}.

%% Gives the candidate of this number among all that are one step smaller. Many do not compile.
-spec smaller(code(), {atom(), arity()}, non_neg_integer()) -> {ok, code() | none}.
smaller(Code, Entry, Number) ->
    {Forms, Options} = binary_to_term(Code),
    Candidates = case reached(Forms, Entry) of
        Forms -> steps(Forms);
        Fewer -> [Fewer | steps(Forms)]
    end,
    {ok, case Number < length(Candidates) of
        true -> term_to_binary({lists:nth(Number + 1, Candidates), Options});
        false -> none
    end}.

%% Keeps the functions whose names the entry leads to, and no type.
-spec reached([erl_parse:abstract_form()], {atom(), arity()}) -> [erl_parse:abstract_form()].
reached(Forms, {Entry, _} = Export) ->
    Grow = fun Grow(Names) ->
        Used = [Clauses || {function, _, Name, _, Clauses} <- Forms, lists:member(Name, Names)]
            ++ [Record || {attribute, _, record, Record} <- Forms],
        case lists:usort(Names ++ atoms(Used)) of
            Names -> Names;
            More -> Grow(More)
        end
    end,
    Names = Grow([Entry]),
    lists:flatmap(fun
        ({attribute, Place, module, _} = Form) -> [Form, {attribute, Place, export, [Export]}];
        ({attribute, _, Key, _} = Form) -> [ciu_rewrite(fun untyped/1, Form) || lists:member(Key, [record, compile, import, feature])];
        ({function, _, Name, _, _} = Form) -> [Form || lists:member(Name, Names)];
        (_) -> []
    end, Forms).

-spec untyped(term()) -> term().
untyped({typed_record_field, Field, _}) -> Field;
untyped(Other) -> Other.

-spec atoms(term()) -> [atom()].
atoms(Atom) when is_atom(Atom) -> [Atom];
atoms([Head | Tail]) -> atoms(Head) ++ atoms(Tail);
atoms(Tuple) when is_tuple(Tuple) -> atoms(tuple_to_list(Tuple));
atoms(_) -> [].

%% A list loses an element, and a node gives way to a part of it or to 0. Larger steps come first.
-spec steps(term()) -> [term()].
steps({attribute, _, _, _}) -> [];
steps({Leaf, _, _}) when Leaf =:= atom; Leaf =:= var; Leaf =:= integer; Leaf =:= string -> [];
steps([_ | _] = List) ->
    Splits = [lists:split(Count, List) || Count <- lists:seq(0, length(List) - 1)],
    [Before ++ After || {Before, [Item | After]} <- Splits, is_tuple(Item) orelse is_list(Item)]
        ++ [Before ++ [Step | After] || {Before, [Item | After]} <- Splits, Step <- steps(Item)];
steps({clauses, Clauses}) -> [{clauses, Step} || Step <- steps(Clauses)];
steps(Node) when tuple_size(Node) > 2 ->
    Replacements = case is_expression(Node) of
        true -> [{integer, element(2, Node), 0} | parts(tl(tl(tuple_to_list(Node))))];
        false -> []
    end,
    Replacements ++ [setelement(Position, Node, Step)
                     || Position <- lists:seq(3, tuple_size(Node)), Step <- steps(element(Position, Node))];
steps(_) -> [].

-spec parts(term()) -> [erl_parse:abstract_expr()].
parts(List) when is_list(List) -> lists:flatmap(fun parts/1, List);
parts({clause, _, _, _, [Only]}) -> [Only];
parts({clause, Place, _, _, Body}) -> [{block, Place, Body}];
parts(Node) when tuple_size(Node) > 2 ->
    case is_expression(Node) of
        true -> [Node];
        false -> parts(tl(tl(tuple_to_list(Node))))
    end;
parts(_) -> [].

-spec is_expression(tuple()) -> boolean().
is_expression(Node) ->
    lists:member(element(1, Node), [atom, bc, bin, block, call, 'case', 'catch', cons, 'fun', 'if', integer, lc, map,
                                    match, 'maybe', mc, named_fun, op, 'receive', record, 'try', tuple, var]).

%% Prints a module, and reads the text again, since a fault may depend on where the code stands.
-spec source(code(), lines | one_line) -> {ok, {binary(), code()}}.
source(Code, Layout) ->
    {Forms, Options} = binary_to_term(Code),
    Printed = [lists:flatten(erl_pp:form(Form, [{encoding, utf8}])) || Form <- Forms, element(1, Form) =/= eof],
    Texts = case Layout of
        lines -> Printed;
        one_line -> [lists:append(lists:join(" ", [string:trim(Line) || Line <- string:lexemes(Text, "\n")])) ++ "\n"
                     || Text <- Printed]
    end,
    HasColumns = not lists:member({error_location, line}, lists:flatten([Given || {attribute, _, compile, Given} <- Forms])),
    Read = fun(Text, Line) ->
        {ok, Tokens, _} = erl_scan:string(Text, case HasColumns of true -> {Line, 1}; false -> Line end),
        {element(2, erl_parse:parse_form(Tokens)), Line + length(string:lexemes(Text, "\n"))}
    end,
    {Reread, _} = lists:mapfoldl(Read, 1, Texts),
    {ok, {text(Texts), term_to_binary({Reread, Options})}}.

-spec text(unicode:chardata()) -> binary().
text(Characters) -> unicode:characters_to_binary(Characters).

