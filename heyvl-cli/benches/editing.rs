//! The time from an edit to its diagnostics: `cargo bench -p heyvl-cli --bench editing`.
//!
//! Each edit changes every proc of a sample program, and the clock stops when all have a verdict.

#[path = "../tests/lsp/editor.rs"]
mod editor;

use std::io::{self, Write};
use std::path::Path;
use std::time::{Duration, Instant};
use std::{error, fs};

use self::editor::Editor;

const EDITS: usize = 50;

fn main() -> Result<(), Box<dyn error::Error>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/programs");
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "heyvl"));
    paths.sort();
    let mut output = io::stdout();
    writeln!(output, "{:<32}{:>10}{:>10}{:>10}", "milliseconds", "open", "median", "worst")?;
    for path in paths {
        let (name, text) =
            (path.file_name().unwrap_or_default().to_string_lossy(), fs::read_to_string(&path)?);
        // Its loop has no rule, so it gets no verdict to wait for.
        if text.contains("// flags: --infer") {
            continue;
        }
        let procs = heyvl::Program::from_source(&*name, &text)?.procs().count();
        let mut editor = Editor::start(&[]);
        let mut time = |edit: usize| {
            let edited = text.replace("proc ", &format!("proc /* {edit} */ "));
            let start = Instant::now();
            editor.check(&edited, procs);
            start.elapsed()
        };
        let open = time(0);
        let mut times: Vec<_> = (1..=EDITS).map(time).collect();
        times.sort();
        let [open, median, worst] =
            [open, times[EDITS / 2], times[EDITS - 1]].map(|time: Duration| time.as_secs_f64() * 1000.0);
        writeln!(output, "{name:<32}{open:>10.1}{median:>10.1}{worst:>10.1}")?;
    }
    Ok(())
}
