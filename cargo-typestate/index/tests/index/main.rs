//! Indexes small crates that the real rustc has compiled.

mod annotations;
mod bodies;
mod calls;
mod compiler;
mod crates;
mod damage;
mod formulas;
mod names;
