//! What a verifier is set to.

use heyvl_semantics::{Budget, Cancel, Limits};
use heyvl_slice::SliceOptions;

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
}

impl Settings {
    /// Starts the clock.
    pub(crate) fn budget(&self) -> Budget {
        Budget::start(&self.limits, &self.cancel)
    }
}
