//! What an edit rechecks, and procs that are stuck.

use serde_json::Value;

use crate::editor::{Editor, verdicts};
use crate::{BAD, GOOD, ask, coded};

const HARD: &str = "proc hard(x: UInt, y: UInt, z: UInt) -> () pre ?(x > 0 && y > 0) {
    assert ?(x * x * x * x * x + y * y * y * y * y != z * z * z * z * z)
}\n";

fn has(diagnostics: &[Value], code: &str) -> bool {
    diagnostics.iter().any(|one| one["code"] == code)
}

#[test]
fn an_unchanged_proc_keeps_its_result_at_its_new_place() {
    let mut editor = Editor::start(&["--timeout", "0.5"]);
    let before = editor.check(&format!("{HARD}{BAD}{GOOD}"), 3);
    editor.set("proc half_typed(");
    editor.until(|all| !all.is_empty());
    let after = editor.check(&format!("// ⊓\n{}{HARD}{BAD}", GOOD.replace('0', "5")), 3);
    assert_eq!(verdicts(&after), ["refuted", "unknown", "refuted"]);
    let first = editor.published.iter().find(|all| !all.is_empty()).unwrap();
    assert!(verdicts(first).ends_with(&["unknown", "refuted"]), "they come with the first: {first:#?}");
    let lines = |all: &[Value]| {
        let bad = all.iter().find(|one| one["message"].as_str().unwrap().starts_with("`bad`")).unwrap();
        [&bad["range"], &bad["relatedInformation"][0]["location"]["range"]]
            .map(|at| at["start"]["line"].clone())
    };
    assert_eq!(lines(&before), [3, 3]);
    assert_eq!(lines(&after), [5, 5]);
}

#[test]
fn no_edit_leaves_a_stale_proof() {
    let looping = "@wlp\nproc p() -> () pre 1 post 1 { @invariant(1) while true {} }";
    let cases = [
        // The proc itself, to its first and its last token.
        ("proc p() -> () { assert ?(1 < 2) }", "<", ">"),
        (looping, "@wlp", "@wp"),
        // What it calls.
        (
            "proc c() -> (r: UInt) post ?(r > 1)\nproc p() -> (r: UInt) post ?(r > 0) { r = c() }",
            "> 1)",
            ">= 0)",
        ),
        ("proc c() -> () post 1 pre (1)\nproc p() -> () pre 1 post 1 { c() }", "(1)", "(1) - (1)"),
        // Definitions and axioms, also those that it does not name.
        ("domain D { func f(): UInt = 1 }\nproc p() -> () { assert ?(f() > 0) }", "= 1", "= 0"),
        (
            "domain D { func f(): UInt }\ndomain E { axiom a f() > 1 }\nproc p() -> () { assert ?(f() > 0) }",
            "> 1",
            ">= 0",
        ),
        // The body of the callee of a callee brings an axiom into force.
        (
            "domain D { func f(): UInt axiom a f() < 0 }\nproc d() -> () { assume f() }\n\
             proc c() -> () { d() }\nproc p() -> () { c() assert 0 }",
            "assume f()",
            "",
        ),
        // A new declaration hides a built-in.
        (
            "//\nproc p() -> (b: Bool) pre 1 post [b] { b = flip(1) }",
            "//",
            "proc flip(x: UInt) -> (b: Bool) post 1",
        ),
        // A comment swallows a declaration.
        (
            "domain D { func f(): UInt } /**/ domain E { axiom a f() > 0 } // */\nproc p() -> () { assert ?(f() > 0) }",
            "/**/",
            "/*",
        ),
    ];
    let is_about_p = |one: &&Value| one["message"].as_str().unwrap().starts_with("`p` is ");
    let is_proved = |all: &[Value]| all.iter().filter(is_about_p).any(|one| one["code"] == "verified");
    let is_settled = |all: &[Value]| {
        let is_rejected = verdicts(all).is_empty() && all.iter().any(|one| one["severity"] == 1);
        is_rejected || all.iter().filter(is_about_p).any(|one| one["code"] != "checking")
    };
    let mut editor = Editor::start(&[]);
    for (text, old, new) in cases {
        editor.set(text);
        assert!(is_proved(&editor.until(is_settled)), "{text}: {:#?}", editor.published);
        editor.set(&text.replacen(old, new, 1));
        editor.until(is_settled);
        assert!(!editor.published.iter().any(|all| is_proved(all)), "{text} with {new}");
    }
}

#[test]
fn a_text_with_errors_shows_no_verdict() {
    let mut editor = Editor::start(&[]);
    editor.check(GOOD, 1);
    editor.set(&format!("{GOOD}proc"));
    assert!(verdicts(&editor.until(|all| !all.is_empty())).is_empty());
}

#[test]
fn warnings_follow_comments_and_other_procs() {
    let mut editor = Editor::start(&[]);
    let trivial = "proc p() -> () pre 0 {}";
    assert!(has(&editor.check(trivial, 1), "trivial-pre"));
    assert!(!has(&editor.check(&format!("// heyvl: allow(trivial-pre)\n{trivial}"), 1), "trivial-pre"));
    assert!(has(&editor.check(&format!("// allowed\n{trivial}"), 1), "trivial-pre"));

    let text = "domain D { func f(n: UInt): UReal = 1 / n }
        proc a(n: UInt) -> (r: UReal) { r = f(n) }
        proc b(n: UInt) -> (r: UReal) { r = f(n) }";
    let second_only = text.replacen("= f(n)", "= n", 1);
    for text in [text, &second_only, &text.replace("= f(n)", "= n"), &second_only, text] {
        assert_eq!(editor.check(text, 2).iter().filter(|one| one["severity"] == 2).count(), 1, "{text}");
    }
}

#[test]
fn a_stuck_proc_holds_up_neither_other_procs_nor_requests_nor_the_exit() {
    let mut editor = Editor::start(&["--timeout", "1000", "--jobs", "1"]);
    let text = format!("{HARD}{GOOD}");
    editor.set(&text);
    let diagnostics = editor.until(|all| has(all, "verified"));
    assert_eq!(coded(&diagnostics, "checking")["message"], "`hard` is still being checked");
    assert!(ask(&mut editor, "hover", &text, "n >= 0").is_object());
    assert_eq!(verdicts(&editor.check(&format!("{HARD}{BAD}"), 1)), ["refuted"]);
    editor.request("shutdown", Value::Null);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}
