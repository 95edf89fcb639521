//! S-expressions, read one command at a time into a flat list, so that nothing recurses.

use super::NESTING_LIMIT;
use super::error::{Fault, quoted};

/// The index of an expression in its [`Syntax`].
pub(super) type Expression = usize;

#[derive(Default)]
pub(super) struct Syntax<'a> {
    /// The piece of the script that is being read. No expression reaches beyond it.
    text: &'a str,
    /// The length of the pieces before it.
    passed: usize,
    position: usize,
    tokens: Vec<Token<'a>>,
    /// The lists that are not closed yet.
    open: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    List,
    Symbol,
    Numeral,
    Keyword,
    String,
    /// A decimal, hexadecimal or binary literal.
    OtherLiteral,
}

struct Token<'a> {
    kind: Kind,
    /// Where it starts in the whole script.
    offset: usize,
    text: &'a str,
    /// The expression after this one and all inside it.
    next: Expression,
}

/// The items of a list.
#[derive(Clone)]
pub(super) struct Items<'s> {
    tokens: &'s [Token<'s>],
    next: Expression,
    end: Expression,
}

impl<'a> Syntax<'a> {
    pub fn go_on_with(&mut self, piece: &'a str) {
        self.passed += self.text.len();
        (self.text, self.position) = (piece, 0);
    }

    /// Reads the next expression at the top level; `None` at the end of the text.
    pub fn read(&mut self) -> Result<Option<Expression>, Fault> {
        let first: Expression = self.tokens.len();
        loop {
            self.skip_blanks();
            let start: usize = self.position;
            match self.text.as_bytes().get(start) {
                None if self.open.is_empty() => return Ok(None),
                None => return Err(self.fault(first, "this `(` is never closed")),
                Some(b'(') if self.open.len() == NESTING_LIMIT => {
                    let message: String = format!("nesting past the limit of {NESTING_LIMIT}");
                    return Err(Fault::new(self.passed + start, message));
                }
                Some(b'(') => {
                    self.open.push(self.tokens.len());
                    self.push(Kind::List, start + 1);
                }
                Some(b')') => {
                    let unopened = || Fault::new(self.passed + start, "this `)` closes nothing");
                    let list: Expression = self.open.pop().ok_or_else(unopened)?;
                    self.position += 1;
                    let opening = self.tokens[list].offset - self.passed;
                    self.tokens[list].text = &self.text[opening..self.position];
                    self.tokens[list].next = self.tokens.len();
                }
                Some(&byte) => {
                    let (kind, end): (Kind, usize) = self.atom(byte)?;
                    self.push(kind, end);
                }
            }
            if self.open.is_empty() {
                return Ok(Some(first));
            }
        }
    }

    /// Frees `expression` and all that were read after it.
    pub fn forget(&mut self, expression: Expression) {
        self.tokens.truncate(expression);
    }

    pub fn kind(&self, expression: Expression) -> Kind {
        self.tokens[expression].kind
    }

    /// The expression as it was written.
    pub fn text(&self, expression: Expression) -> &'a str {
        self.tokens[expression].text
    }

    /// The name of a symbol, without the bars around a quoted one.
    pub fn symbol(&self, expression: Expression) -> Result<&'a str, Fault> {
        match self.kind(expression) {
            Kind::Symbol => Ok(self.text(expression).trim_matches('|')),
            _ => Err(self.expected(expression, "a name")),
        }
    }

    pub fn list(&self, expression: Expression) -> Result<Items<'_>, Fault> {
        match self.kind(expression) {
            Kind::List => Ok(Items {
                tokens: &self.tokens,
                next: expression + 1,
                end: self.tokens[expression].next,
            }),
            _ => Err(self.expected(expression, "a list")),
        }
    }

    /// The items of a list that must have exactly `N`, as `form` shows.
    pub fn parts<const N: usize>(
        &self,
        expression: Expression,
        form: &str,
    ) -> Result<[Expression; N], Fault> {
        let malformed = || self.fault(expression, format!("expected `{form}`"));
        let mut items: Items<'_> = self.list(expression).map_err(|_| malformed())?;
        let mut parts: [Expression; N] = [expression; N];
        for part in &mut parts {
            *part = items.next().ok_or_else(malformed)?;
        }
        items.next().map_or(Ok(parts), |_| Err(malformed()))
    }

    pub fn fault(&self, expression: Expression, message: impl Into<String>) -> Fault {
        Fault::new(self.tokens[expression].offset, message)
    }

    pub fn expected(&self, expression: Expression, what: &str) -> Fault {
        let found: String = quoted(self.text(expression));
        self.fault(expression, format!("expected {what}, found {found}"))
    }

    /// A fault whose message is `before`, the expression, then `after`.
    pub fn naming(&self, before: &str, expression: Expression, after: &str) -> Fault {
        let named: String = quoted(self.text(expression));
        self.fault(expression, format!("{before}{named}{after}"))
    }

    fn push(&mut self, kind: Kind, end: usize) {
        self.tokens.push(Token {
            kind,
            offset: self.passed + self.position,
            text: &self.text[self.position..end],
            next: self.tokens.len() + 1,
        });
        self.position = end;
    }

    fn skip_blanks(&mut self) {
        // Joined files have byte-order marks inside, and DOS files end in Ctrl-Z.
        let is_blank = |c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{200B}' | '\x1A');
        loop {
            self.position = self.end_of_run(self.position, is_blank);
            if self.text.as_bytes().get(self.position) != Some(&b';') {
                return;
            }
            self.position = self.end_of_run(self.position, |c| c != '\n' && c != '\r');
        }
    }

    /// The kind and the end of the token that starts with `byte` at the present position.
    fn atom(&self, byte: u8) -> Result<(Kind, usize), Fault> {
        let start: usize = self.position;
        let closed = |from: usize| match self.text[from..].find(char::from(byte)) {
            Some(length) => Ok(from + length + 1),
            None => Err(Fault::new(
                self.passed + start,
                format!("this `{}` is never closed", char::from(byte)),
            )),
        };
        match byte {
            b'|' => Ok((Kind::Symbol, closed(start + 1)?)),
            b'"' => {
                let mut end: usize = closed(start + 1)?;
                while self.text[end..].starts_with('"') {
                    end = closed(end + 1)?;
                }
                Ok((Kind::String, end))
            }
            b':' => Ok((Kind::Keyword, self.end_of_run(start + 1, is_in_symbol))),
            b'#' => Ok((Kind::OtherLiteral, self.end_of_run(start + 1, is_in_symbol))),
            _ => {
                let end: usize = self.end_of_run(start, is_in_symbol);
                if end == start {
                    let character: char = self.text[start..].chars().next().unwrap_or_default();
                    return Err(Fault::new(
                        self.passed + start,
                        format!("unexpected {character:?}"),
                    ));
                }
                let word: &[u8] = &self.text.as_bytes()[start..end];
                match byte {
                    b'0'..=b'9' if word.iter().all(u8::is_ascii_digit) => Ok((Kind::Numeral, end)),
                    b'0'..=b'9' => Ok((Kind::OtherLiteral, end)),
                    _ => Ok((Kind::Symbol, end)),
                }
            }
        }
    }

    fn end_of_run(&self, from: usize, belongs: impl Fn(char) -> bool) -> usize {
        (self.text[from..].find(|c: char| !belongs(c))).map_or(self.text.len(), |end| from + end)
    }
}

impl Iterator for Items<'_> {
    type Item = Expression;

    fn next(&mut self) -> Option<Expression> {
        let item: Expression = self.next;
        (item < self.end).then(|| {
            self.next = self.tokens[item].next;
            item
        })
    }
}

fn is_in_symbol(character: char) -> bool {
    match character {
        '"' | '#' | '\'' | '(' | ')' | ',' | ':' | ';' | '[' | '\\' | ']' | '`' | '{' | '|'
        | '}' => false,
        _ => character.is_ascii_graphic() || character.is_alphanumeric(),
    }
}
