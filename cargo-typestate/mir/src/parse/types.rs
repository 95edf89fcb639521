//! Types.

use std::sync::Arc;

use super::Parser;
use super::paths::{Path, PathSegment};
use crate::{IntTy, Mutability, Name, TraitRef, Ty, TyKind, text};

impl<'a> Parser<'a> {
    /// The type that is all of `text`.
    pub(super) fn type_from(&mut self, text: &'a str) -> Option<Ty> {
        if let Some(ty) = self.types.get(text) {
            return Some(ty.clone());
        }
        let ty: Ty = self.whole(text, Self::ty)?;
        self.types.insert(text, ty.clone());
        Some(ty)
    }

    pub(super) fn ty(&mut self) -> Option<Ty> {
        self.nested(Self::type_kind).map(Arc::new)
    }

    fn type_kind(&mut self) -> Option<TyKind> {
        let start: &'a str = self.rest;
        match start.as_bytes().first()? {
            b'!' => self.expect("!").map(|()| TyKind::Never),
            b'&' | b'*' => self.pointer_type(),
            b'(' => self.parenthesised_type(),
            b'[' => self.sequence_type(),
            b'{' => self.braced_type(),
            b'0'..=b'9' | b'-' | b'\'' | b'"' => Some(TyKind::Constant(self.item()?.into())),
            _ if self.eat("dyn ") => self.trait_object(),
            _ if start.starts_with("impl ") => Some(TyKind::Param(self.item()?.into())),
            _ if start.starts_with("pattern_type!(") => Some(other(self.item()?)),
            _ if starts_function_type(start) => self.function_type(),
            _ => {
                let path: Path<'a> = self.path()?;
                self.named_type(&path, self.since(start))
            }
        }
    }

    fn pointer_type(&mut self) -> Option<TyKind> {
        if self.eat("*const ") {
            return Some(TyKind::RawPtr(Mutability::Shared, self.ty()?));
        }
        if self.eat("*mut ") {
            return Some(TyKind::RawPtr(Mutability::Mutable, self.ty()?));
        }
        self.expect("&")?;
        if self.eat_lifetime() {
            self.expect(" ")?;
        }
        Some(TyKind::Ref(self.mutability(), self.ty()?))
    }

    pub(super) fn mutability(&mut self) -> Mutability {
        if self.eat("mut ") {
            Mutability::Mutable
        } else {
            Mutability::Shared
        }
    }

    fn parenthesised_type(&mut self) -> Option<TyKind> {
        let start: &'a str = self.rest;
        self.expect("(")?;
        let types: Vec<Ty> = self.list(")", Self::ty)?;
        if self.eat(" is ") {
            self.item()?;
            return Some(TyKind::Other(self.since(start).into(), types));
        }
        match types.as_slice() {
            [inner] if !self.since(start).ends_with(",)") => Some(TyKind::clone(inner)),
            _ => Some(TyKind::Tuple(types)),
        }
    }

    fn sequence_type(&mut self) -> Option<TyKind> {
        self.expect("[")?;
        let element: Ty = self.ty()?;
        if self.eat("]") {
            return Some(TyKind::Slice(element));
        }
        self.expect("; ")?;
        let length: Option<u64> = self.item()?.parse().ok();
        self.expect("]")?;
        Some(TyKind::Array(element, length))
    }

    fn braced_type(&mut self) -> Option<TyKind> {
        let printed: &'a str = self.take(text::braces_length(self.rest)?)?;
        if !text::starts_closure_type(printed) {
            return Some(other(printed));
        }
        let key: Name = match self.index.closure(printed, self.body) {
            Some(body) => {
                let key: Name = self
                    .namer
                    .closure_key(self.index.headers[body].key.as_ref()?);
                self.closures.insert(key.clone(), body);
                key
            }
            None => self
                .foreign_closure_key(printed)
                .unwrap_or_else(|| format!("?{printed}").into()),
        };
        if printed.starts_with("{closure@") || printed.starts_with("{async closure@") {
            Some(TyKind::Closure(key))
        } else {
            Some(TyKind::Coroutine(key))
        }
    }

    fn foreign_closure_key(&mut self, printed: &'a str) -> Option<Name> {
        if self.index.prints_closure(printed) || printed.starts_with("{async closure") {
            return None;
        }
        let (path, mut numbers): (&'a str, Vec<u32>) =
            match printed.strip_prefix("{async fn body of ") {
                Some(function) => (function.strip_suffix("()}")?, vec![0]),
                None => (printed.split_once('@')?.1.strip_suffix('}')?, Vec::new()),
            };
        let mut path: Path<'a> = self.whole(path, Self::path)?;
        while let Some(number) = text::number_between(path.last()?.text, "{closure#", "}") {
            numbers.insert(0, number);
            path.pop();
        }
        self.namer
            .foreign_closure_key(&self.callee_from(&path)?, &numbers)
    }

    fn trait_object(&mut self) -> Option<TyKind> {
        let mut traits: Vec<TraitRef> = Vec::new();
        loop {
            if !self.eat_lifetime() {
                self.skip_binder()?;
                traits.push(self.trait_ref()?);
            }
            if !self.eat(" + ") {
                return Some(TyKind::Dyn(traits));
            }
        }
    }

    pub(super) fn trait_ref(&mut self) -> Option<TraitRef> {
        let path: Path<'a> = self.path()?;
        let mut args: Vec<Ty> = path.last()?.args.clone().unwrap_or_default();
        if self.eat("(") {
            args.push(Arc::new(TyKind::Tuple(self.list(")", Self::ty)?)));
            if self.eat(" -> ") {
                self.ty()?;
            }
        }
        Some(TraitRef {
            path: self.canonical(&path),
            args,
        })
    }

    /// A function pointer, or a function item: a signature and then `{path}`.
    fn function_type(&mut self) -> Option<TyKind> {
        // The result of a signature may be a signature, so the last path is this type's.
        let printed: &'a str = self.item()?;
        let Some(inner) = printed.strip_suffix('}') else {
            return Some(TyKind::FnPtr);
        };
        let path: Option<&'a str> = inner.match_indices(" {").find_map(|(at, _)| {
            let braces: &str = &printed[at + 1..];
            let is_path: bool = !inner[..at].ends_with("->")
                && !text::starts_closure_type(braces)
                && text::braces_length(braces) == Some(braces.len());
            is_path.then(|| &inner[at + 2..])
        });
        match path {
            Some(path) => self.whole(path, Self::callee).map(TyKind::FnDef),
            None => Some(TyKind::FnPtr),
        }
    }

    /// The type with this path, which was `printed`.
    pub(super) fn named_type(&mut self, path: &[PathSegment<'a>], printed: &str) -> Option<TyKind> {
        let args: Vec<Ty> = path.last()?.args.clone().unwrap_or_default();
        match path {
            [only] if only.args.is_none() => {
                if let Some(primitive) = primitive(only.text) {
                    return Some(primitive);
                }
                match only.text {
                    "true" | "false" => return Some(TyKind::Constant(only.text.into())),
                    "_" => return Some(other(only.text)),
                    _ => {}
                }
                if self.namer.is_parameter(only.text) {
                    return Some(TyKind::Param(only.text.into()));
                }
            }
            [first, _] => {
                if let Some((ty, bound)) = &first.qualifier {
                    let bound_args = bound.iter().flat_map(|bound| &bound.args);
                    let types = [ty].into_iter().chain(bound_args).chain(&args);
                    return Some(TyKind::Other(printed.into(), types.cloned().collect()));
                }
            }
            _ => {}
        }
        Some(TyKind::Adt(self.canonical(path), args))
    }

    pub(super) fn eat_lifetime(&mut self) -> bool {
        if !self.rest.starts_with('\'') || text::char_length(self.rest).is_some() {
            return false;
        }
        self.eat("'{erased}") || (self.eat("'") && self.identifier().is_some())
    }

    fn skip_binder(&mut self) -> Option<()> {
        if self.eat("for<") {
            self.rest = self.rest.split_once("> ")?.1;
        }
        Some(())
    }
}

pub fn primitive(name: &str) -> Option<TyKind> {
    let bits = || name.get(1..)?.parse::<u16>().ok();
    let signed: bool = name.starts_with('i');
    Some(match name {
        "bool" => TyKind::Bool,
        "char" => TyKind::Char,
        "str" => TyKind::Str,
        "usize" | "isize" => TyKind::Int(IntTy { signed, bits: None }),
        "u8" | "u16" | "u32" | "u64" | "u128" | "i8" | "i16" | "i32" | "i64" | "i128" => {
            let bits: Option<u16> = bits();
            TyKind::Int(IntTy { signed, bits })
        }
        "f16" | "f32" | "f64" | "f128" => TyKind::Float(bits()?),
        _ => return None,
    })
}

fn starts_function_type(text: &str) -> bool {
    ["fn(", "for<", "unsafe ", "extern \"", "#[target_feature"]
        .iter()
        .any(|start| text.starts_with(start))
}

fn other(text: &str) -> TyKind {
    TyKind::Other(text.into(), Vec::new())
}
