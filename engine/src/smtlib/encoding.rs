//! Turns the bytes of a file into text.
//!
//! A script starts with an ASCII character, so its zero bytes tell UTF-16 and UTF-32 even without
//! a byte-order mark. Other bytes that are not UTF-8 are read as Latin-1: whatever the code page
//! really is, only comments, strings and names hold them, and different names stay different.

use super::error::{Error, Fault};
use std::borrow::Cow;

pub(super) fn decode(source: &[u8]) -> Result<Cow<'_, str>, Error> {
    match source {
        [0xFF, 0xFE, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf32(source, u32::from_le_bytes),
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=255, ..] => utf32(source, u32::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=255, 0, ..] => utf16(source, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=255, ..] => utf16(source, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, bytes @ ..] | bytes => Ok(narrow(bytes)),
    }
}

/// UTF-8, or else Latin-1.
pub(super) fn narrow(bytes: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => bytes.iter().copied().map(char::from).collect(),
    }
}

fn utf16(source: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'_, str>, Error> {
    let (units, rest): (&[[u8; 2]], &[u8]) = source.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit)).map(Result::ok);
    collect(characters, rest, "UTF-16")
}

fn utf32(source: &[u8], unit: fn([u8; 4]) -> u32) -> Result<Cow<'_, str>, Error> {
    let (units, rest): (&[[u8; 4]], &[u8]) = source.as_chunks();
    let characters = units.iter().copied().map(unit).map(char::from_u32);
    collect(characters, rest, "UTF-32")
}

/// `rest` holds the bytes after the last whole unit.
fn collect(
    characters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
    encoding: &str,
) -> Result<Cow<'static, str>, Error> {
    let mut text: String = String::new();
    for character in characters.chain(rest.first().map(|_| None)) {
        match character {
            Some('\u{FEFF}') if text.is_empty() => {}
            Some(character) => text.push(character),
            None => {
                let message: String = format!("the file starts as {encoding}, but this is not");
                return Err(Fault::new(text.len(), message).locate(&text));
            }
        }
    }
    Ok(Cow::Owned(text))
}
