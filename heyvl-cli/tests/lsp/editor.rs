//! A client of `heyvl lsp`, which runs as a child process.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

pub(crate) const URI: &str = "untitled:a.heyvl";
const VERDICTS: [&str; 4] = ["verified", "refuted", "inconclusive", "unknown"];
/// Only so that a server that hangs fails the test.
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Editor {
    pub(crate) server: Child,
    input: ChildStdin,
    messages: Receiver<Value>,
    id: i32,
    pub(crate) version: i32,
    /// Each list of diagnostics that has come for the current version.
    pub(crate) published: Vec<Vec<Value>>,
}

/// What a current editor offers.
pub(crate) fn capabilities() -> Value {
    json!({
        "workspace": { "applyEdit": true, "workspaceEdit": { "documentChanges": true } },
        "textDocument": {
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "codeAction": { "codeActionLiteralSupport": { "codeActionKind": { "valueSet": ["quickfix"] } } },
            "publishDiagnostics": { "relatedInformation": true, "tagSupport": { "valueSet": [1] } },
        },
    })
}

impl Editor {
    pub(crate) fn spawn(flags: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
        command.arg("lsp").args(flags).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let (input, mut output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, messages) = mpsc::channel();
        thread::spawn(move || {
            let mut header = String::new();
            while output.read_line(&mut header).unwrap() > 0 && output.read_line(&mut header).unwrap() > 0 {
                let mut body =
                    vec![0; header.strip_prefix("Content-Length:").unwrap().trim().parse().unwrap()];
                output.read_exact(&mut body).unwrap();
                sender.send(serde_json::from_slice(&body).unwrap()).ok();
                header.clear();
            }
        });
        Self { server, input, messages, id: 0, version: 0, published: Vec::new() }
    }

    pub(crate) fn start(flags: &[&str]) -> Self {
        let mut editor = Self::spawn(flags);
        editor.initialize(&capabilities());
        editor
    }

    /// Returns the capabilities of the server.
    pub(crate) fn initialize(&mut self, capabilities: &Value) -> Value {
        let mut response = self.request("initialize", json!({ "capabilities": capabilities }));
        self.notify("initialized", json!({}));
        response["result"]["capabilities"].take()
    }

    pub(crate) fn write(&mut self, bytes: &str) {
        self.input.write_all(bytes.as_bytes()).unwrap();
    }

    pub(crate) fn send(&mut self, body: &str) {
        self.write(&format!("Content-Length: {}\r\n\r\n{body}", body.len()));
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.send(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    pub(crate) fn request(&mut self, method: &str, params: Value) -> Value {
        self.id += 1;
        self.send(
            &json!({ "jsonrpc": "2.0", "id": self.id, "method": method, "params": params }).to_string(),
        );
        let response = self.response();
        assert_eq!(response["id"], self.id);
        response
    }

    pub(crate) fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|message| message["method"].is_null()).unwrap()
    }

    pub(crate) fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("the server should go on");
        let params = &message["params"];
        if params["uri"] == URI && params["version"] == self.version {
            self.published.push(params["diagnostics"].as_array().unwrap().clone());
        }
        message
    }

    /// Opens the document, or replaces its text.
    pub(crate) fn set(&mut self, text: &str) {
        self.version += 1;
        self.published.clear();
        if self.version == 1 {
            let item = json!({ "uri": URI, "languageId": "heyvl", "version": 1, "text": text });
            self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        } else {
            let document = json!({ "uri": URI, "version": self.version });
            let params = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
            self.notify("textDocument/didChange", params);
        }
    }

    /// Waits for diagnostics of the current version that are as `wanted`.
    pub(crate) fn until(&mut self, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        while !self.published.last().is_some_and(|diagnostics| wanted(diagnostics)) {
            self.receive();
        }
        self.published.last().unwrap().clone()
    }

    /// Sets the text, and waits for the verdicts of this many procs.
    pub(crate) fn check(&mut self, text: &str, procs: usize) -> Vec<Value> {
        self.set(text);
        self.until(|diagnostics| verdicts(diagnostics).len() == procs)
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

pub(crate) fn verdicts(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics.iter().filter_map(|one| one["code"].as_str()).filter(|code| VERDICTS.contains(code)).collect()
}
