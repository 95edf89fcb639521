//! The terms that the executor computes with, and their translation for the engine.
//!
//! Beyond the engine's logic they have uninterpreted functions, ranges, predicates,
//! typestates, sums and "for all". Terms are hash-consed and simplified as they are built. They
//! live in an arena of the current thread, for as long as a [`TermScope`] lives.

mod arena;
mod folds;
mod interval;
mod lower;
mod numbers;
mod props;
mod rewrite;
mod sets;
#[cfg(test)]
mod tests;
mod theory;

pub use arena::{Node, Op, Symbol, SymbolKind, Term, TermScope};
pub use folds::{Slots, consequences, free_subterms};
pub use interval::Interval;
pub use lower::Lowering;
pub use numbers::Num;
pub use props::{Prop, StateTree};
pub use rewrite::{Rewriter, solutions, subterms};
pub use sets::Set;
pub use theory::Effort;
