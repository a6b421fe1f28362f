//! A proof rule of one's own: `@ends_within(k)` unrolls a loop and asserts that it has ended by then.
#![allow(clippy::print_stdout)]

use heyvl::rules::{Approximation, Loop, LoopRule, Message, Parameter, Rewriting, Stmt, StmtKind, UnaryOp};
use heyvl::{Code, Loader, Rational, Rejected, Report, Sources, Verifier};

struct EndsWithin;

impl LoopRule for EndsWithin {
    fn name(&self) -> &str {
        "ends_within"
    }

    fn parameters(&self) -> Vec<Parameter> {
        vec![Parameter::integer("number of rounds")]
    }

    fn copies(&self, site: &Loop<'_>) -> u64 {
        site.literal(0).and_then(Rational::to_u64).unwrap_or(u64::MAX)
    }

    fn rewrite(&self, site: &Loop<'_>) -> Rewriting {
        let direction = site.direction();
        let has_ended = site.guard().unary(UnaryOp::Not).embed(direction);
        // With a message, a generated statement can be blamed by an error slice.
        let last = Stmt::new(StmtKind::Assert(direction, has_ended))
            .with_message(Message::error(Code::new("still-running"), "the loop might still be running"));
        let rounds = (0..self.copies(site)).fold(last, |rest, _| site.round(rest));
        // A longer run gets the worst value there is, so what holds of this holds of the loop.
        Rewriting::new(rounds, Approximation::proving(direction))
    }
}

fn verify(rounds: u32) -> Result<Report, Rejected> {
    let mut sources = Sources::new();
    let body = format!("n = 0; @ends_within({rounds}) while n < 3 {{ n = n + 1 }}");
    sources.add("count.heyvl", format!("proc count() -> (n: UInt) pre 3 post n {{ {body} }}"));
    let program = Loader::default().with_rule(EndsWithin).load(sources)?;
    Ok(Verifier::default().verify(&program))
}

fn main() -> Result<(), Rejected> {
    assert!(verify(3)?.is_verified());

    let too_few = verify(2)?;
    let errors: Vec<_> = too_few.procs()[0].findings().map(|error| error.message()).collect();
    println!("{errors:?}");
    assert!(errors.contains(&"the loop might still be running"));
    Ok(())
}
