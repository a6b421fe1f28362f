//! Slicing a proc without the rest of the verifier.

use heyvl_semantics::engine::Obligations;
use heyvl_semantics::engine::vp::Switches;
use heyvl_semantics::rules::Approximation;
use heyvl_semantics::{Context, Error};
use heyvl_smt::engine::{Answer, Effort, Encoding, Prover, Solver};

use crate::engine::{Failure, Granularity, Subject, error_slices, verifying_slice};
use crate::{Slice, SliceOptions};

/// The slices that `options` ask for, of the proc with this name: error slices if its goal fails, and a
/// verifying slice if it holds.
///
/// This is no verdict. A goal that holds is a proof only if the side conditions of its rules hold too, and
/// those rules suit the direction of the proc; `heyvl::Verifier` checks that.
///
/// # Errors
/// If the context has no such proc with a body, the goal is undecided, or a limit is reached.
pub fn slice(context: &Context, proc: &str, options: &SliceOptions) -> Result<Vec<Slice>, Error> {
    let ((program, dependencies), budget) =
        (heyvl_semantics::engine::declarations(context), context.budget());
    let found = program.procs().find(|(_, own)| *own.name() == *proc && own.body().is_some());
    let (id, _) = found.ok_or_else(|| Error::NoValue(format!("there is no proc `{proc}` with a body")))?;
    let (obligations, mut solver) = (Obligations::new(program, id, &budget)?, Solver::new());
    let core = &obligations.goal;
    let ranges =
        obligations.approximates(Approximation::proving(core.direction()), program, dependencies, &budget)?;
    let conditions = Vec::from_iter(
        obligations.side_conditions.iter().chain(ranges.iter().flatten()).map(|condition| &condition.core),
    );
    let subject = Subject {
        program,
        dependencies,
        proc: id,
        core,
        conditions: &conditions,
        granularity: Granularity::Copies,
    };
    let mut prover = Prover::new(program, dependencies, id, &budget, Encoding::Folded, &mut solver)?;
    let (trace, formula) = prover.failure_of(core, &Switches::default())?;
    match prover.solve(formula, Effort::Full) {
        Answer::Sat(model) => {
            Ok(error_slices(&mut prover, &subject, &Failure { trace, formula, model: *model }, None, options))
        }
        Answer::Unsat(_) => Ok(Vec::from_iter(verifying_slice(&mut prover, &subject, options))),
        Answer::Unknown(undecided) => {
            Err(Error::NoValue(format!("the goal of `{proc}` is undecided: {undecided}")))
        }
    }
}
