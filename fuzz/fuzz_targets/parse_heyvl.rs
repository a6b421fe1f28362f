//! Any bytes are parsed as HeyVL, or rejected with an error that can be shown.

#![no_main]

use heyvl_fuzz::{check_rejection, parse, parse_options, sources};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(sources) = sources(bytes) else { return };
    if let Err(rejected) = parse(&sources, &parse_options(bytes)) {
        check_rejection(&rejected);
    }
});
