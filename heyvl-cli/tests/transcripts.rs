//! The reports that the README and the manual show are what the program prints.

use std::fs;
use std::path::Path;
use std::process::Command;

/// Runs each command of a `console` block that names an example, and counts them.
fn replay(page: &str) -> usize {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let text = fs::read_to_string(workspace.join(page)).unwrap();
    let blocks = text.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let runs =
        blocks.flat_map(|block| block.split("$ heyvl ").skip(1)).map(|run| run.split_once('\n').unwrap());
    let runs: Vec<_> = runs.filter(|(arguments, _)| arguments.contains("examples/")).collect();
    for (arguments, shown) in &runs {
        let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
        let output = command.args(arguments.split(' ')).current_dir(&workspace).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(printed.starts_with(shown.trim_end()), "{page}: `heyvl {arguments}` prints\n{printed}");
    }
    runs.len()
}

#[test]
fn the_pages_show_real_reports() {
    assert_eq!(["README.md", "docs/values.md", "docs/trust.md"].map(replay), [2, 2, 1]);
}
