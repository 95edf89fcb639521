//! Where tokens stand in the user's source, and how they were written there.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

use super::spans::{extent, file};

/// A range of a file. Lines and columns count from 1, and the end is exclusive.
#[derive(Clone, Debug, Default, Hash)]
pub struct Location {
    pub file: String,
    pub start: (usize, usize),
    pub end: (usize, usize),
}

impl Location {
    pub fn of(span: Span) -> Location {
        let (start, end) = extent(span);
        Location {
            file: file(span),
            start,
            end,
        }
    }

    /// From `first` to `last`, unless a macro has brought them together from different places.
    pub fn between(first: Span, last: Span) -> Location {
        let (mut first, last) = (Location::of(first), Location::of(last));
        if first.file == last.file && first.end <= last.end {
            first.end = last.end;
        }
        first
    }

    pub fn of_tokens(tokens: &TokenStream) -> Location {
        let spans: Vec<Span> = tokens.clone().into_iter().map(|t| t.span()).collect();
        let (Some(first), Some(last)) = (spans.first(), spans.last()) else {
            return Location::of(Span::call_site());
        };
        let whole: Location = Location::between(*first, *last);
        let call: Location = Location::of(Span::call_site());
        if call.contains(&Location::of(*first)) && !call.contains(&whole) {
            return call;
        }
        whole
    }

    fn contains(&self, other: &Location) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

/// The tokens on one line, spaced as they are in the source.
pub fn text(tokens: &TokenStream) -> String {
    let mut writer: Writer = Writer::default();
    writer.tokens(tokens.clone());
    writer.text
}

#[derive(Default)]
struct Writer {
    text: String,
    previous_end: (usize, usize),
    is_joined: bool,
}

impl Writer {
    fn tokens(&mut self, tokens: TokenStream) {
        for token in tokens {
            match &token {
                TokenTree::Group(group) => {
                    let (open, close) = match group.delimiter() {
                        Delimiter::Parenthesis => ("(", ")"),
                        Delimiter::Bracket => ("[", "]"),
                        Delimiter::Brace => ("{", "}"),
                        Delimiter::None => {
                            self.tokens(group.stream());
                            continue;
                        }
                    };
                    self.word(open, group.span_open());
                    self.tokens(group.stream());
                    self.word(close, group.span_close());
                }
                // `#[async_trait]` renames `self` in the bodies that it rewrites.
                TokenTree::Ident(name) if name == "__self" => self.word("self", name.span()),
                _ => self.word(&token.to_string().replace(['\r', '\n'], " "), token.span()),
            }
            self.is_joined = matches!(token, TokenTree::Punct(p) if p.spacing() == Spacing::Joint);
        }
    }

    fn word(&mut self, word: &str, span: Span) {
        let (start, end) = extent(span);
        let touches: bool = self.is_joined
            || start == self.previous_end
            || self.text.is_empty()
            || self.text.ends_with(['(', '[', '.'])
            || [")", "]", ".", ","].contains(&word);
        if !touches {
            self.text.push(' ');
        }
        self.text.push_str(word);
        self.previous_end = end;
        self.is_joined = false;
    }
}
