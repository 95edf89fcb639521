//! The names of the uninterpreted functions that stand for generic items.
//!
//! Equal names mean one function, so a name must tell any two instances apart. A type's text does
//! not: it drops modules, and the same words can be written for different anonymous types.

use typestate_mir::{Ty, TyKind};

use crate::analysis::selection::outermost;
use crate::exec::Executor;
use crate::types::family;
use crate::value::Value;

impl Executor<'_> {
    /// A name for `item` at these types, to be applied to `args`. Where a type is not known
    /// exactly, the name is new, so that nothing is known to give the same result.
    pub fn symbol_name(&mut self, item: &str, types: &[Ty], args: &[Value]) -> String {
        let mut names: Vec<String> = Vec::new();
        for ty in types {
            let number: usize = match self.is_told_apart(ty, args) {
                true => self.constants.number_of(ty),
                false => self.constants.new_number(ty),
            };
            names.push(match number {
                0 => ty.to_string(),
                _ => format!("{ty}#{number}"),
            });
        }
        format!("{item}<{}>", names.join(", "))
    }

    /// An argument of an inexact type tells the instances apart itself: no value has two types.
    fn is_told_apart(&self, ty: &Ty, args: &[Value]) -> bool {
        let is_in_argument = |part: &Ty| {
            args.iter()
                .any(|arg| family::has_part(&arg.ty(), &|other| other == part))
        };
        let mut is_exact: bool = true;
        ty.visit(&mut |part| {
            is_exact &= self.is_exact(part) || is_in_argument(&part.clone().into());
        });
        is_exact
    }

    /// Whether equal descriptions of this kind, with exact parts, are of one type.
    fn is_exact(&self, ty: &TyKind) -> bool {
        match ty {
            TyKind::Bool
            | TyKind::Char
            | TyKind::Int(_)
            | TyKind::Float(_)
            | TyKind::Str
            | TyKind::Never
            | TyKind::Tuple(_)
            | TyKind::Array(_, Some(_))
            | TyKind::Slice(_)
            | TyKind::Ref(..)
            | TyKind::RawPtr(..)
            | TyKind::Dyn(_)
            | TyKind::Constant(_)
            | TyKind::FnDef(_) => true,
            TyKind::Adt(path, _) => !path.starts_with(typestate_index::UNCERTAIN),
            TyKind::Param(name) => !name.starts_with("impl ") || self.times_in_signature(ty) == 1,
            TyKind::Other(..) => family::associated_name(ty).is_some(),
            TyKind::Array(_, None) | TyKind::Closure(_) | TyKind::Coroutine(_) | TyKind::FnPtr => {
                false
            }
        }
    }

    /// How often a type is written in the parameters of the function being checked.
    fn times_in_signature(&self, ty: &TyKind) -> usize {
        let root = self.root_function().map(|id| outermost(self.program, id));
        let Some(body) = root.and_then(|id| self.program.body(id).ok()) else {
            return 0;
        };
        let mut count: usize = 0;
        for parameter in &body.locals[1..=body.arg_count] {
            parameter
                .ty
                .visit(&mut |part| count += usize::from(part == ty));
        }
        count
    }
}

impl super::Constants {
    fn number_of(&mut self, ty: &Ty) -> usize {
        let namesakes = self.types.entry(ty.to_string()).or_default();
        let known = namesakes
            .iter()
            .position(|other| other.as_ref() == Some(ty));
        known.unwrap_or_else(|| {
            namesakes.push(Some(ty.clone()));
            namesakes.len() - 1
        })
    }

    fn new_number(&mut self, ty: &Ty) -> usize {
        let namesakes = self.types.entry(ty.to_string()).or_default();
        namesakes.push(None);
        namesakes.len() - 1
    }
}
