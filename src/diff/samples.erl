%% Gives a result, its elements if it is a tuple, and the bytes of each of those that is iodata.
fun(Result) ->
    Parts = if is_tuple(Result), tuple_size(Result) < 5 -> [Result | tuple_to_list(Result)]; true -> [Result] end,
    Bytes = fun(Part) -> try [iolist_to_binary(Part)] catch error:badarg -> [] end end,
    Parts ++ lists:flatmap(Bytes, Parts)
end
