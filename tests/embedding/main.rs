//! The library inside someone else's process, and under the misuse that its API allows.

mod confirmation;
mod copies;
mod entailment;
mod late;
mod misuse;
mod names;
mod process;
mod rules;
mod scripts;
