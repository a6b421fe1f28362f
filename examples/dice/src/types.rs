//! Dice's types, and how a value lies flat as Booleans and integers.

use indexmap::IndexMap;

use crate::limits::{self, deep};
use crate::{MAX_QUOTED, quoted};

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

    /// Whether a type is the same as one of `others`.
    pub(crate) fn is_same(&self, id: TypeId, others: &Types, other: TypeId) -> bool {
        deep(|| match (self.get(id), others.get(other)) {
            (Type::Pair(a, b), Type::Pair(c, d)) => self.is_same(a, others, c) && self.is_same(b, others, d),
            (Type::List(a), Type::List(b)) => self.is_same(a, others, b),
            (own, other) => own == other,
        })
    }

    /// The type as it is written, for a message.
    pub(crate) fn spell(&self, id: TypeId) -> String {
        self.quote(id, false)
    }

    /// The value of this type whose leaves are all zero, for a message.
    pub(crate) fn spell_zero(&self, id: TypeId) -> String {
        self.quote(id, true)
    }

    /// Appends the value that the next of `leaves` make.
    pub(crate) fn write_value(&self, id: TypeId, leaves: &mut dyn Iterator<Item = u128>, text: &mut String) {
        crate::limits::deep(|| match self.get(id) {
            Type::Bool => *text += if leaves.next() == Some(1) { "true" } else { "false" },
            Type::Int(width) => *text += &format!("int({width}, {})", leaves.next().unwrap_or(0)),
            Type::Pair(first, second) => {
                for (before, part) in [("(", first), (", ", second)] {
                    *text += before;
                    self.write_value(part, leaves, text);
                }
                *text += ")";
            }
            Type::List(element) => {
                let (length, mut elements) = (leaves.next().unwrap_or(0), vec![String::new(); self.capacity]);
                elements.iter_mut().for_each(|text| self.write_value(element, leaves, text));
                elements.truncate(length as usize);
                *text += &format!("[{}]", elements.join(", "));
            }
        });
    }

    fn quote(&self, id: TypeId, as_zero: bool) -> String {
        let mut text = String::new();
        self.write(id, as_zero, &mut text);
        quoted(&text)
    }

    /// Leaves out what no message would show, since a short program can have a huge type.
    fn write(&self, id: TypeId, as_zero: bool, text: &mut String) {
        if text.len() > MAX_QUOTED {
            return;
        }
        match self.get(id) {
            Type::Bool => *text += if as_zero { "false" } else { "bool" },
            Type::Int(width) => *text += &format!("int({width}{})", if as_zero { ", 0" } else { "" }),
            Type::Pair(first, second) => {
                *text += "(";
                self.write(first, as_zero, text);
                *text += ", ";
                self.write(second, as_zero, text);
                *text += ")";
            }
            Type::List(element) => {
                *text += if as_zero { "[] : list(" } else { "list(" };
                self.write(element, false, text);
                *text += ")";
            }
        }
    }
}

pub(crate) fn bit_length(value: u64) -> u32 {
    u64::BITS - value.leading_zeros()
}
