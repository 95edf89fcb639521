//! Compares the verdicts on generated programs with what the programs do when they run.
//!
//! `GENERATED_COUNT=5000 GENERATED_SEED=7 cargo test --release -p cargo-typestate --test generated
//! -- --nocapture` runs more, or others, and prints the counts. With `SHOW=1` it also prints each
//! false alarm. `GENERATED_TOOL` and `GENERATED_MACROS` give the paths of another build of the
//! command, and of its macros. The method is in docs/soundness.md.

mod concurrent;
mod coverage;
mod grammar;
mod methods;
mod programs;
mod scenarios;
mod sequences;
#[allow(dead_code)]
#[path = "../end_to_end/support.rs"]
mod support;
mod tools;
