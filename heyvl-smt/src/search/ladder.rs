//! Trying large whole numbers, for counterexamples that lie deeper than definitions are unfolded.

use heyvl_semantics::engine::terms::{Evaluation, Sort, Term, TermId};
use heyvl_semantics::{Rational, Value};

use super::{GO_ON, Search, Step, Technique};
use crate::model::{Choices, Model};

/// The nodes to evaluate for one rung, over all its states.
const WORK: usize = 20_000;
/// The highest rung is 2 to this power.
const HEIGHT: u32 = 11;

/// Whole symbols and their values. All others are 0.
type State = Vec<(TermId, u64)>;

#[derive(Default)]
pub(super) struct Ladder {
    climbed: u32,
}

impl Technique for Ladder {
    fn in_round(&mut self, search: &mut Search<'_, '_>, round: u32) -> Step {
        if !search.shape.definitions
            || !search.takes_shortcuts()
            || search.query.wants_proof
            || search.pending.is_some()
        {
            return GO_ON;
        }
        let terms = &search.prover.terms;
        let is_whole =
            |part: &TermId| matches!(terms[*part], Term::Symbol(_)) && *terms.sort(*part) == Sort::Int;
        let symbols: Vec<_> = search.parts.iter().copied().filter(is_whole).collect();
        while self.climbed < HEIGHT.min(7 + 2 * round) && !symbols.is_empty() {
            self.climbed += 1;
            let size = 1 << self.climbed;
            // All are large, or one is, or all but one.
            let with = |own: TermId, value, others| {
                symbols.iter().map(|&symbol| (symbol, if symbol == own { value } else { others })).collect()
            };
            let each = symbols
                .iter()
                .flat_map(|&own| [with(own, size, 0), with(own, size, 1), with(own, size - 1, size)]);
            let states = [with(symbols[0], size, size)].into_iter().chain(each);
            if let Some(state) = states
                .take(1 + WORK / search.parts.len())
                .find(|state: &State| model(search, state).is_some())
            {
                return search.evaluated(model(search, &lowered(search, state)));
            }
        }
        GO_ON
    }
}

fn model(search: &Search<'_, '_>, state: &State) -> Option<Model> {
    search.prover.terms.check().ok()?;
    let whole = state.iter().map(|&(symbol, value)| (symbol, Value::from(Rational::from(value))));
    let symbols =
        whole.chain(search.assumptions.iter().map(|&(symbol, value)| (symbol, value.into()))).collect();
    let model = Model::new(Choices { symbols, ..Choices::default() }, &search.theory);
    (Evaluation::new(&search.prover.terms, &model).holds(search.formula) == Some(true)).then_some(model)
}

/// Bisects each value, since where a claim first fails says more than some place where it does.
fn lowered(search: &Search<'_, '_>, mut state: State) -> State {
    for index in (0..state.len().min(16)).rev() {
        let (mut low, mut high) = (0, state[index].1);
        while low < high {
            state[index].1 = low.midpoint(high);
            if model(search, &state).is_some() { high = state[index].1 } else { low = state[index].1 + 1 }
        }
        state[index].1 = high;
    }
    state
}
