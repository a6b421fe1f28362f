//! The values of a bound symbol that can matter to its quantifier.
//!
//! Where its guard is false a scope is neutral: `true` for `forall`, ∞ for `inf` and 0 for `sup`. So a
//! guard that fixes the symbol, or leaves it a few values, makes the quantifier a finite meet.

use heyvl_semantics::engine::terms::{Sort, Term, TermId, Terms};
use heyvl_semantics::{Rational, Stopped};
use rustc_hash::FxHashMap;

use crate::cases::limits;

/// A quantifier is expanded over no more Booleans than this, and a whole number over no more values.
const BOOLEANS: usize = 6;
const VALUES: u64 = 32;
/// Guards are sought this many conditionals and quantifiers deep.
const REACH: usize = 16;

fn neutral(quantifier: &Term) -> TermId {
    if let Term::Extremum(direction, _) = quantifier { TermId::top(*direction) } else { TermId::TRUE }
}

/// Literals without which the scope is neutral, and the symbols that are bound on the way to them.
fn guards(terms: &mut Terms, quantifier: &Term) -> (Vec<TermId>, Vec<TermId>) {
    let (mut pending, mut inner, neutral) = (Vec::new(), Vec::new(), neutral(quantifier));
    let mut scope = quantifier.binder().map_or(neutral, |binder| binder.body);
    for _ in 0..REACH {
        scope = match terms[scope].clone() {
            Term::Ite(condition, then, otherwise) if neutral == then || neutral == otherwise => {
                pending.push(if neutral == then { terms.not(condition) } else { condition });
                if neutral == then { otherwise } else { then }
            }
            ref nested @ (Term::Extremum(_, ref binder) | Term::Forall(ref binder))
                if self::neutral(nested) == neutral =>
            {
                // It may bind the same symbol anew.
                if quantifier
                    .binder()
                    .is_some_and(|outer| binder.symbols.iter().any(|own| outer.symbols.contains(own)))
                {
                    break;
                }
                inner.extend(&binder.symbols);
                binder.body
            }
            _ => break,
        };
    }
    pending.extend((neutral == TermId::TRUE).then(|| terms.not(scope)));
    let mut literals = Vec::new();
    terms.reachable(pending, |part| {
        let is_conjunction = matches!(terms[part], Term::And(_));
        literals.extend((!is_conjunction).then_some(part));
        is_conjunction
    });
    (literals, inner)
}

/// The term that `symbol` must equal, if a guard is such an equation.
pub(super) fn only_value(terms: &mut Terms, quantifier: &Term, symbol: TermId) -> Option<TermId> {
    let (literals, inner) = guards(terms, quantifier);
    literals.into_iter().find_map(|literal| {
        let value = match terms[literal] {
            Term::Eq(..) => crossing(terms, literal, symbol)?,
            Term::Le(own, TermId::ZERO) if own == symbol && terms.interval(symbol).is_unsigned() => {
                TermId::ZERO
            }
            _ => return None,
        };
        (!inner.iter().any(|&bound| mentions(terms, value, bound))).then_some(value)
    })
}

/// The value of `symbol` at which both sides of a comparison are equal, if it is of the symbol's sort.
pub(super) fn crossing(terms: &mut Terms, comparison: TermId, symbol: TermId) -> Option<TermId> {
    let (Term::Eq(a, b) | Term::Le(a, b)) = terms[comparison] else { return None };
    [a, b, symbol].iter().all(|&term| matches!(terms.sort(term), Sort::Int | Sort::Real)).then_some(())?;
    let difference = terms.difference(a, b);
    let weight = match &terms[difference] {
        Term::Sum(_, parts) => parts.iter().find(|(part, _)| *part == symbol)?.1.clone(),
        _ => (difference == symbol).then_some(Rational::ONE)?,
    };
    let value =
        terms.weighted(&[(symbol, Rational::ONE), (difference, Rational::from(-1).checked_div(&weight)?)]);
    let fits = terms.sort(symbol).join(terms.sort(value)) == *terms.sort(symbol);
    (fits && !mentions(terms, value, symbol)).then_some(value)
}

pub(super) fn mentions(terms: &Terms, term: TermId, symbol: TermId) -> bool {
    terms.reachable([term], |part| part >= symbol).first() == Some(&symbol)
}

/// A symbol of a quantifier with all its values that matter. A number is taken only if `may_grow`.
pub(super) fn few_values(
    terms: &mut Terms,
    quantifier: &Term,
    may_grow: bool,
) -> Option<(TermId, Vec<TermId>)> {
    let binder = quantifier.binder()?;
    let booleans: Vec<_> =
        binder.symbols.iter().copied().filter(|&symbol| *terms.sort(symbol) == Sort::Bool).collect();
    if let Some(&first) = booleans.first().filter(|_| booleans.len() <= BOOLEANS) {
        return Some((first, vec![TermId::TRUE, TermId::FALSE]));
    }
    // A trigger says which instances are wanted, and would not outlive its symbol.
    let symbols = binder.symbols.iter().take(if may_grow && binder.triggers.is_empty() { REACH } else { 0 });
    symbols.copied().find_map(|symbol| {
        let values = only_value(terms, quantifier, symbol).map(|value| vec![value]);
        Some((symbol, values.or_else(|| constant_range(terms, quantifier, symbol))?))
    })
}

fn constant_range(terms: &mut Terms, quantifier: &Term, symbol: TermId) -> Option<Vec<TermId>> {
    (*terms.sort(symbol) == Sort::Int).then_some(())?;
    let (literals, _) = guards(terms, quantifier);
    let bounds: Vec<_> = literals
        .iter()
        .filter_map(|&literal| limits(terms, literal))
        .filter(|(quantity, ..)| *quantity == symbol)
        .collect();
    let lows = bounds.iter().filter_map(|(_, low, _)| Some(low.as_ref()?.0.floor()));
    let low = lows.chain(terms.interval(symbol).ends().0.cloned()).max()?;
    let high = bounds.iter().filter_map(|(.., high)| Some(high.as_ref()?.0.floor())).min()?;
    (&high - &low < VALUES.into()).then_some(())?;
    let values = (0..VALUES).map(|step| &low + &step.into()).take_while(|value| *value <= high);
    Some(values.map(|value| terms.number(value)).collect())
}

/// `scope` at a value of `symbol`. It is neutral if that lies outside the symbol's type.
pub(super) fn instance(
    terms: &mut Terms,
    quantifier: &Term,
    scope: TermId,
    symbol: TermId,
    value: TermId,
) -> Result<TermId, Stopped> {
    let (mut fits, mut value) = (TermId::TRUE, value);
    if *terms.sort(symbol) != Sort::Bool && terms.interval(symbol).is_unsigned() {
        (fits, value) = (
            terms.le(TermId::ZERO, value),
            terms.meet(heyvl_semantics::ir::Direction::Up, value, TermId::ZERO),
        );
    }
    let there = terms.substitute(scope, &FxHashMap::from_iter([(symbol, value)]))?;
    Ok(terms.ite(fits, there, neutral(quantifier)))
}

/// A quantifier with `symbol` replaced by each of `values`.
pub(super) fn expanded(
    terms: &mut Terms,
    quantifier: &Term,
    symbol: TermId,
    values: &[TermId],
) -> Result<TermId, Stopped> {
    let (Some(binder), mut all) = (quantifier.binder(), neutral(quantifier)) else {
        return Err(Stopped::IllFormed);
    };
    let rest: Vec<_> = binder.symbols.iter().copied().filter(|&other| other != symbol).collect();
    // A value may mention the other symbols, so they are bound after it is put in.
    let bind = |terms: &mut Terms, triggers, scope| match quantifier {
        Term::Extremum(direction, _) => terms.extremum(*direction, rest.clone(), triggers, scope),
        _ => terms.forall(rest.clone(), triggers, scope),
    };
    for &value in values {
        let mut triggers = binder.triggers.clone();
        for term in triggers.iter_mut().flatten() {
            *term = terms.substitute(*term, &FxHashMap::from_iter([(symbol, value)]))?;
        }
        let there = instance(terms, quantifier, binder.body, symbol, value)?;
        let there = bind(terms, triggers, there);
        all = match quantifier {
            Term::Extremum(direction, _) => terms.meet(*direction, all, there),
            _ => terms.and(all, there),
        };
    }
    Ok(all)
}
