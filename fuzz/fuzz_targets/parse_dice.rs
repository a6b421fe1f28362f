//! Any bytes are translated from Dice to well-typed HeyVL, or rejected with an error that can be shown.

#![no_main]

use heyvl::Loader;
use heyvl_dice::{Claim, Options, Program, Slicing};
use heyvl_fuzz::{check_rejection, sources};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(sources) = sources(bytes) else { return };
    let slicing = [Slicing::None, Slicing::Conditions, Slicing::Program][bytes.len() % 3];
    let claim = Claim::at_least("true".parse().unwrap(), "1/2".parse().unwrap());
    let program = Program::load(sources.clone(), &Options::default().with_recursion_limit(3));
    match program.and_then(|program| program.to_heyvl(&claim, slicing)) {
        Ok(file) => drop(Loader::default().build(sources, &[file]).expect("the translation is well typed")),
        Err(rejected) => check_rejection(&rejected),
    }
});
