//! Warnings that the user has turned off.

use heyvl_syntax::{Diagnostic, Severity, Sources};

const MARKER: &str = "heyvl: allow(";

/// Whether a warning's code is among `allowed`, or is named by a comment `heyvl: allow(code, …)`
/// on the warning's first line, or one that stands alone on the line before.
pub(crate) fn is_silenced(warning: &Diagnostic, allowed: &[String], sources: &Sources) -> bool {
    let code = warning.code().as_str();
    let in_comment = || {
        let source = sources.get(warning.span().source())?;
        let line = source.position(warning.span().start()).line();
        let names = |number: usize, alone: bool| {
            let text = source.text()[source.line_range(number)?].trim();
            let mut lists = text.split(MARKER).skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
            let is_named = lists.any(|list| list.split(',').any(|name| name.trim() == code));
            (is_named && (!alone || is_comment(text))).then_some(())
        };
        names(line, false).or_else(|| names(line - 1, true))
    };
    warning.severity() == Severity::Warning
        && (allowed.iter().any(|name| name == code) || in_comment().is_some())
}

/// Whether a line holds nothing but a comment. Some frontends start theirs with `#`.
fn is_comment(line: &str) -> bool {
    let after_block = line.split_once("*/").map_or("", |(_, rest)| rest.trim_start());
    line.starts_with("//") || line.starts_with('#') || (line.starts_with("/*") && after_block.is_empty())
}
