//! Entailment between procs, as a program to verify.

use std::sync::Arc;

use heyvl_semantics::Error;
use heyvl_semantics::engine::{Dependencies, entailments};

use crate::program::Checked;
use crate::{Program, Rejected, Verifier};

impl Verifier {
    /// A program that verifies if, for each coproc and the proc after it, the vp of the first is at most
    /// that of the second in every state. Each claim has the name of the proc.
    ///
    /// A vp includes the clauses, and stands for loops and calls by their encodings, without side conditions.
    ///
    /// # Errors
    /// If the procs with a body do not come in such pairs with the same parameters, or a limit is reached.
    pub fn entailments(&self, program: &Program) -> Result<Program, Rejected> {
        let derived = self.on_worker(program, |program, budget, _| entailments(&program.0.typed, budget));
        let sources = program.sources().clone();
        let typed = match derived.unwrap_or_else(|stopped| Err(stopped.into())) {
            Ok(typed) => typed,
            Err(Error::Rejected(errors)) => return Err(Rejected::new(sources, errors)),
            Err(Error::Stopped(stopped)) => return Err(Rejected::unread(sources, stopped)),
            Err(_) => return Err(Rejected::unread(sources, crate::Stopped::IllFormed)),
        };
        let (dependencies, warnings, silence) =
            (Dependencies::new(&typed), program.warnings().to_vec(), program.0.silence.clone());
        Ok(Program(Arc::new(Checked {
            rules: program.0.rules.clone(),
            context: Default::default(),
            sources,
            typed: typed.into(),
            dependencies,
            warnings,
            hazards: Default::default(),
            silence,
            loader: None,
            trees: None,
        })))
    }
}
