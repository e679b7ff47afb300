//! From a difference of results to a frame stack under which just one side ends.
//!
//! This is Theorem 4.13 of "A frame stack semantics for sequential Core Erlang" made concrete. If the sides give
//! `{ok, 1}` and `{ok, 2}`, the stack is `case _@Hole of V when element(2, V) =:= 1 -> ok; _ -> Loop end`. Each stack
//! is run, and only what the runs show is claimed.

use super::observe::{Access, Comparison, Observer, locate};
use crate::actors::explore::Graph;
use crate::machine::{Class, End};
use crate::rule::{Errors, Instance, Rule};
use crate::syntax::erlang;
use crate::term::{Heap, Term, View, has_identity};

/// Says under which schedules a program ends. One that runs alone has just one.
#[derive(Clone, Copy, PartialEq)]
pub enum Termination {
    Always,
    Sometimes,
    Never,
}

/// The frame stacks that may tell two ends apart, simplest first, each around the context of the instance.
pub fn framed<'a>(
    rule: &Rule,
    heap: &Heap,
    instance: &'a Instance,
    ends: [End; 2],
) -> impl Iterator<Item = Instance> + use<'a> {
    candidates(rule, heap, ends).into_iter().filter_map(|frames| {
        let context = erlang::parse_expr(&frames, 0).ok()?.plugged(&instance.context);
        Some(Instance { context, ..instance.clone() })
    })
}

impl Termination {
    /// Gives `None` for a run that has no outcome.
    pub fn of_run(end: End) -> Option<Self> {
        match end {
            End::Value(_) | End::Exception(..) => Some(Self::Always),
            End::Diverges | End::Blocks => Some(Self::Never),
            End::Unknown(_) => None,
        }
    }

    /// Gives `None` if a run that is not known could change the answer.
    pub fn of_runs(graph: &Graph) -> Option<Self> {
        let has = |is_endless| graph.runs.iter().any(|run| run.is_endless() == is_endless);
        match (has(false), has(true)) {
            (true, true) => Some(Self::Sometimes),
            (true, false) if graph.cut.is_none() => Some(Self::Always),
            (false, true) if graph.cut.is_none() => Some(Self::Never),
            _ => None,
        }
    }
}

fn candidates(rule: &Rule, heap: &Heap, ends: [End; 2]) -> Vec<String> {
    let [name, subject] =
        ["Loop", "Value"].map(|stem| rule.fresh_names(&[stem]).next().map_or(stem, |name| name.text()));
    let endless = format!("(fun {name}() -> {name}() end)()");
    let branches = |test: Test, class: &str| {
        [("ok", &*endless), (&*endless, "ok")].map(|(yes, no)| match &test {
            Test::Pattern(pattern) => format!("{class}{pattern} -> {yes}; {class}_ -> {no}"),
            Test::Guard(guard) => format!("{class}{subject} when {guard} -> {yes}; {class}_ -> {no}"),
            Test::Body(test) => format!("{class}{subject} -> case catch {test} of true -> {yes}; _ -> {no} end"),
        })
    };
    let may_catch = |class| class != Class::Error || rule.options.errors != Errors::Ignore;
    let catching = |end| match end {
        End::Exception(class, _) if may_catch(class) => {
            Some(format!("try _@Hole catch {}:_ -> {endless} end", class.atom()))
        }
        End::Value(_) => Some(format!("begin _@Hole, {endless} end")),
        _ => None,
    };
    match ends {
        [End::Diverges | End::Blocks, _] | [_, End::Diverges | End::Blocks] => vec!["_@Hole".into()],
        [End::Value(left), End::Value(right)] => {
            let clauses = test(heap, [left, right], subject).into_iter().flat_map(|test| branches(test, ""));
            clauses.map(|clauses| format!("case _@Hole of {clauses} end")).collect()
        }
        [End::Exception(class, left), End::Exception(other, right)] if class == other => {
            let test = test(heap, [left, right], subject)
                .filter(|_| class != Class::Error || rule.options.errors == Errors::Exact);
            let clauses = test.into_iter().flat_map(|test| branches(test, &format!("{}:", class.atom())));
            clauses.map(|clauses| format!("try _@Hole catch {clauses} end")).collect()
        }
        _ => ends.into_iter().filter_map(catching).collect(),
    }
}

/// Holds of just one of two values.
enum Test {
    Pattern(String),
    Guard(String),
    /// It calls a function that a guard may not.
    Body(String),
}

fn test(heap: &Heap, roots: [Term; 2], subject: &str) -> Option<Test> {
    let mut observer = Observer::default();
    if observer.terms(heap, roots) != Comparison::Different {
        return None;
    }
    let mut is_guard = true;
    let mut reach = |pair| access(heap, subject, &locate(heap, roots, pair)?, &mut is_guard);
    let part = reach(observer.difference)?;
    // A stack trace is `[]` here and not on the BEAM, so the test speaks of the other one.
    let [one, other] = observer.difference;
    let [one, other] = if one == Term::NIL { [other, one] } else { [one, other] };
    let test = match (heap.view(one), heap.view(other)) {
        (View::Reference(_), View::Reference(_)) => format!("{part} =:= {}", reach(observer.conflict()?)?),
        (View::Float(0.0), View::Float(0.0)) => format!("<<({part})/float>> =:= <<0:64>>"),
        (View::Float(0.0), _) => format!("is_float({part}) andalso {part} == 0"),
        (View::Small(_) | View::Big | View::Atom(_) | View::Float(_), _) if part == subject => {
            return Some(Test::Pattern(heap.show(one)));
        }
        (View::Small(_) | View::Big | View::Atom(_) | View::Float(_) | View::Bits(_), _) => {
            format!("{part} =:= {}", heap.show(one))
        }
        (View::Tuple(items), _) => format!("tuple_size({part}) =:= {}", items.len()),
        (View::Fun(fun), _) => format!("is_function({part}, {})", fun.arity),
        (View::Cons(..) | View::Nil, _) => format!("is_list({part}) andalso {part} =/= []"),
        (View::Hidden, _) => return None,
        (View::Port(_), View::Port(_)) => format!("{part} =:= list_to_port(\"{}\")", heap.show(one)),
        (View::Port(_), _) => format!("is_port({part})"),
        (View::Pid(_), _) => format!("is_pid({part})"),
        (View::Reference(_), _) => format!("is_reference({part})"),
        (View::Map, View::Map) if heap.map_size(one) == heap.map_size(other) => {
            let keys =
                |map| heap.map_entries(map).into_iter().map(|(key, _)| key).filter(|&key| !has_identity(heap, key));
            match keys(one)
                .chain(keys(other))
                .find(|&key| heap.map_get(one, key).is_some() != heap.map_get(other, key).is_some())
            {
                Some(key) => format!("is_map_key({}, {part})", heap.show(key)),
                // The keys match each other, and differ in the sign of a zero.
                None => {
                    return Some(Test::Body(format!(
                        "lists:flatten(io_lib:write(maps:keys({part}))) =:= {:?}",
                        shown_keys(heap, one)
                    )));
                }
            }
        }
        (View::Map, _) => format!("map_size({part}) =:= {}", heap.map_size(one)),
    };
    Some(if is_guard { Test::Guard(test) } else { Test::Body(test) })
}

fn shown_keys(heap: &Heap, map: Term) -> String {
    format!("[{}]", heap.map_entries(map).into_iter().map(|(key, _)| heap.show(key)).collect::<Vec<_>>().join(","))
}

/// An expression for the part at the end of a path.
fn access(heap: &Heap, subject: &str, path: &[Access], is_guard: &mut bool) -> Option<String> {
    let mut runs = path.chunk_by(|one, next| [*one, *next] == [Access::Tail; 2]);
    runs.try_fold(subject.to_owned(), |whole, run| {
        Some(match run[0] {
            Access::Element(position) => format!("element({}, {whole})", position + 1),
            Access::Head => format!("hd({whole})"),
            Access::Tail if run.len() <= 3 => format!("{}{whole}{}", "tl(".repeat(run.len()), ")".repeat(run.len())),
            Access::Tail => {
                *is_guard = false;
                format!("lists:nthtail({}, {whole})", run.len())
            }
            Access::Value(key) if !has_identity(heap, key) => format!("map_get({}, {whole})", heap.show(key)),
            Access::Value(_) => {
                *is_guard = false;
                format!("hd(maps:values({whole}))")
            }
        })
        .filter(|text| text.len() < 10_000)
    })
}
