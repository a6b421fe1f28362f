//! Rust's operators on expressions, so that a frontend can write `x + y` for the tree of that sum.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Rem, Sub};

use super::{BinaryOp, Expr, UnaryOp};

macro_rules! binary {
    ($($name:ident $method:ident $op:ident),*) => {$(
        impl $name for Expr {
            type Output = Expr;

            fn $method(self, right: Expr) -> Expr {
                Expr::binary(BinaryOp::$op, self, right)
            }
        }
    )*};
}

binary!(Add add Add, Sub sub Sub, Mul mul Mul, Div div Div, Rem rem Mod, BitAnd bitand And, BitOr bitor Or);

impl Neg for Expr {
    type Output = Expr;

    fn neg(self) -> Expr {
        Expr::unary(UnaryOp::Minus, self)
    }
}

impl Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr::unary(UnaryOp::Not, self)
    }
}

impl Expr {
    /// The same finite number as an `Int` or a `Real`, so that `-` on it does not stop at 0.
    #[must_use]
    pub fn signed(self) -> Expr {
        -(-self)
    }
}
