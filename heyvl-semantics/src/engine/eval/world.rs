//! What a program leaves open: the values that a havoc tries, and the results of undefined operations.

use crate::Value;
use crate::ir::{Direction, FuncId, Var};

/// An operation whose result the program does not settle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// A func without a body.
    Call(FuncId),
    /// `len` of an opaque list.
    Len,
    /// `select` from an opaque list.
    Select,
    /// `store` into an opaque list.
    Store,
    /// `a / 0` at a signed or an unsigned type.
    DivByZero(bool),
    /// `a % 0` at a signed or an unsigned type.
    RemByZero(bool),
}

/// Settles some of what a program leaves open. Results then hold only in this world.
pub trait World {
    /// The values to try for a variable that is no Boolean: in a havoc with this direction, or else
    /// under a quantifier. `None` stands for all other values, and so does an empty list.
    fn range(&self, var: &Var, havoc: Option<Direction>) -> Vec<Option<Value>> {
        let _ = (var, havoc);
        Vec::new()
    }

    /// The result of an operation, if it is known.
    fn apply(&self, operation: Operation, arguments: &[Value]) -> Option<Value> {
        let _ = (operation, arguments);
        None
    }
}

/// Lets each variable range over just those of these values that lie in its type, if any do. That is
/// right only for programs that confine their variables so.
impl World for Vec<Value> {
    fn range(&self, var: &Var, _: Option<Direction>) -> Vec<Option<Value>> {
        self.iter().filter(|value| value.lies_in(var.ty())).cloned().map(Some).collect()
    }
}
