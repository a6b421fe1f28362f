//! Any bytes are translated from pGCL, or rejected with an error that can be shown.

#![no_main]

use heyvl_fuzz::{check_diagnostics, check_rejection, sources};
use heyvl_pgcl::{ClaimFlags, Problem};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(sources) = sources(bytes) else { return };
    match Problem::read(sources, &ClaimFlags::default()).and_then(|problem| problem.program()) {
        Ok(program) => check_diagnostics(program.sources(), program.warnings()),
        Err(rejected) => check_rejection(&rejected),
    }
});
