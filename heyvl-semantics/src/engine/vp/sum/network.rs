//! Factors and laws as tables, where each depends on few values and on nothing but draws.
//!
//! The variables are the named draws and those that several factors or laws share. Any other draw is
//! summed out within the one table that reads it, as the coins of one node of a Bayesian network are.

use std::cell::Cell;
use std::collections::BTreeMap;

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::elimination::{Table, total};
use super::{Halt, Law, Summation};
use crate::engine::terms::{Evaluation, Features, Head, Interpretation, Term, TermId, Terms};
use crate::{Rational, Value};

/// The rows of one table, the values of one draw, and the ways that the draws within one row can fall.
const ROWS: usize = 1 << 16;
const VALUES: usize = 256;
const WAYS: usize = 1024;

/// Values with their probabilities.
type Distribution = Vec<(Value, Rational)>;

/// The values of draws, by the serial numbers of their unknowns.
#[derive(Default)]
struct Assignment {
    values: FxHashMap<usize, Value>,
    /// The first draw that an evaluation asked for in vain.
    missing: Cell<Option<usize>>,
}

impl Interpretation for Assignment {
    fn symbol(&self, _: &Terms, _: TermId) -> Option<Value> {
        None
    }

    fn apply(&self, _: &Terms, head: Head, _: &[Value]) -> Option<Value> {
        let Head::Call(serial) = head else { return None };
        self.values.get(&serial).cloned().or_else(|| {
            self.missing.set(self.missing.get().or(Some(serial)));
            None
        })
    }
}

/// A term whose table is wanted, and the draws in it.
struct Source {
    term: TermId,
    draws: Vec<usize>,
}

impl Summation<'_> {
    /// The expected value of a product, if it is a network that is narrow enough.
    pub(super) fn by_network(&mut self, factors: &[TermId]) -> Result<Option<TermId>, Halt> {
        // An attempt takes a pass over all that the factors depend on, so after failures they thin out.
        if self.failed_networks < 8 || self.failed_networks.is_power_of_two() {
            let (sizes, tables) = self.tables(factors).unwrap_or_default();
            self.terms.check()?;
            if !tables.is_empty()
                && let Some(value) = total(self.terms, &sizes, tables, self.allowance.encloses)?
            {
                return Ok(Some(value));
            }
        }
        self.failed_networks += 1;
        Ok(None)
    }

    fn source(&mut self, term: TermId) -> Option<Source> {
        (!self.terms.has(term, Features::SYMBOL | Features::LIST)).then_some(())?;
        let calls = self.terms.reachable([term], |part| self.terms.has(part, Features::CALL)).into_iter();
        self.spend(calls.len() / 8).ok()?;
        let draws = calls
            .filter(|&part| matches!(self.terms[part], Term::Call(..)))
            .map(|call| self.draws.index_of(call));
        let draws: Vec<_> = draws.collect::<Option<_>>()?;
        draws.first().is_none_or(|&oldest| oldest >= self.earlier).then_some(Source { term, draws })
    }

    fn serial(&self, draw: usize) -> usize {
        if let Term::Call(function, _) = &self.terms[self.draws.get(draw).0] { function.serial } else { 0 }
    }

    /// How many values each variable has, and the tables whose product is to be summed.
    fn tables(&mut self, factors: &[TermId]) -> Option<(Vec<usize>, Vec<Table<Rational>>)> {
        let factors: Vec<_> = factors.iter().map(|&factor| self.source(factor)).collect::<Option<_>>()?;
        let mut pending: Vec<_> = factors.iter().flat_map(|factor| factor.draws.clone()).collect();
        let (mut variables, mut roots) = (BTreeMap::new(), FxHashMap::default());
        while let Some(draw) = pending.pop() {
            match (self.draws.constant_count(self.terms, draw), self.draws.get(draw).1) {
                _ if variables.contains_key(&draw) => {}
                (Some(_), _) if roots.contains_key(&self.serial(draw)) => drop(variables.insert(draw, None)),
                (Some(..=VALUES), _) => {
                    let outcomes = self.draws.outcomes(self.terms, draw)?.into_iter();
                    let outcomes: Distribution = outcomes
                        .map(|(value, p)| Some((self.terms.value(value)?, p)))
                        .collect::<Option<_>>()?;
                    roots.insert(self.serial(draw), outcomes);
                }
                (_, Law::Named(term) | Law::Flip(term)) => {
                    let source = self.source(term)?;
                    pending.extend(&source.draws);
                    variables.insert(draw, Some(source));
                }
                _ => return None,
            }
        }
        let mut evidence: FxHashMap<usize, Vec<TermId>> = FxHashMap::default();
        for factor in factors.iter().filter(|factor| factor.draws.len() == 1) {
            evidence.entry(factor.draws[0]).or_default().push(factor.term);
        }
        let mut network = Network {
            terms: self.terms,
            roots,
            variables: Vec::new(),
            places: FxHashMap::default(),
            assignment: Assignment::default(),
        };
        let mut tables = Vec::new();
        for (&draw, source) in &variables {
            let serial = self.serial(draw);
            let (mut scope, mut rows) = match source {
                Some(source) => network.rows(source)?,
                None => (Vec::new(), vec![network.roots[&serial].clone()]),
            };
            if source.is_some() && matches!(self.draws.get(draw).1, Law::Flip(_)) {
                let coin = |p: Rational| vec![(false.into(), &Rational::ONE - &p), (true.into(), p)];
                rows = rows.iter().map(|row| mean(row).map(coin)).collect::<Option<_>>()?;
            }
            let values = network.values(serial, &rows, evidence.get(&draw).map_or(&[], |factors| factors))?;
            let entry = |row: &Distribution, value| {
                row.iter().find(|(own, _)| own == value).map_or(Rational::ZERO, |(_, p)| p.clone())
            };
            let entries = rows.iter().flat_map(|row| values.iter().map(|value| entry(row, value))).collect();
            scope.push(network.variables.len());
            network.places.insert(draw, network.variables.len());
            network.variables.push((serial, values));
            tables.push(Table { scope, entries });
        }
        for factor in &factors {
            let (scope, rows) = network.rows(factor)?;
            tables.push(Table { scope, entries: rows.iter().map(mean).collect::<Option<_>>()? });
        }
        Some((network.variables.iter().map(|(_, values)| values.len()).collect(), tables))
    }
}

fn mean(distribution: &Distribution) -> Option<Rational> {
    distribution.iter().try_fold(Rational::ZERO, |sum, (value, p)| match value {
        Value::Bool(holds) => Some(if *holds { &sum + p } else { sum }),
        number => Some(&sum + &(number.as_number()?.finite()? * p)),
    })
}

struct Network<'a> {
    terms: &'a Terms,
    /// The laws of the draws that depend on no others, by serial number.
    roots: FxHashMap<usize, Distribution>,
    /// Each with its serial number and its values.
    variables: Vec<(usize, Vec<Value>)>,
    /// The variable of a draw.
    places: FxHashMap<usize, usize>,
    assignment: Assignment,
}

impl Network<'_> {
    /// The values in `rows` that no factor of this one variable rules out. There is at least one.
    fn values(&mut self, serial: usize, rows: &[Distribution], evidence: &[TermId]) -> Option<Vec<Value>> {
        let mut all: Vec<Value> = Vec::new();
        for (value, _) in rows.iter().flatten() {
            all.extend((!all.contains(value)).then(|| value.clone()));
            (all.len() <= VALUES).then_some(())?;
        }
        let first = all.first()?.clone();
        all.retain(|value| {
            self.assignment.values = FxHashMap::from_iter([(serial, value.clone())]);
            evidence
                .iter()
                .all(|&factor| Evaluation::new(self.terms, &self.assignment).holds(factor) != Some(false))
        });
        all.extend(all.is_empty().then_some(first));
        Some(all)
    }

    /// The variables in a term, and its distribution for each of their values. The last changes fastest.
    fn rows(&mut self, source: &Source) -> Option<(Vec<usize>, Vec<Distribution>)> {
        let scope: Vec<_> = source.draws.iter().filter_map(|draw| self.places.get(draw).copied()).collect();
        let count = scope.iter().try_fold(1, |count: usize, &variable| {
            Some(count * self.variables[variable].1.len()).filter(|&count| count <= ROWS)
        })?;
        self.assignment.values.clear();
        let row = |mut index: usize| {
            self.terms.check().ok()?;
            for (serial, values) in scope.iter().rev().map(|&variable| &self.variables[variable]) {
                self.assignment.values.insert(*serial, values[index % values.len()].clone());
                index /= values.len();
            }
            let (mut found, mut ways) = (Vec::new(), WAYS);
            self.follow(source.term, Rational::ZERO, &Rational::ONE, &mut found, &mut ways).map(|()| found)
        };
        let rows = (0..count).map(row).collect::<Option<_>>()?;
        Some((scope, rows))
    }

    /// Adds the values of `offset + term` to `found`, trying each outcome of a draw only once it is read.
    fn follow(
        &mut self,
        mut term: TermId,
        mut offset: Rational,
        p: &Rational,
        found: &mut Distribution,
        ways: &mut usize,
    ) -> Option<()> {
        self.assignment.missing.set(None);
        let mut evaluation = Evaluation::new(self.terms, &self.assignment);
        let value = loop {
            term = match &self.terms[term] {
                &Term::Ite(condition, a, b) => match evaluation.holds(condition) {
                    Some(holds) => {
                        if holds {
                            a
                        } else {
                            b
                        }
                    }
                    None => break None,
                },
                Term::Sum(constant, parts) if parts.len() == 1 && parts[0].1 == Rational::ONE => {
                    offset = &offset + constant;
                    parts[0].0
                }
                _ => break self.terms.value(term).or_else(|| evaluation.value(term)),
            };
        };
        if let Some(mut value) = value {
            if !offset.is_zero() {
                value = (value.as_number()?.finite()? + &offset).into();
            }
            match found.iter_mut().find(|(own, _)| *own == value) {
                Some((_, total)) => *total = &*total + p,
                None => found.push((value, p.clone())),
            }
            *ways = ways.checked_sub(1)?;
            return Some(());
        }
        let serial = self.assignment.missing.get()?;
        for (value, share) in self.roots.get(&serial)?.clone() {
            self.assignment.values.insert(serial, value);
            deep(|| self.follow(term, offset.clone(), &(p * &share), found, ways))?;
        }
        self.assignment.values.remove(&serial).map(drop)
    }
}
