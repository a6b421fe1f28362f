//! `heyvl slice`, and the flags of `verify` that print rewritten procs.

use std::fs;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

const HOLDS: &str = "proc holds(n: UInt) -> () {\n    assume ?(n > 7)\n    assert ?(n >= 0)\n}\n";
const FAILS: &str = "proc fails(n: UInt) -> () {\n    assert ?(n >= 0)\n    assert ?(n >= 1)\n}\n";
const HOLDS_SLICED: &str = "proc holds(n: UInt) -> () {\n    assert ?(n >= 0)\n}\n";
const FAILS_SLICED: &str = "proc fails(n: UInt) -> () {\n    assert ?(n >= 1)\n}\n";

fn folder_with(text: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.heyvl"), text).unwrap();
    folder
}

/// The exit code, the standard output and the standard error.
fn heyvl(folder: impl AsRef<Path>, arguments: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
    let output = command.current_dir(&folder).args(arguments.split(' ')).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

#[test]
fn prints_the_slices_and_tells_the_verdicts_apart_from_them() {
    let (code, out, err) = heyvl(folder_with(&[HOLDS, FAILS].concat()), "slice in.heyvl");
    assert_eq!((code, out), (0, [HOLDS_SLICED, FAILS_SLICED].concat()));
    assert_eq!(
        err,
        "holds: verified; the verification-witnessing slice keeps 0 of 1 (guarantee: smallest)\n\
         fails: refuted; the error-witnessing slice keeps 1 of 2 (guarantee: smallest)\n"
    );
}

#[test]
fn picks_one_proc() {
    let folder = folder_with(&[HOLDS, FAILS].concat());
    assert_eq!(heyvl(&folder, "slice --proc fails in.heyvl").1, [HOLDS, FAILS_SLICED].concat());
    let error = "error: there is no proc `fail` with a body; pick one of: holds, fails\n";
    assert_eq!(heyvl(&folder, "slice --proc fail in.heyvl"), (1, String::new(), error.into()));
}

#[test]
fn shows_a_diff() {
    let out = heyvl(folder_with(HOLDS), "slice --diff in.heyvl").1;
    let changes: Vec<_> = out.lines().filter(|line| line.starts_with(['-', '+'])).collect();
    assert_eq!(changes, ["--- in.heyvl", "+++ in.heyvl", "-    assume ?(n > 7)"]);
}

#[test]
fn takes_the_flags_of_verify() {
    let folder = folder_with("var n: UInt\nassume ?(n > 1)\ntick 1\nassert ?(n > 0)\n");
    let out = heyvl(&folder, "slice --raw --slice-ticks in.heyvl").1;
    assert_eq!(out, "var n: UInt\nassume ?(n > 1)\nassert ?(n > 0)\n");
    assert!(heyvl(&folder, "slice --raw in.heyvl").2.ends_with("(guarantee: smallest)\n"));
    assert!(
        heyvl(&folder, "slice --raw --slice-verify-via mus in.heyvl").2.ends_with("(guarantee: minimal)\n")
    );
    assert_eq!(heyvl(&folder, "slice --raw --format json in.heyvl").0, 2);
}

#[test]
fn overwrites_its_input_and_leaves_nothing_else_behind() {
    let folder = folder_with(FAILS);
    let (code, out, _) = heyvl(&folder, "slice in.heyvl --output in.heyvl");
    assert_eq!((code, out.as_str()), (0, ""));
    assert_eq!(fs::read_to_string(folder.path().join("in.heyvl")).unwrap(), FAILS_SLICED);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn replaces_the_file_behind_a_link_and_keeps_its_mode() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = folder_with(FAILS);
    let [file, link, old] = ["in.heyvl", "link", "old"].map(|name| folder.path().join(name));
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink(&file, &link).unwrap();
    fs::hard_link(&file, &old).unwrap();
    assert_eq!(heyvl(&folder, "slice in.heyvl -o link").0, 0);
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&file).unwrap(), FAILS_SLICED);
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(fs::read_to_string(&old).unwrap(), FAILS, "the old content is never written over");
}

#[test]
fn keeps_the_bytes_of_comments_in_any_encoding() {
    let (folder, comment) = (folder_with(""), b"// \xcf\xf0\xe8 \x83\x65 \xe2\x8a\x93\r\n");
    let file = folder.path().join("in.heyvl");
    let legacy = |text: &str| [b"\xef\xbb\xbf", &comment[..], text.as_bytes(), comment].concat();
    let utf16 = Vec::from_iter(format!("\u{feff}// П\n{FAILS}").encode_utf16().flat_map(u16::to_le_bytes));
    for (before, after) in
        [(legacy(FAILS), legacy(FAILS_SLICED)), (utf16, format!("// П\n{FAILS_SLICED}").into())]
    {
        fs::write(&file, before).unwrap();
        assert_eq!(heyvl(&folder, "slice in.heyvl -o in.heyvl").0, 0);
        assert_eq!(fs::read(&file).unwrap(), after);
    }
}

#[cfg(unix)]
#[test]
fn writes_to_the_standard_output_by_name_without_replacing_its_file() {
    let folder = folder_with(FAILS);
    let log = folder.path().join("log");
    for name in ["-", "/dev/stdout"] {
        fs::write(&log, "earlier\n").unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
        command.current_dir(&folder).args(["slice", "in.heyvl", "-o", name]);
        assert!(
            command
                .stdout(fs::File::options().append(true).open(&log).unwrap())
                .output()
                .unwrap()
                .status
                .success()
        );
        assert_eq!(fs::read_to_string(&log).unwrap(), format!("earlier\n{FAILS_SLICED}"));
    }
}

#[test]
fn writes_nothing_after_an_error() {
    let folder = folder_with("proc p() -> () { assert x }");
    for arguments in ["slice in.heyvl -o out", "slice missing.heyvl -o out"] {
        let (code, out, err) = heyvl(&folder, arguments);
        assert_eq!((code, out.as_str()), (1, ""));
        assert!(err.contains("error"), "{err}");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    let (code, _, err) = heyvl(folder_with(HOLDS), "slice in.heyvl -o missing/out");
    assert!(code == 1 && err.starts_with("error: cannot write `missing/out`"), "{err}");
}

#[test]
fn verify_prints_the_rewritten_proc_and_its_vp() {
    let folder = folder_with("proc p(n: UInt) -> (r: UInt) pre 1 post r { r = n @unroll(1) while r > 9 {} }");
    for flag in ["--print-core", "--print-core-procs"] {
        let out = heyvl(&folder, &format!("verify --no-verify {flag} in.heyvl")).1;
        assert!(out.contains("if r > 9 {") && !out.contains("while"), "{out}");
    }
    let folder = folder_with("proc p(n: UInt) -> (r: UInt) post r { r = n + n }");
    let (_, out, err) = heyvl(folder, "verify --print-theorem --format json in.heyvl");
    assert!(out.starts_with('{') && err == "// vp of p\n2 * n\n", "{err}");
}
