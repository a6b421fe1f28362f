//! The outcomes of the distributions with constant arguments.

use crate::engine::terms::{TermId, Terms};
use crate::ir::Distribution;
use crate::{Rational, Stopped};

/// Each value with its probability, which is above 0. A distribution whose arguments depend on
/// the state has none here.
pub(super) fn outcomes(
    terms: &mut Terms,
    distribution: &Distribution,
) -> Result<Vec<(TermId, Rational)>, Stopped> {
    let one = Rational::ONE;
    let ratio = |a: Rational, b: Rational| a.checked_div(&b).unwrap_or_default();
    // The probability of n successes is pⁿ, so its size is known ahead.
    let most = terms.budget().limits.number_bits;
    if let Distribution::Binomial(n, a, b) = distribution
        && n.to_f64() * ratio(a.clone(), a + b).denominator().to_f64().log2() > most as f64
    {
        return Err(Stopped::NumberBits(most));
    }
    match distribution {
        Distribution::Flip(_) | Distribution::Between(..) => Ok(Vec::new()),
        Distribution::Bernoulli(a, b) => {
            let both =
                [(TermId::TRUE, a), (TermId::FALSE, b)].into_iter().filter(|(_, odds)| !odds.is_zero());
            Ok(both.map(|(value, odds)| (value, ratio(odds.clone(), a + b))).collect())
        }
        Distribution::Uniform(a, b) => by_ratios(terms, a, b, |_| Rational::ONE),
        Distribution::Binomial(n, a, b) if a.is_zero() || b.is_zero() => {
            Ok(vec![(terms.number(if a.is_zero() { Rational::ZERO } else { n.clone() }), one)])
        }
        Distribution::Binomial(n, a, b) => {
            by_ratios(terms, &Rational::ZERO, n, |k| ratio(&(n - k) * a, &(k + &one) * b))
        }
        Distribution::Hypergeometric(total, good, n) => {
            let least = &(n + good) - total;
            by_ratios(terms, &least.clone().max(Rational::ZERO), n.min(good), |k| {
                ratio(&(good - k) * &(n - k), &(k + &one) * &(&(k + &one) - &least))
            })
        }
    }
}

/// The distribution on `first..=last` in which k + 1 is `ratio(k)` times as likely as k.
fn by_ratios(
    terms: &mut Terms,
    first: &Rational,
    last: &Rational,
    ratio: impl Fn(&Rational) -> Rational,
) -> Result<Vec<(TermId, Rational)>, Stopped> {
    let limits = terms.budget().limits.clone();
    if (last - first).to_u64().is_none_or(|count| count >= limits.nodes as u64 / 2) {
        return Err(Stopped::Nodes(limits.nodes));
    }
    let (mut value, mut weight, mut total) = (first.clone(), Rational::ONE, Rational::ZERO);
    let (mut outcomes, mut size) = (Vec::new(), 0);
    while value <= *last {
        terms.check()?;
        if weight.bits() > limits.number_bits {
            return Err(Stopped::NumberBits(limits.number_bits));
        }
        // Each weight gets the total as its denominator.
        size += 2 * weight.size() + value.size();
        if size > limits.nodes {
            return Err(Stopped::Nodes(limits.nodes));
        }
        total = &total + &weight;
        outcomes.push((terms.number(value.clone()), weight.clone()));
        weight = &weight * &ratio(&value);
        value = &value + &Rational::ONE;
    }
    for (_, weight) in &mut outcomes {
        terms.check()?;
        *weight = weight.checked_div(&total).unwrap_or_default();
    }
    Ok(outcomes)
}
