//! What an oracle of one's own is told about the proc that is sliced.

use std::fmt;
use std::sync::Arc;

use heyvl_semantics::engine::core::Core;
use heyvl_semantics::ir::{Direction, Stmt};

use crate::candidates::Candidates;
use crate::{Selection, SliceProblem};

/// One search for a slice of one proc, as [`SliceOptions::with_oracle`](crate::SliceOptions::with_oracle)
/// hands it over.
#[derive(Clone)]
pub struct Instance {
    pub(crate) core: Arc<Core>,
    pub(crate) candidates: Candidates,
}

impl Instance {
    /// The candidates, and whether a slice is to fail or to verify.
    pub fn problem(&self) -> &SliceProblem {
        &self.candidates.problem
    }

    /// Down for a proc, whose vp must be ∞, and up for a coproc, whose vp must be 0.
    pub fn direction(&self) -> Direction {
        self.core.direction()
    }

    /// The clauses and the body with only the selected candidates, and with loops and calls rewritten. It
    /// verifies if its vp for [`Expr::top`](heyvl_semantics::ir::Expr::top) is that again, in every state.
    pub fn statement(&self, selection: &Selection) -> Stmt {
        self.core.without(self.candidates.removed(selection)).statement(self.core.root())
    }
}

impl fmt::Debug for Instance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Instance").field("problem", self.problem()).finish_non_exhaustive()
    }
}
