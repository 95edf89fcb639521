//! Diagrams
