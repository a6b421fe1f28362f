//! An embedder's global options for Z3 change no answer. They hold for the whole process, so this test
//! has one to itself.

use heyvl::{Program, Verdict, Verifier};

#[test]
fn models_are_read_whatever_way_z3_prints() {
    for (name, value) in [("pp.decimal", "true"), ("pp.decimal_precision", "2"), ("pp.max_depth", "1")] {
        z3::set_global_param(name, value);
    }
    let long = "123456789012345678901234567890";
    let text = format!(
        "proc third(x: UReal) -> () {{ assert ?(3 * x != 1) }}
         proc long(x: Real) -> () {{ assert ?({long} * x + 1 != 0) }}
         proc whole(x: Int) -> () {{ assert ?(x + {long} != 0) }}
         proc root(x: UReal) -> () {{ assert ?(x * x != 2) }}"
    );
    // With scripts, every query goes to Z3.
    let report = Verifier::default().with_smt_scripts(true).verify(&Program::from_source("p", text).unwrap());
    let wanted = ["1/3".into(), format!("-1/{long}"), format!("-{long}"), "about 1.414213562373".into()];
    for (proc, wanted) in report.procs().iter().zip(wanted) {
        assert_eq!(proc.verdict(), Verdict::Refuted, "{proc:?}");
        assert_eq!(proc.counterexample().unwrap().get("x").unwrap().to_string(), wanted);
    }
}
