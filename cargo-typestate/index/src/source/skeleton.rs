//! What two versions of a crate must share for an edit to have changed nothing but bodies.

use std::hash::{DefaultHasher, Hash, Hasher};

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use typestate_mir::EditedItem;

use super::markers::PREFIX;
use super::name_of;
use super::scan::{
    Head, Keyword, braces, head, is_punct, is_word, item_length, outside_angles, statement_length,
    word,
};

/// Digests of a crate's expanded source. Comments and the places of tokens are no part of them.
#[derive(Debug, Serialize, Deserialize)]
pub struct Skeleton {
    /// Of every token but those in the bodies of functions and statics. Items declared in a body
    /// count, and so do constants and `const fn`s, whose values can be in any type.
    pub declarations: u64,

    /// Of the annotations' markers with their places, and of the declarations that they follow.
    pub markers: u64,
    /// In the order of the source.
    bodies: Vec<Body>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Body {
    path: Vec<String>,
    is_function: bool,
    digest: u64,
}

impl Skeleton {
    /// Reads the output of `-Zunpretty=expanded`. Recurses as deeply as the source nests.
    pub fn of(expanded: &str) -> Option<Skeleton> {
        let mut reader = Reader::default();
        reader.statements(expanded.parse().ok()?, Place::Declarations);
        Some(Skeleton {
            declarations: reader.declarations.finish(),

            markers: reader.markers.finish(),
            bodies: reader.bodies,
        })
    }

    /// The items with other bodies than in `earlier`; `None` if more than bodies has changed.
    pub fn edited_since(&self, earlier: &Skeleton) -> Option<Vec<EditedItem<'_>>> {
        if (self.declarations, self.bodies.len()) != (earlier.declarations, earlier.bodies.len()) {
            return None;
        }
        let mut counts: FxHashMap<(&[String], bool), usize> = FxHashMap::default();
        let mut edited = Vec::new();
        for (now, before) in self.bodies.iter().zip(&earlier.bodies) {
            let count = counts.entry((&now.path, now.is_function)).or_default();
            edited.extend((now.digest != before.digest).then_some((now, *count)));
            *count += 1;
        }
        let items = edited.into_iter().map(|(body, place)| EditedItem {
            path: &body.path,
            is_function: body.is_function,
            place,
            namesakes: counts[&(&body.path[..], body.is_function)],
        });
        Some(items.collect())
    }
}

#[derive(Default)]
struct Reader {
    declarations: DefaultHasher,
    markers: DefaultHasher,

    /// Of the innermost body that is being read.
    body: DefaultHasher,
    bodies: Vec<Body>,
    path: Vec<String>,
    /// The number of braces around the tokens.
    depth: usize,
}

/// The digest that tokens go into.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Declarations,
    Body,
}

impl Reader {
    fn statements(&mut self, tokens: TokenStream, place: Place) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        self.depth += 1;
        while !rest.is_empty() {
            let (attributes, after) = rest.split_at(attributes_length(rest));
            let head = head(after);
            let length = head
                .as_ref()
                .map_or_else(|| statement_length(after), |head| item_length(after, head));
            match head {
                Some(head) => self.item(attributes, &head, &after[..length]),
                None => self.tokens(&rest[..attributes.len() + length], place),
            }
            rest = &after[length..];
        }
        self.depth -= 1;
    }

    fn item(&mut self, attributes: &[TokenTree], head: &Head, tokens: &[TokenTree]) {
        self.depth.hash(&mut self.declarations);
        self.tokens(attributes, Place::Declarations);
        let mut names = tokens[head.keyword_at + 1..].iter().filter_map(word);
        let name = names
            .find(|name| *name != "mut")
            .filter(|_| head.keyword != Keyword::Impl);
        self.path
            .push(name.map_or_else(String::new, |name| name_of(name).to_string()));
        let body_at = match head.keyword {
            Keyword::Fn => tokens.last().and_then(braces).map(|_| tokens.len() - 1),
            Keyword::Constant => outside_angles(tokens, |token| is_punct(token, '=')),
            _ => None,
        };
        let (header, body) = tokens.split_at(body_at.unwrap_or(tokens.len()));
        if head.keyword == Keyword::Macro {
            // Its uses are expanded, and what looks like an item in it is none.
            header
                .iter()
                .for_each(|token| token.to_string().hash(&mut self.declarations));
        } else {
            self.tokens(header, Place::Declarations);
        }
        if !body.is_empty() {
            let digest = self.body(body, head.keyword == Keyword::Fn);
            let is_constant = tokens[..=head.keyword_at]
                .iter()
                .any(|token| is_word(token, "const"));
            // A test's description holds its line, and nothing can use it.
            if is_constant && !attributes.iter().any(is_test_marker) {
                digest.hash(&mut self.declarations);
            }
        }
        self.path.pop();
    }

    fn body(&mut self, tokens: &[TokenTree], is_function: bool) -> u64 {
        let (outer, place) = (std::mem::take(&mut self.body), self.bodies.len());
        self.bodies.push(Body {
            path: self.path.clone(),
            is_function,
            digest: 0,
        });
        self.tokens(tokens, Place::Body);
        self.bodies[place].digest = std::mem::replace(&mut self.body, outer).finish();
        self.bodies[place].digest
    }

    fn tokens(&mut self, mut tokens: &[TokenTree], place: Place) {
        while let [token, rest @ ..] = tokens {
            if let Some((text, after)) = documentation(tokens) {
                if text.contains(PREFIX) {
                    (self.declarations.finish(), text).hash(&mut self.markers);
                }
                tokens = after;
                continue;
            }
            match token {
                TokenTree::Group(group) => {
                    self.add(place, (0, group.delimiter() as u8));
                    match group.delimiter() {
                        Delimiter::Brace => self.statements(group.stream(), place),
                        _ => self.tokens(&group.stream().into_iter().collect::<Vec<_>>(), place),
                    }
                    self.add(place, 1);
                }
                TokenTree::Ident(name) => self.add(place, (2, name)),
                TokenTree::Punct(mark) => {
                    self.add(place, (3, mark.as_char(), mark.spacing() as u8))
                }
                TokenTree::Literal(literal) => self.add(place, (4, literal.to_string())),
            }
            tokens = rest;
        }
    }

    fn add(&mut self, place: Place, value: impl Hash) {
        value.hash(match place {
            Place::Declarations => &mut self.declarations,
            Place::Body => &mut self.body,
        });
    }
}

/// If the tokens start with `#[doc = text]` or `#![doc = text]`: that text, and what follows.
fn documentation(tokens: &[TokenTree]) -> Option<(String, &[TokenTree])> {
    let (content, rest) = attribute(tokens)?;
    match &content.into_iter().collect::<Vec<_>>()[..] {
        [name, _, TokenTree::Literal(text)] if is_word(name, "doc") => {
            Some((text.to_string(), rest))
        }
        _ => None,
    }
}

fn attribute(tokens: &[TokenTree]) -> Option<(TokenStream, &[TokenTree])> {
    match tokens {
        [hash, TokenTree::Group(content), rest @ ..]
        | [
            hash,
            TokenTree::Punct(_),
            TokenTree::Group(content),
            rest @ ..,
        ] if is_punct(hash, '#') => Some((content.stream(), rest)),
        _ => None,
    }
}

fn attributes_length(tokens: &[TokenTree]) -> usize {
    let mut rest = tokens;
    while let Some((_, after)) = attribute(rest) {
        rest = after;
    }
    tokens.len() - rest.len()
}

fn is_test_marker(token: &TokenTree) -> bool {
    let TokenTree::Group(content) = token else {
        return false;
    };
    content
        .stream()
        .into_iter()
        .next()
        .is_some_and(|name| is_word(&name, "rustc_test_marker"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edited(before: &str, after: &str) -> Option<Vec<String>> {
        let (before, after) = (Skeleton::of(before).unwrap(), Skeleton::of(after).unwrap());
        let show = |item: EditedItem| {
            format!("{} {}/{}", item.path.join("::"), item.place, item.namesakes)
        };
        Some(after.edited_since(&before)?.into_iter().map(show).collect())
    }

    #[test]
    fn an_edited_body_is_named_among_its_namesakes() {
        let before =
            "mod m { impl A { fn f() { 1 } } impl B { fn f() { { static S: u8 = 2; } 3 } } }";
        assert_eq!(
            edited(before, &before.replace('3', "4")).unwrap(),
            ["m::::f 1/2"]
        );
        assert_eq!(
            edited(before, &before.replace('2', "4")).unwrap(),
            ["m::::f::S 0/1"]
        );
        assert_eq!(
            edited(before, &format!("/// Text\n\n{before}")).unwrap(),
            [""; 0]
        );
    }

    #[test]
    fn a_marker_counts_with_the_item_that_it_stands_on() {
        let marker = format!("#[doc = \"{PREFIX}1 trusted\"]");
        let [first, second] = [
            format!("{marker} fn f() {{}} fn g() {{}}"),
            format!("fn f() {{}} {marker} fn g() {{}}"),
        ]
        .map(|source| Skeleton::of(&source).unwrap());
        assert_eq!(first.declarations, second.declarations);
        assert_ne!(first.markers, second.markers);
    }

    #[test]
    fn anything_else_changes_the_declarations() {
        for (before, after) in [
            ("fn f(a: u8) {}", "fn f(a: u16) {}"),
            ("const K: u8 = 1;", "const K: u8 = 2;"),
            ("const fn f() -> u8 { 1 }", "const fn f() -> u8 { 2 }"),
            (
                "fn f() {}",
                "fn f() { impl Drop for A { fn drop(&mut self) {} } }",
            ),
            (
                "fn f() { g(|| { use a::b; }) }",
                "fn f() { g(|| { use a::c; }) }",
            ),
            ("enum E { A = 1 }", "enum E { A = 2 }"),
            ("pub use a::B;", "#[doc(hidden)] pub use a::B;"),
        ] {
            assert_eq!(edited(before, after), None, "{after}");
        }
    }
}
