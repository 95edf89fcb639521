//! Runs the built command on whole projects.

mod cases;
mod dependencies;
mod diagrams;
mod findings;
mod flags;
mod formats;
mod formula_errors;
mod manual;
mod reruns;
mod shapes;
mod solve;
mod support;
