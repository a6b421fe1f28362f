//! The requests about a document.

use gen_lsp_types::{CodeActionParams, DocumentSymbolParams, InlayHintParams, TextDocumentPositionParams};
use heyvl::Cancel;
use lsp_server::ErrorCode;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::document::Document;
use super::snapshot::Snapshot;
use super::{fixes, hover, inference, inlays, navigation};

pub(super) const EXECUTE: &str = "workspace/executeCommand";

type Answer = Box<dyn FnOnce(&Cancel) -> Value + Send>;
type Refusal = (ErrorCode, String);

/// The work that answers a request, for the text as it is now.
pub(super) fn prepare(method: &str, params: &Value, document: Option<&Document>) -> Result<Answer, Refusal> {
    match method {
        "textDocument/hover" => bind(params, document, |snapshot, at: TextDocumentPositionParams, cancel| {
            json!(hover::at(snapshot, at.position, cancel))
        }),
        "textDocument/definition" => bind(params, document, |snapshot, at: TextDocumentPositionParams, _| {
            json!(navigation::definition(snapshot, at.position))
        }),
        "textDocument/documentSymbol" => {
            bind(params, document, |snapshot, _: DocumentSymbolParams, _| navigation::symbols(snapshot))
        }
        "textDocument/codeAction" => {
            let outcomes = document.map(Document::outcomes).unwrap_or_default();
            bind(params, document, move |snapshot, params: CodeActionParams, cancel| {
                json!(fixes::within(snapshot, &outcomes, &params, cancel))
            })
        }
        "textDocument/inlayHint" => bind(params, document, |snapshot, params: InlayHintParams, cancel| {
            json!(inlays::within(snapshot, params.range, cancel))
        }),
        EXECUTE if params["command"] == inference::COMMAND => {
            bind(&params["arguments"][0], document, |snapshot, target, cancel| {
                inference::run(snapshot, &target, cancel)
            })
        }
        EXECUTE => Err((ErrorCode::InvalidParams, "there is no such command".into())),
        _ => Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
    }
}

/// The answer about a document that is not open is null.
fn bind<P: DeserializeOwned + Send + 'static>(
    params: &Value,
    document: Option<&Document>,
    answer: impl FnOnce(&Snapshot, P, &Cancel) -> Value + Send + 'static,
) -> Result<Answer, Refusal> {
    let params = P::deserialize(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))?;
    let snapshot = document.map(|document| document.snapshot.clone());
    Ok(Box::new(|cancel| snapshot.map_or(Value::Null, |snapshot| answer(&snapshot, params, cancel))))
}
