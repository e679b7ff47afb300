%% Carries out a sequence of calls. `sequences.rs` adds `step/2` and `last/2`, with a clause for each function.
%%
%% Only the last call is compared. If an earlier one fails, the trial is dropped: a shorter sequence shows that.

-type held() :: [{Kind :: atom(), Handle :: term()}].

-spec run([tuple()], tuple(), held()) -> term().
run([], Last, Held) -> last(Last, Held);
run([Command | Commands], Last, Held) ->
    run(Commands, Last, try step(Command, Held) catch _:_ -> ciu_world:drop_trial() end).

%% The function under test comes last, or before calls that show what it has left behind.
-spec run_around([tuple()], {Last :: tuple()} | {Own :: tuple(), [tuple()], Last :: tuple()}) -> term().
run_around(Before, {Last}) -> run(Before, Last, []);
run_around(Before, {Own, Between, Last}) -> run(Before ++ [Own | Between], Last, []).

-spec argument(atom(), term(), held()) -> term().
argument(Kind, {held, Age}, Held) ->
    case [Handle || {Known, Handle} <- Held, Known =:= Kind] of
        [] -> ciu_world:drop_trial();
        Handles when Age =:= latest -> hd(Handles);
        Handles -> lists:nth(1 + Age rem length(Handles), Handles)
    end;
argument(_, Value, _) -> Value.
