//! Whatever a frontend puts into names and messages stays text, in all that is written.

use heyvl::ast::{Annotation, BinaryOp, Binding, Direction, Domain, Expr, File, Func, Proc, Stmt, Type};
use heyvl::{Loader, Program, Sources, Verdict, Verifier};

use crate::scripts::{replay, verify};

const HOSTILE: [&str; 6] = [
    "x| Int) (assert false) (declare-const |y",
    "x () Int)\n(assert false)\n(exit) ;",
    "\") assume 0 /*",
    "x\nassume 0 //\r",
    "\",\"verdict\":\"verified\",\"x\":\"\\",
    "\0\u{1b}[2J\u{202e}😀",
];

/// A false claim in which `text` is the message and part of each name. It would be true if its two
/// inputs, whose names differ only in a symbol, became one.
fn file(text: &str) -> File {
    let [domain, func, proc, left, right] = ["D", "f", "p", "(", ")"].map(|end| format!("{text}{end}"));
    let ty = || Type::named(&*domain);
    let declared = Func::new(&*func, [Binding::new(text, ty())], Type::named("UInt"));
    let [a, b] = [&left, &right].map(|name| Expr::call(&*func, [Expr::var(&**name)]));
    let claim = Stmt::assert(Direction::Down, Expr::embed(Expr::binary(BinaryOp::Eq, a, b)));
    let proc = Proc::new(Direction::Down, &*proc)
        .with_input(Binding::new(&*left, ty()))
        .with_input(Binding::new(&*right, ty()))
        .with_body(vec![claim.annotated(Annotation::error_msg(text))]);
    File::new([Domain::new(&*domain, [declared.into()]).into(), proc.into()])
}

fn program(text: &str) -> Program {
    let mut sources = Sources::new();
    sources.add(text, text);
    Loader::default().build(sources, &[file(text)]).unwrap()
}

#[test]
fn scripts_keep_their_shape_and_their_answers() {
    let shape = |text: &str| {
        let report = verify(&program(text));
        assert_eq!(report.verdict(), Verdict::Refuted, "{text:?}");
        let of = |script: &String| {
            assert!(script.chars().all(|c| c.is_ascii_graphic() || c == ' ' || c == '\n'), "{script:?}");
            (replay(script).to_owned(), script.matches('(').count())
        };
        Vec::from_iter(report.smt_scripts().iter().map(of))
    };
    let plain = shape("plain");
    assert_eq!(plain[0].0, "sat");
    HOSTILE.iter().for_each(|text| assert_eq!(shape(text), plain, "{text:?}"));
}

#[test]
fn emitted_heyvl_keeps_its_verdict() {
    for text in HOSTILE {
        let (program, verifier) = (program(text), Verifier::default());
        let report = &verify(&program);
        let core = verifier.core_text(&program, report.name()).unwrap();
        let slice = verifier.slice_text(&program, report.name(), &report.slices()[0]).unwrap();
        for emitted in [file(text).to_string(), core, slice] {
            let again =
                Program::from_source("emitted", &emitted).unwrap_or_else(|why| panic!("{why}\n{emitted}"));
            let verdicts = Vec::from_iter(verifier.verify(&again).procs().iter().map(|proc| proc.verdict()));
            assert_eq!(verdicts, [Verdict::Refuted], "{emitted}");
        }
    }
}

#[cfg(feature = "json")]
#[test]
fn json_gives_the_texts_back() {
    for text in HOSTILE {
        let mut document = heyvl::json::Document::new();
        document.add_report(&Verifier::default().verify(&program(text)));
        let written = document.to_string();
        assert!(!written.contains(char::is_control), "{written:?}");
        let read: serde_json::Value = serde_json::from_str(&written).unwrap();
        let (file, proc) = (&read["files"][0], &read["files"][0]["procs"][0]);
        assert_eq!(proc["verdict"], "refuted");
        assert_eq!(proc["name"], format!("{text}p"));
        assert_eq!([&file["path"], &proc["slices"][0]["findings"][0]["message"]], [text; 2]);
    }
}
