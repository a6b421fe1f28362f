//! Finds the cases.

use std::fs;
use std::path::Path;

use walkdir::WalkDir;

const PLACES: [&str; 4] = ["tests/cases", "examples/programs", "docs", "README.md"];

/// A file, or a block of a page.
pub(crate) struct Case {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    pub(crate) text: String,
}

pub(crate) fn cases(root: &Path) -> Vec<Case> {
    let mut cases = Vec::new();
    for entry in WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(|entry| {
        let path = entry.path().strip_prefix(root).unwrap();
        PLACES.iter().any(|place| path.starts_with(place) || Path::new(place).starts_with(path))
    }) {
        let path = entry.expect("the folders of cases can be read").into_path();
        let name = path.strip_prefix(root).unwrap().display().to_string();
        match path.extension().and_then(|end| end.to_str()) {
            Some("heyvl") => {
                let bytes = fs::read(&path).unwrap();
                cases.push(Case { name, text: heyvl::decode(&bytes).unwrap(), bytes });
            }
            Some("md") => cases.extend(blocks(&name, &fs::read_to_string(&path).unwrap())),
            _ => {}
        }
    }
    assert!(!cases.is_empty(), "there are no cases in {}", root.display());
    cases
}

/// The fenced `heyvl` blocks of a page, each named for the line of its fence. One that starts with the name of a
/// file belongs to a transcript, and is tested with that.
fn blocks(page: &str, markdown: &str) -> Vec<Case> {
    let mut lines = markdown.lines().zip(1..);
    let mut cases = Vec::new();
    while let Some((_, number)) = lines.find(|(line, _)| line.trim() == "```heyvl") {
        let block = lines.by_ref().map(|(line, _)| line.trim_start()).take_while(|line| *line != "```");
        let text = block.collect::<Vec<_>>().join("\n");
        if !text.lines().next().is_some_and(|first| first.ends_with(".heyvl")) {
            cases.push(Case { name: format!("{page}:{number}"), bytes: text.clone().into_bytes(), text });
        }
    }
    cases
}
