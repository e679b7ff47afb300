//! The command of `--transform`, as a script for `sh`.
//!
//! No file's name is ever part of the script: a placeholder becomes a variable, quoted as its place needs.

use std::path::Path;

/// Each with the environment variable that takes its place.
pub const IN: (&str, &str) = ("{in}", "CIU_IN");
pub const OUT: (&str, &str) = ("{out}", "CIU_OUT");
pub const OUT_FOLDER: (&str, &str) = ("{outdir}", "CIU_OUTDIR");

/// Since the script runs elsewhere, a word that names a file or folder under `home` becomes its full path.
pub fn script(template: &str, home: &Path) -> Result<String, String> {
    let (mut script, mut rest) = (String::new(), template);
    let (mut quote, mut starts_word, mut is_program) = (None, true, true);
    let is_break = |letter: char| letter.is_whitespace() || ";&|<>()".contains(letter);
    while let Some(letter) = rest.chars().next() {
        let placeholder = [IN, OUT, OUT_FOLDER].into_iter().find(|(written, _)| rest.starts_with(written));
        let word = rest.split(is_break).next().filter(|word| starts_word && (!is_program || word.contains('/')));
        // A bare word right after the program is its subcommand, even if a folder has that name.
        let follows_program =
            script.rsplit(|it| ";&|(\n".contains(it)).next().is_some_and(|it| it.split_whitespace().count() == 1);
        let word = word.filter(|word| !(follows_program && !word.contains(['/', '.']) && home.join(word).is_dir()));
        // What is redirected to is written, and must not be one of the user's files.
        let word = word.filter(|_| !script.trim_end().ends_with('>'));
        let (length, text) = match (placeholder, quote, word.and_then(|word| Some((word, full_path(word, home)?)))) {
            (Some((written, name)), None, _) => (written.len(), format!(r#""${name}""#)),
            (Some((written, name)), Some('"'), _) => (written.len(), format!("${{{name}}}")),
            (Some((written, name)), Some(_), _) => (written.len(), format!(r#"'"${name}"'"#)),
            (None, _, Some((word, path))) => (word.len(), path),
            _ if letter == '\\' && quote != Some('\'') => {
                let pair: String = rest.chars().take(2).collect();
                (pair.len(), pair)
            }
            _ => {
                if matches!(letter, '"' | '\'') && quote.is_none_or(|open| open == letter) {
                    quote = quote.xor(Some(letter));
                }
                (letter.len_utf8(), letter.to_string())
            }
        };
        starts_word = quote.is_none() && is_break(letter);
        is_program = starts_word && (is_program || ";&|(\n".contains(letter));
        script += &text;
        rest = &rest[length..];
    }
    match quote {
        Some(open) => Err(format!("a quote ({open}) is not closed")),
        None if !template.contains(IN.0) => Err("it must name the module to transform, as {in}".into()),
        None => Ok(script),
    }
}

fn full_path(word: &str, home: &Path) -> Option<String> {
    let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || "_-./@+".contains(letter));
    let path = Some(home.join(word)).filter(|path| is_plain && !["", ".", "./"].contains(&word) && path.exists())?;
    Some(shlex::try_quote(path.to_str()?).ok()?.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_placeholder_is_quoted_as_its_place_needs() {
        let script = script(r#"a {in} "b {out}" 'c {outdir}' \"{in}"#, Path::new("/nowhere"));
        assert_eq!(script.unwrap(), r#"a "$CIU_IN" "b ${CIU_OUT}" 'c '"$CIU_OUTDIR"'' \""$CIU_IN""#);
    }

    #[test]
    fn the_users_files_are_found_from_elsewhere() {
        let home = tempfile::tempdir().unwrap();
        std::fs::write(home.path().join("cat"), "").unwrap();
        let full = home.path().join("cat").display().to_string();
        assert_eq!(
            script("cat cat {in} >cat; cat", home.path()).unwrap(),
            format!(r#"cat {full} "$CIU_IN" >cat; cat"#)
        );
    }
}
