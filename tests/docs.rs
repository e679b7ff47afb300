//! The manual is held to the product.
//!
//! A block of Erlang that starts with `% NAME.rules`, `% NAME.erl` or `-module(NAME).` is a file for the blocks after
//! it. The commands of a `console` block are run, and must print the lines shown, in order; `...` stands for lines that
//! are left out. In a `sh` block, each use of `ciu` must have only flags that exist.

mod project;

use std::fs;
use std::path::{Path, PathBuf};

use project::{Project, Ran};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_commands_print_what_the_pages_show() {
    let mut sessions = 0;
    // The findings are bugs of OTP 25, which another installed release does not show.
    let has_otp_25 = ciu::internals::beam::default_release().number() == 25;
    for page in pages().into_iter().filter(|page| has_otp_25 || !page.ends_with("findings.md")) {
        let project = Project::with(&[]);
        project.run(0, r#"ln -s "$CORPUS" "$CORPUS"/../rules ."#);
        for (language, block) in blocks(&fs::read_to_string(&page).unwrap()) {
            match language {
                "erlang" => file_name(block).into_iter().for_each(|name| project.write(&name, block)),
                "sh" => check_flags(&project, block),
                "console" => block.replace("\\\n", "").split("\n$ ").for_each(|session| {
                    check_session(&project, session.trim_start_matches("$ "));
                    sessions += 1;
                }),
                _ => assert!(!block.starts_with("$ "), "a block in {} is not marked `console`", page.display()),
            }
        }
    }
    assert!(sessions > 10);
}

#[test]
fn links_lead_to_pages_and_headings() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0)) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || {
                let text = fs::read_to_string(&target).unwrap().to_lowercase().replace(['`', ','], "");
                text.lines()
                    .any(|line| line.starts_with('#') && line.trim_matches(['#', ' ']).replace(' ', "-") == anchor)
            };
            assert!(target.exists() && (anchor.is_empty() || has_anchor()), "{link} in {}", page.display());
        }
    }
}

#[test]
fn a_folder_imports_only_those_above_it_in_the_architecture() {
    let map = include_str!("../docs/architecture.md").split_once("| Folder of").unwrap().1;
    let rows = map.lines().take_while(|line| !line.is_empty()).skip(2).filter_map(|row| row.split('|').nth(1));
    let folders: Vec<&str> = rows.flat_map(|cell| cell.split(',')).map(|it| it.trim_matches([' ', '`', '/'])).collect();
    let checkout = Project::with(&[]);
    let listed = checkout.run(0, r#"cd "$CORPUS"/../src && ls -d */"#).stdout;
    assert_eq!(listed.lines().count(), folders.len());
    for (position, folder) in folders.iter().enumerate() {
        let below = folders[position + 1..].iter().chain(&["api"]).copied().collect::<Vec<_>>().join("|");
        checkout.run(1, &format!(r#"grep -rnE 'crate::({below})\b' "$CORPUS"/../src/{folder}"#));
    }
}

#[test]
fn nothing_but_main_uses_the_command_line() {
    let found = Project::with(&[])
        .run(0, r#"cd "$CORPUS"/../src && grep -rlE '\bcli::|ciu::main' . | grep -v '^./cli/' | sort"#);
    assert_eq!(found.stdout, "./lib.rs\n./main.rs\n");
}

#[test]
fn the_files_of_the_upper_folders_import_each_other_in_no_circle() {
    for folder in ["cli", "cli/run", "engine", "project"] {
        let files =
            fs::read_dir(Path::new(CHECKOUT).join("src").join(folder)).unwrap().map(|entry| entry.unwrap().path());
        let read = |path: PathBuf| {
            let file = if path.is_dir() { path.join("mod.rs") } else { path.clone() };
            Some((path.file_stem()?.to_str()?.to_owned(), fs::read_to_string(file).ok()?))
        };
        let mut left: Vec<(String, String)> = files.filter_map(read).filter(|(name, _)| name != "mod").collect();
        let names: Vec<String> = left.iter().map(|(name, _)| name.clone()).collect();
        for (name, text) in &left {
            // What `mod.rs` offers would hide where an import leads, and make a circle with `mod.rs` itself.
            let strays: Vec<_> = siblings(text).filter(|used| !names.iter().any(|name| name == used)).collect();
            assert!(strays.is_empty(), "{folder}/{name}.rs takes {strays:?} from its parent");
        }
        while let Some(leaf) =
            left.iter().position(|(_, text)| siblings(text).all(|used| left.iter().all(|(name, _)| name != used)))
        {
            left.remove(leaf);
        }
        assert_eq!(left.iter().map(|(name, _)| name).collect::<Vec<_>>(), [""; 0], "a circle in {folder}");
    }
}

/// The first name of each path that starts with `super::`, outside the file's own tests.
fn siblings(text: &str) -> impl Iterator<Item = &str> {
    let code = text.split("#[cfg(test)]").next().unwrap();
    let paths = code.split("super::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
        Some(group) => group.split_once('}').unwrap().0.split(", ").collect(),
        None => vec![rest],
    });
    paths.map(|path| path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap())
}

fn pages() -> Vec<PathBuf> {
    let others = ["README.md", "CONTRIBUTING.md", "rules/README.md", "corpus/README.md"];
    let manual = fs::read_dir(Path::new(CHECKOUT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    manual.chain(others.map(|name| Path::new(CHECKOUT).join(name))).collect()
}

/// Each with its language.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn file_name(block: &str) -> Option<String> {
    let first = block.lines().next()?;
    let module = || Some(format!("{}.erl", first.strip_prefix("-module(")?.strip_suffix(").")?));
    first
        .strip_prefix("% ")
        .filter(|name| name.ends_with(".rules") || name.ends_with(".erl"))
        .map(str::to_owned)
        .or_else(module)
}

fn check_session(project: &Project, session: &str) {
    let (command, shown) = session.split_once('\n').unwrap_or((session, ""));
    let Ran { status, stdout, stderr } = project.command(command).output().unwrap().into();
    assert!(matches!(status, Some(0 | 1)), "{command}\n{stdout}{stderr}");
    let mut printed = stdout.lines();
    for line in shown.lines().filter(|line| line.trim() != "...") {
        assert!(printed.any(|it| it.trim_end() == line), "`{command}` does not print\n{line}\nbut\n{stdout}");
    }
}

fn check_flags(project: &Project, block: &str) {
    for line in block.lines().filter(|line| line.starts_with("ciu ")) {
        project.run(0, &format!("{} --help", line.split(" # ").next().unwrap_or(line)));
    }
}
