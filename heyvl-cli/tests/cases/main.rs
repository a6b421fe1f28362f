//! Runs each `.heyvl` file in `tests/cases` and `examples/programs` of the workspace, and each
//! `heyvl` block in `README.md` and `docs`, against what its comments expect.
//! `tests/cases/README.md` describes those comments.

mod collect;
mod marks;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};
use serde_json::Value;

use collect::Case;

const WORST_FIRST: [&str; 4] = ["refuted", "unknown", "inconclusive", "verified"];

fn main() -> ExitCode {
    let cases = collect::cases(&Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    let trials = cases
        .into_iter()
        .map(|case| Trial::test(case.name.clone(), move || check(&case).map_err(Into::into)));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn check(case: &Case) -> Result<(), String> {
    let header = |key: &str| {
        let mut comments = case.text.lines().map_while(|line| line.strip_prefix("//"));
        comments.find_map(|comment| Some(comment.trim().strip_prefix(key)?.strip_prefix(':')?.trim()))
    };
    let expected = header("expect").ok_or("a case must start with `// expect: VERDICT`")?;
    let copy = tempfile::NamedTempFile::new().unwrap();
    fs::write(&copy, &case.bytes).unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_heyvl"))
        .args(["verify", "--format", "json"])
        .args(header("flags").unwrap_or_default().split_whitespace())
        .arg(copy.path())
        .output()
        .unwrap();
    let document: Value =
        serde_json::from_slice(&output.stdout).map_err(|error| format!("{error} in {output:?}"))?;
    let file = &document["files"][0];

    let errors: Vec<_> = items(&file["diagnostics"]).filter(|one| one["severity"] == "error").collect();
    let procs = |verdict: &'static str| items(&file["procs"]).filter(move |proc| proc["verdict"] == verdict);
    let worst = WORST_FIRST.into_iter().find(|verdict| procs(verdict).next().is_some());
    let verdict = if errors.is_empty() { worst.unwrap_or("empty") } else { "rejected" };
    if !expected.split('|').any(|one| one == verdict) || output.status.success() != (verdict == "verified") {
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
    marks::check(&case.text, file)
}

fn items(array: &Value) -> impl Iterator<Item = &Value> {
    array.as_array().into_iter().flatten()
}

fn line_numbers(listed: &str) -> Option<BTreeSet<u64>> {
    let words = listed.split([',', ' ']).filter(|word| !word.is_empty() && *word != "none");
    words.map(|word| word.parse().ok()).collect()
}
