//! A frontend for a toy language about a wallet that starts empty. Each line is one of these:
//!
//! ```text
//! gain 3          adds 3
//! bet 2 at 1/4    adds 2 with that probability, and else takes 2, or all that is left
//! expect 3        the last line: claims that the wallet ends with at least 3 on average
//! ```

use std::process::ExitCode;

use clap::Parser;
use heyvl::ast::{Binding, Block, Clause, Direction, Expr, File, Proc, Stmt, Type};
use heyvl::{Diagnostic, Loader, Rational, Rejected, Source, Span, codes};
use heyvl_frontend::{Answer, FrontendFlags};

/// Proves or refutes what a wallet is expected to hold.
#[derive(Parser)]
#[command(after_help = heyvl_frontend::EXIT_CODES)]
struct Arguments {
    #[command(flatten)]
    frontend: FrontendFlags,
}

fn translate(source: &Source) -> Result<File, Diagnostic> {
    let money = || Expr::var("money");
    let mut proc =
        Proc::new(Direction::Down, "wallet").with_output(Binding::new("money", Type::named("UReal")));
    let (mut body, mut start) = (vec![Stmt::assign("money", Expr::integer(0))], 0);
    for line in source.text().split_inclusive('\n') {
        let span = Span::new(source.id(), start..start + line.trim_end().len());
        start += line.len();
        let error = |message: &str| Diagnostic::error(codes::SYNTAX, span, message);
        let number =
            |word: &str| word.parse::<Rational>().map(Expr::from).map_err(|_| error("expected a number"));
        let stmt = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => continue,
            _ if !proc.clauses.is_empty() => return Err(error("nothing may follow `expect`")),
            ["gain", amount] => Stmt::assign("money", money() + number(amount)?),
            ["bet", stake, "at", chance] => Stmt::block(vec![
                Stmt::var(
                    Binding::new("won", Type::named("Bool")),
                    Some(Expr::call("flip", [number(chance)?])),
                ),
                Stmt::assign(
                    "money",
                    Expr::ite(Expr::var("won"), money() + number(stake)?, money() - number(stake)?),
                ),
            ]),
            ["expect", bound] => {
                proc.clauses =
                    vec![Clause::pre(number(bound)?.with_span(span)), Clause::post(money().with_span(span))];
                continue;
            }
            _ => return Err(error("expected `gain`, `bet` or `expect`")),
        };
        body.push(stmt.with_span(span));
    }
    Ok(File::new([proc.with_body(Block::new(body)).into()]))
}

fn main() -> ExitCode {
    let flags = Arguments::parse().frontend;
    heyvl_frontend::run(&flags.clone(), move |sources, session| {
        let translated = sources.iter().next().map(translate).expect("the frame has read one file");
        let file = translated.map_err(|error| Rejected::new(sources.clone(), vec![error]))?;
        if flags.emits_heyvl() {
            return Ok(Answer::Heyvl(file));
        }
        let program = Loader::default().build(sources, &[file])?;
        let in_our_words = |found: Diagnostic| match found.code() {
            codes::POST_IN_ERROR => Some(found.with_message("the wallet holds less on average")),
            _ => Some(found),
        };
        let report = session.verifier().verify(&program);
        let procs = report.procs().iter().map(|proc| proc.clone().reworded(in_our_words)).collect();
        Ok(Answer::Checked(program, procs))
    })
}
