%% Regular expressions. The installed `re` builds `split` and `replace` on these functions.
-module(ciu_re).

-export(['re:compile'/1, 're:compile'/2, 're:run'/2, 're:run'/3, 're:internal_run'/4, 're:inspect'/2]).
-export(['re:import'/1, 'ciu:regex_setting'/0, 'ciu:regex_setting'/1]).

-record(run, {offset = 0 :: non_neg_integer(), flags = [] :: [atom()], values = all :: term(), type = index :: term(),
              is_global = false :: boolean()}).

-define(COMPILE_FLAGS, [anchored, caseless, dotall, extended, multiline, ucp, ungreedy, unicode]).

-type compiled() :: {re_pattern, Groups :: non_neg_integer(), IsUnicode :: 0 | 1, 0, {binary(), [atom()], list()}}.
-type range() :: {integer(), non_neg_integer()}.

-spec 're:compile'(iodata()) -> {ok, compiled()}.
're:compile'(Pattern) -> 're:compile'(Pattern, []).

-spec 're:compile'(iodata(), [atom()]) -> {ok, compiled()}.
're:compile'(Pattern, Flags) when length(Flags) >= 0 ->
    [ciu_world:unsupported(re, compile, 2) || Flag <- Flags, not lists:member(Flag, ?COMPILE_FLAGS)],
    IsUnicode = lists:member(unicode, Flags),
    Text = bytes(Pattern, IsUnicode),
    {Groups, Names} = ciu_world:regex_groups(Text, Flags),
    {ok, {re_pattern, Groups, if IsUnicode -> 1; true -> 0 end, 0, {Text, lists:usort(Flags), lists:sort(Names)}}};
're:compile'(_, _) -> error(badarg).

-spec 're:import'(term()) -> compiled().
're:import'({re_exported_pattern, _, Source, Flags, _}) when length(Flags) >= 0 ->
    ciu_world:release() >= 28 orelse error(undef),
    element(2, 're:compile'(Source, Flags -- [export]));
're:import'(_) -> ciu_world:unsupported(re, import, 1).

%% Elixir's `Regex` gets these for the version of PCRE and for the release of OTP. It then takes a pattern that the
%% compiler has put into the code for one of another engine, and compiles its source again.
-spec 'ciu:regex_setting'() -> binary().
'ciu:regex_setting'() -> <<"ciu">>.

-spec 'ciu:regex_setting'(term()) -> term().
'ciu:regex_setting'(otp_release) -> "28";
'ciu:regex_setting'(Item) -> erlang:system_info(Item).

-spec 're:inspect'(compiled(), namelist) -> {namelist, [binary()]}.
're:inspect'({re_pattern, _, _, _, {_, _, Names}}, namelist) -> {namelist, [Name || {Name, _} <- Names]};
're:inspect'(_, _) -> ciu_world:unsupported(re, inspect, 2).

-spec 're:run'(iodata(), iodata() | compiled()) -> term().
're:run'(Subject, Pattern) -> 're:run'(Subject, Pattern, []).

-spec 're:internal_run'(iodata(), iodata() | compiled(), list(), boolean()) -> term().
're:internal_run'(Subject, Pattern, Options, _) -> 're:run'(Subject, Pattern, Options).

-spec 're:run'(iodata(), iodata() | compiled(), list()) -> term().
're:run'(Subject, Pattern, Options) when length(Options) >= 0 ->
    #run{flags = Given} = Run = lists:foldl(fun option/2, #run{}, Options),
    {re_pattern, _, Unicode, _, {Text, Compiled, Names}} = compiled(Pattern, Given -- [notempty, notempty_atstart]),
    Bytes = bytes(Subject, Unicode =:= 1),
    Run#run.offset =< byte_size(Bytes) orelse ciu_world:doubt(native_detail),
    Match = fun(Offset, More) -> ciu_world:regex_match(Text, More ++ Given ++ Compiled, Bytes, Offset) end,
    Capture = fun(Ranges) -> [piece(Range, Bytes, Run#run.type, Unicode) || Range <- chosen(Run#run.values, Ranges, Names)] end,
    Found = case Run#run.is_global of
        true -> all_matches(Match, Run#run.offset, Bytes, Unicode);
        false -> [Ranges || [_ | _] = Ranges <- [Match(Run#run.offset, [])]]
    end,
    IsSilent = lists:member(Run#run.values, [none, []]) orelse Run#run.values =:= all_names andalso Names =:= [],
    if
        Found =:= [] -> nomatch;
        IsSilent, Run#run.is_global, Run#run.values =/= none -> ciu_world:unsupported(re, run, 3);
        IsSilent -> match;
        Run#run.is_global -> {match, lists:map(Capture, Found)};
        true -> {match, Capture(hd(Found))}
    end;
're:run'(_, _, _) -> error(badarg).

-spec option(term(), #run{}) -> #run{}.
option(global, Run) -> Run#run{is_global = true};
option({offset, Offset}, Run) when is_integer(Offset), Offset >= 0 -> Run#run{offset = Offset};
option({capture, Values}, Run) -> option({capture, Values, index}, Run);
option({capture, Values, Type}, Run) when Type =:= index; Type =:= list; Type =:= binary ->
    IsGroup = fun(Group) -> is_atom(Group) orelse is_binary(Group) orelse is_list(Group) orelse is_integer(Group) andalso Group >= 0 end,
    lists:member(Values, [all, all_but_first, all_names, first, none]) orelse is_list(Values) andalso lists:all(IsGroup, Values)
        orelse ciu_world:unsupported(re, run, 3),
    Run#run{values = Values, type = Type};
option(Flag, Run) ->
    lists:member(Flag, [notempty, notempty_atstart | ?COMPILE_FLAGS]) orelse ciu_world:unsupported(re, run, 3),
    Run#run{flags = [Flag | Run#run.flags]}.

-spec compiled(term(), [atom()]) -> compiled().
compiled({re_pattern, _, _, _, {_, _, _}} = Compiled, Flags) when Flags =:= []; Flags =:= [anchored] -> Compiled;
compiled({re_pattern, _, _, _, _}, _) -> ciu_world:unsupported(re, run, 3);
compiled(Pattern, Flags) -> element(2, 're:compile'(Pattern, Flags)).

-spec bytes(term(), IsUnicode :: boolean()) -> binary().
bytes(Data, false) -> iolist_to_binary(Data);
bytes(Data, true) ->
    case unicode:characters_to_binary(Data, unicode) of
        Bytes when is_binary(Bytes) -> Bytes;
        _ -> error(badarg)
    end.

%% After an empty match, the search looks once for one that is not empty, where it had started.
-spec all_matches(fun((integer(), [atom()]) -> [range()]), integer(), binary(), 0 | 1) -> [[range()]].
all_matches(_, Offset, Bytes, _) when Offset > byte_size(Bytes) -> [];
all_matches(Match, Offset, Bytes, Unicode) ->
    Retries = ciu_native:has('GlobalMatchRetries'),
    case Match(Offset, []) of
        [] -> [];
        [{Start, 0} | _] when Retries, Start > Offset, Start < byte_size(Bytes) -> all_matches(Match, Start, Bytes, Unicode);
        [{Start, 0} | _] = Empty ->
            case Match(Offset, [anchored, notempty_atstart]) of
                [{_, Length} | _] = Longer -> [Empty, Longer | all_matches(Match, Start + Length, Bytes, Unicode)];
                [] -> [Empty | all_matches(Match, Start + width(Bytes, Start, Unicode), Bytes, Unicode)]
            end;
        [{Start, Length} | _] = Ranges -> [Ranges | all_matches(Match, Start + Length, Bytes, Unicode)]
    end.

-spec width(binary(), non_neg_integer(), 0 | 1) -> 1..4.
width(Bytes, Start, Unicode) ->
    case Bytes of
        <<_:Start/binary, Letter/utf8, _/binary>> when Unicode =:= 1 -> byte_size(<<Letter/utf8>>);
        _ -> 1
    end.

-spec chosen(term(), [range(), ...], [{binary(), pos_integer()}]) -> [range()].
chosen(all, Ranges, _) -> Ranges;
chosen(all_but_first, [_ | Ranges], _) -> Ranges;
chosen(first, [Range | _], _) -> [Range];
chosen(all_names, Ranges, Names) -> chosen([Number || {_, Number} <- Names], Ranges, Names);
chosen(Groups, Ranges, Names) ->
    Numbers = [number(Group, Names) || Group <- Groups],
    [if Number =/= none, Number < length(Ranges) -> lists:nth(Number + 1, Ranges); true -> {-1, 0} end || Number <- Numbers].

-spec number(term(), [{binary(), pos_integer()}]) -> non_neg_integer() | none.
number(Number, _) when is_integer(Number) -> Number;
number(Name, Names) when is_atom(Name) -> number(atom_to_binary(Name), Names);
number(Name, Names) -> proplists:get_value(iolist_to_binary(Name), Names, none).

-spec piece(range(), binary(), index | list | binary, 0 | 1) -> term().
piece(Range, _, index, _) -> Range;
piece({Start, Length}, Bytes, binary, _) -> binary:part(Bytes, max(Start, 0), Length);
piece(Range, Bytes, list, 0) -> binary_to_list(piece(Range, Bytes, binary, 0));
piece(Range, Bytes, list, 1) -> unicode:characters_to_list(piece(Range, Bytes, binary, 1), unicode).
