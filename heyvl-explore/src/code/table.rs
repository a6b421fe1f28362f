//! The weights of the distributions whose arguments are literals.

use heyvl_semantics::ir::Distribution;
use heyvl_semantics::{Rational, Stopped};

use crate::build::Val;
use crate::meter::{Meter, cost};

/// Each sample with its probability, which may be 0.
pub(super) fn of(distribution: &Distribution, meter: &mut Meter) -> Result<Vec<(Val, Rational)>, Stopped> {
    let whole = |number: &Rational| {
        number.to_u64().and_then(|number| i64::try_from(number).ok()).ok_or(Stopped::IllFormed)
    };
    match distribution {
        Distribution::Bernoulli(a, b) => {
            let p = a
                .checked_div(&(a + b))
                .filter(|p| !p.is_negative() && *p <= Rational::ONE)
                .ok_or(Stopped::IllFormed)?;
            Ok(vec![(Val::Bool(true), p.clone()), (Val::Bool(false), Rational::ONE - p)])
        }
        Distribution::Binomial(n, a, b) => {
            match (whole(n)?, a.checked_div(b).filter(|odds| !odds.is_negative())) {
                (n, None) => Ok(vec![(Val::Int(n), Rational::ONE)]),
                (n, Some(odds)) => {
                    by_ratios(0, n, meter, |k| &odds * &(Rational::from(n - k) / (k + 1).into()))
                }
            }
        }
        Distribution::Hypergeometric(total, good, n) if good <= total && n <= total => {
            let (bad, good, n) = (whole(&(total - good))?, whole(good)?, whole(n)?);
            by_ratios((n - bad).max(0), n.min(good), meter, |k| {
                Rational::from(good - k) * (n - k).into()
                    / (Rational::from(k + 1) * (bad - (n - k - 1)).into())
            })
        }
        _ => Err(Stopped::IllFormed),
    }
}

/// The distribution from `first` to `last` in which k + 1 is `ratio(k)` times as likely as k.
fn by_ratios(
    first: i64,
    last: i64,
    meter: &mut Meter,
    ratio: impl Fn(i64) -> Rational,
) -> Result<Vec<(Val, Rational)>, Stopped> {
    let (mut weights, mut total, mut size) = (vec![Rational::ONE], Rational::ONE, 0);
    for k in first..last {
        let (weight, limits) = (&weights[weights.len() - 1] * &ratio(k), meter.budget.limits());
        size += 1 + weight.bits() as usize / 256;
        if weight.bits() > limits.number_bits() {
            return Err(Stopped::NumberBits(limits.number_bits()));
        } else if size > limits.nodes() {
            return Err(Stopped::Nodes(limits.nodes()));
        }
        meter.spend(cost(weight.bits()))?;
        total += weight.clone();
        weights.push(weight);
    }
    let share = |(k, weight): (i64, &Rational)| {
        meter.spend(cost(total.bits())).map(|()| (Val::Int(k), weight / &total))
    };
    (first..=last).zip(&weights).map(share).collect()
}
