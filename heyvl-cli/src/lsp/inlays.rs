//! The vp at the end of each line.

use std::time::{Duration, Instant};

use gen_lsp_types::Range;
use heyvl::rules::{Stmt, StmtKind};
use heyvl::{Cancel, Span};
use serde_json::{Value, json};

use super::diagnostics::plain;
use super::hover::inspector;
use super::snapshot::Snapshot;

/// For all hints of one request. Those that there is no time for are left out.
const TIME: Duration = Duration::from_secs(2);
/// A longer vp is cut, and its tooltip has more.
const WIDTH: usize = 72;

/// For each statement that ends a line the vp of what follows, and at the brace of a proc the vp of its body.
pub(super) fn within(snapshot: &Snapshot, range: Range, cancel: &Cancel) -> Vec<Value> {
    let Ok(loaded) = snapshot.load() else { return Vec::new() };
    let (program, context, text) = (&loaded.program, loaded.program.context(), snapshot.text());
    let (verifier, deadline) = (inspector(snapshot, cancel), Instant::now() + TIME);
    let shown = snapshot.lines.offset(range.start)..=snapshot.lines.offset(range.end);
    let ends_line = |at: usize| {
        let rest = text[at..].trim_start_matches([' ', '\t', ';']);
        shown.contains(&at) && (rest.is_empty() || rest.starts_with(['\n', '\r']) || rest.starts_with("//"))
    };
    let mut hints = Vec::new();
    for (proc, body) in context.procs().filter_map(|(_, proc)| Some((proc, proc.body()?))) {
        let brace = body
            .span()
            .map(Span::start)
            .filter(|&start| text[start..].starts_with('{'))
            .map(|start| (start + 1, None));
        let is_written = |stmt: &&Stmt| !matches!(stmt.kind(), StmtKind::Block(_) | StmtKind::Marked(..));
        let mut places = Vec::from_iter(
            body.descendants().filter(is_written).filter_map(Stmt::span).map(|span| (span.end(), Some(span))),
        );
        // Of those that end together, the outermost comes first and counts.
        places.sort_by_key(|(end, _)| *end);
        places.dedup_by_key(|(end, _)| *end);
        for (at, stmt) in brace.into_iter().chain(places).filter(|(at, _)| ends_line(*at)) {
            if Instant::now() > deadline || cancel.is_cancelled() || snapshot.outdated.is_cancelled() {
                return hints;
            }
            let vp = stmt
                .map_or_else(|| verifier.vp(program, proc.name()), |span| verifier.vp_after(program, span));
            let Ok(vp) = vp.map(|vp| plain(&vp.to_string())) else { continue };
            let label =
                vp.char_indices().nth(WIDTH).map_or(vp.clone(), |(end, _)| format!("{} …", &vp[..end]));
            let position = snapshot.lines.range(Span::new(Default::default(), at..at)).start;
            hints.push(json!({ "position": position, "label": format!("vp: {}", label.replace('\n', " ")), "tooltip": vp, "paddingLeft": true }));
        }
    }
    hints
}
