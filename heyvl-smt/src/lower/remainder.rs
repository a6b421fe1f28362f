//! Remainders that Z3 has no theory for: by an unknown, and of a product.

use heyvl_semantics::engine::terms::{Features, Sort, Term, TermId, Terms};
use heyvl_semantics::{Rational, Stopped};
use rustc_hash::FxHashMap;

/// Up to this modulus, a product is replaced by a table over the residues of one factor.
const SMALL: u64 = 12;
/// A dividend is looked into this deep.
const REACH: usize = 6;

/// An equal formula in which such remainders are reduced as far as their form allows.
pub(super) fn reduced(terms: &mut Terms, formula: TermId) -> Result<TermId, Stopped> {
    let nonlinear = terms.reachable([formula], |term| terms.has(term, Features::NONLINEAR));
    if !nonlinear.iter().any(|&term| matches!(terms[term], Term::Rem(..))) {
        return Ok(formula);
    }
    let mut done = FxHashMap::default();
    for term in nonlinear {
        let new = match terms[term] {
            // It is reduced as it was written, so that a remainder within it can still be seen.
            Term::Rem(_, dividend, modulus) => {
                let simpler = remainder(terms, term, dividend, modulus);
                terms.audited_as(term, simpler)
            }
            _ => terms.map_children(term, |_, child| Ok(*done.get(&child).unwrap_or(&child)))?,
        };
        done.insert(term, new);
    }
    Ok(*done.get(&formula).unwrap_or(&formula))
}

fn remainder(terms: &mut Terms, old: TermId, dividend: TermId, modulus: TermId) -> TermId {
    let dividend = congruent(terms, dividend, modulus, REACH);
    let mut value = terms.rem(true, dividend, modulus);
    if terms.value(modulus).is_none() {
        // Most dividends lie within one turn of the range, as in a ring buffer.
        for turns in [-1, 1, 0] {
            let rest = terms.weighted(&[(dividend, Rational::ONE), (modulus, (-turns).into())]);
            let both = [terms.le(TermId::ZERO, rest), terms.lt(rest, modulus)];
            let is_in_range = terms.all(both);
            value = terms.ite(is_in_range, rest, value);
        }
    }
    let is_positive = terms.lt(TermId::ZERO, modulus);
    terms.ite(is_positive, value, old)
}

/// A term that differs from `term` by a multiple of `modulus`, if that is above 0.
fn congruent(terms: &mut Terms, term: TermId, modulus: TermId, reach: usize) -> TermId {
    match terms[term].clone() {
        _ if term == modulus => TermId::ZERO,
        _ if reach == 0 || *terms.sort(term) != Sort::Int => term,
        Term::Rem(_, inner, own) if own == modulus => congruent(terms, inner, modulus, reach - 1),
        Term::Sum(constant, parts) => {
            let each = parts
                .iter()
                .map(|(part, weight)| (congruent(terms, *part, modulus, reach - 1), weight.clone()));
            let summands: Vec<_> = each.chain([(TermId::ONE, constant)]).collect();
            let sum = terms.weighted(&summands);
            without_multiple(terms, sum, modulus)
        }
        Term::Mul(a, b) => {
            let [a, b] = [a, b].map(|factor| congruent(terms, factor, modulus, reach - 1));
            let small = (1..=SMALL).find(|&size| terms.value(modulus) == Some(Rational::from(size).into()));
            let Some(size) = small else { return terms.mul(a, b) };
            let [a, b] = [a, b].map(|factor| terms.rem(true, factor, modulus));
            (1..size).fold(TermId::ZERO, |below, residue| {
                let (last, multiple) =
                    (terms.number((residue - 1).into()), terms.weighted(&[(b, residue.into())]));
                let is_below = terms.le(a, last);
                terms.ite(is_below, below, multiple)
            })
        }
        _ => term,
    }
}

/// Takes a modulus that is itself a sum out of `sum`, as often as its first part is in there.
fn without_multiple(terms: &mut Terms, sum: TermId, modulus: TermId) -> TermId {
    let (Term::Sum(_, parts), Term::Sum(_, own)) = (&terms[sum], &terms[modulus]) else { return sum };
    let times = parts
        .iter()
        .find(|(part, _)| *part == own[0].0)
        .and_then(|(_, weight)| weight.checked_div(&own[0].1));
    times
        .filter(Rational::is_integer)
        .map_or(sum, |times| terms.weighted(&[(sum, Rational::ONE), (modulus, -&times)]))
}
