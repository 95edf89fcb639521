//! Runs the built command on whole projects.

mod cases;
mod support;
