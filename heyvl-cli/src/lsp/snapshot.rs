//! One version of a document, and what can be known of it without a solver.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use gen_lsp_types::{Location, Position, Uri};
use heyvl::{Cancel, Diagnostic, Outline, Program, Rejected, SourceId, Sources, Span, Symbol};

use super::Settings;
use super::basis::{self, Basis};
use super::client::Client;
use super::lines::Lines;

/// The slow parts are worked out by the first thread that asks for them.
pub(super) struct Snapshot {
    pub(super) uri: Uri,
    pub(super) version: i32,
    pub(super) client: Client,
    pub(super) settings: Arc<Settings>,
    pub(super) lines: Lines,
    /// Used once the client holds another text.
    pub(super) outdated: Cancel,
    pub(super) sources: Sources,
    outline: OnceLock<Outline>,
    loaded: OnceLock<Result<Loaded, Rejected>>,
}

pub(super) struct Loaded {
    pub(super) program: Program,
    /// For each proc with a body.
    pub(super) bases: HashMap<String, Basis>,
}

impl Snapshot {
    pub(super) fn new(uri: Uri, version: i32, text: String, client: Client, settings: Arc<Settings>) -> Self {
        let (lines, mut sources) = (Lines::new(&text, client.encoding), Sources::new());
        sources.add(uri.to_string(), text);
        let (outdated, outline, loaded) = Default::default();
        Self { uri, version, client, settings, lines, outdated, sources, outline, loaded }
    }

    /// The same document with another text.
    pub(super) fn with_text(&self, version: i32, text: String) -> Self {
        Self::new(self.uri.clone(), version, text, self.client, self.settings.clone())
    }

    pub(super) fn text(&self) -> &str {
        self.sources.iter().next().map_or("", |source| source.text())
    }

    pub(super) fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| self.settings.loader.outline(&self.sources))
    }

    pub(super) fn load(&self) -> Result<&Loaded, &Rejected> {
        let load = || {
            let program = self.settings.loader.load(self.sources.clone())?;
            Ok(Loaded { bases: basis::of_procs(self, &program), program })
        };
        self.loaded.get_or_init(load).as_ref()
    }

    /// The errors and warnings that need no solver.
    pub(super) fn diagnostics(&self) -> &[Diagnostic] {
        self.load().map_or_else(Rejected::diagnostics, |loaded| loaded.program.warnings())
    }

    /// The character at a position, or the empty span at the end of the text.
    pub(super) fn character(&self, position: Position) -> Span {
        let start = self.lines.offset(position);
        Span::new(SourceId::default(), start..self.text().ceil_char_boundary(start + 1))
    }

    /// The name at a position or just before it, and what it stands for.
    pub(super) fn mention(&self, position: Position) -> Option<(Span, &Symbol)> {
        let offset = self.lines.offset(position);
        self.outline().mentions().find(|(span, _)| (span.start()..=span.end()).contains(&offset))
    }

    pub(super) fn location(&self, span: Span) -> Location {
        Location { uri: self.uri.clone(), range: self.lines.range(span) }
    }
}
