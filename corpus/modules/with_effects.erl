%% Exceptions, output, the process dictionary and the process's own mailbox.
-module(with_effects).
-export([guarded/1, only_the_body/2, tidied/2, caught/1, raised_again/1, raising/2, logged/2, remembered/2,
         selected/1, drained/0, tagged/1]).

-spec guarded(fun(() -> term())) -> term().
guarded(Run) ->
    try
        {ok, Run()}
    catch
        Thrown -> {thrown, Thrown};
        error:{badmatch, Value} -> {no_match, Value};
        Class:Reason when is_atom(Reason) -> {Class, Reason}
    end.

%% The handler does not cover the clauses after `of`.
-spec only_the_body(fun(() -> term()), fun((term()) -> term())) -> term().
only_the_body(Run, Next) ->
    try Run() of
        {ok, Value} -> Next(Value);
        N when is_integer(N) -> 1 div N
    catch
        _:_ -> failed
    end.

-spec tidied(fun(() -> term()), fun(() -> term())) -> term().
tidied(Run, Tidy) -> try Run() after io:write(tidy), Tidy() end.

-spec caught(fun(() -> term())) -> term().
caught(Run) ->
    case catch Run() of
        {'EXIT', _} -> crashed;
        Value -> Value
    end.

-spec raised_again(fun(() -> term())) -> term().
raised_again(Run) ->
    try Run() catch Class:Reason:Stack -> erlang:raise(Class, {again, Reason}, Stack) end.

-spec raising(throw | error | exit, term()) -> no_return().
raising(throw, Reason) -> throw(Reason);
raising(error, Reason) -> error(Reason);
raising(exit, Reason) -> exit(Reason).

-spec logged(atom(), [integer()]) -> integer().
logged(Label, Numbers) ->
    io:format("~w:", [Label]),
    [io:write(N) || N <- Numbers],
    lists:sum(Numbers).

-spec remembered(atom(), term()) -> term().
remembered(Key, Value) ->
    Before = put(Key, Value),
    Now = get(last),
    put(last, Key),
    {Before, Now, erase(Key)}.

-spec selected(list()) -> term().
selected(Messages) ->
    lists:foreach(fun(Message) -> self() ! Message end, Messages),
    receive
        {urgent, Task} -> Task;
        N when is_integer(N), N > 0 -> N
    after 0 -> none
    end.

-spec drained() -> list().
drained() -> receive Message -> [Message | drained()] after 0 -> [] end.

-spec tagged(term()) -> term().
tagged(Value) ->
    Tag = make_ref(),
    self() ! self() ! {Tag, Value},
    receive after 0 -> ok end,
    receive {Tag, Answer} -> Answer end.
