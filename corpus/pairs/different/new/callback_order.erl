%% The results agree, and the callback sees the items in another order.
-module(callback_order).
-export([each/2]).

-spec each(fun((term()) -> term()), list()) -> ok.
each(Visit, List) -> lists:foreach(Visit, lists:reverse(List)).
