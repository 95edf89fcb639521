//! Models of input and output, raw and counted pointers, bits, and the editing of strings.

pub mod bits;
pub mod counted;
pub mod io;
pub mod lengths;
pub mod provided;
pub mod raw;
pub mod text;
pub mod views;
