//! Messages on the standard input and output.
//!
//! The reader of `lsp-server` gives up at the first message that it cannot read. This one goes on.

use std::io::{self, BufRead, Read, Write};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

/// A message that cannot be read.
pub(super) struct Garbled {
    id: Value,
    code: ErrorCode,
    reason: String,
}

impl Garbled {
    /// Answers with an error. A `Response` cannot, since it has no null id.
    pub(super) fn refuse(self) -> io::Result<()> {
        let error = json!({ "code": self.code as i32, "message": self.reason });
        let body = json!({ "jsonrpc": "2.0", "id": self.id, "error": error }).to_string();
        let mut output = io::stdout().lock();
        write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
        output.flush()
    }
}

/// The next message, or `None` at the end of the input.
pub(super) fn read(input: &mut impl BufRead) -> Option<Result<Message, Garbled>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // After a faulty header, the next one follows the skipped body on the same line.
        match (line.rsplit_once("content-length:"), length) {
            (Some((_, number)), _) => length = number.trim().parse::<u64>().ok(),
            (None, Some(length)) if line.trim().is_empty() => break length,
            _ => {}
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|&read| read as u64 == length)?;
    Some(decode(&String::from_utf8_lossy(&body)))
}

fn decode(body: &str) -> Result<Message, Garbled> {
    let value: Value = serde_json::from_str(body)
        .or_else(|_| serde_json::from_str(&without_lone_surrogates(body)))
        .map_err(|error| Garbled {
            id: Value::Null,
            code: ErrorCode::ParseError,
            reason: error.to_string(),
        })?;
    let id = value["id"].clone();
    match serde_json::from_value(value) {
        Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Ok(message),
        _ => {
            let reason = "expected a method name, and an id that is a string or a 32-bit integer".into();
            Err(Garbled { id, code: ErrorCode::InvalidRequest, reason })
        }
    }
}

/// An editor that works in UTF-16 can hold half an emoji. U+FFFD takes the same one column.
fn without_lone_surrogates(json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let (mut repaired, mut rest) = (String::new(), json);
    while let Some(at) = rest.find('\\') {
        repaired += &rest[..at];
        rest = &rest[at..];
        let (length, replacement) = match (unit(rest), rest.get(6..).and_then(unit)) {
            (Some(0xD800..=0xDBFF), Some(0xDC00..=0xDFFF)) => (12, None),
            (Some(0xD800..=0xDFFF), _) => (6, Some("\u{fffd}")),
            _ => (rest.ceil_char_boundary(2), None),
        };
        repaired += replacement.unwrap_or(&rest[..length]);
        rest = &rest[length..];
    }
    repaired + rest
}

pub(super) fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}
