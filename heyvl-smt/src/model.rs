//! Counterexamples as exact values.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use heyvl_semantics::engine::terms::{Evaluation, Head, Interpretation, Term, TermId, Terms};
use heyvl_semantics::ir::Type;
use heyvl_semantics::{Stopped, Value};
use rustc_hash::FxHashMap;

use crate::theory::Theory;

/// The unfoldings that one model may spend on calls of defined funcs. Each model that runs out halves
/// it for the later ones, down to a sixteenth, since a definition may never come to an end.
const FUEL: usize = 20_000;

/// The results of the operations that a solver interpreted, at the arguments that it needed.
pub(crate) type Table = FxHashMap<(Head, Vec<Value>), Value>;

/// The serial number of a function, and arguments for it.
type Application = (usize, Vec<Value>);

/// What a solver or a guess chose.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub(crate) symbols: FxHashMap<TermId, Value>,
    pub(crate) table: Table,
    /// Readable forms of opaque values.
    pub(crate) shown: FxHashMap<Value, Value>,
    /// Forms of opaque values that can be computed with.
    pub(crate) exact: FxHashMap<Value, Value>,
}

/// Values that make a formula true. Defined funcs have their real values in it, and a symbol that
/// the formula does not mention has the simplest value of its type.
#[derive(Clone)]
pub struct Model {
    pub(crate) choices: Choices,
    theory: Arc<Theory>,
    /// Shared by the evaluations of nested calls. `None` while a call is being evaluated.
    calls: RefCell<FxHashMap<Application, Option<Value>>>,
    fuel: Cell<usize>,
    pub(crate) trusts_axioms: bool,
    /// The symbols that lowering replaced, each with the term that gives its value.
    pub(crate) eliminated: Arc<FxHashMap<TermId, TermId>>,
}

impl Model {
    pub(crate) fn new(choices: Choices, theory: &Arc<Theory>) -> Self {
        Self {
            choices,
            theory: theory.clone(),
            calls: RefCell::default(),
            fuel: Cell::new(FUEL >> theory.exhausted.load(Ordering::Relaxed).min(4)),
            trusts_axioms: false,
            eliminated: Arc::default(),
        }
    }

    /// Gives a symbol another value.
    pub fn set(&mut self, symbol: TermId, value: Value) {
        self.choices.symbols.insert(symbol, value);
    }

    /// `term` with the values of those free symbols put in that are `wanted` and not opaque.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn put_into(
        &self,
        terms: &mut Terms,
        term: TermId,
        wanted: impl Fn(TermId) -> bool,
    ) -> Result<TermId, Stopped> {
        let mut values = FxHashMap::default();
        for symbol in terms.free_symbols([term]).into_iter().filter(|&symbol| wanted(symbol)) {
            let constant = self.symbol(terms, symbol).and_then(|value| terms.constant(&value));
            values.extend(constant.map(|constant| (symbol, constant)));
        }
        terms.substitute(term, &values)
    }

    /// One of its values in a form to show. Different values may then look alike.
    pub fn shown(&self, value: Value) -> Value {
        self.choices.shown.get(&value).cloned().unwrap_or(value)
    }

    /// One of its values in a form to compute with, or else in one to show.
    pub fn exact(&self, value: Value) -> Value {
        self.choices.exact.get(&value).cloned().unwrap_or_else(|| self.shown(value))
    }

    /// The symbols that it chose a value for, in no order.
    pub fn symbols(&self) -> impl Iterator<Item = TermId> {
        self.choices.symbols.keys().chain(self.eliminated.keys()).copied()
    }

    /// Whether it is a model only if the axioms have one, which could not be shown.
    pub fn trusts_axioms(&self) -> bool {
        self.trusts_axioms
    }
}

impl Interpretation for Model {
    fn symbol(&self, terms: &Terms, symbol: TermId) -> Option<Value> {
        if let Some(&term) =
            self.eliminated.get(&symbol).filter(|_| !self.choices.symbols.contains_key(&symbol))
        {
            let value = Evaluation::new(terms, self).value(term)?;
            if value.lies_in(terms.declared_type(&terms[symbol])?) {
                return Some(value);
            }
        }
        self.choices.symbols.get(&symbol).cloned().or_else(|| match &terms[symbol] {
            Term::Symbol(symbol) if symbol.ty == Type::Bool => Some(false.into()),
            Term::Symbol(symbol) if symbol.ty.is_number() => Some(0.into()),
            _ => None,
        })
    }

    fn apply(&self, terms: &Terms, head: Head, arguments: &[Value]) -> Option<Value> {
        let chosen = || self.choices.table.get(&(head, arguments.to_vec())).cloned();
        let serial = match (head, arguments) {
            (Head::Call(serial), _) => serial,
            (Head::Len, [Value::List(list)]) => return Some(list.length().clone().into()),
            (Head::Select, [Value::List(list), Value::Number(at)]) => {
                return Some(list.select(at.finite()?).clone());
            }
            (Head::Store, [Value::List(list), Value::Number(at), value]) => {
                return Some(list.store(at.finite()?.clone(), value.clone()).into());
            }
            _ => return chosen(),
        };
        let Some(definition) = self.theory.definitions.get(&serial) else {
            return chosen().filter(|_| !self.theory.constrained.contains(&serial));
        };
        let key = (serial, arguments.to_vec());
        if let Some(known) = self.calls.borrow().get(&key) {
            return known.clone();
        }
        self.fuel.set(self.fuel.get().checked_sub(1)?);
        self.theory.exhausted.fetch_add((self.fuel.get() == 0).into(), Ordering::Relaxed);
        terms.check().ok()?;
        self.calls.borrow_mut().insert(key.clone(), None);
        let call = Call { model: self, parameters: &definition.parameters, arguments };
        let value = Evaluation::new(terms, &call).value(definition.body);
        self.calls.borrow_mut().insert(key, value.clone());
        value
    }
}

struct Call<'a> {
    model: &'a Model,
    parameters: &'a [TermId],
    arguments: &'a [Value],
}

impl Interpretation for Call<'_> {
    fn symbol(&self, _: &Terms, symbol: TermId) -> Option<Value> {
        self.arguments.get(self.parameters.iter().position(|&parameter| parameter == symbol)?).cloned()
    }

    fn apply(&self, terms: &Terms, head: Head, arguments: &[Value]) -> Option<Value> {
        self.model.apply(terms, head, arguments)
    }
}
