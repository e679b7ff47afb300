%% Lists. Bad input fails with the BEAM's reason, and after the same callbacks, so whether a function tells cases
%% apart by its clauses or by a `case` is no accident. Those that are native on the BEAM are built-in functions.
-module(lists).

-export([all/2, any/2, append/1, append/2, concat/1, delete/2, droplast/1, dropwhile/2, duplicate/2, enumerate/1,
         enumerate/2, enumerate/3,
         filter/2, filtermap/2, flatlength/1, flatmap/2, flatten/1, flatten/2, foldl/3, foldr/3,
         foreach/2, join/2, keydelete/3, keymap/3, keyreplace/4, keysort/2, keystore/4, keytake/3, last/1, map/2,
         mapfoldl/3, mapfoldr/3, max/1, merge/2, min/1, nth/2, nthtail/2, partition/2, prefix/2, reverse/1, search/2,
         seq/2, seq/3, sort/1, sort/2, split/2, splitwith/2, sublist/2, sublist/3, subtract/2, suffix/2, sum/1,
         takewhile/2, ukeysort/2, uniq/1, uniq/2, unzip/1, unzip3/1, usort/1, zip/2, zip3/3, zipwith/3, zipwith3/4]).

%%% Making lists

-spec seq(integer(), integer()) -> [integer()].
seq(From, To) when is_integer(From), is_integer(To), To >= From - 1 -> count_down(To - From + 1, To, 1, []).

-spec seq(integer(), integer(), integer()) -> [integer()].
seq(Only, Only, 0) when is_integer(Only) -> [Only];
seq(From, To, Step) when is_integer(From), is_integer(To), is_integer(Step), Step =/= 0,
                         (To - From + Step) * Step >= 0 ->
    Count = (To - From + Step) div Step,
    count_down(Count, From + (Count - 1) * Step, Step, []);
seq(_, _, _) -> error(badarg).

count_down(0, _, _, Later) -> Later;
count_down(Count, Number, Step, Later) -> count_down(Count - 1, Number - Step, Step, [Number | Later]).

-spec duplicate(non_neg_integer(), T) -> [T].
duplicate(Count, Item) when is_integer(Count), Count >= 0 -> copies(Count, Item, []).

copies(0, _, Made) -> Made;
copies(Count, Item, Made) -> copies(Count - 1, Item, [Item | Made]).

-spec append([[T]]) -> [T].
append([]) -> [];
append([Last]) -> Last;
append([List | Lists]) -> List ++ append(Lists).

-spec append([T], [T]) -> [T].
append(Front, Back) -> Front ++ Back.

-spec concat([atom() | number() | string()]) -> string().
concat(Things) -> flatmap(fun text/1, Things).

text(String) when is_list(String) -> String;
text(Atom) when is_atom(Atom) -> atom_to_list(Atom);
text(Integer) when is_integer(Integer) -> integer_to_list(Integer);
text(Float) when is_float(Float) -> float_to_list(Float).

-spec join(T, [T]) -> [T].
join(_, []) -> [];
join(_, [Last]) -> [Last];
join(Separator, [Item | Rest]) -> [Item, Separator | join(Separator, Rest)].

-spec reverse([T]) -> [T].
reverse([]) -> [];
reverse([Only]) -> [Only];
reverse([_, _ | _] = List) -> lists:reverse(List, []).

-spec flatten(list()) -> list().
flatten(Deep) -> leaves(Deep, []).

-spec flatten(list(), list()) -> list().
flatten(Deep, Tail) when is_list(Tail) -> leaves(Deep, Tail).

leaves([], Tail) -> Tail;
leaves([Leaf | Rest], Tail) when not is_list(Leaf) -> [Leaf | leaves(Rest, Tail)];
leaves([Deep | Rest], Tail) -> leaves(Deep, leaves(Rest, Tail)).

-spec enumerate([T]) -> [{integer(), T}].
enumerate(List) -> enumerate(1, List).

-spec enumerate(integer(), [T]) -> [{integer(), T}].
enumerate(Number, []) when is_integer(Number) -> [];
enumerate(Number, [Item | Rest]) when is_integer(Number) -> [{Number, Item} | enumerate(Number + 1, Rest)].

%%% Parts of a list

-spec nth(pos_integer(), [T, ...]) -> T.
nth(1, [Item | _]) -> Item;
nth(Position, [_ | Rest]) when is_integer(Position), Position > 1 -> nth(Position - 1, Rest);
nth(Position, [_ | _]) when not is_number(Position) -> not_a_position().

-spec nthtail(non_neg_integer(), [T]) -> [T].
nthtail(0, List) when is_list(List) -> List;
nthtail(1, [_ | Tail]) -> Tail;
nthtail(Count, [_ | Rest]) when is_integer(Count), Count > 1 -> nthtail(Count - 1, Rest);
nthtail(Count, [_ | _]) when not is_number(Count) -> not_a_position().

not_a_position() ->
    error(case ciu_native:has('ListsCheckArguments') of false -> badarith; true -> function_clause end).

-spec last([T, ...]) -> T.
last([Last]) -> Last;
last([_ | Rest]) -> last(Rest).

-spec droplast([T, ...]) -> [T].
droplast([_]) -> [];
droplast([Item | Rest]) -> [Item | droplast(Rest)].

-spec sublist([T], non_neg_integer()) -> [T].
sublist(List, Length) when is_list(List), is_integer(Length), Length >= 0 -> front(Length, List).

-spec sublist([T], pos_integer(), non_neg_integer()) -> [T].
sublist(List, 1, Length) -> sublist(List, Length);
sublist([], Start, _) when is_integer(Start), Start > 1 -> [];
sublist([_ | Rest], Start, Length) when is_integer(Start), Start > 1 -> sublist(Rest, Start - 1, Length).

front(0, _) -> [];
front(_, []) -> [];
front(Length, [Item | Rest]) -> [Item | front(Length - 1, Rest)].

-spec split(non_neg_integer(), [T]) -> {[T], [T]}.
split(Count, List) when is_integer(Count), Count >= 0, is_list(List) -> cut(Count, [], List);
split(_, _) -> error(badarg).

cut(0, Passed, Rest) -> {lists:reverse(Passed, []), Rest};
cut(_, _, []) -> error(badarg);
cut(Count, Passed, [Item | Rest]) -> cut(Count - 1, [Item | Passed], Rest).

-spec delete(T, [T]) -> [T].
delete(_, []) -> [];
delete(Unwanted, [Item | Rest]) when Item =:= Unwanted -> Rest;
delete(Unwanted, [Item | Rest]) -> [Item | delete(Unwanted, Rest)].

-spec subtract([T], [T]) -> [T].
subtract(List, Unwanted) -> List -- Unwanted.

-spec uniq([T]) -> [T].
uniq(List) -> unseen(fun(Item) -> Item end, List, #{}).

-spec uniq(fun((T) -> term()), [T]) -> [T].
uniq(KeyOf, List) when is_function(KeyOf, 1) -> unseen(KeyOf, List, #{}).

unseen(_, [], _) -> [];
unseen(KeyOf, [Item | Rest], Seen) ->
    Key = KeyOf(Item),
    case Seen of
        #{Key := _} -> unseen(KeyOf, Rest, Seen);
        #{} -> [Item | unseen(KeyOf, Rest, Seen#{Key => []})]
    end.

%%% Questions

-spec prefix(list(), list()) -> boolean().
prefix([Same | Front], [Same | Rest]) -> prefix(Front, Rest);
prefix(Front, List) when is_list(Front), is_list(List) -> Front =:= [].

-spec suffix(list(), list()) -> boolean().
suffix(Back, List) ->
    case length(List) - length(Back) of
        Extra when Extra < 0 -> false;
        Extra -> Back =:= nthtail(Extra, List)
    end.

-spec flatlength(list()) -> non_neg_integer().
flatlength(Deep) -> length(leaves(Deep, [])).

-spec sum([number()]) -> number().
sum(Numbers) -> add_up(0, Numbers).

add_up(Total, []) -> Total;
add_up(Total, [Number | Rest]) -> add_up(Total + Number, Rest).

-spec min([T, ...]) -> T.
min([First | Rest]) -> least(First, Rest).

least(Best, []) -> Best;
least(Best, [Item | Rest]) -> least(erlang:min(Best, Item), Rest).

-spec max([T, ...]) -> T.
max([First | Rest]) -> greatest(First, Rest).

greatest(Best, []) -> Best;
greatest(Best, [Item | Rest]) -> greatest(erlang:max(Best, Item), Rest).

%%% Several lists in step

-spec zip([A], [B]) -> [{A, B}].
zip([], []) -> [];
zip([A | As], [B | Bs]) -> [{A, B} | zip(As, Bs)].

-spec zip3([A], [B], [C]) -> [{A, B, C}].
zip3([], [], []) -> [];
zip3([A | As], [B | Bs], [C | Cs]) -> [{A, B, C} | zip3(As, Bs, Cs)].

-spec zipwith(fun((A, B) -> T), [A], [B]) -> [T].
zipwith(Combine, [], []) when is_function(Combine, 2) -> [];
zipwith(Combine, [A | As], [B | Bs]) -> [Combine(A, B) | zipwith(Combine, As, Bs)].

-spec zipwith3(fun((A, B, C) -> T), [A], [B], [C]) -> [T].
zipwith3(Combine, [], [], []) when is_function(Combine, 3) -> [];
zipwith3(Combine, [A | As], [B | Bs], [C | Cs]) -> [Combine(A, B, C) | zipwith3(Combine, As, Bs, Cs)].

-spec unzip([{A, B}]) -> {[A], [B]}.
unzip([]) -> {[], []};
unzip([{A, B} | Rest]) ->
    {As, Bs} = unzip(Rest),
    {[A | As], [B | Bs]}.

-spec unzip3([{A, B, C}]) -> {[A], [B], [C]}.
unzip3([]) -> {[], [], []};
unzip3([{A, B, C} | Rest]) ->
    {As, Bs, Cs} = unzip3(Rest),
    {[A | As], [B | Bs], [C | Cs]}.

%%% Callbacks

-spec map(fun((A) -> B), [A]) -> [B].
map(Fun, List) when is_function(Fun, 1) -> mapped(Fun, checked(List)).

mapped(_, []) -> [];
mapped(Fun, [Item | Rest]) -> [Fun(Item) | mapped(Fun, Rest)].

%% In four functions what is no list at all fails in another way than an improper tail.
checked(List) when is_list(List) -> List;
checked(Other) -> error({case_clause, Other}).

-spec foldl(fun((T, Acc) -> Acc), Acc, [T]) -> Acc.
foldl(Fun, Acc, List) when is_function(Fun, 2) -> folded(Fun, Acc, checked(List)).

folded(_, Acc, []) -> Acc;
folded(Fun, Acc, [Item | Rest]) -> folded(Fun, Fun(Item, Acc), Rest).

-spec all(fun((T) -> boolean()), [T]) -> boolean().
all(Test, List) when is_function(Test, 1) -> not finds(false, Test, checked(List)).

-spec any(fun((T) -> boolean()), [T]) -> boolean().
any(Test, List) when is_function(Test, 1) -> finds(true, Test, checked(List)).

finds(_, _, []) -> false;
finds(Answer, Test, [Item | Rest]) ->
    case Test(Item) of
        Answer -> true;
        Other when is_boolean(Other) -> finds(Answer, Test, Rest)
    end.

-spec foldr(fun((T, Acc) -> Acc), Acc, [T]) -> Acc.
foldr(Fun, Acc, []) when is_function(Fun, 2) -> Acc;
foldr(Fun, Acc, [Item | Rest]) -> Fun(Item, foldr(Fun, Acc, Rest)).

-spec foreach(fun((T) -> term()), [T]) -> ok.
foreach(Fun, []) when is_function(Fun, 1) -> ok;
foreach(Fun, [Item | Rest]) when is_function(Fun, 1) ->
    Fun(Item),
    foreach(Fun, Rest).

-spec flatmap(fun((A) -> [B]), [A]) -> [B].
flatmap(Fun, []) when is_function(Fun, 1) -> [];
flatmap(Fun, [Item | Rest]) when is_function(Fun, 1) -> Fun(Item) ++ flatmap(Fun, Rest).

-spec filter(fun((T) -> boolean()), [T]) -> [T].
filter(Test, List) when is_function(Test, 1) -> [Item || Item <- List, Test(Item)].

-spec filtermap(fun((A) -> boolean() | {true, B}), [A]) -> [A | B].
filtermap(Fun, []) when is_function(Fun, 1) -> [];
filtermap(Fun, [Item | Rest]) when is_function(Fun, 1) ->
    case Fun(Item) of
        false -> filtermap(Fun, Rest);
        true -> [Item | filtermap(Fun, Rest)];
        {true, Changed} -> [Changed | filtermap(Fun, Rest)]
    end.

-spec partition(fun((T) -> boolean()), [T]) -> {[T], [T]}.
partition(Test, []) when is_function(Test, 1) -> {[], []};
partition(Test, [Item | Rest]) when is_function(Test, 1) ->
    Passes = boolean(Test(Item)),
    {Passed, Failed} = partition(Test, Rest),
    if Passes -> {[Item | Passed], Failed}; true -> {Passed, [Item | Failed]} end.

boolean(Answer) when is_boolean(Answer) -> Answer;
boolean(Other) -> error({case_clause, Other}).

-spec mapfoldl(fun((A, Acc) -> {B, Acc}), Acc, [A]) -> {[B], Acc}.
mapfoldl(Fun, Acc, []) when is_function(Fun, 2) -> {[], Acc};
mapfoldl(Fun, Acc, [Item | Rest]) when is_function(Fun, 2) ->
    {Changed, Next} = Fun(Item, Acc),
    {Others, Final} = mapfoldl(Fun, Next, Rest),
    {[Changed | Others], Final}.

-spec mapfoldr(fun((A, Acc) -> {B, Acc}), Acc, [A]) -> {[B], Acc}.
mapfoldr(Fun, Acc, []) when is_function(Fun, 2) -> {[], Acc};
mapfoldr(Fun, Acc, [Item | Rest]) ->
    {Others, Next} = mapfoldr(Fun, Acc, Rest),
    {Changed, Final} = Fun(Item, Next),
    {[Changed | Others], Final}.

-spec splitwith(fun((T) -> boolean()), [T]) -> {[T], [T]}.
splitwith(Test, List) when is_function(Test, 1) -> span(Test, [], List).

span(_, Passed, []) -> {lists:reverse(Passed, []), []};
span(Test, Passed, [Item | Rest] = List) ->
    case Test(Item) of
        true -> span(Test, [Item | Passed], Rest);
        false -> {lists:reverse(Passed, []), List}
    end.

-spec takewhile(fun((T) -> boolean()), [T]) -> [T].
takewhile(Test, List) -> element(1, splitwith(Test, List)).

-spec dropwhile(fun((T) -> boolean()), [T]) -> [T].
dropwhile(Test, List) -> element(2, splitwith(Test, List)).

-spec search(fun((T) -> boolean()), [T]) -> {value, T} | false.
search(Test, []) when is_function(Test, 1) -> false;
search(Test, [Item | Rest]) when is_function(Test, 1) ->
    case Test(Item) of
        false -> search(Test, Rest);
        true -> {value, Item}
    end.

%%% Tuples with a key

-spec keytake(term(), pos_integer(), [tuple()]) -> {value, tuple(), [tuple()]} | false.
keytake(Key, Position, List) ->
    case seek(Key, Position, List) of
        {Passed, [Found | Rest]} -> {value, Found, lists:reverse(Passed, Rest)};
        {_, []} -> false
    end.

-spec keydelete(term(), pos_integer(), [tuple()]) -> [tuple()].
keydelete(Key, Position, List) ->
    case seek(Key, Position, List) of
        {Passed, [_ | Rest]} -> lists:reverse(Passed, Rest);
        {_, []} -> List
    end.

-spec keyreplace(term(), pos_integer(), [tuple()], tuple()) -> [tuple()].
keyreplace(Key, Position, List, New) when is_tuple(New) ->
    case seek(Key, Position, List) of
        {Passed, [_ | Rest]} -> lists:reverse(Passed, [New | Rest]);
        {_, []} -> List
    end.

-spec keystore(term(), pos_integer(), [tuple()], tuple()) -> [tuple(), ...].
keystore(Key, Position, List, New) when is_tuple(New) ->
    case seek(Key, Position, List) of
        {Passed, [_ | Rest]} -> lists:reverse(Passed, [New | Rest]);
        {Passed, []} -> lists:reverse(Passed, [New])
    end.

%% What comes before the first tuple with the key, reversed, and the list from that tuple on.
seek(Key, Position, List) when is_integer(Position), Position > 0 -> seek(Key, Position, [], List).

seek(_, _, Passed, []) -> {Passed, []};
seek(Key, Position, Passed, [Tuple | _] = List) when Key == element(Position, Tuple) -> {Passed, List};
seek(Key, Position, Passed, [Other | Rest]) -> seek(Key, Position, [Other | Passed], Rest).

-spec keymap(fun((term()) -> term()), pos_integer(), [tuple()]) -> [tuple()].
keymap(Fun, Position, []) when is_function(Fun, 1), is_integer(Position), Position > 0 -> [];
keymap(Fun, Position, [Tuple | Rest]) ->
    Changed = Fun(element(Position, Tuple)),
    [setelement(Position, Tuple, Changed) | keymap(Fun, Position, Rest)].

%%% Sorting

-spec sort([T]) -> [T].
sort(List) -> ciu_sort:by_order(List).

-spec sort(fun((T, T) -> boolean()), [T]) -> [T].
sort(InOrder, List) -> ciu_sort:by_callback(InOrder, List).

-spec usort([T]) -> [T].
usort(List) -> ciu_sort:unique(List).

-spec keysort(pos_integer(), [tuple()]) -> [tuple()].
keysort(Position, List) -> ciu_sort:by_key(Position, List).

-spec ukeysort(pos_integer(), [tuple()]) -> [tuple()].
ukeysort(Position, List) -> ciu_sort:unique_by_key(Position, List).

-spec merge([T], [T]) -> [T].
merge(Left, Right) ->
    case {ciu_native:has('ListsCheckArguments'), Left, Right} of
        {false, _, []} -> Left;
        {false, _, [_ | _]} -> interleave(Left, Right);
        {_, [], _} when is_list(Right) -> Right;
        {_, [_ | _], []} -> Left;
        _ -> interleave(Left, Right)
    end.

%% `++` refuses an improper rest.
interleave([], [_ | _] = Right) -> Right ++ [];
interleave([_ | _] = Left, []) -> Left ++ [];
interleave([A | Left], [B | _] = Right) when A =< B -> [A | interleave(Left, Right)];
interleave([_ | _] = Left, [B | Right]) -> [B | interleave(Left, Right)].

-spec enumerate(integer(), integer(), [T]) -> [{integer(), T}].
enumerate(First, Step, List) ->
    ciu_native:has('EnumerateWithStep') orelse error(undef),
    numbered_by(First, Step, List).

numbered_by(Index, Step, [Item | Rest]) when is_integer(Index), is_integer(Step) ->
    [{Index, Item} | numbered_by(Index + Step, Step, Rest)];
numbered_by(Index, Step, []) when is_integer(Index), is_integer(Step) -> [].
