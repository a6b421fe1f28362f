//! The box through which trees recurse.

use std::fmt;

use crate::deep;

/// A box that can be cloned, compared, shown and dropped however deep its content is.
pub(super) struct Node<T>(Option<Box<T>>);

impl<T> Node<T> {
    pub(super) fn new(content: T) -> Self {
        Self(Some(Box::new(content)))
    }

    pub(super) fn get(&self) -> &T {
        self.0.as_ref().expect("only `drop` empties a node")
    }

    pub(super) fn get_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("only `drop` empties a node")
    }
}

impl<T: Clone> Clone for Node<T> {
    fn clone(&self) -> Self {
        deep(|| Self(self.0.clone()))
    }
}

impl<T: PartialEq> PartialEq for Node<T> {
    fn eq(&self, other: &Self) -> bool {
        deep(|| self.0 == other.0)
    }
}

impl<T: Eq> Eq for Node<T> {}

impl<T: fmt::Debug> fmt::Debug for Node<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Indented output passes through one adapter per level, on a stack that `deep` cannot see.
        deep(|| write!(f, "{:?}", self.get()))
    }
}

impl<T> Drop for Node<T> {
    fn drop(&mut self) {
        deep(|| self.0 = None);
    }
}
