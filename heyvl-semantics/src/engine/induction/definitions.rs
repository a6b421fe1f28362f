//! Axioms that define a func: by one equation, or by cases such as a base and a step.

use super::recursion::at;
use super::{Claim, Lemma};
use crate::engine::Theory;
use crate::ir::BinaryOp::{Add, And, Eq, Ge, Implies, Mul, Sub};
use crate::ir::UnaryOp::{Floor, Iverson, PositivePart};
use crate::ir::{Expr, ExprKind, Func, FuncId, Program, Type, Var};

/// A func with more equations is given by a table, and not plainly defined.
const CASES: usize = 16;
const SIZE: usize = 2000;

/// A guess at the definition of a func without a body.
pub struct Definition {
    /// The func.
    pub func: FuncId,
    body: Expr,
    /// That the func equals the body. Its step assumes only instances of the axioms, and fails if the
    /// cases leave an argument out.
    pub equation: Lemma,
    /// The axioms that it was read from, each with the claim that the definition implies it. That
    /// fails if two cases overlap, or a value does not fit the result type.
    pub axioms: Vec<(usize, Expr)>,
}

impl Program {
    /// The program with these definitions in place of their axioms, which are left as `true`.
    pub fn defining<'a>(&self, definitions: impl IntoIterator<Item = &'a Definition>) -> Program {
        let mut program = self.clone();
        for definition in definitions {
            program.funcs[definition.func.0].body = Some(definition.body.clone());
            definition.axioms.iter().for_each(|(index, _)| program.axioms[*index].expr = Expr::bool(true));
        }
        program
    }
}

/// What an axiom says about a func on its parameters.
struct Case {
    axiom: usize,
    guard: Expr,
    value: Expr,
    /// The instance of the axiom that says so.
    instance: Expr,
}

/// A guess for each func of `theory` that some of its axioms seem to define.
pub fn definitions(program: &Program, theory: &Theory) -> Vec<Definition> {
    let mut cases: indexmap::IndexMap<FuncId, Vec<Case>> = Default::default();
    for &index in &theory.axioms {
        let axiom = &program.axioms[index];
        if axiom.proof.is_none() && axiom.expr.descendants().nth(SIZE).is_none() {
            let (vars, scope) = axiom.expr.universal();
            for (inner, conjunct) in conjuncts(scope).into_iter().map(Expr::universal) {
                let found = case(program, index, &[&vars[..], &inner].concat(), conjunct);
                found.into_iter().for_each(|(func, case)| cases.entry(func).or_default().push(case));
            }
        }
    }
    let few = cases.into_iter().filter(|(_, cases)| cases.len() <= CASES);
    few.filter_map(|(func, cases)| definition(program, func, &cases)).collect()
}

fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    match expr.kind() {
        ExprKind::Binary(And, a, b) => heyvl_syntax::deep(|| [conjuncts(a), conjuncts(b)].concat()),
        _ => vec![expr],
    }
}

fn definition(program: &Program, id: FuncId, cases: &[Case]) -> Option<Definition> {
    let (func, (last, others)) = (&program[id], cases.split_last()?);
    let coerced = |value: &Expr| {
        let whole = if func.result.fits(&Type::Int) && !value.fits(&Type::Int) {
            value.unary(Floor)
        } else {
            value.clone()
        };
        if whole.fits(&func.result) { whole } else { whole.unary(PositivePart) }
    };
    let body = others
        .iter()
        .rfold(coerced(&last.value), |rest, case| Expr::ite(&case.guard, &coerced(&case.value), &rest));
    body.fits(&func.result).then_some(())?;
    let call = func.call(id, func.parameters.iter().map(Expr::var).collect());
    let claim =
        Claim { vars: func.parameters.clone(), trigger: vec![call.clone()], body: call.binary(Eq, &body) };
    let step = claim.given(&Expr::all(cases.iter().map(|case| case.instance.clone())));
    let mut axioms: Vec<_> = cases.iter().map(|case| case.axiom).collect();
    axioms.dedup();
    let implied = |index: usize| {
        let (_, scope) = program.axioms[index].expr.universal();
        let scope = Expr::all(conjuncts(scope).into_iter().map(|conjunct| conjunct.universal().1.clone()));
        let own = scope.calls().filter(|(callee, _)| *callee == id);
        (index, Expr::all(own.map(|(_, arguments)| at(&claim.body, func, arguments))).binary(Implies, &scope))
    };
    let axioms = axioms.into_iter().map(implied).collect();
    Some(Definition { func: id, body: body.clone(), equation: Lemma { claim: claim.expr(), step }, axioms })
}

/// The case that `forall vars. claim` states, if it is `guard ==> f(patterns) == value`.
fn case(program: &Program, axiom: usize, vars: &[Var], claim: &Expr) -> Option<(FuncId, Case)> {
    let (mut guards, mut equation) = (Vec::new(), claim);
    while let ExprKind::Binary(Implies, premise, conclusion) = equation.kind() {
        guards.push(premise.clone());
        equation = conclusion;
    }
    let ExprKind::Binary(Eq, left, right) = equation.kind() else { return None };
    [(left, right), (right, left)].into_iter().find_map(|(mut call, value)| {
        let mut guards = guards.clone();
        if let ExprKind::Binary(Mul, factor, rest) = call.kind()
            && let ExprKind::Unary(Iverson, guard) = factor.kind()
        {
            guards.push(guard.clone());
            call = rest;
        }
        let ExprKind::Call(id, patterns) = call.kind() else { return None };
        let func = &program[*id];
        // Equal lists need not be the same list.
        (func.body.is_none() && !matches!(func.result, Type::List(_))).then_some(())?;
        let (mut values, conditions) = matched(func, vars, patterns)?;
        for var in vars {
            if values.iter().all(|(bound, _)| bound != var) {
                values.push((var.clone(), var.ty().is_number().then(|| Expr::number(0))?));
            }
        }
        let guard =
            Expr::all(conditions.into_iter().chain(guards.iter().map(|guard| guard.substitute_all(&values))));
        let (value, instance) = (value.substitute_all(&values), claim.substitute_all(&values));
        [&guard, &value, &instance]
            .iter()
            .all(|expr| expr.ty().is_some())
            .then_some((*id, Case { axiom, guard, value, instance }))
    })
}

/// Values for variables, and conditions on the parameters.
type Match = (Vec<(Var, Expr)>, Vec<Expr>);

/// What makes each pattern its parameter. Variables that get no value are taken as 0.
fn matched(func: &Func, vars: &[Var], patterns: &[Expr]) -> Option<Match> {
    let (mut values, mut conditions): Match = Default::default();
    for (pattern, parameter) in patterns.iter().zip(&func.parameters) {
        let parameter = Expr::var(parameter);
        let (var, value) = match pattern.kind() {
            ExprKind::Number(_) | ExprKind::Bool(_) => {
                conditions.push(parameter.binary(Eq, pattern));
                continue;
            }
            ExprKind::Var(var) => (var, parameter),
            ExprKind::Binary(Sub, a, b) if b.as_var().is_some() => (a.as_var()?, parameter),
            ExprKind::Binary(Add, a, b) => {
                let (var, offset) = if a.as_var().is_some() { (a.as_var()?, b) } else { (b.as_var()?, a) };
                matches!(offset.kind(), ExprKind::Number(_)).then_some(())?;
                conditions.extend(var.ty().is_unsigned().then(|| parameter.binary(Ge, offset)));
                (var, parameter.binary(Sub, offset))
            }
            _ => return None,
        };
        (vars.contains(var) && values.iter().all(|(bound, _)| bound != var)).then_some(())?;
        values.push((var.clone(), value));
    }
    Some((values, conditions))
}
