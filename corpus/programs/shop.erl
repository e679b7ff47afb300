%% Records, macros, imports and exports.
-module(shop).

-export([item/1, total/1, discount/2, price/1, shape/0, tagged/2, blank/0, traced/0, place/0, length/1, own_length/0]).
-import(lists, [foldl/3]).
-compile({no_auto_import, [length/1]}).

-include("shop.hrl").

-define(TRACE(Expression), {??Expression, Expression}).

-if(?OTP_RELEASE >= 26).
-define(ERA, new).
-else.
-define(ERA, old).
-endif.

item(Name) -> #item{name = Name, price = 100}.

next_serial() ->
    Serial = case get(serial) of undefined -> 1; Last -> Last + 1 end,
    put(serial, Serial),
    Serial.

total(Items) -> foldl(fun(#item{price = Price}, Sum) -> Sum + Price + ?PERCENT(Price, ?TAX) end, 0, Items).

discount(Item, Rate) -> Item#item{price = ?PERCENT(100, 100 - Rate), tags = [sale]}.

price(Item) -> Item#item.price.

shape() -> {record_info(fields, item), record_info(size, item), #item.tags}.

tagged(Tag, Item) when hd(Item#item.tags) =:= Tag -> true;
tagged(_, Item) when is_record(Item, item) -> false.

blank() -> #item{price = 1, _ = '_'}.

traced() -> ?TRACE(1 + 2).

place() -> {?MODULE, ?FUNCTION_NAME, ?FUNCTION_ARITY, ?ERA}.

length(_) -> own.

own_length() -> {length([]), erlang:length([])}.
