//! Fourier–Motzkin elimination on the bounds of a case. Whatever is no sum counts as an unknown.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use heyvl_semantics::Rational;
use heyvl_semantics::terms::{Sort, Term, TermId, Terms};

use super::cube::{Point, limits};
use super::polynomial::factors;

/// Elimination is given up if it would add more inequalities than this at once.
const GROWTH: usize = 120;
/// At most this many pairs of inequalities are multiplied.
const PAIRS: usize = 2000;
/// An inequality with longer numbers is left out, which only loses refutations.
const BITS: u64 = 2048;

/// Weighted unknowns, in order.
type Row = Vec<(TermId, Rational)>;

/// Each row is at most its point, which is a constant or just below one.
#[derive(Clone, Default)]
struct System {
    rows: BTreeMap<Row, Point>,
    contradictory: bool,
}

/// `None` if the literals contradict each other. Otherwise values that may satisfy them.
pub(super) fn solve(
    terms: &Terms,
    literals: &[TermId],
    spent: &mut usize,
) -> Option<Vec<(TermId, Rational)>> {
    let mut system = System::default();
    for (quantity, low, high) in literals.iter().filter_map(|&literal| limits(terms, literal)) {
        let (offset, row) = match &terms[quantity] {
            Term::Sum(offset, parts) => (offset.clone(), parts.to_vec()),
            _ => (Rational::ZERO, vec![(quantity, Rational::ONE)]),
        };
        for (unknown, _) in &row {
            let (low, high) = terms.interval(*unknown).ends();
            let at = |end: Option<&Rational>| end.map(|end| (end.clone(), Ordering::Equal));
            system.between(terms, vec![(*unknown, Rational::ONE)], at(low), at(high));
        }
        let moved = |point: Option<Point>| point.map(|(constant, side)| (&constant - &offset, side));
        system.between(terms, row, moved(low), moved(high));
    }
    let products = system.products(terms, spent);
    let values = system.clone().solve(terms, spent)?;
    if products.is_empty() {
        return Some(values);
    }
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
        let mut eliminated = Vec::new();
        while !self.contradictory {
            *spent += self.rows.len() / 4;
            let Some((unknown, growth)) = self.cheapest() else { return Some(assign(terms, eliminated)) };
            if growth > GROWTH {
                return Some(Vec::new());
            }
            *spent += 2 * growth;
            eliminated.push((unknown, self.eliminate(terms, unknown)));
        }
        None
    }

    /// From `a ≤ p` and `b ≤ q` follows `(p − a)(q − b) ≥ 0`. These are all such inequalities that
    /// speak only of products which the system has already.
    fn products(&self, terms: &Terms, spent: &mut usize) -> Vec<(Row, Point)> {
        let mut known = BTreeMap::new();
        for &(unknown, _) in self.rows.keys().flatten() {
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
        let is_factor = |unknown: TermId| {
            factors(terms, [unknown, TermId::ONE]).is_some_and(|own| {
                known.keys().any(|all| all.len() > own.len() && own.iter().all(|factor| all.contains(factor)))
            })
        };
        let rows: Vec<_> = self
            .rows
            .iter()
            .filter(|(row, _)| !known.is_empty() && row.iter().all(|(unknown, _)| is_factor(*unknown)))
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
        self.rows.entry(row).and_modify(|known| *known = point.clone().min(known.clone())).or_insert(point);
    }

    /// The unknown whose elimination makes the fewest inequalities, and their number.
    fn cheapest(&self) -> Option<(TermId, usize)> {
        let mut counts: BTreeMap<TermId, [usize; 2]> = BTreeMap::new();
        for (unknown, weight) in self.rows.keys().flatten() {
            counts.entry(*unknown).or_default()[usize::from(weight.is_negative())] += 1;
        }
        counts
            .into_iter()
            .rev()
            .map(|(unknown, [above, below])| (unknown, above * below))
            .min_by_key(|(_, growth)| *growth)
    }

    /// Replaces the inequalities on an unknown by what follows from them without it.
    fn eliminate(&mut self, terms: &Terms, unknown: TermId) -> Vec<(Row, Point)> {
        let removed: Vec<_> = self.rows.extract_if(.., |row, _| weight(row, unknown).is_some()).collect();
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
fn assign(terms: &Terms, eliminated: Vec<(TermId, Vec<(Row, Point)>)>) -> Vec<(TermId, Rational)> {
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
