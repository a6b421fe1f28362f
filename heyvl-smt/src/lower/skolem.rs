//! Dropping the quantifiers that a counterexample may choose.
//!
//! Take the goal "= ∞". An `inf` may become a free symbol if the way up from it is monotone and
//! continuous from above: choices that approach the infimum then make the whole term approach its
//! value, and no choice makes it smaller. Dually, a `sup` may go where the way up is continuous
//! from below. The left side of an implication turns the one kind of place into the other.

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::{Direction, Type};
use heyvl_semantics::terms::{Binder, Features, Term, TermId, Terms};
use rustc_hash::FxHashMap;

/// The kind of extremum that may be dropped in a place, if any.
type Place = Option<Direction>;

/// A quantifier that stays is expanded if it binds a Boolean, but no more than this many.
const EXPANDED: usize = 6;

#[derive(Default)]
pub(super) struct Skolems {
    /// The one extremum whose choice a symbol stands for. Different extrema choose independently.
    owners: FxHashMap<TermId, TermId>,
    /// A node can stand in several kinds of place.
    done: FxHashMap<(TermId, Place), TermId>,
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
                let body = self.own(terms, term, &binder)?;
                heyvl_syntax::deep(|| self.drop_extrema(terms, body, place))?
            }
            form => match expand_boolean(terms, &form)? {
                Some(expanded) => heyvl_syntax::deep(|| self.drop_extrema(terms, expanded, place))?,
                None => {
                    let mut places = places_below(terms, &form, place).into_iter();
                    let branches = matches!(form, Term::Ite(..));
                    let mut first = true;
                    terms.map_children(term, |terms, child| {
                        // `map_children` may skip a branch, so these two are not counted.
                        let below = if branches && !std::mem::take(&mut first) {
                            place
                        } else {
                            places.next().flatten()
                        };
                        self.drop_extrema(terms, child, below)
                    })?
                }
            },
        };
        self.done.insert((term, place), result);
        Ok(result)
    }

    /// The scope of `extremum`, over symbols that stand for its choice alone.
    fn own(&mut self, terms: &mut Terms, extremum: TermId, binder: &Binder) -> Result<TermId, Stopped> {
        let mut renamed = FxHashMap::default();
        for &symbol in &binder.symbols {
            if *self.owners.entry(symbol).or_insert(extremum) != extremum {
                renamed.insert(symbol, terms.fresh_like(symbol));
            }
        }
        terms.substitute(binder.body, &renamed)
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

/// A quantifier with one Boolean symbol replaced by both its values.
fn expand_boolean(terms: &mut Terms, quantifier: &Term) -> Result<Option<TermId>, Stopped> {
    let Some(binder) = quantifier.binder() else { return Ok(None) };
    let is_boolean = |symbol: &TermId| terms.declared_type(&terms[*symbol]) == Some(&Type::Bool);
    let booleans: Vec<_> = binder.symbols.iter().copied().filter(is_boolean).collect();
    let Some(&expanded) = booleans.first().filter(|_| booleans.len() <= EXPANDED) else { return Ok(None) };
    let rest: Vec<_> = binder.symbols.iter().copied().filter(|&symbol| symbol != expanded).collect();
    let (symbols, triggers) = (rest, binder.triggers.clone());
    let inner = match quantifier {
        Term::Extremum(direction, _) => terms.extremum(*direction, symbols, triggers, binder.body),
        _ => terms.forall(symbols, triggers, binder.body),
    };
    let mut case = |value| terms.substitute(inner, &FxHashMap::from_iter([(expanded, value)]));
    let (a, b) = (case(TermId::TRUE)?, case(TermId::FALSE)?);
    Ok(Some(match quantifier {
        Term::Extremum(direction, _) => terms.meet(*direction, a, b),
        _ => terms.and(a, b),
    }))
}
