//! Loads an expectation into a Z3 solver of the caller's own, and asks a question about it there.
#![allow(clippy::print_stdout)]

use heyvl_semantics::ir::Direction::Down;
use heyvl_semantics::{Context, Error};
use heyvl_smt::Prover;
use z3::ast::Int;
use z3::{SatResult, Solver};

fn main() -> Result<(), Error> {
    let context = Context::new("stake: UInt")?;
    let game =
        context.parse_statements(Down, "var won: Bool = flip(0.25); stake = ite(won, 3 * stake + 1, 0)")?;
    let prize = context.vp(Down, &game, &context.parse("stake")?)?;

    // This defines `expectation`, from the variables of the context to the datatype `EUReal`.
    let definition = Prover::new(context).smt_lib_definition(&prize)?;
    let solver = Solver::new();
    solver.from_string(
        definition
            + "(declare-const stake Int) (assert (>= stake 0)) (assert (= (expectation stake) (finite 7.0)))",
    );

    assert_eq!(solver.check(), SatResult::Sat);
    let stake = solver.get_model().and_then(|model| model.eval(&Int::new_const("stake"), true)?.as_u64());
    println!("the expected prize is 7 for a stake of {stake:?}");
    assert_eq!(stake, Some(9));
    Ok(())
}
