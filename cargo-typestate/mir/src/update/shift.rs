//! Moves the spans in printed MIR to where an edit has moved their text.
//!
//! A position moves only with text that the edit left alone. So whatever is read from the source at
//! a moved span is what stood at the old one, however the two versions were aligned.

use std::borrow::Cow;
use std::fmt::Write;
use std::ops::Range;

use imara_diff::{Algorithm, Diff, Hunk, InternedInput};
use memchr::memmem::Finder;

use super::EditedFile;
use crate::{Position, Span, text};

pub struct Shift(Vec<FileShift>);

impl Shift {
    pub fn new(files: &[EditedFile]) -> Shift {
        Shift(files.iter().map(FileShift::new).collect())
    }

    /// `None` if the span starts or ends in text that was edited.
    pub fn span(&self, span: &Span) -> Option<Span> {
        let (start, end) = match self.0.iter().find(|file| *file.name == *span.file) {
            Some(file) => file.range(span.start, span.end)?,
            None => (span.start, span.end),
        };
        let file = span.file.clone();
        Some(Span { file, start, end })
    }

    /// `printed` with each span moved; `None` if one of them cannot be.
    pub fn text<'a>(&self, printed: &'a str) -> Option<Cow<'a, str>> {
        let mut moved = Cow::Borrowed(printed);
        for file in &self.0 {
            if file.finder.find(moved.as_bytes()).is_some() {
                moved = Cow::Owned(file.text(&moved)?);
            }
        }
        Some(moved)
    }

    /// Whether `text` has something that looks like a span, in how many of the files.
    pub fn files_named_in(&self, text: &str) -> usize {
        let is_named = |file: &&FileShift| file.spans(text).next().is_some();
        self.0.iter().filter(is_named).count()
    }
}

struct FileShift {
    name: String,
    /// Finds the name and the colon after it.
    finder: Finder<'static>,
    /// In the order of the file.
    pieces: Vec<Piece>,
}

/// Text that is in both versions. It covers whole lines, or a part of one line.
struct Piece {
    old: Range<Position>,
    new_start: Position,
}

impl FileShift {
    fn new(file: &EditedFile) -> FileShift {
        // rustc counts no column for a byte order mark.
        let [before, after] =
            [file.before, file.after].map(|text| text.trim_start_matches('\u{feff}'));
        let input = InternedInput::new(before, after);
        let mut diff = Diff::compute(Algorithm::Myers, &input);
        diff.postprocess_lines(&input);
        let [old, new] = [before, after].map(|text| text.lines().collect::<Vec<&str>>());
        let mut pieces = Vec::new();
        let mut unedited_from = (0, 0);
        for hunk in diff.hunks() {
            pieces.push(Piece::of_lines(
                unedited_from.0..hunk.before.start,
                unedited_from.1,
            ));
            pieces.extend(Piece::in_hunk(&hunk, &old, &new));
            unedited_from = (hunk.before.end, hunk.after.end);
        }
        pieces.push(Piece::of_lines(
            unedited_from.0..old.len() as u32,
            unedited_from.1,
        ));
        pieces.retain(|piece| !piece.old.is_empty());
        FileShift {
            name: file.name.to_owned(),
            finder: Finder::new(&format!("{}:", file.name)).into_owned(),
            pieces,
        }
    }

    /// A start goes with the character after it, and an end with the one before it.
    fn range(&self, start: Position, end: Position) -> Option<(Position, Position)> {
        let as_start = |at: Position| {
            let piece = self
                .pieces
                .get(self.pieces.partition_point(|piece| piece.old.end <= at))?;
            (piece.old.start <= at).then(|| piece.moved(at))
        };
        let as_end = |at: Position| {
            let piece = self
                .pieces
                .get(self.pieces.partition_point(|piece| piece.old.end < at))?;
            (piece.old.start < at).then(|| piece.moved(at))
        };
        if start == end {
            return as_end(end).or_else(|| as_start(start)).map(|at| (at, at));
        }
        Some((as_start(start)?, as_end(end)?))
    }

    fn text(&self, printed: &str) -> Option<String> {
        let mut moved = String::with_capacity(printed.len() + printed.len() / 64);
        let mut copied = 0;
        for (digits, start, end) in self.spans(printed) {
            let (start, end) = self.range(start, end)?;
            moved.push_str(&printed[copied..digits.start]);
            write!(
                moved,
                "{}:{}: {}:{}",
                start.line, start.column, end.line, end.column
            )
            .ok()?;
            copied = digits.end;
        }
        Some(moved + &printed[copied..])
    }

    /// Each span of this file: where its `line:column: line:column` stands, its start and its end.
    fn spans<'a>(
        &'a self,
        printed: &'a str,
    ) -> impl Iterator<Item = (Range<usize>, Position, Position)> {
        self.finder.find_iter(printed.as_bytes()).filter_map(|at| {
            // The name may also be the end of a longer one.
            let is_whole = [" at ", "@", "span: "]
                .iter()
                .any(|word| printed[..at].ends_with(word));
            let digits = at + self.finder.needle().len();
            let (start, rest) = position(&printed[digits..]).filter(|_| is_whole)?;
            let (end, rest) = position(rest.strip_prefix(": ")?)?;
            Some((digits..printed.len() - rest.len(), start, end))
        })
    }
}

impl Piece {
    /// Lines are counted from 0 here, as the diff counts them.
    fn of_lines(old: Range<u32>, new_start: u32) -> Piece {
        Piece {
            old: at(old.start, 0)..at(old.end, 0),
            new_start: at(new_start, 0),
        }
    }

    /// What edited lines share at their starts and ends with those that replace them.
    fn in_hunk(hunk: &Hunk, old: &[&str], new: &[&str]) -> Vec<Piece> {
        let Hunk { before, after } = hunk.clone();
        if before.is_empty() || after.is_empty() {
            return Vec::new();
        }
        let shared =
            |from: u32, to: u32| Piece::in_line((from, old[from as usize]), (to, new[to as usize]));
        if before.len() == after.len() {
            return before
                .zip(after)
                .flat_map(|(from, to)| shared(from, to))
                .collect();
        }
        let [start, _] = shared(before.start, after.start);
        let [_, mut end] = shared(before.end - 1, after.end - 1);
        while end.old.start < start.old.end && !end.old.is_empty() {
            end.old.start.column += 1;
            end.new_start.column += 1;
        }
        vec![start, end]
    }

    fn in_line((from, old): (u32, &str), (to, new): (u32, &str)) -> [Piece; 2] {
        let [old_length, new_length] = [old, new].map(|line| line.chars().count() as u32);
        let is_same = |(one, other): &(char, char)| one == other;
        let start = old.chars().zip(new.chars()).take_while(is_same).count() as u32;
        let end = old
            .chars()
            .rev()
            .zip(new.chars().rev())
            .take_while(is_same)
            .count() as u32;
        let end = end.min(old_length.min(new_length) - start);
        [
            Piece {
                old: at(from, 0)..at(from, start),
                new_start: at(to, 0),
            },
            Piece {
                old: at(from, old_length - end)..at(from, old_length),
                new_start: at(to, new_length - end),
            },
        ]
    }

    fn moved(&self, old: Position) -> Position {
        Position {
            line: old.line - self.old.start.line + self.new_start.line,
            column: old.column - self.old.start.column + self.new_start.column,
        }
    }
}

/// The position after so many lines and characters.
fn at(lines: u32, characters: u32) -> Position {
    Position {
        line: lines + 1,
        column: characters + 1,
    }
}

/// Reads `line:column`, which both count from 1.
fn position(text: &str) -> Option<(Position, &str)> {
    let (line, rest) = text.split_at(text::digits_length(text));
    let rest = rest.strip_prefix(':')?;
    let (column, rest) = rest.split_at(text::digits_length(rest));
    let (line, column) = (line.parse().ok()?, column.parse().ok()?);
    (column > 0).then_some((Position { line, column }, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn moved(before: &str, after: &str, printed: &str) -> Option<String> {
        let name = "src/lib.rs";
        let shift = Shift::new(&[EditedFile {
            name,
            before,
            after,
        }]);
        shift.text(printed).map(Cow::into_owned)
    }

    #[test]
    fn spans_follow_their_lines_and_their_characters() {
        let (before, after) = ("one\ntwo\nä(1) + b\n", "zero\none\ntwo\nä(100) + b\n");
        for (old, new) in [
            ("1:1: 2:4", Some("2:1: 3:4")),
            ("3:1: 3:2", Some("4:1: 4:2")),
            ("3:8: 3:9", Some("4:10: 4:11")),
            ("3:9: 3:9", Some("4:11: 4:11")),
            ("9:1: 9:2", None),
        ] {
            let line = |span: &str| format!("// scope 0 at src/lib.rs:{span}\n");
            assert_eq!(moved(before, after, &line(old)), new.map(line));
        }
    }

    #[test]
    fn a_span_of_edited_text_does_not_move() {
        assert_eq!(moved("f(a)\n", "f(b)\n", " at src/lib.rs:1:3: 1:4"), None);
        assert_eq!(moved("a\nb\n", "a\n", " at src/lib.rs:2:1: 2:2"), None);
    }

    #[test]
    fn a_file_whose_name_ends_alike_is_another() {
        let printed = " at core/src/lib.rs:1:1: 1:2";
        assert_eq!(moved("a\n", "\na\n", printed).unwrap(), printed);
    }
}
