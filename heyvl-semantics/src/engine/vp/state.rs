//! Symbolic states.

use std::collections::{BTreeMap, VecDeque};

use crate::engine::terms::TermId;

/// The number of a variable that the program writes.
pub(super) type Slot = u32;

/// The values of the variables that were written and may still be read, ordered by slot. Any other
/// variable has its initial value, or its value cannot matter.
///
/// Variables mostly die in the order they were written, or in the reverse, and both ends are cheap.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct State(VecDeque<(Slot, TermId)>);

impl State {
    fn find(&self, slot: Slot) -> Result<usize, usize> {
        self.0.binary_search_by_key(&slot, |&(slot, _)| slot)
    }

    pub(super) fn get(&self, slot: Slot) -> Option<TermId> {
        self.find(slot).ok().map(|index| self.0[index].1)
    }

    /// Sets or forgets a variable, and returns what it held.
    fn replace(&mut self, slot: Slot, value: Option<TermId>) -> Option<TermId> {
        match (self.find(slot), value) {
            (Ok(index), Some(value)) => Some(std::mem::replace(&mut self.0[index].1, value)),
            (Ok(index), None) => self.0.remove(index).map(|(_, old)| old),
            (Err(index), Some(value)) => {
                self.0.insert(index, (slot, value));
                None
            }
            (Err(_), None) => None,
        }
    }

    pub(super) fn set(&mut self, slot: Slot, value: TermId) {
        self.replace(slot, Some(value));
    }

    pub(super) fn forget(&mut self, slots: &[Slot]) {
        for &slot in slots {
            self.replace(slot, None);
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (Slot, TermId)> {
        self.0.iter().copied()
    }

    pub(super) fn size(&self) -> usize {
        self.0.len()
    }
}

/// The value that each of some variables has, if it has one.
pub(super) type Changes = BTreeMap<Slot, Option<TermId>>;

/// Changes a state so that this can be undone. A branch then costs what it writes, and not a copy
/// of the whole state.
#[derive(Default)]
pub(super) struct Journal {
    /// For each open branch, innermost last, what its changes have overwritten.
    overwritten: Vec<Vec<(Slot, Option<TermId>)>>,
}

impl Journal {
    pub(super) fn open(&mut self) {
        self.overwritten.push(Vec::new());
    }

    pub(super) fn put(&mut self, state: &mut State, slot: Slot, value: Option<TermId>) {
        let old = state.replace(slot, value);
        if let Some(branch) = self.overwritten.last_mut().filter(|_| old != value) {
            branch.push((slot, old));
        }
    }

    pub(super) fn forget(&mut self, state: &mut State, slots: &[Slot]) {
        slots.iter().for_each(|&slot| self.put(state, slot, None));
    }

    /// Takes `state` back to where the innermost branch was opened, and returns what that had made of it.
    pub(super) fn undo(&mut self, state: &mut State) -> Changes {
        let mut changes = Changes::new();
        for (slot, old) in self.overwritten.pop().into_iter().flatten().rev() {
            changes.entry(slot).or_insert(state.replace(slot, old));
        }
        changes
    }
}
