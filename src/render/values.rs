//! The layout of true values.

use super::Renderer;
use super::text::{message, printable};
use crate::{Diagnostic, Number, Source, Sources, Valuation, ValueTable, codes};

impl Renderer {
    /// One value on a line, or several as a table. The notes that say why one is not exact come after it.
    pub fn values(&self, sources: &Sources, table: &ValueTable) -> String {
        let file = printable(sources.get(table.span().source()).map_or("", Source::name));
        let mut text = format!("{file}::{}", message(table.name()));
        if let [(state, value)] = table.rows() {
            let state = Vec::from_iter(
                table.inputs().iter().zip(state).map(|(name, value)| format!("{name} = {value}")),
            );
            let at =
                if state.is_empty() { String::new() } else { format!(" at {}", message(&state.join(", "))) };
            text += &format!("{at}: {value}\n");
            text.extend(
                claim(value).map(|(bound, verdict)| format!("    the claimed bound is {bound}{verdict}\n")),
            );
        } else {
            text += &format!(":\n{}", rows(table));
        }
        let mut notes: Vec<Diagnostic> = Vec::new();
        for note in table.rows().iter().flat_map(|(_, value)| value.notes()) {
            if notes.iter().all(|known| (known.code(), known.span()) != (note.code(), note.span())) {
                notes.push(note.clone());
            }
        }
        // What is about the whole proc needs no source.
        let (plain, placed): (Vec<_>, Vec<_>) =
            notes.into_iter().partition(|note| [codes::ROUNDED, codes::UNEXPLORED].contains(&note.code()));
        text.extend(plain.iter().map(|note| format!("    note: {}\n", message(note.message()))));
        if placed.is_empty() { text } else { format!("{text}\n{}", self.diagnostics(sources, &placed)) }
    }
}

/// The claimed bound and whether it holds. There is none if it is 0 or ∞, as that of a proc without a pre is.
fn claim(value: &Valuation) -> Option<(String, &'static str)> {
    let bound = value.claimed().and_then(Number::finite).filter(|bound| !bound.is_zero())?;
    let bound = if bound.bits() <= 32 { bound.to_string() } else { format!("≈ {:.9e}", bound.to_f64()) };
    Some((
        bound,
        value.meets_claim().map_or("", |holds| if holds { ", which holds" } else { ", which is false" }),
    ))
}

fn rows(table: &ValueTable) -> String {
    let has_claim = table.rows().iter().any(|(_, value)| claim(value).is_some());
    let heading = table
        .inputs()
        .iter()
        .cloned()
        .chain(["value".into()])
        .chain(has_claim.then(|| "claimed bound".into()));
    let rows = table.rows().iter().map(|(state, value)| {
        let bound = claim(value).map(|(bound, _)| bound).or_else(|| value.claimed().map(ToString::to_string));
        let verdict = if value.meets_claim() == Some(false) { " (false)" } else { "" };
        let bound = has_claim.then(|| bound.unwrap_or("unknown".into()) + verdict);
        Vec::from_iter(state.iter().map(ToString::to_string).chain([value.to_string()]).chain(bound))
    });
    let lines = Vec::from_iter(
        [Vec::from_iter(heading)]
            .into_iter()
            .chain(rows)
            .map(|cells| Vec::from_iter(cells.iter().map(|cell| message(cell)))),
    );
    let width = |column: usize| {
        lines.iter().filter_map(|cells| Some(cells.get(column)?.chars().count())).max().unwrap_or(0).min(60)
    };
    let widths = Vec::from_iter((0..lines[0].len()).map(width));
    let line = |cells: &Vec<String>| {
        let padded: String =
            cells.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  ")).collect();
        format!("    {}\n", padded.trim_end())
    };
    lines.iter().map(line).collect()
}
