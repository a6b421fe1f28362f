//! The exact distribution of a program's result.
//!
//! The results are halved, one leaf after another, and a half without mass is dropped. So the number
//! of queries follows the values that occur, and not those that the type has.

use std::fmt;
use std::time::Instant;

use heyvl::ast::File;
use heyvl::{InspectError, Loader, Rational, Rejected, Stopped};

use crate::flat::{Atom, Flat, Range};
use crate::types::Sort;
use crate::{Checker, Program, Slicing, Value, encode, limits, wording};

/// One result, and its probability given the observations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Share {
    value: String,
    probability: Rational,
}

impl Share {
    /// The result as Dice writes it.
    pub fn value(&self) -> &str {
        &self.value
    }

    /// Its exact probability.
    pub fn probability(&self) -> &Rational {
        &self.probability
    }

    /// That as a decimal, with an exponent if it is small.
    pub fn decimal(&self) -> String {
        let (mut scaled, mut exponent, step) = (self.probability.clone(), 0, Rational::from(10));
        if scaled.is_zero() || scaled.to_f64() >= 1e-3 {
            return format!("{:.9}", scaled.to_f64());
        }
        // It may be too small for an `f64`.
        while scaled < Rational::ONE {
            (scaled, exponent) = (&scaled * &step, exponent - 1);
        }
        format!("{:.6}e{exponent}", scaled.to_f64())
    }
}

/// Why there is no distribution.
#[derive(Debug)]
pub enum NoDistribution {
    /// The value has another type than the result, no run is kept, or there are too many results.
    Rejected(Rejected),
    /// A limit was reached.
    Stopped(Stopped),
}

impl fmt::Display for NoDistribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            NoDistribution::Rejected(rejected) => rejected.fmt(f),
            NoDistribution::Stopped(stopped) => stopped.fmt(f),
        }
    }
}

impl std::error::Error for NoDistribution {}

impl From<Rejected> for NoDistribution {
    fn from(rejected: Rejected) -> Self {
        NoDistribution::Rejected(rejected)
    }
}

impl Checker {
    /// Each result that can occur, in order, or just the one that is asked for.
    ///
    /// # Errors
    /// See [`NoDistribution`].
    pub fn distribution(
        &self,
        program: &Program,
        only: Option<&Value>,
    ) -> Result<Vec<Share>, NoDistribution> {
        let (start, flat, checked) = (Instant::now(), program.flatten(Slicing::None)?, &program.checked);
        let wanted =
            only.map(|value| value.leaves(checked)).transpose().map_err(|error| program.rejected(error))?;
        let mass = |ranges: &[Range]| self.mass(program, &flat, ranges, start);
        let kept = mass(&[])?;
        if kept.is_zero() {
            return Err(program
                .rejected(wording::impossible(&flat.observations()).with_severity(heyvl::Severity::Error))
                .into());
        }
        let (types, ty) = (&checked.tree.types, checked.type_of(checked.main));
        let share = |ranges: &[Range], mass: &Rational| {
            let mut value = String::new();
            types.write_value(ty, &mut ranges.iter().filter_map(|[leaf, _]| leaf.constant()), &mut value);
            Share { value, probability: mass.checked_div(&kept).unwrap_or_default() }
        };
        if let Some(wanted) = wanted {
            let ranges: Vec<_> = wanted.into_iter().map(|leaf| [leaf; 2]).collect();
            return Ok(vec![share(&ranges, &mass(&ranges)?)]);
        }
        let whole = flat.result.iter().zip(types.sorts(ty)).map(|(&leaf, sort)| match sort {
            _ if leaf.var().is_none() => [leaf; 2],
            Sort::Bool => [Atom::Bool(false), Atom::Bool(true)],
            Sort::Int(width) => [Atom::Int(0), Atom::Int(u64::MAX >> (64 - width.max(1)))],
        });
        let (mut open, mut found) = (vec![(Vec::from_iter(whole), kept.clone())], Vec::new());
        while let Some((ranges, total)) = open.pop() {
            if found.len() + open.len() >= limits::RESULTS {
                return Err(program.rejected(wording::too_many_results(checked.result_span())).into());
            }
            let Some(place) = ranges.iter().position(|[low, high]| low != high) else {
                found.push(share(&ranges, &total));
                continue;
            };
            let [lower, upper] =
                halves(ranges[place]).map(|half| [&ranges[..place], &[half], &ranges[place + 1..]].concat());
            let below = mass(&lower[..=place])?;
            open.extend(
                [(upper, &total - &below), (lower, below)].into_iter().filter(|(_, mass)| !mass.is_zero()),
            );
        }
        Ok(found)
    }

    fn mass(
        &self,
        program: &Program,
        flat: &Flat<'_>,
        ranges: &[Range],
        start: Instant,
    ) -> Result<Rational, NoDistribution> {
        let proc = encode::mass(flat, ranges, program.checked.result_span());
        let built = Loader::default()
            .with_copies_by_span(true)
            .build(program.sources.clone(), &[File::new([proc.into()])])?;
        let verifier = self.verifier.clone().with_timeout(self.timeout.saturating_sub(start.elapsed()));
        match verifier.vp(&built, encode::MAIN).and_then(|vp| vp.at([])) {
            Ok(value) => value.finite().cloned().ok_or(NoDistribution::Stopped(Stopped::IllFormed)),
            Err(InspectError::Stopped(stopped)) => Err(NoDistribution::Stopped(stopped)),
            Err(_) => Err(NoDistribution::Stopped(Stopped::IllFormed)),
        }
    }
}

fn halves(range: Range) -> [Range; 2] {
    match range {
        [Atom::Int(low), Atom::Int(high)] => {
            let middle = low.midpoint(high);
            [[low, middle], [middle + 1, high]].map(|half| half.map(Atom::Int))
        }
        [low, high] => [[low; 2], [high; 2]],
    }
}
