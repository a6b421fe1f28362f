//! The true values of a program's procs.

use heyvl_explore::{Explorer, Valuation};

use crate::inspect::find;
use crate::{InspectError, Program, Value, Verifier, judge};

impl Verifier {
    /// An explorer for the proc with this name, under the limits and the token of this verifier. Axioms that
    /// are shown to define a func count as its definition.
    ///
    /// # Errors
    /// If there is no such proc, or a limit is reached.
    pub fn explorer(&self, program: &Program, proc: &str) -> Result<Explorer, InspectError> {
        let (id, settings) = (find(program, proc)?, self.settings.clone());
        self.on_worker(program, move |program, budget, solver| {
            let has_axioms = !program.0.dependencies.theory(id).axioms.is_empty();
            let prover = has_axioms.then(|| judge::prover(&program.0, id, budget, solver)).transpose()?;
            let context =
                prover.map_or_else(|| program.context(), |prover| judge::context(&program.0, &prover));
            Ok(Explorer::new(&context.with_limits(settings.limits).with_cancel(settings.cancel), id)?)
        })?
    }

    /// The true expected value of the post of a proc, plus its rewards, from these inputs. Names that it does
    /// not have are ignored.
    ///
    /// # Errors
    /// If there is no such proc, an input has no value or one outside its type, or the work is cancelled.
    pub fn value<'a>(
        &self,
        program: &Program,
        proc: &str,
        state: impl IntoIterator<Item = (&'a str, Value)>,
    ) -> Result<Valuation, InspectError> {
        let explorer = self.explorer(program, proc)?;
        let named = |(name, value)| Some((explorer.inputs().find(|var| var.name() == name)?, value));
        Ok(explorer.value(state.into_iter().filter_map(named))?)
    }
}
