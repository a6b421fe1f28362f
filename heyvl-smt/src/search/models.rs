//! Holding a solver's model against the real definitions of funcs.

use std::sync::Arc;

use heyvl_semantics::engine::terms::{Evaluation, Head, Sort, Term, TermId, Terms};

use crate::model::{Choices, Model};
use crate::theory::Theory;

/// Z3's choices as a model of `formula`, unless exact evaluation says otherwise. Where that cannot
/// follow, Z3 is believed if it had every call of a defined func right.
pub(super) fn confirmed(
    terms: &Terms,
    theory: &Arc<Theory>,
    formula: TermId,
    choices: Choices,
) -> Option<Model> {
    let mut model = Model::new(choices, theory);
    model.trusts_axioms = !theory.constraints.is_empty();
    let mut evaluation = Evaluation::new(terms, &model);
    let holds = evaluation.holds(formula).unwrap_or_else(|| {
        let open = terms.under_binders([formula]);
        let is_right = |call: &TermId| {
            let chosen = Head::of(&terms[*call]).and_then(|(head, arguments)| {
                let arguments: Option<Vec<_>> =
                    arguments.into_iter().map(|argument| evaluation.value(argument)).collect();
                model.choices.table.get(&(head, arguments?))
            });
            !open.contains(call) && chosen.is_some() && chosen == evaluation.value(*call).as_ref()
        };
        theory.constrained.is_empty() && theory.defined_calls(terms, [formula]).iter().all(is_right)
    });
    holds.then_some(model)
}

/// That the whole numbers and the lengths in `formula` are below `size` either way.
pub(super) fn all_small(terms: &mut Terms, formula: TermId, size: usize) -> TermId {
    let open = terms.under_binders([formula]);
    let mut unknowns = terms.reachable([formula], |_| true);
    unknowns.retain(|&term| {
        matches!(terms[term], Term::Symbol(_) | Term::Len(_))
            && *terms.sort(term) == Sort::Int
            && !open.contains(&term)
    });
    let [low, high] = [-(size as i64), size as i64].map(|bound| terms.number(bound.into()));
    let bounds: Vec<_> =
        unknowns.into_iter().flat_map(|term| [terms.lt(low, term), terms.lt(term, high)]).collect();
    terms.all(bounds)
}
