//! A program that can be verified, or why some input is none.

use std::fmt;
use std::sync::{Arc, OnceLock};

use heyvl_infer::Proposal;
use heyvl_semantics::Context;
use heyvl_semantics::engine::Dependencies;
use heyvl_semantics::engine::lints::HazardsByProc;
use heyvl_semantics::engine::{self, Rules};
use heyvl_semantics::{Budget, Stopped, ir};
use heyvl_syntax::{Diagnostic, Sources, Span, ast, parse};

use crate::silence::Silence;
use crate::{Loader, codes};

/// A program that is free of errors. Clones share it.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Checked>);

pub(crate) struct Checked {
    pub(crate) sources: Sources,
    pub(crate) typed: Arc<heyvl_semantics::engine::Program>,
    pub(crate) dependencies: Dependencies,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) hazards: HazardsByProc,
    pub(crate) silence: Silence,
    /// What read the sources, if they are HeyVL.
    pub(crate) loader: Option<Loader>,
    /// If it was changed, or built and has a loop: what built it, and from what.
    pub(crate) trees: Option<(Loader, Vec<ast::File>)>,
    pub(crate) rules: Rules,
    pub(crate) context: OnceLock<Context>,
}

impl Checked {
    /// The program with the changes of `proposals`, if the checker accepts it. Its procs have the same ids.
    pub(crate) fn changed(&self, proposals: &[&Proposal], budget: &Budget) -> Option<Program> {
        let parsed = |loader: &Loader| {
            let files = self.sources.iter().map(|source| parse(source, loader.parsing()).ok());
            Some((loader.clone(), files.collect::<Option<_>>()?))
        };
        let (loader, mut files) = self.trees.clone().or_else(|| parsed(self.loader.as_ref()?))?;
        proposals.iter().for_each(|proposal| files.iter_mut().for_each(|file| proposal.apply(file)));
        let loader = loader.with_warnings_as_errors(false);
        let mut changed = loader.check(&self.sources, &files, false, budget).ok()?.ok()?;
        Arc::get_mut(&mut changed.0)?.trees = Some((loader, files));
        Some(changed)
    }

    pub(crate) fn context(&self) -> Context {
        self.context.get_or_init(|| engine::context(&self.typed, &self.rules)).clone()
    }
}

impl Program {
    /// Reads one HeyVL text with the default [`Loader`]. `name` is what reports call it.
    ///
    /// # Errors
    /// If the text has a syntax, name or type error, or misuses a proof rule.
    pub fn from_source(name: impl Into<String>, text: impl Into<String>) -> Result<Program, Rejected> {
        let mut sources = Sources::new();
        sources.add(name, text);
        Loader::default().load(sources)
    }

    /// The texts that its spans point into.
    pub fn sources(&self) -> &Sources {
        &self.0.sources
    }

    /// The warnings that need no solver, in source order.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The procs that get a verdict, which are those with a body: each name, and where it stands.
    pub fn procs(&self) -> impl Iterator<Item = (&str, Span)> {
        self.checked_procs().map(|(_, proc)| (proc.name(), proc.name_span()))
    }

    /// Its declarations, for `heyvl-semantics` and the crates that are built on that.
    pub fn context(&self) -> Context {
        self.0.context()
    }

    pub(crate) fn checked_procs(&self) -> impl Iterator<Item = (ir::ProcId, &ir::Proc)> {
        self.0.typed.procs().filter(|(_, proc)| proc.body().is_some())
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.procs().map(|(name, _)| name).collect();
        f.debug_struct("Program").field("procs", &names).finish_non_exhaustive()
    }
}

/// Why some input is no program. It prints as one line for each diagnostic.
#[derive(Clone)]
pub struct Rejected {
    pub(crate) sources: Sources,
    pub(crate) diagnostics: Vec<Diagnostic>,
    stopped: Option<Stopped>,
}

impl Rejected {
    /// A rejection of one's own, so that a frontend can report its errors like those of HeyVL.
    pub fn new(sources: Sources, mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by_key(|diagnostic| (diagnostic.span().source(), diagnostic.span().start()));
        diagnostics.dedup();
        Self { sources, diagnostics, stopped: None }
    }

    pub(crate) fn unread(sources: Sources, stopped: Stopped) -> Self {
        let error = Diagnostic::error(
            codes::READING_STOPPED,
            start_of(&sources),
            format!("not read to its end: {stopped}"),
        );
        let help = (stopped == Stopped::Time).then_some("allow more time, or split the text");
        Self {
            sources,
            diagnostics: vec![help.into_iter().fold(error, Diagnostic::with_help)],
            stopped: Some(stopped),
        }
    }

    /// Why the [`Loader`] gave up, if it did. The input may then be free of errors.
    pub fn stopped(&self) -> Option<&Stopped> {
        self.stopped.as_ref()
    }

    /// The texts that the diagnostics point into.
    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// The errors and any warnings, in source order.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl fmt::Display for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, diagnostic) in self.diagnostics.iter().enumerate() {
            f.write_str(if index > 0 { "\n" } else { "" })?;
            if let Some(source) = self.sources.get(diagnostic.span().source()) {
                let position = source.position(diagnostic.span().start());
                write!(f, "{}:{}:{}: ", source.name(), position.line(), position.column())?;
            }
            diagnostic.fmt(f)?;
        }
        Ok(())
    }
}

/// The same as `Display`, since that is what a `main` that returns it should show.
impl fmt::Debug for Rejected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Rejected {}

/// The place for what concerns all of the input.
pub(crate) fn start_of(sources: &Sources) -> Span {
    sources.iter().next().map(|source| Span::new(source.id(), 0..0)).unwrap_or_default()
}
