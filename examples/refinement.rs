//! Shows that one program refines another: it gives at least as much, whatever is asked of its result.
#![allow(clippy::print_stdout)]

use heyvl_semantics::ir::Direction::Down;
use heyvl_semantics::{Context, Error};
use heyvl_smt::{Answer, Prover};

fn main() -> Result<(), Error> {
    // A func without a body stands for every post at once.
    let context =
        Context::load("domain Posts { func gain(face: UInt): EUReal }")?.with_variables("face: UInt")?;
    let post = context.parse("gain(face)")?;
    let vp = |text| context.vp(Down, &context.parse_statements(Down, text)?, &post);

    let specification = vp("if ⊓ { face = unif(1, 2) } else { face = unif(3, 4) }")?;
    let fair = vp("var high: Bool = flip(0.5); face = unif(1, 2); if high { face = face + 2 }")?;
    let lopsided = vp("face = unif(1, 3)")?;

    let mut prover = Prover::new(context.clone());
    for (name, program, expected) in [("fair", &fair, true), ("lopsided", &lopsided, false)] {
        let refines = matches!(prover.at_most(&specification, program), Answer::Holds(_));
        println!("{name} gives {}, and refines the specification: {refines}", context.print(program)?);
        assert_eq!(refines, expected);
    }
    Ok(())
}
