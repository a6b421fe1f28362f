//! What to try when a proof does not go through.

use heyvl_smt::engine::{Obstacle, Prover};
use heyvl_syntax::Diagnostic;

use crate::codes;
use crate::program::Checked;

pub(crate) const SIDE_CONDITION: &str = "correct the rule's arguments for this state, even if no run gets there; \
    a pre can only exclude values of the variables that the loop does not change";
pub(crate) const FALSE_CLAIM: &str =
    "no proof rule can prove a false claim, so mend the claim or the program first";

/// Names what keeps a query from being decided, each with a way round it.
pub(crate) fn when_stuck(prover: &mut Prover<'_>, program: &Checked, obstacles: &[Obstacle]) -> String {
    let funcs = obstacles
        .iter()
        .filter_map(|obstacle| if let Obstacle::Func(id) = obstacle { Some(*id) } else { None });
    let (mut advice, mut names) = (Vec::new(), Vec::new());
    for func in funcs.take(3) {
        let name = format!("`{}`", program.typed[func].name());
        if program.dependencies.is_recursive(func) && !prover.terminates(func) {
            advice.push(format!("{name} is not shown to terminate, so nothing is proved of it by induction: let a whole number fall in each call"));
        } else {
            names.push(name);
        }
    }
    if !names.is_empty() {
        advice.push(format!("the proof may need a fact about {}: state it as a `lemma`", names.join(" or ")));
    }
    if let Some(Obstacle::Nonlinear(term)) = obstacles.last() {
        advice.push(format!(
            "`{term}` is nonlinear: make an operand a constant, or `assume` the inequality that it needs"
        ));
    }
    if advice.is_empty() {
        return "raise the limit, or state a fact that it needs as a pre, an invariant or an axiom".into();
    }
    advice.join("; ") + "; or raise the limit"
}

/// A note for each lemma in force that could not be used.
pub(crate) fn unproved_lemmas(prover: &Prover<'_>) -> Vec<Diagnostic> {
    let note = |index: usize| {
        let lemma = &prover.terms.program().axioms()[index];
        Diagnostic::note(
            codes::UNPROVED_LEMMA,
            lemma.name_span,
            format!("the lemma `{}` is not proved, so it is not used", lemma.name),
        )
    };
    prover.unproved_lemmas().into_iter().map(note).collect()
}
