//! From texts or syntax trees to a program that can be verified.

use std::fmt;
use std::sync::Arc;

use heyvl_semantics::lints::{Hazards, hazardous_declarations, traps};
use heyvl_semantics::rules::{LoopRule, Rules};
use heyvl_semantics::{Dependencies, check_rules, check_types, ir};
use heyvl_syntax::{Diagnostic, ParseOptions, Severity, Sources, Span, ast, parse};

use crate::codes;
use crate::silence::is_silenced;

/// A program that is free of errors. Clones share it.
#[derive(Clone)]
pub struct Program(pub(crate) Arc<Checked>);

pub(crate) struct Checked {
    pub(crate) sources: Sources,
    pub(crate) typed: Arc<ir::Program>,
    pub(crate) dependencies: Dependencies,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) hazards: Vec<(ir::ProcId, Hazards)>,
    allowed: Vec<String>,
    /// What read the sources, if they are HeyVL.
    pub(crate) loader: Option<Loader>,
}

impl Checked {
    pub(crate) fn is_silenced(&self, warning: &Diagnostic) -> bool {
        is_silenced(warning, &self.allowed, &self.sources)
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
        self.checked_procs().map(|(_, proc)| (&*proc.name, proc.name_span))
    }

    pub(crate) fn checked_procs(&self) -> impl Iterator<Item = (ir::ProcId, &ir::Proc)> {
        self.0.typed.procs().filter(|(_, proc)| proc.body.is_some())
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.procs().map(|(name, _)| name).collect();
        f.debug_struct("Program").field("procs", &names).finish_non_exhaustive()
    }
}

/// Makes [`Program`]s: parses, resolves names, and checks types and proof rules.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    parsing: ParseOptions,
    rules: Rules,
    warnings_are_errors: bool,
    allowed: Vec<String>,
}

impl Loader {
    /// How texts are parsed.
    #[must_use]
    pub fn with_parsing(self, parsing: ParseOptions) -> Self {
        Self { parsing, ..self }
    }

    /// Adds a proof rule for loops, in place of any with the same name.
    #[must_use]
    pub fn with_rule(self, rule: impl LoopRule + 'static) -> Self {
        Self { rules: self.rules.with(rule), ..self }
    }

    /// Whether a warning that needs no solver rejects the program.
    #[must_use]
    pub fn with_warnings_as_errors(self, warnings_are_errors: bool) -> Self {
        Self { warnings_are_errors, ..self }
    }

    /// Silences the warnings with this code, both here and when the program is verified. A comment
    /// `heyvl: allow(code)` does so for its own line, or for the next if it stands alone.
    #[must_use]
    pub fn allowing(mut self, code: impl Into<String>) -> Self {
        self.allowed.push(code.into());
        self
    }

    /// Reads HeyVL texts as one scope.
    ///
    /// # Errors
    /// If there is a syntax, name or type error, or a proof rule is misused.
    pub fn load(&self, sources: Sources) -> Result<Program, Rejected> {
        let (mut files, mut diagnostics) = (Vec::new(), Vec::new());
        for source in sources.iter() {
            match parse(source, &self.parsing) {
                Ok(file) => files.push(file),
                Err(errors) => diagnostics.extend(errors),
            }
        }
        if diagnostics.is_empty() {
            self.check(sources, &files, true)
        } else {
            Err(Rejected::new(sources, diagnostics))
        }
    }

    /// Checks syntax trees as one scope. Their spans point into `sources`, which are not parsed and
    /// may be in any language.
    ///
    /// # Errors
    /// If a tree is ill-formed or ill-typed, or a proof rule is misused.
    pub fn build(&self, sources: Sources, files: &[ast::File]) -> Result<Program, Rejected> {
        self.check(sources, files, false)
    }

    pub(crate) fn parsing(&self) -> &ParseOptions {
        &self.parsing
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.rules
    }

    fn check(&self, sources: Sources, files: &[ast::File], is_parsed: bool) -> Result<Program, Rejected> {
        let (typed, mut diagnostics) = check_types(files, &self.rules);
        let dependencies = Dependencies::new(&typed);
        diagnostics.extend(check_rules(&typed, &dependencies));
        if diagnostics.is_empty() && typed.procs().all(|(_, proc)| proc.body.is_none()) {
            let start = sources.iter().next().map(|source| Span::new(source.id(), 0..0)).unwrap_or_default();
            diagnostics.push(Diagnostic::warning(
                codes::NOTHING_TO_CHECK,
                start,
                "nothing to check: no proc has a body",
            ));
        }
        diagnostics.extend(traps(&typed));
        diagnostics.retain(|warning| !is_silenced(warning, &self.allowed, &sources));
        if self.warnings_are_errors {
            diagnostics =
                diagnostics.into_iter().map(|warning| warning.with_severity(Severity::Error)).collect();
        }
        let found = Rejected::new(sources, diagnostics);
        if found.diagnostics.iter().any(Diagnostic::is_error) {
            return Err(found);
        }
        Ok(Program(Arc::new(Checked {
            sources: found.sources,
            hazards: hazardous_declarations(&typed, &dependencies),
            allowed: self.allowed.clone(),
            typed: Arc::new(typed),
            dependencies,
            warnings: found.diagnostics,
            loader: is_parsed.then(|| self.clone()),
        })))
    }
}

/// Why some input is no program. It prints as one line for each diagnostic.
#[derive(Clone)]
pub struct Rejected {
    sources: Sources,
    diagnostics: Vec<Diagnostic>,
}

impl Rejected {
    /// A rejection of one's own, so that a frontend can report its errors like those of HeyVL.
    pub fn new(sources: Sources, mut diagnostics: Vec<Diagnostic>) -> Self {
        diagnostics.sort_by_key(|diagnostic| (diagnostic.span().source(), diagnostic.span().start()));
        diagnostics.dedup();
        Self { sources, diagnostics }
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
