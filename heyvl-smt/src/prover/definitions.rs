//! Replacing axioms by the definitions that they amount to.

use std::sync::Arc;

use heyvl_semantics::engine::Program;
use heyvl_semantics::engine::induction::{Definition, definitions};
use heyvl_semantics::engine::{Dependencies, Theory};
use heyvl_semantics::{Budget, Stopped};

use super::induction::Outcome;
use super::{Effort, Proved, Prover, Scope};
use crate::engine::{Encoding, Solver};

/// A program with the same models as the one that it was read from.
pub(super) struct Read {
    pub(super) program: Arc<Program>,
    pub(super) dependencies: Dependencies,
    pub(super) equations: Vec<Proved>,
}

/// None if no axioms in force are shown to be the same as a definition that terminates.
pub(super) fn read_from_axioms(
    program: &Arc<Program>,
    in_force: &Theory,
    budget: &Budget,
    solver: &mut Solver,
) -> Result<Option<Read>, Stopped> {
    let guesses = definitions(program, in_force);
    if guesses.is_empty() {
        return Ok(None);
    }
    let nothing = Dependencies::new(&Program::default());
    let mut prover = Prover::plain(program, &nothing, &Theory::default(), budget, Encoding::Folded, solver)?;
    let mut kept = Vec::new();
    for guess in guesses {
        if is_equivalent(&mut prover, &guess)? {
            kept.push(guess);
        }
    }
    // Dropping one definition can break a cycle through another, so all are looked at again.
    'again: while !kept.is_empty() {
        let program = Arc::new(program.defining(&kept));
        let dependencies = Dependencies::new(&program);
        for (index, definition) in kept.iter().enumerate() {
            let cycle = dependencies.func_cycle(definition.func);
            if !cycle.is_empty() && prover.measures(&program, &cycle)?.is_none() {
                kept.remove(index);
                continue 'again;
            }
        }
        let proved = |definition: Definition| {
            let func = &program[definition.func];
            let subject = format!("the definition of `{}` that its axioms amount to", func.name());
            Proved { lemma: definition.equation, span: func.name_span(), subject }
        };
        let equations = kept.into_iter().map(proved).collect();
        return Ok(Some(Read { program, dependencies, equations }));
    }
    Ok(None)
}

fn is_equivalent(prover: &mut Prover<'_>, definition: &Definition) -> Result<bool, Stopped> {
    for claim in
        [&definition.equation.step].into_iter().chain(definition.axioms.iter().map(|(_, implied)| implied))
    {
        if !matches!(prover.is_valid(claim, Scope::Bare, Effort::Rounds(0))?, Outcome::Proved(())) {
            return Ok(false);
        }
    }
    Ok(true)
}
