%% The module on which `peers.rs` times `--on-beam`.
-module(compiled).
-export([checksum/2]).

-spec checksum(binary(), integer()) -> {integer(), boolean()}.
checksum(<<High:4, Low:4, Rest/binary>>, Sum) when High > Low -> checksum(Rest, (Sum * 31 + High) band 65535);
checksum(<<Byte, Rest/binary>>, Sum) -> checksum(Rest, (Sum bxor Byte) rem 251);
checksum(<<>>, Sum) -> {Sum, Sum < 0 orelse Sum =:= 17}.
