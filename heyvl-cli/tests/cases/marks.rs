//! The `// => …` comments, which say what is reported on their own line.

use serde_json::Value;

use crate::{WORST_FIRST, items};

const MARK: &str = "// =>";

/// Compares the marks in `text` with the JSON entry of its file.
pub(crate) fn check(text: &str, file: &Value) -> Result<(), String> {
    if !text.contains(MARK) {
        return Ok(());
    }
    let mut problems = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let marks: Vec<_> = line.split(MARK).skip(1).map(str::trim).collect();
        problems
            .extend(compare(&marks, number, file).iter().map(|problem| format!("line {number}: {problem}")));
    }
    if problems.is_empty() { Ok(()) } else { Err(format!("{}\n{file}", problems.join("\n"))) }
}

fn compare(marks: &[&str], line: u64, file: &Value) -> Vec<String> {
    let here = |entry: &&Value| entry["line"] == line;
    let about_procs = items(&file["procs"]).flat_map(|proc| {
        let slice = &proc["slices"][0];
        [&proc["notes"], &proc["diagnostics"], &slice["notes"], &slice["findings"]]
            .into_iter()
            .flat_map(items)
    });
    let about_file: Vec<_> = items(&file["diagnostics"]).filter(here).collect();
    let reported: Vec<_> = about_file.iter().copied().chain(about_procs.filter(here)).collect();
    let proc = items(&file["procs"]).find(here);

    let mut problems = Vec::new();
    let mut marked = Vec::new();
    for mark in marks {
        let holds = if let Some(code) = mark.strip_prefix("no ") {
            reported.iter().all(|entry| entry["code"] != code)
        } else if WORST_FIRST.iter().any(|verdict| mark.split([' ', '|']).next() == Some(verdict)) {
            proc.is_some_and(|proc| mark.split('|').any(|verdict| has_verdict(proc, verdict)))
        } else {
            let before = marked.len();
            marked.extend(reported.iter().copied().filter(|entry| describes(mark, entry)));
            marked.len() > before
        };
        if !holds {
            problems.push(format!("`{mark}` does not hold"));
        }
    }
    let is_error = |entry: &Value| entry["severity"] == "error";
    let lists_errors = marked.iter().any(|entry| is_error(entry));
    let needs_mark = |entry: &Value| about_file.contains(&entry) || (lists_errors && is_error(entry));
    let unmarked = reported.iter().filter(|entry| needs_mark(entry) && !marked.contains(entry));
    problems.extend(unmarked.map(|entry| format!("no mark for {}: {}", entry["code"], entry["message"])));
    problems
}

fn has_verdict(proc: &Value, verdict: &str) -> bool {
    match verdict {
        "refuted claim" => proc["counterexample"]["real"] == true,
        "refuted proof" => proc["counterexample"]["real"] == false,
        _ => proc["verdict"] == verdict,
    }
}

/// Whether `[SEVERITY] CODE [with TEXT]` fits a diagnostic.
fn describes(mark: &str, entry: &Value) -> bool {
    let (name, text) = mark.split_once(" with ").unwrap_or((mark, ""));
    let code = name.strip_prefix(entry["severity"].as_str().unwrap()).and_then(|rest| rest.strip_prefix(' '));
    let mut said = ["message", "help"].iter().filter_map(|field| entry[field].as_str());
    entry["code"] == code.unwrap_or(name) && said.any(|said| said.contains(text))
}
