//! Definitions and document symbols.

use gen_lsp_types::{
    self as lsp, BaseSymbolInformation, DocumentSymbol, Location, Position, SymbolInformation,
};
use heyvl::{Symbol, SymbolKind};
use serde_json::{Value, json};

use super::diagnostics::plain;
use super::snapshot::Snapshot;

pub(super) fn definition(snapshot: &Snapshot, position: Position) -> Option<Location> {
    snapshot.mention(position).map(|(_, symbol)| snapshot.location(symbol.name_span()))
}

/// Procs with their variables, and domains with their funcs and axioms.
pub(super) fn symbols(snapshot: &Snapshot) -> Value {
    let mut groups: Vec<(&Symbol, Vec<&Symbol>)> = Vec::new();
    for symbol in snapshot.outline().symbols().iter().filter(|symbol| symbol.kind() != SymbolKind::Bound) {
        match groups.last_mut() {
            Some((outer, members)) if outer.span().contains(symbol.span()) => members.push(symbol),
            _ => groups.push((symbol, Vec::new())),
        }
    }
    if snapshot.client.nested_symbols {
        let tree = groups.iter().map(|(outer, members)| DocumentSymbol {
            children: Some(members.iter().map(|member| nested(snapshot, member)).collect()),
            ..nested(snapshot, outer)
        });
        json!(tree.collect::<Vec<_>>())
    } else {
        let list = groups.iter().flat_map(|&(outer, ref members)| {
            let members = members.iter().map(move |member| flat(snapshot, member, Some(outer)));
            [flat(snapshot, outer, None)].into_iter().chain(members)
        });
        json!(list.collect::<Vec<_>>())
    }
}

#[expect(deprecated, reason = "the field must be given")]
fn nested(snapshot: &Snapshot, symbol: &Symbol) -> DocumentSymbol {
    DocumentSymbol {
        name: name(snapshot, symbol),
        detail: Some(plain(symbol.signature())),
        kind: kind(symbol),
        range: snapshot.lines.range(symbol.span()),
        selection_range: snapshot.lines.range(symbol.name_span()),
        tags: None,
        deprecated: None,
        children: None,
    }
}

#[expect(deprecated, reason = "the field must be given")]
fn flat(snapshot: &Snapshot, symbol: &Symbol, outer: Option<&Symbol>) -> SymbolInformation {
    let container_name = outer.map(|outer| name(snapshot, outer));
    SymbolInformation {
        location: snapshot.location(symbol.span()),
        deprecated: None,
        base_symbol_information: BaseSymbolInformation {
            name: name(snapshot, symbol),
            kind: kind(symbol),
            tags: None,
            container_name,
        },
    }
}

fn name(snapshot: &Snapshot, symbol: &Symbol) -> String {
    plain(&snapshot.text()[symbol.name_span().range()])
}

/// Only kinds of the first version of the protocol, which all clients know.
fn kind(symbol: &Symbol) -> lsp::SymbolKind {
    match symbol.kind() {
        SymbolKind::Proc | SymbolKind::Func => lsp::SymbolKind::Function,
        SymbolKind::Domain => lsp::SymbolKind::Class,
        SymbolKind::Axiom | SymbolKind::Lemma => lsp::SymbolKind::Constant,
        _ => lsp::SymbolKind::Variable,
    }
}
