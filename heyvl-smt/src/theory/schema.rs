//! Instances of quantified lemmas for the calls in a formula.
//!
//! Z3 does this too, but a search by cases cannot, and nonlinear arithmetic does far better without
//! quantifiers. Any values in their types make a true instance, so the matching need not be exact.

use heyvl_semantics::Stopped;
use heyvl_semantics::engine::terms::{Head, Sort, Term, TermId, Terms};
use rustc_hash::FxHashMap;

/// The calls that are tried for one pattern, and the instances of one lemma at a time.
const CALLS: usize = 10;
const INSTANCES: usize = 100;

type Values = FxHashMap<TermId, TermId>;

/// `body` holds for all values of `symbols`.
#[derive(Clone)]
pub(crate) struct Schema {
    symbols: Vec<TermId>,
    /// An instance is made where all these calls occur.
    trigger: Vec<TermId>,
    body: TermId,
}

impl Schema {
    /// None if the lemma has no quantifier at its top, or no calls that give its symbols values.
    pub(crate) fn of(terms: &Terms, lemma: TermId) -> Option<Schema> {
        let (mut symbols, mut written, mut body) = (Vec::new(), None, lemma);
        while let Term::Forall(binder) = &terms[body] {
            symbols.extend(&binder.symbols);
            (written, body) = (binder.triggers.first().or(written), binder.body);
        }
        let trigger = written.cloned().unwrap_or_else(|| {
            let mut open = symbols.clone();
            let mut calls = terms.reachable([body], |_| true);
            calls.retain(|&part| {
                let Term::Call(_, arguments) = &terms[part] else { return false };
                let before = open.len();
                open.retain(|symbol| !arguments.contains(symbol));
                open.len() < before
            });
            calls
        });
        (!symbols.is_empty() && !trigger.is_empty()).then_some(Schema { symbols, trigger, body })
    }

    /// Its instances for `calls`, which are in order and have no bound symbols.
    pub(super) fn instances(&self, terms: &mut Terms, calls: &[TermId]) -> Result<Vec<TermId>, Stopped> {
        let mut matches = vec![Values::default()];
        for &pattern in &self.trigger {
            let head = |term: TermId| Head::of(&terms[term]).map(|(head, _)| head);
            let alike: Vec<_> =
                calls.iter().filter(|&&call| head(call) == head(pattern)).take(CALLS).collect();
            let extended = |values: &Values| match values.len() == self.symbols.len() {
                true => vec![values.clone()],
                false => alike
                    .iter()
                    .filter_map(|&&call| self.matched(terms, pattern, call, values.clone()))
                    .collect(),
            };
            matches = matches.iter().flat_map(extended).take(INSTANCES).collect();
        }
        let mut found = Vec::new();
        for values in matches.iter().filter(|values| values.len() == self.symbols.len()) {
            // An argument may be negative in a branch that is not taken.
            let unsigned: Vec<_> = values
                .iter()
                .filter(|(symbol, _)| terms.interval(**symbol).is_unsigned())
                .map(|(_, value)| *value)
                .collect();
            let guards: Vec<_> = unsigned.into_iter().map(|value| terms.le(TermId::ZERO, value)).collect();
            let mut occurs = true;
            for &pattern in &self.trigger {
                occurs = occurs && calls.binary_search(&terms.substitute(pattern, values)?).is_ok();
            }
            if occurs {
                let (guard, instance) = (terms.all(guards), terms.substitute(self.body, values)?);
                found.push(terms.only_if(guard, instance));
            }
        }
        Ok(found)
    }

    /// Arithmetic in a pattern matches anything.
    fn matched(&self, terms: &Terms, pattern: TermId, call: TermId, mut values: Values) -> Option<Values> {
        let mut pairs = vec![(pattern, call)];
        while let Some((pattern, term)) = pairs.pop() {
            if self.symbols.contains(&pattern) {
                let (wanted, given) = (terms.sort(pattern), terms.sort(term));
                let is_number = |sort: &Sort| matches!(sort, Sort::Int | Sort::Real | Sort::Extended);
                let fits = wanted == given
                    || (is_number(wanted) && is_number(given) && wanted.join(given) == *wanted);
                (fits && *values.entry(pattern).or_insert(term) == term).then_some(())?;
            } else if let Some((head, patterns)) = Head::of(&terms[pattern]) {
                let (_, arguments) = Head::of(&terms[term]).filter(|(own, _)| *own == head)?;
                pairs.extend(patterns.into_iter().zip(arguments));
            }
        }
        Some(values)
    }
}
