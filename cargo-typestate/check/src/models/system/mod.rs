//! Models of input and output, raw and counted pointers, and the editing of strings.

pub mod counted;
pub mod io;
pub mod provided;
pub mod raw;
pub mod text;
