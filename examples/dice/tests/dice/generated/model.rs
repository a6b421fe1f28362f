//! Dice programs as closures that enumerate their runs. Nothing here is shared with the frontend.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use heyvl::Rational;

pub(super) const WIDTH: u64 = 3;
pub(super) const MODULUS: u64 = 1 << WIDTH;
/// The most elements of a list. Its length is then `WIDTH` bits wide.
pub(super) const CAPACITY: usize = 4;
pub(super) const RECURSION_LIMIT: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    Bool(bool),
    Int(u64),
    /// A Boolean and an integer.
    Pair(Box<[Value; 2]>),
    /// Of Booleans.
    List(Vec<Value>),
}

impl Value {
    pub(super) fn bool(&self) -> bool {
        *self == Value::Bool(true)
    }

    pub(super) fn int(&self) -> u64 {
        if let Value::Int(value) = self { *value } else { panic!("{self} is no integer") }
    }

    pub(super) fn parts(&self) -> &[Value] {
        match self {
            Value::Pair(parts) => &parts[..],
            Value::List(parts) => parts,
            _ => panic!("{self} has no parts"),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(value) => write!(f, "{value}"),
            Value::Int(value) => write!(f, "int({WIDTH}, {value})"),
            Value::Pair(parts) => write!(f, "({}, {})", parts[0], parts[1]),
            Value::List(parts) if parts.is_empty() => write!(f, "[] : list(bool)"),
            Value::List(parts) => {
                write!(f, "[{}]", parts.iter().map(Value::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// The mass of the kept runs with each result.
pub(super) type Masses = BTreeMap<Value, Rational>;

pub(super) fn certain(value: Value) -> Masses {
    Masses::from([(value, Rational::ONE)])
}

pub(super) fn weighted(cases: impl IntoIterator<Item = (Value, u64)>) -> Masses {
    let cases: Vec<_> = cases.into_iter().filter(|&(_, weight)| weight > 0).collect();
    let total = Rational::from(cases.iter().map(|(_, weight)| weight).sum::<u64>());
    cases
        .into_iter()
        .map(|(value, weight)| (value, Rational::from(weight).checked_div(&total).unwrap()))
        .collect()
}

pub(super) fn then(first: Masses, rest: impl Fn(Value) -> Masses) -> Masses {
    let mut masses = Masses::new();
    for (value, mass) in first {
        for (result, share) in rest(value) {
            let sum = masses.entry(result).or_default();
            *sum = &*sum + &(&mass * &share);
        }
    }
    masses
}

#[derive(Clone, Default)]
pub(super) struct State {
    pub(super) variables: BTreeMap<u64, Value>,
    /// The body of `f`, and how many calls of it are open.
    pub(super) function: Option<Code>,
    pub(super) calls: usize,
}

impl State {
    pub(super) fn with(&self, name: u64, value: Value) -> Self {
        let mut state = self.clone();
        state.variables.insert(name, value);
        state
    }

    /// Calls `f`, whose parameter is the variable 0.
    pub(super) fn call(&self, argument: Value) -> Masses {
        if self.calls > RECURSION_LIMIT {
            return Masses::new();
        }
        let inside = State { variables: [(0, argument)].into(), calls: self.calls + 1, ..self.clone() };
        self.function.as_ref().unwrap().run(&inside)
    }
}

/// An expression: its text and its meaning.
#[derive(Clone)]
pub(super) struct Code(String, Rc<dyn Fn(&State) -> Masses>);

impl Code {
    pub(super) fn new(text: impl fmt::Display, run: impl Fn(&State) -> Masses + 'static) -> Self {
        Self(format!("({text})"), Rc::new(run))
    }

    pub(super) fn run(&self, state: &State) -> Masses {
        self.1(state)
    }

    /// An operation on this, which discards the run where it gives nothing.
    pub(super) fn unary(self, text: String, apply: impl Fn(Value) -> Option<Value> + 'static) -> Self {
        Self::new(text, move |state| {
            then(self.run(state), |value| apply(value).map(certain).unwrap_or_default())
        })
    }

    pub(super) fn binary(
        self,
        symbol: &str,
        other: Code,
        apply: impl Fn(&Value, &Value) -> Value + 'static,
    ) -> Self {
        Self::new(format!("{self} {symbol} {other}"), move |state| {
            let right = other.run(state);
            then(self.run(state), |a| then(right.clone(), |b| certain(apply(&a, &b))))
        })
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
