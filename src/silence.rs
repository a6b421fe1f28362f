//! Warnings that the user has turned off.

use heyvl_syntax::{Diagnostic, Severity, Sources};

const MARKER: &str = "heyvl: allow(";

/// Whether a warning's code is among `allowed`, or is named by a comment `heyvl: allow(code, …)`
/// that ends the warning's first line or stands alone on the line before.
pub(crate) fn is_silenced(warning: &Diagnostic, allowed: &[String], sources: &Sources) -> bool {
    let code = warning.code().as_str();
    let in_comment = || {
        let source = sources.get(warning.span().source())?;
        let line = source.position(warning.span().start()).line();
        let names = |number: usize, alone: bool| {
            let (before, rest) = source.text()[source.line_range(number)?].split_once(MARKER)?;
            let is_alone = before.chars().all(|c| c.is_whitespace() || "/*#".contains(c));
            (rest.split_once(')')?.0.split(',').any(|name| name.trim() == code) && (is_alone || !alone))
                .then_some(())
        };
        names(line, false).or_else(|| names(line - 1, true))
    };
    warning.severity() == Severity::Warning
        && (allowed.iter().any(|name| name == code) || in_comment().is_some())
}
