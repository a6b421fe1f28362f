//! Lists as exact values.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use crate::{Rational, Value};

/// The elements that are printed.
const SHOWN: u64 = 12;

/// A length, and a value at every index. It is `==` to another only if they agree past the end too.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct List {
    length: Rational,
    /// The value at all but finitely many indices.
    usual: Value,
    /// None of these is the usual value, so one list has one form.
    others: BTreeMap<Rational, Value>,
}

impl List {
    /// The list of this length with `element` at every index.
    pub fn filled(length: Rational, element: Value) -> Self {
        Self { length, usual: element, others: BTreeMap::new() }
    }

    /// `len(self)`
    pub fn length(&self) -> &Rational {
        &self.length
    }

    /// `select(self, index)`
    pub fn select(&self, index: &Rational) -> &Value {
        self.others.get(index).unwrap_or(&self.usual)
    }

    /// `store(self, index, value)`
    #[must_use]
    pub fn store(&self, index: Rational, value: Value) -> List {
        let mut changed = self.clone();
        match value == self.usual {
            true => changed.others.remove(&index),
            false => changed.others.insert(index, value),
        };
        changed
    }

    /// HeyVL's `==`, which looks only below the length.
    pub fn equals(&self, other: &List) -> bool {
        let same = |a: &Value, b: &Value| match (a, b) {
            (Value::List(a), Value::List(b)) => a.equals(b),
            _ => a == b,
        };
        let mut special: Vec<_> =
            self.others.keys().chain(other.others.keys()).filter(|&index| *index < self.length).collect();
        special.sort();
        special.dedup();
        self.length == other.length
            && special.iter().all(|index| same(self.select(index), other.select(index)))
            && (Rational::from(special.len() as u64) == self.length || same(&self.usual, &other.usual))
    }

    /// Every value at any index, some of them twice.
    pub fn elements(&self) -> impl Iterator<Item = &Value> {
        self.others.values().chain([&self.usual])
    }
}

impl From<List> for Value {
    fn from(list: List) -> Self {
        Value::List(Arc::new(list))
    }
}

impl fmt::Display for List {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = self.length.to_u64().unwrap_or(SHOWN).min(SHOWN);
        let mut parts: Vec<_> = (0..shown).map(|index| self.select(&index.into()).to_string()).collect();
        parts.extend((self.length > shown.into()).then(|| format!("… of length {}", self.length)));
        write!(f, "[{}]", parts.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_lists_may_differ_past_the_end() {
        let zeros = List::filled(2.into(), 0.into());
        let patched = List::filled(2.into(), 7.into()).store(0.into(), 0.into());
        assert!(!zeros.equals(&patched));
        let patched = patched.store(1.into(), 0.into());
        assert!(zeros.equals(&patched) && zeros != patched);
        assert!(!zeros.equals(&List::filled(3.into(), 0.into())));
        assert_eq!(zeros.store(5.into(), 1.into()).store(5.into(), 0.into()), zeros);
    }
}
