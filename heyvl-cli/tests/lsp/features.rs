//! Diagnostics, quick fixes, hover and navigation.

use serde_json::{Value, json};

use crate::editor::{Editor, verdicts};
use crate::{BAD, GOOD, ask, coded, position};

const WORDY: &str = "proc p(n: UInt) -> () {
    assume ?(n > 7)
    assume ?(n != 3)
    assume ?(n < 100)
    assert ?(n > 5)
}
";

/// The text after a code action. It must be ASCII.
fn applied(text: &str, action: &Value) -> String {
    let offset = |at: &Value| {
        let lines = text.split_inclusive('\n').take(at["line"].as_u64().unwrap() as usize);
        lines.map(str::len).sum::<usize>() + at["character"].as_u64().unwrap() as usize
    };
    let mut edited = text.to_owned();
    for edit in action["edit"]["documentChanges"][0]["edits"].as_array().unwrap().iter().rev() {
        let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        edited.replace_range(range, edit["newText"].as_str().unwrap());
    }
    edited
}

fn hover(editor: &mut Editor, text: &str, needle: &str) -> String {
    ask(editor, "hover", text, needle)["contents"]["value"].as_str().unwrap_or_default().into()
}

#[test]
fn a_refutation_has_its_counterexample_and_points_to_its_slice() {
    let diagnostics = Editor::start(&[]).check(BAD, 1);
    let (verdict, finding) = (coded(&diagnostics, "refuted"), coded(&diagnostics, "assertion"));
    let message = "`bad` is refuted: the claim is false at n = 0";
    assert_eq!(verdict["message"], message);
    assert_eq!((&finding["severity"], &finding["range"]["start"]), (&json!(1), &position(BAD, "assert")));
    assert_eq!(verdict["relatedInformation"][0]["location"]["range"], finding["range"]);
}

#[test]
fn labels_are_related_places_and_warnings_are_warnings() {
    let (mut editor, text) = (Editor::start(&[]), "proc p(n: UInt) -> () { n = 1 }");
    editor.set(text);
    let diagnostics = editor.until(|all| !all.is_empty());
    let related = &coded(&diagnostics, "input-changed")["relatedInformation"][0];
    assert_eq!(related["message"], "declared as an input here");
    assert_eq!(related["location"]["range"]["start"], position(text, "n: "));
    assert_eq!(coded(&editor.check("proc p() -> () pre 0 {}", 1), "trivial-pre")["severity"], 2);
}

#[test]
fn what_a_proof_does_not_need_is_greyed_out_and_can_be_deleted() {
    let mut editor = Editor::start(&[]);
    let diagnostics = editor.check(WORDY, 1);
    let grey = diagnostics.iter().filter(|one| one["tags"] == json!([1]));
    assert_eq!(grey.map(|one| &one["range"]["start"]["line"]).collect::<Vec<_>>(), [2, 3]);
    assert_eq!(ask(&mut editor, "codeAction", WORDY, "n > 7"), json!([]));

    let actions = ask(&mut editor, "codeAction", WORDY, "n != 3");
    assert_eq!(actions[0]["edit"]["documentChanges"][0]["textDocument"]["version"], 1);
    assert_eq!(applied(WORDY, &actions[0]), WORDY.replace("    assume ?(n != 3)\n", ""));
    let lean = applied(WORDY, &actions[1]);
    assert_eq!(lean, "proc p(n: UInt) -> () {\n    assume ?(n > 7)\n    assert ?(n > 5)\n}\n");
    assert_eq!(editor.check(&lean, 1).len(), 1);
    assert_eq!(Editor::start(&["--no-hints"]).check(WORDY, 1).len(), 1);
}

#[test]
fn no_fix_is_offered_that_breaks_a_caller() {
    // The assumption brings the axiom into force, for the caller too.
    let callee = "domain D { func f(): UInt axiom absurd f() < 0 }\nproc p() -> () { assume f() }\n";
    let mut editor = Editor::start(&[]);
    for (caller, fixes) in [("proc q() -> () { p() }", 1), ("proc q() -> () { p() assert 0 }", 0)] {
        let text = format!("{callee}{caller}");
        let diagnostics = editor.check(&text, 2);
        assert_eq!(verdicts(&diagnostics), ["verified"; 2]);
        assert_eq!(coded(&diagnostics, "unused-assumption")["range"]["start"], position(&text, "assume"));
        assert_eq!(ask(&mut editor, "codeAction", &text, "assume").as_array().unwrap().len(), fixes);
    }
}

#[test]
fn hover_gives_types_and_the_vp() {
    let text = "proc p(n: UInt) -> (r: UInt) post r { var m: UInt = n; r = m + 2 }";
    let mut editor = Editor::start(&[]);
    editor.set(text);
    assert_eq!(hover(&mut editor, text, "r: "), "Output:\n```heyvl\nr: UInt\n```");
    assert_eq!(hover(&mut editor, text, "= n"), "The vp after this statement:\n```heyvl\nm + 2\n```");
    assert!(
        hover(&mut editor, text, "m + 2").starts_with("Local variable:\n```heyvl\nm: UInt\n```\n\nThe vp")
    );
    let whole = "```heyvl\nproc p(n: UInt) -> (r: UInt)\n```\n\nThe vp of its body:\n```heyvl\nn + 2\n```";
    assert_eq!(hover(&mut editor, text, "p(n"), whole);
}

#[test]
fn a_huge_vp_is_cut_or_refused() {
    let mut editor = Editor::start(&[]);
    let text = "proc p() -> (r: UInt) post r { @unroll(2000000000, 0) while r > 0 { r = r - 1 } }";
    editor.set(text);
    assert!(hover(&mut editor, text, "p(").contains("too costly"));
    let long = "n".repeat(5000);
    let text = format!("proc p({long}: UInt) -> () post {long} {{}}");
    editor.set(&text);
    assert!(hover(&mut editor, &text, "p(").len() < 4200);
}

#[test]
fn a_users_message_stays_plain_text() {
    let text = "proc p() -> () { @error_msg(\"[a](b) \u{1b}[2J\") assert 0 }";
    assert_eq!(coded(&Editor::start(&[]).check(text, 1), "assertion")["message"], "[a](b) ␛[2J");
}

#[test]
fn definitions_follow_scopes_even_around_errors() {
    let start = "domain D { func f(x: D): UInt }\nproc p(x: UInt, d: D) -> () {\n  var y: Nat\n";
    let end =
        "  { var x: Bool\n    assert [x] }\n  assert x + f(d) + y\n}\n@wp\nproc q(e: D) -> () { p(1, e) }";
    let mut editor = Editor::start(&[]);
    for half_typed in ["", "  assume x +\n", "  var z:\n", "  assert ?(\n", "  if x > {\n", "  x = 1 + * 2\n"]
    {
        let text = format!("{start}{half_typed}{end}");
        editor.set(&text);
        let pairs = [
            ("x] }", "x: Bool"),
            ("x + f", "x: UInt"),
            ("f(d)", "f(x"),
            ("y\n", "y: Nat"),
            ("p(1", "p(x"),
            ("D) -> () { p", "D {"),
        ];
        for (used, declared) in pairs {
            let target = ask(&mut editor, "definition", &text, used);
            assert_eq!(target["range"]["start"], position(&text, declared), "{used} in {text}");
        }
        assert_eq!(ask(&mut editor, "definition", &text, "assert"), Value::Null);
    }
}

#[test]
fn symbols_are_nested_and_survive_a_missing_brace() {
    let text =
        format!("domain D {{ func f(x: D): UInt axiom a true }}\nproc p() -> (r: D) {{ var v: D\n{GOOD}");
    let mut editor = Editor::start(&[]);
    editor.set(&text);
    let symbols = ask(&mut editor, "documentSymbol", &text, "");
    let names =
        |list: &Value| Value::from_iter(list.as_array().unwrap().iter().map(|one| one["name"].clone()));
    assert_eq!(names(&symbols), json!(["D", "p", "good"]));
    let members = [0, 1, 2].map(|index| names(&symbols[index]["children"]));
    assert_eq!(json!(members), json!([["f", "a"], ["r", "v"], ["n"]]));
    assert_eq!(symbols[0]["children"][0]["detail"], "func f(x: D): UInt");
}

#[test]
fn a_false_claim_shows_the_statements_and_the_runs_that_break_it() {
    let text = "@ert coproc p() -> (done: Bool) pre 1 {
        done = false
        @invariant(1) while !done { done = flip(0.5); reward 1 }
    }";
    let diagnostics = Editor::start(&[]).check(text, 1);
    let message = "`p` is refuted: the claim is false; the claimed bound is 1, but the true value is 2";
    assert_eq!(coded(&diagnostics, "refuted")["message"], message);
    let reward = coded(&diagnostics, "statement-in-error");
    assert_eq!(reward["range"]["start"], position(text, "reward 1"));
    assert!(reward.to_string().contains("with probability 1/4, done = false then done = true"), "{reward}");
}
