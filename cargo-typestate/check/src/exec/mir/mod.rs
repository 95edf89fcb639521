//! The statements and terminators of MIR.

pub mod arithmetic;
pub mod body;
pub mod constants;
pub mod rvalues;
