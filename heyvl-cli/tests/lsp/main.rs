//! `heyvl lsp`, as an editor sees it.

mod editor;
mod features;
mod guidance;
mod protocol;
mod reuse;

use serde_json::{Value, json};

use self::editor::{Editor, URI};

const GOOD: &str = "proc good(n: UInt) -> () { assert ?(n >= 0) }\n";
const BAD: &str = "proc bad(n: UInt) -> () { assert ?(n >= 1) }\n";

/// The position of the last `needle`, in UTF-16, in a text with LF.
fn position(text: &str, needle: &str) -> Value {
    let before = &text[..text.rfind(needle).unwrap()];
    let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
    json!({ "line": before.matches('\n').count(), "character": column })
}

/// The result of a request about the last `needle`.
fn ask(editor: &mut Editor, method: &str, text: &str, needle: &str) -> Value {
    let at = position(text, needle);
    let params = json!({
        "textDocument": { "uri": URI },
        "position": at,
        "range": { "start": at, "end": at },
        "context": { "diagnostics": [] },
    });
    let mut response = editor.request(&format!("textDocument/{method}"), params);
    assert_eq!(response["error"], Value::Null, "{text}");
    response["result"].take()
}

fn coded<'a>(diagnostics: &'a [Value], code: &str) -> &'a Value {
    diagnostics
        .iter()
        .find(|one| one["code"] == code)
        .unwrap_or_else(|| panic!("no {code}: {diagnostics:#?}"))
}
