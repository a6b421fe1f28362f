//! States and call stacks, packed into words so that each is kept once.

use heyvl_semantics::Value;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::val::Val;
use crate::code::{Pc, Slot};

/// Names a call stack. The empty one is 0.
pub(super) type Stack = u32;

/// A table of points of a run: each an instruction, a call stack, and the values of some slots.
#[derive(Default)]
pub(super) struct Store {
    points: IndexSet<Box<[u64]>, FxBuildHasher>,
    /// The values that do not fit a word.
    long: IndexSet<Val, FxBuildHasher>,
    key: Vec<u64>,
    /// Roughly the words that all of it takes.
    pub(super) size: usize,
}

impl Store {
    /// The index of a point, and whether it is new.
    pub(super) fn insert<'a>(
        &mut self,
        pc: Pc,
        stack: Stack,
        values: impl Iterator<Item = &'a Val>,
    ) -> (usize, bool) {
        self.key.clear();
        self.key.push((pc as u64) << 32 | u64::from(stack));
        for value in values {
            let word = self.pack(value);
            self.key.push(word);
        }
        if let Some(index) = self.points.get_index_of(&self.key[..]) {
            return (index, false);
        }
        self.size += self.key.len() + 8;
        self.points.insert_full(self.key[..].into())
    }

    fn pack(&mut self, value: &Val) -> u64 {
        match value {
            Val::Int(whole) if (whole << 2) >> 2 == *whole => (whole << 2) as u64,
            Val::Bool(truth) => u64::from(*truth) << 2 | 1,
            _ => {
                let (index, is_new) = self.long.insert_full(value.clone());
                if is_new {
                    let elements =
                        if let Val::Other(Value::List(list)) = value { list.elements().count() } else { 0 };
                    self.size += 8 + value.bits() as usize / 32 + 12 * elements;
                }
                (index as u64) << 2 | 2
            }
        }
    }

    pub(super) fn place(&self, index: usize) -> (Pc, Stack) {
        let word = self.points[index][0];
        ((word >> 32) as Pc, word as Stack)
    }

    /// The values of a point, each with the next of `slots`.
    pub(super) fn values(
        &self,
        index: usize,
        slots: impl Iterator<Item = Slot>,
    ) -> impl Iterator<Item = (Slot, Val)> {
        slots.zip(self.points[index][1..].iter().map(|&word| match word & 3 {
            0 => Val::Int(word as i64 >> 2),
            1 => Val::Bool(word >> 2 == 1),
            _ => self.long[(word >> 2) as usize].clone(),
        }))
    }
}
