//! What the client and the server can do.

use gen_lsp_types::DiagnosticTag;
use serde_json::{Value, json};

use super::lines::Encoding;

/// The capabilities of the client that matter here.
#[derive(Clone, Copy, Default)]
pub(super) struct Client {
    pub(super) encoding: Encoding,
    pub(super) markdown: bool,
    pub(super) related_information: bool,
    pub(super) unnecessary_tag: bool,
    pub(super) nested_symbols: bool,
    pub(super) code_actions: bool,
    pub(super) versioned_edits: bool,
    pub(super) applies_edits: bool,
}

impl Client {
    /// Reads the parameters of `initialize` one by one, so that an odd one costs no other.
    pub(super) fn new(params: &Value) -> Self {
        let get = |path: &str| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let lists = |path, item: Value| get(path).as_array().is_some_and(|all| all.contains(&item));
        let has_utf8 = lists("/general/positionEncodings", json!("utf-8"));
        // They are listed by preference.
        let mut formats = get("/textDocument/hover/contentFormat")
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str);
        Self {
            encoding: if has_utf8 { Encoding::Utf8 } else { Encoding::Utf16 },
            markdown: formats.find(|format| ["markdown", "plaintext"].contains(format)) == Some("markdown"),
            related_information: get("/textDocument/publishDiagnostics/relatedInformation") == true,
            unnecessary_tag: lists(
                "/textDocument/publishDiagnostics/tagSupport/valueSet",
                json!(DiagnosticTag::Unnecessary),
            ),
            nested_symbols: get("/textDocument/documentSymbol/hierarchicalDocumentSymbolSupport") == true,
            code_actions: get("/textDocument/codeAction/codeActionLiteralSupport").is_object(),
            applies_edits: get("/workspace/applyEdit") == true,
            versioned_edits: get("/workspace/workspaceEdit/documentChanges") == true,
        }
    }

    /// The result of `initialize`.
    pub(super) fn greeting(self) -> Value {
        let code_actions =
            if self.code_actions { json!({ "codeActionKinds": ["quickfix"] }) } else { json!(false) };
        json!({
            "serverInfo": { "name": "heyvl", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": if self.encoding == Encoding::Utf8 { "utf-8" } else { "utf-16" },
                // Whole texts: if the two sides ever disagreed on a text, a verdict would be about
                // a program that the user does not see.
                "textDocumentSync": { "openClose": true, "change": 1 },
                "hoverProvider": true,
                "definitionProvider": true,
                "documentSymbolProvider": true,
                "codeActionProvider": code_actions,
                "executeCommandProvider": { "commands": [super::inference::COMMAND] },
                "inlayHintProvider": true,
            },
        })
    }
}
