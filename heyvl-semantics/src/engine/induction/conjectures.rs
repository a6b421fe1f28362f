//! Simple facts that may hold of a recursive func: its sign, whether it stays at most or at least 1,
//! whether it is monotone, and the laws of powers. Those that fail at a small sample are dropped.

use super::Claim;
use crate::Budget;
use crate::engine::eval::Evaluator;
use crate::engine::sample::sample;
use crate::ir::BinaryOp::{self, Add, And, Eq, Ge, Gt, Implies, Le, Lt, Mul};
use crate::ir::{Expr, Func, FuncId, Program, Type, Var};

/// A func with more numeric parameters gets conjectures about the first of them.
const PARAMETERS: usize = 4;
const SAMPLES: u64 = 48;
const STEPS: u64 = 2000;

/// Lists of claims about a func. In each the strongest comes first, so one that is proved is enough.
/// Later lists may need earlier ones for their proofs.
pub fn conjectures(program: &Program, id: FuncId, budget: &Budget) -> Vec<Vec<Claim>> {
    let func = &program[id];
    if !func.result.is_number() {
        return Vec::new();
    }
    let numeric: Vec<_> =
        func.parameters.iter().filter(|var| var.ty().fits(&Type::Real)).take(PARAMETERS).collect();
    let shapes = Shapes { id, func };
    let mut all = vec![shapes.bounded(Ge, 1), shapes.bounded(Gt, 0), shapes.bounded(Le, 1)];
    if !func.result.is_unsigned() {
        all.insert(0, shapes.bounded(Ge, 0));
    }
    for &var in &numeric {
        all.extend([shapes.monotone(var, Le, Le), shapes.monotone(var, Le, Ge)]);
        if var.ty().fits(&Type::Int) {
            all.extend([shapes.monotone(var, Lt, Lt), shapes.monotone(var, Lt, Gt)]);
            all.extend([shapes.compared(Gt, &Expr::var(var)), shapes.compared(Le, &Expr::var(var))]);
        }
        all.extend([shapes.multiplicative(var, Add), shapes.multiplicative(var, Mul)]);
    }
    let evaluator = Evaluator::new(program, budget).with_steps(STEPS);
    let survives = |claim: &Claim| {
        let fails_at = |seed| {
            let state = claim
                .vars
                .iter()
                .enumerate()
                .map(|(index, var)| (var.clone(), sample(var.ty(), (seed, index))));
            evaluator.value(&claim.body, state) == Ok(false.into())
        };
        claim.body.ty().is_some() && budget.check().is_ok() && !(0..SAMPLES).any(fails_at)
    };
    let conditions = conditions(func, &numeric);
    let mut found = Vec::new();
    for shape in all {
        if survives(&shape.claim(&Expr::bool(true))) {
            found.push(vec![shape.claim(&Expr::bool(true))]);
        } else if shape.takes_conditions {
            let weakest = |chain: &Vec<Expr>| {
                chain.iter().map(|condition| shape.claim(condition)).filter(survives).take(2).collect()
            };
            found.extend(conditions.iter().map(weakest).filter(|claims: &Vec<_>| !claims.is_empty()));
        }
    }
    found
}

/// Chains of conditions on the parameters that the recursion passes on unchanged, the weakest first.
fn conditions(func: &Func, numeric: &[&Var]) -> Vec<Vec<Expr>> {
    let own_calls = || {
        func.body
            .iter()
            .flat_map(Expr::calls)
            .filter(|(_, arguments)| arguments.len() == func.parameters.len())
    };
    let is_fixed = |var: &&&Var| {
        own_calls().any(|(_, arguments)| arguments.iter().any(|given| given.as_var() == Some(**var)))
    };
    let fixed: Vec<_> = numeric.iter().filter(is_fixed).map(|var| Expr::var(var)).collect();
    let is = |var: &Expr, op, bound: u32| var.binary(op, &Expr::number(bound));
    let probability = |var: &Expr| is(var, Ge, 0).binary(And, &is(var, Le, 1));
    let mut chains = Vec::new();
    for var in &fixed {
        chains.push(vec![is(var, Ge, 0), is(var, Gt, 0), is(var, Ge, 1), is(var, Gt, 1), is(var, Ge, 2)]);
        chains.extend(
            (!var.fits(&Type::Int))
                .then(|| vec![probability(var), is(var, Gt, 0).binary(And, &is(var, Lt, 1))]),
        );
    }
    let real: Vec<_> = fixed.iter().filter(|var| !var.fits(&Type::Int)).map(probability).collect();
    chains.extend((real.len() > 1).then(|| vec![Expr::all(real)]));
    chains
}

/// A claim that still lacks its condition.
struct Shape {
    claim: Claim,
    takes_conditions: bool,
}

impl Shape {
    fn claim(&self, condition: &Expr) -> Claim {
        Claim { body: self.claim.given(condition), ..self.claim.clone() }
    }
}

struct Shapes<'a> {
    id: FuncId,
    func: &'a Func,
}

impl Shapes<'_> {
    /// The call on the parameters, with `value` for `var`.
    fn call(&self, changed: Option<(&Var, &Expr)>) -> Expr {
        let argument = |own: &Var| {
            changed.filter(|(var, _)| *var == own).map_or(Expr::var(own), |(_, value)| value.clone())
        };
        self.func.call(self.id, self.func.parameters.iter().map(argument).collect())
    }

    fn shape(&self, more: &[Var], trigger: Vec<Expr>, body: Expr) -> Shape {
        Shape {
            claim: Claim { vars: [&self.func.parameters, more].concat(), trigger, body },
            takes_conditions: true,
        }
    }

    fn compared(&self, op: BinaryOp, bound: &Expr) -> Shape {
        self.shape(&[], vec![self.call(None)], self.call(None).binary(op, bound))
    }

    fn bounded(&self, op: BinaryOp, bound: u32) -> Shape {
        self.compared(op, &Expr::number(bound))
    }

    /// If `var` is in this `order` with another value, the results are in that of `results`.
    fn monotone(&self, var: &Var, order: BinaryOp, results: BinaryOp) -> Shape {
        let other = Var::new(var.name(), var.ty().clone());
        let (here, there) = (self.call(None), self.call(Some((var, &Expr::var(&other)))));
        let body =
            Expr::var(var).binary(order, &Expr::var(&other)).binary(Implies, &here.binary(results, &there));
        self.shape(&[other], vec![here, there], body)
    }

    /// The result for two values joined by `op` is the product of those for each.
    fn multiplicative(&self, var: &Var, op: BinaryOp) -> Shape {
        let other = Var::new(var.name(), var.ty().clone());
        let (here, there) = (self.call(None), self.call(Some((var, &Expr::var(&other)))));
        let joined = self.call(Some((var, &Expr::var(var).binary(op, &Expr::var(&other)))));
        let body = joined.binary(Eq, &here.binary(Mul, &there));
        Shape { takes_conditions: false, ..self.shape(&[other], vec![here, there, joined], body) }
    }
}
