//! Models of options, integers, strings, pointers and the common traits.

pub mod comparisons;
pub mod conditions;
pub mod conversions;
pub mod either;
pub mod integers;
pub mod locks;
pub mod options;
pub mod pointers;
pub mod scalars;
