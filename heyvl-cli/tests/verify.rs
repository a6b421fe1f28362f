//! `heyvl verify` as people and scripts run it.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const GOOD: &str = "proc good() -> (b: Bool) pre 0.5 post [b] { b = flip(0.5) }\n";
const BAD: &str = "proc bad(n: UInt) -> () pre ?(n <= 1) {\n    assert ?(n == 0)\n}\n";
/// A case of the last theorem of Fermat: true, and beyond the solver.
const HARD: &str = "proc hard(x: UInt, y: UInt, z: UInt) -> () pre ?(x > 0 && y > 0) {
    assert ?(x * x * x * x * x + y * y * y * y * y != z * z * z * z * z)
}\n";

/// A folder to run in.
struct Folder(TempDir);

struct Outcome {
    code: i32,
    out: String,
    err: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text.as_bytes()));
        folder
    }

    fn write(&self, name: &str, bytes: &[u8]) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    fn spawn(&self, arguments: &str) -> Child {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    fn run(&self, arguments: &str) -> Outcome {
        outcome(self.spawn(arguments))
    }

    fn json(&self, arguments: &str) -> (i32, Value) {
        let Outcome { code, out, .. } = self.run(&format!("verify --format json {arguments}"));
        (code, serde_json::from_str(&out).unwrap())
    }
}

fn outcome(child: Child) -> Outcome {
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn column(entries: &Value, key: &str) -> Value {
    entries.as_array().unwrap().iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn a_proof_is_one_line_with_or_without_the_command() {
    let folder = Folder::with(&[("a.heyvl", GOOD)]);
    for arguments in ["verify a.heyvl", "a.heyvl", "--timeout 5 a.heyvl --timeout 60", "a.heyvl ./a.heyvl"] {
        let Outcome { code, out, err } = folder.run(arguments);
        assert_eq!((code, &*out, &*err), (0, "a.heyvl::good: verified\n1 verified.\n", ""));
    }
}

#[test]
fn a_refutation_shows_its_counterexample_and_its_slice() {
    let Outcome { code, out, .. } = Folder::with(&[("a.heyvl", BAD)]).run("a.heyvl");
    let start = "a.heyvl::bad: refuted (the claim is false)
    counterexample: n = 1

error[assertion]: the program breaks the claim here
 --> a.heyvl:2:5
  |
2 |     assert ?(n == 0)
  |     ^^^^^^^^^^^^^^^^ assertion might not hold
";
    assert!(out.starts_with(start) && out.ends_with("\n\n0 verified, 1 refuted.\n"), "{out}");
    assert_eq!(code, 1);
}

#[test]
fn json_has_exact_numbers_and_places() {
    let folder = Folder::with(&[("a.heyvl", BAD)]);
    let (code, document) = folder.json("a.heyvl");
    let proc = &document["files"][0]["procs"][0];
    assert_eq!((code, &document["version"], &proc["verdict"]), (1, &json!(1), &json!("refuted")));
    assert_eq!(
        proc["counterexample"],
        json!({"real": true, "state": {"n": "1"}, "bound": "inf", "value": "0"})
    );
    assert_eq!(
        proc["slices"][0]["findings"],
        json!([{"severity": "error", "code": "assertion", "message": "assertion might not hold",
                "line": 2, "column": 5, "end_line": 2, "end_column": 21}])
    );
    assert!(proc["millis"].is_f64() && proc.get("timings").is_none());
    assert!(
        folder.json("--timings a.heyvl").1["files"][0]["procs"][0]["timings"]["queries"].as_u64() > Some(0)
    );
}

#[test]
fn a_path_that_gives_no_program_fails_and_stops_no_other() {
    let folder =
        Folder::with(&[("a.heyvl", GOOD), ("empty", ""), ("binary", "\0\0\0\x01"), ("none/x.txt", GOOD)]);
    folder.write("bodiless", b"proc p() -> ()");
    let paths = [
        ("missing", "unreadable-file"),
        ("empty", "not-text"),
        ("binary", "not-text"),
        ("none", "no-files"),
        ("bodiless", "nothing-to-check"),
    ];
    for (path, problem) in paths {
        let (code, document) = folder.json(&format!("{path} a.heyvl"));
        assert_eq!((code, column(&document["files"], "path")), (1, json!([path, "a.heyvl"])));
        assert_eq!(document["files"][0]["diagnostics"][0]["code"], problem);
        assert_eq!(document["files"][1]["procs"][0]["verdict"], "verified");
        let text = folder.run(path);
        assert!(text.code == 1 && text.out.contains(problem) && text.out.contains(path), "{}", text.out);
    }
}

#[test]
fn folders_are_searched_in_order_and_a_dash_is_the_standard_input() {
    let folder = Folder::with(&[("d/b.heyvl", GOOD), ("d/a/c.heyvl", GOOD), ("d/notes.txt", BAD)]);
    let mut child = folder.spawn("d -");
    child.stdin.take().unwrap().write_all(GOOD.as_bytes()).unwrap();
    assert_eq!(
        outcome(child).out.replace('\\', "/"),
        "d/a/c.heyvl::good: verified\nd/b.heyvl::good: verified\n<stdin>::good: verified\n3 verified.\n"
    );
}

#[test]
fn files_give_the_same_lines_however_they_were_saved() {
    let folder = Folder::with(&[("cr", &BAD.replace('\n', "\r")), ("bom", &format!("\u{feff}{BAD}"))]);
    folder.write("utf16", &BAD.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    folder.write("latin1", &[b"/* \xe4 */ ", BAD.as_bytes()].concat());
    folder.write("crlf", BAD.replace('\n', "\r\n").as_bytes());
    folder.write("unended", BAD.trim_end().as_bytes());
    for (name, blank) in [("tabs", "\t"), ("nbsp", "\u{a0}")] {
        folder.write(name, BAD.replace(' ', blank).as_bytes());
        let proc = &folder.json(name).1["files"][0]["procs"][0];
        let finding = &proc["slices"][0]["findings"][0];
        assert_eq!(json!([proc["verdict"], finding["line"], finding["column"]]), json!(["refuted", 2, 5]));
    }
    for (name, bytes, words) in [("void", &b" \n"[..], "is empty"), ("elf", b"\x7fELF\0\0\0", "is binary")] {
        folder.write(name, bytes);
        assert!(folder.run(name).out.contains(words), "{name}");
    }
    for name in ["cr", "crlf", "unended", "bom", "utf16", "latin1"] {
        let out = folder.run(name).out;
        assert!(out.contains(&format!("--> {name}:2:5\n  |\n2 |     assert ?(n == 0)\n")), "{out}");
    }
}

#[test]
fn joined_files_share_a_scope_and_keep_their_own_entries() {
    let folder = Folder::with(&[
        ("lib", "proc given() -> () post 1"),
        ("user", "proc user() -> () pre 1 { given() }"),
    ]);
    assert_eq!(folder.run("lib user").code, 1);
    let (code, document) = folder.json("--join lib user");
    assert_eq!((code, &document["files"][0]["procs"]), (0, &json!([])));
    assert_eq!(column(&document["files"][1]["procs"][0]["notes"], "path"), json!(["lib"]));
}

#[test]
fn procs_can_be_left_out() {
    let folder = Folder::with(&[("a.heyvl", &format!("{BAD}{GOOD}")), ("broken", "proc")]);
    let some = folder.run("a.heyvl --filter a.heyvl::g");
    assert_eq!((some.code, &*some.out), (0, "a.heyvl::good: verified\n1 verified, 1 skipped.\n"));
    let none = folder.run("a.heyvl -f other");
    assert_eq!((none.code, &*none.err), (1, "error: no proc matches the filter `other`\n"));
    let unsolved = folder.run("a.heyvl --no-verify");
    assert_eq!((unsolved.code, &*unsolved.out), (0, "0 verified, 2 skipped.\n"));
    assert_eq!(folder.run("broken --no-verify").code, 1);
}

#[test]
fn flags_choose_how_a_file_is_read() {
    let folder = Folder::with(&[("raw", "var x: Int = 5; assert ?(x - 2 - 1 == 2)")]);
    let runs = [
        ("", 1, "rejected"),
        ("--raw", 0, "warning["),
        ("-r --werr", 1, "rejected"),
        ("-r --werr --parser new", 0, "1 verified"),
        ("-r --parser old", 1, "1 refuted"),
        ("-r --parser both", 1, "rejected"),
    ];
    for (flags, wanted, said) in runs {
        let Outcome { code, out, .. } = folder.run(&format!("raw {flags}"));
        assert!(code == wanted && out.contains(said), "{flags}: {code}\n{out}");
    }
}

#[test]
fn flags_choose_the_slices() {
    let spare = "proc p() -> (b: Bool) { @slice_verify { b = flip(0.5); reward 1 } }";
    let folder = Folder::with(&[
        ("two", "proc p(a: Bool, b: Bool) -> () { assert ?(a); assert ?(b) }"),
        ("spare", spare),
    ]);
    let runs = [
        ("two", "strategy", json!(["opt", "opt"])),
        ("two --max-errors 1 --slice-error-first", "strategy", json!(["first"])),
        ("two --no-slice-error", "strategy", json!([])),
        ("spare", "strategy", json!([])),
        ("spare --slice-verify", "strategy", json!(["core"])),
        ("spare --slice-verify --slice-verify-via exists-forall", "strategy", json!(["exists-forall"])),
        ("spare --slice-verify", "candidates", json!([0])),
        ("spare --slice-verify --slice-reward", "candidates", json!([1])),
        ("spare --slice-verify --slice-ticks --slice-sampling", "candidates", json!([2])),
    ];
    for (arguments, key, wanted) in runs {
        assert_eq!(
            column(&folder.json(arguments).1["files"][0]["procs"][0]["slices"], key),
            wanted,
            "{arguments}"
        );
    }
}

#[test]
fn flags_are_validated_also_those_without_effect() {
    let folder = Folder::with(&[("a.heyvl", GOOD)]);
    let tuning =
        "--function-encoding fuel-param-computation --max-fuel 8 --quantifier-instantiation e-matching";
    assert_eq!(folder.run(&format!("a.heyvl {tuning} --timeout 1e99")).code, 0);
    for flag in [
        "--timeout 0",
        "--timeout NaN",
        "--jobs 0",
        "--rlimit 0",
        "--mem x",
        "-f (",
        "--function-encoding x",
        "--what",
    ] {
        let Outcome { code, out, err } = folder.run(&format!("a.heyvl {flag}"));
        assert!(code == 2 && out.is_empty() && err.starts_with("error: "), "{flag}: {err}");
    }
    assert_eq!((folder.run("").code, folder.run("verify").code), (2, 2));
}

#[test]
fn a_strategy_without_slicing_is_remarked_on() {
    let folder = Folder::with(&[("a", GOOD)]);
    let Outcome { code, err, .. } = folder.run("a --slice-verify-via mus");
    assert_eq!((code, &*err), (0, "note: --slice-verify-via has no effect without --slice-verify\n"));
    assert_eq!(folder.run("a --slice-verify-via mus --slice-verify").err, "");
}

#[test]
fn a_timeout_costs_one_proc_and_keeps_the_order() {
    let run = Folder::with(&[("a", &format!("{HARD}{GOOD}"))]).run("a --timeout 0.5 --jobs 2");
    let verdicts: Vec<_> = run.out.lines().filter(|line| line.starts_with("a::")).collect();
    assert_eq!(verdicts, ["a::hard: unknown (the time limit was reached)", "a::good: verified"]);
    assert_eq!(run.code, 2);
}

#[test]
fn the_memory_limit_costs_only_the_proc_that_reaches_it() {
    let hungry = "proc hungry() -> (n: UInt) post (n * n) % 1000003 { n = unif(0, 2000000) }";
    let folder = Folder::with(&[("a", &format!("{hungry}{GOOD}{BAD}")), ("b", GOOD)]);
    for jobs in [1, 2] {
        let run = folder.run(&format!("a b --mem 200 --timeout 1000 --jobs {jobs}"));
        let verdicts: Vec<_> = run.out.lines().filter(|line| line.contains("::")).collect();
        let starved = "a::hungry: unknown (the memory limit of 200 MB was reached)";
        assert_eq!(
            verdicts,
            [starved, "a::good: verified", "a::bad: refuted (the claim is false)", "b::good: verified"]
        );
        assert_eq!(run.code, 3);
    }
}

#[test]
fn a_memory_limit_that_cannot_be_kept_stops_the_run_and_says_so() {
    let (code, document) = Folder::with(&[("a", HARD)]).json("a --mem 1");
    assert_eq!((code, &document["stopped"]), (3, &json!("the memory limit of 1 MB was reached")));
    assert!(
        document["files"][0]["procs"]
            .as_array()
            .into_iter()
            .flatten()
            .all(|proc| proc["verdict"] == "unknown")
    );
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_what_is_finished_wherever_it_arrives() {
    let folder = Folder::with(&[("a", GOOD), ("b", &format!("{GOOD}{HARD}"))]);
    for (arguments, counts) in [("b", "1 verified, 1 unknown"), ("a -", "1 verified")] {
        let mut child = folder.spawn(arguments);
        let (mut out, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        out.read_line(&mut text).unwrap();
        assert!(text.ends_with("::good: verified\n"), "{text}");
        let signal = format!("kill -INT {}", child.id());
        assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
        out.read_to_string(&mut text).unwrap();
        assert!(text.ends_with(&format!("\n{counts}; stopped early: interrupted.\n")), "{text}");
        assert_eq!(child.wait().unwrap().code(), Some(130));
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut child = Folder::with(&[]).spawn("-");
    drop(child.stdout.take());
    // More than a pipe holds, in case a child of another test has it open for a moment.
    let procs: String =
        (0..500).map(|index| format!("proc {}{index}() -> () {{}}", "p".repeat(200))).collect();
    child.stdin.take().unwrap().write_all(procs.as_bytes()).unwrap();
    let Outcome { code, err, .. } = outcome(child);
    assert_eq!((code, &*err), (1, ""));
}

#[test]
fn scripts_are_printed_beside_the_json_and_not_into_it() {
    let folder = Folder::with(&[("a", BAD)]);
    assert!(folder.run("a --print-smt").out.contains("(check-sat"));
    let Outcome { out, err, .. } = folder.run("a --print-smt --format json");
    assert!(serde_json::from_str::<Value>(&out).is_ok() && err.contains("(check-sat"), "{out}{err}");
}

#[cfg(unix)]
#[test]
fn scripts_stay_inside_their_folder() {
    let folder = Folder::with(&[("a.heyvl", BAD), ("other", "kept"), ("smt/notes", "")]);
    let path = |name| folder.0.path().join(name);
    std::os::unix::fs::symlink(path("other"), path("smt/a.bad.1.smt2")).unwrap();
    assert_eq!(folder.run("a.heyvl --smt-dir smt").err, "");
    assert!(fs::read_to_string(path("smt/a.bad.1.smt2")).unwrap().contains("(check-sat"));
    assert_eq!(fs::read_to_string(path("other")).unwrap(), "kept");
    assert!(folder.run("a.heyvl --smt-dir other").err.starts_with("error: cannot create `other`"));
}

#[test]
fn proofs_are_confirmed_on_request_and_obligations_are_written_for_every_proc() {
    let folder = Folder::with(&[("a.heyvl", &format!("{GOOD}{BAD}"))]);
    let confirmed = |arguments| {
        Vec::from_iter(
            [0, 1].map(|proc| folder.json(arguments).1["files"][0]["procs"][proc]["confirmed"].clone()),
        )
    };
    assert_eq!(confirmed("a.heyvl"), [Value::Null, Value::Null]);
    assert_eq!(confirmed("a.heyvl --confirm"), [json!(true), Value::Null]);
    assert_eq!(confirmed("a.heyvl --confirm --rlimit 1"), [json!(false), Value::Null]);
    let Outcome { code, out, .. } = folder.run("a.heyvl --confirm --filter good");
    assert!(code == 0 && out.contains("good: verified (confirmed)"), "{out}");

    assert_eq!(folder.run("a.heyvl --obligations-dir out --smt-dir out").err, "");
    for proc in ["good", "bad"] {
        let script =
            fs::read_to_string(folder.0.path().join(format!("out/a.{proc}.obligation-1.smt2"))).unwrap();
        assert!(script.ends_with("(check-sat)\n") && !script.contains("set-option"), "{script}");
    }
}

#[test]
fn observe_points_to_conditioning() {
    let Outcome { out, err, .. } =
        Folder::with(&[("a.heyvl", "proc p(n: UInt) -> () { observe n > 0 }")]).run("a.heyvl");
    assert!((out + &err).contains("`weigh [b]` drops the runs"));
}
