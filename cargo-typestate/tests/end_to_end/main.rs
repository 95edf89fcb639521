//! Runs the built command on whole projects.

mod adopting;
mod cases;
mod coverage;
mod dependencies;
mod diagrams;
mod edits;
mod findings;
mod flags;
mod formats;
mod formula_errors;
mod large;
mod manual;
mod other_crates;
mod reruns;
mod shapes;
mod solve;
mod specs;
mod suggesting;
mod support;
