//! Random rules: instances of rewrites that are nearly laws, and rules with one small change.

use ciu::internals::syntax::erlang::{self, Expr, ExprKind, PartMut};
use ciu::internals::syntax::rules::{self, Scheme};

/// `$e` is any expression, and `$1` to `$3` are the same ones wherever they stand.
const FORMS: &str = "
    {$e, $e}; [$e | $e]; [$e]; $e + $e; $e - $e; $e * $e; $e / $e; $e div $e; $e rem $e; $e band $e; $e bsr 1; -$e;
    $e < $e; $e >= $e; $e == $e; $e =:= $e; $e =/= $e; not $e; $e and $e; $e andalso $e; $e orelse $e; $e ++ $e;
    $e -- $e; hd($e); tl($e); length($e); element($e, $e); setelement(1, $e, $e); tuple_size($e); tuple_to_list($e);
    list_to_tuple($e); is_atom($e); is_list($e); is_integer($e); is_float($e); is_function($e, 1); abs($e);
    min($e, $e); max($e, $e); float($e); (X = $e); trunc($e); #{$e => $e}; $e#{$e => $e}; $e#{$e := $e}; map_size($e);
    maps:get($e, $e); maps:remove($e, $e); maps:is_key($e, $e); maps:merge($e, $e); <<$e:8>>; <<$e/binary, $e/bits>>;
    byte_size($e); bit_size($e); F($e); G($e); fun(V) -> $e end; fun() -> $e end; (fun(V) -> {V, $e} end)($e); $e();
    begin $e, $e end; case $e of $p -> $e| _ -> $e end; case $e of $p when $g -> $e| $p -> $e end;
    if $g -> $e| true -> $e end; catch $e; try $e catch error:_ -> $e end; try $e after $e end; throw($e); error($e);
    io:write($e); put($e, $e); get($e); erase($e); [$e || V <- $e]; [V || V <- $e, $e]; lists:map(F, $e);
    lists:reverse($e); lists:member($e, $e); lists:foldl(fun(V, W) -> {V, W} end, $e, $e); lists:filter(G, $e);
    lists:keyfind($e, 1, $e); lists:sum($e); _@K[$e]; _@K[$e]; {$e, _@@Es}; [_@@Es]; case $e of $p -> $e| _@@Cs end";

const REWRITES: &str = "
    $1 ==> $1; $1 ==> $2; $1, $2 ==> $2; $1, $2, $3 ==> $2, $1, $3; T = $1, {T, T} ==> {$1, $1};
    T = $1, $2, T ==> $2, $1; {$1, $2} ==> T = $2, {$1, T}; T = $1, fun() -> T end ==> fun() -> $1 end;
    $1 + $2 ==> $2 + $1; ($1 + $2) + $3 ==> $1 + ($2 + $3); $1 * 2 ==> $1 + $1; $1 + 0 ==> $1; $1 * 1 ==> $1;
    $1 - $1 ==> 0; $1 div 2 ==> $1 bsr 1; $1 rem 4 ==> $1 band 3; not ($1 < $2) ==> $1 >= $2; $1 == $2 ==> $1 =:= $2;
    $1 > 0 ==> $1 >= 1; if X =:= Y -> {X, $1}| true -> $2 end ==> if X =:= Y -> {Y, $1}| true -> $2 end;
    if $g -> $1| true -> $2 end ==> if $g -> $1| true -> $2 end; $1 and $2 ==> $1 andalso $2;
    max($1, $2) ==> max($2, $1);
    case $1 of $q -> $2| $r -> $3 end ==> case $1 of $r -> $3| $q -> $2 end; (fun($q) -> $1 end)($2) ==> $q = $2, $1;
    case $1 of $q -> $2| _ -> $3 end ==> (fun($q) -> $2| (_) -> $3 end)($1); fun(V) -> ($1)(V) end ==> $1;
    catch $1 ==> $1; try $1 of V -> $2 catch _:_ -> $3 end ==> try $1, $2 catch _:_ -> $3 end; $1 ++ [] ==> $1;
    ($1 ++ $2) ++ $3 ==> $1 ++ ($2 ++ $3); length($1 ++ $2) ==> length($1) + length($2); length($1) == 0 ==> $1 == [];
    lists:reverse(lists:reverse($1)) ==> $1; lists:map(fun(V) -> $1 end, $2) ==> [$1 || V <- $2];
    lists:map(F, lists:map(G, $1)) ==> lists:map(fun(V) -> F(G(V)) end, $1); length(lists:map(F, $1)) ==> length($1);
    lists:filter(fun(V) -> $1 end, L) ==> [V || V <- L, $1]; [V || V <- L, $1, $2] ==> [V || V <- L, $2, $1];
    lists:foldr(fun(V, W) -> [$1 | W] end, [], L) ==> [$1 || V <- L]; [$1 || V <- L], ok ==> ok;
    [{W, $1} || W <- [$2 || V <- L]] ==> [{$2, $1} || V <- L]; ($1#{$2 => a})#{$3 => b} ==> ($1#{$3 => b})#{$2 => a};
    maps:get($1, $2#{$1 => $3}) ==> $3; put(X, $1), $2, get(X) ==> T = $1, put(X, T), $2, T;
    lists:foldl(fun(V, W) -> $1 + W end, 0, L) ==> lists:foldr(fun(V, W) -> $1 + W end, 0, L);
    lists:reverse(lists:foldl(fun(V, W) -> [$1 | W] end, [], L)) ==> [$1 || V <- L];
    lists:foldl(fun(V, W) -> W ++ [$1] end, $2, L) ==> $2 ++ [$1 || V <- L];
    (fun R(0) -> $1| R(V) -> 1 + R(V - 1) end)(X) ==> X + $1;
    lists:foldl(fun(V, W) -> {V, W} end, Y, [$1 || V <- L])
    ==> lists:foldl(fun(V, W) -> {$1, W} end, Y, L);
    _@K[begin $1, $2 end] ==> $1, _@K[$2]; _@K[$1] ==> T = $1, _@K[T]; _@K[error($1)] ==> error($1);
    _@K[case $1 of $q -> $2| _ -> $3 end] ==> case $1 of $q -> _@K[$2]| _ -> _@K[$3] end;
    _@K[try $1 after $2 end] ==> try _@K[$1] after $2 end; _@K[(fun() -> $1 end)()] ==> _@K[$1];
    _@@Es, $1, $2 ==> $1, _@@Es, $2; {$1, _@@Es} ==> T = $1, {T, _@@Es}; list_to_tuple([_@@Es]) ==> {_@@Es};
    case $1 of $q -> $2| _@@Cs end ==> case $1 of _@@Cs| $q -> $2 end;
    case $1 of _@@Cs end ==> T = $1, case T of _@@Cs end;
    <<$1>> ==> T = $1, <<T>>; ($1)(Y) ==> T = $1, T(Y); [V || V <- L, $1] ==> [V || V <- L, begin $1 end];
    X#{$1 := 1, a := 2} ==> T = $1, X#{T := 1, a := 2}; is_record(X, $1) ==> T = $1, is_record(X, T);
    if $1 -> $2| true -> $3 end ==> case $1 of true -> $2| _ -> $3 end; Y = $1 ==> T = $1, Y = T;
    f([]) -> $1| f([V | W]) -> {$2, f(W)} ==> f([V | W]) -> {$2, f(W)}| f([]) -> $1;
    f(0) -> $1| f(V) -> $2, f(V - 1) ==> f(V) when V =:= 0 -> $1| f(V) -> $2, f(V - 1)";

const LEAVES: &str =
    "X; X; Y; Y; L; V; _@A; _@A; _@B; _@B; 0; 1; 2; -1; 0.0; 1.0; a; true; false; []; {}; #{}; <<>>; \"ab\"";
const PATTERNS: &str =
    "V; X; 0; 0.0; a; true; []; [V | _]; [_]; {V, _}; {a, V}; {V, V}; #{a := V}; #{}; <<V, _/bits>>; _@P";
const GUARDS: &str =
    "X > Y; X == 0; X =:= Y; is_list(X); length(L) > 0; hd(L) == X; X + 1 > Y; X; _@G; _@G| Y; _@G, X < 1";
const TYPES: &str =
    "integer(); integer(); list(); list(); boolean(); number(); float(); atom(); 0..3; [integer()]; map();
    tuple(); binary(); {atom(), term()}; fun((term()) -> term()); nonempty_list()";
const OPTIONS: &str = "errors = class; errors = ignore; effects = unordered; effects = ignore; direction = forward";

/// SplitMix64, so that a seed means the same everywhere.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    /// In a table, `|` right after a word stands for `;`.
    fn pick(&mut self, table: &str) -> String {
        let entries: Vec<&str> = table.split(';').map(str::trim).collect();
        let entry = entries[self.below(entries.len())];
        entry
            .replace(" || ", "\0")
            .replace(" | ", "\x01")
            .replace('|', ";")
            .replace('\0', " || ")
            .replace('\x01', " | ")
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || self.below(3) == 0 {
            return format!("({})", self.pick(LEAVES));
        }
        let form = self.pick(FORMS);
        format!("({})", self.filled(&form, depth - 1))
    }

    fn filled(&mut self, form: &str, depth: usize) -> String {
        let mut parts = form.split('$');
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            text += &match &part[..1] {
                "e" => self.expression(depth),
                "p" => self.pick(PATTERNS),
                _ => self.pick(GUARDS),
            };
            text += &part[1..];
        }
        text
    }

    /// It need not be well formed.
    pub fn rule(&mut self) -> String {
        let mut sides = self.pick(REWRITES);
        for name in ["$1", "$2", "$3"] {
            let depth = self.below(3);
            sides = sides.replace(name, &self.expression(depth));
        }
        sides = sides.replace("$q", &self.pick(PATTERNS)).replace("$r", &self.pick(PATTERNS));
        sides = self.filled(&sides, 1);
        let mut conditions = Vec::new();
        for name in
            ["X", "Y", "L", "F", "G", "_@A", "_@B"].into_iter().filter(|name| sides.replace("_@G", "").contains(name))
        {
            match name {
                "F" | "G" if self.below(4) > 0 => conditions.push(format!("{name} :: fun((term()) -> term())")),
                "L" if self.below(2) > 0 => conditions.push("L :: list()".into()),
                _ if self.below(2) > 0 => conditions.push(format!("{name} :: {}", self.pick(TYPES))),
                _ => {}
            }
            let properties = if name.len() > 1 { &["pure", "total", "value", "guard"][..] } else { &["pure", "total"] };
            for (position, property) in properties.iter().enumerate() {
                conditions
                    .extend((self.below(if position < 2 { 2 } else { 8 }) == 0).then(|| format!("{property}({name})")));
            }
        }
        conditions
            .extend((self.below(8) == 0).then(|| self.pick("X > 0; X =/= Y; X =:= Y; X < Y; outer(V); outer(T)")));
        for (piece, condition) in [("_@K", "no_catch"), ("_@K", "pure"), ("_@@Es", "pure"), ("_@@Es", "total")] {
            conditions.extend((sides.contains(piece) && self.below(3) > 0).then(|| format!("{condition}({piece})")));
        }
        let options = if self.below(3) == 0 { format!("({})", self.pick(OPTIONS)) } else { String::new() };
        let conditions = if conditions.is_empty() { String::new() } else { format!("where {}", conditions.join(", ")) };
        format!("rule generated {options}: {sides} {conditions}.")
    }

    /// Drops a condition or an option, or changes one place of one side.
    pub fn mutate(&mut self, rule: &mut rules::Rule) {
        match self.below(6) {
            0 | 1 if !rule.conditions.is_empty() => drop(rule.conditions.remove(self.below(rule.conditions.len()))),
            2 if !rule.options.is_empty() => drop(rule.options.remove(self.below(rule.options.len()))),
            3 if self.below(2) == 0 => std::mem::swap(&mut rule.left, &mut rule.right),
            _ => match if self.below(2) == 0 { &mut rule.left } else { &mut rule.right } {
                Scheme::Body(body) => {
                    let mut block: Expr = ExprKind::Block(std::mem::take(body)).into();
                    self.change(&mut block);
                    *body = vec![block];
                }
                Scheme::Function(function) => {
                    let clause = self.below(function.clauses.len());
                    let mut fun: Expr = ExprKind::Fun(None, vec![function.clauses[clause].clone()]).into();
                    self.change(&mut fun);
                    if let ExprKind::Fun(_, mut clauses) = fun.kind {
                        function.clauses[clause] = clauses.remove(0);
                    }
                }
                _ => {}
            },
        }
    }

    fn change(&mut self, whole: &mut Expr) {
        let mut all = Vec::new();
        whole.walk(&mut |expr| all.push(expr.clone()));
        let (target, other, mut position) = (self.below(all.len()), all[self.below(all.len())].clone(), 0);
        whole.walk_mut(&mut |expr| {
            position += 1;
            if position != target + 1 {
                return;
            }
            match (&mut expr.kind, self.below(4)) {
                (ExprKind::Binary(operator, ..), 0..2) => {
                    let text = self.pick("+; -; *; div; rem; <; =<; >; ==; =:=; =/=; and; or; andalso; orelse; ++");
                    *operator = erlang::BinaryOp::from_text(&text).expect("an operator");
                }
                (ExprKind::Binary(_, left, right), 2) => std::mem::swap(left, right),
                (ExprKind::Integer(integer), 0..3) => *integer += 1,
                (_, 0) => *expr = other.clone(),
                (_, 1) => *expr = erlang::parse_expr(&self.expression(1), 0).expect("an expression"),
                _ => expr.for_each_part_mut(&mut |part| match part {
                    PartMut::Many(items) => items.reverse(),
                    PartMut::Clauses(clauses) => clauses.reverse(),
                    PartMut::Qualifiers(qualifiers) => qualifiers.reverse(),
                    _ => {}
                }),
            }
        });
    }
}
