//! The forms of the rule language that stand for a family of plain rules.

use serde_json::Value;

use super::ciu;

fn result(rule: &str, flags: &[&str]) -> Value {
    let run =
        ciu(&[&["check", "-", "--format", "json"], flags].concat(), &format!("-record(user, {{name, age}}).\n{rule}"));
    serde_json::from_str::<Value>(&run.out).unwrap_or_else(|_| panic!("{}", run.err))["results"][0].clone()
}

#[test]
fn the_rules_of_authors_get_their_verdicts() {
    let run = ciu(&["check", "tests/check/authors.rules", "--otp", "28"], "");
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
}

#[test]
fn higher_order_rules_get_their_verdicts() {
    let run = ciu(&["check", "tests/check/higher_order.rules"], "");
    assert_eq!(run.status, 0, "{}{}", run.out, run.err);
}

#[test]
fn a_counterexample_is_in_the_terms_of_the_rule() {
    let fields = result("rule r: (R#user{_@@A})#user{_@@B} ==> R#user{_@@A, _@@B}.", &[]);
    assert_eq!(fields["counterexample"]["bindings"]["_@@A"], "name = 0");

    let function = &result("rule r: lists:map(fun _@F/1, [0]) ==> [_@F(1)].", &[])["counterexample"];
    assert_eq!(function["bindings"]["_@F"], "local_f");
    assert!(function["definitions"][0].as_str().unwrap().starts_with("local_f("), "{function}");

    let module = result("rule r: f(X) -> _@E ==> g(X) -> _@E with f(_@A) ==> g(_@A).", &[]);
    assert_eq!(module["counterexample"]["code"]["right"], "g(X) -> 0. main() -> fun f/1.");
}

#[test]
fn a_sample_of_variants_proves_nothing() {
    assert_eq!(result("rule r: <<_@@A>> ==> <<_@@A>>.", &[])["verdict"], "passed");
}

#[test]
fn a_use_is_rewritten_with_the_same_text_each_time() {
    let rule = "rule r: f(X) -> _@E ==> f(X) -> _@E with f(_@A) ==> T = _@A, f(T).";
    assert_eq!(result(rule, &[])["verdict"], "refuted");
}

#[test]
fn the_first_with_that_matches_applies() {
    let rule = |body| format!("rule r: f(X) -> [X] ==> f(X) -> [X] with f(0) ==> {body} with f(_@A) ==> f(_@A).");
    assert_eq!(
        [result(&rule("[0]"), &[]), result(&rule("[1]"), &[])].map(|it| it["verdict"].clone()),
        ["passed", "refuted"]
    );
}

#[test]
fn a_repair_speaks_of_the_written_names() {
    let rule = "rule r: f(X, Y) -> _@E ==> f(Y, X) -> _@E with f(_@A, _@B) ==> f(_@B, _@A) with fun f/2 ==> fun(A, B) -> f(B, A) end.";
    let run = ciu(&["infer", "-", "--trials", "2000"], rule);
    assert!(run.status == 0 && run.out.contains("pure(_@") && !run.out.contains("Local"), "{}{}", run.out, run.err);
}

#[test]
fn a_rule_may_call_the_users_modules() {
    let rule = "rule r: shop:price(none) ==> error({badrecord, none}).";
    assert_eq!(result(rule, &["--modules", "corpus/programs/shop.erl"])["verdict"], "proved");
    assert_eq!(result(rule, &[])["verdict"], "inconclusive");
}

#[test]
fn rare_inputs_are_tried() {
    for rule in [
        "A = Now(), B = Now(), B - A ==> A = Now(), B = Now(), abs(B - A) where Now :: fun(() -> integer())",
        "N = 8, case V of _@P -> a; _ -> b end ==> N = 16, case V of _@P -> a; _ -> b end where V :: binary()",
        "receive after T -> ok end ==> ok where T :: 0 | infinity",
    ] {
        assert_eq!(result(&format!("rule r: {rule}."), &[])["verdict"], "refuted", "{rule}");
    }
}
