//! What only rustc knows of a span.
//!
//! The methods that tell it are stable from Rust 1.88 on. For older compilers `cargo typestate`
//! turns on `feature(proc_macro_span)` in this crate. An ordinary build never asks, but must
//! compile: there the calls resolve to [`Fallback`], which rustc prefers to an unstable method.
#![allow(unstable_name_collisions, clippy::incompatible_msrv)]

use std::path::PathBuf;

use proc_macro2::Span;

/// The file, as rustc names it.
pub fn file(span: Span) -> String {
    match proc_macro::is_available() {
        true => span.unwrap().file(),
        false => String::new(),
    }
}

/// The line and column of its start and of its end.
pub fn extent(span: Span) -> ((usize, usize), (usize, usize)) {
    if !proc_macro::is_available() {
        return Default::default();
    }
    let start = span.unwrap();
    let end = start.end();
    ((start.line(), start.column()), (end.line(), end.column()))
}

#[allow(dead_code)]
trait Fallback {
    fn file(&self) -> String;

    fn source_file(&self) -> NoFile {
        NoFile
    }

    fn end(&self) -> &Self {
        self
    }

    fn line(&self) -> usize {
        0
    }

    fn column(&self) -> usize {
        0
    }
}

impl Fallback for proc_macro::Span {
    /// Before Rust 1.88 the method had another name and type.
    fn file(&self) -> String {
        self.source_file().path().display().to_string()
    }
}

struct NoFile;

#[allow(dead_code)]
impl NoFile {
    fn path(&self) -> PathBuf {
        PathBuf::new()
    }
}
