//! From terms back to typed expressions.
//!
//! A term has no types, and moves negative summands about freely. So each operand is brought to the type
//! that its place needs, which is safe where the [signs](super#signs) say that it is not negative.

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use super::{Term, TermId, Terms};
use crate::ir::BinaryOp::{self, *};
use crate::ir::Direction::Down;
use crate::ir::UnaryOp::{Embed, Floor, Iverson, Minus, Not, PositivePart};
use crate::ir::{Expr, Quantifier, Type, Var};
use crate::{Error, Rational, Stopped};

/// A part with more nodes gets a `let` if it occurs twice, so that the result is linear in the graph.
const REPEATED: usize = 12;

impl Terms {
    /// An expression that fits `ty` and has the value of `term`, over the variables whose initial values it has.
    ///
    /// # Errors
    /// If it has a recursive sum or no typed form, or the budget runs out.
    pub fn read_back(&self, term: TermId, ty: &Type) -> Result<Expr, Error> {
        let named = self.initials().map(|(var, symbol)| (symbol, Expr::var(var))).collect();
        Some(Reader { terms: self, named }.scope(term, ty)?).filter(|expr| expr.fits(ty)).ok_or_else(no_form)
    }
}

struct Reader<'a> {
    terms: &'a Terms,
    /// The symbols in scope, and the parts that a `let` has named.
    named: FxHashMap<TermId, Expr>,
}

impl Reader<'_> {
    /// A term with a `let` for each large part that it repeats outside its quantifiers.
    fn scope(&mut self, root: TermId, ty: &Type) -> Result<Expr, Error> {
        let terms = self.terms;
        let mut leaves = Vec::new();
        let mut parts = terms.reachable([root], |part| {
            let is_new = !self.named.contains_key(&part);
            leaves.extend((is_new && terms[part].binder().is_some()).then_some(part));
            is_new && terms[part].binder().is_none()
        });
        let mut uses: FxHashMap<TermId, usize> = FxHashMap::default();
        parts
            .iter()
            .for_each(|&part| terms[part].for_each_child(|child| *uses.entry(child).or_default() += 1));
        parts.extend(leaves);
        parts.sort_unstable();
        let (mut sizes, mut lets) = (FxHashMap::default(), Vec::new());
        for part in parts {
            let mut size = if terms[part].binder().is_some() { REPEATED + 1 } else { 1 };
            terms[part].for_each_child(|child| size += sizes.get(&child).unwrap_or(&1));
            if size > REPEATED && uses.get(&part) > Some(&1) {
                let value = self.expr(part)?;
                let var = Var::new("part", value.ty().cloned().ok_or(Stopped::IllFormed)?);
                self.named.insert(part, Expr::var(&var));
                lets.push((part, var, value));
                size = 1;
            }
            sizes.insert(part, size);
        }
        let body = self.fitting(root, ty)?;
        Ok(lets.into_iter().rfold(body, |body, (part, var, value)| {
            self.named.remove(&part);
            body.substitute(&var, &value)
        }))
    }

    /// A term whose values lie in `ty`.
    fn fitting(&mut self, term: TermId, ty: &Type) -> Result<Expr, Error> {
        let mut expr = match &self.terms[term] {
            Term::Sum(constant, parts) if ty.is_unsigned() && !self.named.contains_key(&term) => {
                self.sum(constant, parts, true)?
            }
            _ => self.expr(term)?,
        };
        if expr.ty() == Some(&Type::EUReal) {
            // Nothing converts it. Its parent either takes it as it is or has no type.
            return Ok(expr);
        }
        if ty.fits(&Type::Int) && !expr.fits(&Type::Int) {
            expr = expr.unary(Floor);
        }
        Ok(if expr.fits(ty) { expr } else { expr.unary(PositivePart) })
    }

    /// The summands above 0 and those below, each side without its sign.
    fn sides(
        &mut self,
        constant: &Rational,
        parts: &[(TermId, Rational)],
    ) -> Result<[Option<Expr>; 2], Error> {
        let mut sides = [None, None];
        for (part, weight) in
            parts.iter().chain((!constant.is_zero()).then_some(&(TermId::ONE, constant.clone())))
        {
            let summand = match *part {
                TermId::ONE => Expr::number(weight.abs()),
                _ if weight.abs() == Rational::ONE => self.expr(*part)?,
                _ => joined(Mul, Expr::number(weight.abs()), self.expr(*part)?),
            };
            let side = &mut sides[usize::from(weight.is_negative())];
            *side =
                Some(side.take().into_iter().fold(summand, |summand, earlier| joined(Add, earlier, summand)));
        }
        Ok(sides)
    }

    fn sum(
        &mut self,
        constant: &Rational,
        parts: &[(TermId, Rational)],
        is_unsigned: bool,
    ) -> Result<Expr, Error> {
        let (extended, finite): (Vec<_>, Vec<_>) =
            parts.iter().cloned().partition(|(part, _)| self.terms.is_extended(*part));
        if let [Some(unbounded), _] = self.sides(&Rational::ZERO, &extended)? {
            // What is finite may be negative, though the whole is not.
            let [above, below] = self.sides(constant, &finite)?;
            if above.iter().chain(&below).all(|side| side.fits(&Type::UReal)) {
                let more = above.into_iter().fold(unbounded, |sum, above| sum.binary(Add, &above));
                return Ok(below.into_iter().fold(more, |sum, below| sum.binary(Sub, &below)));
            }
            let rest = self.sum(constant, &finite, false)?;
            return Ok(unbounded
                .binary(Add, &rest.unary(PositivePart))
                .binary(Sub, &rest.unary(Minus).unary(PositivePart)));
        }
        Ok(match self.sides(constant, parts)? {
            [above, None] => above.unwrap_or(Expr::number(0)),
            // A minimum with an `EUReal` has that type, at which `-` stops at 0.
            [Some(side), _] | [_, Some(side)] if !is_unsigned && !side.fits(&Type::Real) => {
                return Err(no_form());
            }
            [None, Some(below)] => below.unary(Minus),
            [Some(above), Some(below)]
                if is_unsigned || !(above.fits(&Type::UReal) && below.fits(&Type::UReal)) =>
            {
                joined(Sub, above, below)
            }
            [Some(above), Some(below)] => joined(Add, below.unary(Minus), above),
        })
    }

    /// A comparison with no negative summand on either side.
    fn comparison(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Result<Expr, Error> {
        let terms = self.terms;
        let (sum, bound, is_left) = match (&terms[a], &terms[b]) {
            (Term::Sum(..), Term::Number(bound)) => (a, bound, true),
            (Term::Number(bound), Term::Sum(..)) => (b, bound, false),
            _ => {
                let [x, y] = [self.expr(a)?, self.expr(b)?];
                return Ok(match (x.ty(), y.ty()) {
                    // What may be ∞ is never negative, so against it a negative number decides the matter.
                    (Some(Type::EUReal), Some(other)) | (Some(other), Some(Type::EUReal))
                        if !other.is_unsigned() =>
                    {
                        let (finite, zero) =
                            (if *other == *x.ty().unwrap_or(other) { &x } else { &y }, Expr::number(0));
                        let [low, high] = [&x, &y].map(|side| {
                            if side.fits(&Type::EUReal) { side.clone() } else { side.unary(PositivePart) }
                        });
                        let if_negative = if x.fits(&Type::EUReal) { op == Gt } else { op == Le };
                        Expr::ite(&finite.binary(Lt, &zero), &Expr::bool(if_negative), &low.binary(op, &high))
                    }
                    _ => joined(op, x, y),
                });
            }
        };
        let Term::Sum(constant, parts) = &terms[sum] else { return Err(Stopped::IllFormed.into()) };
        let [above, below] =
            self.sides(&(constant - bound), parts)?.map(|side| side.unwrap_or(Expr::number(0)));
        let compared = if is_left { joined(op, above, below) } else { joined(op, below, above) };
        if compared.ty().is_some() {
            return Ok(compared);
        }
        let (whole, bound) = (self.expr(sum)?, Expr::number(bound.clone().max(Rational::ZERO)));
        Ok(if is_left { whole.binary(op, &bound) } else { bound.binary(op, &whole) })
    }

    fn expr(&mut self, term: TermId) -> Result<Expr, Error> {
        self.terms.check()?;
        let expr = self.named.get(&term).cloned().map_or_else(|| deep(|| self.form(term)), Ok)?;
        expr.ty().ok_or_else(no_form)?;
        Ok(expr)
    }

    fn expectations(&mut self, op: BinaryOp, a: TermId, b: TermId) -> Result<Expr, Error> {
        Ok(self.fitting(a, &Type::EUReal)?.binary(op, &self.fitting(b, &Type::EUReal)?))
    }

    fn form(&mut self, term: TermId) -> Result<Expr, Error> {
        let terms = self.terms;
        let is_extended = |a, b| terms.is_extended(a) || terms.is_extended(b);
        Ok(match terms[term] {
            Term::Bool(value) => Expr::bool(value),
            Term::Number(ref value) => Expr::number(value.clone()),
            Term::Infinity => Expr::infinity(),
            Term::Not(inner) => match terms[inner] {
                _ if self.named.contains_key(&inner) => self.expr(inner)?.unary(Not),
                Term::Le(a, b) => self.comparison(Gt, a, b)?,
                Term::Eq(a, b) if !matches!(terms.sort(a), super::Sort::Other(_)) => {
                    self.comparison(Ne, a, b)?
                }
                _ => self.expr(inner)?.unary(Not),
            },
            Term::And(ref all) => {
                Expr::all(all.iter().map(|&part| self.expr(part)).collect::<Result<Vec<_>, _>>()?)
            }
            Term::Ite(condition, TermId::ONE, TermId::ZERO) => self.expr(condition)?.unary(Iverson),
            Term::Ite(condition, TermId::INFINITY, TermId::ZERO) => self.expr(condition)?.unary(Embed),
            Term::Ite(condition, a, b) if is_extended(a, b) => Expr::ite(
                &self.expr(condition)?,
                &self.fitting(a, &Type::EUReal)?,
                &self.fitting(b, &Type::EUReal)?,
            ),
            Term::Ite(condition, a, b) => {
                let (condition, [a, b]) = (self.expr(condition)?, joinable(self.expr(a)?, self.expr(b)?));
                Expr::ite(&condition, &a, &b)
            }
            Term::Eq(a, b) => self.comparison(Eq, a, b)?,
            Term::Le(a, b) => self.comparison(Le, a, b)?,
            Term::Sum(ref constant, ref parts) => {
                self.sum(constant, parts, terms.interval(term).is_unsigned())?
            }
            Term::Mul(a, b) if is_extended(a, b) => self.expectations(Mul, a, b)?,
            Term::Mul(a, b) => joined(Mul, self.expr(a)?, self.expr(b)?),
            Term::Div(signed, a, b) => self.quotient(Div, signed, [a, b], [Type::UReal, Type::Real])?,
            Term::Rem(signed, a, b) => self.quotient(Mod, signed, [a, b], [Type::UInt, Type::Int])?,
            Term::Floor(a) => self.expr(a)?.unary(Floor),
            Term::Monus(a, b) => self.expectations(Sub, a, b)?,
            Term::Meet(Down, a, b) if is_extended(a, b) && !terms.is_extended(term) => {
                // The result is finite, but no expression takes a finite number out of an `EUReal`.
                let capped = self.expectations(Min, a, b)?;
                let cap = if terms.is_extended(a) { b } else { a };
                terms.interval(cap).is_unsigned().then_some(capped).ok_or_else(no_form)?
            }
            Term::Meet(direction, a, b) if is_extended(a, b) => {
                self.expectations(direction.pick(Min, Max), a, b)?
            }
            Term::Meet(direction, a, b) if direction != Down && (a == TermId::ZERO || b == TermId::ZERO) => {
                let positive = if a == TermId::ZERO { b } else { a };
                let ty = if *terms.sort(positive) == super::Sort::Int { Type::UInt } else { Type::UReal };
                match terms[positive] {
                    Term::Sum(..) => self.fitting(positive, &ty)?,
                    _ => self.expr(positive)?.unary(PositivePart),
                }
            }
            Term::Meet(direction, a, b) => joined(direction.pick(Min, Max), self.expr(a)?, self.expr(b)?),
            Term::Implies(direction, a, b) => self.expectations(direction.pick(Implies, CoImplies), a, b)?,
            Term::Compare(direction, a, b) => self.expectations(direction.pick(Compare, CoCompare), a, b)?,
            Term::Extremum(_, ref binder) | Term::Forall(ref binder) => {
                let (quantifier, ty) = match terms[term] {
                    Term::Extremum(direction, _) => {
                        (direction.pick(Quantifier::Inf, Quantifier::Sup), Type::EUReal)
                    }
                    _ => (Quantifier::Forall, Type::Bool),
                };
                let var = |symbol: &TermId| {
                    if let Term::Symbol(own) = &terms[*symbol] {
                        Some(Var::new(&own.name, own.ty.clone()))
                    } else {
                        None
                    }
                };
                let vars: Vec<_> = binder.symbols.iter().filter_map(var).collect();
                // A name from outside may stand for a part in which these symbols are free.
                let oldest = binder.symbols.iter().min().copied().unwrap_or(term);
                let is_outer = |part: TermId| part < oldest || matches!(terms[part], Term::Symbol(_));
                let outer = self
                    .named
                    .iter()
                    .filter(|(part, _)| is_outer(**part))
                    .map(|(part, expr)| (*part, expr.clone()));
                let named =
                    outer.chain(binder.symbols.iter().copied().zip(vars.iter().map(Expr::var))).collect();
                Reader { terms, named }.scope(binder.body, &ty)?.quantify(quantifier, vars)
            }
            Term::Call(ref function, ref arguments) => {
                let func = function
                    .func
                    .ok_or_else(|| Error::NoValue("an average over `unif` has no closed form".into()))?;
                let arguments = arguments
                    .iter()
                    .zip(&function.parameters)
                    .map(|(&argument, ty)| self.fitting(argument, ty));
                terms.program()[func].call(func, arguments.collect::<Result<_, _>>()?)
            }
            Term::Len(list) => self.expr(list)?.len(),
            Term::Select(list, index) => self.expr(list)?.select(&self.fitting(index, &Type::UInt)?),
            Term::Store(list, index, value) => {
                let list = self.expr(list)?;
                let Some(Type::List(element)) = list.ty() else { return Err(Stopped::IllFormed.into()) };
                list.store(&self.fitting(index, &Type::UInt)?, &self.fitting(value, element)?)
            }
            Term::Symbol(_) | Term::IsInfinite(_) | Term::FinitePart(_) => {
                return Err(Stopped::IllFormed.into());
            }
        })
    }

    /// The type matters where the divisor may be 0, since that gives another unknown at each.
    fn quotient(
        &mut self,
        op: BinaryOp,
        signed: bool,
        operands: [TermId; 2],
        types: [Type; 2],
    ) -> Result<Expr, Error> {
        let ty = &types[usize::from(signed)];
        let (a, b) = (self.fitting(operands[0], ty)?, self.fitting(operands[1], ty)?);
        let needs_sign = signed
            && a.fits(&types[0])
            && b.fits(&types[0])
            && !self.terms.interval(operands[1]).excludes_zero();
        Ok(if needs_sign { a.unary(Minus).unary(Minus) } else { a }.binary(op, &b))
    }
}

fn no_form() -> Error {
    Error::NoValue("the result cannot be written in HeyVL".into())
}

/// `Int` and `UReal` have no common type, but both fit `Real`.
fn joinable(a: Expr, b: Expr) -> [Expr; 2] {
    let is_apart = a.ty().zip(b.ty()).is_some_and(|(a, b)| a.join(b).is_none());
    [a, b].map(|side| {
        if is_apart && side.ty() == Some(&Type::Int) { side.binary(Div, &Expr::number(1)) } else { side }
    })
}

fn joined(op: BinaryOp, a: Expr, b: Expr) -> Expr {
    let [a, b] = joinable(a, b);
    a.binary(op, &b)
}
