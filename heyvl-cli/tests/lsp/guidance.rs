//! The search for invariants, inlay hints, the reference, and following the editor's wishes.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::editor::{Editor, URI, verdicts};
use crate::{GOOD, ask, coded, position};

const BARE: &str = "@ert coproc p(m: UInt) -> (n: UInt) pre m {
    n = m
    while n > 0 { n = n - 1; reward 1 }
}
";

/// Picks the quick fix at `needle`, without waiting for its end.
fn start_search(editor: &mut Editor, text: &str, needle: &str) {
    let command = ask(editor, "codeAction", text, needle)[0]["command"].take();
    let request =
        json!({ "jsonrpc": "2.0", "id": "search", "method": "workspace/executeCommand", "params": command });
    editor.send(&request.to_string());
}

fn next(editor: &mut Editor, method: &str) -> Value {
    std::iter::repeat_with(|| editor.receive()).find(|message| message["method"] == method).unwrap()["params"]
        .take()
}

#[test]
fn a_quick_fix_writes_a_missing_invariant_and_mends_a_wrong_one() {
    let wrong = BARE.replace("    while", "    @invariant(n / 2)\n    while");
    for (text, needle, code, written) in [
        (BARE, "while", "loop-without-rule", "@invariant(n)\n    "),
        (&wrong, "@invariant", "invariant-in-body", "@invariant(n)"),
    ] {
        let mut editor = Editor::start(&[]);
        editor.set(text);
        editor.until(|all| all.iter().any(|one| one["code"] == code));
        start_search(&mut editor, text, needle);
        let change = &next(&mut editor, "workspace/applyEdit")["edit"]["documentChanges"][0];
        assert_eq!(change["textDocument"]["version"], 1);
        assert_eq!(
            (&change["edits"][0]["range"]["start"], &change["edits"][0]["newText"]),
            (&position(text, needle), &json!(written))
        );
    }
}

#[test]
fn a_search_holds_up_nothing_and_ends_with_an_edit() {
    let text = "@wp coproc p() -> (a: UInt, b: UInt) pre 0.51 post [a < b] {
        a = 0; b = 0
        while a < 100000 && b < 100000 { var left: Bool = flip(0.5); if left { a = a + 1 } else { b = b + 1 } }
    }";
    let mut editor = Editor::start(&["--timeout", "1000"]);
    editor.set(text);
    coded(&editor.until(|all| !all.is_empty()), "loop-without-rule");
    start_search(&mut editor, text, "while");
    assert!(ask(&mut editor, "hover", text, "left").to_string().contains("left: Bool"));
    editor.set(GOOD);
    assert!(next(&mut editor, "window/showMessage")["message"].as_str().unwrap().contains("has changed"));
    assert_eq!(verdicts(&editor.until(|all| !all.is_empty())), ["verified"]);
}

#[test]
fn each_line_ends_in_the_vp_of_what_follows() {
    let text = "proc p(n: UInt) -> (r: UInt) post r {
    r = n + 1; r = 2 * r // doubled
    var c: Bool = flip(0.5)
    if c {
        r = r + 4
    }
    @invariant(r + [c])
    while c {
        c = false; r = r + 1
    }
}";
    let mut editor = Editor::start(&[]);
    editor.set(text);
    let range = json!({ "start": position(text, "proc"), "end": position(text, "") });
    let hints =
        editor.request("textDocument/inlayHint", json!({ "textDocument": { "uri": URI }, "range": range }));
    let hints = hints["result"].as_array().unwrap().iter();
    let shown = Vec::from_iter(
        hints.map(|hint| format!("{} {}", hint["position"]["line"], hint["label"].as_str().unwrap())),
    );
    assert_eq!(
        shown,
        [
            "0 vp: 2 * n + 9 / 2",
            "1 vp: r + 5 / 2",
            "2 vp: r + [c] + ite(c, 4, 0)",
            "4 vp: r + [c]",
            "5 vp: r + [c]",
            "8 vp: r + [c]",
            "9 vp: r"
        ]
    );
}

#[test]
fn keywords_and_rules_explain_themselves_in_the_format_that_the_client_prefers() {
    let text = "proc p(flip: Bool) -> () { @unroll(2) while flip {} } // a coproc";
    let mut editor = Editor::spawn(&[]);
    editor
        .initialize(&json!({ "textDocument": { "hover": { "contentFormat": ["plaintext", "markdown"] } } }));
    editor.set(text);
    let mut hover = |needle| ask(&mut editor, "hover", text, needle)["contents"].take();
    assert_eq!(hover("unroll")["kind"], "plaintext");
    assert!(hover("unroll").to_string().contains("at most k rounds"));
    assert!(hover("proc p").to_string().contains("at least P"));
    assert!(!hover("flip {").to_string().contains("probability"));
    assert_eq!(hover("coproc"), Value::Null);
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_the_process_of_the_editor() {
    for is_flag in [false, true] {
        let mut process = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
        let flag = format!("--clientProcessId={}", process.id());
        let mut editor = Editor::spawn(&Vec::from_iter(is_flag.then_some(flag.as_str())));
        editor.request(
            "initialize",
            json!({ "capabilities": {}, "processId": (!is_flag).then_some(process.id()) }),
        );
        assert_eq!(verdicts(&editor.check(GOOD, 1)), ["verified"]);
        process.kill().unwrap();
        process.wait().unwrap();
        assert_eq!(editor.server.wait().unwrap().code(), Some(1));
    }
}
