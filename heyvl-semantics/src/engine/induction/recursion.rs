//! The recursive calls in a definition, and measures that may fall at each.

use heyvl_syntax::deep;
use rustc_hash::FxHashMap;

use crate::ir::BinaryOp::{self, Add, And, Eq, Implies, Lt, Max, Ne, Or, Sub};
use crate::ir::UnaryOp::{Minus, Not, PositivePart};
use crate::ir::{Expr, ExprKind, Func, FuncId, Program, Type, Var};

/// A larger definition, or a longer cycle, is not plainly terminating.
const SIZE: usize = 2000;
const CYCLE: usize = 4;
const CANDIDATES: usize = 32;

/// For each func that terminates, `UInt` expressions over its parameters that fall lexicographically.
pub type Measures = FxHashMap<FuncId, Vec<Expr>>;

/// A guess at why the funcs of a cycle terminate.
pub struct Termination {
    /// One for each of them.
    pub measures: Measures,
    /// They fall at each call. This must be shown without the definitions of those funcs.
    pub condition: Expr,
}

/// What stands around a call.
#[derive(Clone)]
enum Frame {
    /// Its value matters only where this holds.
    Guard(Expr),
    Let(Var, Expr),
}

pub(super) struct RecursiveCall {
    pub(super) callee: FuncId,
    pub(super) arguments: Vec<Expr>,
    frames: Vec<Frame>,
}

impl RecursiveCall {
    /// That `claim` holds wherever the value of the call matters.
    pub(super) fn wherever_needed(&self, claim: Expr) -> Expr {
        self.frames.iter().rfold(claim, |claim, frame| match frame {
            Frame::Guard(guard) => guard.binary(Implies, &claim),
            Frame::Let(var, value) => claim.substitute(var, value),
        })
    }
}

/// The calls of the funcs in `cycle` in `body`. The variable of a quantifier is left free in them.
pub(super) fn recursive_calls(body: &Expr, cycle: &[FuncId]) -> Vec<RecursiveCall> {
    fn walk(expr: &Expr, cycle: &[FuncId], frames: &mut Vec<Frame>, found: &mut Vec<RecursiveCall>) {
        let is_plain = |expr: &Expr| expr.calls().all(|(func, _)| !cycle.contains(&func));
        let guard = |condition: Expr| Some(Frame::Guard(condition));
        let nonzero = |factor: &Expr| guard(factor.binary(Ne, &Expr::number(0)));
        let children = match expr.kind() {
            ExprKind::Ite(c, a, b) => vec![(c, None), (a, guard(c.clone())), (b, guard(c.unary(Not)))],
            ExprKind::Let(var, value, body) => {
                vec![(value, None), (body, Some(Frame::Let(var.clone(), value.clone())))]
            }
            ExprKind::Binary(And | Implies, a, b) if a.fits(&Type::Bool) => {
                vec![(a, None), (b, guard(a.clone()))]
            }
            ExprKind::Binary(Or, a, b) => vec![(a, None), (b, guard(a.unary(Not)))],
            ExprKind::Binary(BinaryOp::Mul, a, b) if is_plain(b) => vec![(a, nonzero(b))],
            ExprKind::Binary(BinaryOp::Mul, a, b) => vec![(a, None), (b, nonzero(a))],
            ExprKind::Quantified(.., body) => vec![(body, None)],
            _ => expr.children().into_iter().map(|child| (child, None)).collect(),
        };
        if let ExprKind::Call(callee, arguments) = expr.kind()
            && cycle.contains(callee)
        {
            found.push(RecursiveCall {
                callee: *callee,
                arguments: arguments.clone(),
                frames: frames.clone(),
            });
        }
        for (child, frame) in children {
            let depth = frames.len();
            frames.extend(frame);
            deep(|| walk(child, cycle, frames, found));
            frames.truncate(depth);
        }
    }
    let mut found = Vec::new();
    walk(body, cycle, &mut Vec::new(), &mut found);
    found
}

/// `expr`, which speaks of the parameters of `func`, at these arguments.
pub(super) fn at(expr: &Expr, func: &Func, arguments: &[Expr]) -> Expr {
    expr.substitute_all(&Vec::from_iter(func.parameters.iter().cloned().zip(arguments.iter().cloned())))
}

/// That `new` is lexicographically below `old`.
pub(super) fn below(new: &[Expr], old: &[Expr]) -> Expr {
    new.iter().zip(old).rfold(Expr::bool(false), |later, (new, old)| {
        new.binary(Lt, old).binary(Or, &new.binary(Eq, old).binary(And, &later))
    })
}

/// Guesses at why the funcs of a cycle terminate, the likeliest first.
pub fn terminations<'a>(program: &'a Program, cycle: &'a [FuncId]) -> impl Iterator<Item = Termination> + 'a {
    let bodies = cycle.iter().filter_map(|&id| program[id].body.as_ref());
    let is_plain = cycle.len() <= CYCLE && bodies.clone().all(|body| body.descendants().nth(SIZE).is_none());
    let calls: Vec<_> = bodies.filter(|_| is_plain).map(|body| recursive_calls(body, cycle)).collect();
    let candidates = if calls.len() == cycle.len() { candidates(program, cycle) } else { Vec::new() };
    candidates.into_iter().take(CANDIDATES).map(move |each| {
        let measures: Measures = cycle.iter().copied().zip(each).collect();
        let falls = |caller: &FuncId, call: &RecursiveCall| {
            let there =
                measures[&call.callee].iter().map(|part| at(part, &program[call.callee], &call.arguments));
            call.wherever_needed(below(&Vec::from_iter(there), &measures[caller]))
        };
        let each_call =
            cycle.iter().zip(&calls).flat_map(|(caller, calls)| calls.iter().map(move |call| (caller, call)));
        let condition = Expr::all(each_call.map(|(caller, call)| falls(caller, call)));
        Termination { measures, condition }
    })
}

/// Each has a measure for every func of the cycle.
fn candidates(program: &Program, cycle: &[FuncId]) -> Vec<Vec<Vec<Expr>>> {
    let quantities: Vec<_> = cycle.iter().map(|&id| quantities(&program[id], cycle)).collect();
    let mut found = Vec::new();
    if let [own] = &quantities[..] {
        found.extend(own.iter().map(|quantity| vec![vec![quantity.clone()]]));
        let counters = || program[cycle[0]].parameters.iter().filter(|var| *var.ty() == Type::UInt).take(3);
        let pairs = counters().flat_map(|first| {
            counters().filter(move |&second| second != first).map(move |second| [first, second])
        });
        found.extend(pairs.map(|pair| vec![pair.map(Expr::var).into()]));
        return found;
    }
    // One func may call another on the same arguments, if they are in some order.
    for index in 0..quantities.iter().map(Vec::len).min().unwrap_or(0) {
        for (shift, is_reversed) in (0..cycle.len()).flat_map(|shift| [(shift, false), (shift, true)]) {
            let rank =
                |place: usize| (shift + if is_reversed { cycle.len() - place } else { place }) % cycle.len();
            let each = quantities.iter().enumerate();
            found.push(
                each.map(|(place, own)| vec![own[index].clone(), Expr::number(rank(place) as u64)]).collect(),
            );
        }
    }
    found
}

/// What may fall in a recursion: a parameter, the distance to a bound that it tests, or the sum of all.
fn quantities(func: &Func, cycle: &[FuncId]) -> Vec<Expr> {
    let size = |value: Expr| value.binary(Max, &value.unary(Minus)).unary(PositivePart);
    let whole = func.parameters.iter().filter(|var| var.ty().fits(&Type::Int)).map(Expr::var);
    let mut found: Vec<_> = whole.map(|var| if var.fits(&Type::UInt) { var } else { size(var) }).collect();
    let sum = found.iter().cloned().reduce(|sum, next| sum.binary(Add, &next)).filter(|_| found.len() > 1);
    let is_usable = |side: &Expr| {
        side.fits(&Type::Int)
            && side.free_vars().iter().all(|var| func.parameters.contains(var))
            && side.calls().all(|(callee, _)| !cycle.contains(&callee))
    };
    for part in func.body.iter().flat_map(Expr::descendants) {
        use BinaryOp::{Ge, Gt, Le};
        if let ExprKind::Binary(Lt | Le | Gt | Ge | Eq | Ne, a, b) = part.kind()
            && is_usable(a)
            && is_usable(b)
        {
            let distance =
                |high: &Expr, low| high.binary(Add, &Expr::number(1)).binary(Sub, low).unary(PositivePart);
            found.extend([distance(b, a), distance(a, b)]);
        }
    }
    found.truncate(CANDIDATES / 2);
    found.extend(sum);
    found
}
