//! Paths of types and of values.

use std::sync::Arc;

use super::Parser;
use super::types::primitive;
use crate::{Callee, Name, Owner, TraitRef, Ty, TyKind, text};

pub type Path<'a> = Vec<PathSegment<'a>>;

pub struct PathSegment<'a> {
    /// Without its generic arguments.
    pub text: &'a str,
    /// What `<T>`, `<T as Trait>`, `<impl T>` or `<impl Trait for T>` names.
    pub qualifier: Option<(Ty, Option<TraitRef>)>,
    /// Present, though empty, if there are only lifetimes.
    pub args: Option<Vec<Ty>>,
}

impl<'a> Parser<'a> {
    pub(super) fn path(&mut self) -> Option<Path<'a>> {
        let mut path: Path<'a> = Vec::new();
        loop {
            path.push(self.path_segment()?);
            if self.rest.starts_with("::<") && !self.impl_segment_follows(&path) {
                self.expect("::")?;
            }
            if self.eat("<") {
                let args: Vec<Option<Ty>> = self.list(">", Self::generic_argument)?;
                path.last_mut()?.args = Some(args.into_iter().flatten().collect());
            }
            if !self.eat("::") {
                return Some(path);
            }
        }
    }

    pub(super) fn callee(&mut self) -> Option<Callee> {
        let path: Path<'a> = self.path()?;
        self.callee_from(&path)
    }

    pub(super) fn callee_from(&mut self, path: &[PathSegment<'a>]) -> Option<Callee> {
        let (last, parents) = path.split_last()?;
        let owner: Owner = match parents.last().and_then(|parent| parent.qualifier.clone()) {
            Some((ty, Some(bound))) => Owner::Trait(ty, bound),
            Some((ty, None)) => Owner::Type(ty),
            None => match self.owning_type(parents) {
                Some(ty) => Owner::Type(Arc::new(ty)),
                None => Owner::Module(self.namer.holder(&self.printed(parents), last.text)),
            },
        };
        Some(Callee {
            owner,
            name: last.text.into(),
            args: last.args.clone().unwrap_or_default(),
        })
    }

    pub(super) fn canonical(&mut self, path: &[PathSegment<'a>]) -> Name {
        let printed: String = self.printed(path);
        if let Some(name) = self.names.get(&printed) {
            return name.clone();
        }
        let name: Name = self.namer.canonical(&printed);
        self.names.insert(printed, name.clone());
        name
    }

    fn owning_type(&mut self, path: &[PathSegment<'a>]) -> Option<TyKind> {
        let last: &PathSegment<'a> = path.last()?;
        if let ([_], Some(primitive)) = (path, primitive(last.text)) {
            return Some(primitive);
        }
        let is_type: bool = last.args.is_some() || self.namer.is_type(&self.printed(path));
        is_type.then(|| TyKind::Adt(self.canonical(path), last.args.clone().unwrap_or_default()))
    }

    /// The path as a [`Namer`](crate::Namer) is given it.
    fn printed(&self, path: &[PathSegment<'a>]) -> String {
        let mut printed: String = String::with_capacity(64);
        for (position, segment) in path.iter().enumerate() {
            if position > 0 {
                printed.push_str("::");
            }
            match segment.qualifier {
                Some(_) => printed.push_str(&text::without_generic_arguments(segment.text)),
                None => printed.push_str(segment.text),
            }
        }
        match printed.split_once("::") {
            Some(("core" | "alloc", rest)) if !self.namer.is_local(&printed) => {
                format!("std::{rest}")
            }
            _ => printed,
        }
    }

    fn path_segment(&mut self) -> Option<PathSegment<'a>> {
        let start: &'a str = self.rest;
        let mut qualifier: Option<(Ty, Option<TraitRef>)> = None;
        if self.eat("<") {
            qualifier = Some(self.nested(Self::qualifier)?);
            self.expect(">")?;
        } else if start.starts_with('{') {
            self.take(text::braces_length(start)?)?;
        } else if self.eat("promoted[") {
            self.number::<usize>()?;
            self.expect("]")?;
        } else {
            self.identifier()?;
        }
        Some(PathSegment {
            text: text::without_raw_prefix(self.since(start)),
            qualifier,
            args: None,
        })
    }

    fn qualifier(&mut self) -> Option<(Ty, Option<TraitRef>)> {
        if let Some(header) = self.rest.strip_prefix("impl ") {
            let after: &str = &header[text::item_length(header)?..];
            if after.starts_with(" for ") {
                self.rest = header;
                let bound: TraitRef = self.trait_ref()?;
                self.expect(" for ")?;
                return Some((self.ty()?, Some(bound)));
            }
            // In `<impl Trait as Other>` the word belongs to a parameter's name.
            if !after.starts_with(" as ") {
                self.rest = header;
            }
        }
        let ty: Ty = self.ty()?;
        if self.eat(" as ") {
            return Some((ty, Some(self.trait_ref()?)));
        }
        Some((ty, None))
    }

    /// Tells the segment in `slice::<impl [T]>::len` from the argument in `Vec::<impl Copy>::new`.
    fn impl_segment_follows(&self, path: &[PathSegment<'a>]) -> bool {
        let Some(header) = self.rest.strip_prefix("::<impl ") else {
            return false;
        };
        let after: &str = text::item_length(header).map_or("", |length| &header[length..]);
        if after.starts_with(" for ") {
            return true;
        }
        after.strip_prefix(">::").is_some_and(|next| {
            !next.starts_with('{')
                && !next.starts_with("promoted[")
                && !self.namer.is_type(&self.printed(path))
        })
    }

    /// A type or a constant. A lifetime and the value of an associated type give nothing.
    fn generic_argument(&mut self) -> Option<Option<Ty>> {
        if self.eat_lifetime() {
            return Some(None);
        }
        let ty: Ty = self.ty()?;
        if self.eat(" = ") {
            return self.ty().map(|_| None);
        }
        Some(Some(ty))
    }
}
