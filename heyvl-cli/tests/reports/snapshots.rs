//! The text report for each file in `tests/cases/reports`. Each counterexample and slice in them is
//! the only one, so that no snapshot depends on a choice of Z3.

use std::fs;

use crate::{STUCK, heyvl, workspace};

#[test]
fn text_reports() {
    let files: Vec<_> = fs::read_dir(workspace().join("tests/cases/reports")).unwrap().collect();
    assert!(!files.is_empty());
    for file in files {
        let path = file.unwrap().path();
        let text = fs::read_to_string(&path).unwrap();
        let flags = text.lines().find_map(|line| line.strip_prefix("// flags:")).unwrap_or_default();
        let unmarked: Vec<_> = text.lines().map(|line| line.split(" // =>").next().unwrap()).collect();
        let report = heyvl(&format!("{flags} a.heyvl"), &unmarked.join("\n")).out;
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), report, "");
    }
}

#[test]
fn stuck() {
    let outcome = heyvl("--rlimit 80000 --timeout 600 a.heyvl", STUCK);
    insta::assert_snapshot!(outcome.out);
    assert_eq!((outcome.code, &*outcome.err), (1, ""));
}
