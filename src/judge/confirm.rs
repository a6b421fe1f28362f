//! The reference route's queries for a proc, and proving it again by them.

use heyvl_semantics::engine::Obligations;
use heyvl_semantics::engine::core::Core;
use heyvl_semantics::ir::ProcId;
use heyvl_semantics::rules::Approximation;
use heyvl_semantics::{Budget, Stopped};
use heyvl_smt::engine::reference::{self, Confirmation};
use heyvl_smt::engine::{Proved, Solver};
use heyvl_syntax::{Diagnostic, Span};

use crate::program::Checked;

/// One thing that a proof needs.
pub(crate) struct Query {
    pub(crate) span: Span,
    /// For a sentence: "the claim of `p`".
    pub(crate) subject: String,
    pub(crate) script: String,
}

/// Queries that are all unsatisfiable exactly if the proof of a proc is right, with these lemmas.
pub(crate) fn queries(
    program: &Checked,
    id: ProcId,
    obligations: &Obligations,
    lemmas: &[Proved],
    budget: &Budget,
) -> Result<Vec<Query>, Stopped> {
    let Checked { typed, dependencies, .. } = program;
    let (proc, theory) = (&typed[id], dependencies.theory(id));
    let claims: Vec<_> = lemmas.iter().map(|proved| proved.lemma.claim.clone()).collect();
    let assuming = |count: usize, span, subject: String, core: &Core| {
        let script = reference::script(typed, dependencies, &theory, &claims[..count], core, budget)?;
        Ok(Query { span, script: comment(&format!("unsat proves {subject}")) + &script, subject })
    };
    let query = |span, subject, core: &Core| assuming(claims.len(), span, subject, core);
    let mut queries =
        vec![query(proc.name_span(), format!("the claim of `{}`", proc.name()), &obligations.goal)?];
    let ranges =
        obligations.approximates(Approximation::proving(proc.direction()), typed, dependencies, budget)?;
    for condition in obligations.side_conditions.iter().chain(ranges.iter().flatten()) {
        queries.push(query(condition.failure.span(), subject_of(&condition.failure), &condition.core)?);
    }
    for (earlier, Proved { lemma, span, subject }) in lemmas.iter().enumerate() {
        queries.push(assuming(earlier, *span, subject.clone(), &Core::claiming(&lemma.step, budget)?)?);
    }
    // Otherwise a folder of unsatisfiable queries would pass for a proof.
    queries.extend(ranges.err().map(|blame| Query {
        span: blame.span(),
        script: comment(&format!("sat, since {}", blame.message())) + "(set-logic ALL)\n(check-sat)\n",
        subject: subject_of(&blame),
    }));
    Ok(queries)
}

/// A condition in words, given what is reported if it fails.
pub(crate) fn subject_of(failure: &Diagnostic) -> String {
    format!("the side condition that rules out \"{}\"", failure.message())
}

/// One line of plain text, whatever names and messages hold.
fn comment(text: &str) -> String {
    format!(
        "; {}\n",
        String::from_iter(text.chars().map(|c| if c == ' ' || c.is_ascii_graphic() { c } else { '?' }))
    )
}

/// The first query that is not shown to hold, with its answer. One that fails comes before one that
/// is undecided.
pub(crate) fn objection<'a>(
    queries: &'a [Query],
    solver: &mut Solver,
    budget: &Budget,
) -> Option<(&'a Query, Confirmation)> {
    let mut undecided = None;
    for query in queries {
        match reference::solve(&query.script, solver, budget) {
            Confirmation::Holds => {}
            Confirmation::Fails => return Some((query, Confirmation::Fails)),
            open => undecided = undecided.or(Some((query, open))),
        }
    }
    undecided
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_side_condition_that_fails_is_an_objection() {
        let text = "proc p() -> (n: UInt) { @past(n + 1, 0.5, 1) while n > 0 {} }";
        let (program, budget) = (crate::Program::from_source("p", text).unwrap(), Budget::default());
        let (id, _) = program.checked_procs().next().unwrap();
        let obligations = Obligations::new(&program.0.typed, id, &budget).unwrap();
        let queries = queries(&program.0, id, &obligations, &[], &budget).unwrap();
        let (query, answer) = objection(&queries, &mut Solver::default(), &budget).unwrap();
        assert!(answer == Confirmation::Fails && query.subject.contains("fall by eps"), "{}", query.subject);
    }
}
