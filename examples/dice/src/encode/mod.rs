//! The HeyVL procs that a claim comes down to.
//!
//! Let A be the mass of the kept runs with the claimed result, and R that of the discarded runs. If
//! R < 1, then A / (1 - R) >= p exactly when A + p * R >= p, and likewise with <=. So a run with the
//! result earns 1, and a discarded one earns p.

mod body;
mod values;

use std::collections::BTreeSet;

use heyvl::ast::{Binding, Block, Clause, Direction, Expr, Name, Proc, Stmt, Type};
use heyvl::{Rational, Span};

use self::body::Body;
use self::values::number;
use crate::claim::Claim;
use crate::flat::{Atom, Flat, Range};
use crate::types::Types;

/// The name of the proc that states the claim.
pub(crate) const MAIN: &str = "main";
/// The variables for what a run earns: with the claimed result, and if it is discarded.
const WIN: &str = "win";
const BOUND: &str = "bound";
const HIT: &str = "hit";

/// How branches are written.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    /// With guards, which is fast and gives a slice nothing to remove.
    Plain,
    /// As a choice between two branches that each assume their condition.
    Sliceable {
        types: &'a Types,
        /// The optional values that a slice must keep.
        fixed: &'a BTreeSet<Span>,
    },
}

/// What both sides of a claim are multiplied by.
///
/// A discarded run brings the bound into every sum before it. A long denominator there makes each
/// of those sums slow to reduce, so it is multiplied out.
pub(crate) fn scale(claim: &Claim) -> Rational {
    if claim.bound.bits() > 64 { claim.bound.denominator() } else { Rational::ONE }
}

/// The proc that verifies if the claim holds or every run is discarded. `wanted` has the leaves of
/// the claimed result, and `span` is the place of the program's.
pub(crate) fn claim(flat: &Flat<'_>, claim: &Claim, wanted: &[Atom], form: Form<'_>, span: Span) -> Proc {
    let win = scale(claim);
    let bound = number(&(&claim.bound * &win));
    let mut body = Body::new(flat, claim.direction, form, Expr::var(BOUND));
    let real = |name, value| Stmt::var(Binding::new(name, Type::named("UReal")), Some(value));
    let mut stmts = Vec::new();
    if matches!(form, Form::Sliceable { .. }) && claim.direction == Direction::Down {
        stmts.push(real(WIN, number(&win)));
    }
    if !flat.observations().is_empty() {
        stmts.push(real(BOUND, bound.clone()));
    }
    stmts.extend(body.whole());
    stmts.push(Stmt::assign(HIT, body.result_is(wanted)).with_span(span));
    let post = if win == Rational::ONE {
        Expr::iverson(Expr::var(HIT))
    } else {
        Expr::ite(Expr::var(HIT), number(&win), Expr::integer(0))
    };
    proc(claim.direction, MAIN, [bound, post], stmts, span)
        .with_output(Binding::new(HIT, Type::named("Bool")))
}

/// The coproc that verifies if every run is discarded. If not, its value is the mass of the others.
pub(crate) fn impossible(flat: &Flat<'_>, span: Span) -> Proc {
    proc(Direction::Up, MAIN, [Expr::integer(0), Expr::integer(1)], kept_runs(flat), span)
}

/// A proc whose vp is the mass of the kept runs in which each leaf of the result lies in its range.
pub(crate) fn mass(flat: &Flat<'_>, ranges: &[Range], span: Span) -> Proc {
    let mut body = Body::new(flat, Direction::Down, Form::Plain, Expr::integer(0));
    let mut stmts = body.whole();
    stmts.push(Stmt::assign(HIT, body.result_lies_in(ranges)));
    proc(Direction::Down, MAIN, [Expr::integer(0), Expr::iverson(Expr::var(HIT))], stmts, span)
        .with_output(Binding::new(HIT, Type::named("Bool")))
}

/// The proc that verifies if some run is kept.
pub(crate) fn possible(flat: &Flat<'_>, span: Span) -> Proc {
    let stmts = [Stmt::validate(Direction::Up)].into_iter().chain(kept_runs(flat)).collect();
    proc(Direction::Down, "observations_are_possible", [Expr::infinity(), Expr::integer(1)], stmts, span)
}

fn kept_runs(flat: &Flat<'_>) -> Vec<Stmt> {
    Body::new(flat, Direction::Down, Form::Plain, Expr::integer(0)).whole()
}

fn proc(direction: Direction, name: &str, [pre, post]: [Expr; 2], stmts: Vec<Stmt>, span: Span) -> Proc {
    Proc::new(direction, Name::new(name, span))
        .with_clause(Clause::pre(pre.with_span(span)))
        .with_clause(Clause::post(post.with_span(span)))
        .with_body(Block::new(stmts).with_span(span))
        .with_span(span)
}
