//! Searches that are too large for the shortcuts, and so rest on Z3's cores and models.

use heyvl::slicing::{Core, ExistsForall, Mus, Slicer, Sus};
use heyvl::{Guarantee, SliceOptions, Value, Verdict};

use crate::{Explained, refuted};

/// Sixty steps up from r0, of which the assertion needs the first twenty.
fn ladder() -> String {
    let inputs: Vec<_> = (0..=60).map(|i| format!("r{i}: Int")).collect();
    let steps: String = (0..60).map(|i| format!("assume ?(r{i} < r{})\n", i + 1)).collect();
    format!("proc ladder({}) -> () {{\n{steps}assert ?(r0 + 20 <= r20)\n}}", inputs.join(", "))
}

#[test]
fn cores_of_many_candidates_verify_afresh() {
    let slicers: [Box<dyn Slicer>; 4] =
        [Box::new(Core), Box::new(Mus), Box::new(Sus), Box::new(ExistsForall)];
    for slicer in slicers {
        let (name, options) = (slicer.name().to_owned(), SliceOptions::default().with_verify_slicer(slicer));
        let explained = Explained::new(&ladder(), options, Verdict::Verified);
        assert!(explained.proc.timings().solver_checks() > 0, "{name} did not need Z3");
        let kept = explained.slice().kept().len();
        assert!(name != "sus" || explained.slice().guarantee() == Guarantee::Smallest);
        assert!(if name == "core" { (20..60).contains(&kept) } else { kept == 20 }, "{name} keeps {kept}");
    }
}

#[test]
fn an_irrational_counterexample_is_shown_and_never_taken_for_exact() {
    let explained = refuted("proc root(x: UReal) -> () { assert ?(x * x != 2) }");
    let counterexample = explained.proc.counterexample().unwrap();
    assert!(
        matches!(counterexample.get("x"), Some(Value::Opaque(text)) if text.starts_with("about 1.41421356"))
    );
    assert_eq!(counterexample.value(), None);
}

#[test]
fn numbers_of_any_size_and_sign_come_back_from_a_model() {
    let text = "domain D { func f(x: Real): Real }
        proc big(x: Real) -> () { assert ?(f(x) == f(x + 1) || x * 3 + 100000000000000000000000 != 0) }";
    let explained = refuted(text);
    assert!(explained.proc.timings().solver_checks() > 0);
    assert_eq!(
        explained.proc.counterexample().unwrap().get("x").unwrap().to_string(),
        "-100000000000000000000000/3"
    );
}
