//! What the user can choose about a check.

/// The steps that one function may take, unless the user says otherwise. They take a few seconds.
pub const DEFAULT_BUDGET: u64 = 400_000_000;

/// What the user can choose about a check.
#[derive(Clone, Debug)]
pub struct Settings {
    pub engine: typestate_engine::Options,
    /// Whether to keep each condition as an SMT-LIB script.
    pub emit_smt: bool,
    /// The width of `usize` on the target.
    pub pointer_bits: u16,
    /// Checks only what concerns these.
    pub only: Option<Vec<crate::outcome::Item>>,
}
