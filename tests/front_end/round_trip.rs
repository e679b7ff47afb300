//! Properties of the parsers and printers over random trees, each under fixed seeds.

use ciu::internals::syntax::{Colour, Preprocessor, Sources, core, erlang, rules};

use crate::random::Random;

fn for_seeds(property: impl Fn(&mut Random)) {
    (0..3000).for_each(|seed| property(&mut Random::new(seed)));
}

#[test]
fn printed_erlang_parses_to_the_same_tree() {
    for_seeds(|random| {
        // Inner trees come first, so the one that fails is small.
        random.expr(5).walk_mut(&mut |tree| {
            assert_eq!(erlang::parse_expr(&tree.to_string(), 1).as_ref(), Ok(&*tree), "{tree}");
        });
    });
}

#[test]
fn printed_core_parses_to_the_same_tree() {
    for_seeds(|random| {
        let tree = random.core_expr(5);
        assert_eq!(core::parse_expr(&tree.to_string(), 1).as_ref(), Ok(&tree), "{tree}");
    });
}

#[test]
fn a_damaged_rule_is_read_or_refused_with_its_place() {
    for_seeds(|random| {
        let whole = match random.below(3) {
            0 => format!("rule a (lang = core): {} ==> 1 where X :: [a | 1..2].", random.core_expr(3)),
            1 => format!("-define(M(X), {}). -ifdef(M). rule a: ?M(1) ==> ?LINE. -endif.", random.expr(2)),
            _ => format!("-record(r, {{a}}). f(X, Y) -> {}.", random.expr(3)),
        };
        let mut characters: Vec<char> = whole.chars().collect();
        let (start, other) = (random.below(characters.len()), random.pick(&characters));
        let end = characters.len().min(start + random.below(6));
        characters.splice(start..end, random.any::<bool>().then_some(other));

        let sources = Sources::default();
        let source = sources.add("a.rules", String::from_iter(characters));
        let file = rules::parse_file(source, Preprocessor::default());
        if let Err(error) = file.and_then(|file| ciu::internals::lower::module(&file.helpers, Default::default())) {
            assert!(sources.render(&error, Colour::Off).contains("a.rules:"), "{error}: {}", source.text);
        }
    });
}
