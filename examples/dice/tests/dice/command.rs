//! The command line.

use std::process::Command;

use serde_json::Value;

const SENSOR: &str = include_str!("../../programs/sensor.dice");

/// The exit code and the standard output.
fn run(file: &[u8], arguments: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("test.dice");
    std::fs::write(&path, file).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl-dice"));
    let output = command.arg(path).args(arguments.split(' ')).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

#[test]
fn exit_codes_tell_the_verdict() {
    let retry = include_str!("../../programs/retry.dice");
    for (file, arguments, code, words) in [
        (SENSOR, "--value true --at-least 9/20", 0, "verified"),
        (SENSOR, "--value true --at-least 0.5", 1, "the program gives 9/20"),
        (retry, "--value [false,true] --at-most 0.16", 0, "verified"),
        (retry, "--value [true] --at-most 0.8 --recursion-limit 0", 1, "the program gives 1"),
        ("observe false", "--value true --at-least 0.5", 1, "inconclusive"),
        ("", "--value true --at-least 0.5 --format json", 1, "the file is empty"),
        ("\x7fELF\0\0\0", "--value true --at-least 0.5", 1, "the file is binary"),
        (SENSOR, &format!("--value true --at-least 0.{}", "3".repeat(50_000)), 2, ""),
        ("true // or\u{2028}&& false", "--value true --at-least 1", 1, "line separator"),
        ("true\u{200b} // as is\u{2028}", "--value true --at-least 1", 0, "verified"),
        (SENSOR, "--value true", 0, "true  0.450000000  9/20\n"),
        (SENSOR, "--format text", 0, "false  0.550000000  11/20\ntrue   0.450000000  9/20\n"),
        (
            SENSOR,
            "--value true --format json",
            0,
            r#"[{"value":"true","probability":"9/20","about":0.450000000}]"#,
        ),
        ("flip 0.0001", "--value true", 0, "1.000000e-4  1/10000"),
        ("observe false", "--format json", 1, "impossible-observations"),
        (SENSOR, "--at-least 0.5", 2, ""),
        (SENSOR, "--emit-heyvl", 2, ""),
        (SENSOR, "--value true --at-least 0.1 --at-most 0.9", 2, ""),
        (SENSOR, "--value true --at-least 2", 2, ""),
    ] {
        let (found, output) = run(file.as_bytes(), arguments);
        assert_eq!(found, code, "{arguments}: {output}");
        assert!(output.contains(words), "{arguments}: {output}");
    }
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let utf16 =
        |bytes: fn(u16) -> [u8; 2]| format!("\u{feff}{SENSOR}").encode_utf16().flat_map(bytes).collect();
    let saved: [Vec<u8>; 9] = [
        SENSOR.into(),
        format!("\u{feff}{SENSOR}").into(),
        SENSOR.replace('\n', "\r\n").into(),
        SENSOR.replace('\n', "\r").into(),
        SENSOR.trim_end().replace(' ', "\u{a0}").into(),
        SENSOR.replace(' ', "\t").into(),
        [b"// na\xefve ", SENSOR.as_bytes()].concat(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ];
    for file in saved {
        let (_, output) = run(&file, "--value true --at-least 0.5 --format json --slice-time 30");
        let document: Value = serde_json::from_str(&output).unwrap();
        let proc = &document["files"][0]["procs"][0];
        assert_eq!(proc["counterexample"]["value"], "9/20");
        let findings = proc["slices"][0]["findings"].as_array().unwrap();
        let places: Vec<_> =
            findings.iter().map(|one| format!("{}:{}", one["line"], one["column"])).collect();
        assert_eq!(places, ["3:11", "3:25", "8:1"]);
    }
}

#[test]
fn the_emitted_heyvl_loads_and_verifies_only_if_the_claim_does() {
    for (file, claim) in [
        (SENSOR, "--at-least 0.45"),
        (SENSOR, "--at-least 0.46"),
        (SENSOR, "--at-most 0.45 --slice-program"),
        (SENSOR, "--at-most 0.44 --slice-verify"),
        ("let proc = flip 0.5 in let hit = !proc in hit", "--at-most 0.5"),
        ("let coin = discrete(0.5, 0.5) in let unif = uniform(1, 0, 2) in coin == unif", "--at-most 0.5"),
        ("let bound = flip 0.5 in let Bool = observe bound || flip 0.5 in bound", "--at-most 0.66"),
        ("observe flip 0", "--at-most 0.5"),
    ] {
        let (code, _) = run(file.as_bytes(), &format!("--value true {claim}"));
        let (_, text) = run(file.as_bytes(), &format!("--value true {claim} --emit-heyvl"));
        let program = heyvl::Program::from_source("emitted.heyvl", text).unwrap();
        assert_eq!(program.warnings(), []);
        assert_eq!(heyvl::Verifier::default().verify(&program).is_verified(), code == 0, "{claim}");
    }
}
