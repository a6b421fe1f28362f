//! Whether a proof keeps the axioms that it needs when statements are deleted from its text.
//!
//! A slice keeps all axioms of its proc. An edit of the text does not, since an axiom is in force
//! only while something leads to it.

use heyvl_semantics::Budget;
use heyvl_semantics::engine::Origin;
use heyvl_semantics::engine::core::{Role, StmtId};
use heyvl_smt::engine::{Answer, Effort, Encoding, Prover, Solver};
use rustc_hash::FxHashSet;

use crate::engine::Subject;
use crate::notes::answer;

/// Whether the axioms that are left without the statements `gone` are enough. `removed` are the copies
/// of those in the goal, which holds without them.
pub(crate) fn suffice(
    subject: &Subject<'_>,
    gone: &FxHashSet<Origin>,
    removed: &[StmtId],
    budget: &Budget,
) -> bool {
    let Subject { program, dependencies, proc, core, conditions, .. } = *subject;
    if program.axioms().is_empty() {
        return true;
    }
    let (lost, _) = dependencies.lost_axioms(program, proc, proc, gone);
    if lost.is_empty() {
        return true;
    }
    // Callers lose the axioms too. Their proofs are not at hand, so none may depend on one.
    let mut others = program.procs().filter(|(other, declared)| *other != proc && declared.body().is_some());
    if others
        .any(|(other, _)| budget.check().is_err() || dependencies.lost_axioms(program, other, proc, gone).1)
    {
        return false;
    }
    let (mut theory, mut solver) = (dependencies.theory(proc), Solver::default());
    theory.axioms.retain(|axiom| !lost.contains(axiom));
    let Ok(mut prover) = Prover::under(program, dependencies, &theory, budget, Encoding::Folded, &mut solver)
    else {
        return false;
    };
    let conditions = conditions.iter().map(|condition| {
        let written = condition.nodes().filter(|(_, node)| !node.is_site() && node.role != Role::Generated);
        condition.without(written.filter(|(_, node)| gone.contains(&node.origin)).map(|(id, _)| id))
    });
    let mut edited = [core.without(removed.iter().copied())].into_iter().chain(conditions);
    edited.all(|core| matches!(answer(&mut prover, &core, Effort::Brief), Answer::Unsat(_)))
}
