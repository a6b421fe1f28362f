//! Variable elimination: the sum, over all values of its variables, of a product of tables.
//!
//! It is done in whole numbers over one common denominator, so that no fraction is reduced on the way.
//! Where that would take long, floating point gives bounds that are certain.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use super::order::{Plan, plan};
use crate::engine::terms::{TermId, Terms};
use crate::ir::Type;
use crate::{Rational, Stopped};

/// The entries of the largest table, and those visited in all.
const LARGEST: f64 = 3e7;
const ENTRIES: f64 = 2e9;
/// An exact sum is taken anyway if it costs less, in operations on words. One on short numbers costs `SHORT`.
const CHEAP: f64 = 3e7;
const SHORT: f64 = 100.0;
/// Below this, a product in floating point may have lost more than its last digit.
const TINY: f64 = 1e-290;

/// An entry for each value of the variables in `scope`. The last changes fastest.
pub(super) struct Table<T> {
    pub(super) scope: Vec<usize>,
    pub(super) entries: Vec<T>,
}

/// None if the network is too wide.
pub(super) fn total(
    terms: &mut Terms,
    sizes: &[usize],
    tables: Vec<Table<Rational>>,
    encloses: bool,
) -> Result<Option<TermId>, Stopped> {
    let plan = plan(sizes, tables.iter().map(|table| &table.scope[..]));
    if plan.largest > LARGEST || plan.entries > ENTRIES {
        return Ok(None);
    }
    let longest = |table: &Table<Rational>| table.entries.iter().map(Rational::bits).max().unwrap_or(0);
    let words = tables.iter().map(longest).sum::<u64>() as f64 / 64.0;
    if encloses
        && plan.entries * (SHORT + words) > CHEAP
        && let Some(bounds) = enclosed(terms, sizes, &tables, &plan)?
    {
        return Ok(Some(if bounds.1.is_zero() {
            TermId::ZERO
        } else {
            terms.unknown_between("sum", Type::UReal, Some(bounds), true)
        }));
    }
    let nodes = terms.budget().limits().nodes();
    if plan.largest * (1.0 + words / 32.0) > 4.0 * nodes as f64 {
        return Err(Stopped::Nodes(nodes));
    }
    let mut denominator = BigInt::one();
    let whole = |Table { scope, entries }: Table<Rational>| {
        let fractions: Vec<_> = entries.iter().map(Rational::parts).collect();
        let common = fractions.iter().fold(BigInt::one(), |common, (_, own)| {
            if common.is_multiple_of(own) { common } else { common.lcm(own) }
        });
        denominator *= &common;
        Table {
            scope,
            entries: fractions.into_iter().map(|(numerator, own)| numerator * (&common / own)).collect(),
        }
    };
    let tables = tables.into_iter().map(whole).collect();
    let numerator = eliminate(terms, sizes, tables, &plan, &mut Exact)?;
    Ok(Some(terms.number(Rational::from_parts(numerator, denominator))))
}

/// Close bounds on the sum, unless an entry is negative or a product comes near the smallest number.
fn enclosed(
    terms: &Terms,
    sizes: &[usize],
    tables: &[Table<Rational>],
    plan: &Plan,
) -> Result<Option<(Rational, Rational)>, Stopped> {
    let mut floating = Floating { exponent: 0, is_lost: false };
    let mut rounded = |table: &Table<Rational>| {
        let mut entries: Vec<_> = table.entries.iter().map(Rational::to_f64).collect();
        let is_kept = |(exact, near): (&Rational, &f64)| exact.is_zero() || (1e-100..1e100).contains(near);
        floating.is_lost |= !table.entries.iter().zip(&entries).all(is_kept);
        floating.finish(&mut entries);
        Table { scope: table.scope.clone(), entries }
    };
    let rounded: Vec<_> = tables.iter().map(&mut rounded).collect();
    if floating.is_lost {
        return Ok(None);
    }
    let sum = eliminate(terms, sizes, rounded, plan, &mut floating)?;
    // Nothing is negative, so each rounding moves the sum by a share of at most 2⁻⁵³. A summand meets one
    // conversion and one product for each table, and a product and some additions for each variable.
    let roundings = 8 * tables.len() + sizes.iter().map(|size| size + 1).sum::<usize>();
    let error = Rational::from_parts(roundings.into(), BigInt::one() << 51);
    let (mantissa, exponent, _) = num_traits::Float::integer_decode(sum);
    let shift = floating.exponent + i64::from(exponent);
    let value =
        Rational::from_parts(BigInt::from(mantissa) << shift.max(0), BigInt::one() << (-shift).max(0));
    Ok((!floating.is_lost)
        .then(|| (&value * &(&Rational::ONE - &error), &value * &(&Rational::ONE + &error))))
}

/// The numbers that tables hold.
trait Arithmetic {
    type Entry: Clone + Zero + One;

    /// Adds the product of `factors` to `sum`.
    fn add_product<'a>(
        &mut self,
        sum: &mut Self::Entry,
        factors: impl Iterator<Item = &'a Self::Entry> + Clone,
    ) where
        Self::Entry: 'a;

    fn finish(&mut self, _entries: &mut [Self::Entry]) {}
}

struct Exact;

impl Arithmetic for Exact {
    type Entry = BigInt;

    fn add_product<'a>(&mut self, sum: &mut BigInt, factors: impl Iterator<Item = &'a BigInt> + Clone) {
        if !factors.clone().any(BigInt::is_zero) {
            *sum += factors
                .filter(|factor| !factor.is_one())
                .fold(BigInt::one(), |product, factor| product * factor);
        }
    }
}

/// Each table is scaled by a power of two so that no entry is above 1.
struct Floating {
    exponent: i64,
    is_lost: bool,
}

impl Arithmetic for Floating {
    type Entry = f64;

    fn add_product<'a>(&mut self, sum: &mut f64, mut factors: impl Iterator<Item = &'a f64> + Clone) {
        let product: f64 = factors.clone().product();
        self.is_lost |= product < TINY && factors.all(|&factor| factor != 0.0);
        *sum += product;
    }

    fn finish(&mut self, entries: &mut [f64]) {
        let largest = entries.iter().copied().fold(0.0, f64::max);
        if largest >= TINY && largest.is_finite() {
            let exponent = (largest.to_bits() >> 52) as i64 - 1022;
            let scale = f64::from_bits(((1023 - exponent).max(1) as u64) << 52);
            entries.iter_mut().for_each(|entry| *entry *= scale);
            self.exponent += exponent;
        }
    }
}

fn eliminate<A: Arithmetic>(
    terms: &Terms,
    sizes: &[usize],
    tables: Vec<Table<A::Entry>>,
    plan: &Plan,
    arithmetic: &mut A,
) -> Result<A::Entry, Stopped> {
    let mut turns = vec![0; sizes.len()];
    plan.order.iter().enumerate().for_each(|(turn, &variable)| turns[variable] = turn);
    // The last bucket takes the tables that have one entry.
    let mut buckets: Vec<Vec<Table<A::Entry>>> = (0..=sizes.len()).map(|_| Vec::new()).collect();
    let file = |buckets: &mut Vec<Vec<_>>, mut table: Table<A::Entry>| {
        table.scope.retain(|&variable| sizes[variable] > 1);
        buckets[table.scope.iter().map(|&variable| turns[variable]).min().unwrap_or(sizes.len())].push(table);
    };
    tables.into_iter().for_each(|table| file(&mut buckets, table));
    for (turn, &variable) in plan.order.iter().enumerate().filter(|(_, variable)| sizes[**variable] > 1) {
        let bucket = std::mem::take(&mut buckets[turn]);
        file(&mut buckets, summed(terms, sizes, &bucket, variable, arithmetic)?);
    }
    let mut product = [A::Entry::one()];
    for table in buckets.pop().into_iter().flatten() {
        let earlier = std::mem::replace(&mut product[0], A::Entry::zero());
        arithmetic.add_product(&mut product[0], [&earlier, &table.entries[0]].into_iter());
        arithmetic.finish(&mut product);
    }
    Ok(product[0].clone())
}

/// The product of `bucket`, summed over one variable.
fn summed<A: Arithmetic>(
    terms: &Terms,
    sizes: &[usize],
    bucket: &[Table<A::Entry>],
    variable: usize,
    arithmetic: &mut A,
) -> Result<Table<A::Entry>, Stopped> {
    let mut scope: Vec<_> = bucket
        .iter()
        .flat_map(|table| table.scope.iter().copied())
        .filter(|&other| other != variable)
        .collect();
    scope.sort_unstable();
    scope.dedup();
    // How far a step in one variable moves within each table.
    let strides = |variable: usize| -> Vec<usize> {
        let stride = |own: &[usize]| {
            Some(
                own[own.iter().position(|&other| other == variable)? + 1..]
                    .iter()
                    .map(|&later| sizes[later])
                    .product(),
            )
        };
        bucket.iter().map(|table| stride(&table.scope).unwrap_or(0)).collect()
    };
    let (own, others) = (strides(variable), Vec::from_iter(scope.iter().map(|&other| strides(other))));
    let mut entries = vec![A::Entry::zero(); scope.iter().map(|&other| sizes[other]).product()];
    let (mut digits, mut places) = (vec![0; scope.len()], vec![0; bucket.len()]);
    for (index, entry) in entries.iter_mut().enumerate() {
        if index % 256 == 0 {
            terms.check()?;
        }
        for value in 0..sizes[variable] {
            let each = bucket.iter().zip(&places).zip(&own);
            arithmetic.add_product(
                entry,
                each.map(|((table, place), stride)| &table.entries[place + value * stride]),
            );
        }
        for ((digit, &other), strides) in digits.iter_mut().zip(&scope).zip(&others).rev() {
            *digit += 1;
            if *digit < sizes[other] {
                places.iter_mut().zip(strides).for_each(|(place, stride)| *place += stride);
                break;
            }
            places.iter_mut().zip(strides).for_each(|(place, stride)| *place -= (sizes[other] - 1) * stride);
            *digit = 0;
        }
    }
    arithmetic.finish(&mut entries);
    Ok(Table { scope, entries })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Budget;
    use crate::engine::terms::Term;

    /// A grid of variables with three values, each tied to its neighbours.
    fn grid(side: usize, smallest: i64) -> Vec<Table<Rational>> {
        let edges = (0..side * side)
            .flat_map(|at| [(at, at + 1), (at, at + side)])
            .filter(|&(_, other)| other < side * side);
        let entry =
            |seed: usize| Rational::from_parts((seed % 7).into(), (3 + smallest * (seed % 2) as i64).into());
        edges
            .map(|(a, b)| Table {
                scope: vec![b, a],
                entries: (0..9).map(|index| entry(a + 5 * b + index * index)).collect(),
            })
            .collect()
    }

    #[test]
    fn floating_point_encloses_the_exact_sum_closely() {
        for smallest in [1, 1000, 1 << 60] {
            let (mut terms, sizes) = (Terms::new(Default::default(), Budget::default()), vec![3; 25]);
            let tables = grid(5, smallest);
            let plan = plan(&sizes, tables.iter().map(|table| &table.scope[..]));
            let (low, high) = enclosed(&terms, &sizes, &tables, &plan).unwrap().unwrap();
            let exact = total(&mut terms, &sizes, tables, false).unwrap().unwrap();
            let Term::Number(exact) = &terms[exact] else { panic!("{}", terms.print(exact)) };
            assert!(low < *exact && *exact < high && &(&high - &low) * &1_000_000_000.into() < *exact);
        }
    }

    #[test]
    fn a_product_that_floating_point_loses_gets_no_bounds() {
        let tiny = Rational::from_parts(1.into(), BigInt::one() << 300);
        let table = |first: &Rational| Table { scope: vec![0], entries: vec![first.clone(), Rational::ONE] };
        let (terms, tables) = (Terms::new(Default::default(), Budget::default()), [&tiny; 4].map(table));
        let plan = plan(&[2], tables.iter().map(|table| &table.scope[..]));
        assert_eq!(enclosed(&terms, &[2], &tables, &plan), Ok(None));
    }
}
