//! Choosing, among the counterexamples of a formula, one that is easy to read.

use heyvl_semantics::engine::core::Core;
use heyvl_semantics::engine::terms::{Evaluation, Interpretation, Sort, Term, TermId, Terms};
use heyvl_semantics::engine::vp::Trace;
use heyvl_semantics::ir::{Type, Var};
use heyvl_semantics::{Rational, Value};
use heyvl_smt::engine::{Answer, Effort, Model, Prover};

use crate::Evidence;

/// A solver is asked for a counterexample within each of these bounds on numbers and lengths, until it finds one.
const BOUNDS: [u64; 3] = [3, 9, 99];
/// The solver is not asked about a formula with more nodes than this.
const ASKED: usize = 20_000;
/// The nodes that are evaluated in all while numbers are made smaller.
const WORK: usize = 40_000;
/// The values that are tried for a number, the simplest first.
const SIMPLE: [(i64, i64); 12] =
    [(0, 1), (1, 1), (-1, 1), (2, 1), (1, 2), (-2, 1), (3, 1), (1, 3), (2, 3), (3, 2), (1, 4), (3, 4)];

/// How a core program fails.
pub struct Failure {
    /// Its steps.
    pub trace: Trace,
    /// The lowered formula that says it fails.
    pub formula: TermId,
    /// Values that make that true.
    pub model: Model,
}

impl Failure {
    /// The initial state and both sides of the claim. The state has all of `always`, and any other
    /// variable whose initial value is read.
    pub fn evidence(&self, terms: &mut Terms, core: &Core, always: &[Var]) -> Evidence {
        Evidence::at_start(terms, core, &self.trace, &self.model, always)
    }

    /// The same failure with small values. It starts in the state `preferred` if it can.
    #[must_use]
    pub fn simplified(&self, prover: &mut Prover<'_>, core: &Core, preferred: Option<&Evidence>) -> Self {
        let model = simplest(prover, core, self.formula, self.model.clone(), preferred);
        Self { trace: self.trace.clone(), formula: self.formula, model }
    }
}

/// A model of `formula` with small values, and with those of `preferred` for the parameters of `core` if there is one.
pub(crate) fn simplest(
    prover: &mut Prover<'_>,
    core: &Core,
    formula: TermId,
    model: Model,
    preferred: Option<&Evidence>,
) -> Model {
    let parameter = |name: &str| core.parameters().find(|var| var.name() == name);
    let wanted = preferred.into_iter().flat_map(Evidence::exact_state);
    let wanted = Vec::from_iter(
        wanted.filter_map(|(name, value)| Some((prover.terms.initial(parameter(name)?), value))),
    );
    let parts = prover.terms.reachable([formula], |_| true);
    let mut search = Search { prover, formula, size: parts.len(), model };
    let fixed = if search.pin(&wanted) { &wanted[..] } else { &[] };
    let mut free = search.prover.terms.free_symbols([formula]);
    free.retain(|symbol| fixed.iter().all(|(pinned, _)| pinned != symbol));
    search.descend(&free);
    if search.bound(&free) {
        search.descend(&free);
    }
    search.model
}

struct Search<'a, 'p> {
    prover: &'a mut Prover<'p>,
    formula: TermId,
    size: usize,
    model: Model,
}

impl Search<'_, '_> {
    fn value(&self, symbol: TermId) -> Option<Value> {
        Some(self.model.exact(self.model.symbol(&self.prover.terms, symbol)?))
    }

    /// Takes these changes if evaluation shows that the formula still holds.
    fn changes(&mut self, changes: &[(TermId, Value)]) -> bool {
        let mut model = self.model.clone();
        changes.iter().for_each(|(symbol, value)| model.set(*symbol, value.clone()));
        let holds = Evaluation::new(&self.prover.terms, &model).holds(self.formula) == Some(true);
        if holds {
            self.model = model;
        }
        holds
    }

    /// Takes a model of `formula` if one is found in a moment.
    fn solves(&mut self, formula: TermId) -> bool {
        match (self.size <= ASKED).then(|| self.prover.solve(formula, Effort::Brief)) {
            Some(Answer::Sat(model)) if !model.trusts_axioms() || self.model.trusts_axioms() => {
                self.model = *model;
                true
            }
            _ => false,
        }
    }

    fn restricted(&mut self, conditions: Vec<TermId>) -> Option<TermId> {
        let all = self.prover.terms.all(conditions);
        let lowered = self.prover.formula(all).ok()?;
        Some(self.prover.terms.and(self.formula, lowered))
    }

    /// Gives these symbols these values from now on, if the formula can hold with them.
    fn pin(&mut self, wanted: &[(TermId, Value)]) -> bool {
        let mut equations = Vec::new();
        wanted
            .iter()
            .for_each(|(symbol, value)| equate(&mut self.prover.terms, *symbol, value, &mut equations));
        let Some(pinned) = self.restricted(equations) else { return false };
        let shown = |value: Value| value.to_string();
        let differing =
            wanted.iter().filter(|(symbol, value)| self.value(*symbol).map(shown) != Some(value.to_string()));
        let differing =
            Vec::from_iter(differing.filter(|(_, value)| !matches!(value, Value::Opaque(_))).cloned());
        let are_plain = differing.iter().all(|(_, value)| matches!(value, Value::Bool(_) | Value::Number(_)));
        let holds = differing.is_empty() || (are_plain && self.changes(&differing)) || self.solves(pinned);
        if holds {
            self.formula = pinned;
        }
        holds
    }

    /// Asks for a model in which all of `symbols` are small at once, unless they are so already.
    fn bound(&mut self, symbols: &[TermId]) -> bool {
        let sizes =
            symbols.iter().map(|&symbol| match (self.prover.terms.sort(symbol), self.value(symbol)) {
                (Sort::Other(Type::List(_)), Some(Value::Opaque(_))) => u64::MAX,
                (_, value) => value.as_ref().map_or(0, magnitude),
            });
        let largest = sizes.max().unwrap_or(0);
        BOUNDS.into_iter().filter(|&bound| largest > bound.max(BOUNDS[1])).any(|bound| {
            let mut limits = Vec::new();
            symbols.iter().for_each(|&symbol| confine(&mut self.prover.terms, symbol, bound, &mut limits));
            self.restricted(limits).is_some_and(|bounded| self.solves(bounded))
        })
    }

    /// Makes one number after another simpler, as long as any can be.
    fn descend(&mut self, symbols: &[TermId]) {
        let (mut tries, mut has_changed) = (WORK / self.size.max(100), true);
        while std::mem::take(&mut has_changed) {
            for &symbol in symbols {
                let Term::Symbol(declared) = self.prover.terms[symbol].clone() else { continue };
                let Some(Value::Number(own)) = self.value(symbol) else { continue };
                for value in own.finite().map(simpler).unwrap_or_default().into_iter().map(Value::from) {
                    let Some(left) = tries.checked_sub(1) else { return };
                    tries = left;
                    if value.lies_in(&declared.ty) && self.changes(&[(symbol, value)]) {
                        has_changed = true;
                        break;
                    }
                }
            }
        }
    }
}

/// The numbers to try in place of `number`. Each has a smaller sum of numerator and denominator.
fn simpler(number: &Rational) -> Vec<Rational> {
    let weight = |number: &Rational| &number.numerator().abs() + &number.denominator();
    let simple = SIMPLE.iter().filter_map(|&(above, below)| Rational::from(above).checked_div(&below.into()));
    let half = number.checked_div(&2.into()).map(|half| half.floor());
    let near = [number.floor(), &number.floor() + &Rational::ONE, &number.floor() - &Rational::ONE];
    simple.chain(half).chain(near).filter(|other| weight(other) < weight(number)).collect()
}

/// The greatest size of a number, a length or an element in `value`.
fn magnitude(value: &Value) -> u64 {
    let size = |number: &Rational| number.abs().floor().to_u64().unwrap_or(u64::MAX);
    match value {
        Value::Number(number) => number.finite().map_or(0, size),
        Value::List(list) => {
            let length = size(list.length());
            (0..length.min(BOUNDS[2]))
                .map(|index| magnitude(list.select(&index.into())))
                .fold(length, u64::max)
        }
        _ => 0,
    }
}

/// That `term` has this value, as far as that can be said.
fn equate(terms: &mut Terms, term: TermId, value: &Value, equations: &mut Vec<TermId>) {
    if let Value::List(list) = value {
        let length = terms.len(term);
        equate(terms, length, &list.length().clone().into(), equations);
        for index in 0..list.length().to_u64().unwrap_or(0).min(BOUNDS[2]) {
            let at = terms.number(index.into());
            let element = terms.select(term, at);
            equate(terms, element, list.select(&index.into()), equations);
        }
    } else if let Some(constant) = terms.constant(value) {
        equations.push(terms.eq(term, constant));
    }
}

/// That a finite number, or the length and the first numbers of a list, are at most `bound` in size.
fn confine(terms: &mut Terms, term: TermId, bound: u64, limits: &mut Vec<TermId>) {
    match terms.sort(term) {
        Sort::Int | Sort::Real => {
            let [low, high] = [-&Rational::from(bound), bound.into()].map(|end| terms.number(end));
            limits.extend([terms.le(low, term), terms.le(term, high)]);
        }
        Sort::Other(Type::List(element)) => {
            let indices = if element.is_number() { bound.min(BOUNDS[1]) } else { 0 };
            let mut parts = vec![terms.len(term)];
            for index in 0..indices {
                let at = terms.number(index.into());
                parts.push(terms.select(term, at));
            }
            parts.into_iter().for_each(|part| confine(terms, part, bound, limits));
        }
        _ => {}
    }
}
