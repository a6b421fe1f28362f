//! The checker rejects a text with errors that can be shown, or its procs can be rewritten into
//! HeyVL that it accepts again.

#![no_main]

use heyvl::{InspectError, Limits, Loader, Program, Stopped, Verifier};
use heyvl_fuzz::{check_diagnostics, check_rejection, parse_options, sources};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(sources) = sources(bytes) else { return };
    let program = match Loader::default().with_parsing(parse_options(bytes)).load(sources) {
        Ok(program) => program,
        Err(rejected) => return check_rejection(&rejected),
    };
    check_diagnostics(program.sources(), program.warnings());
    let limits = Limits::default().with_statements(500).with_nodes(5_000).with_number_bits(1_000);
    let verifier = Verifier::default().with_limits(limits);
    for (name, _) in program.procs() {
        match verifier.theorem(&program, name).and_then(|_| verifier.core_text(&program, name)) {
            Ok(text) => {
                drop(Program::from_source("core", &text).unwrap_or_else(|why| panic!("{why}\n{text}")))
            }
            Err(InspectError::Stopped(stopped)) => assert_ne!(stopped, Stopped::IllFormed),
            Err(other) => panic!("{other}"),
        }
    }
});
