//! The type of a name, the meaning of a keyword, and the vp at a statement.

use std::time::Duration;

use gen_lsp_types::{Contents, Hover, MarkupContent, MarkupKind, Position};
use heyvl::{Cancel, InspectError, Limits, Span, Symbol, SymbolKind, Vp};

use super::diagnostics::plain;
use super::reference;
use super::snapshot::Snapshot;

/// For rewriting the proc, and again for its vp.
const TIME: Duration = Duration::from_millis(500);
const MAX_SIZE: usize = 100_000;

/// Our own words, and the text that they introduce. Only the text may hold anything of the user's.
type Section = (&'static str, String);

pub(super) fn at(snapshot: &Snapshot, position: Position, cancel: &Cancel) -> Option<Hover> {
    let (place, mention) = (snapshot.character(position), snapshot.mention(position));
    let mut sections = Vec::from_iter(mention.map(|(_, symbol)| (role(symbol), symbol.signature().into())));
    let mut span = mention.map(|(span, _)| span);
    if let Some((word, form, meaning)) =
        reference::at(snapshot.text(), place.start()).filter(|_| mention.is_none())
    {
        sections.push((meaning, form.into()));
        span = Some(Span::new(place.source(), word));
    }
    match vp(snapshot, place, mention, cancel) {
        Some((caption, Ok(vp))) => {
            sections.push((caption, vp.to_string()));
            span.get_or_insert(vp.span());
        }
        Some((_, Err(InspectError::Stopped(stopped)))) => {
            sections.push(("The vp is too costly to show:", stopped.to_string()));
        }
        _ => {}
    }
    let markdown = snapshot.client.markdown;
    let texts: Vec<_> = sections.iter().map(|section| written(section, markdown)).collect();
    let kind = if markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    (!texts.is_empty()).then(|| Hover {
        contents: Contents::MarkupContent(MarkupContent { kind, value: texts.join("\n\n") }),
        range: span.map(|span| snapshot.lines.range(span)),
    })
}

fn role(symbol: &Symbol) -> &'static str {
    match symbol.kind() {
        SymbolKind::Input => "Input:",
        SymbolKind::Output => "Output:",
        SymbolKind::Local => "Local variable:",
        SymbolKind::Bound => "Bound variable:",
        _ => "",
    }
}

/// They give up on a vp which is too large to show.
pub(super) fn limits() -> Limits {
    Limits::default().with_timeout(TIME).with_statements(MAX_SIZE).with_nodes(MAX_SIZE)
}

fn vp(
    snapshot: &Snapshot,
    place: Span,
    mention: Option<(Span, &Symbol)>,
    cancel: &Cancel,
) -> Option<(&'static str, Result<Vp, InspectError>)> {
    let (program, text) = (&snapshot.load().ok()?.program, snapshot.text());
    let verifier = snapshot.settings.verifier.clone().with_limits(limits()).with_cancel(cancel.clone());
    match mention {
        Some((span, symbol))
            if matches!(symbol.kind(), SymbolKind::Proc | SymbolKind::Lemma)
                && span == symbol.name_span() =>
        {
            Some(("The vp of its body:", verifier.vp(program, &text[span.range()])))
        }
        _ if text[place.range()].trim().is_empty() => None,
        _ => Some(("The vp after this statement:", verifier.vp_after(program, place))),
    }
}

fn written((caption, text): &Section, markdown: bool) -> String {
    let mut text = plain(text);
    if markdown {
        // Nothing inside can end a fence that is longer than its own runs of backticks.
        let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
        let fence = "`".repeat(longest.max(2) + 1);
        text = format!("{fence}heyvl\n{text}\n{fence}");
    }
    if caption.is_empty() { text } else { format!("{caption}\n{text}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_cannot_leave_its_fence() {
        let section = ("Input:", "a\n```\n[link](x)\r````".to_owned());
        assert_eq!(written(&section, true), "Input:\n`````heyvl\na\n```\n[link](x)␍````\n`````");
    }
}
