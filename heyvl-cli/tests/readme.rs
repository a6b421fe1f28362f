//! The reports that the README shows are what the program prints.

use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn the_readme_shows_real_reports() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let readme = fs::read_to_string(workspace.join("README.md")).unwrap();
    let transcript = readme.split("```console\n").nth(1).unwrap().split("```").next().unwrap();
    let runs: Vec<_> =
        transcript.split("$ heyvl ").skip(1).map(|run| run.split_once('\n').unwrap()).collect();
    assert_eq!(runs.len(), 2);
    for (arguments, shown) in runs {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
        let output = command.args(arguments.split(' ')).current_dir(&workspace).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(printed.starts_with(shown.trim_end()), "`heyvl {arguments}` prints\n{printed}");
    }
}
