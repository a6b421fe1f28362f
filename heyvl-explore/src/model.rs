//! The explored states as a system of equations, one for each node.

use heyvl_semantics::Number;
use heyvl_semantics::ir::{Calculus, Direction};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub(crate) type NodeId = u32;
/// The index of a number in [`Model::numbers`].
pub(crate) type NumberId = u32;

/// What a statement makes of the value φ after it and its own argument e.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Test {
    /// `e → φ` going down, `e ← φ` going up.
    Assume(Direction),
    /// `e ↘ φ` going down, `e ↖ φ` going up.
    Compare(Direction),
    /// `!φ` going down, `~φ` going up.
    Negate(Direction),
}

impl Test {
    pub(crate) fn apply(self, argument: &Number, after: Number) -> Number {
        let top = |direction: Direction| direction.pick(Number::Infinity, Number::ZERO);
        match self {
            Test::Assume(way) | Test::Compare(way) if way.pick(*argument <= after, *argument >= after) => {
                top(way)
            }
            Test::Assume(_) => after,
            Test::Negate(way) if after == top(way.dual()) => top(way),
            Test::Compare(way) | Test::Negate(way) => top(way.dual()),
        }
    }
}

/// How a node gets its value from its constant and its successors.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Op {
    /// The constant plus the weighted successors. Weights are finite and above 0.
    Sum,
    /// The least (down) or the greatest (up) of them all.
    Choice(Direction),
    /// Anything from the least to the greatest successor.
    Between,
    /// Anything from 0 to the constant.
    Unknown,
    /// The constant is the argument, and the one successor what follows.
    Test(Test),
}

/// Which fixed point a cycle through a node means.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FixedPoint {
    Least,
    Greatest,
    Any,
}

impl FixedPoint {
    pub(crate) fn of(calculus: Option<Calculus>) -> Self {
        match calculus {
            Some(calculus) if calculus.is_least() => FixedPoint::Least,
            Some(Calculus::Wlp | Calculus::Uwlp) => FixedPoint::Greatest,
            _ => FixedPoint::Any,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) op: Op,
    pub(crate) constant: NumberId,
    /// Only the head of a loop has one.
    pub(crate) fixed_point: Option<FixedPoint>,
    edges: (u32, u32),
}

/// Every cycle passes through a head, and through a sum.
pub(crate) struct Model {
    pub(crate) nodes: Vec<Node>,
    edges: Vec<(NodeId, NumberId)>,
    pub(crate) numbers: IndexSet<Number, FxBuildHasher>,
    /// Whether the weights of each sum add up to at most 1.
    pub(crate) is_substochastic: bool,
    /// The words that the numbers take.
    digits: usize,
}

impl Model {
    pub(crate) const ZERO: NumberId = 0;
    pub(crate) const ONE: NumberId = 1;
    pub(crate) const INFINITY: NumberId = 2;

    pub(crate) fn new() -> Self {
        let numbers = IndexSet::from_iter([Number::ZERO, 1.into(), Number::Infinity]);
        Self { nodes: Vec::new(), edges: Vec::new(), numbers, is_substochastic: true, digits: 0 }
    }

    pub(crate) fn number(&mut self, number: Number) -> NumberId {
        let words = 6 + number.finite().map_or(0, |number| number.bits() as usize / 32);
        let (index, is_new) = self.numbers.insert_full(number);
        self.digits += if is_new { words } else { 0 };
        index as NumberId
    }

    pub(crate) fn add(&mut self, op: Op, constant: NumberId, edges: &[(NodeId, NumberId)]) -> NodeId {
        self.nodes.push(Node { op, constant, fixed_point: None, edges: (0, 0) });
        let id = (self.nodes.len() - 1) as NodeId;
        self.set(id, op, constant, edges);
        id
    }

    pub(crate) fn set(&mut self, id: NodeId, op: Op, constant: NumberId, edges: &[(NodeId, NumberId)]) {
        let (node, first) = (&mut self.nodes[id as usize], self.edges.len() as u32);
        self.edges.extend_from_slice(edges);
        (node.op, node.constant, node.edges) = (op, constant, (first, self.edges.len() as u32));
    }

    pub(crate) fn edges(&self, id: NodeId) -> &[(NodeId, NumberId)] {
        let (first, end) = self.nodes[id as usize].edges;
        &self.edges[first as usize..end as usize]
    }

    pub(crate) fn constant(&self, id: NodeId) -> &Number {
        &self.numbers[self.nodes[id as usize].constant as usize]
    }

    /// Roughly the words that it and its solution take.
    pub(crate) fn size(&self) -> usize {
        12 * self.nodes.len() + self.edges.len() + self.digits
    }
}
