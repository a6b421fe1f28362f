//! `heyvl infer` and `verify --infer`, as a user runs them.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const COUNTDOWN: &str = "// Each try costs 1.
@ert coproc countdown(start: UInt) -> (n: UInt)
    pre 3 * start
    post 0
{
    n = start
    while n > 0 {
        var lucky: Bool = flip(1/3)
        if lucky { n = n - 1 }
        reward 1
    }
}
";

/// The exit code and the two outputs.
fn run(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
    let mut child = command
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn proc(flags: &[&str], input: &str) -> Value {
    let (_, json, _) = run(&[&["verify", "--infer", "--format", "json", "-"], flags].concat(), input);
    serde_json::from_str::<Value>(&json).unwrap()["files"][0]["procs"][0].take()
}

fn with_rule(rule: &str) -> String {
    COUNTDOWN.replace("    while", &format!("    {rule}\n    while"))
}

#[test]
fn the_rule_gets_a_line_of_its_own_and_all_else_stays() {
    let (code, text, _) = run(&["infer", "-"], COUNTDOWN);
    assert_eq!((code, &text), (0, &with_rule("@invariant(3 * n)")));
    assert_eq!(run(&["verify", "-"], &text).0, 0);
    assert_eq!(run(&["infer", "-"], &text).1, text);
    assert_eq!(run(&["infer", "-"], &with_rule("@invariant(2 * n)")).1, text);
    assert!(run(&["infer", "--diff", "-"], COUNTDOWN).1.contains("\n+    @invariant(3 * n)\n     while"));
}

#[test]
fn plain_verify_still_refuses_a_bare_loop_and_points_to_the_search() {
    for text in [COUNTDOWN, &with_rule("@invariant(2 * n)")] {
        let (code, report, _) = run(&["verify", "-"], text);
        assert!(code == 1 && report.contains("`heyvl infer`"), "{report}");
    }
}

#[test]
fn a_file_keeps_its_bytes_and_its_line_ends() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes = |text: &str| [b"// caf\xe9\r\n", text.replace('\n', "\r\n").as_bytes()].concat();
    fs::write(&file, bytes(COUNTDOWN)).unwrap();
    let path = file.path().to_str().unwrap();
    assert_eq!(run(&["infer", path, "-o", path], "").0, 0);
    assert_eq!(fs::read(&file).unwrap(), bytes(&with_rule("@invariant(3 * n)")));
}

#[test]
fn the_bound_is_found_for_a_proc_that_claims_none() {
    let (code, text, _) = run(&["infer", "--bound", "-"], &COUNTDOWN.replace("    pre 3 * start\n", ""));
    assert_eq!((code, text), (0, with_rule("@invariant(3 * n)")));
    let die = "proc die(n: UInt) -> (x: UInt) pre ?(n > 0) post x { x = unif(1, 6); x = x + n }";
    assert_eq!(run(&["infer", "--bound", "-"], die).1, die.replace("post", "pre n + 7 / 2 post"));
}

#[test]
fn a_new_pre_is_checked_against_the_callers() {
    let text = "coproc cost() -> () post 0 { reward 2 }\ncoproc caller() -> () pre 1 post 0 { cost() }";
    let (code, _, told) = run(&["infer", "--bound", "-"], text);
    assert!(code == 1 && told.contains("caller: refuted"), "{told}");
}

#[test]
fn a_false_claim_is_refuted_and_left_as_it_is() {
    let text = COUNTDOWN.replace("3 * start", "2 * start");
    let found = &proc(&[], &text)["counterexample"];
    assert_eq!((&found["real"], &found["value"]), (&true.into(), &"3".into()));
    let (code, printed, _) = run(&["infer", "-"], &text);
    assert_eq!((code, printed), (1, text));
}

#[test]
fn a_search_that_finds_nothing_says_what_it_tried() {
    let text = "domain D { func f(n: UInt): UInt }
        @wp proc p(m: UInt) -> (n: UInt) pre 1 post 1 { n = m; while n > 0 { n = f(n) } }";
    let found = proc(&[], text);
    assert_eq!((&found["verdict"], &found["reason"]), (&"unknown".into(), &"no proof was found".into()));
    assert!(
        found["notes"][0]["message"].as_str().unwrap().contains("bounds on the expected number of rounds")
    );
}

#[test]
fn what_is_found_is_confirmed_and_sliced_like_any_proof() {
    let text = COUNTDOWN.replace("    post 0", "    pre !?(start > 3)\n    post 0");
    let found = proc(&["--confirm", "--slice-verify"], &text);
    assert_eq!(
        (&found["confirmed"], &found["inferred"][0]["text"]),
        (&true.into(), &"@invariant(3 * n)".into())
    );
    assert_eq!(found["slices"][0]["findings"][0]["code"], "unused-pre");
}

#[test]
fn a_caller_gets_its_bound_from_that_of_its_callee() {
    let text = "coproc f(m: UInt) -> (n: UInt) post n { n = g(m) }\ncoproc g(m: UInt) -> (n: UInt) post n { n = m }\n";
    let (code, printed, _) = run(&["infer", "--bound", "-"], text);
    assert_eq!((code, printed.matches("pre m post n").count()), (0, 2), "{printed}");
}

#[test]
fn a_claim_that_a_condition_holds_is_not_weakened_to_a_bound() {
    let text = "proc g(m: UInt) -> (n: UInt) post ?(n == m) { n = 0; while n < m { n = n + 1 } }";
    let (code, printed, _) = run(&["infer", "--bound", "-"], text);
    assert!(code == 0 && !printed.contains("pre"), "{printed}");
}
