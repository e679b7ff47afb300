%% Turns the compiler's Core Erlang into plain terms that are the same on every release. `decode.rs` reads them.
-module(ciu_core).
-export([encode/2]).
-export_type([encoded/0]).

-type encoded() :: {module(), Exports :: [{atom(), arity()}], Attributes :: [{atom(), term()}], [definition()]}.
-type definition() :: {atom(), arity(), place(), tree()}.
-type place() :: {File :: binary(), Line :: integer(), Column :: pos_integer()} | none.
-type tree() :: tuple().

%% The options become one more `compile` attribute.
-spec encode(cerl:cerl(), [term()]) -> encoded().
encode(Module, Options) ->
    Attributes = [{cerl:concrete(Key), cerl:concrete(Value)} || {Key, Value} <- cerl:module_attrs(Module)],
    {cerl:concrete(cerl:module_name(Module)),
     [cerl:var_name(Export) || Export <- cerl:module_exports(Module)],
     [Attribute || {Key, _} = Attribute <- Attributes, Key =/= doc, Key =/= moduledoc]
         ++ [{compile, [Option || Option <- Options, not is_about_folders(Option)]}],
     [definition(Name, Fun) || {Name, Fun} <- cerl:module_defs(Module)]}.

%% These differ between two copies of one module, and have done their work.
-spec is_about_folders(term()) -> boolean().
is_about_folders({Key, _}) -> lists:member(Key, [i, outdir, cwd, source]);
is_about_folders(_) -> false.

%% A function that has no tree still has a digest, so that a change of it shows.
-spec definition(cerl:cerl(), cerl:cerl()) -> definition().
definition(Variable, Fun) ->
    {Name, Arity} = cerl:var_name(Variable),
    Tree = try
        tree(Fun, 0)
    catch
        throw:{unmodelled, What} ->
            Bare = cerl_trees:map(fun(Node) -> cerl:set_ann(Node, []) end, Fun),
            <<Digest:128>> = erlang:md5(term_to_binary(Bare, [deterministic])),
            {'fun', [{var, N} || N <- lists:seq(1, Arity)], {primop, What, [{literal, Digest}]}}
    end,
    {Name, Arity, start(Fun), Tree}.

%% Trees are walked by recursion, so their depth has a limit.
-spec tree(cerl:cerl(), non_neg_integer()) -> tree().
tree(_, Depth) when Depth > 10000 -> throw({unmodelled, very_deep_code});
tree(Node, Depth) ->
    One = fun(Part) -> tree(Part, Depth + 1) end,
    tree(cerl:type(Node), Node, One, fun(Parts) -> lists:map(One, Parts) end).

-spec tree(atom(), cerl:cerl(), fun((cerl:cerl()) -> tree()), fun(([cerl:cerl()]) -> [tree()])) -> tree().
tree(var, Node, _, _) ->
    case cerl:var_name(Node) of
        {Name, Arity} -> {function, Name, Arity};
        Name -> {var, Name}
    end;
tree(literal, Node, _, _) -> {literal, checked(cerl:concrete(Node), 0)};
tree(values, Node, _, All) -> {values, All(cerl:values_es(Node))};
tree(tuple, Node, _, All) -> {tuple, All(cerl:tuple_es(Node))};
tree(cons, Node, One, All) ->
    {Items, Tail} = unroll(Node, []),
    {list, All(Items), One(Tail)};
tree(map, Node, One, All) -> {map, All(cerl:map_es(Node)), One(cerl:map_arg(Node))};
tree(map_pair, Node, One, _) ->
    {cerl:concrete(cerl:map_pair_op(Node)), One(cerl:map_pair_key(Node)), One(cerl:map_pair_val(Node))};
tree(binary, Node, _, All) -> {bits, All(cerl:binary_segments(Node))};
tree(bitstr, Node, One, All) ->
    Layout = [cerl:bitstr_size(Node), cerl:bitstr_unit(Node), cerl:bitstr_type(Node), cerl:bitstr_flags(Node)],
    {segment, One(cerl:bitstr_val(Node)), All(Layout)};
tree(alias, Node, One, _) -> {alias, One(cerl:alias_var(Node)), One(cerl:alias_pat(Node))};
tree('fun', Node, One, All) -> {'fun', All(cerl:fun_vars(Node)), One(cerl:fun_body(Node))};
tree('let', Node, One, All) -> {'let', All(cerl:let_vars(Node)), One(cerl:let_arg(Node)), One(cerl:let_body(Node))};
tree(letrec, Node, One, _) ->
    {letrec, [{One(Name), One(with_accumulator(cerl:var_name(Name), Fun))} || {Name, Fun} <- cerl:letrec_defs(Node)], One(cerl:letrec_body(Node))};
tree(seq, Node, One, _) -> {seq, One(cerl:seq_arg(Node)), One(cerl:seq_body(Node))};
tree('case', Node, One, All) -> {'case', One(cerl:case_arg(Node)), All(cerl:case_clauses(Node))};
tree(clause, Node, One, All) ->
    Notes = cerl:get_ann(Node),
    Place = case lists:member(compiler_generated, Notes) of true -> none; false -> place(Notes) end,
    {clause, Place, All(cerl:clause_pats(Node)), One(cerl:clause_guard(Node)), One(cerl:clause_body(Node))};
tree(apply, Node, One, All) -> {apply, One(cerl:apply_op(Node)), All(cerl:apply_args(Node))};
tree(call, Node, One, All) -> {call, One(cerl:call_module(Node)), One(cerl:call_name(Node)), All(cerl:call_args(Node))};
tree(primop, Node, _, All) -> {primop, cerl:concrete(cerl:primop_name(Node)), All(cerl:primop_args(Node))};
tree('try', Node, One, All) ->
    {'try', One(cerl:try_arg(Node)), All(cerl:try_vars(Node)), One(cerl:try_body(Node)),
     All(cerl:try_evars(Node)), One(cerl:try_handler(Node))};
tree('catch', Node, One, _) -> {'catch', One(cerl:catch_body(Node))};
tree(record, _, _, _) -> throw({unmodelled, native_record});
tree(Other, _, _, _) -> throw({unmodelled, Other}).

%% In a binary comprehension over zipped generators, OTP 28 and 29 bind the longer binary to the first parameter, and pass
%% on the last. That works only because the VM appends in place. What it means is that the last is bound.
-spec with_accumulator({atom(), arity()}, cerl:cerl()) -> cerl:cerl().
with_accumulator({Name, _}, Fun) ->
    case {atom_to_list(Name), cerl:fun_vars(Fun)} of
        {"bzip$^" ++ _, [First | Others]} ->
            Rebind = fun(Node) ->
                case cerl:is_c_let(Node) andalso [cerl:var_name(Bound) || Bound <- cerl:let_vars(Node)] =:= [cerl:var_name(First)] of
                    true -> cerl:update_c_let(Node, [lists:last(Others)], cerl:let_arg(Node), cerl:let_body(Node));
                    false -> Node
                end
            end,
            cerl_trees:map(Rebind, Fun);
        _ -> Fun
    end.

-spec unroll(cerl:cerl(), [cerl:cerl()]) -> {[cerl:cerl()], cerl:cerl()}.
unroll(Node, Items) ->
    case cerl:type(Node) of
        cons -> unroll(cerl:cons_tl(Node), [cerl:cons_hd(Node) | Items]);
        _ -> {lists:reverse(Items), Node}
    end.

-spec checked(Term, non_neg_integer()) -> Term.
checked(_, Depth) when Depth > 2000 -> throw({unmodelled, very_deep_code});
checked([Head | Tail], Depth) -> [checked(Head, Depth + 1) | checked(Tail, Depth)];
checked(Tuple, Depth) when is_tuple(Tuple) -> list_to_tuple(checked(tuple_to_list(Tuple), Depth));
checked(Map, Depth) when is_map(Map) -> maps:from_list(checked(maps:to_list(Map), Depth));
checked(Leaf, _) when is_number(Leaf); is_atom(Leaf); is_bitstring(Leaf); is_function(Leaf); Leaf =:= [] -> Leaf;
checked(_, _) -> throw({unmodelled, native_record}).

%% Elixir gives a function the line of its spec, so the first clause says best where it starts.
-spec start(cerl:cerl()) -> place().
start(Fun) ->
    Body = cerl:fun_body(Fun),
    Clauses = case cerl:type(Body) of 'case' -> cerl:case_clauses(Body); _ -> [] end,
    hd([Place || Tree <- lists:sublist(Clauses, 1) ++ [Fun], Place <- [place(cerl:get_ann(Tree))], Place =/= none] ++ [none]).

-spec place([term()]) -> place().
place(Notes) ->
    File = unicode:characters_to_binary(proplists:get_value(file, Notes, "")),
    case [Note || Note <- Notes, is_integer(Note) orelse is_tuple(Note) andalso is_integer(element(1, Note))] of
        [{Line, Column} | _] -> {File, Line, Column};
        [Line | _] -> {File, Line, 1};
        [] -> none
    end.
