//! Verification pre-expectations.
//!
//! The program is run forwards on symbolic states. Paths that reach one point in one state go on
//! as one, which yields a graph of steps, the [`Trace`]. Folding that graph backwards gives vp.
//! Nothing is ever substituted into an expectation, and nothing recurses along a path.

mod distribution;
mod forward;
mod liveness;
mod state;
mod trace;

use rustc_hash::FxHashMap;

pub use trace::{Effect, Snapshot, Step, StepId, Trace};

use crate::Stopped;
use crate::core::{Core, StmtId};
use crate::terms::{TermId, Terms};

/// A Boolean term for each statement that can be switched off. An atomic statement `S` with the
/// switch `on` means `if on { S }`. A branch of `if ⊓` or `if ⊔` that is off has the value ∞ or 0.
pub type Switches = FxHashMap<StmtId, TermId>;

/// vp of a core program for its post, over the initial values of its variables.
///
/// # Errors
/// If the budget of `terms` runs out.
pub fn vp(terms: &mut Terms, core: &Core, switches: &Switches) -> Result<Trace, Stopped> {
    let (steps, snapshots) = forward::run(terms, core, switches)?;
    Trace::fold(terms, steps, snapshots)
}

/// The statements of a core program that cannot change its vp, because nothing reads what they write.
///
/// # Errors
/// If the budget of `terms` runs out.
pub fn inert(terms: &Terms, core: &Core) -> Result<Vec<StmtId>, Stopped> {
    let facts = liveness::Liveness::of(terms, core, &Switches::default())?.facts;
    Ok(core.reachable().filter(|id| !facts[id.index()].matters).collect())
}
