//! Terms as JANI expressions.

use heyvl_semantics::ir::{BinaryOp, Direction, FuncId, UnaryOp, Var};
use heyvl_semantics::{Error, Rational, Stopped};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use super::refusal;
use crate::build::Val;
use crate::code::{Code, Slot, Term, TermId};
use crate::meter::Meter;

/// JSON is written and read by plain recursion, so an expression may be only this deep.
const DEPTH: usize = 100;
/// An edge ends once its expressions have this many operators.
const LARGE: usize = 200;

pub(super) struct Writer<'a> {
    code: &'a Code,
    pub(super) meter: Meter,
    names: Vec<String>,
    /// The slots that some edge assigns.
    pub(super) variables: IndexSet<Slot>,
    /// What the edge being written has assigned so far, over the values before it.
    pub(super) assigned: IndexMap<Slot, Json>,
    /// The operators that were written for this edge, and for all.
    size: usize,
    total: usize,
    /// The funcs that are being inlined.
    open: Vec<FuncId>,
    depth: usize,
}

pub(super) fn binary(op: &str, left: Json, right: Json) -> Json {
    Json::from_iter([("op", json!(op)), ("left", left), ("right", right)])
}

fn unary(op: &str, operand: Json) -> Json {
    Json::from_iter([("op", json!(op)), ("exp", operand)])
}

fn ite(condition: Json, then: Json, otherwise: Json) -> Json {
    Json::from_iter([("op", json!("ite")), ("if", condition), ("then", then), ("else", otherwise)])
}

/// A quotient of two integers, if both fit 63 bits.
pub(super) fn number(value: &Rational) -> Option<Json> {
    let whole = |part: Rational| {
        part.abs()
            .to_u64()
            .and_then(|size| i64::try_from(size).ok())
            .map(|size| json!(if part.is_negative() { -size } else { size }))
    };
    if value.is_integer() {
        whole(value.clone())
    } else {
        Some(binary("/", whole(value.numerator())?, whole(value.denominator())?))
    }
}

/// How many values it holds, and how deeply they are nested.
fn measure(json: &Json) -> (usize, usize) {
    let parts = json.as_object().into_iter().flat_map(|object| object.values().map(measure));
    parts.fold((1, 1), |(size, depth), (more, below)| (size + more, depth.max(below + 1)))
}

impl<'a> Writer<'a> {
    pub(super) fn new(code: &'a Code, meter: Meter, inputs: &[Var]) -> Self {
        // JANI has one scope, in which the inputs keep their names.
        let mut taken: FxHashSet<_> = inputs.iter().map(Var::name).collect();
        let name = |(slot, var): (usize, &'a Var)| match inputs.contains(var) || taken.insert(var.name()) {
            true => var.name().into(),
            false => format!("{}.{slot}", var.name()),
        };
        let names = code.vars.iter().enumerate().map(name).collect();
        Self {
            code,
            meter,
            names,
            variables: IndexSet::new(),
            assigned: IndexMap::new(),
            size: 0,
            total: 0,
            open: Vec::new(),
            depth: 0,
        }
    }

    pub(super) fn meter(&self) -> Meter {
        Meter::new(self.meter.budget.clone(), self.meter.left())
    }

    pub(super) fn name(&self, slot: Slot) -> &str {
        &self.names[slot]
    }

    /// Starts a new edge.
    pub(super) fn reset(&mut self) {
        (self.assigned, self.size) = Default::default();
    }

    pub(super) fn is_large(&self) -> bool {
        self.size > LARGE
    }

    pub(super) fn slot(&self, slot: Slot) -> Json {
        self.assigned.get(&slot).cloned().unwrap_or_else(|| json!(self.names[slot]))
    }

    pub(super) fn constant(&self, value: &Val) -> Option<Json> {
        if let Val::Bool(truth) = value { Some(json!(truth)) } else { number(&value.finite()?) }
    }

    /// The `b` of `?(b)` going down, or of `!?(b)` going up.
    pub(super) fn condition(&mut self, direction: Direction, term: TermId) -> Result<Json, Error> {
        match (&self.code.terms[term], direction) {
            (Term::Unary(UnaryOp::Embed, condition), Direction::Down) => self.term(*condition),
            (Term::Unary(UnaryOp::Embed, condition), Direction::Up) => Ok(unary("¬", self.term(*condition)?)),
            (Term::Unary(UnaryOp::Not, inner), _) if self.depth < DEPTH => {
                self.depth += 1;
                let condition = self.condition(direction.dual(), *inner);
                self.depth -= 1;
                condition
            }
            (Term::Constant(value), _) if *value == Val::Int(0) || value.finite().is_none() => {
                Ok(json!((*value == Val::Int(0)) == (direction == Direction::Up)))
            }
            _ => Err(refusal(self.code.term_spans[term], "a quantitative assertion or assumption")),
        }
    }

    pub(super) fn term(&mut self, id: TermId) -> Result<Json, Error> {
        self.depth += 1;
        let written = if self.depth < DEPTH { self.write(id) } else { Ok(Json::Null) };
        self.depth -= 1;
        let (written, limit) = (written?, self.meter.budget.limits().nodes());
        let (size, depth) = measure(&written);
        if written.is_null() || depth > DEPTH {
            return Err(refusal(
                self.code.term_spans[id],
                &format!("an expression that is nested more than {DEPTH} deep"),
            ));
        }
        self.meter.spend(size as u64)?;
        if self.depth == 0 {
            (self.size, self.total) = (self.size + size, self.total + size);
        }
        if self.total + size > limit / 8 { Err(Stopped::Nodes(limit).into()) } else { Ok(written) }
    }

    fn write(&mut self, id: TermId) -> Result<Json, Error> {
        let code = self.code;
        let refuse = |what: &str| refusal(code.term_spans[id], what);
        Ok(match &code.terms[id] {
            Term::Constant(value) => self.constant(value).ok_or_else(|| refuse("∞, or so long a number"))?,
            Term::Slot(slot) => self.slot(*slot),
            Term::Unary(op, a) => match (op, self.term(*a)?, code.are_truths[*a]) {
                (UnaryOp::Not | UnaryOp::CoNot, a, true) => unary("¬", a),
                (UnaryOp::Iverson, a, _) => ite(a, json!(1), json!(0)),
                (UnaryOp::Minus, a, _) => binary("-", json!(0), a),
                (UnaryOp::Floor, a, _) => unary("floor", a),
                (UnaryOp::PositivePart, a, _) => binary("max", a, json!(0)),
                _ => return Err(refuse("∞")),
            },
            Term::Binary(op, unsigned, a, b) => {
                operation(*op, *unsigned, code.are_truths[*a], self.term(*a)?, self.term(*b)?)
                    .ok_or_else(|| refuse("∞"))?
            }
            Term::Ite(condition, a, b) => ite(self.term(*condition)?, self.term(*a)?, self.term(*b)?),
            Term::Let(slot, value, body) => {
                let value = self.term(*value)?;
                self.binding(&[*slot], vec![value], *body)?
            }
            Term::Call(func, arguments) => match &code.funcs[func] {
                (_, None) => return Err(refuse("a func without a definition")),
                (parameters, Some(body)) => {
                    let values: Vec<_> =
                        arguments.iter().map(|&argument| self.term(argument)).collect::<Result<_, _>>()?;
                    if self.open.contains(func) {
                        return Err(refuse("a recursive func"));
                    }
                    self.open.push(*func);
                    let inlined = self.binding(parameters, values, *body);
                    self.open.pop();
                    inlined?
                }
            },
            Term::Quantified(..) => return Err(refuse("a quantifier")),
            Term::Len(_) | Term::Select(..) | Term::Store(..) => return Err(refuse("a list")),
        })
    }

    fn binding(&mut self, slots: &[Slot], values: Vec<Json>, body: TermId) -> Result<Json, Error> {
        let outer = self.assigned.clone();
        self.assigned.extend(slots.iter().copied().zip(values));
        let written = self.term(body);
        self.assigned = outer;
        written
    }
}

/// There is none for the operators that can give ∞.
fn operation(op: BinaryOp, unsigned: bool, on_truths: bool, a: Json, b: Json) -> Option<Json> {
    use BinaryOp::*;
    let name = match (op, on_truths) {
        (Sub, _) if unsigned => return Some(binary("max", binary("-", a, b), json!(0))),
        // JANI leaves the sign of a remainder open.
        (Mod, _) if !unsigned => {
            let size = unary("abs", b);
            return Some(binary(
                "-",
                a.clone(),
                binary("*", size.clone(), unary("floor", binary("/", a, size))),
            ));
        }
        (CoImplies | CoCompare, true) => return Some(binary("∧", unary("¬", a), b)),
        (And, _) | (Min, true) => "∧",
        (Or, _) | (Max, true) => "∨",
        (Implies | Compare, true) => "⇒",
        (Add, _) => "+",
        (Sub, _) => "-",
        (Mul, _) => "*",
        (Div, _) => "/",
        (Mod, _) => "%",
        (Min, _) => "min",
        (Max, _) => "max",
        (Lt, _) => "<",
        (Le, _) => "≤",
        (Gt, _) => ">",
        (Ge, _) => "≥",
        (Eq, _) => "=",
        (Ne, _) => "≠",
        _ => return None,
    };
    Some(binary(name, a, b))
}
