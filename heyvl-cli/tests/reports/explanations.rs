//! The structured explanations and the warnings, as scripts see them.

use std::fs;

use serde_json::json;

use crate::{Outcome, column, heyvl, procs, workspace};

#[test]
fn the_broken_bound_of_a_loop_has_its_state_both_sides_and_the_runs() {
    let text = "@wp coproc p() -> (going: Bool) pre 1.5 {
        going = true
        @invariant(1.5 * [going]) while going { reward 1
going = flip(0.5) } }";
    let run = |outcome, value| {
        json!({"probability": "1/2", "value": value, "samples": [{"variable": "going", "value": outcome,
               "line": 4, "column": 1, "end_line": 4, "end_column": 18}]})
    };
    assert_eq!(
        procs("", text)[0]["slices"][0]["broken_bound"],
        json!({"state": {"going": "true"}, "bound": "3/2", "value": "7/4",
               "runs": [run("true", "5/2"), run("false", "1")]})
    );
}

#[test]
fn a_failed_side_condition_has_its_sides_in_its_note_alone() {
    let text = "proc p() -> (b: Bool) { @past(1 + [b], 0.75, 1.5) while b { b = flip(0.5) } }";
    let proc = &procs("", text)[0];
    assert_eq!(proc["counterexample"], json!({"real": false, "state": {"b": "true"}}));
    let slice = &proc["slices"][0];
    assert_eq!(
        column(&slice["notes"], "message"),
        json!([
            "the side condition `past-decrease` fails at b = true: the ranking function is 2 but eps plus its average after a round (and the rewards) is 9/4"
        ])
    );
    assert!(slice.get("broken_bound").is_none());
}

#[test]
fn only_assignments_that_cannot_matter_are_dropped() {
    let text = "proc p(n: UInt) -> (m: UInt, k: UInt, b: Bool) pre 2 post m + 0 * k {
        m = 5
        m = n
        k = m
        b = flip(0.5)
        m = m + 0
        m = m + 1
    }";
    let slice = &procs("--slice-assignments", text)[0]["slices"][0];
    assert_eq!(column(&slice["dropped_assignments"], "line"), json!([2, 4, 5, 6]));
    assert_eq!(slice["kind"], "error-witnessing");
    assert!(procs("", text)[0]["slices"][0].get("dropped_assignments").is_none());
}

#[test]
fn the_assignment_behind_an_error_stays_although_the_proc_fails_without_it() {
    let text = "proc p() -> (n: UInt) post ?(n == 1) { n = 2 }";
    let slice = &procs("--slice-assignments", text)[0]["slices"][0];
    assert_eq!((&slice["kept"], slice.get("dropped_assignments")), (&json!(1), None));
}

#[test]
fn independent_errors_are_reported_once_each_up_to_the_limit() {
    let asserts: String = (2..9).map(|line| format!("assert ?(n != {line})\n")).collect();
    let text = format!("proc p(n: UInt) -> () {{\n{asserts}assert ?(n >= 0) }}");
    for (flags, expected) in [("", 5), ("--max-errors 1", 1), ("--max-errors 7", 7), ("--max-errors 99", 7)] {
        let proc = &procs(flags, &text)[0];
        let slices = proc["slices"].as_array().unwrap();
        let mut lines = std::collections::BTreeSet::new();
        for slice in slices {
            let line = slice["findings"][0]["line"].as_u64().unwrap();
            assert_eq!(
                (&slice["kept"], &slice["evidence"]["state"]["n"]),
                (&json!(1), &json!(line.to_string()))
            );
            lines.insert(line);
        }
        assert_eq!((slices.len(), lines.len()), (expected, expected));
    }
}

#[test]
fn a_place_is_warned_about_once_however_often_it_is_used() {
    for case in ["declarations", "probabilities", "side-conditions"] {
        let text =
            fs::read_to_string(workspace().join(format!("tests/cases/warnings/{case}.heyvl"))).unwrap();
        let warnings: usize =
            procs("", &text).iter().map(|p| p["diagnostics"].as_array().unwrap().len()).sum();
        assert_eq!(warnings, text.matches("// => divisor").count() + text.matches("// => prob").count());
    }
}

#[test]
fn under_werr_a_warning_from_solving_fails_the_run_but_not_the_proof() {
    let text = "proc p(n: UInt) -> (r: UReal) { r = 1 / n }";
    let Outcome { code, out, .. } = heyvl("a.heyvl", text);
    assert!(code == 0 && out.ends_with("1 verified; 1 warning.\n"), "{out}");
    let Outcome { code, out, .. } = heyvl("--werr a.heyvl", text);
    assert!(code == 1 && out.contains("error[divisor-may-be-zero]"), "{out}");
    assert!(out.ends_with("1 verified; 1 warning denied.\n"), "{out}");
    let proc = &procs("--werr", text)[0];
    assert_eq!(
        (&proc["verdict"], column(&proc["diagnostics"], "severity")),
        (&json!("verified"), json!(["error"]))
    );
}
