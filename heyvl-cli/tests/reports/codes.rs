//! `docs/diagnostics.md` and `--allow` agree with the codes in the sources.

use std::collections::BTreeSet;
use std::fs;

use regex_lite::Regex;
use walkdir::WalkDir;

use crate::{Outcome, heyvl, workspace};

const SOURCES: [&str; 9] = [
    "src",
    "heyvl-syntax/src",
    "heyvl-semantics/src",
    "heyvl-smt/src",
    "heyvl-slice/src",
    "heyvl-explore/src",
    "heyvl-infer/src",
    "heyvl-terminal/src",
    "heyvl-cli/src",
];

fn page() -> String {
    fs::read_to_string(workspace().join("docs/diagnostics.md")).unwrap()
}

fn captured(pattern: &str, text: &str) -> BTreeSet<String> {
    Regex::new(pattern).unwrap().captures_iter(text).map(|found| found[1].to_owned()).collect()
}

fn listed(markdown: &str) -> BTreeSet<String> {
    captured(r"(?m)^\| `([a-z][a-z-]*)` \|", markdown)
}

#[test]
fn the_page_lists_exactly_the_codes_that_exist() {
    let files = SOURCES.iter().flat_map(|folder| WalkDir::new(workspace().join(folder)));
    let paths = files.map(|entry| entry.unwrap().into_path());
    let texts = paths.filter(|path| path.extension().is_some_and(|end| end == "rs")).map(fs::read_to_string);
    let texts: String = texts.map(Result::unwrap).collect();
    let code: String = texts.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let (defined, listed) = (captured(r#"\bCode::new\(\s*"([^"]+)""#, &code), listed(&page()));
    let (missing, stale) = (&defined - &listed, &listed - &defined);
    assert!(missing.is_empty() && stale.is_empty(), "not listed: {missing:?}; not defined: {stale:?}");
}

#[test]
fn allow_takes_exactly_the_listed_warnings() {
    let page = page();
    let warnings = listed(page.split("\n## ").find(|section| section.starts_with("Warnings")).unwrap());
    let Outcome { code, err, .. } = heyvl("--allow type-mismatch a.heyvl", "");
    let offered = err.split_once("possible values:").unwrap().1.split_once(']').unwrap().0;
    assert_eq!((code, captured("([a-z-]+)", offered)), (2, warnings));
}

#[test]
fn allow_suggests_the_code_that_was_meant() {
    let Outcome { code, out, err } = heyvl("--allow embedded-pre,trivial-per a.heyvl", "proc p() -> () {}");
    assert!(code == 2 && out.is_empty(), "{out}");
    assert!(err.contains("invalid value 'trivial-per'") && err.contains("'trivial-pre'"), "{err}");
}
