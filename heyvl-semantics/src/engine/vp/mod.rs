//! Verification pre-expectations.
//!
//! The program is run forwards on symbolic states. Paths that reach one point in one state go on
//! as one, which yields a graph of steps, the [`Trace`]. Folding that graph backwards gives vp.
//!
//! That costs a step for each state that samplings can reach. Where those are many, samplings do not
//! fork the run but leave unknowns, which are summed out while folding. The two ways take turns with
//! growing allowances, since each is exponential on some programs that are easy for the other.

mod distribution;
mod forward;
mod liveness;
mod state;
mod sum;
mod trace;

use rustc_hash::FxHashMap;

pub use trace::{Effect, Snapshot, Step, StepId, Trace};

use crate::Stopped;
use crate::engine::core::{Core, Op, StmtId};
use crate::engine::terms::{TermId, Terms};
use sum::{Allowance, Halt};

/// Forking first gets this many paths at one statement, and this many steps besides those that each
/// statement needs. Summing out first gets this much work, likewise. Each turn multiplies them.
const PATHS: usize = 2048;
const STEPS: usize = 60_000;
const WORK: usize = 400_000;
const GROWTH: usize = 12;
/// With more samplings, summing out has the first turn: even on few states it saves reducing long fractions.
const SAMPLINGS: usize = 400;

/// What a sampling does to the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// It forks, if its outcomes are constants.
    Forks,
    /// It leaves an unknown that is summed out.
    IsSummed,
}

/// A Boolean term for each statement that can be switched off. An atomic statement `S` with the
/// switch `on` means `if on { S }`. A branch of `if ⊓` or `if ⊔` that is off has the value ∞ or 0.
pub type Switches = FxHashMap<StmtId, TermId>;

/// vp of a core program for its post, over the initial values of its variables.
///
/// # Errors
/// If the budget of `terms` runs out.
pub fn vp(terms: &mut Terms, core: &Core, switches: &Switches) -> Result<Trace, Stopped> {
    by_turns(terms, core, switches, false)
}

/// The same, but a sum that would take long to get exactly may be an unknown between close bounds, with
/// the feature `ENCLOSURE`. Those bounds settle most comparisons with it.
///
/// # Errors
/// If the budget of `terms` runs out.
pub fn enclosed_vp(terms: &mut Terms, core: &Core) -> Result<Trace, Stopped> {
    by_turns(terms, core, &Switches::default(), true)
}

/// vp in one way, whatever that costs.
///
/// # Errors
/// If the budget of `terms` runs out.
pub fn vp_where(
    sampling: Sampling,
    terms: &mut Terms,
    core: &Core,
    switches: &Switches,
) -> Result<Trace, Stopped> {
    attempt(terms, core, switches, sampling, usize::MAX, false).map_err(|halt| match halt {
        Halt::Stopped(stopped) => stopped,
        Halt::TooCostly => Stopped::Nodes(terms.budget().limits().nodes()),
    })
}

fn by_turns(terms: &mut Terms, core: &Core, switches: &Switches, encloses: bool) -> Result<Trace, Stopped> {
    let samplings = core.nodes().filter(|(_, node)| matches!(node.op, Op::Sample(..))).count();
    let mut ways = match samplings {
        0 => return vp_where(Sampling::Forks, terms, core, switches),
        1..=SAMPLINGS => vec![Sampling::Forks, Sampling::IsSummed],
        _ => vec![Sampling::IsSummed, Sampling::Forks],
    };
    let (mut scale, mut reason) = (1, Stopped::Nodes(terms.budget().limits().nodes()));
    while !ways.is_empty() && scale < usize::MAX {
        for way in ways.clone() {
            match attempt(terms, core, switches, way, scale, encloses) {
                Ok(trace) => return Ok(trace),
                Err(Halt::TooCostly) => {}
                // One way may foresee that it would pass a limit, which leaves the other its chance.
                Err(Halt::Stopped(stopped)) => {
                    terms.check()?;
                    ways.retain(|&other| other != way);
                    reason = stopped;
                }
            }
        }
        scale = scale.saturating_mul(GROWTH);
    }
    Err(reason)
}

fn attempt(
    terms: &mut Terms,
    core: &Core,
    switches: &Switches,
    sampling: Sampling,
    scale: usize,
    encloses: bool,
) -> Result<Trace, Halt> {
    let allowed = |first: usize| (first + 20 * core.nodes().len()).saturating_mul(scale);
    let run = forward::run(terms, core, switches, sampling, (PATHS.saturating_mul(scale), allowed(STEPS)))?;
    Trace::fold(terms, run, &mut Allowance { work: allowed(WORK), encloses })
}

/// The statements of a core program that cannot change its vp, because nothing reads what they write.
///
/// # Errors
/// If the budget of `terms` runs out.
pub fn inert(terms: &Terms, core: &Core) -> Result<Vec<StmtId>, Stopped> {
    let facts = liveness::Liveness::of(terms, core, &Switches::default(), Sampling::Forks)?.facts;
    Ok(core.reachable().filter(|id| !facts[id.index()].matters).collect())
}
