//! Reads and writes SMT-LIB 2 scripts about finite sets, their sizes and linear integers.
//!
//! ```
//! use typestate_engine::{Options, smtlib};
//!
//! let script = "(declare-const s (Set Int)) (assert (< (set.card s) 0)) (check-sat)";
//! let mut output = Vec::new();
//! smtlib::run(script.as_bytes(), &Options::default(), &mut output)?;
//! assert_eq!(output, b"unsat\n");
//! # Ok::<(), smtlib::Error>(())
//! ```

mod commands;
mod encoding;
mod error;
mod evaluate;
mod operators;
mod print;
mod scope;
mod sorts;
mod syntax;
mod values;

pub use error::Error;
pub use print::print;

use crate::Options;
use std::borrow::Cow;
use std::io::Write;

/// The deepest nesting of parentheses that [`run`] reads.
pub const NESTING_LIMIT: usize = 10_000;

/// Runs the commands of a script in order, and writes their responses to `output`.
///
/// The script may be in UTF-8, UTF-16, UTF-32 or Latin-1, with any line endings.
///
/// # Errors
///
/// Stops at the first command that is malformed, ill-sorted or outside the supported subset, or
/// whose response cannot be written. Earlier responses have been written by then.
pub fn run(source: &[u8], options: &Options, output: &mut impl Write) -> Result<(), Error> {
    let text: Cow<'_, str> = encoding::decode(source)?;
    commands::run(&text, options, output).map_err(|fault| fault.locate(&text))
}
