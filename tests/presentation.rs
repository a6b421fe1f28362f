//! Text and JSON for input that is hard to show.

use heyvl::json::Document;
use heyvl::render::Renderer;
use heyvl::{Code, Diagnostic, Program, Rejected, SourceId, Sources, Span, Verifier};
use serde_json::{Value, json};

const CODE: Code = Code::new("test");

fn rejected(text: &str, diagnostics: impl FnOnce(SourceId) -> Vec<Diagnostic>) -> Rejected {
    let mut sources = Sources::new();
    let id = sources.add("a", text);
    Rejected::new(sources, diagnostics(id))
}

fn text_of(program: &str) -> String {
    Renderer::new().report(&Verifier::default().verify(&Program::from_source("a", program).unwrap()))
}

fn json_of(rejected: &Rejected) -> String {
    let mut document = Document::new();
    document.add_rejected(rejected);
    document.to_string()
}

#[test]
fn a_span_of_several_lines_is_marked_at_its_first() {
    let found =
        rejected("if ⊓ {  \r  skip\r}", |id| vec![Diagnostic::error(CODE, Span::new(id, 7..19), "m")]);
    assert_eq!(
        Renderer::new().rejected(&found),
        "error[test]: m\n --> a:1:6\n  |\n1 | if ⊓ {  \n  |      ^\n\n"
    );
}

#[test]
fn any_span_can_be_shown() {
    let long = format!("{}\r⊓", "😀\t\u{301}".repeat(70));
    for text in ["", "\n", "\u{feff}", "\u{feff}⊓\r\n\r\t😀 \u{1b}\u{301}\n\n", &long] {
        let offsets = || (0..20).chain(text.len().saturating_sub(6)..text.len() + 2).chain([usize::MAX]);
        for (start, end) in offsets().flat_map(|start| offsets().map(move |end| (start, end))) {
            let found = rejected(text, |id| {
                let error = Diagnostic::error(CODE, Span::new(id, start..end), "the message");
                vec![error.with_label(Span::new(id, end..end), "the label")]
            });
            let shown = Renderer::new().rejected(&found);
            assert!(shown.contains("the message") && shown.contains("the label"), "{start}..{end}\n{shown}");
        }
    }
}

#[test]
fn an_error_without_a_source_is_not_lost() {
    let found = Rejected::new(Sources::new(), vec![Diagnostic::error(CODE, Span::default(), "m")]);
    assert_eq!(Renderer::new().rejected(&found), "error[test]: m\n\n");
    let document: Value = serde_json::from_str(&json_of(&found)).unwrap();
    assert_eq!(document["files"][0]["diagnostics"][0]["severity"], "error");
}

#[test]
fn no_control_code_gets_through() {
    let evil = "\u{1b}[2J\u{7}\u{8}\u{7f}\u{9b}\u{202e}\r\n";
    let mut sources = Sources::new();
    let span = Span::new(sources.add(evil, evil), 0..3);
    let found = Rejected::new(
        sources,
        vec![Diagnostic::error(CODE, span, evil).with_label(span, evil).with_help(evil)],
    );
    let text = Renderer::new().rejected(&found);
    assert!(!text.contains(|c: char| c == '\u{202e}' || (c.is_control() && c != '\n')), "{text:?}");
    assert_eq!(text.matches("␛[2J").count(), 5);
    assert!(Renderer::new().with_color(true).rejected(&found).contains("\u{1b}[0m"));

    let json = json_of(&found);
    assert!(!json.contains(char::is_control));
    assert_eq!(serde_json::from_str::<Value>(&json).unwrap()["files"][0]["diagnostics"][0]["help"], evil);
}

#[test]
fn a_huge_line_is_cut_and_keeps_its_column() {
    let padding = " ".repeat(100_000);
    let text = text_of(&format!("proc p() -> () {{{padding}assert 0{padding}}}"));
    assert!(text.contains("^^^^^^^^ assertion might not hold") && text.contains("a:1:100017"), "{text}");
    assert!(text.lines().all(|line| line.len() < 200), "{text}");
}

#[test]
fn thousands_of_messages_are_counted_and_errors_come_first() {
    let found = rejected(&"x\n".repeat(5000), |id| {
        let span = |line: usize| Span::new(id, 2 * line..2 * line + 1);
        let warnings = (0..4999).map(|line| Diagnostic::warning(CODE, span(line), "w"));
        warnings.chain([Diagnostic::error(CODE, span(4999), "e")]).collect()
    });
    let text = Renderer::new().rejected(&found);
    assert!(text.contains("error[test]: e") && text.ends_with("… and 4950 more messages not shown\n\n"));
}

#[test]
fn thousands_of_marks_are_counted() {
    for (separator, hidden) in [("\n", 2901), (" ", 2998)] {
        let found = rejected(&format!("x{separator}").repeat(3000), |id| {
            let error = Diagnostic::error(CODE, Span::new(id, 0..1), "m");
            vec![(0..3000).fold(error, |error, at| error.with_label(Span::new(id, 2 * at..2 * at + 1), "l"))]
        });
        let text = Renderer::new().rejected(&found);
        assert!(text.contains(&format!("and {hidden} more places not shown")) && text.len() < 4000, "{text}");
    }
}

#[test]
fn a_place_in_another_file_has_its_path() {
    let mut sources = Sources::new();
    let (first, second) = (Span::new(sources.add("a", "x"), 0..1), Span::new(sources.add("b", "⊓y"), 3..4));
    let found = Rejected::new(sources, vec![Diagnostic::error(CODE, second, "m").with_label(first, "l")]);
    let document: Value = serde_json::from_str(&json_of(&found)).unwrap();
    let label = json!({"message": "l", "path": "a", "line": 1, "column": 1, "end_line": 1, "end_column": 2});
    assert_eq!(
        document["files"][1]["diagnostics"],
        json!([{"severity": "error", "code": "test", "message": "m", "labels": [label],
                "line": 1, "column": 2, "end_line": 1, "end_column": 3}])
    );
    let text = Renderer::new().rejected(&found);
    assert!(text.contains("--> b:1:2") && text.contains("::: a:1:1"), "{text}");
}

#[test]
fn a_failed_proof_is_not_called_a_false_claim() {
    let text = text_of("proc weak() -> () pre 0 post 1\nproc p() -> () pre 1 post 1 { weak() }");
    assert!(text.starts_with("a::p: refuted (the proof fails, but the claim may be true)\n"), "{text}");
}

#[test]
fn a_proof_names_what_it_trusts() {
    assert_eq!(
        text_of("proc given() -> () post 1\nproc p() -> () pre 1 { given() }"),
        "a::p: verified\n    note: `given` has no body, so its clauses are trusted (line 1)\n1 verified.\n"
    );
}
