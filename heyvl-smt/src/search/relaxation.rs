//! Reading whole numbers as reals, over which polynomial inequalities can be decided.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Sort, Term, TermId, Terms};
use heyvl_semantics::ir::Type;
use rustc_hash::FxHashMap;

/// A formula over real and Boolean symbols that can be made true if `formula` can.
pub(super) fn relaxed(terms: &mut Terms, formula: TermId) -> Result<TermId, Stopped> {
    let mut relaxation = Relaxation::default();
    let relaxed = relaxation.term(terms, formula)?;
    Ok(terms.all(relaxation.facts.into_iter().chain([relaxed])))
}

#[derive(Default)]
struct Relaxation {
    done: FxHashMap<TermId, TermId>,
    /// What the new symbols would otherwise forget.
    facts: Vec<TermId>,
}

impl Relaxation {
    fn term(&mut self, terms: &mut Terms, term: TermId) -> Result<TermId, Stopped> {
        if let Some(&known) = self.done.get(&term) {
            return Ok(known);
        }
        let mut is_plain = true;
        terms[term].for_each_child(|child| {
            is_plain &= matches!(terms.sort(child), Sort::Bool | Sort::Int | Sort::Real)
        });
        let relaxed = match terms[term].clone() {
            Term::Bool(_) | Term::Number(_) => term,
            _ if !is_plain => self.unknown(terms, term),
            Term::Le(a, b) if *terms.sort(a) == Sort::Int && *terms.sort(b) == Sort::Int => {
                let (a, b) =
                    heyvl_syntax::deep(|| Ok::<_, Stopped>((self.term(terms, a)?, self.term(terms, b)?)))?;
                let next = terms.sum(b, TermId::ONE);
                let (holds, fails) = (terms.le(a, b), terms.le(next, a));
                self.facts.push(terms.or(holds, fails));
                holds
            }
            Term::Not(_)
            | Term::And(_)
            | Term::Ite(..)
            | Term::Eq(..)
            | Term::Le(..)
            | Term::Sum(..)
            | Term::Mul(..)
            | Term::Meet(..) => terms.map_children(term, |terms, child| self.term(terms, child))?,
            Term::Floor(a) => {
                let (floor, a) = (self.unknown(terms, term), heyvl_syntax::deep(|| self.term(terms, a))?);
                let next = terms.sum(floor, TermId::ONE);
                self.facts.extend([terms.le(floor, a), terms.lt(a, next)]);
                floor
            }
            Term::Div(_, a, b) => {
                let (quotient, a, b) = heyvl_syntax::deep(|| {
                    Ok::<_, Stopped>((self.unknown(terms, term), self.term(terms, a)?, self.term(terms, b)?))
                })?;
                let product = terms.mul(quotient, b);
                let either = [terms.eq(b, TermId::ZERO), terms.eq(product, a)];
                self.facts.push(terms.any(either));
                quotient
            }
            _ => self.unknown(terms, term),
        };
        self.done.insert(term, relaxed);
        Ok(relaxed)
    }

    fn unknown(&mut self, terms: &mut Terms, term: TermId) -> TermId {
        let ty = match terms.sort(term) {
            Sort::Bool => Type::Bool,
            _ if terms.interval(term).is_unsigned() => Type::UReal,
            _ => Type::Real,
        };
        terms.fresh("relaxed", ty)
    }
}
