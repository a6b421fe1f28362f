//! Iterates the characteristic function of a loop, and tests each iterate for being an inductive invariant.
#![allow(clippy::print_stdout)]

use heyvl_semantics::ir::{Direction, Expr};
use heyvl_semantics::{Context, Error};
use heyvl_smt::{Answer, Prover};

fn main() -> Result<(), Error> {
    // while tries < 3 && !done { done = flip(0.5); tries = tries + 1 }
    let context = Context::new("tries: UInt, done: Bool")?;
    let guard = context.parse("tries < 3 && !done")?;
    let body = context.parse_statements(Direction::Up, "done = flip(0.5); tries = tries + 1")?;
    let post = context.parse("[done]")?;

    // Φ(X) is the value of one round that is followed by X. The loop is worth its least fixed point.
    let phi =
        |rest: &Expr| context.simplify(&Expr::ite(&guard, &context.vp(Direction::Up, &body, rest)?, &post));

    let (mut prover, mut iterate) = (Prover::new(context.clone()), Expr::number(0));
    for round in 0.. {
        let next = phi(&iterate)?;
        match prover.at_most(&next, &iterate) {
            Answer::Holds(_) => break,
            Answer::Fails(state) => {
                let values: Vec<_> =
                    state.iter().map(|(var, value)| format!("{} = {value}", var.name())).collect();
                println!("iterate {round} is not inductive at {}", values.join(", "));
            }
            other => panic!("{other:?}"),
        }
        iterate = next;
    }

    // An iterate is below the fixed point, and an inductive one above it. So this is the exact value.
    let start = context.variables().iter().zip([0.into(), false.into()]);
    let value = context.evaluate(&iterate, start)?;
    println!("the invariant is {}\nfrom the start, that is {value}", context.print(&iterate)?);
    assert_eq!(value.to_string(), "7/8");
    Ok(())
}
