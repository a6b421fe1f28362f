//! What the commands that edit a file share: reading it with its bytes, and giving out the result.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use heyvl::render::{Renderer, printable};
use heyvl::{Edit, Loader, Program, Source, Sources};
use similar::TextDiff;

use crate::replace::replace;
use crate::status::Status;
use crate::{input, original};

/// A file that is to be edited.
pub(crate) struct Original {
    pub(crate) program: Program,
    bytes: Vec<u8>,
}

impl Original {
    /// Reads a file, and tells its errors and warnings.
    pub(crate) fn load(file: &Path, loader: &Loader) -> Result<Self, Status> {
        let mut bytes = Vec::new();
        let loaded = input::read_with_bytes(file).and_then(|(text, read)| {
            let mut sources = Sources::new();
            sources.add(input::name(file), text);
            bytes = read;
            loader.load(sources)
        });
        let diagnostics = match &loaded {
            Ok(program) => Renderer::new().diagnostics(program.sources(), program.warnings()),
            Err(rejected) => Renderer::new().rejected(rejected),
        };
        io::stderr().write_all(diagnostics.as_bytes()).ok();
        loaded.map(|program| Self { program, bytes }).map_err(|rejected| Status::of_rejected(&rejected))
    }

    pub(crate) fn name(&self) -> &str {
        self.program.sources().iter().next().map_or("", Source::name)
    }

    pub(crate) fn text(&self) -> &str {
        self.program.sources().iter().next().map_or("", Source::text)
    }

    /// A filter for the proc that `--proc` names, or for all.
    pub(crate) fn filter(
        &self,
        only: Option<String>,
    ) -> Result<impl Fn(&str, heyvl::Span) -> bool + Clone + use<>, String> {
        let names: Vec<_> = self.program.procs().map(|(name, _)| name).collect();
        if let Some(name) = only.as_deref().filter(|name| !names.contains(name)) {
            return Err(format!("there is no proc `{name}` with a body; pick one of: {}", names.join(", ")));
        }
        Ok(move |name: &str, _| only.as_deref().is_none_or(|only| only == name))
    }

    /// Writes the `edited` text to `output`, and prints it or its diff. Returns whether anyone read that.
    pub(crate) fn deliver(
        &self,
        edits: &[Edit],
        edited: &str,
        as_diff: bool,
        output: Option<&PathBuf>,
    ) -> Result<bool, String> {
        let output = output.filter(|path| path.as_os_str() != "-");
        if let Some(path) = output {
            let bytes = original::edited(&self.bytes, self.text(), edits);
            replace(path, bytes.as_deref().unwrap_or(edited.as_bytes()))
                .map_err(|error| format!("cannot write `{}`: {error}", path.display()))?;
        }
        let name = printable(self.name());
        let mut printed = match (as_diff, output) {
            (true, _) => {
                TextDiff::from_lines(self.text(), edited).unified_diff().header(&name, &name).to_string()
            }
            (false, None) => edited.into(),
            (false, Some(_)) => String::new(),
        };
        if io::stdout().is_terminal() {
            printed = printed
                .lines()
                .flat_map(|line| line.split('\r'))
                .map(|line| printable(line) + "\n")
                .collect();
        }
        match io::stdout().write_all(printed.as_bytes()).and_then(|()| io::stdout().flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            written => {
                written.map(|()| true).map_err(|error| format!("the result cannot be written: {error}"))
            }
        }
    }
}

/// The standard output holds nothing but the result.
pub(crate) fn tell(line: &str) {
    writeln!(io::stderr(), "{}", printable(line)).ok();
}
