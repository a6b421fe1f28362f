//! Handing a script of the reference route to Z3.

use std::sync::Arc;

use heyvl_semantics::Budget;

use crate::backend::{Engine, Reply, Setting};
use crate::engine::{Solver, Undecided};
use crate::schedule;

/// What the reference route says about a goal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Confirmation {
    /// The goal holds.
    Holds,
    /// It has a counterexample.
    Fails,
    /// Neither was shown.
    Undecided(Undecided),
}

/// Lets a few settings of Z3 take turns on a [`script`](super::script), with more resources each round.
pub fn solve(script: &str, solver: &mut Solver, budget: &Budget) -> Confirmation {
    let script: Arc<str> = script.into();
    let usual = Setting::USUAL;
    let mut settings = vec![
        usual,
        Setting { model_based: false, old_arithmetic: true, ..usual },
        Setting { engine: Engine::Tactic, ..usual },
    ];
    let (most, mut reason) = (budget.limits().solver_resources().unwrap_or(u32::MAX), String::new());
    // Each attempt expands the script anew, so the rounds grow faster than those of the main route.
    for round in (1..).step_by(2) {
        let (resources, mut kept) = (schedule::resources(round).min(most), Vec::new());
        for setting in settings {
            let stopping = schedule::stopping(budget, schedule::backstop(round));
            match solver.check_script(
                script.clone(),
                Setting { seed: round, ..setting },
                resources,
                &stopping,
            ) {
                Reply::Unsat(_) => return Confirmation::Holds,
                Reply::Sat(_) => return Confirmation::Fails,
                Reply::Exhausted => kept.push(setting),
                Reply::Unknown(why) => {
                    reason = why;
                    kept.extend((round < schedule::PATIENCE).then_some(setting));
                }
            }
            if let Err(stopped) = budget.check() {
                return Confirmation::Undecided(stopped.into());
            }
        }
        if resources == most {
            return Confirmation::Undecided(heyvl_semantics::Stopped::SolverResources(most).into());
        } else if kept.is_empty() {
            break;
        }
        settings = kept;
    }
    Confirmation::Undecided(Undecided::Solver(reason))
}
