//! What happens when a value is dropped or goes out of sight.

pub mod drops;
pub mod escape;
