//! A printed tree is read back as a tree that prints the same, and both precedence tables agree on it.

#![no_main]

use heyvl::{Precedence, Sources};
use heyvl_fuzz::{parse, parse_options, sources};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = parse_options(bytes);
    let Some(Ok(file)) = sources(bytes).map(|sources| parse(&sources, &options)) else { return };
    let printed = file.to_string();
    let mut sources = Sources::new();
    sources.add("printed", &printed);
    // Printing may add brackets.
    let options = options.with_precedence(Precedence::Both).with_max_nesting(usize::MAX);
    let again = parse(&sources, &options).unwrap_or_else(|why| panic!("{why}\n{printed}"));
    assert_eq!(again.to_string(), printed);
});
