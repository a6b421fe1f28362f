//! Builds a program for a source in another language, and gets the error back at its own place and
//! in its own words.
#![allow(clippy::print_stdout)]

use heyvl::ast::{Annotation, BinaryOp, Binding, Direction, Expr, File, Proc, Stmt, Type};
use heyvl::{Loader, Rejected, Sources, Span, Verifier};

const TEXT: &str = "roll a die; expect at least 1; expect at least 2";

fn main() -> Result<(), Rejected> {
    let mut sources = Sources::new();
    let source = sources.add("game.txt", TEXT);
    let (roll, first, second) = (0..10, 12..29, 31..48);

    let sample = Expr::call("unif", [Expr::integer(1), Expr::integer(6)]);
    let expect_at_least = |least: u128| {
        let holds = Expr::binary(BinaryOp::Ge, Expr::var("die"), Expr::integer(least));
        Stmt::assert(Direction::Down, Expr::iverson(holds))
            .annotated(Annotation::error_msg(format!("the die may show less than {least}")))
    };
    // The claim is that, with probability 1, all expectations are met.
    let game = Proc::new(Direction::Down, "game").with_body(vec![
        Stmt::assume(Direction::Down, Expr::integer(1)),
        Stmt::var(Binding::new("die", Type::named("UInt")), Some(sample)).with_span(Span::new(source, roll)),
        expect_at_least(1).with_span(Span::new(source, first)),
        expect_at_least(2).with_span(Span::new(source, second)),
    ]);

    let program = Loader::default().build(sources, &[File::new([game.into()])])?;
    let report = Verifier::default().verify(&program);
    let errors: Vec<_> =
        report.procs()[0].findings().map(|error| (&TEXT[error.span().range()], error.message())).collect();
    println!("{errors:?}");
    assert_eq!(errors, [("expect at least 2", "the die may show less than 2")]);
    Ok(())
}
