//! The draws of one run, and their laws.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::Rational;
use crate::engine::terms::{Features, Sort, Term, TermId, Terms};
use crate::ir::{Type, Var};

/// A whole number gets a name only if it has at most this many values.
const NAMED_VALUES: u64 = 256;

/// How a draw is distributed. The terms in it mention only older draws.
#[derive(Clone)]
pub(in crate::engine::vp) enum Law {
    /// True with this probability, which is from 0 to 1.
    Flip(TermId),
    /// Constants with their probabilities.
    Table(Rc<[(TermId, Rational)]>),
    /// One of `low`, …, `low + span`, where `span` is never negative.
    Uniform { low: TermId, span: TermId },
    /// It equals this term. Such names are the variables of a network.
    Named(TermId),
}

#[derive(Default)]
pub(in crate::engine::vp) struct Draws {
    all: Vec<(TermId, Law)>,
    names: FxHashMap<TermId, TermId>,
    /// For each term from the first draw on, the newest draw in it.
    newest: Vec<Option<u32>>,
}

impl Draws {
    pub(in crate::engine::vp) fn count(&self) -> usize {
        self.all.len()
    }

    pub(super) fn get(&self, draw: usize) -> (TermId, Law) {
        self.all[draw].clone()
    }

    pub(super) fn index_of(&self, term: TermId) -> Option<usize> {
        self.all.binary_search_by_key(&term, |(unknown, _)| *unknown).ok()
    }

    /// The term for a new sample of `var`.
    pub(in crate::engine::vp) fn draw(&mut self, terms: &mut Terms, var: &Var, law: Law) -> TermId {
        let (ty, range) = match &law {
            Law::Flip(TermId::ZERO) => return TermId::FALSE,
            Law::Flip(TermId::ONE) => return TermId::TRUE,
            Law::Table(outcomes) if outcomes.len() == 1 => return outcomes[0].0,
            Law::Uniform { low, span: TermId::ZERO } => return *low,
            _ if *var.ty() == Type::Bool => (Type::Bool, None),
            Law::Table(outcomes) => (Type::UInt, range(terms, outcomes[0].0, outcomes[outcomes.len() - 1].0)),
            &Law::Uniform { low, span } => {
                let high = terms.sum(low, span);
                (if var.ty().is_unsigned() { Type::UInt } else { Type::Int }, range(terms, low, high))
            }
            &Law::Named(value) | &Law::Flip(value) => (Type::Int, range(terms, value, value)),
        };
        let unknown = terms.unknown_between(var.name(), ty, range, false);
        self.all.push((unknown, law));
        unknown
    }

    /// Lets later reads of `value` see one draw, if it picks among a few values by chance. A conjunction
    /// of literals and a sum stay as they are, since they fall apart into factors and summands.
    pub(in crate::engine::vp) fn name(&mut self, terms: &mut Terms, var: &Var, value: TermId) {
        let is_compound = |term: TermId| {
            terms.has(term, Features::BRANCH)
                || matches!(terms[term], Term::Not(inner) if matches!(terms[inner], Term::And(_)))
        };
        let picks = match &terms[value] {
            Term::And(all) => all.iter().copied().any(is_compound),
            Term::Sum(_, parts) if parts.len() > 1 => false,
            _ => is_compound(value),
        };
        let is_small =
            || range(terms, value, value).is_some_and(|(low, high)| &high - &low < NAMED_VALUES.into());
        if picks
            && (*terms.sort(value) == Sort::Bool || (*terms.sort(value) == Sort::Int && is_small()))
            && self.newest(terms, value).is_some()
            && !self.names.contains_key(&value)
        {
            let name = self.draw(terms, var, Law::Named(value));
            self.names.insert(value, name);
        }
    }

    /// The name of a value if it has one, and else the value.
    pub(in crate::engine::vp) fn named(&self, value: TermId) -> TermId {
        self.names.get(&value).copied().unwrap_or(value)
    }

    pub(super) fn newest(&mut self, terms: &Terms, term: TermId) -> Option<usize> {
        let first = self.all.first()?.0.index();
        let place = term.index().checked_sub(first)?;
        for id in terms.ids(first + self.newest.len()..term.index() + 1) {
            let is_unknown = matches!(&terms[id], Term::Call(_, arguments) if arguments.is_empty());
            let mut newest = is_unknown.then(|| self.index_of(id)).flatten().map(|draw| draw as u32);
            terms[id].for_each_child(|child| {
                newest = newest.max(child.index().checked_sub(first).and_then(|at| self.newest[at]))
            });
            self.newest.push(newest);
        }
        self.newest[place].map(|draw| draw as usize)
    }

    /// How many values a draw has, if they and their probabilities are constants.
    pub(super) fn constant_count(&self, terms: &Terms, draw: usize) -> Option<usize> {
        match &self.all[draw].1 {
            Law::Flip(p) => constant(terms, *p).map(|_| 2),
            Law::Table(outcomes) => Some(outcomes.len()),
            Law::Uniform { low, span } => {
                let span = constant(terms, *low).and(constant(terms, *span))?.to_u64();
                Some(
                    span.and_then(|span| usize::try_from(span).ok())
                        .map_or(usize::MAX, |span| span.saturating_add(1)),
                )
            }
            Law::Named(_) => None,
        }
    }

    /// Those values with their probabilities. `None` also if the budget runs out.
    pub(super) fn outcomes(&self, terms: &mut Terms, draw: usize) -> Option<Vec<(TermId, Rational)>> {
        let count = self.constant_count(terms, draw)? as u64;
        Some(match &self.all[draw].1 {
            Law::Flip(p) => {
                let p = constant(terms, *p)?;
                vec![(TermId::TRUE, p.clone()), (TermId::FALSE, &Rational::ONE - p)]
            }
            Law::Table(outcomes) => outcomes.to_vec(),
            Law::Uniform { low, .. } => {
                let (low, share) =
                    (constant(terms, *low)?.clone(), Rational::ONE.checked_div(&count.into())?);
                let outcome = |step: u64| {
                    terms.check().ok().map(|()| (terms.number(&low + &step.into()), share.clone()))
                };
                (0..count).map(outcome).collect::<Option<_>>()?
            }
            Law::Named(_) => return None,
        })
    }
}

pub(super) fn constant(terms: &Terms, term: TermId) -> Option<&Rational> {
    if let Term::Number(value) = &terms[term] { Some(value) } else { None }
}

/// Whole numbers below all values of `low` and above all of `high`.
fn range(terms: &Terms, low: TermId, high: TermId) -> Option<(Rational, Rational)> {
    Some((terms.interval(low).ends().0?.floor(), -&(-terms.interval(high).ends().1?).floor()))
}
