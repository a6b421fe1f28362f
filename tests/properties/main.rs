//! Whole reports on generated programs, and the loop rules against exact fixed points.
//! `tests/support` says how to draw more cases.

mod cut_short;
mod loops;
mod numbers;
mod whole_language;
