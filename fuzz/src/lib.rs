//! What the fuzz targets share. A panic is a finding.

pub mod exact;
pub mod generate;

use heyvl::json::Document;
use heyvl::render::Renderer;
use heyvl::{Diagnostic, ParseOptions, Precedence, Rejected, Sources, ast};

/// The bytes as the programs read a file, unless they are no text.
pub fn sources(bytes: &[u8]) -> Option<Sources> {
    let mut sources = Sources::new();
    sources.add("input", heyvl::decode(bytes).ok()?);
    Some(sources)
}

/// Parses the first of `sources` as HeyVL.
pub fn parse(sources: &Sources, options: &ParseOptions) -> Result<ast::File, Rejected> {
    let source = sources.iter().next().expect("there is a source");
    heyvl::parse(source, options).map_err(|errors| Rejected::new(sources.clone(), errors))
}

/// Options that follow from the length, so that an input stays a plain program.
pub fn parse_options(bytes: &[u8]) -> ParseOptions {
    let default = ParseOptions::default();
    match bytes.len() % 8 {
        0 => default.with_raw(true),
        1 => default.with_precedence(Precedence::Old),
        2 => default.with_precedence(Precedence::Both),
        _ => default,
    }
}

/// A rejection has an error, and can be shown.
pub fn check_rejection(rejected: &Rejected) {
    assert!(rejected.diagnostics().iter().any(Diagnostic::is_error), "no error in {rejected}");
    check_diagnostics(rejected.sources(), rejected.diagnostics());
}

/// Diagnostics point at whole characters of their sources, and send no control code to a terminal.
pub fn check_diagnostics(sources: &Sources, diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        for span in diagnostic.labels().iter().map(|label| label.span()).chain([diagnostic.span()]) {
            assert!(sources.text(span).is_some(), "{diagnostic:?} points outside the text");
        }
    }
    let shown = Renderer::new().diagnostics(sources, diagnostics);
    assert!(!shown.contains(|c: char| c.is_control() && c != '\n'), "a control code in {shown:?}");
    let mut document = Document::new();
    document.add_files(sources, diagnostics);
    assert!(document.to_string().starts_with('{'));
}
