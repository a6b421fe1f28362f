//! The weights of the distributions.

use super::meter::Meter;
use super::{Outcome, Run, State, Unknown};
use crate::ir::Distribution;
use crate::{Budget, Number, Rational, Stopped, Value};

const ONE: &Rational = &Rational::ONE;

/// Samples with their weights, which add up to 1.
type Weights = Vec<(Outcome, Rational)>;

/// Each sample with its weight, for a distribution whose arguments are constants.
///
/// # Errors
/// If they are not, or the budget runs out.
pub fn outcomes(distribution: &Distribution, budget: &Budget) -> Result<Vec<(Value, Rational)>, Stopped> {
    let weights = Meter::new(budget).weights(distribution)?.into_iter();
    weights.map(|(sample, weight)| Ok((sample.map_err(|_| Stopped::IllFormed)?, weight))).collect()
}

fn coin(p: Rational) -> Weights {
    vec![(Ok(false.into()), ONE - &p), (Ok(true.into()), p)]
}

impl Run<'_> {
    pub(super) fn weights(
        &mut self,
        distribution: &Distribution,
        state: &mut State,
    ) -> Result<Weights, Stopped> {
        if let Distribution::Between(low, high) = distribution {
            return match (self.value(low, state)?, self.value(high, state)?) {
                (Ok(Value::Number(Number::Finite(low))), Ok(Value::Number(Number::Finite(high)))) => {
                    self.meter.weights(&Distribution::Uniform(low.clone(), high.max(low)))
                }
                (low, high) => Ok(vec![(low.and(high).and(Err(Unknown::IllTyped)), Rational::ONE)]),
            };
        }
        let Distribution::Flip(p) = distribution else { return self.meter.weights(distribution) };
        Ok(match self.value(p, state)? {
            Ok(Value::Number(Number::Finite(p))) => coin(p.min(Rational::ONE)),
            Ok(Value::Irrational(_)) => vec![(Err(Unknown::Irrational), Rational::ONE)],
            // If the sample does not matter, neither do its weights.
            other => vec![(other.and(Err(Unknown::IllTyped)), Rational::ONE)],
        })
    }
}

impl Meter<'_> {
    fn weights(&mut self, distribution: &Distribution) -> Result<Weights, Stopped> {
        match distribution {
            Distribution::Flip(_) | Distribution::Between(..) => Err(Stopped::IllFormed),
            Distribution::Bernoulli(a, b) => Ok(coin(self.quotient(a, &(a + b))?)),
            Distribution::Uniform(a, b) => {
                self.tabulate(a, b, |meter, _| meter.quotient(ONE, &(&(b - a) + ONE)))
            }
            Distribution::Binomial(n, a, b) => {
                let p = self.quotient(a, &(a + b))?;
                self.tabulate(&Rational::ZERO, n, |meter, k| {
                    let (hits, misses) = (meter.power(&p, k)?, meter.power(&(ONE - &p), &(n - k))?);
                    Ok(&meter.choose(n, k)? * &(&hits * &misses))
                })
            }
            Distribution::Hypergeometric(total, good, n) => {
                let all = self.choose(total, n)?;
                let first = (&(n + good) - total).max(Rational::ZERO);
                self.tabulate(&first, n.min(good), |meter, k| {
                    let ways = &meter.choose(good, k)? * &meter.choose(&(total - good), &(n - k))?;
                    meter.quotient(&ways, &all)
                })
            }
        }
    }

    /// The weight of each whole number from `first` to `last`.
    fn tabulate(
        &mut self,
        first: &Rational,
        last: &Rational,
        weight: impl Fn(&mut Self, &Rational) -> Result<Rational, Stopped>,
    ) -> Result<Weights, Stopped> {
        let count = (&(last - first) + ONE).to_u64().unwrap_or(u64::MAX);
        self.store(usize::try_from(count).unwrap_or(usize::MAX))?;
        let samples = (0..count).map(|offset| first + &offset.into());
        samples.map(|k| weight(self, &k).map(|weight| (Ok(k.into()), weight))).collect()
    }

    fn quotient(&mut self, a: &Rational, b: &Rational) -> Result<Rational, Stopped> {
        self.admit(a)?;
        self.admit(b)?;
        a.checked_div(b).ok_or(Stopped::IllFormed)
    }

    /// `base` to the power `exponent`, where 0⁰ is 1.
    fn power(&mut self, base: &Rational, exponent: &Rational) -> Result<Rational, Stopped> {
        let exponent = exponent.to_u64().ok_or(Stopped::IllFormed)?;
        let mut result = Rational::ONE;
        for bit in (0..u64::BITS - exponent.leading_zeros()).rev() {
            result = &result * &result;
            if (exponent >> bit) & 1 == 1 {
                result = &result * base;
            }
            self.admit(&result)?;
        }
        Ok(result)
    }

    /// The binomial coefficient, for 0 ≤ k ≤ n.
    fn choose(&mut self, n: &Rational, k: &Rational) -> Result<Rational, Stopped> {
        let k = (n - k).min(k.clone());
        let (mut result, mut taken) = (Rational::ONE, Rational::ZERO);
        while taken < k {
            let next = &taken + ONE;
            result = self.quotient(&(&result * &(n - &taken)), &next)?;
            taken = next;
        }
        Ok(result)
    }
}
