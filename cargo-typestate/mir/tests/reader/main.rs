//! Compiles small programs with the real rustc, and reads what it prints.

mod bodies;
mod captures;
mod damage;
mod headers;
mod lowering;
mod show;
mod support;
mod types;
