//! The life cycle, positions, and clients that make mistakes.

use serde_json::{Value, json};

use crate::editor::{Editor, URI, capabilities, verdicts};
use crate::{BAD, GOOD, ask, coded};

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let mut editor = Editor::spawn(&["--stdio"]);
    assert_eq!(editor.request("shutdown", Value::Null)["error"]["code"], -32002);
    assert_eq!(editor.initialize(&capabilities())["positionEncoding"], "utf-16");
    assert_eq!(editor.request("initialize", json!({}))["error"]["code"], -32600);
    assert_eq!(editor.request("shutdown", Value::Null).get("result"), Some(&Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({}))["error"]["code"], -32600);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    let mut editor = Editor::start(&[]);
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn bad_messages_are_refused_and_the_server_goes_on() {
    let mut editor = Editor::start(&[]);
    for (body, code) in [("{ not json", -32700), ("[]", -32600), (r#"{"id":1.5,"method":"x"}"#, -32600)] {
        editor.send(body);
        assert_eq!(editor.response()["error"]["code"], code, "{body}");
    }
    editor.write("Content-Length: many\r\n\r\n{}");
    assert_eq!(editor.request("textDocument/rename", json!({}))["error"]["code"], -32601);
    assert_eq!(editor.request("textDocument/hover", json!([1]))["error"]["code"], -32602);
    editor.notify("$/unheardOf", json!({}));
    editor.notify("$/cancelRequest", json!({ "id": 99 }));
    editor.notify("textDocument/didOpen", json!(7));
    assert_eq!(ask(&mut editor, "hover", GOOD, "n"), Value::Null, "the document is not open");
    assert_eq!(verdicts(&editor.check(GOOD, 1)), ["verified"]);
}

#[test]
fn a_cancelled_request_gets_exactly_one_response() {
    let mut editor = Editor::start(&[]);
    editor.set(&format!("proc p() -> () {{ {} }}", "assert 1 ".repeat(20_000)));
    let params = json!({ "textDocument": { "uri": URI }, "position": { "line": 0, "character": 18 } });
    editor.send(&json!({ "id": "slow", "method": "textDocument/hover", "params": params }).to_string());
    editor.notify("$/cancelRequest", json!({ "id": "slow" }));
    let response = editor.response();
    assert_eq!(response["id"], "slow");
    assert!(response["error"]["code"] == -32800 || response["result"].is_object(), "{response}");
    assert!(editor.request("textDocument/hover", params)["result"].is_object());
}

#[test]
fn closing_or_an_unreadable_change_clears_the_diagnostics() {
    for method in ["textDocument/didClose", "textDocument/didChange"] {
        let mut editor = Editor::start(&[]);
        editor.check(GOOD, 1);
        editor.notify(method, json!({ "textDocument": { "uri": URI } }));
        assert_eq!(editor.receive()["params"], json!({ "uri": URI, "diagnostics": [] }));
    }
}

#[test]
fn a_change_may_have_a_range_and_half_an_emoji() {
    let mut editor = Editor::start(&[]);
    editor.check(&format!("/* ⊓😀 */{GOOD}"), 1);
    let at = |character| json!({ "line": 0, "character": character });
    let change = json!({ "range": { "start": at(50), "end": at(51) }, "text": "1 /* HALF */" });
    let params = json!({ "textDocument": { "uri": URI, "version": 2 }, "contentChanges": [change] });
    (editor.version, editor.published) = (2, Vec::new());
    let message = json!({ "method": "textDocument/didChange", "params": params });
    editor.send(&message.to_string().replace("HALF", r"\ud83d \\ud83d \ud83d\ude00"));
    assert_eq!(verdicts(&editor.until(|all| !verdicts(all).is_empty())), ["refuted"]);
}

#[test]
fn columns_count_in_the_agreed_encoding_with_any_line_ending() {
    let line = "/* 😀 */ assume 1 ⊓ ∞ ";
    for (encoding, column) in [("utf-16", line.encode_utf16().count()), ("utf-8", line.len())] {
        let mut editor = Editor::spawn(&[]);
        let offer = json!({ "general": { "positionEncodings": [encoding] } });
        assert_eq!(editor.initialize(&offer)["positionEncoding"], encoding);
        for ending in ["\n", "\r\n", "\r"] {
            let text = ["\u{feff}// ⊓", "proc p(n: UInt) -> () {", &format!("{line}assert n ⊓ 0"), "}"];
            let diagnostics = editor.check(&text.join(ending), 1);
            let at = |character| json!({ "line": 2, "character": character });
            let length = if encoding == "utf-8" { 14 } else { 12 };
            let range = json!({ "start": at(column), "end": at(column + length) });
            assert_eq!(coded(&diagnostics, "assertion")["range"], range);
            let params = json!({ "textDocument": { "uri": URI }, "position": at(column + 7) });
            let target = &editor.request("textDocument/definition", params)["result"]["range"]["start"];
            assert_eq!(target, &json!({ "line": 1, "character": 7 }));
        }
    }
}

#[test]
fn a_client_without_capabilities_gets_only_the_basic_forms() {
    let mut editor = Editor::spawn(&[]);
    assert_eq!(editor.initialize(&json!({}))["codeActionProvider"], false);
    let text = format!("{BAD}proc p(n: UInt) -> () {{ assume n }}");
    let diagnostics = editor.check(&text, 2);
    assert!(diagnostics.iter().all(|one| one["tags"].is_null() && one["relatedInformation"].is_null()));
    assert!(coded(&diagnostics, "refuted")["message"].as_str().unwrap().contains("\nline 1: assertion"));
    let contents = json!({ "kind": "plaintext", "value": "Input:\nn: UInt" });
    assert_eq!(ask(&mut editor, "hover", &text, "n: UInt")["contents"], contents);
    assert_eq!(ask(&mut editor, "documentSymbol", &text, "n")[1]["containerName"], "bad");
}

#[test]
fn every_prefix_of_a_program_is_answered() {
    let text = "domain D { func f(x: D): UInt axiom a forall x: D. f(x) > 0 }\n@wp\ncoproc p(d: D) -> (r: UInt)\n\
        pre ∞ post r {\n  /* 😀 */ @invariant(r ⊔ f(d))\n  while r < 2 { @error_msg(\"é\") coassert 0 }\n}\n";
    let mut editor = Editor::start(&[]);
    for (end, _) in text.char_indices() {
        editor.set(&text[..end]);
        for method in ["hover", "definition", "documentSymbol", "codeAction"] {
            ask(&mut editor, method, &text[..end], "");
        }
        assert!(editor.until(|all| !all.is_empty()).iter().all(|one| one["code"] != "internal-error"));
    }
}

#[test]
fn a_proc_that_reaches_the_memory_limit_is_unknown_and_the_server_goes_on() {
    let mut editor = Editor::start(&["--mem", "200", "--timeout", "1000"]);
    editor.check(GOOD, 1);
    let hungry = "proc hungry() -> (n: UInt) post (n * n) % 1000003 { n = unif(0, 2000000) }";
    let diagnostics = editor.check(&format!("{GOOD}{hungry}"), 2);
    assert_eq!(verdicts(&diagnostics), ["verified", "unknown"]);
    let message = &coded(&diagnostics, "unknown")["message"];
    assert_eq!(message, "`hungry` is unknown: the memory limit of 200 MB was reached");
    assert_eq!(ask(&mut editor, "definition", GOOD, "n")["uri"], URI);
}

#[test]
fn a_server_that_stays_above_the_memory_limit_says_so_and_exits() {
    let mut editor = Editor::start(&["--mem", "1"]);
    assert_eq!(editor.receive()["params"]["message"], "heyvl stops: the memory limit of 1 MB was reached");
    assert_eq!(editor.server.wait().unwrap().code(), Some(3));
}
