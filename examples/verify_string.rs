//! Verifies a HeyVL text, and reads the counterexample and the error slice.
#![allow(clippy::print_stdout)]

use heyvl::{Program, Rejected, Value, Verdict, Verifier};

const TEXT: &str = "
proc halve(n: UInt) -> ()
    pre ?(n >= 1)
{
    assert ?(n > 0)
    assert ?(n > 1)
}";

fn main() -> Result<(), Rejected> {
    let program = Program::from_source("halve.heyvl", TEXT)?;
    let report = Verifier::default().verify(&program);
    let halve = &report.procs()[0];
    assert_eq!(halve.verdict(), Verdict::Refuted);

    let counterexample = halve.counterexample().expect("a refuted proc has one");
    assert_eq!(counterexample.get("n"), Some(&Value::from(1)));

    let mut blamed = Vec::new();
    for finding in halve.findings() {
        let statement = report.sources().text(finding.span()).expect("it points into the text");
        println!("{finding}: `{statement}`");
        blamed.push(statement);
    }
    assert_eq!(blamed, ["assert ?(n > 1)"]);
    Ok(())
}
