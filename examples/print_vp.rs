//! Prints the verification pre-expectation of a proc, and evaluates it exactly. Z3 is not started.
#![allow(clippy::print_stdout)]

use heyvl::{Number, Program, Rational, Value, Verifier};

const TEXT: &str = "
proc bet(stake: UInt) -> (prize: UInt)
    post prize
{
    var won: Bool = flip(1/3)
    if won { prize = 2 * stake } else { prize = 1 }
}";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::from_source("bet.heyvl", TEXT)?;
    let vp = Verifier::default().vp(&program, "bet")?;
    println!("the expected prize is {vp}");
    assert_eq!(vp.variables().collect::<Vec<_>>(), ["stake"]);

    let value = vp.at([("stake", Value::from(10))])?;
    println!("for a stake of 10, that is {value}");
    assert_eq!(value, Number::from("22/3".parse::<Rational>()?));
    Ok(())
}
