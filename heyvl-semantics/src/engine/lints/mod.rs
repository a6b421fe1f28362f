//! Things that are legal but probably not meant. None of them changes a verdict.

mod divisors;
mod hazards;
mod reach;
mod traps;

pub use hazards::{Hazards, HazardsByProc, hazardous_declarations};
pub use reach::completion;
pub use traps::traps;
