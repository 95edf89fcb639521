//! The text of the files that diagnostics point into.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use typestate_macros::set_invariant;

use super::Location;

/// Reads each file once.
pub struct Sources {
    root: PathBuf,
    files: RefCell<HashMap<PathBuf, Option<Rc<Source>>>>,
}

/// A file as rustc counts in it: a byte-order mark takes no column, and `\r\n` ends a line.
#[set_invariant(!self.line_starts.is_empty())]
pub struct Source {
    text: String,
    line_starts: Vec<usize>,
}

impl Sources {
    /// Files under `root` are named relative to it.
    pub fn new(root: &Path) -> Sources {
        Sources {
            root: root.to_owned(),
            files: RefCell::default(),
        }
    }

    pub fn name(&self, file: &Path) -> String {
        file.strip_prefix(&self.root)
            .unwrap_or(file)
            .display()
            .to_string()
    }

    /// `src/lib.rs:3:5`
    pub fn position(&self, location: &Location) -> String {
        let (line, column) = location.start;
        format!("{}:{line}:{column}", self.name(&location.file))
    }

    /// `None` if the file cannot be read, as with std's.
    pub fn get(&self, file: &Path) -> Option<Rc<Source>> {
        let read = || Some(Rc::new(Source::new(fs::read_to_string(file).ok()?)));
        self.files
            .borrow_mut()
            .entry(file.to_owned())
            .or_insert_with(read)
            .clone()
    }
}

impl Source {
    fn new(text: String) -> Source {
        let mut line_starts: Vec<usize> =
            vec![text.len() - text.trim_start_matches('\u{feff}').len()];
        for (at, _) in text.match_indices('\n') {
            line_starts.push(at + 1);
        }
        Source { text, line_starts }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The bytes of a line, without its end. A line that the file lacks is empty, at its end.
    pub fn line(&self, number: usize) -> Range<usize> {
        let start = self.line_starts.get(number.saturating_sub(1));
        let start: usize = start.copied().unwrap_or(self.text.len());
        start..start + self.text[start..].lines().next().map_or(0, str::len)
    }

    /// The bytes of a location, which is cut down to what the file has.
    pub fn bytes(&self, location: &Location) -> Range<usize> {
        let start: usize = self.offset(location.start);
        start..self.offset(location.end).max(start)
    }

    fn offset(&self, (line, column): (usize, usize)) -> usize {
        let line: Range<usize> = self.line(line);
        let character = self.text[line.clone()]
            .char_indices()
            .nth(column.saturating_sub(1));
        character.map_or(line.end, |(at, _)| line.start + at)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str, start: (usize, usize), end: (usize, usize)) -> String {
        let source = Source::new(text.to_owned());
        source.text[source.bytes(&Location {
            file: PathBuf::new(),
            start,
            end,
        })]
        .to_owned()
    }

    #[test]
    fn columns_count_characters_as_rustc_does() {
        assert_eq!(cut("\u{feff}größe = 1;\r\n", (1, 3), (1, 6)), "öße");
        assert_eq!(cut("a\r\n\t🦀 b\r\n", (2, 4), (2, 5)), "b");
        assert_eq!(cut("ab\r\ncd", (1, 2), (2, 2)), "b\r\nc");
    }

    #[test]
    fn a_location_outside_the_file_is_cut_down() {
        assert_eq!(cut("ab\r\ncd", (1, 2), (1, 9)), "b");
        assert_eq!(cut("ab\n", (0, 0), (7, 1)), "ab\n");
        assert_eq!(cut("ab", (1, 2), (1, 1)), "");
    }
}
