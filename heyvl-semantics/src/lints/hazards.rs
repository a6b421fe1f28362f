//! Probabilities that may exceed 1, and divisors that may be 0.

use heyvl_syntax::{Diagnostic, Severity, Span, deep};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::reach::{fact, hit, skeleton};
use crate::core::{Core, Op, Role, StmtId};
use crate::ir::{
    BinaryOp, Direction, Distribution, Expr, ExprKind, Message, ProcId, Program, Stmt, Type, UnaryOp,
};
use crate::{Budget, Dependencies, Number, Stopped, Theory, codes, constant};

/// A program in which each place that may go wrong is a statement that is hit if it does.
#[derive(Clone, Debug)]
pub struct Hazards {
    /// Its goal holds if no place goes wrong.
    pub core: Core,
    /// The warning for each place, with the statements for it, which can be switched off.
    pub places: Vec<(Diagnostic, Vec<StmtId>)>,
}

impl Hazards {
    /// The hazards of a goal or a side condition, if it has any. Those in the clauses of callees are
    /// checked where they are written.
    ///
    /// # Errors
    /// If the budget runs out.
    pub fn of(program: &Program, core: &Core, budget: &Budget) -> Result<Option<Hazards>, Stopped> {
        let mut seen = FxHashSet::default();
        let is_risky = |op: &Op| {
            expr_of(op).is_some_and(|e| seen.insert(e.identity()) && (is_open_flip(op) || has_divisor(e)))
        };
        if !core.nodes().map(|(_, node)| &node.op).any(is_risky) {
            return Ok(None);
        }
        let pres = core.nodes().filter_map(|(_, node)| match (&node.op, node.role) {
            (Op::Assume(direction, e), Role::Pre(_)) => Some(fact(*direction, e)),
            _ => None,
        });
        let body = skeleton(core, core.root(), &mut |_, node| {
            let Some(e) = expr_of(&node.op) else { return Vec::new() };
            let mut stmts = divisors(e);
            if node.role == Role::Generated {
                stmts.retain(|hazard| !hazard.span().is_some_and(|span| is_in_a_clause(program, span)));
            }
            if is_open_flip(&node.op) {
                let warning =
                    Message::error(codes::PROBABILITY_ABOVE_ONE, "this probability might be above 1")
                        .with_help("it then counts as 1; bound it in a pre, a guard or the invariant");
                stmts.push(
                    hit(&e.binary(BinaryOp::Gt, &Expr::number(1)))
                        .at(e.span().unwrap_or(node.span))
                        .with_message(warning),
                );
            }
            if let Op::Assert(direction, _) | Op::Assume(direction, _) = node.op {
                stmts.push(fact(direction, e));
            }
            stmts
        });
        Self::new(pres.chain([body]), budget).map(Some)
    }

    fn new(stmts: impl IntoIterator<Item = Stmt>, budget: &Budget) -> Result<Hazards, Stopped> {
        let core = Core::new(
            Direction::Up,
            Span::default(),
            stmts.into_iter().map(|stmt| (Role::Written, stmt)),
            budget,
        )?;
        let mut places: IndexMap<_, Vec<_>> = IndexMap::new();
        for (id, node) in core.nodes() {
            if let Some(message) = node.message() {
                places.entry(message.at(node.span).with_severity(Severity::Warning)).or_default().push(id);
            }
        }
        Ok(Hazards { core, places: places.into_iter().collect() })
    }
}

/// The hazards of funcs, axioms and procs without a body, each with the first proc that has a body
/// and relies on it. What no such proc relies on goes to the first of them all, unless it calls a
/// func: the axioms about that would not be in force there.
pub fn hazardous_declarations(program: &Program, dependencies: &Dependencies) -> Vec<(ProcId, Hazards)> {
    let checked = || program.procs().filter(|(_, proc)| proc.body.is_some()).map(|(id, _)| id);
    let theories =
        std::cell::LazyCell::new(|| checked().map(|id| (id, dependencies.theory(id))).collect::<Vec<_>>());
    let reaching = |reaches: &dyn Fn(&Theory) -> bool| {
        theories.iter().find(|(_, theory)| reaches(theory)).map(|(user, _)| *user)
    };
    let mut found = Vec::new();
    let mut add = |user: Option<ProcId>, needs_axioms: bool, stmts: Vec<Stmt>| {
        let user = user.or_else(|| checked().next().filter(|_| !needs_axioms));
        found.extend(user.zip(Hazards::new(stmts, &Budget::default()).ok()))
    };
    for (id, func) in program.funcs() {
        if let Some(body) = func.body.as_ref().filter(|body| has_divisor(body)) {
            add(reaching(&|theory| theory.funcs.contains(&id)), calls_a_func(body), divisors(body));
        }
    }
    for (index, axiom) in program.axioms().iter().enumerate().filter(|(_, axiom)| has_divisor(&axiom.expr)) {
        let user = reaching(&|theory| theory.axioms.contains(&index));
        add(user, calls_a_func(&axiom.expr), divisors(&axiom.expr));
    }
    for (id, proc) in program.procs().filter(|(_, proc)| proc.body.is_none()) {
        let clauses = || proc.pres.iter().chain(&proc.posts).map(|clause| &clause.expr);
        if clauses().any(has_divisor) {
            let pres = proc.pres.iter().map(|pre| fact(proc.direction, &pre.expr));
            let checks = clauses().flat_map(|e| divisors(e).into_iter().chain([fact(proc.direction, e)]));
            let caller = checked().find(|&user| dependencies.callees(user).any(|callee| callee == id));
            add(caller, clauses().any(calls_a_func), pres.chain(checks).collect());
        }
    }
    found
}

fn calls_a_func(expr: &Expr) -> bool {
    expr.descendants().any(|part| matches!(part.kind(), ExprKind::Call(..)))
}

fn is_in_a_clause(program: &Program, span: Span) -> bool {
    program
        .procs()
        .flat_map(|(_, proc)| proc.pres.iter().chain(&proc.posts))
        .any(|clause| clause.span.contains(span))
}

fn expr_of(op: &Op) -> Option<&Expr> {
    match op {
        Op::Assign(_, e)
        | Op::Sample(_, Distribution::Flip(e))
        | Op::If(e, ..)
        | Op::Reward(e)
        | Op::Weigh(e) => Some(e),
        Op::Assert(_, e) | Op::Assume(_, e) | Op::Compare(_, e) => Some(e),
        _ => None,
    }
}

/// The checker has seen that a constant probability is at most 1.
fn is_open_flip(op: &Op) -> bool {
    matches!(op, Op::Sample(_, Distribution::Flip(p)) if constant(p).is_none())
}

fn open_divisor(expr: &Expr) -> Option<&Expr> {
    match expr.kind() {
        ExprKind::Binary(BinaryOp::Div | BinaryOp::Mod, _, b)
            if constant(b).is_none_or(|b| b == Number::ZERO) =>
        {
            Some(b)
        }
        _ => None,
    }
}

fn has_divisor(expr: &Expr) -> bool {
    expr.descendants().any(|part| open_divisor(part).is_some())
}

/// A statement for each divisor in `expr`, which is hit if that is 0 and matters.
fn divisors(expr: &Expr) -> Vec<Stmt> {
    let warning = Message::error(codes::DIVISOR_ZERO, "this divisor might be 0")
        .with_help("the result is then an unknown value; exclude 0 in a pre, a guard or an `ite`");
    zeros(expr).into_iter().map(|(span, zero)| hit(&zero).at(span).with_message(warning.clone())).collect()
}

/// Each divisor's place, and when it is 0 while the expressions around it need its value. A
/// quantified variable is left free in that, and so may have any value.
fn zeros(expr: &Expr) -> Vec<(Span, Expr)> {
    let zero = Expr::number(0);
    let not = |e: &Expr| e.unary(UnaryOp::Not);
    let boolean = expr.ty() == Some(&Type::Bool);
    let parts: Vec<(&Expr, Option<Expr>)> = match expr.kind() {
        ExprKind::Ite(condition, a, b) => {
            vec![(condition, None), (a, Some(condition.clone())), (b, Some(not(condition)))]
        }
        ExprKind::Binary(BinaryOp::And, a, b) => vec![(a, Some(b.clone())), (b, Some(a.clone()))],
        ExprKind::Binary(BinaryOp::Or, a, b) => vec![(a, Some(not(b))), (b, Some(not(a)))],
        ExprKind::Binary(BinaryOp::Implies, a, b) if boolean => vec![(a, Some(not(b))), (b, Some(a.clone()))],
        ExprKind::Binary(BinaryOp::Mul, a, b) => {
            vec![(a, Some(b.binary(BinaryOp::Ne, &zero))), (b, Some(a.binary(BinaryOp::Ne, &zero)))]
        }
        ExprKind::Quantified(.., body) => vec![(body, None)],
        ExprKind::Let(var, value, body) => {
            let inside =
                deep(|| zeros(body)).into_iter().map(|(span, zero)| (span, zero.substitute(var, value)));
            return deep(|| zeros(value)).into_iter().chain(inside).collect();
        }
        _ => expr.children().into_iter().map(|child| (child, None)).collect(),
    };
    let own =
        open_divisor(expr).and_then(|divisor| Some((divisor.span()?, divisor.binary(BinaryOp::Eq, &zero))));
    let below = parts.into_iter().flat_map(|(part, needed)| {
        deep(|| zeros(part)).into_iter().map(move |(span, zero)| {
            (span, needed.iter().fold(zero, |zero, needed| needed.binary(BinaryOp::And, &zero)))
        })
    });
    below.chain(own).collect()
}
