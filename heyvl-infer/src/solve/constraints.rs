//! What the coefficients of a shape must meet, as rows of a linear program.
//!
//! A cell comes into being when a run reaches it, and only then must its invariant hold. In all others the
//! invariant claims nothing.

use std::collections::BTreeMap;

use heyvl_semantics::ir::Direction;
use heyvl_semantics::{Budget, Number, Rational};
use indexmap::{IndexMap, IndexSet};

use super::Task;
use crate::linear::Span;
use crate::program::{Leaf, Machine, Start, Target, Undefined};
use crate::sample::{Fact, GivenUp, Region, Regions, State, claimed};
use crate::template::Key;

/// A sum of multiples of unknowns, none of them by 0.
pub(super) type Form = BTreeMap<usize, Rational>;
/// The unknown that stands for 1.
pub(super) const ONE: usize = 0;
/// The unknown that bounds how much one outcome of a round adds to the change of the invariant.
pub(super) const CHANGE: usize = 1;
/// How many regions there may be, and how many more for each cell.
const REGIONS: (usize, usize) = (6000, 20);
/// How much more a bound's slope counts than its value.
const SLOPE: u64 = 16;

pub(super) fn add(sum: &mut Form, form: &Form, factor: &Rational) {
    for (unknown, part) in form {
        let total = sum.remove(unknown).unwrap_or_default() + part * factor;
        sum.extend((!total.is_zero()).then_some((*unknown, total)));
    }
}

fn less(mut a: Form, b: &Form) -> Form {
    add(&mut a, b, &-Rational::ONE);
    a
}

/// A value in terms of the unknowns. `None` is ∞.
type Extended = Option<Form>;

fn known(number: &Number) -> Extended {
    number.finite().map(|number| Form::from_iter((!number.is_zero()).then(|| (ONE, number.clone()))))
}

pub(super) struct Cell {
    /// The unknown of its first term. Those of the others follow.
    pub(super) first: usize,
    /// Of the values that its terms have taken together.
    span: Span,
    /// The terms that have been seen without a finite value.
    lacks: Vec<bool>,
}

impl Cell {
    pub(super) fn uses(&self, term: usize) -> bool {
        !self.lacks[term] && self.span.is_independent(term)
    }
}

/// What one state asks for.
#[derive(Default)]
struct Demands {
    rows: Vec<Form>,
    /// For each way to resolve the choices, how much each outcome adds to the change.
    changes: Vec<Vec<Form>>,
    value: Form,
}

pub(super) struct Constraints<'a> {
    task: &'a Task<'a>,
    pub(super) regions: Regions<'a>,
    /// By loop and key.
    pub(super) cells: IndexMap<(usize, Key), Cell>,
    explored: usize,
    unknowns: usize,
    pub(super) rows: IndexSet<Form>,
    pub(super) changes: Vec<Vec<Form>>,
    /// The sum of the values at the entry, if the best bound is sought, or else at the loops.
    pub(super) aim: Form,
    pub(super) is_curved: bool,
    /// Whether a run has broken a fact.
    pub(super) has_escaped: bool,
}

impl<'a> Constraints<'a> {
    pub(super) fn new(task: &'a Task<'a>, budget: &'a Budget) -> Result<Self, GivenUp> {
        let regions = Regions::new(task.problem, budget, REGIONS.0 + REGIONS.1 * task.shape.cells);
        let (cells, rows, changes, aim) = Default::default();
        let mut all = Self {
            task,
            regions,
            cells,
            explored: 0,
            unknowns: 2,
            rows,
            changes,
            aim,
            is_curved: false,
            has_escaped: false,
        };
        all.explore(None, None)?;
        all.complete().map(|()| all)
    }

    /// Adds a state that the prover has found, and some like it that lie further out.
    pub(super) fn add_suspect(&mut self, start: Start, state: &State) -> Result<(), GivenUp> {
        for factor in [1, 2, 16, 4096].map(Rational::from) {
            let scaled = state.iter().map(|value| match value.as_number().and_then(Number::finite) {
                Some(number) if number.abs() > Rational::ONE => (number * &factor).into(),
                _ => value.clone(),
            });
            self.sample(start, None, &scaled.collect(), 0)?;
        }
        self.complete()
    }

    fn complete(&mut self) -> Result<(), GivenUp> {
        while let Some((&(site, _), _)) = self.cells.get_index(self.explored) {
            self.explored += 1;
            self.explore(Some(site), Some(self.explored - 1))?;
        }
        Ok(())
    }

    fn explore(&mut self, start: Start, cell: Option<usize>) -> Result<(), GivenUp> {
        let named = cell
            .and_then(|cell| self.cells.get_index(cell))
            .map(|((site, key), _)| (&self.task.shape.templates[*site], key));
        let within = named.iter().flat_map(|(template, key)| {
            template.splits.iter().zip(*key).flat_map(|(split, key)| split.sides(key))
        });
        let (within, mut regions) = (Vec::from_iter(within), self.regions.clone());
        let found = regions.find(start, &within, |machine| {
            // Once there are too many cells, the rest is not looked at.
            Ok(self.cells.len() <= self.task.shape.cells && self.demands(start, cell, machine)?.is_some())
        });
        self.regions = regions;
        found?.iter().try_for_each(|region| self.cover(start, cell, region))?;
        if self.cells.len() > self.task.shape.cells { Err(GivenUp) } else { Ok(()) }
    }

    fn cover(&mut self, start: Start, cell: Option<usize>, region: &Region) -> Result<(), GivenUp> {
        let aims = u64::from(start.is_none() == self.task.problem.claim.is_open);
        for state in region.vertices() {
            self.sample(start, cell, &state, aims)?;
        }
        if region.is_curved {
            self.is_curved = true;
            let terms =
                self.task.shape.templates.iter().map(|template| template.terms.len()).max().unwrap_or(0);
            for state in region.inner(terms + terms / 2 + 6) {
                self.sample(start, cell, &state, aims)?;
            }
            return region.far().iter().try_for_each(|state| self.sample(start, cell, state, 0).map(drop));
        }
        // A row that is linear holds on a whole ray if it does not fall along it.
        let Some((first, further)) = region.along_rays(1) else { return Ok(()) };
        let Some(near) = self.sample(start, cell, &first, 0)? else { return Ok(()) };
        for state in further {
            let Some(far) =
                self.sample(start, cell, &state, 0)?.filter(|far| far.rows.len() == near.rows.len())
            else {
                continue;
            };
            far.rows.into_iter().zip(&near.rows).try_for_each(|(far, near)| self.require(less(far, near)))?;
            add(&mut self.aim, &less(far.value, &near.value), &(aims * SLOPE).into());
        }
        Ok(())
    }

    /// Requires what a state demands, and adds its value to the aim with this weight.
    fn sample(
        &mut self,
        start: Start,
        cell: Option<usize>,
        state: &State,
        weight: u64,
    ) -> Result<Option<Demands>, GivenUp> {
        let demands = self.demands(start, cell, &mut Machine::new(self.task.problem, start, state, false));
        let Ok(Some(mut demands)) = demands else { return Ok(None) };
        demands.rows.iter().try_for_each(|row| self.require(row.clone()))?;
        self.changes.append(&mut demands.changes);
        add(&mut self.aim, &demands.value, &weight.into());
        Ok(Some(demands))
    }

    fn require(&mut self, row: Form) -> Result<(), GivenUp> {
        if row.keys().any(|&unknown| unknown != ONE) {
            self.rows.insert(row);
        } else if row.get(&ONE).is_some_and(Rational::is_negative) {
            return Err(GivenUp);
        }
        Ok(())
    }

    /// Nothing is asked of a state outside `cell`, or of one where the invariant is exact or claims nothing.
    fn demands(
        &mut self,
        start: Start,
        cell: Option<usize>,
        machine: &mut Machine<'_>,
    ) -> Result<Option<Demands>, Undefined> {
        let Task { problem, shape, policy, .. } = *self.task;
        let (direction, mut demands) = (problem.claim.direction, Demands::default());
        let at_most = |low: &Extended, high: &Extended| match (low, high) {
            (_, None) => None,
            (None, _) => known(&(-1).into()),
            (Some(low), Some(high)) => Some(less(high.clone(), low)),
        };
        let own = match start {
            None => match claimed(problem, machine)? {
                Some(bound) => known(&bound),
                None => return Ok(None),
            },
            Some(site) => {
                let Some(key) = (shape.is_flat || machine.enters(site)?)
                    .then(|| self.key(site, machine))
                    .transpose()?
                    .flatten()
                else {
                    return Ok(None);
                };
                let Some(index) = self
                    .cells
                    .get_index_of(&(site, key))
                    .filter(|&index| cell.is_none_or(|cell| cell == index))
                else {
                    return Ok(None);
                };
                let own = self.value_in(index, machine);
                // A lower bound that is negative is written as 0, and stays one.
                demands.rows.extend(own.clone().filter(|_| direction == Direction::Up));
                demands.rows.extend(at_most(&own, &known(&1.into())).filter(|_| self.task.is_probability));
                demands.value = own.clone().unwrap_or_default();
                own
            }
        };
        let is_running = start.map(|site| machine.enters(site)).transpose()? == Some(true);
        for spread in machine.run(start, shape.is_flat, policy)? {
            let (mut total, mut changes) = (Some(Form::new()), Vec::new());
            for Leaf { weight, target } in spread {
                let is_reward = matches!(target, Target::Reward(_));
                let value = match target {
                    Target::Reward(number) | Target::End(number) => known(&number),
                    Target::Head(site, slots) => {
                        machine.slots = slots;
                        self.value(site, machine)?
                    }
                };
                if self.task.bounds_change && is_running && !is_reward {
                    let mut change = Form::new();
                    add(
                        &mut change,
                        &less(value.clone().ok_or(Undefined)?, own.as_ref().ok_or(Undefined)?),
                        &weight,
                    );
                    let bound = Form::from([(CHANGE, Rational::ONE)]);
                    demands
                        .rows
                        .extend([less(bound.clone(), &change), less(bound, &less(Form::new(), &change))]);
                    changes.push(change);
                }
                total = total.zip(value).map(|(mut total, value)| {
                    add(&mut total, &value, &weight);
                    total
                });
            }
            demands.changes.extend((!changes.is_empty()).then_some(changes));
            if start.is_none() && problem.claim.is_open {
                add(&mut demands.value, &total.unwrap_or_default(), &Rational::ONE);
            } else {
                demands.rows.extend(direction.pick(at_most(&own, &total), at_most(&total, &own)));
            }
        }
        Ok(Some(demands))
    }

    /// The cell of the current state, if that meets the facts.
    fn key(&self, site: usize, machine: &mut Machine<'_>) -> Result<Option<Key>, Undefined> {
        let Task { shape, support, .. } = *self.task;
        let keys = shape.templates[site].splits.iter();
        Fact::all_hold(shape.facts(support, site), machine)?
            .then(|| keys.map(|split| split.key(site, machine)).collect())
            .transpose()
    }

    fn value(&mut self, site: usize, machine: &mut Machine<'_>) -> Result<Extended, Undefined> {
        let Some(key) = self.key(site, machine)? else {
            self.has_escaped = true;
            return Ok(self.task.problem.claim.direction.pick(Some(Form::new()), None));
        };
        let (entry, terms) = (self.cells.entry((site, key)), self.task.shape.templates[site].terms.len());
        let index = entry.index();
        entry.or_insert_with(|| {
            self.unknowns += terms;
            Cell { first: self.unknowns - terms, span: Span::default(), lacks: vec![false; terms] }
        });
        Ok(self.value_in(index, machine))
    }

    fn value_in(&mut self, cell: usize, machine: &mut Machine<'_>) -> Extended {
        if self.task.shape.is_boolean {
            return self.task.problem.claim.direction.pick(None, Some(Form::new()));
        }
        let ((site, _), cell) = self.cells.get_index_mut(cell)?;
        let mut values = Vec::new();
        for (term, lacks) in self.task.shape.templates[*site].terms.iter().zip(&mut cell.lacks) {
            let value = (!*lacks).then(|| machine.number(term).ok()?.finite().cloned()).flatten();
            *lacks = value.is_none();
            values.push(value.unwrap_or_default());
        }
        cell.span.add(&values);
        Some((cell.first..).zip(values).filter(|(_, value)| !value.is_zero()).collect())
    }
}
