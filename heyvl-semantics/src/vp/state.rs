//! Symbolic states.

use crate::terms::TermId;

/// The number of a variable that the program writes.
pub(super) type Slot = u32;

/// The values of the variables that were written and may still be read, ordered by slot. Any other
/// variable has its initial value, or its value cannot matter.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State(Vec<(Slot, TermId)>);

impl State {
    fn find(&self, slot: Slot) -> Result<usize, usize> {
        self.0.binary_search_by_key(&slot, |&(slot, _)| slot)
    }

    pub(super) fn get(&self, slot: Slot) -> Option<TermId> {
        self.find(slot).ok().map(|index| self.0[index].1)
    }

    pub(super) fn set(&mut self, slot: Slot, value: TermId) {
        match self.find(slot) {
            Ok(index) => self.0[index].1 = value,
            Err(index) => self.0.insert(index, (slot, value)),
        }
    }

    pub(super) fn forget(&mut self, slots: &[Slot]) {
        for &slot in slots {
            if let Ok(index) = self.find(slot) {
                self.0.remove(index);
            }
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (Slot, TermId)> {
        self.0.iter().copied()
    }

    pub(super) fn size(&self) -> usize {
        self.0.len()
    }

    /// The slots in which two states differ, in order.
    pub(super) fn differences(&self, other: &State) -> Vec<Slot> {
        let unmatched = |a: &State, b: &State| {
            a.0.iter()
                .filter(|&&(slot, value)| b.get(slot) != Some(value))
                .map(|&(slot, _)| slot)
                .collect::<Vec<_>>()
        };
        let mut slots = [unmatched(self, other), unmatched(other, self)].concat();
        slots.sort_unstable();
        slots.dedup();
        slots
    }
}
