//! Seeded properties over generated rules.

use quickcheck::{Arbitrary, Gen};

use crate::ciu;

/// The text of a scheme, with variables and metavariables of every kind.
fn scheme(random: &mut Gen, depth: usize) -> String {
    const LEAVES: &[&str] = &["X", "Y", "L", "_@A", "_@B", "0", "1.0", "a", "[]", "true", "get(k)", "make_ref()"];
    const FORMS: &[&str] = &[
        "{$, $}",
        "[$ | $]",
        "($ + $)",
        "($ ++ $)",
        "($ andalso $)",
        "($ =:= $)",
        "#{$ => $}",
        "begin $, $ end",
        "begin _@@Steps, $ end",
        "F($)",
        "(fun(Z) -> {Z, $} end)",
        "(fun(_@P) -> $; (_) -> $ end)($)",
        "(fun() -> case $ of {ok, N} when _@G -> N; _@@Clauses end end)()",
        "try $ catch throw:_ -> $ after $ end",
        "(catch $)",
        "[{E, $} || E <- $]",
        "lists:foldl(F, $, $)",
        "put(k, $)",
        "(self() ! $)",
        "io:write($)",
        "throw($)",
        "_@K[$]",
    ];
    let choices = if depth == 0 || u8::arbitrary(random) % 5 == 0 { LEAVES } else { FORMS };
    let parts = random.choose(choices).unwrap().split('$');
    parts.map(str::to_owned).reduce(|before, after| before + &scheme(random, depth - 1) + &after).unwrap()
}

fn check(rules: impl Iterator<Item = String>, trials: &str) -> Vec<(String, serde_json::Value)> {
    let rules: Vec<String> = rules.enumerate().map(|(number, rule)| format!("rule r{number} {rule}.\n")).collect();
    let results = ciu(&["check", "-", "--format", "json", "--no-prove", "--trials", trials], &rules.concat()).results();
    assert_eq!(results.len(), rules.len());
    rules.into_iter().zip(results).collect()
}

#[test]
fn a_scheme_is_never_told_from_itself() {
    let mut random = Gen::from_size_and_seed(10, 1);
    let options = ["", "(errors = class)", "(errors = ignore)", "(effects = unordered)", "(direction = forward)"];
    let rules =
        options.iter().cycle().take(150).map(|options| format!("{options}: {0} ==> {0}", scheme(&mut random, 3)));
    let results = check(rules, "1000");
    for (rule, result) in &results {
        assert!(result["verdict"] != "refuted" && !result["reason"].to_string().contains("differed"), "{rule}{result}");
    }
    assert!(results.iter().filter(|(_, result)| result["verdict"] == "passed").count() > 120);
}

/// The counterexample is pasted into a closed rule of its own, which has no other instance.
#[test]
fn a_shrunk_counterexample_still_is_one() {
    let mut random = Gen::from_size_and_seed(10, 2);
    let slips = [
        (" + ", " - "),
        ("{", "{a, "),
        ("throw(", "exit("),
        ("andalso", "and"),
        ("io:write(", "("),
        ("put(k", "put(j"),
    ];
    let rules =
        slips.iter().cycle().map(|(old, new)| (scheme(&mut random, 3), old, new)).filter_map(|(left, old, new)| {
            let right = left.replace("#{", "#\0").replacen(old, new, 1).replace('\0', "{");
            (right != left).then(|| format!("(expect = refuted): {left} ==> {right}"))
        });
    let closed = check(rules.take(100), "1000").into_iter().filter_map(|(_, result)| {
        let example = result.get("counterexample").filter(|it| it["right"]["kind"] != "does_not_compile")?;
        let values = example["bindings"].as_object()?.iter().filter(|(name, _)| !name.starts_with("_@"));
        let bindings: String = values.map(|(name, value)| format!("{name} = {}, ", value.as_str().unwrap())).collect();
        let [left, right] = ["left", "right"].map(|side| {
            let hole = format!("begin {} end", example["code"][side].as_str().unwrap());
            format!("{bindings}{}", example["context"].as_str().unwrap().replace("_@Hole", &hole))
        });
        Some(format!("(expect = refuted): {left} ==> {right}"))
    });
    let results = check(closed, "1");
    assert!(results.len() > 50);
    for (rule, result) in results {
        assert!(result["verdict"] == "refuted", "{rule}{result}");
    }
}
