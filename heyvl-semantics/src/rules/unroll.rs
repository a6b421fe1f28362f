//! `@unroll(k, T)`: k rounds, and the value T for the runs that start the last of them.

use heyvl_syntax::Diagnostic;

use super::site::{Terminator, stop};
use super::{Approximation, Loop, LoopRule, Parameter, Rewriting};
use crate::codes;
use crate::ir::{Message, Type};

pub(super) struct Unroll;

impl LoopRule for Unroll {
    fn name(&self) -> &str {
        "unroll"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::integer("number of rounds"), Parameter::expr("terminator", Type::EUReal).optional()]
    }

    fn check(&self, site: &Loop<'_>) -> Vec<Diagnostic> {
        Terminator::check(site, 1).into_iter().collect()
    }

    fn copies(&self, site: &Loop<'_>) -> u64 {
        site.rounds(0)
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let (k, terminator) = (site.rounds(0), Terminator::of(site, 1));
        let proves = terminator.approximation() == Approximation::proving(site.direction());
        let rounds = format!("{k} round{}", if k == 1 { "" } else { "s" });
        let advice = if proves { "; try a larger k" } else { "" };
        let cut_off = format!("runs cut off after {rounds} are part of the error{advice}");
        let last = stop(site.direction(), &terminator.expr, Some(Message::error(codes::CUT_OFF, &cut_off)));
        let rewriting = terminator.rewriting(site, (0..k).fold(last, |rest, _| site.round(rest)));
        if terminator.approximation() == Approximation::Neither {
            return rewriting.if_inconclusive(format!(
                "{rounds} gave no counterexample, but a terminator other than 0, 1 or ∞ proves nothing"
            ));
        }
        rewriting
            .if_inconclusive(format!("{rounds} gave no counterexample, but longer runs may break the bound"))
    }
}
