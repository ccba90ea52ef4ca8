//! A program's file, with each `#include` replaced by the file that it names.

use crate::Error;
use crate::tokens::tokens;
use std::path::{Path, PathBuf};

/// In any encoding that an editor saves. An included file is sought beside it, and in the current folder.
pub fn read_program(path: &Path) -> Result<String, Error> {
    with_includes(&read(path)?, path.parent().unwrap_or(Path::new("")))
}

/// The same for a program's text, and the folder that it is from.
pub fn with_includes(code: &str, folder: &Path) -> Result<String, Error> {
    expanded(code, folder, &mut Vec::new())
}

fn read(path: &Path) -> Result<String, Error> {
    let bytes = std::fs::read(path).map_err(|error| Error::Unreadable {
        path: path.display().to_string(),
        cause: error.to_string(),
    })?;

    Ok(model_matrix::decode_text(bytes))
}

/// The files that are `open` include this `code`.
fn expanded(code: &str, folder: &Path, open: &mut Vec<PathBuf>) -> Result<String, Error> {
    let mut whole = String::new();
    let mut copied = 0;

    for pair in tokens(code).windows(2) {
        if pair[0].text != "#" || pair[1].text != "include" || pair[0].start < copied {
            continue;
        }
        let (name, rest) = named_file(&code[pair[1].end()..]);

        let path = [folder.join(name), PathBuf::from(name)].into_iter().find(|path| path.is_file());
        let path = path.ok_or_else(|| Error::NoInclude(name.to_owned()))?;
        if open.contains(&path) {
            return Err(Error::CircularInclude(name.to_owned()));
        }

        let included = read(&path)?;
        open.push(path);
        whole += &code[copied..pair[0].start];
        whole += &expanded(&included, folder, open)?;
        open.pop();

        // Its last line may be a comment.
        whole.push('\n');
        copied = code.len() - rest.len();
    }
    Ok(whole + &code[copied..])
}

/// The name with which `text` begins, bare or in quotes or angles, and what follows it.
fn named_file(text: &str) -> (&str, &str) {
    let text = text.trim_start();

    for (opening, closing) in [('"', '"'), ('<', '>')] {
        if let Some(parts) = text.strip_prefix(opening).and_then(|rest| rest.split_once(closing)) {
            return parts;
        }
    }
    text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn includes_nest_in_each_spelling_but_not_in_comments_or_circles() {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in
            [("a b.stan", "A #include <c.stan>"), ("c.stan", "C // end"), ("d", "#include d")]
        {
            std::fs::write(folder.path().join(name), text).unwrap();
        }
        let found = |code: &str| with_includes(code, folder.path());

        let code = "// #include none\n#include \"a b.stan\" x\n#include c.stan\ny";
        assert_eq!(found(code).unwrap(), "// #include none\nA C // end\n\n x\nC // end\n\ny");
        assert_eq!(found("#include d"), Err(Error::CircularInclude("d".to_owned())));
        assert_eq!(found("#include e"), Err(Error::NoInclude("e".to_owned())));
    }
}
