-record(item, {name, price = 0, tags = [] :: [atom()], serial = next_serial()}).

-define(TAX, 20).
-define(PERCENT(Amount, Rate), ((Amount) * (Rate) div 100)).
