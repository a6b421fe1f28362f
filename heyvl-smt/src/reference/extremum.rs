//! Infima and suprema.
//!
//! Take the goal "= ∞". Where all that encloses an `inf` is monotone and keeps the infima of falling
//! chains, choices that approach it make the whole approach its value, and no choice makes the whole
//! smaller. A counterexample may then choose, by a function of the state. Dually for a `sup`.
//!
//! Elsewhere that would be unsound: `coassume 1; havoc x; assert 1 + 1/(x+1)` is worth 0, though every
//! instance is above 1. There an extremum is stated by its two axioms.

use heyvl_semantics::Stopped;
use heyvl_semantics::ir::{Direction, Expr, Type, Var};

use super::statement::{closed, operation};
use super::{Expectation, Writer};

/// The kind of extremum that a counterexample may choose in a place, if any.
pub(super) type Place = Option<Direction>;

/// The place below an operator that keeps only this kind of extremum.
pub(super) fn only(place: Place, kept: Direction) -> Place {
    place.filter(|&way| way == kept)
}

/// The place beside this factor. ∞ · x jumps at x = 0, which an infimum may approach without reaching.
pub(super) fn beside(place: Place, factor: &Expr) -> Place {
    if factor.fits(&Type::UReal) { place } else { only(place, Direction::Up) }
}

/// Whether the values of these variables can all be listed.
pub(super) fn are_few(vars: &[Var]) -> bool {
    vars.iter().all(|var| *var.ty() == Type::Bool)
}

impl Writer<'_> {
    /// `inf vars. scope` going down and `sup vars. scope` going up. Unless it `is_forked`, it is
    /// taken in just one state.
    pub(super) fn extremum(
        &mut self,
        direction: Direction,
        vars: &[Var],
        mut scope: Expectation,
        place: Place,
        is_forked: bool,
    ) -> Result<Expectation, Stopped> {
        let bound: Vec<_> =
            vars.iter().map(|var| self.number(var)).filter(|var| scope.reads.contains(var)).collect();
        let mut state = scope.reads.clone();
        state.retain(|var| !bound.contains(var));
        if place == Some(direction) {
            let state = if is_forked { state } else { Default::default() };
            for var in bound {
                let var = self.variables[var].clone();
                let name = self.fresh("choice", var.name());
                let text = self.unknown(&name, &Vec::from_iter(state.iter().copied()), var.ty())?;
                scope = self.substituted(&scope, &var, Expectation { text, reads: state.clone() });
            }
            return Ok(scope);
        }
        if bound.is_empty() || are_few(vars) {
            for var in vars {
                let named = self.define("scope", scope)?;
                let both = ["true", "false"].map(|value| self.substituted(&named, var, closed(value)));
                scope = operation(direction.pick("e.min", "e.max"), both);
            }
            return Ok(scope);
        }
        let (name, outer) =
            (self.fresh(direction.pick("inf", "sup"), ""), Vec::from_iter(state.iter().copied()));
        let value = self.unknown(&name, &outer, &Type::EUReal)?;
        let bounds = |a: &str, b: &str| direction.pick(format!("(e.le {a} {b})"), format!("(e.le {b} {a})"));
        let other = self.number(&Var::new("bound", Type::UReal));
        // A better bound can be taken finite, as the reals are dense.
        let finite = format!("(finite {})", self.name(other));
        let is_bound = self.forall(&[&outer[..], &bound].concat(), bounds(&value, &scope.text), &[])?;
        let other_is_bound = self.forall(&bound, bounds(&finite, &scope.text), &[])?;
        let is_best = format!("(=> {other_is_bound} {})", bounds(&finite, &value));
        let is_best = self.forall(&[&outer[..], &[other]].concat(), is_best, &[])?;
        self.command(format!("(assert {is_bound})"))?;
        self.command(format!("(assert {is_best})"))?;
        Ok(Expectation { text: value, reads: state })
    }
}
