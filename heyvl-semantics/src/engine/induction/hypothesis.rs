//! Induction hypotheses.
//!
//! Each says that the claim holds at some other values if a measure is lower there. A measure is a
//! tuple of `UInt`s and so cannot fall for ever, which is all that soundness rests on.

use super::Claim;
use super::recursion::{Measures, at, below, recursive_calls};
use crate::ir::BinaryOp::{Add, Implies, Sub};
use crate::ir::{Expr, Program, Type, Var};

/// The calls of a claim whose recursion is followed, and the instances of the claim in one hypothesis.
const CALLS: usize = 4;
const INSTANCES: usize = 12;

/// The hypotheses to try for a claim, each with a measure of its own. `measures` has the funcs that
/// terminate, and only their recursion is followed.
pub fn hypotheses(program: &Program, claim: &Claim, measures: &Measures) -> Vec<Expr> {
    let is_own = |expr: &Expr| expr.free_vars().iter().all(|var| claim.vars.contains(var));
    let calls = claim
        .body
        .calls()
        .filter(|(func, arguments)| measures.contains_key(func) && arguments.iter().all(is_own));
    let calls: Vec<_> = calls.take(CALLS).collect();
    let counters: Vec<_> = claim.vars.iter().filter(|var| *var.ty() == Type::UInt).collect();
    let sum = counters.iter().copied().map(Expr::var).reduce(|sum, next| sum.binary(Add, &next));
    let own_measures = calls.iter().map(|(func, arguments)| {
        Vec::from_iter(measures[func].iter().map(|part| at(part, &program[*func], arguments)))
    });
    let instance_for = |measure: &[Expr], values: &[(Var, Expr)]| {
        let there: Vec<_> = measure.iter().map(|part| part.substitute_all(values)).collect();
        below(&there, measure).binary(Implies, &claim.body.substitute_all(values))
    };
    let one_less = |var: &&Var| ((*var).clone(), Expr::var(var).binary(Sub, &Expr::number(1)));
    // Induction on one variable makes the smallest step, so it comes first.
    let singles = counters
        .iter()
        .filter(|_| counters.len() > 1)
        .take(CALLS)
        .map(|var| instance_for(&[Expr::var(var)], &[one_less(var)]));
    let hypothesis = |measure: Vec<Expr>| {
        let instance = |values: &[(Var, Expr)]| instance_for(&measure, values);
        let mut instances: Vec<_> = counters.iter().map(|var| instance(&[one_less(var)])).collect();
        instances
            .extend((counters.len() > 1).then(|| instance(&Vec::from_iter(counters.iter().map(one_less)))));
        for &(id, arguments) in &calls {
            let func = &program[id];
            for call in func.body.iter().flat_map(|body| recursive_calls(body, &[id])) {
                let is_closed =
                    |value: &Expr| value.free_vars().iter().all(|var| func.parameters.contains(var));
                let changed = arguments.iter().zip(&call.arguments).filter_map(|(old, new)| {
                    let var = old.as_var().filter(|var| new.fits(var.ty()) && is_closed(new))?;
                    Some((var.clone(), at(new, func, arguments)))
                });
                instances.push(instance(&Vec::from_iter(changed)));
            }
        }
        Expr::all(instances.into_iter().take(INSTANCES))
    };
    singles.chain(sum.map(|sum| vec![sum]).into_iter().chain(own_measures).map(hypothesis)).collect()
}
