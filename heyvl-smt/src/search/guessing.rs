//! Trying a few small states before a solver is started.
//!
//! Most wrong claims are wrong near 0, and such a state is also the easiest to read.

use heyvl_semantics::engine::terms::{Evaluation, Term, TermId, Terms};
use heyvl_semantics::ir::Type;
use heyvl_semantics::{Number, Rational, Value};

use super::{Search, Step, Technique};
use crate::model::{Choices, Model};

/// The nodes to evaluate in all, over all states.
const WORK: usize = 20_000;
const FEWEST_STATES: usize = 6;
const MOST_STATES: usize = 120;
/// After this many checks of one query in a row that guessing did not settle, it is given up.
const MISSES: usize = 3;

pub(super) struct Guessing {
    /// The first states are all zeros, all ones, and a mix.
    is_first: bool,
    is_wanted: bool,
}

impl Guessing {
    pub(super) fn first(search: &Search<'_, '_>) -> Self {
        Self { is_first: true, is_wanted: search.takes_shortcuts() && search.query.misses < MISSES }
    }

    pub(super) fn further(search: &Search<'_, '_>) -> Self {
        Self { is_first: false, ..Self::first(search) }
    }
}

impl Technique for Guessing {
    fn at_once(&mut self, search: &mut Search<'_, '_>) -> Step {
        let model = (self.is_wanted && search.pending.is_none()).then(|| guess(search, self.is_first));
        search.evaluated(model.flatten())
    }
}

/// A state in which the formula is true whatever the uninterpreted functions are.
fn guess(search: &Search<'_, '_>, is_first: bool) -> Option<Model> {
    let (Search { formula, parts, theory, assumptions: fixed, .. }, terms) = (search, &search.prover.terms);
    let symbols: Vec<_> = parts.iter().filter_map(|&part| Some((part, symbol_type(terms, part)?))).collect();
    let states = if symbols.is_empty() { 1 } else { (WORK / parts.len()).clamp(FEWEST_STATES, MOST_STATES) };
    let mut model = Model::new(Choices::default(), theory);
    // The same states are tried every time, so that answers can be reproduced.
    let mut random = 0x9e37_79b9_7f4a_7c15_u64;
    for round in if is_first { 0..states.min(3) } else { 3..states } {
        terms.check().ok()?;
        for &(symbol, ty) in &symbols {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
            let draw = if round < 2 { round as u64 } else { random >> 33 };
            model.choices.symbols.extend(small_value(ty, draw, round).map(|value| (symbol, value)));
        }
        model.choices.symbols.extend(fixed.iter().map(|&(symbol, value)| (symbol, value.into())));
        if Evaluation::new(terms, &model).holds(*formula) == Some(true) {
            return Some(model);
        }
    }
    None
}

fn symbol_type(terms: &Terms, term: TermId) -> Option<&Type> {
    match &terms[term] {
        Term::Symbol(symbol) => Some(&symbol.ty),
        _ => None,
    }
}

/// Later rounds draw from a wider range.
fn small_value(ty: &Type, draw: u64, round: usize) -> Option<Value> {
    let size = Rational::from(draw % [2, 3, 5, 4, 9, 20][round / 2 % 6]);
    let bit = |index: u32| draw >> (16 + index) & 1 == 1;
    let size = if ty.fits(&Type::Int) || !(bit(0) && bit(1)) { size } else { size.checked_div(&2.into())? };
    Some(match ty {
        Type::Bool => (draw & 1 == 1).into(),
        Type::EUReal if bit(2) && bit(3) => Number::Infinity.into(),
        Type::Int | Type::Real if bit(2) => (-&size).into(),
        _ if ty.is_number() => size.into(),
        _ => return None,
    })
}
