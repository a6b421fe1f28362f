//! From paths to programs.

use std::collections::HashSet;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

use clap::{Args, ValueEnum};
use heyvl::{Code, Diagnostic, Loader, ParseOptions, Precedence, Program, Rejected, Sources, Span};
use walkdir::WalkDir;

use crate::codes;

/// Spans have 32 bits, and a device may never end.
const MAX_BYTES: u64 = 1 << 30;

/// How files are read.
#[derive(Args)]
#[command(next_help_heading = "Input")]
pub struct InputFlags {
    /// Read each file as a list of statements, not of declarations
    #[arg(short, long)]
    raw: bool,

    /// The precedence table [default: new, with a warning where the old one could give another value]
    #[arg(long, value_enum, value_name = "TABLE")]
    parser: Option<Table>,

    /// Treat warnings as errors
    #[arg(long)]
    pub werr: bool,

    /// Silence the warnings with this code; may be given several times
    #[arg(long, value_name = "CODE", value_delimiter = ',', value_parser = codes::WARNINGS)]
    allow: Vec<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    /// That of HeyVL 4
    New,
    /// That of earlier versions
    Old,
    /// The new one; it is an error if the old one groups differently
    Both,
}

impl InputFlags {
    /// A loader that reads as the flags say.
    pub fn loader(&self) -> Loader {
        let precedence = match self.parser {
            None => Precedence::Default,
            Some(Table::New) => Precedence::New,
            Some(Table::Old) => Precedence::Old,
            Some(Table::Both) => Precedence::Both,
        };
        let parsing = ParseOptions::default().with_raw(self.raw).with_precedence(precedence);
        let loader = Loader::default().with_parsing(parsing).with_warnings_as_errors(self.werr);
        self.allow.iter().fold(loader, Loader::allowing)
    }
}

/// A file or `-` to read, or why a path gives none.
pub type Input = Result<PathBuf, Rejected>;

/// The files that `paths` stand for, in their order. A file that is named twice comes once.
pub fn find(paths: &[PathBuf]) -> Vec<Input> {
    let mut inputs = Vec::new();
    for path in paths {
        if is_stdin(path) || !path.is_dir() {
            inputs.push(Ok(path.clone()));
            continue;
        }
        let before = inputs.len();
        inputs.extend(search(path));
        if inputs.len() == before {
            inputs.push(Err(refusal(path, codes::NO_FILES, "this folder holds no `.heyvl` file")));
        }
    }
    if inputs.len() > 1 {
        let mut seen = HashSet::new();
        inputs.retain(|input| match input {
            Ok(path) => seen.insert(fs::canonicalize(path).unwrap_or_else(|_| path.clone())),
            Err(_) => true,
        });
    }
    inputs
}

/// Links to files are followed, but not links to folders, which may form a cycle.
fn search(folder: &Path) -> impl Iterator<Item = Input> {
    WalkDir::new(folder).sort_by_file_name().into_iter().filter_map(move |entry| match entry {
        Ok(entry) => {
            let path = entry.into_path();
            (path.extension().is_some_and(|end| end == "heyvl") && !path.is_dir()).then_some(Ok(path))
        }
        Err(error) => {
            let path = error.path().unwrap_or(folder).to_owned();
            Some(Err(unreadable(&path, &error.into_io_error()?)))
        }
    })
}

/// Reads `inputs` as one scope. `refused` hears of each that cannot be read, and there is no
/// result if none can.
pub fn load(
    loader: &Loader,
    inputs: &[Input],
    mut refused: impl FnMut(Rejected),
) -> Option<Result<Program, Rejected>> {
    let mut sources = Sources::new();
    for input in inputs {
        match input.clone().and_then(|path| Ok((name(&path), read(&path)?))) {
            Ok((name, text)) => drop(sources.add(name, text)),
            Err(rejected) => refused(rejected),
        }
    }
    let any = sources.iter().len() > 0;
    any.then(|| loader.load(sources))
}

/// The text of a file, or of the standard input for `-`.
pub fn read(path: &Path) -> Result<String, Rejected> {
    read_with_bytes(path).map(|(text, _)| text)
}

/// The same, and the bytes that it was decoded from.
pub fn read_with_bytes(path: &Path) -> Result<(String, Vec<u8>), Rejected> {
    let mut bytes = Vec::new();
    let mut fill = |from: &mut dyn Read| from.take(MAX_BYTES + 1).read_to_end(&mut bytes);
    let length = match is_stdin(path) {
        true => fill(&mut io::stdin().lock()),
        false => fs::File::open(path).and_then(|mut file| fill(&mut file)),
    };
    if length.map_err(|error| unreadable(path, &error))? as u64 > MAX_BYTES {
        return Err(refusal(path, codes::UNREADABLE_FILE, "the file exceeds the limit of 1 GiB"));
    }
    Ok((heyvl::decode(&bytes).map_err(|error| refusal(path, codes::NOT_TEXT, error))?, bytes))
}

fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What reports call a path.
pub fn name(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.to_string_lossy().into_owned() }
}

fn unreadable(path: &Path, error: &io::Error) -> Rejected {
    match error.kind() {
        io::ErrorKind::NotFound => refusal(path, codes::UNREADABLE_FILE, "there is no such file or folder"),
        _ => refusal(path, codes::UNREADABLE_FILE, format!("this cannot be read: {error}")),
    }
}

fn refusal(path: &Path, code: Code, message: impl fmt::Display) -> Rejected {
    let mut sources = Sources::new();
    let span = Span::new(sources.add(name(path), ""), 0..0);
    Rejected::new(sources, vec![Diagnostic::error(code, span, message.to_string())])
}
