//! The theorems about slices, on generated programs.
//! `tests/support` says how to draw more cases.

mod messages;
mod refinement;
mod slices;
