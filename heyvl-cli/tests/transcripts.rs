//! The reports that the README and the manual show are what the program prints.
//!
//! Each page is read from the top, in a folder of its own that holds the gallery. A `heyvl` block that starts with
//! `// NAME.heyvl` is saved under that name, and a `diff` block edits the last such file. Each command of a `console`
//! block must print what follows it, the standard error after the standard output. A last line `…` stands for the rest.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const GALLERY: &str = "examples/programs";

/// Returns how many commands it ran.
fn replay(workspace: &Path, page: &Path) -> usize {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir_all(folder.path().join(GALLERY)).unwrap();
    for entry in fs::read_dir(workspace.join(GALLERY)).unwrap().map(Result::unwrap) {
        fs::copy(entry.path(), folder.path().join(GALLERY).join(entry.file_name())).unwrap();
    }
    let (text, mut count, mut file) = (fs::read_to_string(page).unwrap(), 0, PathBuf::new());
    for (language, block) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        let name = block.lines().next().and_then(|line| line.strip_prefix("// "));
        if let Some(name) = name.filter(|name| language == "heyvl" && name.ends_with(".heyvl")) {
            file = folder.path().join(name);
            fs::write(&file, block).unwrap();
        } else if language == "diff" {
            let side = |sign| {
                String::from_iter(block.split_inclusive('\n').filter_map(|line| line.strip_prefix(sign)))
            };
            let old = fs::read_to_string(&file).unwrap();
            assert!(old.contains(&side('-')), "{}: there is no\n{}in\n{old}", page.display(), side('-'));
            fs::write(&file, old.replace(&side('-'), &side('+'))).unwrap();
        }
        for run in block.split("$ heyvl ").skip(1).filter(|_| language == "console") {
            let (arguments, shown) = run.trim_end().split_once('\n').unwrap();
            let mut command = Command::new(env!("CARGO_BIN_EXE_heyvl"));
            let output = command.args(arguments.split(' ')).current_dir(&folder).output().unwrap();
            let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
            let is_shown = match shown.strip_suffix("\n…") {
                Some(start) => printed.starts_with(start),
                None => printed.trim_end() == shown,
            };
            assert!(is_shown, "{}: `heyvl {arguments}` prints\n{printed}", page.display());
            count += 1;
        }
    }
    count
}

#[test]
fn the_pages_show_real_reports() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let pages = fs::read_dir(workspace.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.extension().is_some_and(|end| end == "md"));
    assert!(pages.map(|page| replay(&workspace, &page)).sum::<usize>() >= 20);
    assert!(replay(&workspace, &workspace.join("README.md")) >= 2);
}
