//! A lower and an upper bound for each node of a model, one strongly connected component at a time.
//!
//! Both are exact for as long as that is cheap, and then go on in floating point.

mod components;
mod enclose;
mod linear;
mod recover;
mod rounding;
mod scalar;
mod strategy;
mod system;
#[cfg(test)]
mod tests;

use heyvl_semantics::ir::Direction::{self, Down, Up};
use heyvl_semantics::{Number, Stopped};
use rustc_hash::FxHashMap;

use self::enclose::Goal;
pub(crate) use self::scalar::Scalar;
use self::system::{Equation, pick};
use crate::meter::{Meter, cost};
use crate::model::{FixedPoint, Model, NodeId, NumberId, Op, Test};

/// The steps that exact arithmetic may take beyond a few for each node. A large model gets fewer, since its
/// numbers are likely to outgrow any allowance.
const ALLOWANCE: u64 = 40_000_000;
const ALLOWANCE_IF_LARGE: u64 = 1_000_000;
const LARGE: usize = 30_000;
const STEPS_PER_NODE: u64 = 100;

#[derive(Clone, PartialEq)]
enum Bound {
    Exact(Number),
    Rounded(f64),
}

impl Bound {
    fn number(&self) -> Number {
        match self {
            Bound::Exact(number) => number.clone(),
            Bound::Rounded(float) => rounding::exact(*float),
        }
    }

    fn float(&self, side: Direction) -> f64 {
        match self {
            Bound::Exact(number) => rounding::float(side, number),
            Bound::Rounded(float) => *float,
        }
    }
}

/// Bounds on the value of each node that the root reaches.
pub(crate) struct Solution {
    bounds: Vec<[Bound; 2]>,
    /// What may have kept the bounds apart, besides unknown nodes.
    pub(crate) is_rounded: bool,
    pub(crate) has_cyclic_test: bool,
    pub(crate) has_open_cycle: bool,
}

impl Solution {
    pub(crate) fn bounds(&self, node: NodeId) -> [Number; 2] {
        self.bounds[node as usize].each_ref().map(Bound::number)
    }

    /// The same, rounded outwards to few digits unless they are equal.
    pub(crate) fn short_bounds(&self, node: NodeId) -> [Number; 2] {
        let [lower, upper] = self.bounds(node);
        if lower == upper {
            [lower, upper]
        } else {
            [rounding::shortened(Down, lower), rounding::shortened(Up, upper)]
        }
    }
}

/// With `insists`, exact arithmetic may take all of the budget.
pub(crate) fn solve(
    model: &Model,
    root: NodeId,
    insists: bool,
    meter: &mut Meter,
) -> Result<Solution, Stopped> {
    let bounds = vec![[Bound::Rounded(0.0), Bound::Rounded(f64::INFINITY)]; model.nodes.len()];
    let solution = Solution { bounds, is_rounded: false, has_cyclic_test: false, has_open_cycle: false };
    let allowance = if model.nodes.len() > LARGE { ALLOWANCE_IF_LARGE } else { ALLOWANCE };
    let allowance = if insists { u64::MAX } else { allowance.min(meter.left() / 2) };
    let mut solver =
        Solver { model, meter, solution, allowance, insists, floats: vec![None; model.numbers.len()] };
    components::visit(model, root, |members| match members {
        &[only] if model.edges(only).iter().all(|&(next, _)| next != only) => solver.acyclic(only),
        _ => solver.cyclic(members),
    })?;
    Ok(solver.solution)
}

struct Solver<'a> {
    model: &'a Model,
    meter: &'a mut Meter,
    solution: Solution,
    allowance: u64,
    insists: bool,
    /// The numbers of the model, rounded down and up.
    floats: Vec<Option<[f64; 2]>>,
}

/// A component, with the place of each member in it.
struct Component<'a> {
    members: &'a [NodeId],
    places: FxHashMap<NodeId, usize>,
}

impl Solver<'_> {
    fn bound(&self, node: NodeId, side: Direction) -> &Bound {
        &self.solution.bounds[node as usize][side.pick(0, 1)]
    }

    fn is_exact(&self, node: NodeId) -> bool {
        matches!(&self.solution.bounds[node as usize], [lower @ Bound::Exact(_), upper] if lower == upper)
    }

    fn float(&mut self, number: NumberId, side: Direction) -> f64 {
        let both = || [Down, Up].map(|side| rounding::float(side, &self.model.numbers[number as usize]));
        self.floats[number as usize].get_or_insert_with(both)[side.pick(0, 1)]
    }

    fn acyclic(&mut self, node: NodeId) -> Result<(), Stopped> {
        let (op, edges) = (self.model.nodes[node as usize].op, self.model.edges(node));
        self.meter.spend(1 + edges.len() as u64)?;
        let lower = self.value(node, Down)?;
        let is_same = matches!((op, &lower), (Op::Sum | Op::Choice(_), Bound::Exact(_)))
            && edges.iter().all(|&(next, _)| self.is_exact(next));
        let upper = if is_same { lower.clone() } else { self.value(node, Up)? };
        self.solution.bounds[node as usize] = [lower, upper];
        Ok(())
    }

    fn value(&mut self, node: NodeId, side: Direction) -> Result<Bound, Stopped> {
        let (constant, edges) = (self.model.constant(node), self.model.edges(node));
        Ok(match self.model.nodes[node as usize].op {
            Op::Unknown => Bound::Exact(side.pick(Number::ZERO, constant.clone())),
            Op::Test(test) => {
                let side = if matches!(test, Test::Negate(_)) { side.dual() } else { side };
                Bound::Exact(test.apply(constant, self.bound(edges[0].0, side).number()))
            }
            _ => self.combine(node, edges.iter().copied(), side)?,
        })
    }

    fn choice(&self, node: NodeId, side: Direction) -> Option<Direction> {
        match self.model.nodes[node as usize].op {
            Op::Choice(direction) => Some(direction),
            Op::Between => Some(side),
            _ => None,
        }
    }

    /// The sum or the choice at a node, over its constant and these of its edges.
    fn combine(
        &mut self,
        node: NodeId,
        edges: impl Iterator<Item = (NodeId, NumberId)>,
        side: Direction,
    ) -> Result<Bound, Stopped> {
        let (model, choice) = (self.model, self.choice(node, side));
        let is_unit = side == Down && model.nodes[node as usize].op == Op::Between;
        let mut all = Bound::Exact(if is_unit { Number::Infinity } else { model.constant(node).clone() });
        for (next, weight) in edges {
            all = match (&all, self.bound(next, side), choice) {
                (Bound::Exact(a), Bound::Exact(b), Some(direction)) => {
                    Bound::Exact(pick(direction, a, b).clone())
                }
                (Bound::Exact(a), Bound::Exact(b), None)
                    if a.bits().max(b.bits()) < 63 || self.allowance > 0 =>
                {
                    let sum = a.plus(&b.times(&model.numbers[weight as usize]));
                    let (steps, is_long) =
                        (cost(sum.bits()) - 1, sum.bits() > self.meter.budget.limits().number_bits());
                    self.allowance = if is_long { 0 } else { self.allowance.saturating_sub(steps) };
                    self.meter.spend(steps)?;
                    Bound::Exact(sum)
                }
                (a, b, _) => {
                    let (a, b) = (a.float(side), b.float(side));
                    self.solution.is_rounded = true;
                    Bound::Rounded(match choice {
                        Some(direction) => pick(direction, a, b),
                        None => rounding::add(side, a, rounding::multiply(side, self.float(weight, side), b)),
                    })
                }
            };
        }
        Ok(all)
    }

    fn cyclic(&mut self, members: &[NodeId]) -> Result<(), Stopped> {
        let model = self.model;
        let component = Component { members, places: members.iter().copied().zip(0..).collect() };
        let nodes = || members.iter().map(|&member| &model.nodes[member as usize]);
        let heads = nodes().filter_map(|node| node.fixed_point);
        let wanted = heads.reduce(|a, b| if a == b { a } else { FixedPoint::Any }).unwrap_or(FixedPoint::Any);
        let has_test = nodes().any(|node| matches!(node.op, Op::Test(_)));
        self.solution.has_cyclic_test |= has_test;
        self.solution.has_open_cycle |= wanted == FixedPoint::Any;
        let mut successors = members.iter().flat_map(|&member| model.edges(member)).map(|&(next, _)| next);
        let is_one_system = wanted != FixedPoint::Any
            && !has_test
            && nodes().all(|node| node.op != Op::Between)
            && successors.all(|next| component.places.contains_key(&next) || self.is_exact(next));
        let lower = self.side(&component, Down, wanted != FixedPoint::Greatest)?;
        let upper = match lower[0] {
            Bound::Exact(_) if is_one_system => lower.clone(),
            _ => self.side(&component, Up, wanted == FixedPoint::Least)?,
        };
        for (&member, (lower, upper)) in members.iter().zip(lower.into_iter().zip(upper)) {
            self.solution.bounds[member as usize] = [lower, upper];
        }
        Ok(())
    }

    fn side(
        &mut self,
        component: &Component<'_>,
        side: Direction,
        is_least: bool,
    ) -> Result<Vec<Bound>, Stopped> {
        let system: Vec<_> = component
            .members
            .iter()
            .map(|&member| self.equation(component, member, side))
            .collect::<Result<_, _>>()?;
        if let Some(exact) = self.exactly(&system, is_least) {
            return Ok(exact.into_iter().map(Bound::Exact).collect());
        }
        self.solution.is_rounded = true;
        let rounded = |(choice, constant, edges): &Part| Equation {
            choice: *choice,
            constant: constant.float(side),
            edges: edges.iter().map(|&(next, number)| (next, self.float(number, side))).collect(),
        };
        let system = &Vec::from_iter(system.iter().map(rounded));
        let goal = Goal { system, side, is_least, is_substochastic: self.model.is_substochastic };
        Ok(goal.bound(self.meter)?.into_iter().map(Bound::Rounded).collect())
    }

    fn exactly(&mut self, system: &[Part], is_least: bool) -> Option<Vec<Number>> {
        let exact = |(choice, constant, edges): &Part| {
            let Bound::Exact(constant) = constant.clone() else { return None };
            let edges =
                edges.iter().map(|&(next, number)| (next, self.model.numbers[number as usize].clone()));
            Some(Equation { choice: *choice, constant, edges: edges.collect() })
        };
        let (system, free) =
            (system.iter().map(exact).collect::<Option<Vec<_>>>()?, STEPS_PER_NODE * system.len() as u64);
        let work = |meter: &mut Meter| {
            let recovered = is_least.then(|| recover::least(&system, meter)).flatten();
            recovered
                .or_else(|| strategy::fixed_point(&system, if is_least { Up } else { Down }, 0.0, meter).ok())
        };
        let before = self.meter.spent();
        let values =
            if self.insists { work(self.meter) } else { self.meter.share(self.allowance + free, work) };
        self.allowance = self.allowance.saturating_sub((self.meter.spent() - before).saturating_sub(free));
        values
    }

    /// The equation of a member, with all that lies outside the component in its constant.
    fn equation(
        &mut self,
        component: &Component<'_>,
        node: NodeId,
        side: Direction,
    ) -> Result<Part, Stopped> {
        let edges = self.model.edges(node).iter().copied();
        self.meter.spend(4 + edges.len() as u64)?;
        let choice = self.choice(node, side);
        let inner = edges.clone().filter_map(|(next, weight)| {
            Some((*component.places.get(&next)?, choice.map_or(weight, |_| Model::ZERO)))
        });
        let inner = Vec::from_iter(inner);
        // A test jumps, so iteration need not find its fixed point. On one side, some are bounded by what follows.
        Ok(match self.model.nodes[node as usize].op {
            Op::Test(Test::Assume(way)) if way == side => (None, Bound::Exact(Number::ZERO), inner),
            Op::Test(_) => (None, Bound::Exact(side.pick(Number::ZERO, Number::Infinity)), Vec::new()),
            _ => (
                choice,
                self.combine(node, edges.filter(|(next, _)| !component.places.contains_key(next)), side)?,
                inner,
            ),
        })
    }
}

/// An equation whose numbers are not yet of one kind: its choice, its constant and its edges.
type Part = (Option<Direction>, Bound, Vec<(usize, NumberId)>);
