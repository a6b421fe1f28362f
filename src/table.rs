//! True values side by side.

use crate::{Span, Valuation, Value};

/// The true values of one proc from any number of states, to be printed or plotted.
#[derive(Clone, Debug)]
pub struct ValueTable {
    name: String,
    span: Span,
    inputs: Vec<String>,
    rows: Vec<(Vec<Value>, Valuation)>,
}

impl ValueTable {
    /// A table without rows, for what has this name at `span`, and these inputs.
    pub fn new(name: impl Into<String>, span: Span, inputs: impl IntoIterator<Item = String>) -> Self {
        Self { name: name.into(), span, inputs: inputs.into_iter().collect(), rows: Vec::new() }
    }

    /// Adds the value from a state, which has a value for each input in order.
    pub fn push(&mut self, state: Vec<Value>, value: Valuation) {
        self.rows.push((state, value));
    }

    /// What the values are of.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where that stands.
    pub fn span(&self) -> Span {
        self.span
    }

    /// The names of the inputs.
    pub fn inputs(&self) -> &[String] {
        &self.inputs
    }

    /// Each state with its value.
    pub fn rows(&self) -> &[(Vec<Value>, Valuation)] {
        &self.rows
    }
}
