//! Small random programs of three processes, whose outcomes hold no pid and no reference.

use ciu::internals::search::Random;

/// What a process may do. `@` stands for a process, and `#` for an atom.
pub const ALL: &[&str] = &[
    "@ ! #",
    "@ ! #",
    "begin @ ! #, @ ! # end",
    "(fun() -> receive # -> got after 0 -> none end end)()",
    "(fun() -> receive # -> got after 1 -> none end end)()",
    NEXT,
    NEXT,
    "process_flag(trap_exit, true)",
    "process_flag(trap_exit, false)",
    "(fun() -> try link(@) catch error:Why -> Why end end)()",
    "exit(@, boom)",
    "exit(@, normal)",
    "exit(@, kill)",
    "lists:sum(lists:seq(1, 100))",
    // The paper has nothing from here on, or has it without the acknowledgement of OTP.
    "unlink(@)",
    "is_reference(monitor(process, @))",
    "demonitor(monitor(process, @), [info])",
    "demonitor(monitor(process, @), [flush])",
    "is_reference(monitor(process, desk))",
    "is_process_alive(@)",
    "process_info(@, registered_name)",
    "(fun() -> try register(desk, @) catch error:Why -> Why end end)()",
    "(fun() -> try desk ! # catch error:Why -> Why end end)()",
];

pub const OF_THE_PAPER: &[&str] = ALL.split_at(14).0;

const NEXT: &str = "(fun() -> receive {'EXIT', _, Why} -> {exit, Why}; {'DOWN', _, _, _, Why} -> {down, Why}; M -> M \
                    after 1 -> none end end)()";

/// Between two actions. It may be replaced by something that lets other processes run.
pub const GAP: &str = "gap";

pub fn seeded(purpose: &str, count: u64, actions: &[&str]) -> Vec<String> {
    let setting = |name| std::env::var(name).map_or(1, |value| value.parse::<u64>().unwrap());
    let draw = |number| program(&mut Random::new(setting("CIU_SEED"), purpose, number), actions);
    (0..count * setting("CIU_SCALE")).map(draw).collect()
}

fn program(random: &mut Random, actions: &[&str]) -> String {
    let mut text = String::from("Me = self(), ");
    if random.one_in(2) {
        text += "process_flag(trap_exit, true), ";
    }
    let pids = ["self()", "Me", "Me", "A", "A", "B", "B"];
    for (name, known) in [("A", 3), ("B", 5)] {
        let mut body = some_actions(random, actions, &pids[..known], 3);
        for action in body.iter_mut().filter(|action| !action.contains('!') || action.contains("try")) {
            *action = match random.below(4) {
                0 => format!("io:write({action})"),
                1 => format!("Me ! {{said, {action}}}"),
                _ => continue,
            };
        }
        let body = format!(
            "fun() -> {GAP}, {}, {} end",
            body.join(&format!(", {GAP}, ")),
            random.pick(&["ok", "ok", "exit(boom)"])
        );
        text += &match random.below(4) {
            0 => format!("{name} = spawn_link({body}), "),
            1 => format!("{{{name}, _}} = spawn_monitor({body}), "),
            _ => format!("{name} = spawn({body}), "),
        };
    }
    let mut results = some_actions(random, actions, &pids[2..], 3);
    results.extend(vec![NEXT.to_owned(); random.below(3)]);
    let named = results.iter().enumerate().map(|(number, action)| format!("{GAP}, R{number} = {action}, "));
    let names: Vec<String> = (0..results.len()).map(|number| format!("R{number}")).collect();
    format!("{text}{}{{{}}}", named.collect::<String>(), names.join(", "))
}

fn some_actions(random: &mut Random, actions: &[&str], pids: &[&str], most: i64) -> Vec<String> {
    let action = |random: &mut Random| {
        let template = random.pick(actions).chars();
        template
            .map(|letter| match letter {
                '@' => random.pick(pids).to_owned(),
                '#' => random.pick(&["a", "b"]).to_owned(),
                _ => letter.to_string(),
            })
            .collect()
    };
    (0..random.between(1, most)).map(|_| action(random)).collect()
}
