//! Runs each `.heyvl` file in `tests/cases` and `examples/programs` of the workspace against the
//! comments that it starts with:
//!
//! - `// expect:` is `rejected`, or the worst verdict of its procs.
//! - `// flags:` are its options.
//! - `// error-lines:` are the lines with an error if it is rejected, or with a finding of a first
//!   error slice if it is refuted.
//! - `// hint-lines:` are the lines with a hint, or `none`.
//!
//! Only `expect` is required. Notes and warnings do not count.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};
use serde_json::Value;
use walkdir::WalkDir;

const FOLDERS: [&str; 2] = ["tests/cases", "examples/programs"];
const WORST_FIRST: [&str; 4] = ["refuted", "unknown", "inconclusive", "verified"];

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = FOLDERS.iter().flat_map(|folder| WalkDir::new(root.join(folder)).sort_by_file_name());
    let trials = (files.map(|entry| entry.expect("the folders of cases can be read").into_path()))
        .filter(|path| path.extension().is_some_and(|end| end == "heyvl"))
        .map(|path| {
            let name = path.strip_prefix(&root).unwrap().display().to_string();
            Trial::test(name, move || check(&path).map_err(Into::into))
        });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn check(path: &Path) -> Result<(), String> {
    let text = heyvl::decode(&fs::read(path).unwrap()).unwrap();
    let header = |key: &str| {
        let mut comments = text.lines().map_while(|line| line.strip_prefix("//"));
        comments.find_map(|comment| Some(comment.trim().strip_prefix(key)?.strip_prefix(':')?.trim()))
    };
    let expected = header("expect").ok_or("the file must start with `// expect: VERDICT`")?;
    let output = Command::new(env!("CARGO_BIN_EXE_heyvl"))
        .args(["verify", "--format", "json"])
        .args(header("flags").unwrap_or_default().split_whitespace())
        .arg(path)
        .output()
        .unwrap();
    let document: Value =
        serde_json::from_slice(&output.stdout).map_err(|error| format!("{error} in {output:?}"))?;
    let file = &document["files"][0];

    let errors: Vec<_> = items(&file["diagnostics"]).filter(|one| one["severity"] == "error").collect();
    let procs = |verdict: &'static str| items(&file["procs"]).filter(move |proc| proc["verdict"] == verdict);
    let worst = WORST_FIRST.into_iter().find(|verdict| procs(verdict).next().is_some());
    let verdict = if errors.is_empty() { worst.unwrap_or("empty") } else { "rejected" };
    if verdict != expected || output.status.success() != (verdict == "verified") {
        return Err(format!("{verdict} with {}, expected {expected}\n{file}", output.status));
    }

    let findings = |verdict| procs(verdict).flat_map(|proc| items(&proc["slices"][0]["findings"]));
    let errors = errors.into_iter().chain(findings("refuted")).collect();
    for (key, entries) in [("error-lines", errors), ("hint-lines", findings("verified").collect::<Vec<_>>())]
    {
        let Some(listed) = header(key) else { continue };
        let wanted = line_numbers(listed).ok_or(format!("`{key}` must list line numbers, or be `none`"))?;
        let lines: BTreeSet<_> = entries.iter().map(|entry| entry["line"].as_u64().unwrap()).collect();
        if lines != wanted {
            return Err(format!("{key} {lines:?}, expected {wanted:?}\n{file}"));
        }
    }
    Ok(())
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn line_numbers(listed: &str) -> Option<BTreeSet<u64>> {
    let words = listed.split([',', ' ']).filter(|word| !word.is_empty() && *word != "none");
    words.map(|word| word.parse().ok()).collect()
}
