//! Types and callees as messages show them: short, without module paths.

use std::fmt::{Display, Formatter, Result};

use crate::{Callee, IntTy, Mutability, Owner, Span, TraitRef, Ty, TyKind};

impl Display for TyKind {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match self {
            TyKind::Bool => out.write_str("bool"),
            TyKind::Char => out.write_str("char"),
            TyKind::Int(int) => int.fmt(out),
            TyKind::Float(bits) => write!(out, "f{bits}"),
            TyKind::Str => out.write_str("str"),
            TyKind::Never => out.write_str("!"),
            TyKind::Tuple(types) if types.len() == 1 => write!(out, "({},)", types[0]),
            TyKind::Tuple(types) => write!(out, "({})", Separated(types, ", ")),
            TyKind::Array(element, Some(length)) => write!(out, "[{element}; {length}]"),
            TyKind::Array(element, None) => write!(out, "[{element}; _]"),
            TyKind::Slice(element) => write!(out, "[{element}]"),
            TyKind::Ref(Mutability::Shared, to) => write!(out, "&{to}"),
            TyKind::Ref(Mutability::Mutable, to) => write!(out, "&mut {to}"),
            TyKind::RawPtr(Mutability::Shared, to) => write!(out, "*const {to}"),
            TyKind::RawPtr(Mutability::Mutable, to) => write!(out, "*mut {to}"),
            TyKind::Adt(path, args) => write_generic(out, path, args),
            TyKind::Param(text) | TyKind::Other(text, _) => write_without_modules(out, text),
            TyKind::Constant(text) => out.write_str(text.rsplit("::").next().unwrap_or(text)),
            TyKind::Closure(_) => out.write_str("{closure}"),
            TyKind::Coroutine(_) => out.write_str("{future}"),
            TyKind::FnDef(callee) => write!(out, "fn {callee}"),
            TyKind::FnPtr => out.write_str("fn(..)"),
            TyKind::Dyn(traits) => write!(out, "dyn {}", Separated(traits, " + ")),
        }
    }
}

impl Display for IntTy {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        let sign: char = if self.signed { 'i' } else { 'u' };
        match self.bits {
            Some(bits) => write!(out, "{sign}{bits}"),
            None => write!(out, "{sign}size"),
        }
    }
}

impl Display for TraitRef {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write_generic(out, &self.path, &self.args)
    }
}

impl Display for Callee {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        match &self.owner {
            Owner::Module(_) => out.write_str(&self.name),
            Owner::Type(ty) => write!(out, "{ty}::{}", self.name),
            Owner::Trait(ty, bound) => write!(out, "<{ty} as {bound}>::{}", self.name),
        }
    }
}

impl Display for Span {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        write!(
            out,
            "{}:{}:{}",
            self.file, self.start.line, self.start.column
        )
    }
}

struct Separated<'a, T>(&'a [T], &'a str);

impl<T: Display> Display for Separated<'_, T> {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        for (index, item) in self.0.iter().enumerate() {
            let separator: &str = if index == 0 { "" } else { self.1 };
            write!(out, "{separator}{item}")?;
        }
        Ok(())
    }
}

fn write_generic(out: &mut Formatter<'_>, path: &str, args: &[Ty]) -> Result {
    out.write_str(path.rsplit("::").next().unwrap_or(path))?;
    if args.is_empty() {
        return Ok(());
    }
    write!(out, "<{}>", Separated(args, ", "))
}

/// Writes `text` without any identifier that is followed by `::`.
fn write_without_modules(out: &mut Formatter<'_>, text: &str) -> Result {
    for piece in text.split_inclusive("::") {
        let kept: &str = match piece.strip_suffix("::") {
            Some(path) if !path.ends_with(['>', '}']) => {
                path.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_')
            }
            _ => piece,
        };
        out.write_str(kept)?;
    }
    Ok(())
}
