%% The slip is reached by few inputs, shows for one float among them, and is masked unless a later item is 0.
-module(masked_comparison).
-export([width/3]).

-spec width([char()], left | right, [char()]) -> non_neg_integer().
width([Pad, Next | Rest], right, [Pad]) when Pad < 128, Next < 128, Pad /= $\t -> 1 + length(Rest);
width([_ | Rest], right, [_]) -> length([Letter || Letter <- Rest, Letter =/= 0]);
width(Text, _, _) -> length(Text).
