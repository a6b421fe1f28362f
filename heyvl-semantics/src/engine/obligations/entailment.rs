//! Comparing the vp of a coproc with that of the proc after it.

use std::sync::Arc;

use heyvl_syntax::Diagnostic;

use crate::engine::Obligations;
use crate::engine::terms::Terms;
use crate::engine::vp::{Switches, vp};
use crate::ir::{Clause, Direction, Expr, Proc, ProcId, Program, Stmt, Type};
use crate::{Budget, Error, codes};

/// A program with the same declarations, in which the proc of each pair claims that the vp of the coproc
/// before it is at most its own. No other proc keeps its body.
///
/// # Errors
/// If the procs with a body do not come in such pairs, a vp has no closed form, or the budget runs out.
pub fn entailments(program: &Arc<Program>, budget: &Budget) -> Result<Program, Error> {
    let procs: Vec<_> = program.procs().filter(|(_, proc)| proc.body.is_some() && !proc.is_lemma).collect();
    let mut derived = Program::clone(program);
    for pair in procs.chunks(2) {
        let misfit = |proc: &Proc, message: String| {
            let help = "write each coproc directly before a proc with the same inputs and outputs";
            Error::Rejected(vec![
                Diagnostic::error(codes::ENTAILMENT_PAIR, proc.name_span, message).with_help(help),
            ])
        };
        let [(first, low), (second, high)] = *pair else {
            return Err(misfit(pair[0].1, format!("`{}` has no partner", pair[0].1.name)));
        };
        let signature = |proc: &Proc| {
            [&proc.inputs, &proc.outputs]
                .map(|vars| Vec::from_iter(vars.iter().map(|var| (var.name().to_owned(), var.ty().clone()))))
        };
        if (low.direction, high.direction) != (Direction::Up, Direction::Down) {
            return Err(misfit(low, format!("`{}` and `{}` are no coproc and proc", low.name, high.name)));
        } else if signature(low) != signature(high) {
            return Err(misfit(high, format!("`{}` has other parameters than `{}`", high.name, low.name)));
        }
        let parameters = |proc: &Proc| [&proc.inputs[..], &proc.outputs].concat();
        let renamed: Vec<_> =
            parameters(low).into_iter().zip(parameters(high).iter().map(Expr::var)).collect();
        let clause =
            |proc: &Proc, expr| vec![Clause { expr, span: proc.name_span, origin: proc.name_span.into() }];
        let pres = clause(low, goal(program, first, budget)?.substitute_all(&renamed));
        let posts = clause(high, goal(program, second, budget)?);
        derived.procs[first.0].body = None;
        derived.procs[second.0] =
            Proc { calculus: None, pres, posts, body: Some(Stmt::block([])), ..high.clone() };
    }
    Ok(derived)
}

/// vp of a proc with its clauses.
fn goal(program: &Arc<Program>, id: ProcId, budget: &Budget) -> Result<Expr, Error> {
    let (core, mut terms) =
        (Obligations::new(program, id, budget)?.goal, Terms::new(program.clone(), budget.clone()));
    let value = vp(&mut terms, &core, &Switches::default())?.vp();
    terms.read_back(value, &Type::EUReal).map_err(|error| match error {
        Error::NoValue(reason) => {
            Error::Rejected(vec![Diagnostic::error(codes::ENTAILMENT_PAIR, program[id].name_span, reason)])
        }
        other => other,
    })
}
