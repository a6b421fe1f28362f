//! **Unstable.** Slicing with a prover and a verdict that are at hand, for the crate `heyvl`. Any release may
//! change it.

use heyvl_semantics::engine::core::Core;
use heyvl_semantics::{Number, Rational, Value};
use heyvl_syntax::{Diagnostic, Span};

pub use crate::candidates::Granularity;
use crate::evidence::Binding;
pub use crate::explain::side_condition;
use crate::findings::in_source_order;
pub use crate::search::{Subject, error_slices, verifying_slice};
pub use crate::slice::add_side_conditions;
pub use crate::stuck::obligations;
pub use crate::witness::Failure;
use crate::{Evidence, Run, Slice, SliceOptions};

/// The sliced program, made by plain deletion from the proc with its loops and calls rewritten.
pub fn core(slice: &Slice) -> Core {
    slice.core()
}

/// Replaces the findings and the notes of a slice, which may move to other places.
pub fn reword(slice: &mut Slice, mut reword: impl FnMut(Diagnostic) -> Option<Diagnostic>) {
    slice.findings = in_source_order(slice.findings.drain(..).filter_map(&mut reword).collect());
    slice.notes = slice.notes.drain(..).filter_map(reword).collect();
}

/// The states that a slice shows.
pub fn evidence_mut(slice: &mut Slice) -> impl Iterator<Item = &mut Evidence> {
    slice.evidence.iter_mut().chain(&mut slice.broken_bound)
}

/// Gives the variables of a state and its runs other names.
pub fn rename(evidence: &mut Evidence, rename: &dyn Fn(&str) -> String) {
    evidence.state.iter_mut().for_each(|binding| binding.name = rename(&binding.name));
    evidence.runs.iter_mut().for_each(|run| run.rename(rename));
}

/// The same state with another bound and value.
pub fn with_sides(evidence: Evidence, bound: Option<Number>, value: Option<Number>) -> Evidence {
    Evidence { bound, value, ..evidence }
}

/// A state that no solver has found. Its lists are shown as text, like those of a model.
pub fn evidence(
    state: impl IntoIterator<Item = (String, Value)>,
    bound: Option<Number>,
    value: Option<Number>,
) -> Evidence {
    let state = state.into_iter().map(|(name, exact)| Binding::exact(name, exact));
    Evidence { state: state.collect(), bound, value, runs: Vec::new() }
}

/// Whether each variable that both states have has the same value in both.
pub fn agree(a: &Evidence, b: &Evidence) -> bool {
    a.agrees_with(b)
}

/// A run with these samples: each its place, its target and its outcome.
pub fn run(samples: Vec<(Span, String, Value)>, probability: Rational, value: Number) -> Run {
    Run { samples, probability, value }
}

/// Gives the variables of a run other names.
pub fn rename_run(run: &mut Run, rename: &dyn Fn(&str) -> String) {
    run.rename(rename);
}

/// Whether these options ask for error slices.
pub fn explains_errors(options: &SliceOptions) -> bool {
    options.error.is_some()
}

/// Whether these options ask for verifying slices.
pub fn explains_proofs(options: &SliceOptions) -> bool {
    options.verify.is_some()
}
