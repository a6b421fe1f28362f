//! Folding ∞ into Boolean conditions.

use heyvl_semantics::engine::terms::{Binder, Features, Term, TermId, Terms};
use heyvl_semantics::ir::Direction::{self, Down, Up};
use heyvl_semantics::{Rational, Stopped};
use heyvl_syntax::deep;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Encoding;

/// Each bound can be pushed through a whole program, so their number times its size is capped.
const PUSHES: usize = 100_000;

/// A number that may be ∞, as whether it is and what it is otherwise.
#[derive(Clone, Copy)]
pub(super) struct Split {
    pub(super) infinite: TermId,
    pub(super) finite: TermId,
}

pub(super) struct Fold<'a> {
    pub(super) terms: &'a mut Terms,
    encoding: Encoding,
    /// The symbols of the quantifiers that stay.
    pub(super) bound: FxHashSet<TermId>,
    /// What makes the function for each extremum that stays equal to it.
    pub(super) definitions: Vec<TermId>,
    folded: FxHashMap<TermId, TermId>,
    pub(super) extrema: FxHashMap<TermId, TermId>,
    splits: FxHashMap<TermId, Split>,
    comparisons: FxHashMap<(Direction, TermId, TermId), TermId>,
}

impl<'a> Fold<'a> {
    pub(super) fn formula(
        terms: &'a mut Terms,
        encoding: Encoding,
        formula: TermId,
    ) -> Result<TermId, Stopped> {
        let quantified =
            terms.reachable([formula], |term| terms.has(term, Features::EXTREMUM | Features::FORALL));
        let bound = quantified
            .iter()
            .filter_map(|&term| terms[term].binder())
            .flat_map(|b| b.symbols.clone())
            .collect();
        let mut fold = Fold {
            terms,
            encoding,
            bound,
            definitions: Vec::new(),
            folded: FxHashMap::default(),
            extrema: FxHashMap::default(),
            splits: FxHashMap::default(),
            comparisons: FxHashMap::default(),
        };
        let folded = fold.term(formula)?;
        Ok(fold.terms.all(fold.definitions.iter().copied().chain([folded])))
    }

    /// An equal term in which ∞ is left only in symbols, calls, lists and their arguments.
    pub(super) fn term(&mut self, term: TermId) -> Result<TermId, Stopped> {
        if !self.terms.has(term, Features::EXTENDED) {
            return Ok(term);
        }
        if let Some(&known) = self.folded.get(&term) {
            return Ok(known);
        }
        self.terms.check()?;
        let folded = deep(|| match self.terms[term].clone() {
            Term::Extremum(direction, binder) => self.extremum(term, direction, &binder),
            _ if self.encoding == Encoding::Plain => self.children(term),
            Term::Le(a, b) if self.terms.is_extended(a) || self.terms.is_extended(b) => self.le(a, b),
            Term::Symbol(_) | Term::Call(..) | Term::Select(..) => self.children(term),
            Term::Meet(..) => self.joined(term),
            _ if self.terms.is_extended(term) => self.joined(term),
            _ => self.children(term),
        })?;
        self.folded.insert(term, self.terms.audited_as(term, folded));
        Ok(folded)
    }

    fn children(&mut self, term: TermId) -> Result<TermId, Stopped> {
        let mut old = Vec::new();
        self.terms[term].for_each_child(|child| old.push(child));
        let new: Vec<_> = old.into_iter().map(|child| self.term(child)).collect::<Result<_, _>>()?;
        Ok(self.terms.rebuild(term, &new))
    }

    fn joined(&mut self, term: TermId) -> Result<TermId, Stopped> {
        let Split { infinite, finite } = self.split(term)?;
        Ok(self.terms.ite(infinite, TermId::INFINITY, finite))
    }

    /// `a ≤ b`, pushed into the side that was built later: that is the rest of the program.
    fn le(&mut self, a: TermId, b: TermId) -> Result<TermId, Stopped> {
        match (&self.terms[a], &self.terms[b]) {
            (_, Term::Extremum(Down, _)) => self.meets(Down, a, b),
            (Term::Extremum(Up, _), _) => self.meets(Up, b, a),
            _ if self.terms.value(a).is_some() || (a < b && self.terms.value(b).is_none()) => {
                self.meets(Down, a, b)
            }
            _ => self.meets(Up, b, a),
        }
    }

    /// Whether `term` meets `bound`: going down `bound ≤ term`, going up `term ≤ bound`. The bound
    /// stays as it is on the way, so paths that meet in `term` share their goal. Either may be negative.
    fn meets(&mut self, direction: Direction, bound: TermId, term: TermId) -> Result<TermId, Stopped> {
        if let Some(&known) = self.comparisons.get(&(direction, bound, term)) {
            return Ok(known);
        }
        self.terms.check()?;
        let top = TermId::top(direction);
        let pushed = self.comparisons.len() < PUSHES || bound == top;
        let holds = deep(|| {
            Ok(match self.terms[term].clone() {
                _ if bound == term => TermId::TRUE,
                // Splitting the bound could define extrema for nothing.
                _ if term == top && (direction == Down || self.is_unsigned(bound)) => TermId::TRUE,
                Term::Extremum(way, binder) if way == direction && !self.mentions(bound, &binder) => {
                    let body = self.meets(direction, bound, binder.body)?;
                    self.forall(&binder, Vec::new(), body)?
                }
                Term::Meet(way, a, b) if pushed && way == direction => {
                    let both = [self.meets(direction, bound, a)?, self.meets(direction, bound, b)?];
                    self.terms.all(both)
                }
                Term::Ite(condition, a, b) if pushed => {
                    let condition = self.term(condition)?;
                    let (a, b) = (self.meets(direction, bound, a)?, self.meets(direction, bound, b)?);
                    self.terms.ite(condition, a, b)
                }
                Term::Implies(way, a, b) if pushed && way == direction => {
                    // Where the condition holds the term is `top`, and 0 misses a negative bound.
                    let both = [self.assumed(direction, a, b)?, self.meets(direction, bound, top)?];
                    let assumed = self.terms.all(both);
                    let anyway = if bound == top { TermId::FALSE } else { self.meets(direction, bound, b)? };
                    self.terms.or(assumed, anyway)
                }
                _ => {
                    let (low, high) = direction.pick((bound, term), (term, bound));
                    let (low, high) = (self.split(low)?, self.split(high)?);
                    let finite = self.terms.le(low.finite, high.finite);
                    let both_finite = self.terms.and_not(finite, low.infinite);
                    self.terms.or(high.infinite, both_finite)
                }
            })
        })?;
        let (low, high) = direction.pick((bound, term), (term, bound));
        self.comparisons.insert((direction, bound, term), self.terms.audited(|| Term::Le(low, high), holds));
        Ok(holds)
    }

    fn is_unsigned(&self, term: TermId) -> bool {
        self.terms.is_extended(term) || self.terms.interval(term).is_unsigned()
    }

    /// The condition of `a → b` or `a ← b`.
    fn assumed(&mut self, direction: Direction, a: TermId, b: TermId) -> Result<TermId, Stopped> {
        match self.terms[a] {
            Term::Extremum(way, _) if way != direction => self.meets(way, b, a),
            _ => self.meets(direction, a, b),
        }
    }

    /// Whether moving `term` into the scope of `binder` would capture a symbol.
    fn mentions(&self, term: TermId, binder: &Binder) -> bool {
        let oldest = binder.symbols.iter().min().copied().unwrap_or(term);
        self.terms.reachable([term], |part| part >= oldest).iter().any(|part| binder.symbols.contains(part))
    }

    pub(super) fn forall(
        &mut self,
        binder: &Binder,
        more: Vec<TermId>,
        body: TermId,
    ) -> Result<TermId, Stopped> {
        let triggers =
            binder.triggers.iter().map(|trigger| trigger.iter().map(|&term| self.term(term)).collect());
        let triggers = triggers.collect::<Result<_, _>>()?;
        Ok(self.terms.forall([more, binder.symbols.clone()].concat(), triggers, body))
    }

    pub(super) fn split(&mut self, term: TermId) -> Result<Split, Stopped> {
        if let Some(&known) = self.splits.get(&term) {
            return Ok(known);
        }
        self.terms.check()?;
        let mut split = deep(|| self.compute_split(term))?;
        if split.infinite == TermId::TRUE {
            split.finite = TermId::ZERO;
        }
        if self.terms.is_audited() {
            let joined = self.terms.ite(split.infinite, TermId::INFINITY, split.finite);
            self.terms.audited_as(term, joined);
        }
        self.splits.insert(term, split);
        Ok(split)
    }

    fn compute_split(&mut self, term: TermId) -> Result<Split, Stopped> {
        let (infinite, finite) = match self.terms[term].clone() {
            _ if !self.terms.has(term, Features::EXTENDED) => (TermId::FALSE, term),
            Term::Meet(direction, a, b) => {
                let (a, b) = (self.split(a)?, self.split(b)?);
                let both = self.terms.meet(direction, a.finite, b.finite);
                match direction {
                    Down => {
                        let unless_a = self.terms.ite(b.infinite, a.finite, both);
                        (
                            self.terms.and(a.infinite, b.infinite),
                            self.terms.ite(a.infinite, b.finite, unless_a),
                        )
                    }
                    Up => (self.terms.or(a.infinite, b.infinite), both),
                }
            }
            _ if !self.terms.is_extended(term) => (TermId::FALSE, self.term(term)?),
            Term::Infinity => (TermId::TRUE, TermId::ZERO),
            Term::Ite(condition, a, b) => {
                let (condition, a, b) = (self.term(condition)?, self.split(a)?, self.split(b)?);
                let finite = match (a.infinite, b.infinite) {
                    (TermId::TRUE, _) => b.finite,
                    (_, TermId::TRUE) => a.finite,
                    _ => self.terms.ite(condition, a.finite, b.finite),
                };
                (self.terms.ite(condition, a.infinite, b.infinite), finite)
            }
            Term::Sum(constant, parts) => {
                let (mut infinite, mut finite) = (Vec::new(), vec![(TermId::ONE, constant)]);
                for (part, weight) in parts.iter() {
                    let part = self.split(*part)?;
                    infinite.push(part.infinite);
                    finite.push((part.finite, Rational::clone(weight)));
                }
                (self.terms.any(infinite), self.terms.weighted(&finite))
            }
            Term::Mul(a, b) => {
                let zero = [self.meets(Up, TermId::ZERO, a)?, self.meets(Up, TermId::ZERO, b)?];
                let (a, b) = (self.split(a)?, self.split(b)?);
                let infinite =
                    [self.terms.and_not(a.infinite, zero[1]), self.terms.and_not(b.infinite, zero[0])];
                (self.terms.any(infinite), self.terms.mul(a.finite, b.finite))
            }
            Term::Monus(a, b) => {
                let (a, b) = (self.split(a)?, self.split(b)?);
                let difference = self.terms.difference(a.finite, b.finite);
                let truncated = self.terms.meet(Up, difference, TermId::ZERO);
                (
                    self.terms.and_not(a.infinite, b.infinite),
                    self.terms.ite(b.infinite, TermId::ZERO, truncated),
                )
            }
            Term::Implies(Down, a, b) => (self.assumed(Down, a, b)?, self.split(b)?.finite),
            Term::Implies(Up, a, b) => {
                let (assumed, b) = (self.assumed(Up, a, b)?, self.split(b)?);
                (self.terms.and_not(b.infinite, assumed), self.terms.ite(assumed, TermId::ZERO, b.finite))
            }
            Term::Compare(direction, a, b) => {
                let holds = self.assumed(direction, a, b)?;
                (direction.pick(holds, self.terms.not(holds)), TermId::ZERO)
            }
            Term::Extremum(direction, binder) if self.is_two_valued(binder.body) => {
                let body = self.meets(direction, TermId::top(direction), binder.body)?;
                let always = self.forall(&binder, Vec::new(), body)?;
                (direction.pick(always, self.terms.not(always)), TermId::ZERO)
            }
            // A symbol, a call, a list element, or the function for an extremum.
            _ => match self.term(term)? {
                atom if matches!(self.terms[atom], Term::Symbol(_) | Term::Call(..) | Term::Select(..)) => {
                    (self.terms.is_infinite(atom), self.terms.finite_part(atom))
                }
                simplified => return self.split(simplified),
            },
        };
        Ok(Split { infinite, finite })
    }

    /// Whether a term is always 0 or ∞, going by its form.
    fn is_two_valued(&mut self, mut term: TermId) -> bool {
        while let Term::Extremum(_, binder) = &self.terms[term] {
            term = binder.body;
        }
        matches!(self.terms[term], Term::Compare(..)) || self.terms.as_embedded(term).is_some()
    }
}
