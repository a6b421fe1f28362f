//! Dice's types, and how a value lies flat as Booleans and integers.

use indexmap::IndexMap;

use crate::limits::{self, deep};

/// A type. Equal types of one [`Types`] have equal ids.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Type {
    Bool,
    /// With this many bits.
    Int(u32),
    /// Its leaves are those of the first component, then those of the second.
    Pair(TypeId, TypeId),
    /// Its leaves are the length, then one slot for each element that fits. Unused slots are zero.
    List(TypeId),
}

/// The type of one leaf of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Bool,
    Int(u32),
}

/// The types of one program, each with its number of leaves.
#[derive(Clone, Debug)]
pub(crate) struct Types {
    all: IndexMap<Type, usize>,
    capacity: usize,
}

impl Types {
    /// `capacity` is the most elements that a list holds.
    pub(crate) fn new(capacity: usize) -> Self {
        Self { all: IndexMap::new(), capacity: capacity.max(1) }
    }

    pub(crate) fn capacity(&self) -> usize {
        self.capacity
    }

    /// The width of a list's length.
    pub(crate) fn length_width(&self) -> u32 {
        bit_length(self.capacity as u64)
    }

    /// There is no id for a type with too many leaves.
    pub(crate) fn intern(&mut self, ty: Type) -> Option<TypeId> {
        let leaves = match ty {
            Type::Bool | Type::Int(_) => 1,
            Type::Pair(first, second) => self.leaves(first) + self.leaves(second),
            Type::List(element) => self.leaves(element).checked_mul(self.capacity)?.checked_add(1)?,
        };
        (leaves <= limits::LEAVES).then(|| TypeId(self.all.insert_full(ty, leaves).0))
    }

    pub(crate) fn get(&self, id: TypeId) -> Type {
        *self.all.get_index(id.0).expect("ids come from `intern`").0
    }

    pub(crate) fn leaves(&self, id: TypeId) -> usize {
        self.all[id.0]
    }

    /// The sort of each leaf.
    pub(crate) fn sorts(&self, id: TypeId) -> Vec<Sort> {
        let (mut sorts, mut pending) = (Vec::new(), vec![id]);
        while let Some(id) = pending.pop() {
            match self.get(id) {
                Type::Bool => sorts.push(Sort::Bool),
                Type::Int(width) => sorts.push(Sort::Int(width)),
                Type::Pair(first, second) => pending.extend([second, first]),
                Type::List(element) => {
                    sorts.push(Sort::Int(self.length_width()));
                    pending.extend(std::iter::repeat_n(element, self.capacity));
                }
            }
        }
        sorts
    }

    /// The type as it is written.
    pub(crate) fn spell(&self, id: TypeId) -> String {
        deep(|| match self.get(id) {
            Type::Bool => "bool".into(),
            Type::Int(width) => format!("int({width})"),
            Type::Pair(first, second) => format!("({}, {})", self.spell(first), self.spell(second)),
            Type::List(element) => format!("list({})", self.spell(element)),
        })
    }

    /// The value of this type whose leaves are all zero, as it is written.
    pub(crate) fn spell_zero(&self, id: TypeId) -> String {
        deep(|| match self.get(id) {
            Type::Bool => "false".into(),
            Type::Int(width) => format!("int({width}, 0)"),
            Type::Pair(first, second) => format!("({}, {})", self.spell_zero(first), self.spell_zero(second)),
            Type::List(_) => format!("[] : {}", self.spell(id)),
        })
    }
}

pub(crate) fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}
