//! Each format, on fixed diagnostics.
