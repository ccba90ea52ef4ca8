//! The blocks of code in the README and the docs.

use anyhow::Result;
use std::{
    fs,
    path::{Path, PathBuf},
};

/// A fenced block of code.
pub(crate) struct Snippet {
    pub(crate) language: String,
    pub(crate) code: String,
    /// The `text` block that comes straight after it.
    pub(crate) output: Option<String>,
}

pub(crate) struct Page {
    /// From the root of the workspace.
    pub(crate) path: PathBuf,
    pub(crate) snippets: Vec<Snippet>,
}

impl Page {
    pub(crate) fn all() -> Result<Vec<Self>> {
        let mut paths = vec![PathBuf::from("README.md")];
        for entry in fs::read_dir(xtask::root().join("docs"))? {
            paths.push(Path::new("docs").join(entry?.file_name()));
        }
        paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
        paths.sort();

        paths.into_iter().map(Self::read).collect()
    }

    fn read(path: PathBuf) -> Result<Self> {
        let text = fs::read_to_string(xtask::root().join(&path))?;

        Ok(Self { path, snippets: snippets(&text) })
    }

    pub(crate) fn in_language(&self, language: &str) -> Vec<&Snippet> {
        self.snippets.iter().filter(|snippet| snippet.language == language).collect()
    }
}

fn snippets(markdown: &str) -> Vec<Snippet> {
    let mut snippets: Vec<Snippet> = Vec::new();

    // Prose and blocks take turns.
    let parts: Vec<&str> = markdown.split("```").collect();
    for [prose_before, block] in parts.as_chunks().0 {
        let (language, code) = block.split_once('\n').unwrap_or_default();
        let is_output = language == "text" && prose_before.trim().is_empty();

        match snippets.last_mut() {
            Some(last) if is_output => last.output = Some(code.to_owned()),
            _ => snippets.push(Snippet {
                language: language.to_owned(),
                code: code.to_owned(),
                output: None,
            }),
        }
    }
    snippets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn output_belongs_only_to_the_block_just_before_it() {
        let found =
            snippets("```r\na\n```\n\n```text\n1\n```\n```sh\nb\n```\nSo:\n```text\n2\n```\n");

        let outputs: Vec<_> = found.iter().map(|snippet| snippet.output.as_deref()).collect();
        assert_eq!(outputs, [Some("1\n"), None, None]);
        assert_eq!((found[1].language.as_str(), found[1].code.as_str()), ("sh", "b\n"));
    }

    #[test]
    fn every_link_leads_to_a_file_and_a_heading() {
        for page in Page::all().unwrap() {
            let path = xtask::root().join(&page.path);
            let text = fs::read_to_string(&path).unwrap();

            let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
            for link in links.filter(|link| !link.contains("://")) {
                let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
                let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };

                let is_found =
                    target.exists() && (anchor.is_empty() || has_anchor(&target, anchor));
                assert!(is_found, "{}: {link}", page.path.display());
            }
        }
    }

    fn has_anchor(path: &Path, anchor: &str) -> bool {
        let text = fs::read_to_string(path).unwrap();

        text.lines().filter(|line| line.starts_with('#')).any(|heading| {
            let mut name = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
            name.retain(|letter| letter.is_alphanumeric() || letter == '-');
            name == anchor
        })
    }
}
