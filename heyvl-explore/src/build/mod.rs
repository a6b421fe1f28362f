//! From compiled code to a model, the likeliest states first.
//!
//! A state is kept at the head of each loop, and wherever the paths since the last one have become many.
//! Until it is expanded, it may be worth anything.

mod follow;
mod machine;
mod store;
mod val;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::{Calculus, Direction};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::follow::{Path, Row};
pub(crate) use self::machine::Machine;
use self::store::{Stack, Store};
pub(crate) use self::val::{Cause, Val};
use crate::code::{Instr, Pc};
use crate::model::{FixedPoint, Model, NodeId, NumberId, Op};

/// The words of memory that each allowed state may take on average.
const WORDS_PER_STATE: usize = 48;
/// A step to the next state counts as this many bits less likely, so that an endless run starves no other.
const TOLL: f32 = 1.0 / 16.0;

pub(crate) struct Builder<'a> {
    pub(crate) machine: Machine<'a>,
    pub(crate) model: Model,
    pub(crate) root: NodeId,
    states: Store,
    frames: Store,
    /// The node of each state.
    nodes: Vec<NodeId>,
    /// The states to expand, each with the bits of the number −log₂ p for a path of probability p to it.
    open: BinaryHeap<Reverse<(u32, u32)>>,
    pub(crate) expanded: usize,
    ceiling: NumberId,
    room: usize,
    /// What made a value unknown.
    pub(crate) causes: IndexSet<Cause, FxBuildHasher>,
    /// The tests that got a node.
    pub(crate) tests: IndexSet<Pc, FxBuildHasher>,
    /// If each sampling is to get a node of its own: its instruction, and the sample on each edge.
    pub(crate) samplings: Option<FxHashMap<NodeId, (Pc, Vec<Val>)>>,
}

impl<'a> Builder<'a> {
    /// A model of the one state that `machine` starts in, with room for about this many.
    pub(crate) fn new(machine: Machine<'a>, states: usize) -> Self {
        let mut model = Model::new();
        let (ceiling, entry) = (model.number(machine.code.ceiling()), machine.code.entry);
        let mut builder = Self {
            machine,
            model,
            root: 0,
            states: Store::default(),
            frames: Store::default(),
            nodes: Vec::new(),
            open: BinaryHeap::new(),
            expanded: 0,
            ceiling,
            // Nodes and edges are numbered in 32 bits.
            room: states.saturating_mul(WORDS_PER_STATE).clamp(1 << 20, 1 << 31),
            causes: IndexSet::default(),
            tests: IndexSet::default(),
            samplings: None,
        };
        builder.root = builder.state(entry, 0, 0.0);
        builder
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.expanded == self.nodes.len()
    }

    /// Expands states until there are this many, or none is left. After an error the model is still sound.
    pub(crate) fn grow(&mut self, states: usize) -> Result<(), Stopped> {
        let mut row = Row::default();
        while self.expanded < states
            && let Some(Reverse((surprise, index))) = self.open.pop()
        {
            self.expand(index as usize, f32::from_bits(surprise), &mut row)?;
            self.expanded += 1;
        }
        Ok(())
    }

    fn expand(&mut self, index: usize, surprise: f32, row: &mut Row) -> Result<(), Stopped> {
        let (code, (pc, stack), node) = (self.machine.code, self.states.place(index), self.nodes[index]);
        for (slot, value) in self.states.values(index, code.live[pc].ones()) {
            self.machine.slots[slot] = value;
        }
        let (start, is_capped) = match code.instrs[pc] {
            Instr::Head(calculus, next) => (next, calculus == Some(Calculus::Wlp)),
            _ => (pc, false),
        };
        self.follow(Path::new(start, stack, surprise + TOLL), row)?;
        let constant = self.finish(row);
        if is_capped {
            let round = self.model.add(Op::Sum, constant, &row.packed);
            self.model.set(node, Op::Choice(Direction::Down), Model::ONE, &[(round, Model::ONE)]);
        } else {
            self.model.set(node, Op::Sum, constant, &row.packed);
        }
        Ok(())
    }

    /// The node of the state that the machine is in at `pc`.
    fn state(&mut self, pc: Pc, stack: Stack, surprise: f32) -> NodeId {
        let Machine { code, slots, .. } = &self.machine;
        let (index, is_new) = self.states.insert(pc, stack, code.live[pc].ones().map(|slot| &slots[slot]));
        if is_new {
            let calculus = if let Instr::Head(calculus, _) = code.instrs[pc] { Some(calculus) } else { None };
            let most = if calculus == Some(Some(Calculus::Wlp)) { Model::ONE } else { self.ceiling };
            let node = self.model.add(Op::Unknown, most, &[]);
            self.model.nodes[node as usize].fixed_point = calculus.map(FixedPoint::of);
            self.nodes.push(node);
            self.open.push(Reverse((surprise.to_bits(), index as u32)));
        }
        self.nodes[index]
    }

    fn has_room(&self, pending: usize) -> Result<(), Stopped> {
        let size = self.model.size() + self.states.size + self.frames.size + pending;
        if size <= self.room { Ok(()) } else { Err(Stopped::Nodes(self.room)) }
    }
}

impl<'a> AsMut<Machine<'a>> for Builder<'a> {
    fn as_mut(&mut self) -> &mut Machine<'a> {
        &mut self.machine
    }
}
