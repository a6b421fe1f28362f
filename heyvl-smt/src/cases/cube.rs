//! The literals that a case assumes, and simplification under them.

use std::cmp::Ordering;
use std::rc::Rc;

use heyvl_semantics::engine::terms::{Evaluation, Features, Sort, Term, TermId, Terms};
use heyvl_semantics::ir::Direction;
use heyvl_semantics::{Number, Rational, Stopped, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::polynomial;
use crate::model::Choices;

/// A bound on the passes over one case, in case two rewritings undo each other.
const PASSES: usize = 64;
/// The same for the literals that are rewritten within one pass.
const REWRITTEN: usize = 2000;

/// Whether a Boolean term has no condition inside it.
pub(super) fn is_atom(terms: &Terms, term: TermId) -> bool {
    !matches!(terms[term], Term::Bool(_) | Term::Not(_) | Term::And(_))
        && !terms.has(term, Features::BRANCH | Features::FORALL)
}

/// The quantity and the constant that an atom compares.
pub(super) fn as_bound(terms: &Terms, atom: TermId) -> Option<(TermId, &Rational)> {
    let (Term::Le(a, b) | Term::Eq(a, b)) = terms[atom] else { return None };
    match (&terms[a], &terms[b]) {
        (_, Term::Number(constant)) => Some((a, constant)),
        (Term::Number(constant), _) => Some((b, constant)),
        _ => None,
    }
}

/// A constant, or just below or above it.
pub(crate) type Point = (Rational, Ordering);

/// The quantity that a literal bounds, and its least and greatest value.
pub(crate) fn limits(terms: &Terms, literal: TermId) -> Option<(TermId, Option<Point>, Option<Point>)> {
    let (atom, holds) = if let Term::Not(atom) = terms[literal] { (atom, false) } else { (literal, true) };
    let (quantity, constant) = as_bound(terms, atom)?;
    let beside = |side: Ordering| match terms.sort(quantity) {
        Sort::Int if constant.is_integer() => Some((constant + &(side as i32).into(), Ordering::Equal)),
        _ => Some((constant.clone(), side)),
    };
    let at = beside(Ordering::Equal);
    Some(match (&terms[atom], holds) {
        (Term::Eq(..), true) => (quantity, at.clone(), at),
        (Term::Eq(..), false) => return None,
        (Term::Le(left, _), true) if *left == quantity => (quantity, None, at),
        (Term::Le(left, _), false) if *left == quantity => (quantity, beside(Ordering::Greater), None),
        (_, true) => (quantity, at, None),
        (_, false) => (quantity, None, beside(Ordering::Less)),
    })
}

#[derive(Clone, Default)]
struct Range {
    low: Option<Point>,
    high: Option<Point>,
}

impl Range {
    fn narrow(&mut self, low: Option<Point>, high: Option<Point>) {
        self.low = self.low.take().max(low);
        self.high = [self.high.take(), high].into_iter().flatten().min();
    }

    fn is_empty(&self) -> bool {
        self.low.as_ref().zip(self.high.as_ref()).is_some_and(|(low, high)| low > high)
    }
}

/// A conjunction of literals. Every rewriting that it does holds wherever its facts do.
#[derive(Clone, Default)]
pub(super) struct Cube {
    literals: Vec<TermId>,
    /// The equations that were solved for a symbol, each with that symbol, which then occurs in no
    /// literal and no later equation.
    solved: Vec<(TermId, TermId)>,
    /// The values of solved symbols and of atoms that are no bounds.
    values: FxHashMap<TermId, TermId>,
    ranges: FxHashMap<TermId, Range>,
    multiplied: Rc<FxHashSet<TermId>>,
    /// Whether the formula is so long that a disjunction is cut down before it is rewritten.
    is_long: bool,
}

impl Cube {
    /// The empty cube, for a search on `formula`.
    pub(super) fn new(terms: &Terms, formula: TermId, is_long: bool) -> Self {
        let nonlinear = terms.reachable([formula], |term| terms.has(term, Features::NONLINEAR));
        let products =
            nonlinear.into_iter().filter(|&term| matches!(terms[term], Term::Mul(..) | Term::Div(..)));
        Self {
            multiplied: Rc::new(
                terms
                    .reachable(products, |term| !matches!(terms[term], Term::Call(..)))
                    .into_iter()
                    .collect(),
            ),
            is_long,
            ..Self::default()
        }
    }

    pub(super) fn literals(&self) -> &[TermId] {
        &self.literals
    }

    pub(super) fn facts(&self) -> impl Iterator<Item = TermId> {
        self.solved.iter().map(|(equation, _)| *equation).chain(self.literals.iter().copied())
    }

    /// Moves the literals that `formula` requires into the cube. Returns the rest, simplified.
    pub(super) fn absorb(
        &mut self,
        terms: &mut Terms,
        mut formula: TermId,
        spent: &mut usize,
    ) -> Result<TermId, Stopped> {
        // Rebuilding a term can make new conditions in it, so this goes on until nothing changes.
        let (mut last, mut derived) = (None, FxHashSet::default());
        for _ in 0..PASSES {
            let (mut pending, mut rest, mut assumed) = (vec![formula], Vec::new(), false);
            let (mut rewritten, mut opened) = (FxHashSet::default(), FxHashSet::default());
            while let Some(conjunct) = pending.pop() {
                terms.check()?;
                let atom = if let Term::Not(atom) = terms[conjunct] { atom } else { conjunct };
                let is_convex = as_bound(terms, atom).is_none() || limits(terms, conjunct).is_some();
                match terms[conjunct].clone() {
                    Term::And(_) if !opened.insert(conjunct) => {}
                    // The oldest come first then, since they may settle the others.
                    Term::And(all) if self.is_long => pending.extend(all.iter().rev()),
                    Term::And(all) => pending.extend_from_slice(&all),
                    Term::Not(_)
                        if self.is_long
                            && let Some(only) = self.only_disjunct(terms, atom, spent) =>
                    {
                        pending.push(only)
                    }
                    _ if !is_atom(terms, atom) || !is_convex || self.open_divisor(terms, atom).is_some() => {
                        rest.push(conjunct)
                    }
                    // A literal enters only in simplified form, so that it has no solved symbol.
                    _ => match self.simplify(terms, conjunct, &mut derived, &mut pending, spent)? {
                        TermId::FALSE => return Ok(TermId::FALSE),
                        TermId::TRUE => {}
                        same if same == conjunct => {
                            self.assume(terms, conjunct, &mut pending);
                            assumed = true;
                        }
                        other if rewritten.insert(other) && rewritten.len() < REWRITTEN => {
                            pending.push(other)
                        }
                        other => rest.push(other),
                    },
                }
            }
            formula = terms.all(rest);
            if last.replace(formula) == Some(formula) && !assumed {
                break;
            }
            let mut consequences = Vec::new();
            let simpler = self.simplify(terms, formula, &mut derived, &mut consequences, spent)?;
            formula = terms.all(consequences.into_iter().chain([simpler]));
        }
        Ok(formula)
    }

    /// The one disjunct of the negation of `none` that is left, if single facts rule out all others.
    /// This walks down assumptions and assertions that take turns, at a step for each.
    fn only_disjunct(&self, terms: &mut Terms, none: TermId, spent: &mut usize) -> Option<TermId> {
        let Term::And(denied) = &terms[none] else { return None };
        *spent += 1;
        let mut open = denied.iter().copied().filter(|&denied| self.decides(terms, denied) != Some(true));
        let only = open.next().unwrap_or(TermId::TRUE);
        open.next().is_none().then(|| terms.not(only))
    }

    /// Adds a literal that the cube does not decide. What must be added again goes to `pending`.
    fn assume(&mut self, terms: &mut Terms, literal: TermId, pending: &mut Vec<TermId>) {
        self.literals.push(literal);
        let Some((quantity, low, high)) = limits(terms, literal) else {
            let (atom, holds) =
                if let Term::Not(atom) = terms[literal] { (atom, false) } else { (literal, true) };
            self.values.insert(atom, TermId::of_bool(holds));
            return;
        };
        let mut range = self.range(terms, quantity);
        range.narrow(low, high);
        let point = range.low.clone().filter(|low| Some(low) == range.high.as_ref());
        self.ranges.insert(quantity, range);
        let Some((value, _)) = point else { return };
        let value = terms.number(value);
        let Some((symbol, solution)) = solve_for_unknown(terms, quantity, value, &self.multiplied) else {
            return;
        };
        self.solved.push((terms.eq(quantity, value), symbol));
        if terms.interval(symbol).is_unsigned() {
            pending.push(terms.le(TermId::ZERO, solution));
        }
        // The literals so far may mention the symbol.
        pending.append(&mut self.literals);
        self.ranges.clear();
        self.values.retain(|term, _| *terms.sort(*term) != Sort::Bool);
        self.values.insert(symbol, solution);
    }

    fn range(&self, terms: &Terms, quantity: TermId) -> Range {
        self.ranges.get(&quantity).cloned().unwrap_or_else(|| {
            let (low, high) = terms.interval(quantity).ends();
            let at = |end: Option<&Rational>| end.map(|end| (end.clone(), Ordering::Equal));
            Range { low: at(low), high: at(high) }
        })
    }

    /// For a quotient in `term`, the undecided condition that its divisor is not above 0.
    pub(super) fn open_divisor(&self, terms: &mut Terms, term: TermId) -> Option<TermId> {
        let nonlinear = terms
            .reachable([term], |part| terms.has(part, Features::NONLINEAR) && terms[part].binder().is_none());
        nonlinear.into_iter().find_map(|part| {
            let Term::Div(_, _, divisor) = terms[part] else { return None };
            let condition = terms.le(divisor, TermId::ZERO);
            (!terms.has(divisor, Features::BRANCH | Features::FORALL)
                && self.decides(terms, condition).is_none())
            .then_some(condition)
        })
    }

    /// The value of a literal, if a single fact settles it.
    pub(super) fn decides(&self, terms: &Terms, literal: TermId) -> Option<bool> {
        match terms[literal] {
            Term::Bool(value) => return Some(value),
            Term::Not(atom) => return self.decides(terms, atom).map(|value| !value),
            _ => {}
        }
        let Some((quantity, low, high)) = limits(terms, literal) else {
            return self.values.get(&literal).map(|&value| value == TermId::TRUE);
        };
        let known = self.ranges.get(&quantity)?;
        let mut both = known.clone();
        both.narrow(low, high);
        if both.is_empty() {
            Some(false)
        } else {
            (both.low == known.low && both.high == known.high).then_some(true)
        }
    }

    /// A term that equals `term` wherever the cube holds. Facts that hold there too, and that
    /// multiplying out would lose, go to `consequences` unless they were `derived` before.
    fn simplify(
        &self,
        terms: &mut Terms,
        term: TermId,
        derived: &mut FxHashSet<TermId>,
        consequences: &mut Vec<TermId>,
        spent: &mut usize,
    ) -> Result<TermId, Stopped> {
        let mut pass = Pass { cube: self, done: FxHashMap::default(), consequences: Vec::new() };
        let simplified = pass.term(terms, term);
        *spent += 2 * pass.done.len();
        consequences.extend(pass.consequences.into_iter().filter(|&fact| derived.insert(fact)));
        simplified
    }

    /// Values for the symbols, from values for the quantities in the literals.
    pub(super) fn choices(&self, terms: &Terms, solution: Vec<(TermId, Rational)>) -> Choices {
        let mut symbols = FxHashMap::default();
        let truths = self.values.iter().filter_map(|(&atom, &value)| Some((atom, terms.value(value)?)));
        for (term, value) in
            solution.into_iter().map(|(term, value)| (term, Value::from(value))).chain(truths)
        {
            match terms[term] {
                Term::Symbol(_) => symbols.extend([(term, value)]),
                Term::FinitePart(symbol) => symbols.extend([(symbol, value)]),
                Term::IsInfinite(symbol) if value == true.into() => {
                    symbols.extend([(symbol, Number::Infinity.into())])
                }
                _ => {}
            }
        }
        for (_, symbol) in
            self.solved.iter().rev().filter(|(_, solved)| matches!(terms[*solved], Term::Symbol(_)))
        {
            for other in terms
                .free_symbols([self.values[symbol]])
                .into_iter()
                .filter(|&other| matches!(terms.sort(other), Sort::Int | Sort::Real))
            {
                symbols.entry(other).or_insert(0.into());
            }
            let value = Evaluation::new(terms, &symbols).value(self.values[symbol]);
            symbols.extend(value.map(|value| (*symbol, value)));
        }
        symbols
            .retain(|&symbol, value| terms.declared_type(&terms[symbol]).is_some_and(|ty| value.lies_in(ty)));
        Choices { symbols, ..Choices::default() }
    }
}

/// An unknown and a term without it, of its sort, that it equals if `quantity == value`. Sums in
/// place of `multiplied` symbols would make for long polynomials, so those come last.
fn solve_for_unknown(
    terms: &mut Terms,
    quantity: TermId,
    value: TermId,
    multiplied: &FxHashSet<TermId>,
) -> Option<(TermId, TermId)> {
    let mut parts = match &terms[quantity] {
        Term::Sum(_, parts) => parts.to_vec(),
        _ => vec![(quantity, Rational::ONE)],
    };
    let is_call = |part| matches!(terms[part], Term::Call(..));
    let has_product = terms.has(quantity, Features::NONLINEAR);
    parts.retain(
        |&(part, _)| if has_product { is_call(part) } else { matches!(terms[part], Term::Symbol(_)) },
    );
    parts.sort_by_key(|(part, _)| (multiplied.contains(part), std::cmp::Reverse(*part)));
    for (symbol, weight) in parts {
        let factor = Rational::ONE.checked_div(&weight)?;
        let solution =
            terms.weighted(&[(value, factor.clone()), (quantity, -&factor), (symbol, Rational::ONE)]);
        let fits = terms.sort(symbol).join(terms.sort(solution)) == *terms.sort(symbol);
        if fits && terms.reachable([solution], |part| part >= symbol).first() != Some(&symbol) {
            return Some((symbol, solution));
        }
    }
    None
}

struct Pass<'a> {
    cube: &'a Cube,
    done: FxHashMap<TermId, TermId>,
    consequences: Vec<TermId>,
}

impl Pass<'_> {
    fn term(&mut self, terms: &mut Terms, term: TermId) -> Result<TermId, Stopped> {
        // A quantifier may bind a symbol that the cube speaks of.
        if matches!(terms[term], Term::Bool(_) | Term::Number(_) | Term::Forall(_)) {
            return Ok(term);
        }
        if let Some(&known) = self.done.get(&term) {
            return Ok(known);
        }
        let result = match self.cube.values.get(&term) {
            Some(&value) => heyvl_syntax::deep(|| self.term(terms, value))?,
            None => {
                let rebuilt = terms.map_children(term, |terms, child| self.term(terms, child))?;
                self.step(terms, rebuilt)?
            }
        };
        self.done.insert(term, result);
        Ok(result)
    }

    fn step(&mut self, terms: &mut Terms, term: TermId) -> Result<TermId, Stopped> {
        let is_plain =
            |terms: &Terms, a, b| !terms.has(a, Features::BRANCH) && !terms.has(b, Features::BRANCH);
        Ok(match terms[term].clone() {
            _ if *terms.sort(term) == Sort::Bool => {
                self.cube.decides(terms, term).map_or(term, TermId::of_bool)
            }
            Term::Meet(direction, a, b) if is_plain(terms, a, b) => {
                let (low, high) = match (self.at_most(terms, a, b), self.at_most(terms, b, a)) {
                    (true, _) => (a, b),
                    (_, true) => (b, a),
                    _ => return Ok(term),
                };
                if direction == Direction::Down { low } else { high }
            }
            Term::Mul(a, b) if is_plain(terms, a, b) => self.product(terms, a, b).unwrap_or(term),
            Term::Div(_, a, b) if is_plain(terms, a, b) && self.is_positive(terms, b) => {
                let reciprocal = terms.div(false, TermId::ONE, b);
                if let Some(one) = polynomial::product(terms, b, reciprocal, &|_, _| false) {
                    let facts = [terms.eq(one, TermId::ONE), terms.lt(TermId::ZERO, reciprocal)];
                    self.consequences.extend(facts);
                }
                self.product(terms, a, reciprocal).unwrap_or(term)
            }
            _ => term,
        })
    }

    fn at_most(&self, terms: &mut Terms, a: TermId, b: TermId) -> bool {
        let condition = terms.le(a, b);
        self.cube.decides(terms, condition) == Some(true)
    }

    fn is_positive(&self, terms: &mut Terms, term: TermId) -> bool {
        let condition = terms.le(term, TermId::ZERO);
        self.cube.decides(terms, condition) == Some(false)
    }

    fn product(&mut self, terms: &mut Terms, a: TermId, b: TermId) -> Option<TermId> {
        let product = polynomial::product(terms, a, b, &|terms, divisor| self.is_positive(terms, divisor))?;
        if self.at_most(terms, TermId::ZERO, a) && self.at_most(terms, TermId::ZERO, b) {
            self.consequences.push(terms.le(TermId::ZERO, product));
        }
        Some(product)
    }
}
