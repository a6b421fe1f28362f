//! Probabilities that may exceed 1, and divisors that may be 0.

use heyvl_syntax::{Diagnostic, Severity, Span};
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::divisors::{divisors, has_divisor};
use super::reach::{fact, hit, skeleton};
use crate::engine::core::{Core, Op, Role, StmtId};
use crate::engine::{Dependencies, Theory};
use crate::ir::{BinaryOp, Direction, Distribution, Expr, FuncId, Message, ProcId, Program, Stmt};
use crate::{Budget, Stopped, codes, constant};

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
            matches!(op, Op::Sample(_, Distribution::Between(..)))
                || expr_of(op)
                    .is_some_and(|e| seen.insert(e.identity()) && (is_open_flip(op) || has_divisor(e)))
        };
        if !core.nodes().filter(|(_, node)| node.role != Role::Known).map(|(_, node)| &node.op).any(is_risky)
        {
            return Ok(None);
        }
        let pres = core.nodes().filter_map(|(_, node)| match (&node.op, node.role) {
            (Op::Assume(direction, e), Role::Pre(_)) => Some(fact(*direction, e)),
            _ => None,
        });
        let body = skeleton(core, core.root(), &mut |_, node| {
            if let Op::Sample(_, Distribution::Between(low, high)) = &node.op {
                let warning =
                    Message::error(codes::EMPTY_RANGE, "the highest value might be below the lowest")
                        .with_help(
                            "the sample is then the lowest; rule that out in a pre, a guard or the invariant",
                        );
                let is_empty = hit(&high.binary(BinaryOp::Lt, low)).at(node.span).with_message(warning);
                return [divisors(low, &|_| true), divisors(high, &|_| true), vec![is_empty]].concat();
            }
            let Some(e) = expr_of(&node.op).filter(|_| budget.check().is_ok()) else { return Vec::new() };
            let is_own = |span| node.role != Role::Generated || !is_in_a_clause(program, span);
            let mut stmts = if node.role == Role::Known { Vec::new() } else { divisors(e, &is_own) };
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
        budget.check()?;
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

/// What [`hazardous_declarations`] finds.
pub type HazardsByProc = FxHashMap<ProcId, Vec<Hazards>>;

/// The hazards of funcs, axioms and procs without a body, each with the first proc that has a body
/// and relies on it. What no such proc relies on goes to the first of them all, unless it calls a
/// func: the axioms about that would not be in force there.
///
/// # Errors
/// If the budget runs out.
pub fn hazardous_declarations(
    program: &Program,
    dependencies: &Dependencies,
    budget: &Budget,
) -> Result<HazardsByProc, Stopped> {
    let users = std::cell::LazyCell::new(|| Users::of(program, dependencies, budget));
    let mut found: FxHashMap<_, Vec<_>> = FxHashMap::default();
    let mut add = |user: Option<&ProcId>, needs_axioms: bool, stmts: Vec<Stmt>| {
        if let Some(&user) = user.or(users.first.as_ref().filter(|_| !needs_axioms)) {
            found.entry(user).or_default().extend(Hazards::new(stmts, budget));
        }
        budget.check()
    };
    let divisors = |expr| divisors(expr, &|_| true);
    for (id, func) in program.funcs().filter(|(_, func)| !func.is_built_in) {
        if let Some(body) = func.body.as_ref().filter(|body| has_divisor(body)) {
            add(users.of_funcs.get(&id), calls_a_func(body), divisors(body))?;
        }
    }
    for (index, axiom) in program
        .axioms()
        .iter()
        .enumerate()
        .filter(|(_, axiom)| axiom.proof.is_none() && has_divisor(&axiom.expr))
    {
        add(users.of_axioms.get(&index), calls_a_func(&axiom.expr), divisors(&axiom.expr))?;
    }
    for (id, proc) in program.procs().filter(|(_, proc)| proc.body.is_none()) {
        let clauses = || proc.pres.iter().chain(&proc.posts).map(|clause| &clause.expr);
        if clauses().any(has_divisor) {
            let pres = proc.pres.iter().map(|pre| fact(proc.direction, &pre.expr));
            let checks = clauses().flat_map(|e| divisors(e).into_iter().chain([fact(proc.direction, e)]));
            add(users.of_procs.get(&id), clauses().any(calls_a_func), pres.chain(checks).collect())?;
        }
    }
    Ok(found)
}

/// The first proc with a body: of all, and of those that rely on each declaration.
#[derive(Default)]
struct Users {
    first: Option<ProcId>,
    of_funcs: FxHashMap<FuncId, ProcId>,
    of_axioms: FxHashMap<usize, ProcId>,
    of_procs: FxHashMap<ProcId, ProcId>,
}

impl Users {
    fn of(program: &Program, dependencies: &Dependencies, budget: &Budget) -> Self {
        let checked: Vec<_> =
            program.procs().filter(|(_, proc)| proc.body.is_some()).map(|(id, _)| id).collect();
        let mut users = Users { first: checked.first().copied(), ..Users::default() };
        for &user in checked.iter().rev().take_while(|_| budget.check().is_ok()) {
            let Theory { funcs, axioms } = dependencies.theory(user);
            users.of_funcs.extend(funcs.into_iter().map(|func| (func, user)));
            users.of_axioms.extend(axioms.into_iter().map(|axiom| (axiom, user)));
            users.of_procs.extend(dependencies.callees(user).map(|callee| (callee, user)));
        }
        users
    }
}

fn calls_a_func(expr: &Expr) -> bool {
    expr.calls().next().is_some()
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
