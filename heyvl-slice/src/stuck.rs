//! Finding the obligation that an undecided goal is stuck on.

use heyvl_semantics::engine::core::{Core, Node, Role, StmtId};
use heyvl_smt::engine::{Answer, Effort, Prover};
use heyvl_syntax::Diagnostic;
use indexmap::IndexMap;

use crate::candidates::{Candidates, Granularity, identity};
use crate::notes::answer;
use crate::{Class, Goal, SliceOptions, StatementKind, codes};

/// Tries each check of a program with all the others sliced away. There is a note for each that
/// was tried in the time left: that it is proved, fails or is stuck on its own.
pub fn obligations(prover: &mut Prover<'_>, core: &Core) -> Vec<Diagnostic> {
    if prover.terms.check().is_err() {
        return Vec::new();
    }
    let candidates = Candidates::select(core, Goal::Error, &SliceOptions::default(), Granularity::Copies);
    let mut checks: IndexMap<_, Vec<StmtId>> = IndexMap::new();
    for (candidate, stmts) in candidates.problem.candidates().iter().zip(&candidates.stmts) {
        if candidate.class() == Class::AssertLike && candidate.kind() != StatementKind::Branch {
            checks.entry(identity(&core[stmts[0]])).or_default().extend(stmts);
        }
    }
    let mut answers: Vec<Option<Answer>> = checks.keys().map(|_| None).collect();
    // All get one short attempt first, since one that is stuck may take all the time that is left.
    for effort in [Effort::OneAttempt, Effort::Brief] {
        for (own, known) in answers.iter_mut().enumerate() {
            if matches!(known, None | Some(Answer::Unknown(_))) && prover.terms.check().is_ok() {
                let others = checks.values().enumerate().filter(|(other, _)| *other != own);
                let alone = core.without(others.flat_map(|(_, stmts)| stmts).copied());
                *known = Some(answer(prover, &alone, effort));
            }
        }
    }
    let notes = checks.values().zip(answers).filter_map(|(stmts, answer)| {
        let (code, outcome) = match answer? {
            Answer::Unsat(_) => (codes::OBLIGATION_PROVED, "is proved"),
            Answer::Sat(_) => (codes::OBLIGATION_FAILS, "fails"),
            Answer::Unknown(_) => (codes::OBLIGATION_STUCK, "is stuck"),
        };
        let node = &core[stmts[0]];
        Some(Diagnostic::note(code, node.span, format!("on its own, {} {outcome}", name(node))))
    });
    notes.collect()
}

fn name(check: &Node) -> String {
    match (check.role, check.message()) {
        (Role::Post(index), _) => format!("post #{index}"),
        (_, Some(message)) => format!("the check behind \"{}\"", message.at(check.span).message()),
        (_, None) => "this assertion".into(),
    }
}
