//! Generates well-typed HeyVL texts whose verdict the exact evaluator can decide: inputs, havocs
//! and quantifiers are confined to a finite range, and divisors are guarded.

mod declarations;
mod expr;
mod program;
mod stmt;

use heyvl::Number;
use heyvl_semantics::ir::{Direction, Type};

pub use program::{Program, Style, line_at};
pub use stmt::Lines;

use crate::runner::Case;

#[derive(Clone)]
pub struct Variable {
    name: String,
    ty: Type,
    writable: bool,
}

impl Variable {
    pub fn input(name: &str, ty: Type) -> Self {
        Self { name: name.into(), ty, writable: false }
    }

    pub fn output(name: &str, ty: Type) -> Self {
        Self { name: name.into(), ty, writable: true }
    }
}

/// Writes expressions and statements over the variables in scope.
pub struct Writer<'a> {
    pub case: &'a mut Case,
    style: Style,
    scope: Vec<Variable>,
    /// How many of `scope` are parameters.
    parameters: usize,
    /// Earlier expressions over the parameters. Most normalisations need a part to occur twice.
    earlier: Vec<(Type, String)>,
    /// The funcs with a definition, and whether there is the one without.
    funcs: Vec<declarations::Signature>,
    has_any: bool,
}

impl<'a> Writer<'a> {
    pub fn new(case: &'a mut Case, style: Style, scope: Vec<Variable>) -> Self {
        Self {
            case,
            style,
            parameters: scope.len(),
            scope,
            earlier: Vec::new(),
            funcs: Vec::new(),
            has_any: false,
        }
    }
}

/// The prefix that makes a keyword point in this direction.
pub fn co(direction: Direction) -> &'static str {
    direction.pick("", "co")
}

/// The expectation that meets every bound where `condition` holds, and misses all it can elsewhere.
pub fn embed(direction: Direction, condition: &str) -> String {
    format!("{}?({condition})", direction.pick("", "!"))
}

/// The expression that is the value of the first row whose condition holds, or else of the last.
pub fn table(rows: impl DoubleEndedIterator<Item = (String, Number)>) -> String {
    let mut rows = rows.rev();
    let (_, last) = rows.next().unwrap();
    rows.fold(format!("({last})"), |rest, (condition, value)| format!("ite({condition}, {value}, {rest})"))
}

/// A bound that claims a little more than `bound`, if there is one.
pub fn stricter(direction: Direction, bound: &Number) -> Number {
    let step = crate::exact::fraction(1, 8);
    match (direction, bound) {
        (Direction::Down, Number::Finite(bound)) => (bound + &step).into(),
        (Direction::Down, Number::Infinity) => Number::Infinity,
        (Direction::Up, Number::Finite(bound)) => Number::ZERO.max((bound - &step).into()),
        (Direction::Up, Number::Infinity) => 3.into(),
    }
}
