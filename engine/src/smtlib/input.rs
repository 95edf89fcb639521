//! Cuts a stream into pieces that end with a command, so that each is answered as it arrives.

use super::encoding;
use super::error::{Error, Fault};
use std::io::{self, BufRead};

/// The text up to the end of the next command. It is empty at the end of the input.
///
/// `before` counts the bytes of text so far. A script in UTF-16 or UTF-32 comes in one piece.
pub(super) fn next_piece(input: &mut dyn BufRead, before: usize) -> Result<String, Unread> {
    let mut bytes: Vec<u8> = read_command(input)?;
    if before > 0 {
        return Ok(encoding::narrow(&bytes).into_owned());
    }
    if matches!(bytes[..], [0 | 0xFE | 0xFF, ..] | [_, 0, ..]) {
        input.read_to_end(&mut bytes)?;
    }
    Ok(encoding::decode(&bytes)
        .map_err(Unread::Encoding)?
        .into_owned())
}

/// Why there is no next piece.
pub(super) enum Unread {
    Input(io::Error),
    Encoding(Error),
}

impl Unread {
    /// The error, where `text` is what has been read.
    pub fn locate(self, text: &str) -> Error {
        match self {
            Unread::Encoding(error) => error,
            Unread::Input(error) => {
                Fault::new(text.len(), format!("cannot read on: {error}")).locate(text)
            }
        }
    }
}

impl From<io::Error> for Unread {
    fn from(error: io::Error) -> Unread {
        Unread::Input(error)
    }
}

/// Reads up to a `)` or a line's end that leaves nothing open, and never waits for more than that.
fn read_command(input: &mut dyn BufRead) -> io::Result<Vec<u8>> {
    let mut bytes: Vec<u8> = Vec::new();
    let mut nesting = Nesting::default();
    loop {
        let buffer = match input.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            buffer => buffer?,
        };
        let end = buffer.iter().position(|&byte| nesting.is_ended_by(byte));
        let taken = end.map_or(buffer.len(), |end| end + 1);
        bytes.extend_from_slice(&buffer[..taken]);
        input.consume(taken);
        if end.is_some() || taken == 0 {
            return Ok(bytes);
        }
    }
}

#[derive(Default)]
struct Nesting {
    depth: usize,
    /// The byte that opened the string, quoted symbol or comment that is being read.
    quote: Option<u8>,
}

impl Nesting {
    fn is_ended_by(&mut self, byte: u8) -> bool {
        match (self.quote, byte) {
            (Some(b';'), b'\n' | b'\r') | (Some(b'"'), b'"') | (Some(b'|'), b'|') => {
                self.quote = None;
            }
            (None, b';' | b'"' | b'|') => self.quote = Some(byte),
            (None, b'(') => self.depth += 1,
            (None, b')') => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        self.quote.is_none() && self.depth == 0 && matches!(byte, b')' | b'\n')
    }
}
