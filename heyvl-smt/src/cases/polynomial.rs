//! Multiplying out, so that equal polynomials are equal terms.

use heyvl_semantics::Rational;
use heyvl_semantics::engine::terms::{Term, TermId, Terms};
use rustc_hash::FxHashMap;

/// A product is left as it is if it would have more summands, or one of them more factors.
const SUMMANDS: usize = 24;
const FACTORS: usize = 8;

/// `a * b` for finite terms, as a sum of products whose factors are in order. A factor cancels
/// with its reciprocal if it `is_positive`.
pub(super) fn product(
    terms: &mut Terms,
    a: TermId,
    b: TermId,
    is_positive: &dyn Fn(&mut Terms, TermId) -> bool,
) -> Option<TermId> {
    let (left, right) = (summands(terms, a), summands(terms, b));
    if left.len() * right.len() > SUMMANDS {
        return None;
    }
    let mut sum = Vec::new();
    for (x, p) in &left {
        for (y, q) in &right {
            let mut factors = factors(terms, [*x, *y])?;
            for reciprocal in factors.clone() {
                if let Term::Div(_, TermId::ONE, divisor) = terms[reciprocal]
                    && let Some(place) = factors.iter().position(|&factor| factor == divisor)
                    && let Some(own) = factors.iter().position(|&factor| factor == reciprocal)
                    && is_positive(terms, divisor)
                {
                    (factors[place], factors[own]) = (TermId::ONE, TermId::ONE);
                }
            }
            sum.push((
                factors.into_iter().fold(TermId::ONE, |product, factor| terms.mul(product, factor)),
                p * q,
            ));
        }
    }
    Some(terms.weighted(&sum))
}

fn summands(terms: &Terms, term: TermId) -> Vec<(TermId, Rational)> {
    match &terms[term] {
        Term::Sum(constant, parts) => parts
            .iter()
            .cloned()
            .chain((!constant.is_zero()).then(|| (TermId::ONE, constant.clone())))
            .collect(),
        _ => vec![(term, Rational::ONE)],
    }
}

/// The factors of a product of terms, in order.
pub(super) fn factors(terms: &Terms, of: [TermId; 2]) -> Option<Vec<TermId>> {
    let (mut pending, mut found) = (of.to_vec(), Vec::new());
    while let Some(term) = pending.pop() {
        match terms[term] {
            _ if pending.len() + found.len() >= FACTORS => return None,
            Term::Mul(a, b) => pending.extend([a, b]),
            _ => found.extend((term != TermId::ONE).then_some(term)),
        }
    }
    found.sort_unstable();
    Some(found)
}

/// The highest degree among `parts`, which hold their own children and are in order.
pub(crate) fn degree(terms: &Terms, parts: &[TermId]) -> u64 {
    let mut degrees: FxHashMap<TermId, u64> = FxHashMap::default();
    for &part in parts {
        let own = match terms[part] {
            Term::Number(_) => 0,
            Term::Mul(a, b) => degrees[&a].saturating_add(degrees[&b]),
            Term::Sum(_, ref summands) => {
                summands.iter().map(|(summand, _)| degrees[summand]).max().unwrap_or(0)
            }
            _ => 1,
        };
        degrees.insert(part, own);
    }
    degrees.into_values().max().unwrap_or(0)
}
