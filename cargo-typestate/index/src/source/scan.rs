//! Finds the items among tokens.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use syn::parse::Parse;
use typestate_mir::Name;

use super::markers::Marker;
use super::{Item, ItemKind, Source, Visibility, name_of};

/// In tokens. Only the values of constants that may be generic arguments are of use.
const LONGEST_VALUE: usize = 32;

/// The source, and the number of annotations in it.
pub fn scan(tokens: TokenStream) -> Result<(Source, usize), String> {
    let mut scanner: Scanner = Scanner::default();
    let items: Vec<Item> = scanner.statements(tokens)?;
    let statements: Vec<Marker> = scanner.statements;
    Ok((Source { items, statements }, scanner.annotations))
}

#[derive(Default)]
struct Scanner {
    statements: Vec<Marker>,
    annotations: usize,
}

#[derive(Default)]
struct Attributes {
    markers: Vec<Marker>,
    is_derived: bool,
    /// Callable by the name of its symbol, whatever its visibility.
    is_linked: bool,
    /// Added by rustc, and out of reach of every path: the prelude's import, a test's descriptor.
    is_unnamed: bool,
}

/// The start of an item.
pub(super) struct Head {
    visibility: Visibility,
    pub keyword: Keyword,
    /// The position of the first token after the visibility, and that of the keyword.
    start: usize,
    pub keyword_at: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keyword {
    Mod,
    Use,
    Crate,
    Adt,
    Type,
    Trait,
    Impl,
    Fn,
    Constant,
    ForeignBlock,
    Macro,
}

impl Scanner {
    /// The items between a pair of braces, and the blocks there that hold items.
    fn statements(&mut self, tokens: TokenStream) -> Result<Vec<Item>, String> {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut items: Vec<Item> = Vec::new();
        let mut rest: &[TokenTree] = &tokens;
        while !rest.is_empty() {
            let attributes: Attributes = self.attributes(&mut rest)?;
            let head: Option<Head> = head(rest);
            let length: usize = match &head {
                Some(head) => item_length(rest, head),
                None => statement_length(rest),
            };
            let (statement, after) = rest.split_at(length);
            rest = after;
            match head {
                Some(head) => self.item(attributes, head, statement, &mut items)?,
                None => self.expression(statement, &mut items)?,
            }
        }
        Ok(items)
    }

    fn expression(&mut self, tokens: &[TokenTree], items: &mut Vec<Item>) -> Result<(), String> {
        for token in tokens {
            let TokenTree::Group(group) = token else {
                continue;
            };
            if group.delimiter() != Delimiter::Brace {
                self.expression(&group.stream().into_iter().collect::<Vec<_>>(), items)?;
                continue;
            }
            let inner: Vec<Item> = self.statements(group.stream())?;
            if !inner.is_empty() {
                items.push(Item {
                    name: "".into(),
                    visibility: Visibility::Private,
                    markers: Vec::new(),
                    kind: ItemKind::Block(inner),
                });
            }
        }
        Ok(())
    }

    fn attributes(&mut self, rest: &mut &[TokenTree]) -> Result<Attributes, String> {
        let mut attributes: Attributes = Attributes::default();
        while let [hash, TokenTree::Group(content), after @ ..]
        | [
            hash,
            TokenTree::Punct(_),
            TokenTree::Group(content),
            after @ ..,
        ] = *rest
            && is_punct(hash, '#')
        {
            *rest = after;
            let is_linking = |token: &TokenTree| matches!(token, TokenTree::Ident(name) if name == "unsafe" || name == "no_mangle" || name == "export_name");
            attributes.is_linked |= content
                .stream()
                .into_iter()
                .next()
                .as_ref()
                .is_some_and(is_linking);
            match &content.stream().into_iter().collect::<Vec<_>>()[..] {
                [TokenTree::Ident(name)] => {
                    attributes.is_derived |= name == "automatically_derived";
                    attributes.is_unnamed |= name == "prelude_import";
                }
                [TokenTree::Ident(name), ..] if name == "rustc_test_marker" => {
                    attributes.is_unnamed = true
                }
                [TokenTree::Ident(name), _, TokenTree::Literal(text)] if name == "doc" => {
                    match Marker::read(text)? {
                        Some(marker) if marker.is_statement() => {
                            self.annotations += 1;
                            self.statements.push(marker);
                        }
                        marker => attributes.markers.extend(marker),
                    }
                }
                _ => {}
            }
        }
        Ok(attributes)
    }

    fn item(
        &mut self,
        attributes: Attributes,
        head: Head,
        tokens: &[TokenTree],
        items: &mut Vec<Item>,
    ) -> Result<(), String> {
        let whole: &[TokenTree] = &tokens[head.start..];
        let header: &[TokenTree] = &whole[..whole.len() - 1];
        let block: Option<&Group> = tokens.last().and_then(braces);
        let after_keyword: &[TokenTree] = &tokens[head.keyword_at + 1..];
        let name = after_keyword
            .iter()
            .filter_map(word)
            .find(|name| *name != "mut");
        let mut name: Name = name.map_or_else(|| "".into(), name_of);
        let kind: Option<ItemKind> = match head.keyword {
            _ if attributes.is_unnamed => None,
            Keyword::Macro => None,
            Keyword::ForeignBlock => {
                items.extend(self.members(block)?);
                None
            }
            Keyword::Mod => Some(ItemKind::Module(self.members(block)?)),
            Keyword::Use => parse(whole).map(ItemKind::Use),
            Keyword::Crate => {
                let alias: Option<Name> = header.last().and_then(word).map(name_of);
                alias.map(|alias| ItemKind::ExternCrate(std::mem::replace(&mut name, alias)))
            }
            Keyword::Adt => parse(whole).map(ItemKind::Adt),
            Keyword::Type => parse(whole).map(ItemKind::Alias),
            Keyword::Trait => {
                let header: Option<syn::ItemTrait> = parse(&without_members(header));
                let generics: syn::Generics = header.map(|h| h.generics).unwrap_or_default();
                Some(ItemKind::Trait(generics, self.members(block)?))
            }
            Keyword::Impl => Some(ItemKind::Impl {
                header: parse(&without_members(header)),
                is_derived: attributes.is_derived,
                members: self.members(block)?,
            }),
            Keyword::Fn => Some(ItemKind::Function {
                signature: parse(header),
                body: block
                    .map(|_| self.nested(&whole[header.len()..]))
                    .transpose()?,
            }),
            Keyword::Constant => {
                let equals: Option<usize> = outside_angles(whole, |token| is_punct(token, '='));
                let nested = equals.map(|equals| self.nested(&whole[equals..]));
                let (before, after) = header.split_at(equals.unwrap_or(header.len()));
                let colon = before.iter().position(|token| is_punct(token, ':'));
                let is_short = after.len() <= LONGEST_VALUE && !after.iter().any(is_large_group);
                Some(ItemKind::Constant {
                    ty: colon.and_then(|colon| parse(&before[colon + 1..])),
                    value: after.get(1..).filter(|_| is_short).and_then(parse),
                    body: nested.transpose()?,
                })
            }
        };
        if matches!(kind, Some(ItemKind::Adt(_) | ItemKind::Function { .. })) {
            self.annotations += attributes
                .markers
                .iter()
                .filter(|m| m.is_annotation())
                .count();
        }
        items.extend(kind.map(|kind| Item {
            name,
            visibility: if attributes.is_linked {
                Visibility::Public
            } else {
                head.visibility
            },
            markers: attributes.markers,
            kind,
        }));
        Ok(())
    }

    fn members(&mut self, block: Option<&Group>) -> Result<Vec<Item>, String> {
        self.statements(block.map(Group::stream).unwrap_or_default())
    }

    fn nested(&mut self, expression: &[TokenTree]) -> Result<Vec<Item>, String> {
        let mut items: Vec<Item> = Vec::new();
        self.expression(expression, &mut items)?;
        Ok(items)
    }
}

/// The head of the item that the tokens start with, if they do.
pub(super) fn head(tokens: &[TokenTree]) -> Option<Head> {
    let (visibility, start) = visibility(tokens);
    for (at, token) in tokens.iter().enumerate().skip(start) {
        let next: &TokenTree = tokens.get(at + 1).unwrap_or(token);
        let follows_extern: bool = at > start && is_word(&tokens[at - 1], "extern");
        if follows_extern && matches!(token, TokenTree::Literal(_)) && braces(next).is_none() {
            continue;
        }
        let is_followed_by = |words: &[&str]| words.iter().any(|text| is_word(next, text));
        let keyword: Keyword = match word(token).map(Ident::to_string).as_deref() {
            None if follows_extern => Keyword::ForeignBlock,
            Some("const") if is_followed_by(&["fn", "unsafe", "async", "extern", "trait"]) => {
                continue;
            }
            Some("async" | "unsafe" | "extern" | "safe" | "default" | "auto") => continue,
            Some("mod") => Keyword::Mod,
            Some("use") => Keyword::Use,
            Some("crate") if follows_extern => Keyword::Crate,
            Some("struct" | "enum") => Keyword::Adt,
            Some("union") if word(next).is_some() && !is_followed_by(&["union", "as", "if"]) => {
                Keyword::Adt
            }
            Some("type") => Keyword::Type,
            Some("trait") => Keyword::Trait,
            Some("impl") => Keyword::Impl,
            Some("fn") => Keyword::Fn,
            Some("const" | "static") if word(next).is_some() && !is_followed_by(&["move"]) => {
                Keyword::Constant
            }
            Some("macro_rules") if is_punct(next, '!') => Keyword::Macro,
            Some("macro") => Keyword::Macro,
            _ => return None,
        };
        return Some(Head {
            visibility,
            keyword,
            start,
            keyword_at: at,
        });
    }
    None
}

/// The visibility that the tokens start with, and its length.
fn visibility(tokens: &[TokenTree]) -> (Visibility, usize) {
    match tokens {
        [first, TokenTree::Group(path), ..] if is_word(first, "pub") => {
            let path: Vec<TokenTree> = path.stream().into_iter().collect();
            let names = path.iter().filter_map(word).filter(|name| *name != "in");
            (Visibility::Restricted(names.map(name_of).collect()), 2)
        }
        [first, ..] if is_word(first, "pub") => (Visibility::Public, 1),
        _ => (Visibility::Private, 0),
    }
}

pub(super) fn item_length(tokens: &[TokenTree], head: &Head) -> usize {
    let rest: &[TokenTree] = &tokens[head.keyword_at..];
    let end: Option<usize> = match head.keyword {
        Keyword::Use | Keyword::Crate | Keyword::Type | Keyword::Constant => {
            rest.iter().position(|token| is_punct(token, ';'))
        }
        _ => outside_angles(rest, |token| {
            is_punct(token, ';') || braces(token).is_some()
        }),
    };
    end.map_or(tokens.len(), |end| head.keyword_at + end + 1)
}

/// For tokens that start no item.
pub(super) fn statement_length(tokens: &[TokenTree]) -> usize {
    let ends = |token: &TokenTree| is_punct(token, ';') || braces(token).is_some();
    tokens
        .iter()
        .position(ends)
        .map_or(tokens.len(), |end| end + 1)
}

/// The first such token that is not between `<` and `>`.
pub(super) fn outside_angles(
    tokens: &[TokenTree],
    is_wanted: impl Fn(&TokenTree) -> bool,
) -> Option<usize> {
    let mut depth: usize = 0;
    let mut is_arrow: bool = false;
    tokens.iter().position(|token| {
        if is_punct(token, '<') {
            depth += 1;
        } else if is_punct(token, '>') && !is_arrow {
            depth = depth.saturating_sub(1);
        }
        is_arrow = is_punct(token, '-');
        depth == 0 && is_wanted(token)
    })
}

fn without_members(header: &[TokenTree]) -> Vec<TokenTree> {
    let empty: TokenTree = Group::new(Delimiter::Brace, TokenStream::new()).into();
    header.iter().cloned().chain([empty]).collect()
}

fn parse<T: Parse>(tokens: &[TokenTree]) -> Option<T> {
    syn::parse2(tokens.iter().cloned().collect()).ok()
}

pub(super) fn word(token: &TokenTree) -> Option<&Ident> {
    match token {
        TokenTree::Ident(word) => Some(word),
        _ => None,
    }
}

pub(super) fn is_word(token: &TokenTree, text: &str) -> bool {
    word(token).is_some_and(|word| word == text)
}

pub(super) fn is_punct(token: &TokenTree, character: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == character)
}

fn is_large_group(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() != Delimiter::Parenthesis)
}

pub(super) fn braces(token: &TokenTree) -> Option<&Group> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => Some(group),
        _ => None,
    }
}
