//! Comparing the vp of two procs.

use heyvl::{Program, Rejected, Verdict, Verifier, codes};

fn entails(second: &str) -> Result<Vec<Verdict>, Rejected> {
    let text = format!(
        "domain D {{ func gain(n: UInt): EUReal }}
         coproc two_coins(k: UInt) -> (n: UInt) post gain(n) {{ n = unif(0, 1); var m: UInt = unif(0, 1); n = k + n + m }}
         {second}"
    );
    let (program, verifier) = (Program::from_source("pair", text)?, Verifier::default());
    Ok(verifier.verify(&verifier.entailments(&program)?).procs().iter().map(|proc| proc.verdict()).collect())
}

#[test]
fn each_pair_gets_one_verdict() {
    let proc =
        |sampling| format!("proc direct(k: UInt) -> (n: UInt) post gain(n) {{ n = {sampling}; n = n + k }}");
    assert_eq!(entails(&proc("binom(2, 1, 1)")).unwrap(), [Verdict::Verified]);
    assert_eq!(entails(&proc("unif(0, 2)")).unwrap(), [Verdict::Refuted]);
}

#[test]
fn procs_that_are_no_pair_are_rejected() {
    for second in ["", "coproc other(k: UInt) -> (n: UInt) {}", "proc other(k: Int) -> (n: UInt) {}"] {
        assert_eq!(entails(second).unwrap_err().diagnostics()[0].code(), codes::ENTAILMENT_PAIR, "{second}");
    }
}
