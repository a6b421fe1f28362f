//! From texts or syntax trees to a program.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use heyvl_semantics::engine::Rules;
use heyvl_semantics::engine::lints::{hazardous_declarations, traps};
use heyvl_semantics::engine::{Dependencies, check_rules, check_types_within};
use heyvl_semantics::ir::{Stmt, StmtKind};
use heyvl_semantics::rules::LoopRule;
use heyvl_semantics::{Budget, Cancel, Limits, Stopped};
use heyvl_syntax::{Diagnostic, ParseOptions, Severity, Sources, ast, parse};

use crate::program::{Checked, start_of};
use crate::silence::Silence;
use crate::worker::Worker;
use crate::{Program, Rejected, codes};

/// The parser cannot be stopped, so texts of more bytes are read on a thread that can be left behind.
const SHORT: usize = 32 << 10;

type Loaded = Result<Result<Program, Rejected>, Stopped>;

/// Makes [`Program`]s: parses, resolves names, and checks types and proof rules.
#[derive(Clone, Debug, Default)]
pub struct Loader {
    parsing: ParseOptions,
    rules: Rules,
    warnings_are_errors: bool,
    copies_by_span: bool,
    allowed: Vec<String>,
    time: Option<Duration>,
    cancel: Option<Cancel>,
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

    /// Whether a loop may go without a proof rule. Its proc then has true values, but its verdict is unknown
    /// unless a rule is [found](crate::Verifier::with_inference). By default such a loop is an error.
    #[must_use]
    pub fn with_optional_rules(self, are_optional: bool) -> Self {
        Self { rules: self.rules.optional(are_optional), ..self }
    }

    /// Whether a warning that needs no solver rejects the program.
    #[must_use]
    pub fn with_warnings_as_errors(self, warnings_are_errors: bool) -> Self {
        Self { warnings_are_errors, ..self }
    }

    /// Whether statements of one kind that have one span count as copies of each other, like those that
    /// a loop rule makes: they get one error, and a hint only if all can go. This suits a frontend that
    /// inlines or unrolls. By default each statement of a tree stands for itself.
    #[must_use]
    pub fn with_copies_by_span(self, copies_by_span: bool) -> Self {
        Self { copies_by_span, ..self }
    }

    /// Silences the warnings with this code, both here and when the program is verified. A comment
    /// `heyvl: allow(code)` does so for its own line, or for the next if it stands alone. A code that
    /// no warning has is ignored.
    #[must_use]
    pub fn allowing(mut self, code: impl Into<String>) -> Self {
        self.allowed.push(code.into());
        self
    }

    /// The time for each call of [`load`](Self::load) or [`build`](Self::build). By default there is no
    /// limit. Input that takes longer is rejected, as [`Rejected::stopped`] tells. With a limit or a
    /// token, a long text is read on a thread that may outlive the call.
    #[must_use]
    pub fn with_timeout(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// A token that stops [`load`](Self::load) and [`build`](Self::build), which then reject their input.
    #[must_use]
    pub fn with_cancel(self, cancel: Cancel) -> Self {
        Self { cancel: Some(cancel), ..self }
    }

    /// Reads HeyVL texts as one scope.
    ///
    /// # Errors
    /// If there is a syntax, name or type error, or a proof rule is misused. If reading is stopped.
    pub fn load(&self, sources: Sources) -> Result<Program, Rejected> {
        let (budget, bytes) =
            (self.budget(), sources.iter().map(|source| source.text().len()).sum::<usize>());
        let loaded = if bytes > SHORT && (self.time.is_some() || self.cancel.is_some()) {
            let (loader, sources, own) = (self.clone(), sources.clone(), budget.clone());
            Worker::default().run(&budget, move |_| loader.read(&sources, &own)).flatten()
        } else {
            self.read(&sources, &budget)
        };
        loaded.unwrap_or_else(|stopped| Err(Rejected::unread(sources, stopped)))
    }

    /// Checks syntax trees as one scope. Their spans point into `sources`, which are not parsed and
    /// may be in any language.
    ///
    /// # Errors
    /// If a tree is ill-formed or ill-typed, or a proof rule is misused. If checking is stopped.
    pub fn build(&self, sources: Sources, files: &[ast::File]) -> Result<Program, Rejected> {
        let built = self.check(&sources, files, false, &self.budget());
        built.unwrap_or_else(|stopped| Err(Rejected::unread(sources, stopped)))
    }

    pub(crate) fn parsing(&self) -> &ParseOptions {
        &self.parsing
    }

    pub(crate) fn rules(&self) -> &Rules {
        &self.rules
    }

    fn budget(&self) -> Budget {
        let limits = Limits::default().with_timeout(self.time.unwrap_or(Duration::MAX));
        Budget::start(&limits, &self.cancel.clone().unwrap_or_default())
    }

    fn read(&self, sources: &Sources, budget: &Budget) -> Loaded {
        let (mut files, mut diagnostics) = (Vec::new(), Vec::new());
        for source in sources.iter() {
            budget.check()?;
            match parse(source, &self.parsing) {
                Ok(file) => files.push(file),
                Err(errors) => diagnostics.extend(errors),
            }
        }
        if diagnostics.is_empty() {
            self.check(sources, &files, true, budget)
        } else {
            Ok(Err(Rejected::new(sources.clone(), diagnostics)))
        }
    }

    pub(crate) fn check(
        &self,
        sources: &Sources,
        files: &[ast::File],
        is_parsed: bool,
        budget: &Budget,
    ) -> Loaded {
        let (typed, mut diagnostics) = check_types_within(files, &self.rules, self.copies_by_span, budget)?;
        let dependencies = Dependencies::new(&typed);
        budget.check()?;
        diagnostics.extend(check_rules(&typed, &dependencies));
        if diagnostics.is_empty() && typed.procs().all(|(_, proc)| proc.body().is_none()) {
            let message = "nothing to check: no proc has a body";
            diagnostics.push(Diagnostic::warning(codes::NOTHING_TO_CHECK, start_of(sources), message));
        }
        budget.check()?;
        diagnostics.extend(traps(&typed));
        let silence = Silence::new(&self.allowed, sources);
        diagnostics.retain(|warning| !silence.covers(warning));
        if self.warnings_are_errors {
            diagnostics =
                diagnostics.into_iter().map(|warning| warning.with_severity(Severity::Error)).collect();
        }
        let found = Rejected::new(sources.clone(), diagnostics);
        if found.diagnostics.iter().any(Diagnostic::is_error) {
            return Ok(Err(found));
        }
        let loader = || Loader { time: None, cancel: None, ..self.clone() };
        let stmts = typed.procs().filter_map(|(_, proc)| proc.body()).flat_map(Stmt::descendants);
        let has_loop = stmts.map(Stmt::kind).any(|kind| matches!(kind, StmtKind::While(_)));
        Ok(Ok(Program(Arc::new(Checked {
            trees: (!is_parsed && has_loop).then(|| (loader(), files.to_vec())),
            sources: found.sources,
            hazards: hazardous_declarations(&typed, &dependencies, budget)?,
            silence,
            rules: self.rules.clone(),
            context: OnceLock::new(),
            typed: Arc::new(typed),
            dependencies,
            warnings: found.diagnostics,
            loader: is_parsed.then(loader),
        }))))
    }
}
