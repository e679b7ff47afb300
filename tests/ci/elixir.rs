//! Elixir in `diff`, `gate`, rules and `generate`.

use super::project::{Project, has, results, text, verdicts};

fn pair(old: &str, new: &str) -> Project {
    let module = |body: &str| format!("defmodule Shop.Till do\n{body}\nend\n");
    Project::with(&[("old/till.ex", &module(old)), ("new/till.ex", &module(new))])
}

#[test]
fn everyday_code_runs_as_on_the_beam() {
    let bodies = [
        ("integer | atom | String.t()", r#""v=#{x}""#),
        ("%{a: integer, b: [atom]} | keyword(float)", "inspect(x)"),
        ("[integer]", "x |> Stream.map(&(&1 + 1)) |> Stream.with_index() |> Enum.take(3)"),
        ("String.t()", r#"{Regex.replace(~r/a+/, x, "b"), String.split(x, ~r/,/), String.upcase(x)}"#),
        ("integer", "{:ok, a} = Agent.start_link(fn -> x end); v = Agent.get(a, &(&1 + 1)); Agent.stop(a); v"),
        ("integer", "Task.async(fn -> x + 1 end) |> Task.await()"),
        ("%{a: integer, b: integer}", "x |> Enum.map(fn {k, v} -> {k, v + 1} end) |> Map.new()"),
        ("0..400", "~D[2024-01-01] |> Date.add(x) |> to_string()"),
    ];
    let version = |tag: &str| {
        let function = |(number, (spec, body))| {
            format!("@spec f{number}({spec}) :: term\ndef f{number}(x), do: {{:{tag}, ({body})}}\n")
        };
        bodies.into_iter().enumerate().map(function).collect::<String>()
    };
    let project = pair(&version("old"), &version("new"));
    for release in ["--confirm", "--otp 27"] {
        let report = project.report(1, &format!("ciu diff old new --inputs spec --trials 200 {release}"));
        assert_eq!(results(&report).len(), bodies.len());
        for result in results(&report) {
            assert_eq!(result["verdict"], "refuted", "{result}");
            assert_ne!(result["counterexample"]["confirmed"], false, "{result}");
        }
    }
}

#[test]
fn a_counterexample_and_its_reproducer_are_in_elixir_and_json_keeps_its_notation() {
    let function = |sign| {
        format!(
            "defstruct [:n]\n@spec open?(%__MODULE__{{n: 8..9}}, keyword) :: term\ndef open?(till, _), do: till.n {sign} 9 || raise(\"shut\")"
        )
    };
    let project = pair(&function(">="), &function(">"));
    let shown = project.run(1, "ciu diff old new --inputs spec --repro out").stdout;
    has(&shown, "refuted  Shop.Till.open?/2  new/till.ex:4");
    has(&shown, "call   Shop.Till.open?(%Shop.Till{n: 9}, [])");
    has(&shown, r#"new    raises %RuntimeError{message: "shut"}"#);
    assert_eq!(project.run(0, "elixir out/*.exs").stdout, "old: returns true\nnew: ** (RuntimeError) shut\n");
    let report = project.report(1, "ciu diff old new --inputs spec");
    assert_eq!(verdicts(&report), ["'Elixir.Shop.Till':'open?'/2 refuted"]);
    has(text(&results(&report)[0]["counterexample"]["context"]), "'__struct__' => 'Elixir.Shop.Till'");
}

#[test]
fn a_type_that_is_not_found_widens_only_its_own_place() {
    let function = |test| format!("@spec f({{Gone.t(), 1..5}}) :: term\ndef f({{_, n}}), do: {test}");
    let report = pair(&function("n > 0"), &function("n < 6")).report(0, "ciu diff old new --inputs spec --trials 500");
    has(&results(&report)[0]["warnings"].to_string(), "the type 'Elixir.Gone':t/0 is not found");
}

#[test]
fn a_changed_macro_that_nothing_uses_is_not_passed_over() {
    let project = pair(
        "@doc \"See twice.\"\ndefmacro twice(x), do: quote(do: unquote(x) * 2)",
        "defmacro twice(x), do: quote(do: unquote(x) * 3)",
    );
    has(&project.run(3, "ciu diff old new").stdout, "none of the code uses it");
}

#[test]
fn the_folder_of_a_version_is_no_difference() {
    let function = r#"def home, do: unquote(Path.join(__DIR__, "priv"))"#;
    assert_eq!(verdicts(&pair(function, function).report(0, "ciu diff old new")), ["'Elixir.Shop.Till':home/0 proved"]);
}

#[test]
fn a_line_above_a_call_of_the_logger_is_no_change() {
    let function = "require Logger\ndef f(x), do: Logger.info(x)";
    has(&pair(function, &format!("\n\n{function}")).run(0, "ciu diff old new").stdout, "1 proved (1 unchanged)");
}

#[test]
fn a_difference_that_needs_one_order_of_a_map_is_no_refutation() {
    let function = |body| format!("@spec f(%{{a: 0, b: 0}}) :: term\ndef f(map), do: {body}");
    let project = pair(&function("hd(Map.keys(map))"), &function("Enum.max(Map.keys(map))"));
    has(&project.run(3, "ciu diff old new --inputs spec --otp 27 --trials 100").stdout, "some order of a map's keys");
}

#[test]
fn a_fault_in_the_source_or_a_missing_elixir_is_a_clear_error() {
    let project = pair("def f, do: 1", "def f, do: 1\ndef g, do: missing()");
    let ran = project.run(2, "ciu diff old new");
    has(&ran.stderr, "new/till.ex:3");
    assert!(!ran.stdout.contains("refuted  "), "{}", ran.stdout);
    project.refuses(r#"program=$(command -v ciu); PATH=/nowhere "$program" diff old old"#, "install Elixir");
    project.refuses("ciu distinguish --lang elixir 'x +' x", "<left>");
}

#[test]
fn gate_judges_a_macro_by_its_users_and_saves_the_pair_in_elixir() {
    let project = Project::with(&[
        ("lib/maths.ex", "defmodule Maths do\n  defmacro twice(x), do: quote(do: unquote(x) * 2)\nend\n"),
        (
            "lib/area.ex",
            "defmodule Area do\n  require Maths\n  def of(x) when is_integer(x), do: Maths.twice(x)\nend\n",
        ),
    ]);
    let report = project.report(1, "ciu gate lib --transform 'sed -i s/2/3/ {in}' --trials 200");
    let refuted = results(&report).iter().find(|it| it["verdict"] == "refuted").unwrap();
    let pair = text(&refuted["pair"]);
    assert_eq!(project.read(&format!("{pair}/counterexample.txt")), "Area.of(1)\n");
    project.run(1, &format!("ciu diff {pair}/old {pair}/new --only Area"));
}

#[test]
fn the_catalogue_gets_its_verdicts_and_each_reproducer_shows_a_difference() {
    let project = Project::with(&[]);
    let report = project.report(0, r#"ciu check "$CORPUS"/../rules/elixir --trials 5000 --confirm --repro out"#);
    let examples = results(&report).iter().filter(|it| it["verdict"] == "refuted").map(|it| &it["counterexample"]);
    assert!(examples.clone().count() > 8 && examples.clone().all(|it| it["confirmed"] == true), "{report}");
    let outcomes = project.run(0, "for script in out/*.exs; do elixir $script; done").stdout;
    let lines: Vec<String> = outcomes
        .lines()
        .filter(|line| line.contains("left: ") || line.contains("right: "))
        .map(|line| line.replace("left: ", "").replace("right: ", ""))
        .collect();
    assert_eq!(lines.len(), 2 * examples.count(), "{outcomes}");
    assert!(lines.chunks(2).all(|sides| sides[0] != sides[1]), "{outcomes}");
}

#[test]
fn a_piece_shows_capture_and_later_code_shows_rebinding() {
    let project = Project::with(&[]);
    let distinguish = |left: &str, right: &str, more: &str| {
        format!("ciu distinguish --lang elixir --trials 5000 '{left}' '{right}' {more}")
    };
    let captured = distinguish("{_@A, _@B}", "(fn x -> {x, _@B} end).(_@A)", "");
    has(&project.run(1, &captured).stdout, "_@B = x");
    project.run(0, &format!("{captured} --where 'not_in(x, _@B)'"));
    has(&project.run(1, &distinguish("_@A + 1", "n = _@A; n + 1", "")).stdout, "{result, n: n}");
    project.run(0, &distinguish("_@A + 1", "n = _@A; n + 1", "--where 'fresh(n)'"));
}

#[test]
fn the_corpus_and_generated_modules_compile_and_run() {
    let project = Project::with(&[]);
    project.run(0, r#"ciu generate --lang elixir --count 6 made && cp "$CORPUS"/elixir/modules/* made"#);
    let report = project.report(0, "ciu diff made made --inputs spec --no-prove --trials 50");
    assert!(results(&report).len() > 45 && results(&report).iter().all(|it| it["verdict"] == "passed"), "{report}");
}
