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
mod input;
mod operators;
mod print;
mod scope;
mod sorts;
mod syntax;
mod values;

pub use error::Error;
pub use print::print;

use crate::Options;
use commands::{Flow, Script};
use std::borrow::Cow;
use std::io::{BufRead, Write};
use typed_arena::Arena;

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
    let flow = Script::new(options).run(&text, output);
    flow.map(drop).map_err(|fault| fault.locate(&text))
}

/// Like [`run`], but answers each command as soon as its closing parenthesis has been read, so
/// that a client can wait for the response before it sends the next.
///
/// # Errors
///
/// As for [`run`], and where `input` cannot be read.
pub fn interact(
    input: &mut impl BufRead,
    options: &Options,
    output: &mut impl Write,
) -> Result<(), Error> {
    // Declarations borrow their names from the piece that holds them.
    let pieces: Arena<u8> = Arena::new();
    let mut script = Script::new(options);
    let mut text = String::new();
    loop {
        let piece = input::next_piece(input, text.len()).map_err(|error| error.locate(&text))?;
        text.push_str(&piece);
        let flow = script.run(pieces.alloc_str(&piece), output);
        if flow.map_err(|fault| fault.locate(&text))? == Flow::Exit || piece.is_empty() {
            return Ok(());
        }
    }
}
