//! Programs without functions, pairs or lists: steps on Booleans and integers.
//!
//! Invariant: one step defines each variable, before it is read, and no operation can fail. So
//! steps may be dropped or reordered by their variables alone.

use std::collections::BTreeSet;

use heyvl::Span;

use crate::tree::{Distribution, Site};
use crate::types::{Sort, TypeId};

/// An index into [`Flat::variables`].
pub(crate) type Var = usize;
/// An index into [`Flat::blocks`].
pub(crate) type BlockId = usize;

#[derive(Clone, Debug, Default)]
pub(crate) struct Flat<'a> {
    pub(crate) variables: Vec<Variable<'a>>,
    /// A block comes after those inside it, so the last is the whole program.
    pub(crate) blocks: Vec<Vec<Step<'a>>>,
    /// The leaves of the result.
    pub(crate) result: Vec<Atom>,
    /// The `if`s with a copy that became a step.
    pub(crate) branching: BTreeSet<Site>,
    /// The `if`s with a copy whose condition was constant, and which left no step.
    pub(crate) folded: BTreeSet<Site>,
}

impl<'a> Flat<'a> {
    pub(crate) fn root(&self) -> BlockId {
        self.blocks.len() - 1
    }

    /// All steps, in no particular order.
    pub(crate) fn steps(&self) -> impl Iterator<Item = &Step<'a>> {
        self.blocks.iter().flatten()
    }

    /// The places that may discard a run, in source order.
    pub(crate) fn observations(&self) -> BTreeSet<Span> {
        self.steps().filter(|step| matches!(step.action, Action::Require(_))).map(|step| step.span).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable<'a> {
    pub(crate) sort: Sort,
    /// The first name that it was bound to.
    pub(crate) name: Option<&'a str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Atom {
    Bool(bool),
    Int(u64),
    Var(Var),
}

/// The least and the greatest value of a leaf.
pub(crate) type Range = [Atom; 2];

impl Atom {
    pub(crate) fn zero(sort: Sort) -> Self {
        if sort == Sort::Bool { Atom::Bool(false) } else { Atom::Int(0) }
    }

    pub(crate) fn var(self) -> Option<Var> {
        if let Atom::Var(var) = self { Some(var) } else { None }
    }

    pub(crate) fn constant(self) -> Option<u128> {
        match self {
            Atom::Bool(value) => Some(value.into()),
            Atom::Int(value) => Some(value.into()),
            Atom::Var(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Step<'a> {
    pub(crate) action: Action<'a>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Action<'a> {
    Compute(Var, Op, Atom, Atom),
    Sample(Var, &'a Distribution),
    /// A copy of one leaf of a value of this type. A slice may leave zero in its place.
    Optional(Var, Atom, TypeId),
    /// Discards the runs in which this is false.
    Require(Atom),
    If(Box<Branching>),
}

#[derive(Clone, Debug)]
pub(crate) struct Branching {
    pub(crate) site: Site,
    pub(crate) condition: Atom,
    pub(crate) branches: [BlockId; 2],
    /// The variables that the source defines inside the branches.
    pub(crate) locals: std::ops::Range<Var>,
    /// Each variable that it defines, with its value after either branch.
    pub(crate) outputs: Vec<(Var, [Atom; 2])>,
}

impl Action<'_> {
    pub(crate) fn defines(&self) -> Vec<Var> {
        match *self {
            Action::Compute(var, ..) | Action::Sample(var, _) | Action::Optional(var, ..) => vec![var],
            Action::Require(_) => Vec::new(),
            Action::If(ref branching) => branching.outputs.iter().map(|&(var, _)| var).collect(),
        }
    }

    /// The variables that it reads itself, without those that steps inside it read.
    pub(crate) fn reads(&self) -> Vec<Var> {
        let atoms = match *self {
            Action::Compute(_, _, left, right) => vec![left, right],
            Action::Sample(..) => Vec::new(),
            Action::Optional(_, atom, _) | Action::Require(atom) => vec![atom],
            Action::If(ref branching) => branching
                .outputs
                .iter()
                .flat_map(|&(_, values)| values)
                .chain([branching.condition])
                .collect(),
        };
        atoms.into_iter().filter_map(Atom::var).collect()
    }
}

/// An operation on two leaves. Arithmetic wraps around at the width that it carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    And,
    Or,
    Eq,
    Ne,
    Lt,
    Le,
    Add(u32),
    Sub(u32),
    Mul(u32),
    /// The left operand plus 1, but at most the right one.
    Grow,
    /// The left operand, which has `width` bits, without its `by` lowest. The right one is unused.
    ShiftRight {
        width: u32,
        by: u32,
    },
    /// Whether the left operand has the bit of this power of two. The right one is unused.
    Bit(u32),
}

impl Op {
    /// The result, if it is known without a step.
    pub(crate) fn fold(self, left: Atom, right: Atom) -> Option<Atom> {
        if let (Op::And | Op::Or, Atom::Bool(known), other) | (Op::And | Op::Or, other, Atom::Bool(known)) =
            (self, left, right)
        {
            return Some(if known == (self == Op::And) { other } else { Atom::Bool(known) });
        }
        let (a, b) = (left.constant()?, right.constant()?);
        let wrapped = |value: u128, width: u32| Atom::Int((value % (1 << width)) as u64);
        Some(match self {
            Op::And | Op::Or => return None,
            Op::Eq => Atom::Bool(a == b),
            Op::Ne => Atom::Bool(a != b),
            Op::Lt => Atom::Bool(a < b),
            Op::Le => Atom::Bool(a <= b),
            Op::Add(width) => wrapped(a + b, width),
            Op::Sub(width) => wrapped(a + (1 << width) - b, width),
            Op::Mul(width) => wrapped(a * b, width),
            Op::Grow => Atom::Int((a + 1).min(b) as u64),
            Op::ShiftRight { by, .. } => Atom::Int((a >> by) as u64),
            Op::Bit(power) => Atom::Bool(a >> power & 1 == 1),
        })
    }
}
