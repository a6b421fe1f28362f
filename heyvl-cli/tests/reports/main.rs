//! What `heyvl` tells its user: the text report, its JSON, and the codes in both.

mod codes;
mod explanations;
mod snapshots;

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::Value;

/// A case of the last theorem of Fermat, which is beyond the solver, between two easy checks.
const STUCK: &str = "proc hard(x: UInt, y: UInt, z: UInt) -> ()
    pre ?(x > 0 && y > 0)
    post ?(x + y > 1)
{
    assert ?(x > 0)
    assert ?(x * x * x * x * x + y * y * y * y * y != z * z * z * z * z)
}";

struct Outcome {
    code: i32,
    out: String,
    err: String,
}

fn workspace() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Runs `heyvl` in a folder that holds `text` as `a.heyvl`.
fn heyvl(arguments: &str, text: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.heyvl"), text).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
    let output = command.args(arguments.split_whitespace()).current_dir(folder.path()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Outcome { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

fn procs(flags: &str, text: &str) -> Vec<Value> {
    let out = heyvl(&format!("--format json {flags} a.heyvl"), text).out;
    serde_json::from_str::<Value>(&out).unwrap()["files"][0]["procs"].as_array().unwrap().clone()
}

/// One field of each entry of a list.
fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|entry| entry[field].clone()).collect()
}

#[test]
fn completions_know_the_commands_the_flags_and_the_warnings() {
    for shell in ["bash", "zsh", "fish"] {
        let Outcome { code, out, .. } = heyvl(&format!("completions {shell}"), "");
        assert_eq!(code, 0);
        assert!(
            ["verify", "slice-assignments", "trivial-pre"].iter().all(|word| out.contains(word)),
            "{out}"
        );
    }
    let Outcome { code, err, .. } = heyvl("completions cmd", "");
    assert!(code == 2 && err.contains("bash"), "{err}");
}
