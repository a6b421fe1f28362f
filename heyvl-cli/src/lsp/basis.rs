//! The text that the result for a proc depends on.
//!
//! That is the proc, all that it calls at any depth, and every domain. The bodies of callees count,
//! since they bring axioms into force and close cycles of calls. So does the order, since a func
//! hides a built-in only from its domain onwards.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;

use heyvl::{Program, Span, Symbol, SymbolKind};

use super::snapshot::Snapshot;

/// With more declarations, a basis is the whole text. Long chains of calls would take quadratic time.
const MAX_PIECES: usize = 256;

/// Pieces of one text, in order. Two bases are equal if they differ only in where those stand.
#[derive(Clone, PartialEq)]
pub(super) struct Basis(Arc<[Piece]>);

#[derive(Clone)]
struct Piece {
    start: usize,
    text: Arc<str>,
    /// The declaration within `text`. The rest may be the end of a comment in one version only.
    declaration: Range<usize>,
}

impl PartialEq for Piece {
    fn eq(&self, other: &Self) -> bool {
        self.declaration == other.declaration && self.text == other.text
    }
}

impl Basis {
    /// Where a span of this basis stands in an equal one.
    pub(super) fn moved(&self, span: Span, to: &Basis) -> Option<Span> {
        let holds =
            |piece: &Piece| piece.start <= span.start() && span.end() <= piece.start + piece.text.len();
        let (old, new) = self.0.iter().zip(&*to.0).find(|(old, _)| holds(old))?;
        let start = span.start() - old.start + new.start;
        Some(Span::new(span.source(), start..start + span.range().len()))
    }
}

/// The basis of each proc with a body, by name.
pub(super) fn of_procs(snapshot: &Snapshot, program: &Program) -> HashMap<String, Basis> {
    let (text, outline) = (snapshot.text(), snapshot.outline());
    let is_outermost = |symbol: &&Symbol| matches!(symbol.kind(), SymbolKind::Proc | SymbolKind::Domain);
    let declarations: Vec<_> = outline.symbols().iter().filter(is_outermost).collect();
    let owner = |span: Span| {
        let index = declarations.partition_point(|one| one.span().start() <= span.start()).checked_sub(1);
        index.filter(|&index| declarations[index].span().contains(span))
    };
    let mut mentioned = vec![BTreeSet::new(); declarations.len()];
    for (span, symbol) in outline.mentions() {
        if let (Some(user), Some(used)) = (owner(span), owner(symbol.name_span())) {
            mentioned[user].insert(used);
        }
    }
    // A comment on the same line or the one before can silence a warning.
    let comments: Vec<_> = text.match_indices("heyvl: allow(").map(|(at, _)| at).collect();
    let piece = |symbol: &&Symbol| {
        let own = symbol.span().range();
        let around = snapshot.lines.around(own.clone());
        let comment = comments.get(comments.partition_point(|&at| at < around.start));
        let Range { start, end } = match comment {
            Some(&at) if at < around.end => around.start..around.end.max(own.end),
            _ => own.clone(),
        };
        Piece { start, text: text[start..end].into(), declaration: own.start - start..own.end - start }
    };
    let pieces: Vec<_> = declarations.iter().map(piece).collect();
    // A trigger anywhere changes how the funcs in it are given to Z3.
    let is_global = |&index: &usize| {
        declarations[index].kind() == SymbolKind::Domain || pieces[index].text.contains("@trigger")
    };
    let global: Vec<_> = (0..pieces.len()).filter(is_global).collect();
    // A doubtful divisor outside all bodies is reported with the first proc that relies on it, or
    // else with the first of all.
    let owners = program.procs().filter_map(|(_, name)| owner(name));
    let with_body: BTreeSet<_> =
        owners.filter(|&index| declarations[index].kind() == SymbolKind::Proc).collect();
    let is_shared_hazard: Vec<_> = (0..pieces.len())
        .map(|index| !with_body.contains(&index) && may_divide(&pieces[index].text))
        .collect();
    let narrow = |name: Span| {
        let own =
            owner(name).filter(|own| with_body.first() != Some(own) || !is_shared_hazard.contains(&true))?;
        let mut pending = Vec::from_iter(global.iter().copied().take(MAX_PIECES + 1).chain([own]));
        let mut reached = BTreeSet::new();
        while let Some(index) = pending.pop() {
            if reached.insert(index) {
                pending.extend(&mentioned[index]);
                pending.extend((0..own).take(MAX_PIECES + 1).take_while(|_| is_shared_hazard[index]));
            }
            if reached.len() > MAX_PIECES {
                return None;
            }
        }
        Some(Basis(reached.into_iter().map(|index| pieces[index].clone()).collect()))
    };
    let whole = Basis([Piece { start: 0, text: text.into(), declaration: 0..text.len() }].into());
    program.procs().map(|(name, span)| (name.into(), narrow(span).unwrap_or_else(|| whole.clone()))).collect()
}

fn may_divide(text: &str) -> bool {
    text.replace("//", "").contains(['/', '%'])
}
