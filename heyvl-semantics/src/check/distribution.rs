//! The arguments of distributions.

use super::call::Call;
use super::{Checker, all, codes};
use crate::ir::{Distribution, Type};
use crate::{Number, Rational};

/// A distribution without its arguments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    Flip,
    Bernoulli,
    Uniform,
    Binomial,
    Hypergeometric,
}

impl Family {
    pub(super) fn result(self) -> Type {
        if matches!(self, Family::Flip | Family::Bernoulli) { Type::Bool } else { Type::UInt }
    }

    fn parameters(self) -> &'static [&'static str] {
        match self {
            Family::Flip => &["probability"],
            Family::Bernoulli => &["weight of true", "weight of false"],
            Family::Uniform => &["lowest value", "highest value"],
            Family::Binomial => &["number of trials", "weight of success", "weight of failure"],
            Family::Hypergeometric => &["population", "number of successes", "number of draws"],
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn distribution(&mut self, call: Call<'a>, family: Family) -> Option<Distribution> {
        self.count_arguments(call, family.parameters().iter().copied())?;
        if family == Family::Flip {
            return self.flip(call);
        } else if family == Family::Uniform {
            return self.uniform(call);
        }
        let values = all(call.arguments.iter().zip(family.parameters()).map(|(argument, parameter)| {
            let literal = self.literal(argument, true, format_args!("the {parameter} of `{}`", call.name))?;
            crate::constant(&literal)?.finite().cloned()
        }))?;
        let value = |index: usize| values[index].clone();
        let (message, help) = match (family, values.as_slice()) {
            (Family::Bernoulli | Family::Binomial, [.., a, b]) if a.is_zero() && b.is_zero() => {
                ("both weights are 0".to_owned(), "make at least one of them positive")
            }
            (Family::Hypergeometric, [population, successes, _]) if successes > population => (
                format!("a population of {population} cannot hold {successes} successes"),
                "put the population first",
            ),
            (Family::Hypergeometric, [population, _, draws]) if draws > population => (
                format!("a population of {population} does not allow {draws} draws"),
                "put the population first",
            ),
            (Family::Bernoulli, _) => return Some(Distribution::Bernoulli(value(0), value(1))),
            (Family::Binomial, _) => return Some(Distribution::Binomial(value(0), value(1), value(2))),
            _ => return Some(Distribution::Hypergeometric(value(0), value(1), value(2))),
        };
        self.error(codes::DISTRIBUTION_RANGE, call.span, message).help(help);
        None
    }

    fn uniform(&mut self, call: Call<'a>) -> Option<Distribution> {
        let ends =
            all(call.arguments.iter().zip(Family::Uniform.parameters()).map(|(argument, parameter)| {
                Some(self.expect(argument, &Type::Int, format_args!("the {parameter} of `{}`", call.name)))
                    .filter(|end| end.ty().is_some())
            }))?;
        let value = |index: usize| crate::constant(&ends[index])?.finite().cloned();
        match value(0).zip(value(1)) {
            Some((low, high)) if low > high => {
                let message = format!("there is no value from {low} up to {high}");
                self.error(codes::DISTRIBUTION_RANGE, call.span, message).help("put the lowest value first");
                None
            }
            Some((low, high)) if !low.is_negative() => Some(Distribution::Uniform(low, high)),
            _ => Some(Distribution::Between(ends[0].clone(), ends[1].clone())),
        }
    }

    fn flip(&mut self, call: Call<'a>) -> Option<Distribution> {
        let probability = self.expect(&call.arguments[0], &Type::UReal, "the probability of `flip`");
        probability.ty()?;
        if let Some(value) =
            crate::constant(&probability).filter(|value| *value > Number::from(Rational::ONE))
        {
            self.error(
                codes::DISTRIBUTION_RANGE,
                call.arguments[0].span(),
                format!("the probability {value} is above 1"),
            )
            .help("use a number from 0 to 1, or `ber(a, b)` for odds of a to b");
            return None;
        }
        Some(Distribution::Flip(probability))
    }
}
