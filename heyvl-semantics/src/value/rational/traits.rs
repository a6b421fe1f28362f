//! The operators on owned numbers, and conversions to and from other types.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use heyvl_syntax::ast;

use super::Rational;

/// # Panics
/// If the divisor is 0, as for Rust's integers. [`Rational::checked_div`] does not.
impl Div for &Rational {
    type Output = Rational;

    fn div(self, divisor: &Rational) -> Rational {
        self.checked_div(divisor).expect("attempt to divide by zero")
    }
}

macro_rules! owned {
    ($($name:ident $method:ident $assigning:ident $assign:ident),*) => {$(
        impl $name for Rational {
            type Output = Rational;

            fn $method(self, other: Rational) -> Rational {
                (&self).$method(&other)
            }
        }

        impl $assigning for Rational {
            fn $assign(&mut self, other: Rational) {
                *self = (&*self).$method(&other);
            }
        }
    )*};
}

// With an operand of each kind, `&a * &b.into()` would no longer compile in existing programs.
owned!(Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign, Div div DivAssign div_assign);

impl Neg for Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        -&self
    }
}

impl Sum for Rational {
    fn sum<I: Iterator<Item = Rational>>(summands: I) -> Rational {
        summands.fold(Rational::ZERO, Add::add)
    }
}

impl Product for Rational {
    fn product<I: Iterator<Item = Rational>>(factors: I) -> Rational {
        factors.fold(Rational::ONE, Mul::mul)
    }
}

/// A literal, under a unary minus if it is negative.
impl From<Rational> for ast::Expr {
    fn from(value: Rational) -> Self {
        let size =
            ast::Expr::number(value.abs().to_string().parse().expect("a fraction prints as a literal"));
        if value.is_negative() { -size } else { size }
    }
}

#[cfg(feature = "num-0_4")]
mod num {
    use num_bigint::BigInt;
    use num_rational::BigRational;

    use super::Rational;

    impl From<BigInt> for Rational {
        fn from(value: BigInt) -> Self {
            Rational::from_big(value.into())
        }
    }

    impl From<BigRational> for Rational {
        fn from(value: BigRational) -> Self {
            Rational::from_big(value.reduced())
        }
    }

    impl From<Rational> for BigRational {
        fn from(value: Rational) -> Self {
            value.big().into_owned()
        }
    }

    #[test]
    fn a_fraction_survives_the_way_there_and_back() {
        let unreduced = BigRational::new_raw(BigInt::from(6) << 70, (-4).into());
        let value = Rational::from(unreduced.clone());
        assert_eq!(value, Rational::from(BigInt::from(-3) << 69));
        assert_eq!(BigRational::from(value), unreduced);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn owned_numbers_compute_like_borrowed_ones() {
        let mut total: Rational = (1..=3).map(|n| Rational::ONE / n.into()).sum();
        total -= (2..=3).map(Rational::from).product();
        assert_eq!(ast::Expr::from(total.clone()).to_string(), "-(25 / 6)");
        assert_eq!((-total).to_string(), "25/6");
    }
}
