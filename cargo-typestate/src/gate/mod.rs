//! What lets a run pass: levels, `#[unproved]`, the baseline, and that it checked something.

mod baseline;
mod coverage;
mod finding;
mod only;
mod tally;
mod written;

pub use self::baseline::Baseline;
pub use self::coverage::Coverage;
pub use self::finding::{Excuse, Finding};
pub use self::only::Only;
pub use self::tally::Tally;
