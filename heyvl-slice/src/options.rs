//! Which slices to look for, and among which statements.

use std::fmt;
use std::sync::Arc;

use crate::strategies::Opt;
use crate::{Candidate, Goal, Instance, Oracle, Slicer, StatementKind};

type Filter = dyn Fn(Goal, &Candidate, bool) -> bool + Send + Sync;
type MakeOracle = dyn Fn(Instance) -> Box<dyn Oracle> + Send + Sync;

/// How verdicts are explained. By default a refutation gets smallest error slices, and a proof
/// gets no slice.
#[derive(Clone)]
pub struct SliceOptions {
    pub(crate) error: Option<Arc<dyn Slicer>>,
    pub(crate) verify: Option<Arc<dyn Slicer>>,
    pub(crate) max_errors: usize,
    pub(crate) copies_together: bool,
    pub(crate) drops_assignments: bool,
    pub(crate) splits_guards: bool,
    pub(crate) optional: Vec<StatementKind>,
    pub(crate) filter: Option<Arc<Filter>>,
    pub(crate) oracle: Option<Arc<MakeOracle>>,
}

impl Default for SliceOptions {
    fn default() -> Self {
        Self {
            error: Some(Arc::new(Opt)),
            verify: None,
            max_errors: 5,
            copies_together: false,
            drops_assignments: false,
            splits_guards: false,
            optional: Vec::new(),
            filter: None,
            oracle: None,
        }
    }
}

impl SliceOptions {
    /// Explains refutations with this strategy.
    #[must_use]
    pub fn with_error_slicer(self, slicer: impl Slicer + 'static) -> Self {
        Self { error: Some(Arc::new(slicer)), ..self }
    }

    /// Lets the strategies ask an oracle of one's own in place of Z3. `make` is called for each search.
    ///
    /// Z3 still confirms that the result fails or verifies, and nothing is removed otherwise. That a slice
    /// is minimal or smallest rests on this oracle.
    #[must_use]
    pub fn with_oracle<O: Oracle + 'static>(
        self,
        make: impl Fn(Instance) -> O + Send + Sync + 'static,
    ) -> Self {
        Self { oracle: Some(Arc::new(move |instance| Box::new(make(instance)))), ..self }
    }

    /// Leaves refutations unexplained.
    #[must_use]
    pub fn without_error_slices(self) -> Self {
        Self { error: None, ..self }
    }

    /// Explains proofs with this strategy.
    #[must_use]
    pub fn with_verify_slicer(self, slicer: impl Slicer + 'static) -> Self {
        Self { verify: Some(Arc::new(slicer)), ..self }
    }

    /// Explains proofs with this strategy, unless one is chosen already.
    #[must_use]
    pub fn or_verify_slicer(self, slicer: impl Slicer + 'static) -> Self {
        if self.verify.is_some() { self } else { self.with_verify_slicer(slicer) }
    }

    /// How many independent error slices to report for one proc: at least 1, and by default 5.
    #[must_use]
    pub fn with_max_errors(self, max_errors: usize) -> Self {
        Self { max_errors: max_errors.max(1), ..self }
    }

    /// Whether an error slice also loses the assignments and samplings that cannot matter to it. It
    /// fails in the same states as before, so it stays error-witnessing.
    #[must_use]
    pub fn with_assignments_dropped(self, drops_assignments: bool) -> Self {
        Self { drops_assignments, ..self }
    }

    /// Whether the branches of an `if` with a guard are candidates for error slices. A run that takes a removed
    /// branch counts as meeting the claim. Slices that are edits of the text keep all such branches.
    #[must_use]
    pub fn with_guarded_branches(self, splits_guards: bool) -> Self {
        Self { splits_guards, ..self }
    }

    /// Whether all copies of a statement are one candidate, and so stay or go together. Findings
    /// are about statements anyway, and deep unrollings are sliced much faster. The default is that
    /// each copy is a candidate.
    #[must_use]
    pub fn with_copies_together(self, copies_together: bool) -> Self {
        Self { copies_together, ..self }
    }

    /// Lets statements of this kind be candidates. Samplings, rewards, `weigh`, `havoc` and
    /// `validate` are none otherwise.
    #[must_use]
    pub fn including(mut self, kind: StatementKind) -> Self {
        self.optional.push(kind);
        self
    }

    /// Chooses the candidates. `select` sees every statement that can be sliced, with the goal of
    /// the search and whether the statement would be a candidate without it.
    #[must_use]
    pub fn with_selection(
        self,
        select: impl Fn(Goal, &Candidate, bool) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { filter: Some(Arc::new(select)), ..self }
    }
}

impl fmt::Debug for SliceOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SliceOptions")
            .field("error", &self.error.as_ref().map(|slicer| slicer.name()))
            .field("verify", &self.verify.as_ref().map(|slicer| slicer.name()))
            .field("max_errors", &self.max_errors)
            .field("including", &self.optional)
            .finish_non_exhaustive()
    }
}

impl<S: Slicer + ?Sized> Slicer for Box<S> {
    fn name(&self) -> &str {
        (**self).name()
    }

    fn slice(&self, problem: &crate::SliceProblem, oracle: &mut dyn crate::Oracle) -> crate::Found {
        (**self).slice(problem, oracle)
    }
}
