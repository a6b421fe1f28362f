//! Limits of rational and geometric sequences.
//!
//! Every result holds under conditions on the other unknowns, such as a ratio below 1. They are
//! collected on the way, and the limit may be used only where all hold.

use heyvl_semantics::Rational;
use heyvl_semantics::engine::terms::{Sort, Term, TermId, Terms};
use heyvl_semantics::ir::{Direction, Type};
use rustc_hash::FxHashMap;

use super::fold::Split;
use super::range::mentions;

/// The terms that are looked at for one limit.
const STEPS: usize = 200;
/// A geometric sequence falls faster than any power of the index, and so than this one.
const VANISHING: i32 = -16;

/// The sequence divided by `index ^ degree` tends to `leading`, which may be 0.
#[derive(Clone, Copy)]
struct Asymptote {
    degree: i32,
    leading: TermId,
}

impl Asymptote {
    /// The limit on dividing by a power that is at least its own.
    fn at(self, degree: i32) -> TermId {
        if self.degree == degree { self.leading } else { TermId::ZERO }
    }
}

/// `f(k + 1) = offset + ratio * f(k)` for all k, and `first` is `f(0)`.
struct Recurrence {
    offset: TermId,
    ratio: TermId,
    first: TermId,
}

/// A condition, and under it the limit of a sequence of expectations as `index` grows.
pub(super) fn of(terms: &mut Terms, index: TermId, sequence: Split) -> Option<(TermId, TermId)> {
    let mut analysis = Analysis { terms, index, path: TermId::TRUE, conditions: Vec::new(), steps: STEPS };
    let is_infinite = analysis.eventually(sequence.infinite)?;
    let limit = analysis.branch(is_infinite, false, |analysis| analysis.limit(sequence.finite))?;
    let conditions = analysis.conditions;
    Some((terms.all(conditions), terms.ite(is_infinite, TermId::INFINITY, limit)))
}

struct Analysis<'a> {
    terms: &'a mut Terms,
    index: TermId,
    /// What holds for all large indices in the present branch.
    path: TermId,
    conditions: Vec<TermId>,
    steps: usize,
}

impl Analysis<'_> {
    fn require(&mut self, condition: TermId) {
        self.conditions.push(self.terms.only_if(self.path, condition));
    }

    fn require_nonzero(&mut self, term: TermId) {
        let is_zero = self.terms.eq(term, TermId::ZERO);
        let condition = self.terms.not(is_zero);
        self.require(condition);
    }

    fn branch<T>(&mut self, condition: TermId, holds: bool, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.path;
        self.path =
            if holds { self.terms.and(outer, condition) } else { self.terms.and_not(outer, condition) };
        let result = inside(self);
        self.path = outer;
        result
    }

    /// Whether a term does not mention the index. None once the steps are used up.
    fn is_fixed(&mut self, term: TermId) -> Option<bool> {
        self.steps = self.steps.checked_sub(1)?;
        Some(!mentions(self.terms, term, self.index))
    }

    /// The limit of a sequence that is never negative.
    fn limit(&mut self, term: TermId) -> Option<TermId> {
        if let Term::Ite(condition, a, b) = self.terms[term] {
            let condition = self.eventually(condition)?;
            let [a, b] = [(a, true), (b, false)]
                .map(|(side, holds)| self.branch(condition, holds, |analysis| analysis.limit(side)));
            return Some(self.terms.ite(condition, a?, b?));
        }
        let asymptote = self.asymptote(term)?;
        if asymptote.degree <= 0 {
            return Some(self.terms.meet(Direction::Up, asymptote.at(0), TermId::ZERO));
        }
        self.require_nonzero(asymptote.leading);
        Some(TermId::INFINITY)
    }

    /// The value that a condition has for all large indices.
    fn eventually(&mut self, condition: TermId) -> Option<TermId> {
        match self.terms[condition].clone() {
            _ if self.is_fixed(condition)? => Some(condition),
            Term::Not(_) | Term::And(_) | Term::Ite(..) => {
                let mut children = Vec::new();
                self.terms[condition].for_each_child(|child| children.push(child));
                let children: Vec<_> =
                    children.into_iter().map(|child| self.eventually(child)).collect::<Option<_>>()?;
                Some(self.terms.rebuild(condition, &children))
            }
            Term::Le(a, b) | Term::Eq(a, b) if self.is_finite(a) && self.is_finite(b) => {
                let difference = self.terms.difference(a, b);
                let leading = self.asymptote(difference)?.leading;
                self.require_nonzero(leading);
                Some(self.terms.rebuild(condition, &[leading, TermId::ZERO]))
            }
            _ => None,
        }
    }

    fn is_finite(&self, term: TermId) -> bool {
        matches!(self.terms.sort(term), Sort::Int | Sort::Real)
    }

    fn asymptote(&mut self, term: TermId) -> Option<Asymptote> {
        self.is_finite(term).then_some(())?;
        let (degree, leading) = match self.terms[term].clone() {
            _ if term == self.index => (1, TermId::ONE),
            _ if term == TermId::ZERO => (VANISHING, term),
            _ if self.is_fixed(term)? => (0, term),
            Term::Sum(constant, parts) => {
                let parts =
                    parts.iter().cloned().chain((!constant.is_zero()).then_some((TermId::ONE, constant)));
                let parts: Vec<_> = parts
                    .map(|(part, weight)| Some((self.asymptote(part)?, weight)))
                    .collect::<Option<_>>()?;
                let degree = parts.iter().map(|(part, _)| part.degree).max()?;
                (
                    degree,
                    self.terms.weighted(&Vec::from_iter(
                        parts.into_iter().map(|(part, weight)| (part.at(degree), weight)),
                    )),
                )
            }
            Term::Mul(a, b) => {
                let (a, b) = (self.asymptote(a)?, self.asymptote(b)?);
                (a.degree + b.degree, self.terms.mul(a.leading, b.leading))
            }
            Term::Div(_, a, b) => return self.quotient(a, b),
            Term::Meet(direction, a, b) => {
                let (x, y) = (self.asymptote(a)?, self.asymptote(b)?);
                let degree = x.degree.max(y.degree);
                // If one side outgrows the other, the other may still be the one that is taken.
                let (low, high) = direction.pick((x, y), (y, x));
                let is_first = self.terms.lt(low.at(degree), high.at(degree));
                match (is_first, self.terms.lt(high.at(degree), low.at(degree))) {
                    (TermId::TRUE, _) => return Some(x),
                    (_, TermId::TRUE) => return Some(y),
                    _ => (degree, self.terms.meet(direction, x.at(degree), y.at(degree))),
                }
            }
            Term::Ite(condition, a, b) => match self.eventually(condition)? {
                TermId::TRUE => return self.asymptote(a),
                TermId::FALSE => return self.asymptote(b),
                condition => {
                    let [a, b] = [(a, true), (b, false)].map(|(side, holds)| {
                        self.branch(condition, holds, |analysis| analysis.asymptote(side))
                    });
                    let degree = a?.degree.max(b?.degree);
                    (degree, self.terms.ite(condition, a?.at(degree), b?.at(degree)))
                }
            },
            Term::Call(..) => {
                let Recurrence { offset, ratio, .. } = self.recurrence(term)?;
                let minus_one = self.terms.number((-1).into());
                for (low, high) in [(minus_one, ratio), (ratio, TermId::ONE)] {
                    let condition = self.terms.lt(low, high);
                    self.require(condition);
                }
                let gap = self.terms.difference(TermId::ONE, ratio);
                if offset == TermId::ZERO {
                    (VANISHING, offset)
                } else {
                    (0, self.terms.div(true, offset, gap))
                }
            }
            _ => return None,
        };
        Some(Asymptote { degree, leading })
    }

    fn quotient(&mut self, a: TermId, b: TermId) -> Option<Asymptote> {
        let a = self.asymptote(a)?;
        if let Some(Recurrence { offset: TermId::ZERO, ratio, first }) = self.recurrence(b) {
            let grows = self.terms.lt(TermId::ONE, ratio);
            self.require(grows);
            self.require_nonzero(first);
            return Some(Asymptote { degree: a.degree + VANISHING, leading: TermId::ZERO });
        }
        let b = self.asymptote(b)?;
        self.require_nonzero(b.leading);
        Some(Asymptote { degree: a.degree - b.degree, leading: self.terms.div(true, a.leading, b.leading) })
    }

    /// The recurrence of a call in its one argument that changes, if that grows at least as the index does.
    fn recurrence(&mut self, call: TermId) -> Option<Recurrence> {
        let Term::Call(function, arguments) = self.terms[call].clone() else { return None };
        let changing: Vec<_> = (0..arguments.len())
            .filter(|&place| mentions(self.terms, arguments[place], self.index))
            .collect();
        let [place] = changing[..] else { return None };
        (function.parameters[place] == Type::UInt && self.is_finite(call)).then_some(())?;
        let growth = self.asymptote(arguments[place]).filter(|growth| growth.degree > 0)?;
        let grows = self.terms.lt(TermId::ZERO, growth.leading);
        self.require(grows);

        let terms = &mut *self.terms;
        let at = |value| [&arguments[..place], &[value], &arguments[place + 1..]].concat();
        let k = terms.fresh("k", Type::UInt);
        let (previous, next) = (terms.call(&function, &at(k)), terms.sum(k, TermId::ONE));
        let step = terms.unfold(function.func?, &at(next)).ok()??;
        let [offset, whole] = [TermId::ZERO, TermId::ONE]
            .map(|value| terms.substitute(step, &FxHashMap::from_iter([(previous, value)])).ok());
        let (offset, ratio) = (offset?, terms.difference(whole?, offset?));
        let scaled = terms.mul(ratio, previous);
        let is_affine = terms.weighted(&[(offset, Rational::ONE), (scaled, Rational::ONE)]) == step;
        (is_affine && !mentions(terms, offset, k) && !mentions(terms, ratio, k)).then(|| Recurrence {
            offset,
            ratio,
            first: terms.call(&function, &at(TermId::ZERO)),
        })
    }
}
