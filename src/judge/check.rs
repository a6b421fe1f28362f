//! Whether the goal of one core program holds.

use std::time::{Duration, Instant};

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::terms::Features;
use heyvl_semantics::engine::vp::{Switches, enclosed_vp, vp};
use heyvl_slice::engine::Failure;
use heyvl_smt::engine::{Answer, Effort, Obstacle, Prover, Undecided};

use super::crosscheck;

/// The answer about one core program.
pub(crate) enum Check {
    Holds,
    Fails(Box<Failure>),
    /// With what may be to blame.
    Undecided(Undecided, Vec<Obstacle>),
    /// The prover and the exact evaluator disagree, as this sentence says.
    Contradicted(String),
}

/// The prover's answer, unless the exact evaluator contradicts it.
pub(crate) fn check(prover: &mut Prover<'_>, core: &Core, effort: Effort, vp_time: &mut Duration) -> Check {
    let check = prove(prover, core, effort, vp_time);
    crosschecked(prover, core, check)
}

fn prove(prover: &mut Prover<'_>, core: &Core, effort: Effort, vp_time: &mut Duration) -> Check {
    let mut failure = |encloses| {
        let (start, terms) = (Instant::now(), &mut prover.terms);
        let trace = if encloses { enclosed_vp(terms, core) } else { vp(terms, core, &Switches::default()) };
        *vp_time += start.elapsed();
        let formula = prover.failure(core.direction(), trace.as_ref().map_err(Clone::clone)?.vp())?;
        Ok::<_, Stopped>((formula, trace?, prover.terms.has(formula, Features::ENCLOSURE)))
    };
    // Bounds on a sum are enough if they settle every comparison with it.
    let settled = failure(true).and_then(|found| if found.2 { failure(false) } else { Ok(found) });
    match settled {
        Ok((formula, trace, _)) => match prover.solve(formula, effort) {
            Answer::Unsat(_) => Check::Holds,
            Answer::Sat(model) => Check::Fails(Box::new(Failure { trace, formula, model: *model })),
            Answer::Unknown(undecided) => Check::Undecided(undecided, prover.obstacles(formula)),
        },
        Err(stopped) => Check::Undecided(stopped.into(), Vec::new()),
    }
}

fn crosschecked(prover: &mut Prover<'_>, core: &Core, check: Check) -> Check {
    match &check {
        Check::Fails(failure) if crosscheck::holds_after_all(prover, core, failure) => Check::Contradicted(
            "a counterexample was found, but running the program in its state shows no failure".into(),
        ),
        Check::Holds => {
            let (terms, is_free) = (&prover.terms, !prover.has_theory());
            let Some(state) = crosscheck::failing_state(terms.program(), core, is_free, terms.budget())
            else {
                return check;
            };
            // Contradictory axioms prove even what is false.
            if !is_free && prover.is_inconsistent() {
                return check;
            }
            let state: Vec<_> =
                state.iter().map(|(var, value)| format!("{} = {value}", var.name())).collect();
            let at = if state.is_empty() { String::new() } else { format!(" at {}", state.join(", ")) };
            let unless =
                if is_free { "" } else { ", unless the axioms and definitions contradict each other" };
            Check::Contradicted(format!(
                "a proof was found, but running the program{at} shows that it is wrong{unless}"
            ))
        }
        _ => check,
    }
}
