//! The manual is held to the product.
//!
//! A block of Erlang that starts with `% NAME.rules` or `-module(NAME).` is a file for the blocks after it. The commands
//! of a `console` block are run, and must print the lines shown, in order; `...` stands for lines that are left out.
//! In a `sh` block, each use of `ciu` must have only flags that exist.

mod project;

use std::fs;
use std::path::{Path, PathBuf};

use project::{Project, Ran};

const CHECKOUT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_commands_print_what_the_pages_show() {
    let mut sessions = 0;
    for page in pages() {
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
    first.strip_prefix("% ").filter(|name| name.ends_with(".rules")).map(str::to_owned).or_else(module)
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
