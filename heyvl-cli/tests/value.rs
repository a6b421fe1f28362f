//! `heyvl value`, and what `verify` says of a claim whose proof fails.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

const RUIN: &str = "@wp coproc ruin(start: UInt, goal: UInt) -> (x: UInt)
    pre !?(0 < goal && start <= goal)
    pre start / goal
    post [x == goal]
{
    x = start
    @invariant(ite(x <= goal, x / goal, 0))
    while 0 < x && x < goal {
        var win: Bool = flip(0.75)
        if win { x = x + 1 } else { x = x - 1 }
    }
}
";
const BARE: &str = "@ert coproc tries(p: UReal) -> (done: Bool) { done = false; while !done { done = flip(p); reward 1 } }\n";

/// The exit code, the standard output, the standard error, and the folder in which `text` is `a.heyvl`.
fn heyvl(arguments: &str, text: &str) -> (i32, String, String, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.heyvl"), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
    let output = command.current_dir(&folder).args(arguments.split(' ')).arg("a.heyvl").output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err, folder)
}

fn procs(arguments: &str, text: &str) -> Value {
    serde_json::from_str::<Value>(&heyvl(&format!("{arguments} --format json"), text).1).unwrap()["files"][0]
        ["procs"]
        .clone()
}

#[test]
fn each_proc_whose_inputs_are_given_gets_its_value() {
    let both = [RUIN, BARE].concat();
    assert_eq!(heyvl("value --at p=1/6", &both).1, "a.heyvl::tries at p = 1/6: 6\n");
    let (code, out, ..) = heyvl("mc --at start=1,goal=2", &both);
    assert_eq!(
        (code, &*out),
        (
            0,
            "a.heyvl::ruin at start = 1, goal = 2: 3/4 = 0.75\n    the claimed bound is 1/2, which is false\n"
        )
    );
    let proc = &procs("value --at p=0", BARE)[0];
    assert_eq!(
        (&proc["value"], &proc["state"], proc.get("verdict")),
        (&json!({"lower": "inf", "upper": "inf"}), &json!({"p": "0"}), None)
    );
    assert_eq!(heyvl("verify", BARE).0, 1);
}

#[test]
fn a_range_gives_a_table_and_a_plot() {
    let (code, out, _, folder) = heyvl("value --at goal=2,start=0..2 --plot p.svg", RUIN);
    let table = "a.heyvl::ruin:
    start  goal  value       claimed bound
    0      2     0           0
    1      2     3/4 = 0.75  1/2 (false)
    2      2     1           1
";
    assert_eq!((code, &*out), (0, table));
    let svg = fs::read_to_string(folder.path().join("p.svg")).unwrap();
    assert!(
        svg.starts_with("<svg")
            && ["true value", "claimed bound", "start"].iter().all(|word| svg.contains(word)),
        "{svg}"
    );
    assert_eq!(procs("value --at p=1/4..1:0.25", BARE).as_array().unwrap().len(), 4);
}

#[test]
fn names_stay_text_in_a_plot() {
    let program = heyvl::Program::from_source("a", "proc p() -> () post 1 {}").unwrap();
    let value = heyvl::Verifier::default().value(&program, "p", []).unwrap();
    let mut table = heyvl::ValueTable::new("<script>&\u{1}", heyvl::Span::default(), ["</text>".into()]);
    (0..2).for_each(|x| table.push(vec![x.into()], value.clone()));
    let svg = table.plot().unwrap();
    assert!(svg.contains("&lt;script&gt;&amp;\u{fffd}") && svg.contains("&lt;/text&gt;"), "{svg}");
}

#[test]
fn mistakes_in_the_inputs_are_named() {
    for (flags, code, words) in [
        ("value", 1, "add --at start=…,goal=…"),
        ("value --at start=1,gaol=2", 1, "`gaol` is no input"),
        ("value --at start=1/2,goal=2", 1, "`start` has the type `UInt`"),
        ("value --at start=1,goal=2 --plot p.svg", 1, "nothing to plot"),
        ("value --proc riun", 1, "pick one of: ruin"),
        ("value --at start=0..999,goal=0..999", 1, "more than 100000 rows"),
        ("value --at start=3..1", 2, "must go up"),
        ("value --at start", 2, "NAME=VALUE"),
    ] {
        let (status, _, err, _) = heyvl(flags, RUIN);
        assert!(status == code && err.contains(words), "{flags}: {status} {err}");
    }
}

#[test]
fn lists_are_inputs_and_axioms_may_define_funcs() {
    let text = "domain D { func half(n: UInt): UReal
        axiom base half(0) == 1
        axiom step forall n: UInt. half(n + 1) == half(n) / 2 }
        proc p(l: []UInt, b: []Bool) -> () post half(select(l, 1) + len(b)) {}";
    assert_eq!(procs("value --at l=[5,2],b=[true]", text)[0]["value"]["lower"], "1/8");
}

#[test]
fn a_model_is_exported_unless_jani_cannot_hold_it() {
    let (code, out, _, folder) = heyvl("value --jani-dir models", RUIN);
    let model: Value =
        serde_json::from_slice(&fs::read(folder.path().join("models/a.ruin.jani")).unwrap()).unwrap();
    assert_eq!(
        (code, &*out, &model["type"], &model["properties"][0]["name"]),
        (0, "", &json!("dtmc"), &json!("reward"))
    );
    assert_eq!(
        model["constants"],
        json!([{"name": "start", "type": "int"}, {"name": "goal", "type": "int"}])
    );
    let (code, _, err, folder) =
        heyvl("value --jani-dir .", &[BARE, "proc q() -> () post 1 { weigh 2 }"].concat());
    assert!(code == 1 && err.contains("error[not-exported]") && err.contains("a.heyvl:2:25"), "{err}");
    assert!(folder.path().join("a.tries.jani").exists());
}

#[test]
fn a_false_claim_gets_its_smallest_input_and_a_slice_of_the_program() {
    let proc = &procs("verify", RUIN)[0];
    let found = json!({
        "real": true, "state": {"start": "1", "goal": "2"}, "bound": "1/2", "value": "3/4",
        "true_value": {"lower": "3/4", "upper": "3/4"},
    });
    assert_eq!(proc["counterexample"], found);
    let places = |slice: &Value| {
        Vec::from_iter(
            slice["findings"]
                .as_array()
                .unwrap()
                .iter()
                .map(|one| (one["line"].clone(), one["column"].clone())),
        )
    };
    assert_eq!(places(&proc["real_slice"]), [(json!(4), json!(10)), (json!(10), json!(16))]);
    assert_eq!(
        (&proc["real_slice"]["runs"][0]["probability"], &proc["real_slice"]["guarantee"]),
        (&json!("3/4"), &json!("minimal"))
    );
    let plain = &procs("verify --no-explore", RUIN)[0];
    assert_eq!(
        (&plain["counterexample"]["real"], places(&plain["slices"][0])),
        (&json!(false), places(&proc["slices"][0]))
    );
}
