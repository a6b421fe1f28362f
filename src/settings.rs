//! What a verifier is set to.

use heyvl_semantics::{Budget, Cancel, Limits};
use heyvl_slice::SliceOptions;

use crate::Verdict;

/// What decides how one proc is checked.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub(crate) limits: Limits,
    pub(crate) cancel: Cancel,
    pub(crate) slicing: SliceOptions,
    pub(crate) keeps_smt_scripts: bool,
    pub(crate) keeps_obligations: bool,
    pub(crate) confirms: bool,
    pub(crate) skips_exploration: bool,
    pub(crate) inference: Option<heyvl_infer::Options>,
}

impl Settings {
    /// Whether more is asked for than this verdict itself.
    pub(crate) fn explains(&self, verdict: Verdict) -> bool {
        let is_sliced = match verdict {
            Verdict::Verified => self.confirms || heyvl_slice::engine::explains_proofs(&self.slicing),
            _ => heyvl_slice::engine::explains_errors(&self.slicing),
        };
        is_sliced || self.keeps_smt_scripts || self.keeps_obligations
    }

    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        Budget::start(&self.limits, &self.cancel)
    }
}
