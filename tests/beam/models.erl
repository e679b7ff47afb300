%% Prints random sequences of calls of what `src/world` models, with their outcomes. About one argument in ten is bad.
-module(models).

-export([main/1]).

-import(observe, [pick/1]).

main([Seed, Count, Model]) ->
    rand:seed(exsss, list_to_integer(Seed)),
    Length = case Model of "ets" -> 20; "atomics" -> 10; "settings" -> 10; _ -> 1 end,
    [sample(list_to_atom(Model), Length) || _ <- lists:seq(1, list_to_integer(Count) div Length)].

sample(Model, Length) ->
    {Start, Draw} = start(Model),
    Calls = lists:join(",\n", [["fun() -> ", Draw(), " end"] || _ <- lists:seq(1, Length)]),
    Text = [Start, "[try Call() catch error:Why -> {raises, Why} end || Call <- [", Calls, "]]"],
    {ok, Body} = observe:parse(Text),
    observe:print(Text, observe:outcome(fun() -> element(2, erl_eval:exprs(Body, [])) end)),
    [persistent_term:erase(Key) || Model =:= settings, Key <- settings()],
    [application:unset_env(Application, Key) || Model =:= settings, Application <- [one, two], Key <- settings()].

start(ets) ->
    Type = pick([set, ordered_set, bag, duplicate_bag]),
    {["T = ", call(ets, new, [t, [Type, pick([public, private, protected]), {keypos, pick([1, 1, 2])}]]), ", "], fun() -> ets(Type) end};
start(atomics) ->
    {["A = ", call(atomics, new, [2, pick([[], [{signed, false}], [{signed, true}]])]),
      ", C = ", call(counters, new, [2, pick([[], [atomics], [write_concurrency]])]), ", "], fun atomics/0};
start(settings) -> {"", fun setting/0};
start(external_format) -> {"", fun external_format/0};
start(hashes) -> {"", fun hash/0};
start(re) -> {"", fun re/0};
start(rand) -> {"", fun rand/0};
start(code) -> {"", fun code/0}.

ets(Type) ->
    On = fun(Name, Arguments) -> call(ets, Name, [{source, case rand:uniform(60) of 1 -> "absent"; _ -> "T" end} | Arguments]) end,
    Sorted = fun(Call) when Type =:= ordered_set -> Call; (Call) -> ["lists:sort([io_lib:write(R) || R <- ", Call, "])"] end,
    Step = fun() -> or_bad(pick([{position(), number()}, {position(), number(), number(), number()}])) end,
    case rand:uniform(26) of
        N when N =< 5 -> On(insert, [pick([row(), row(), some(fun row/0)])]);
        6 -> On(insert_new, [pick([row(), some(fun row/0)])]);
        7 -> On(pick([lookup, member, take, delete]), [key()]);
        8 -> On(lookup, [key()]);
        9 -> On(lookup_element, [key(), position() | pick([[], [default]])]);
        10 -> On(delete_object, [row()]);
        %% OTP 25 and 27 crash on a default row that has no place for the key.
        N when N =< 13 -> On(update_counter, [key(), pick([number(), Step(), some(Step)]) | pick([[], [pick([x, {0, 0}, {a, 1, 2}])]])]);
        14 -> On(update_element, [key(), or_bad(pick([{position(), key()}, some(fun() -> {position(), key()} end)]))]);
        15 -> On(info, [pick([size, size, type, keypos, name, protection, named_table])]);
        16 -> Sorted(On(tab2list, []));
        17 -> Sorted(On(pick([match, match_object]), [pattern()]));
        18 -> On(pick([select_count, select_delete]), [specification()]);
        N when N =< 21 -> Sorted(On(pick([select, select, select_reverse]), [specification()]));
        22 -> pick([On(match_delete, [pattern()]), Sorted(["(fun All({Rows, Rest}) -> Rows ++ All(ets:select(Rest)); All(_) -> [] end)(",
                                                           On(select, [specification(), position()]), ")"])]);
        23 -> Sorted(call(ets, pick([foldl, foldr]), [{source, "fun(Row, Rows) -> [Row | Rows] end"}, [], {source, "T"}]));
        24 when Type =:= ordered_set -> pick([On(pick([first, last]), []), On(pick([next, prev]), [key()])]);
        24 -> ["begin ", On(next, [key()]), ", ok end"];
        25 -> ["is_reference(", call(ets, new, [or_bad(u), some(fun() -> or_bad(pick([set, private, compressed, {keypos, position()}])) end)]), ")"];
        26 -> pick([On(delete_all_objects, []), On(safe_fixtable, [bad()]) | [On(delete, []) || rand:uniform(4) =:= 1]])
    end.

key() -> pick([a, a, b, 1, 1, 1.0, 2, {1}, {1.0}, "k", '_']).
number() -> or_bad(pick([0, 1, 1, -1, 3, 1 bsl 70])).
position() -> or_bad(pick([1, 2, 2, 2, 3, 0])).
row() -> or_bad(list_to_tuple([pick([key(), 1, 2]) || _ <- lists:seq(1, pick([1, 2, 2, 2, 3, 3]))])).
pattern() -> pick(['_', '$1' | [list_to_tuple([pick([key(), '_', '$1', '$2']) || _ <- lists:seq(1, N)]) || N <- [2, 2, 2, 3]]]).

specification() ->
    Head = fun() -> pick([{'$1', '$2'}, {'$1', '$2'}, {'$2', '$1', '_'}, pattern()]) end,
    or_bad([{Head(), [term(2) || _ <- lists:seq(1, pick([0, 1, 1]))], [pick([true, term(2)])]} || _ <- lists:seq(1, pick([1, 1, 2]))]).

term(0) -> pick(['$1', '$1', '$2', '$_', '$$', 1, a, true, {const, {1}}]);
term(Depth) ->
    Part = fun() -> term(rand:uniform(Depth) - 1) end,
    pick([term(0), {{Part(), Part()}}, [Part()], #{k => Part()}, {pick(['not', is_atom, is_integer, hd, abs, size, '-']), Part()}
          | [{pick(['+', '*', 'div', '<', '>=', '==', '=:=', '/=', element, 'and', 'or', 'andalso', 'orelse', 'xor']), Part(), Part()} || _ <- [1, 2, 3]]]).

atomics() ->
    Value = fun() -> or_bad(pick([0, 1, -1, 5, 1 bsl 63, -(1 bsl 63), 1 bsl 63 - 1, 1 bsl 64 - 1, 1 bsl 64, (1 bsl 63) - 1, (1 bsl 64) - 1])) end,
    {Array, Counters, Index} = {or_bad({source, "A"}), or_bad({source, "C"}), or_bad(pick([1, 1, 1, 2, 3, 0]))},
    pick([call(atomics, get, [Array, Index]), call(counters, get, [Counters, Index]),
          call(atomics, pick([put, add, sub]), [Array, Index, Value()]),
          call(atomics, pick([add_get, sub_get, exchange]), [Array, Index, Value()]),
          call(atomics, compare_exchange, [Array, Index, Value(), Value()]),
          call(counters, pick([put, add, sub]), [Counters, Index, Value()]),
          ["is_reference(", call(atomics, new, [or_bad(1), or_bad([or_bad({signed, or_bad(true)})])]), ")"]]).

settings() -> [a, b, {a, 1}, {a, 1.0}, "k"].

setting() ->
    {Application, Key} = {pick([one, one, two]), pick(settings())},
    pick([call(persistent_term, pick([get, erase]), [Key]), call(persistent_term, pick([get, put]), [Key, bad()]),
          call(application, pick([get_env, get_env, unset_env]), [Application, Key]),
          call(application, pick([get_env, set_env]), [Application, Key, bad()]),
          call(erlang, system_info, [pick([otp_release, wordsize, machine, endian, os_type])])]).

external_format() ->
    Bytes = term_to_binary(data(3)),
    At = rand:uniform(byte_size(Bytes)) - 1,
    <<Before:At/binary, Byte, After/binary>> = Bytes,
    Read = pick([Bytes, Bytes, Before, <<Bytes/binary, 0>>, <<Before/binary, (Byte bxor pick([1, 2, 128])), After/binary>>]),
    pick([call(erlang, term_to_binary, [data(3)]), call(erlang, binary_to_term, [or_bad(Read), or_bad(pick([[], [], [used]]))])]).

data(0) ->
    pick([0, 255, 256, -1, 1 bsl 31, -(1 bsl 31), 1 bsl 2100, -(1 bsl 70), 1.5, -2.0e300, a, '', 'é', 'λ', [], "text", [256],
          <<>>, <<1, 2>>, <<5:3>>, <<1, 5:7>>, {}, #{}, rand:uniform(1 bsl 40)]);
data(Depth) ->
    Part = fun() -> data(rand:uniform(Depth) - 1) end,
    pick([some(Part), [Part() | Part()], list_to_tuple(some(Part)), #{1 => Part(), "k" => Part()}, #{k => Part()}, data(0)]).

hash() ->
    Algorithm = pick([md5, sha, sha224, sha256, sha384, sha512]),
    Bytes = fun() -> rand:bytes(pick([0, 1, 3, 55, 64, 129])) end,
    Started = {source, call(crypto, hash_init, [Algorithm])},
    Data = fun() -> pick([Bytes(), [Bytes(), 7, [Bytes()] | Bytes()]]) end,
    pick([call(erlang, pick([md5, crc32]), [or_bad(Data())]), call(erlang, crc32, [or_bad(rand:uniform(1 bsl 32)), or_bad(Data())])
          | [Call || code:which(crypto) =/= non_existing,
                     Call <- [call(crypto, hash, [Algorithm, or_bad(Data())]), call(crypto, mac, [hmac, Algorithm, Data(), Data()]),
                              call(crypto, hash_final, [{source, call(crypto, hash_update, [Started, Data()])}])]]]).

re() ->
    Text = [pick("aaabbAB1 \n,") || _ <- lists:seq(1, rand:uniform(7) - 1)] ++ pick([[], [], [], [], [], [233]]),
    {Subject, Pattern} = {or_bad(pick([Text, list_to_binary(Text)])), lists:flatten(regex(3))},
    %% OTP 27 may never return from an offset beyond the subject.
    Offset = {offset, min(1, try iolist_size(Subject) catch error:_ -> 0 end)},
    Flags = lists:usort(some(fun() -> pick([caseless, multiline, dotall, anchored, ungreedy, unicode, notempty, Offset]) end)),
    Capture = {capture, pick([all, all_but_first, first, none, [1], [2, 0], [name]]), pick([index, list, binary])},
    pick([call(re, run, [Subject, Pattern]), call(re, run, [Subject, Pattern, [Capture | Flags]]),
          call(re, run, [Subject, Pattern, [global, Capture | Flags]]),
          call(re, split, [Subject, Pattern, [{return, list} | pick([[], [trim], [{parts, 2}], [group], [unicode]])]]),
          call(re, replace, [Subject, Pattern, pick(["x", "[&]", "\\1"]), [{return, binary} | pick([[], [global], [global, unicode]])]])]).

regex(0) -> pick(["a", "b", "a", ".", "\\w", "\\s", "\\d", "[ab]", "[^a]", ","]);
regex(Depth) ->
    Part = fun() -> regex(rand:uniform(Depth) - 1) end,
    pick([[Part(), Part()], [Part(), Part()], [Part(), $|, Part()], [$(, Part(), $)], [regex(0), pick(["*", "+", "?", "*?", "{2}", "{1,2}"])],
          [$(, Part(), $), pick(["*", "?"])], [pick(["^", "\\b", "(?=a)", "(?<!b)", ""]), Part(), pick(["$", "\\z", ""])]]).

rand() ->
    State = {source, call(rand, seed_s, [pick([exsss, exrop, exsp, exro928ss]), or_bad(pick([rand:uniform(1 bsl 70), {1, 2, 3}]))])},
    ["element(1, ", pick([call(rand, uniform_s, [or_bad(rand:uniform(1 bsl rand:uniform(80))), State]),
                         call(rand, pick([uniform_s, normal_s, uniform_real_s]), [State]), call(rand, bytes_s, [or_bad(9), State])]), ")"].

code() ->
    Module = pick([lists, queue, orddict, sets]),
    Question = call(erlang, function_exported, [Module, or_bad(pick([new, map, filter, nothing])), pick([0, 1, 2, 3, a])]),
    ["{", call(code, ensure_loaded, [Module]), ", ", Question, "}"].

some(Draw) -> [Draw() || _ <- lists:seq(1, rand:uniform(3) - 1)].
bad() -> pick([x, -1, 1.5, [], [x], [1 | 2], {}, <<1:1>>, #{}]).
or_bad(Good) -> case rand:uniform(12) of 1 -> bad(); _ -> Good end.

call(Module, Name, Arguments) ->
    Text = fun({source, Source}) -> Source; (Term) -> io_lib:format("~tw", [Term]) end,
    io_lib:format("~w:~w(~ts)", [Module, Name, lists:join(", ", lists:map(Text, Arguments))]).
