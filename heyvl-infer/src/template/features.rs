//! The terms that an invariant may add up, taken from the program and its claim.

use heyvl_semantics::ir::{BinaryOp, Distribution, Expr, ExprKind, Stmt, StmtKind, Type, UnaryOp};
use heyvl_semantics::{Context, Rational};

use crate::linear::{Linear, numbers};
use crate::program::{Problem, Site};
use crate::terms::{self, distinct, product, summands};

/// A template has at most this many terms.
const TERMS: usize = 120;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Terms {
    /// Those of the invariant that the loop has.
    Given,
    GivenAndLinear,
    Linear,
    /// Also those of the pre, with the loop's variables in place of their first values.
    Borrowed,
    /// Linear ones, multiplied or divided by symbolic probabilities.
    Parametric,
    Quadratic,
    QuadraticAndParametric,
}

impl Terms {
    pub(super) fn name(self) -> Option<&'static str> {
        match self {
            Terms::Given | Terms::GivenAndLinear => Some("changes to the given invariant"),
            Terms::Linear => None,
            Terms::Borrowed => Some("the terms of the pre"),
            Terms::Parametric | Terms::QuadraticAndParametric => Some("terms with symbolic probabilities"),
            Terms::Quadratic => Some("terms of degree 2"),
        }
    }
}

pub(super) struct Features {
    scope: Context,
    given: Vec<Expr>,
    /// The terms of what follows the loop.
    ending: Vec<Expr>,
    linear: Vec<Expr>,
    /// As few of the linear ones as give the same products.
    factors: Vec<Expr>,
    borrowed: Vec<Expr>,
    parameters: Vec<Expr>,
}

impl Features {
    pub(super) fn new(problem: &Problem, index: usize) -> Self {
        let (claim, site) = (&problem.claim, &problem.sites[index]);
        let usable = |terms: Vec<Expr>| {
            distinct(
                &site.scope,
                terms.into_iter().filter(|term| problem.sees(index, term) && term.fits(&Type::EUReal)),
            )
        };
        let of = |expr: &Expr| Vec::from_iter(summands(expr).into_iter().map(|(term, _)| term));
        let has_loop = site
            .rest
            .iter()
            .flat_map(Stmt::descendants)
            .any(|stmt| matches!(stmt.kind(), StmtKind::While(_)));
        let after = (site.outer.is_none() && !has_loop).then(|| problem.after(index, &[])).flatten();
        let slacks = slacks(problem, index, site.written.guard());
        let replacements = |part: &Expr| {
            let mentions =
                |slack: &&Expr| matches!(part.kind(), ExprKind::Var(var) if slack.free_vars().contains(var));
            [substitutes(site, part), slacks.iter().filter(mentions).cloned().collect()].concat()
        };
        let variables = variables(problem, index);
        let is_spanned =
            |var: &Expr| slacks.iter().any(|slack| slack.free_vars().first() == var.free_vars().first());
        let others =
            variables.iter().filter(|var| !is_spanned(var) || !var.free_vars()[0].ty().is_unsigned());
        Self {
            scope: site.scope.clone(),
            given: usable(crate::rules::given(&site.written).map(of).unwrap_or_default()),
            ending: usable(of(after.as_ref().unwrap_or(&claim.post))),
            linear: usable(linear_terms(problem, index)),
            factors: usable(slacks.iter().chain(others).cloned().collect()),
            borrowed: usable(
                of(&claim.pre)
                    .iter()
                    .flat_map(|term| terms::variants(&site.scope, term, &replacements))
                    .collect(),
            ),
            parameters: usable(parameters(problem, site)),
        }
    }

    /// Whether the program or its claim has a product or a quotient of variables.
    pub(super) fn is_curved(&self) -> bool {
        let varies = |factor: &Expr| {
            !factor.free_vars().is_empty() && !matches!(factor.kind(), ExprKind::Unary(UnaryOp::Iverson, _))
        };
        let is_curved = |part: &Expr| match part.kind() {
            ExprKind::Binary(BinaryOp::Mul, a, b) => varies(a) && varies(b),
            ExprKind::Binary(BinaryOp::Div, _, b) => varies(b),
            _ => false,
        };
        !self.parameters.is_empty()
            || self.ending.iter().chain(&self.borrowed).flat_map(Expr::descendants).any(is_curved)
    }

    pub(super) fn terms(&self, kind: Terms) -> Option<Vec<Expr>> {
        let one = [Expr::number(1)];
        let linear = [&one[..], &self.ending, &self.linear].concat();
        let times = |left: &[Expr], right: &[Expr]| {
            Vec::from_iter(right.iter().flat_map(|b| left.iter().map(move |a| product(a, b))))
        };
        let pairs = |all: &[Expr]| {
            Vec::from_iter((0..all.len()).flat_map(|last| times(&all[..=last], &all[last..=last])))
        };
        let quadratic = || [&linear[..], &self.given, &self.borrowed, &pairs(&self.factors)].concat();
        let terms = match kind {
            Terms::Given | Terms::GivenAndLinear if self.given.is_empty() => return None,
            Terms::Given => self.given.clone(),
            Terms::GivenAndLinear => [&self.given[..], &linear].concat(),
            Terms::Linear => linear,
            Terms::Borrowed => [&linear[..], &self.borrowed].concat(),
            Terms::Parametric => {
                [&linear[..], &self.given, &self.borrowed, &times(&linear, &self.parameters)].concat()
            }
            Terms::Quadratic => quadratic(),
            Terms::QuadraticAndParametric => {
                let base = [&one[..], &self.factors, &pairs(&self.factors)].concat();
                [quadratic(), times(&base, &self.parameters), times(&base, &pairs(&self.parameters))].concat()
            }
        };
        Some(distinct(&self.scope, terms).into_iter().take(TERMS).collect())
    }
}

/// The variables that are set to `expr` on the way to a loop.
pub(crate) fn aliases(site: &Site, expr: &Expr) -> Vec<Expr> {
    site.assigned.iter().filter(|(_, value)| is_same(value, expr)).map(|(var, _)| Expr::var(var)).collect()
}

/// Those, and the counters that the guard compares with `expr`.
pub(crate) fn substitutes(site: &Site, expr: &Expr) -> Vec<Expr> {
    let is_counter = |side: &Expr| matches!(side.kind(), ExprKind::Var(var) if site.modified.contains(var));
    let counters = terms::atoms(site.written.guard()).filter_map(|atom| match atom.children()[..] {
        [counter, end] | [end, counter] if is_counter(counter) && is_same(end, expr) => Some(counter.clone()),
        _ => None,
    });
    aliases(site, expr).into_iter().chain(counters).collect()
}

/// Whether both are one variable, or the length of one list.
fn is_same(a: &Expr, b: &Expr) -> bool {
    match (a.kind(), b.kind()) {
        (ExprKind::Var(a), ExprKind::Var(b)) => a == b,
        (ExprKind::Len(a), ExprKind::Len(b)) => is_same(a, b),
        _ => false,
    }
}

/// The variables, and how far the guard and the branches are from changing.
pub(crate) fn linear_terms(problem: &Problem, index: usize) -> Vec<Expr> {
    let written = &problem.sites[index].written;
    // `n - x` says more than n and x, but `x - 1` says less than x.
    let (shifted, slacks): (Vec<_>, Vec<_>) =
        slacks(problem, index, written.guard()).into_iter().partition(|slack| {
            Linear::of(slack, problem.live(Some(index)))
                .is_some_and(|form| form.coefficients.iter().all(|own| !own.is_negative()))
        });
    let branches = conditions(written.body()).flat_map(|condition| self::slacks(problem, index, condition));
    let (shifts, branches): (Vec<_>, Vec<_>) = branches.partition(|slack| slack.free_vars().len() < 2);
    let flags = problem.live(Some(index)).iter().filter(|var| *var.ty() == Type::Bool);
    let flags = flags.map(|flag| terms::not(&Expr::var(flag)).unary(UnaryOp::Iverson)).collect();
    [slacks, branches, variables(problem, index), flags, shifted, shifts].concat()
}

/// The guards of the branches and loops in `body`.
pub(super) fn conditions(body: &Stmt) -> impl Iterator<Item = &Expr> {
    body.descendants().filter_map(|stmt| match stmt.kind() {
        StmtKind::If(guard, ..) => Some(guard),
        StmtKind::While(inner) => Some(inner.guard()),
        _ => None,
    })
}

/// A signed variable counts as its positive and its negative part.
fn variables(problem: &Problem, site: usize) -> Vec<Expr> {
    let parts = |var: Expr| match var.fits(&Type::EUReal) {
        true => vec![var],
        false => {
            [var.clone(), var.unary(UnaryOp::Minus)].map(|part| part.unary(UnaryOp::PositivePart)).into()
        }
    };
    numbers(problem.live(Some(site))).map(Expr::var).flat_map(parts).collect()
}

/// For each comparison in `condition`, a term that is positive exactly where it holds.
fn slacks(problem: &Problem, site: usize, condition: &Expr) -> Vec<Expr> {
    use BinaryOp::*;
    let vars = problem.live(Some(site));
    let slack = |low: &Expr, high: &Expr, is_strict: bool| {
        let step = Rational::from(u64::from(!is_strict && low.fits(&Type::Int) && high.fits(&Type::Int)));
        match Linear::of(&high.binary(Sub, low), vars) {
            Some(gap) => gap.plus(step).positive_part(vars),
            None => terms::monus(
                &if step.is_zero() { high.clone() } else { high.binary(Add, &Expr::number(step)) },
                low,
            ),
        }
    };
    let all = terms::literals(condition, true).into_iter().flat_map(|literal| match literal.kind() {
        ExprKind::Binary(op @ (Lt | Le), low, high) | ExprKind::Binary(op @ (Gt | Ge), high, low) => {
            vec![slack(low, high, matches!(op, Lt | Gt))]
        }
        ExprKind::Binary(Ne, a, b) if a.fits(&Type::Real) => vec![slack(a, b, true), slack(b, a, true)],
        _ => Vec::new(),
    });
    all.filter(|slack| !slack.free_vars().is_empty() && problem.sees(site, slack)).collect()
}

/// The probabilities that a loop leaves alone, their inverses, and those of the divisors that it leaves alone.
fn parameters(problem: &Problem, site: &Site) -> Vec<Expr> {
    let is_fixed = |expr: &&Expr| {
        let vars = expr.free_vars();
        !vars.is_empty() && vars.iter().all(|var| !site.modified.contains(var))
    };
    let chances = Vec::from_iter(site.written.body().descendants().filter_map(|stmt| match stmt.kind() {
        StmtKind::Sample(_, Distribution::Flip(p)) => Some(p),
        _ => None,
    }));
    let parts = chances.iter().copied().chain([&problem.claim.pre]).flat_map(Expr::descendants);
    let divisors = parts.filter_map(|part| {
        if let ExprKind::Binary(BinaryOp::Div, _, b) = part.kind() { Some(b) } else { None }
    });
    // `1 / (2 * m)` adds nothing to `1 / m`.
    let divisors = divisors.flat_map(|divisor| match divisor.kind() {
        ExprKind::Binary(BinaryOp::Mul, a, b) => vec![a, b],
        _ => vec![divisor],
    });
    let chances = chances.iter().copied().filter(is_fixed);
    let inverses = chances
        .clone()
        .chain(divisors.filter(is_fixed))
        .map(|divisor| Expr::number(1).binary(BinaryOp::Div, divisor));
    chances.cloned().chain(inverses).collect()
}
