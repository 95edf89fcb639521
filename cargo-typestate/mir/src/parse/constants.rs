//! Constants.

use std::sync::Arc;

use super::Parser;
use super::paths::{Path, PathSegment};
use super::types::primitive;
use crate::{Callee, Constant, IntTy, LocalDecl, Operand, Owner, Rvalue, Ty, TyKind, text};

/// `const { .. }` blocks are numbered among the promoted constants, from here on.
pub const FIRST_INLINE_CONSTANT: usize = 1 << 24;

impl<'a> Parser<'a> {
    /// The constant that is all of `printed`.
    pub(super) fn constant(&mut self, printed: &'a str) -> Operand {
        if let Some(literal) = literal(printed) {
            return Operand::Constant(literal);
        }
        self.whole(printed, |parser| parser.nested(Self::compound_constant))
            .unwrap_or(Operand::Constant(Constant::Other(None)))
    }

    fn compound_constant(&mut self) -> Option<Operand> {
        if self.eat("ZeroSized: ") {
            let ty: Ty = self.ty()?;
            return Some(Operand::Constant(match &*ty {
                TyKind::FnDef(callee) => Constant::Function(callee.clone()),
                _ => Constant::ZeroSized(ty),
            }));
        }
        if self.eat("{alloc") {
            let allocation: &str;
            (allocation, self.rest) = self.rest.split_once(": ")?;
            let ty: Ty = self.ty()?;
            self.expect("}")?;
            let number: &str = &allocation[..text::digits_length(allocation)];
            let statics = self.index.statics.get(&self.body);
            return Some(Operand::Constant(
                match statics.and_then(|statics| statics.get(number)) {
                    Some(name) => Constant::Static(name.clone(), ty),
                    None => Constant::Other(Some(ty)),
                },
            ));
        }
        if self
            .rest
            .starts_with(|first: char| first.is_ascii_digit() || first == '{')
        {
            return None;
        }
        let path: Path<'a> = self.path()?;
        let last: &str = path.last()?.text;
        let promoted: Option<usize> = text::number_between(last, "promoted[", "]").or_else(|| {
            text::number_between::<usize>(last, "{constant#", "}")?
                .checked_add(FIRST_INLINE_CONSTANT)
        });
        // The expression after a variant's `=` is named like an inline constant.
        let is_discriminant: bool = last.starts_with('{')
            && path.len() > 2
            && path[path.len() - 2].text.starts_with(char::is_uppercase);
        if is_discriminant {
            return Some(Operand::Constant(Constant::Item(self.callee_from(&path)?)));
        }
        if let Some(number) = promoted {
            return Some(Operand::Constant(Constant::Promoted(number)));
        }
        if !self.rest.is_empty() || self.depth > 1 || self.is_noted_as_value(&path) {
            return self.struct_or_variant(&path);
        }
        let mut item: Callee = self.callee_from(&path)?;
        if path.len() == 1 && self.namer.is_parameter(last) {
            item.owner = Owner::Type(Arc::new(TyKind::Param(item.name.clone())));
        }
        Some(Operand::Constant(
            integer_limit(&item).unwrap_or(Constant::Item(item)),
        ))
    }

    /// Whether `path` is a unit struct or variant, and not a named constant. The notes give the
    /// type of each constant in the line, and say which of them are still to be evaluated.
    fn is_noted_as_value(&self, path: &[PathSegment<'a>]) -> bool {
        let Some(last) = path.last() else {
            return false;
        };
        let mut has_value: bool = false;
        for note in self.notes.lines() {
            let Some((ty, value)) = note
                .split_once("+ const_: Const { ty: ")
                .and_then(|(_, constant)| constant.split_once(", val: "))
            else {
                continue;
            };
            if !value.contains("Unevaluated(") {
                let name: Option<&str> = ty.split('<').next().and_then(|ty| ty.rsplit("::").next());
                has_value |= path
                    .iter()
                    .rev()
                    .take(2)
                    .any(|segment| Some(segment.text) == name);
            } else if value.contains(last.text) {
                return false;
            }
        }
        has_value
    }

    /// Builds the value in a fresh local.
    fn struct_or_variant(&mut self, path: &[PathSegment<'a>]) -> Option<Operand> {
        let field = |parser: &mut Self| parser.item().map(|printed| parser.constant(printed));
        let fields: Vec<Operand> = if self.eat("(") {
            self.list(")", field)?
        } else if self.eat(" {{ ") {
            self.list(" }}", |parser| {
                parser.identifier()?;
                parser.expect(": ")?;
                field(parser)
            })?
        } else {
            Vec::new()
        };
        let callee: Callee = self.callee_from(path)?;
        if !self.rest.is_empty() {
            return None;
        }
        if let Some(limit) = integer_limit(&callee) {
            return Some(Operand::Constant(limit));
        }
        let ty: Ty = match callee.owner {
            Owner::Type(ty) if matches!(*ty, TyKind::Adt(..)) => ty,
            Owner::Module(_) => Arc::new(TyKind::Adt(self.canonical(path), callee.args)),
            _ => return None,
        };
        let local: usize = self.locals.len();
        self.locals.push(LocalDecl::of(ty));
        let variant = Some(callee.name);
        self.pending
            .push((local, Rvalue::Aggregate { variant, fields }));
        Some(Operand::Move(local.into()))
    }
}

fn literal(printed: &str) -> Option<Constant> {
    match printed {
        "true" => return Some(Constant::Bool(true)),
        "false" => return Some(Constant::Bool(false)),
        "()" => return Some(Constant::ZeroSized(Arc::new(TyKind::Tuple(Vec::new())))),
        _ => {}
    }
    if let Some(quoted) = printed.strip_prefix('"') {
        return Some(Constant::Str(quoted.strip_suffix('"')?.into()));
    }
    if let Some(quoted) = printed.strip_prefix('\'') {
        let letter: char = unescape(quoted.strip_suffix('\'')?)?;
        return Some(integer(false, letter.into(), TyKind::Char));
    }
    let unsigned: &str = printed.strip_prefix('-').unwrap_or(printed);
    let (digits, suffix) = unsigned.split_at(text::digits_length(unsigned));
    let magnitude: Option<u128> = digits.parse().ok();
    match (magnitude, suffix.strip_prefix('_').and_then(primitive)) {
        (Some(magnitude), Some(ty @ TyKind::Int(_))) => {
            Some(integer(printed.starts_with('-'), magnitude, ty))
        }
        _ if digits.is_empty() => None,
        _ => {
            let float: TyKind = primitive(&suffix[suffix.rfind('f')?..])?;
            Some(Constant::Other(Some(Arc::new(float))))
        }
    }
}

fn unescape(quoted: &str) -> Option<char> {
    match quoted.strip_prefix('\\') {
        None => quoted.parse().ok(),
        Some("n") => Some('\n'),
        Some("r") => Some('\r'),
        Some("t") => Some('\t'),
        Some("0") => Some('\0'),
        Some(escaped @ ("\\" | "'" | "\"")) => escaped.parse().ok(),
        Some(escaped) => {
            let digits: &str = escaped.strip_prefix("u{")?.strip_suffix('}')?;
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)
        }
    }
}

/// `MIN`, `MAX` or `BITS` of an integer type, also in the old form `std::u8::MAX`.
fn integer_limit(item: &Callee) -> Option<Constant> {
    let ty: TyKind = match &item.owner {
        Owner::Type(ty) => TyKind::clone(ty),
        Owner::Module(path) => primitive(path.strip_prefix("std::")?)?,
        Owner::Trait(..) => return None,
    };
    let TyKind::Int(IntTy { signed, bits }) = ty else {
        return None;
    };
    Some(match (&*item.name, bits) {
        ("MIN", _) if !signed => integer(false, 0, ty),
        ("MIN", Some(bits)) => integer(true, 1 << (bits - 1), ty),
        ("MAX", Some(bits)) => integer(false, u128::MAX >> (128 - bits + u16::from(signed)), ty),
        ("BITS", Some(bits)) => integer(false, bits.into(), primitive("u32")?),
        _ => Constant::Item(Callee {
            owner: Owner::Type(Arc::new(ty)),
            ..item.clone()
        }),
    })
}

fn integer(negative: bool, magnitude: u128, ty: TyKind) -> Constant {
    Constant::Int {
        negative,
        magnitude,
        ty: Arc::new(ty),
    }
}
