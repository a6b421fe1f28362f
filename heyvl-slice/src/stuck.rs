//! Finding the obligation that an undecided goal is stuck on.

use heyvl_semantics::core::Core;
use heyvl_smt::{Answer, Effort, Prover};
use heyvl_syntax::Diagnostic;
use indexmap::IndexMap;

use crate::candidates::{Candidates, Granularity, identity};
use crate::notes::answer;
use crate::{Class, Goal, SliceOptions, StatementKind, codes};

/// Tries each check of a program with all the others sliced away. There is a note for each that
/// was tried in the time left: that it is proved, fails or is stuck on its own.
pub fn obligations(prover: &mut Prover<'_>, core: &Core) -> Vec<Diagnostic> {
    let candidates = Candidates::select(core, Goal::Error, &SliceOptions::default(), Granularity::Copies);
    let mut checks: IndexMap<_, Vec<_>> = IndexMap::new();
    for (candidate, stmts) in candidates.problem.candidates().iter().zip(&candidates.stmts) {
        if candidate.class() == Class::AssertLike && candidate.kind() != StatementKind::Branch {
            checks.entry(identity(&core[stmts[0]])).or_default().extend(stmts);
        }
    }
    let mut notes = Vec::new();
    for (own, (span, _, message, _)) in checks.keys().enumerate() {
        let others =
            checks.values().enumerate().filter(|(other, _)| *other != own).flat_map(|(_, stmts)| stmts);
        let what = message
            .as_ref()
            .map_or("this assertion".into(), |message| format!("the check behind \"{}\"", message.message()));
        let (code, outcome) = match answer(prover, &core.without(others.copied()), Effort::Brief) {
            _ if prover.terms.check().is_err() => break,
            Answer::Unsat(_) => (codes::OBLIGATION_PROVED, "is proved"),
            Answer::Sat(_) => (codes::OBLIGATION_FAILS, "fails"),
            Answer::Unknown(_) => (codes::OBLIGATION_STUCK, "is stuck"),
        };
        notes.push(Diagnostic::note(code, *span, format!("on its own, {what} {outcome}")));
    }
    notes
}
