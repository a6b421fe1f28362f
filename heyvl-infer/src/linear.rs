//! Linear functions of the numbers of a state.

use heyvl_semantics::Rational;
use heyvl_semantics::ir::{BinaryOp, Expr, ExprKind, Type, UnaryOp, Var};
use heyvl_syntax::deep;

/// It has a coefficient for each variable whose type is a number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Linear {
    pub(crate) coefficients: Vec<Rational>,
    pub(crate) constant: Rational,
}

pub(crate) fn numbers(vars: &[Var]) -> impl Iterator<Item = &Var> {
    vars.iter().filter(|var| var.ty().is_number())
}

pub(crate) fn dot(a: &[Rational], b: &[Rational]) -> Rational {
    a.iter().zip(b).filter(|(a, _)| !a.is_zero()).map(|(a, b)| a * b).sum()
}

/// The greatest number of which all are whole multiples, or 1 if all are 0.
pub(crate) fn content(numbers: &[Rational]) -> Rational {
    let content = numbers.iter().fold(Rational::ZERO, |content, number| content.gcd(number));
    if content.is_zero() { Rational::ONE } else { content }
}

impl Linear {
    /// `expr`, read as if subtraction did not stop at 0.
    pub(crate) fn of(expr: &Expr, vars: &[Var]) -> Option<Linear> {
        let unit = |one: Option<&Var>, constant| Linear {
            coefficients: numbers(vars).map(|var| u64::from(Some(var) == one).into()).collect(),
            constant,
        };
        Some(match expr.kind() {
            ExprKind::Number(number) => unit(None, number.clone()),
            ExprKind::Var(var) if var.ty().is_number() && vars.contains(var) => {
                unit(Some(var), Rational::ZERO)
            }
            ExprKind::Unary(UnaryOp::Minus, operand) => deep(|| Linear::of(operand, vars))?.negated(),
            ExprKind::Binary(op, left, right) => {
                let (a, b) = deep(|| Linear::of(left, vars).zip(Linear::of(right, vars)))?;
                match op {
                    BinaryOp::Add => a.minus(&b.negated()),
                    BinaryOp::Sub => a.minus(&b),
                    BinaryOp::Mul if a.is_constant() => b.times(&a.constant),
                    BinaryOp::Mul if b.is_constant() => a.times(&b.constant),
                    BinaryOp::Div if b.is_constant() => a.times(&Rational::ONE.checked_div(&b.constant)?),
                    _ => return None,
                }
            }
            _ => return None,
        })
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.coefficients.iter().all(Rational::is_zero)
    }

    /// The variables that it depends on.
    pub(crate) fn vars<'a>(&'a self, vars: &'a [Var]) -> impl Iterator<Item = &'a Var> {
        numbers(vars).zip(&self.coefficients).filter(|(_, factor)| !factor.is_zero()).map(|(var, _)| var)
    }

    pub(crate) fn is_whole(&self, vars: &[Var]) -> bool {
        self.vars(vars).all(|var| var.ty().fits(&Type::Int))
    }

    pub(crate) fn at(&self, point: &[Rational]) -> Rational {
        &dot(&self.coefficients, point) + &self.constant
    }

    pub(crate) fn times(&self, factor: &Rational) -> Linear {
        let coefficients = self.coefficients.iter().map(|own| own * factor).collect();
        Linear { coefficients, constant: &self.constant * factor }
    }

    pub(crate) fn negated(&self) -> Linear {
        self.times(&-Rational::ONE)
    }

    pub(crate) fn minus(&self, other: &Linear) -> Linear {
        let coefficients = self.coefficients.iter().zip(&other.coefficients).map(|(a, b)| a - b).collect();
        Linear { coefficients, constant: &self.constant - &other.constant }
    }

    pub(crate) fn plus(&self, constant: Rational) -> Linear {
        Linear { coefficients: self.coefficients.clone(), constant: &self.constant + &constant }
    }

    /// The positive multiple whose coefficients are whole numbers without a common divisor.
    pub(crate) fn primitive(&self) -> Linear {
        self.times(&(Rational::ONE / content(&self.coefficients)))
    }

    /// Two sums without a negative factor, whose difference it is.
    pub(crate) fn sides(&self, vars: &[Var]) -> [Expr; 2] {
        [self.clone(), self.negated()].map(|side| {
            let terms =
                numbers(vars).map(Expr::var).zip(side.coefficients).chain([(Expr::number(1), side.constant)]);
            crate::terms::sum(terms.filter(|(_, factor)| factor.is_positive()))
        })
    }

    /// Itself where that is positive, and 0 elsewhere.
    pub(crate) fn positive_part(&self, vars: &[Var]) -> Expr {
        let [plus, minus] = self.sides(vars);
        crate::terms::monus(&plus, &minus)
    }
}

/// The span of some vectors, as a basis in reduced echelon form.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Span(Vec<(usize, Vec<Rational>)>);

impl Span {
    /// Returns whether it grew.
    pub(crate) fn add(&mut self, vector: &[Rational]) -> bool {
        if self.0.len() == vector.len() {
            return false;
        }
        let eliminate = |vector: &mut Vec<Rational>, pivot: usize, row: &[Rational]| {
            let factor = vector[pivot].clone();
            if !factor.is_zero() {
                vector.iter_mut().zip(row).for_each(|(own, other)| *own = &*own - &(&factor * other));
            }
        };
        let mut vector = vector.to_vec();
        self.0.iter().for_each(|(pivot, row)| eliminate(&mut vector, *pivot, row));
        let Some(pivot) = vector.iter().position(|own| !own.is_zero()) else { return false };
        let vector = Vec::from_iter(vector.iter().map(|own| own / &vector[pivot]));
        self.0.iter_mut().for_each(|(_, row)| eliminate(row, pivot, &vector));
        self.0.push((pivot, vector));
        true
    }

    /// Whether this coordinate does not follow from the earlier ones.
    pub(crate) fn is_independent(&self, index: usize) -> bool {
        self.0.iter().any(|(pivot, _)| *pivot == index)
    }

    /// For each other coordinate, a vector that is orthogonal to the span and says how it follows.
    pub(crate) fn equations(&self) -> impl Iterator<Item = Vec<Rational>> {
        let size = self.0.first().map_or(0, |(_, row)| row.len());
        (0..size).filter(|&index| !self.is_independent(index)).map(move |index| {
            let mut equation = vec![Rational::ZERO; size];
            equation[index] = Rational::ONE;
            self.0.iter().for_each(|(pivot, row)| equation[*pivot] = -&row[index]);
            equation
        })
    }
}
