//! Dropping the quantifiers that a counterexample may choose.
//!
//! Take the goal "= ∞". An `inf` may become a free symbol if the way up from it is monotone and
//! continuous from above: choices that approach the infimum then make the whole term approach its
//! value, and no choice makes it smaller. Dually, a `sup` may go where the way up is continuous
//! from below. The left side of an implication turns the one kind of place into the other.

use std::sync::Arc;

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Binder, Features, Sort, Term, TermId, Terms};
use heyvl_semantics::ir::Direction;
use rustc_hash::FxHashMap;

use super::range;

/// The kind of extremum that may be dropped in a place, if any.
type Place = Option<Direction>;

/// Replacing a symbol rebuilds its scope, so that ends once it has made this many terms.
const GROWTH: usize = 100_000;

#[derive(Default)]
pub(super) struct Skolems {
    /// The one extremum whose choice a symbol stands for. Different extrema choose independently.
    owners: FxHashMap<TermId, TermId>,
    /// A node can stand in several kinds of place.
    done: FxHashMap<(TermId, Place), TermId>,
    /// The dropped symbols that an equation settles, each with the term that took its place.
    pub(super) eliminated: Arc<FxHashMap<TermId, TermId>>,
    /// Whether a quantifier over numbers went without a model getting a value for it.
    pub(super) has_expanded: bool,
    /// How many sums with several quantified parts stand around the present term.
    sums: usize,
    growth: usize,
}

impl Skolems {
    pub(super) fn drop_extrema(
        &mut self,
        terms: &mut Terms,
        term: TermId,
        place: Place,
    ) -> Result<TermId, Stopped> {
        if !terms.has(term, Features::EXTREMUM | Features::FORALL) {
            return Ok(term);
        }
        if let Some(&known) = self.done.get(&(term, place)) {
            return Ok(known);
        }
        let result = match terms[term].clone() {
            Term::Extremum(direction, binder) if place == Some(direction) => {
                let mut own = self.own(terms, term, &binder)?;
                // Outside a sum the solver takes the equation as a fact. In one it would try each
                // summand with and without it.
                for symbol in if self.sums > 0 { own.symbols.clone() } else { Vec::new() } {
                    let (before, scope) = (terms.count(), Term::Extremum(direction, Arc::new(own.clone())));
                    if self.growth < GROWTH
                        && let Some(value) = range::only_value(terms, &scope, symbol)
                    {
                        own.body = range::instance(terms, &scope, own.body, symbol, value)?;
                        Arc::make_mut(&mut self.eliminated).insert(symbol, value);
                    }
                    self.growth += terms.count() - before;
                }
                heyvl_syntax::deep(|| self.drop_extrema(terms, own.body, place))?
            }
            form => match self.expanded(terms, &form)? {
                Some(expanded) => heyvl_syntax::deep(|| self.drop_extrema(terms, expanded, place))?,
                None => {
                    let mut places = places_below(terms, &form, place).into_iter();
                    let branches = matches!(form, Term::Ite(..));
                    let mut first = true;
                    let is_quantified = |(part, _): &&(TermId, _)| terms.has(*part, Features::EXTREMUM);
                    let is_sum = matches!(&form, Term::Sum(_, parts) if parts.iter().filter(is_quantified).count() > 1);
                    self.sums += usize::from(is_sum);
                    let mapped = terms.map_children(term, |terms, child| {
                        // `map_children` may skip a branch, so these two are not counted.
                        let below = if branches && !std::mem::take(&mut first) {
                            place
                        } else {
                            places.next().flatten()
                        };
                        self.drop_extrema(terms, child, below)
                    });
                    self.sums -= usize::from(is_sum);
                    mapped?
                }
            },
        };
        self.done.insert((term, place), result);
        Ok(result)
    }

    /// A quantifier that stays, with one symbol replaced by each value that matters, if those are few.
    fn expanded(&mut self, terms: &mut Terms, quantifier: &Term) -> Result<Option<TermId>, Stopped> {
        let before = terms.count();
        let Some((symbol, values)) = range::few_values(terms, quantifier, self.growth < GROWTH) else {
            return Ok(None);
        };
        let expanded = range::expanded(terms, quantifier, symbol, &values)?;
        if *terms.sort(symbol) != Sort::Bool {
            (self.has_expanded, self.growth) = (true, self.growth + terms.count() - before);
        }
        Ok(Some(expanded))
    }

    /// The binder of `extremum`, over symbols that stand for its choice alone.
    fn own(&mut self, terms: &mut Terms, extremum: TermId, binder: &Binder) -> Result<Binder, Stopped> {
        let mut renamed = FxHashMap::default();
        for &symbol in &binder.symbols {
            if *self.owners.entry(symbol).or_insert(extremum) != extremum {
                renamed.insert(symbol, terms.fresh_like(symbol));
            }
        }
        let symbols = binder.symbols.iter().map(|symbol| *renamed.get(symbol).unwrap_or(symbol)).collect();
        Ok(Binder { symbols, triggers: Vec::new(), body: terms.substitute(binder.body, &renamed)? })
    }
}

/// The places of the first children of `term`. In those of any further ones nothing is dropped.
fn places_below(terms: &Terms, term: &Term, place: Place) -> Vec<Place> {
    let Some(direction) = place else { return Vec::new() };
    match *term {
        Term::Meet(..) => vec![place, place],
        Term::Sum(_, ref parts) => {
            parts.iter().map(|(_, weight)| place.filter(|_| weight.is_positive())).collect()
        }
        Term::Mul(a, b) => {
            // ∞ · x jumps at x = 0, which an infimum may approach without reaching.
            let unsigned = terms.interval(a).is_unsigned() && terms.interval(b).is_unsigned();
            let beside = |other| {
                place.filter(|_| unsigned && (direction == Direction::Up || !terms.is_extended(other)))
            };
            vec![beside(b), beside(a)]
        }
        Term::Implies(way, ..) | Term::Compare(way, ..) if way == direction => {
            vec![Some(direction.dual()), place]
        }
        _ => Vec::new(),
    }
}
