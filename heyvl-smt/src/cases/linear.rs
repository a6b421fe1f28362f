//! Fourier–Motzkin elimination on the bounds of a case. Whatever is no sum counts as an unknown, and
//! so does a sum within a sum.

use std::cmp::{Ordering, Reverse};
use std::collections::{BTreeMap, BinaryHeap};
use std::rc::Rc;

use heyvl_semantics::Rational;
use heyvl_semantics::engine::terms::{Sort, Term, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cube::{Point, limits};
use super::polynomial::factors;

/// Elimination is given up if it would add more inequalities than this at once.
const GROWTH: usize = 120;
/// It is given up too once it has written this many summands, and as many again as it began with
/// times `FILL`.
const SUMMANDS: usize = 100_000;
const FILL: usize = 40;
/// At most this many pairs of inequalities are multiplied.
const PAIRS: usize = 2000;
/// An inequality with longer numbers is left out, which only loses refutations.
const BITS: u64 = 2048;

/// Weighted unknowns, in order.
type Row = Vec<(TermId, Rational)>;
type Inequalities = Vec<(Rc<Row>, Point)>;

/// Each row is at most its point, which is a constant or just below one.
#[derive(Clone, Default)]
struct System {
    rows: BTreeMap<Rc<Row>, Point>,
    contradictory: bool,
    /// The summands of all rows that were ever added.
    written: usize,
    uses: FxHashMap<TermId, Uses>,
    /// Holds each unknown with its present growth, besides outdated entries.
    by_growth: BinaryHeap<(Reverse<usize>, TermId)>,
}

/// The rows that mention one unknown.
#[derive(Clone, Default)]
struct Uses {
    /// Some of these may be gone.
    rows: Vec<Rc<Row>>,
    /// How many bound it from above, and from below.
    counts: [usize; 2],
}

impl Uses {
    /// How many inequalities its elimination makes, unless there is nothing to eliminate.
    fn growth(&self) -> Option<usize> {
        (self.counts != [0, 0]).then(|| self.counts[0] * self.counts[1])
    }
}

/// `None` if the literals contradict each other. Otherwise values that may satisfy them.
pub(super) fn solve(
    terms: &Terms,
    literals: &[TermId],
    spent: &mut usize,
) -> Option<Vec<(TermId, Rational)>> {
    let mut system = System::default();
    let mut unknowns = Vec::new();
    for (quantity, low, high) in literals.iter().filter_map(|&literal| limits(terms, literal)) {
        let (offset, row) = match &terms[quantity] {
            Term::Sum(offset, parts) => (offset.clone(), parts.to_vec()),
            _ => (Rational::ZERO, vec![(quantity, Rational::ONE)]),
        };
        unknowns.extend(row.iter().map(|(unknown, _)| *unknown));
        let moved = |point: Option<Point>| point.map(|(constant, side)| (&constant - &offset, side));
        system.between(terms, row, moved(low), moved(high));
    }
    let mut seen = FxHashSet::default();
    while let Some(unknown) = unknowns.pop() {
        if seen.insert(unknown) {
            system.define(terms, unknown, &mut unknowns);
        }
    }
    *spent += seen.len() / 4;
    let products = system.products(terms, spent);
    if products.is_empty() {
        return system.solve(terms, spent);
    }
    let values = system.clone().solve(terms, spent)?;
    products.into_iter().for_each(|(row, point)| system.add(terms, row, point));
    system.solve(terms, spent).map(|better| if better.is_empty() { values } else { better })
}

fn accumulate(sum: &mut BTreeMap<TermId, Rational>, unknown: TermId, weight: &Rational) {
    let total = sum.entry(unknown).or_default();
    *total = &*total + weight;
}

fn row(sum: BTreeMap<TermId, Rational>) -> Row {
    sum.into_iter().filter(|(_, weight)| !weight.is_zero()).collect()
}

fn weight(row: &Row, unknown: TermId) -> Option<&Rational> {
    row.binary_search_by_key(&unknown, |(own, _)| *own).ok().map(|index| &row[index].1)
}

impl System {
    fn solve(mut self, terms: &Terms, spent: &mut usize) -> Option<Vec<(TermId, Rational)>> {
        let (mut eliminated, most) = (Vec::new(), SUMMANDS + FILL * self.written);
        while !self.contradictory {
            *spent += (self.rows.len() / 4).min(16);
            let Some((unknown, growth)) = self.cheapest() else { return Some(assign(terms, eliminated)) };
            if growth > GROWTH || self.written > most || terms.check().is_err() {
                return Some(Vec::new());
            }
            *spent += 2 * growth;
            eliminated.push((unknown, self.eliminate(terms, unknown)));
        }
        None
    }

    /// Adds what the form of an unknown says of it. The unknowns in that go to `further`.
    fn define(&mut self, terms: &Terms, unknown: TermId, further: &mut Vec<TermId>) {
        let at = |end: &Rational| (end.clone(), Ordering::Equal);
        let (low, high) = terms.interval(unknown).ends();
        self.between(terms, vec![(unknown, Rational::ONE)], low.map(at), high.map(at));
        if let Term::Floor(inner) = terms[unknown] {
            further.push(inner);
            let row = vec![(inner, Rational::ONE), (unknown, (-1).into())];
            self.between(terms, row, Some(at(&Rational::ZERO)), Some((Rational::ONE, Ordering::Less)));
        }
        if let Term::Sum(offset, parts) = &terms[unknown]
            && !terms.is_extended(unknown)
        {
            further.extend(parts.iter().map(|(part, _)| *part));
            let row = parts.iter().cloned().chain([(unknown, (-1).into())]).collect();
            self.between(terms, row, Some(at(&-offset)), Some(at(&-offset)));
        }
    }

    /// From `a ≤ p` and `b ≤ q` follows `(p − a)(q − b) ≥ 0`. These are all such inequalities that
    /// speak only of products which the system has already.
    fn products(&self, terms: &Terms, spent: &mut usize) -> Vec<(Row, Point)> {
        let mut known = BTreeMap::new();
        for &(unknown, _) in self.rows.keys().flat_map(|row| row.iter()) {
            match terms[unknown] {
                Term::Mul(..) => {
                    known.extend(factors(terms, [unknown, TermId::ONE]).map(|all| (all, unknown)))
                }
                Term::Div(_, TermId::ONE, divisor) if self.is_positive(divisor) => {
                    known.extend([(vec![divisor, unknown], TermId::ONE)])
                }
                _ => {}
            }
        }
        if known.is_empty() || known.len() > PAIRS {
            return Vec::new();
        }
        let is_factor = |unknown: TermId| {
            factors(terms, [unknown, TermId::ONE]).is_some_and(|own| {
                known.keys().any(|all| all.len() > own.len() && own.iter().all(|factor| all.contains(factor)))
            })
        };
        let rows: Vec<_> = self
            .rows
            .iter()
            .map(|(row, point)| (&**row, point))
            .filter(|(row, _)| row.iter().all(|(unknown, _)| is_factor(*unknown)))
            .take(PAIRS)
            .collect();
        let product = |(a, (p, first)): (&Row, &Point), (b, (q, second)): (&Row, &Point)| {
            let mut sum: BTreeMap<TermId, Rational> = BTreeMap::new();
            for (x, u) in a {
                for (y, v) in b {
                    accumulate(&mut sum, *known.get(&factors(terms, [*x, *y])?)?, &-&(u * v));
                }
            }
            a.iter().for_each(|(x, u)| accumulate(&mut sum, *x, &(u * q)));
            b.iter().for_each(|(y, v)| accumulate(&mut sum, *y, &(v * p)));
            let constant = sum.remove(&TermId::ONE).unwrap_or_default();
            Some((row(sum), (&(p * q) - &constant, *first.max(second))))
        };
        *spent += rows.len() * rows.len() / 4;
        let pairs = (0..rows.len()).flat_map(|first| (first..rows.len()).map(move |second| (first, second)));
        pairs.take(PAIRS).filter_map(|(first, second)| product(rows[first], rows[second])).collect()
    }

    fn is_positive(&self, unknown: TermId) -> bool {
        self.rows
            .get(&vec![(unknown, (-1).into())])
            .is_some_and(|point| *point < (Rational::ZERO, Ordering::Equal))
    }

    fn between(&mut self, terms: &Terms, row: Row, low: Option<Point>, high: Option<Point>) {
        if let Some((constant, side)) = low {
            let opposite = row.iter().map(|(unknown, weight)| (*unknown, -weight)).collect();
            self.add(terms, opposite, (-&constant, side.reverse()));
        }
        if let Some(high) = high {
            self.add(terms, row, high);
        }
    }

    fn add(&mut self, terms: &Terms, mut row: Row, (constant, side): Point) {
        let Some((_, first)) = row.first() else {
            self.contradictory |= (constant, side) < (Rational::ZERO, Ordering::Equal);
            return;
        };
        if constant.bits() > BITS || row.iter().any(|(_, weight)| weight.bits() > BITS) {
            return;
        }
        let whole = row.iter().all(|(unknown, _)| *terms.sort(*unknown) == Sort::Int);
        let unit = if whole {
            row.iter().fold(first.abs(), |unit, (_, weight)| unit.gcd(weight))
        } else {
            first.abs()
        };
        let factor = Rational::ONE.checked_div(&unit).unwrap_or(Rational::ONE);
        row.iter_mut().for_each(|(_, weight)| *weight = &*weight * &factor);
        let constant = &constant * &factor;
        let point = match side {
            _ if !whole => (constant, side),
            Ordering::Less if constant.is_integer() => (&constant - &Rational::ONE, Ordering::Equal),
            _ => (constant.floor(), Ordering::Equal),
        };
        self.written += row.len();
        if let Some(known) = self.rows.get_mut(&row) {
            *known = point.min(known.clone());
            return;
        }
        let row = Rc::new(row);
        self.count(&row, true);
        self.rows.insert(row, point);
    }

    /// Records that a row has come or gone.
    fn count(&mut self, row: &Rc<Row>, has_come: bool) {
        for (unknown, weight) in row.iter() {
            let uses = self.uses.entry(*unknown).or_default();
            let count = &mut uses.counts[usize::from(weight.is_negative())];
            *count = if has_come { *count + 1 } else { *count - 1 };
            uses.rows.extend(has_come.then(|| row.clone()));
            self.by_growth.extend(uses.growth().map(|growth| (Reverse(growth), *unknown)));
        }
    }

    /// The unknown whose elimination makes the fewest inequalities, and their number.
    fn cheapest(&mut self) -> Option<(TermId, usize)> {
        let entries = std::iter::from_fn(|| self.by_growth.pop());
        let mut entries = entries.map(|(Reverse(growth), unknown)| (unknown, growth));
        entries.find(|(unknown, growth)| self.uses[unknown].growth() == Some(*growth))
    }

    /// Replaces the inequalities on an unknown by what follows from them without it.
    fn eliminate(&mut self, terms: &Terms, unknown: TermId) -> Inequalities {
        let rows = std::mem::take(&mut self.uses.entry(unknown).or_default().rows);
        let removed: Vec<_> = rows.iter().filter_map(|row| self.rows.remove_entry(row)).collect();
        removed.iter().for_each(|(row, _)| self.count(row, false));
        let side = |negative| {
            removed.iter().filter_map(move |(row, point)| {
                Some((
                    row,
                    point,
                    weight(row, unknown).filter(|weight| weight.is_negative() == negative)?.abs(),
                ))
            })
        };
        for (upper, (high, first), p) in side(false) {
            for (lower, (low, second), q) in side(true) {
                let mut sum: BTreeMap<_, _> =
                    upper.iter().map(|(other, weight)| (*other, weight * &q)).collect();
                lower.iter().for_each(|(other, weight)| accumulate(&mut sum, *other, &(weight * &p)));
                self.add(terms, row(sum), (&(high * &q) + &(low * &p), *first.min(second)));
            }
        }
        removed
    }
}

/// Gives each unknown, the last eliminated first, the simplest value that its inequalities leave.
fn assign(terms: &Terms, eliminated: Vec<(TermId, Inequalities)>) -> Vec<(TermId, Rational)> {
    let mut values: BTreeMap<TermId, Rational> = BTreeMap::new();
    for (unknown, rows) in eliminated.into_iter().rev() {
        let (mut low, mut high) = (None, Vec::new());
        for (row, (constant, side)) in &rows {
            let others = row.iter().filter_map(|(other, weight)| Some(values.get(other)? * weight));
            let room = others.fold(constant.clone(), |room, used| &room - &used);
            let Some((own, end)) = weight(row, unknown).and_then(|own| Some((own, room.checked_div(own)?)))
            else {
                continue;
            };
            if own.is_negative() {
                low = low.max(Some((end, side.reverse())))
            } else {
                high.push((end, *side))
            }
        }
        let high = high.into_iter().min();
        let fits = |value: &Rational| {
            let point = (value.clone(), Ordering::Equal);
            low.as_ref().is_none_or(|low| *low <= point) && high.as_ref().is_none_or(|high| point <= *high)
        };
        let mut ends: Vec<_> = low.iter().chain(&high).map(|(end, _)| end.clone()).collect();
        let mut tries: Vec<_> = ends
            .iter()
            .flat_map(|end| [-1, 0, 1].map(|step| &end.floor() + &step.into()))
            .chain([Rational::ZERO])
            .collect();
        tries.sort_by_key(Rational::abs);
        if *terms.sort(unknown) != Sort::Int {
            if let [low, high] = &ends[..] {
                ends.extend((low + high).checked_div(&2.into()));
            }
            tries.extend(ends);
        }
        values.insert(unknown, tries.into_iter().find(fits).unwrap_or_default());
    }
    values.into_iter().collect()
}
