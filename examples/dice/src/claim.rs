//! What the user claims about a program.

use std::fmt;
use std::str::FromStr;

use heyvl::ast::Direction;
use heyvl::{Diagnostic, Rational, Source, Sources};

use crate::check::Checked;
use crate::flat::Atom;
use crate::limits::deep;
use crate::tree::{ExprId, ExprKind, Tree};
use crate::types::{Type, TypeId, Types};
use crate::{codes, parse, quoted};

/// A bound on the probability of one result, given the observations.
#[derive(Clone, Debug)]
pub struct Claim {
    pub(crate) value: Value,
    pub(crate) direction: Direction,
    pub(crate) bound: Rational,
}

impl Claim {
    /// The result is `value` with at least this probability.
    pub fn at_least(value: Value, bound: Probability) -> Self {
        Self { value, direction: Direction::Down, bound: bound.0 }
    }

    /// The result is `value` with at most this probability.
    pub fn at_most(value: Value, bound: Probability) -> Self {
        Self { value, direction: Direction::Up, bound: bound.0 }
    }
}

/// Why a text is no [`Value`] or no [`Probability`].
#[derive(Clone, Debug)]
pub struct ParseError(String);

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for ParseError {}

fn read<T>(text: &str, parse: impl FnOnce(&Source) -> Result<T, Diagnostic>) -> Result<T, ParseError> {
    let mut sources = Sources::new();
    let id = sources.add("", text);
    parse(sources.get(id).expect("it was just added")).map_err(|error| {
        ParseError(error.help().map_or(error.message().into(), |help| format!("{}; {help}", error.message())))
    })
}

/// An exact number from 0 to 1, read from a fraction or a decimal.
#[derive(Clone, Debug)]
pub struct Probability(Rational);

impl FromStr for Probability {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        read(text, parse::probability).map(Self)
    }
}

/// A constant as Dice writes it: `true`, `int(3, 5)`, `(true, [int(1, 0)])` or `[] : list(bool)`.
#[derive(Clone, Debug)]
pub struct Value {
    text: String,
    tree: Tree,
    root: ExprId,
}

impl FromStr for Value {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        use ExprKind::{Bool, EmptyList, Int, List, Pair};
        let (tree, root) = read(text, |source| parse::file(source, 1))?;
        let is_constant =
            |kind: &ExprKind| matches!(kind, Bool(_) | Int { .. } | Pair(..) | List(_) | EmptyList(_));
        if tree.functions.is_empty() && tree.exprs.iter().all(|expr| is_constant(&expr.kind)) {
            return Ok(Self { text: text.trim().into(), tree, root });
        }
        Err(ParseError("a value is made of `true`, `false`, `int(w, v)`, pairs and lists".into()))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Value {
    /// Its leaves, as a result of `program`.
    pub(crate) fn leaves(&self, program: &Checked) -> Result<Vec<Atom>, Diagnostic> {
        let (types, ty, mut leaves) = (&program.tree.types, program.type_of(program.main), Vec::new());
        if self.lay_out(self.root, types, ty, &mut leaves) {
            return Ok(leaves);
        }
        let (spelled, zero) = (types.spell(ty), types.spell_zero(ty));
        let message = format!("the result has type {spelled}, so it is never {}", quoted(&self.text));
        let mut help = format!("ask about a value such as {zero}");
        if self
            .tree
            .exprs
            .iter()
            .any(|e| matches!(&e.kind, ExprKind::List(all) if all.len() > types.capacity()))
        {
            help = format!("a list holds at most {} elements; raise --max-list-length", types.capacity());
        }
        Err(Diagnostic::error(codes::TYPE_MISMATCH, program.result_span(), message).with_help(help))
    }

    /// Returns whether the expression has the type.
    fn lay_out(&self, id: ExprId, types: &Types, ty: TypeId, leaves: &mut Vec<Atom>) -> bool {
        let start = leaves.len();
        let fits = deep(|| match (&self.tree[id].kind, types.get(ty)) {
            (&ExprKind::Bool(value), Type::Bool) => {
                leaves.push(Atom::Bool(value));
                true
            }
            (&ExprKind::Int { width, value }, Type::Int(wanted)) => {
                leaves.push(Atom::Int(value));
                width == wanted
            }
            (&ExprKind::Pair(a, b), Type::Pair(first, second)) => {
                self.lay_out(a, types, first, leaves) && self.lay_out(b, types, second, leaves)
            }
            (ExprKind::List(elements), Type::List(element)) if elements.len() <= types.capacity() => {
                leaves.push(Atom::Int(elements.len() as u64));
                elements.iter().all(|&id| self.lay_out(id, types, element, leaves))
            }
            (&ExprKind::EmptyList(own), Type::List(_)) => self.tree.types.is_same(own, types, ty),
            _ => false,
        });
        if fits && leaves.len() - start < types.leaves(ty) {
            leaves.extend(types.sorts(ty).into_iter().skip(leaves.len() - start).map(Atom::zero));
        }
        fits
    }
}
