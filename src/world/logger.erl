%% The logger, with every level switched on. An event is its level, its text and the metadata that is not a position.
-module(ciu_logger).

-export(['ciu:log'/3]).

-spec 'ciu:log'(logger | error_logger, atom(), list()) -> ok | boolean().
'ciu:log'(logger, allow, [_, Module]) ->
    %% What OTP's behaviours report of a crash holds the private state, and is not the user's own call.
    not lists:member(Module, [gen_event, gen_server, gen_statem, proc_lib, supervisor, supervisor_bridge]);
'ciu:log'(logger, macro_log, [_, Level | Arguments]) -> log(Level, Arguments);
'ciu:log'(logger, log, [Level | Arguments]) -> log(Level, Arguments);
'ciu:log'(logger, Level, Arguments) -> log(Level, Arguments);
'ciu:log'(error_logger, Function, Arguments) ->
    Level = if
        Function =:= info_msg; Function =:= info_report -> notice;
        Function =:= warning_msg; Function =:= warning_report -> warning;
        true -> error
    end,
    case {lists:member(Function, [error_report, info_report, warning_report]), Arguments} of
        {true, _} -> emit(Level, ciu_world:show(Arguments), #{});
        {false, [Format]} -> emit(Level, formatted(Format, []), #{});
        {false, [Format, Terms]} -> emit(Level, formatted(Format, Terms), #{})
    end.

-spec log(term(), list()) -> ok.
log(Level, Arguments) ->
    lists:member(Level, [emergency, alert, critical, error, warning, notice, info, debug])
        orelse ciu_world:unsupported(logger, log, 1 + length(Arguments)),
    case Arguments of
        [Message] -> emit(Level, text(Message), #{});
        [Fun, Term] when is_function(Fun, 1) -> log(Level, [Fun, Term, #{}]);
        [Message, Metadata] when is_map(Metadata) -> emit(Level, text(Message), Metadata);
        [Format, Terms] -> log(Level, [Format, Terms, #{}]);
        [Fun, Term, Metadata] when is_function(Fun, 1), is_map(Metadata) ->
            case Fun(Term) of
                {Format, Terms} when is_list(Terms) -> emit(Level, formatted(Format, Terms), Metadata);
                Message when is_list(Message); is_binary(Message); is_map(Message) -> emit(Level, text(Message), Metadata);
                _ -> ciu_world:unsupported(logger, log, 4)
            end;
        [Format, Terms, Metadata] when is_list(Terms), is_map(Metadata),
                                       is_list(Format) orelse is_binary(Format) orelse is_atom(Format) ->
            emit(Level, formatted(Format, Terms), Metadata);
        _ -> error(function_clause)
    end.

-spec text(term()) -> binary().
text(Report) when is_map(Report); is_tuple(hd(Report)) -> ciu_world:show(Report);
text(String) when is_list(String); is_binary(String) -> formatted("~ts", [String]);
text(_) -> error(function_clause).

%% A format that does not fit its terms raises nothing in the caller. Nor can every term be printed here.
-spec formatted(term(), term()) -> binary().
formatted(Format, Terms) ->
    try
        true = ciu_world:is_literal(Terms),
        <<_/binary>> = Text = unicode:characters_to_binary(io_lib:format(Format, Terms)),
        ciu_world:show(Text)
    catch
        error:_ -> ciu_world:show({Format, Terms})
    end.

-spec emit(atom(), binary(), map()) -> ok.
emit(Level, Text, Metadata) ->
    Own = maps:without([file, line, mfa], Metadata),
    Shown = [[$,, ciu_world:show(Own)] || map_size(Own) > 0],
    io:put_chars([<<"[logs ">>, atom_to_binary(Level), $(, Text, Shown, <<")]\n">>]).
