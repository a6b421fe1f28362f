//! Computing with the lists of a model.

use std::cell::RefCell;

use heyvl_semantics::Value;
use heyvl_semantics::engine::terms::{Evaluation, Head, Interpretation, TermId, Terms};
use heyvl_smt::engine::Model;
use rustc_hash::FxHashMap;

/// A model that also answers for list operations that its formula does not have.
///
/// A solver only names its lists. They keep their names here, since it gives the results of funcs by those.
pub(crate) struct WithLists<'a> {
    model: &'a Model,
    /// The lists behind the names that the solver gave to results, such as that of a `store`.
    results: RefCell<FxHashMap<Value, Value>>,
}

impl<'a> WithLists<'a> {
    pub(crate) fn new(model: &'a Model) -> Self {
        Self { model, results: RefCell::default() }
    }

    /// The list that `value` names, or else `value` itself.
    fn resolved(&self, value: &Value) -> Value {
        let exact = self.results.borrow().get(value).cloned();
        match exact.unwrap_or_else(|| self.model.exact(value.clone())) {
            list @ Value::List(_) => list,
            _ => value.clone(),
        }
    }
}

impl Interpretation for WithLists<'_> {
    fn symbol(&self, terms: &Terms, symbol: TermId) -> Option<Value> {
        self.model.symbol(terms, symbol)
    }

    fn apply(&self, terms: &Terms, head: Head, arguments: &[Value]) -> Option<Value> {
        let computed = || {
            let resolved = Vec::from_iter(arguments.iter().map(|argument| self.resolved(argument)));
            (resolved != arguments).then(|| self.model.apply(terms, head, &resolved))?
        };
        let Some(chosen) = self.model.apply(terms, head, arguments) else { return computed() };
        if matches!(chosen, Value::Opaque(_))
            && let Some(list @ Value::List(_)) = computed()
        {
            self.results.borrow_mut().insert(chosen.clone(), list);
        }
        Some(chosen)
    }
}

/// The value of a term in a model, with a list in place of its name.
pub(crate) fn value_in(terms: &Terms, model: &Model, term: TermId) -> Option<Value> {
    let lists = WithLists::new(model);
    Some(lists.resolved(&Evaluation::new(terms, &lists).value(term)?))
}
