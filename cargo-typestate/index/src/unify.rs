//! Whether a type written in the source, with its parameters, fits a type in MIR.

use typestate_mir::{Name, TraitRef, Ty, TyKind, substitute};

use crate::Substitution;
use crate::names::UNCERTAIN;
use crate::names::last_segment;
use crate::names::standard::is_std;
use crate::tables::Tables;

/// How well two types agree. A whole is as bad as its worst part.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Same,
    /// They differ only in paths to external items of one name, which re-exports explain.
    Likely,
    /// It depends on a parameter, a projection or an external alias.
    Possible,
    Different,
}

pub struct Unifier<'a> {
    tables: &'a Tables,
    variables: &'a [Name],
    /// Whether a path into the standard library may be an alias too.
    doubts_std: bool,
    /// What the variables have been found to be.
    pub values: Substitution,
}

impl Tables {
    /// The parameters of an indexed type or trait with their values. MIR leaves out defaults.
    pub fn bind(&self, path: &str, arguments: &[Ty], self_ty: Option<&Ty>) -> Substitution {
        let mut values: Substitution = self_ty
            .map(|ty| ("Self".into(), ty.clone()))
            .into_iter()
            .collect();
        for (index, parameter) in self.parameters.get(path).into_iter().flatten().enumerate() {
            let default = || parameter.default.as_ref().map(|ty| substitute(ty, &values));
            let value: Ty = arguments
                .get(index)
                .cloned()
                .or_else(default)
                .unwrap_or_else(unknown);
            values.push((parameter.name.clone(), value));
        }
        values
    }
}

/// A type of which nothing is known.
pub fn unknown() -> Ty {
    TyKind::Other("_".into(), Vec::new()).into()
}

impl<'a> Unifier<'a> {
    pub fn new(tables: &'a Tables, variables: &'a [Name]) -> Unifier<'a> {
        Unifier {
            tables,
            variables,
            doubts_std: false,
            values: Vec::new(),
        }
    }

    /// One without variables, which trusts no external name, for types that should be equal.
    pub fn cautious(tables: &'a Tables) -> Unifier<'a> {
        Unifier {
            doubts_std: true,
            ..Unifier::new(tables, &[])
        }
    }

    pub fn types(&mut self, written: &Ty, actual: &Ty) -> Fit {
        use TyKind::*;
        match (&**written, &**actual) {
            (Param(name), _) if self.variables.contains(name) => self.variable(name, actual),
            (Constant(a), Constant(b)) if a == b || (is_literal(a) && is_literal(b)) => {
                same_if(a == b)
            }
            // MIR prints `u8::MAX` for 255, and the source names a constant like a type.
            (Constant(_), _) | (Adt(..), Constant(_)) => Fit::Possible,
            (Param(a), Param(b)) if a == b => Fit::Same,
            (_, Param(name)) if self.is_built_from(written, name) => Fit::Different,
            (Param(_) | Other(..), _) | (_, Param(_) | Other(..)) => Fit::Possible,
            (Adt(a, ours), Adt(b, theirs)) => self.adts(a, ours, b, theirs),
            (Adt(alias, _), _) if self.may_be_alias(alias) => Fit::Possible,
            (Tuple(a), Tuple(b)) if a.len() == b.len() => self.lists(a, b),
            (Array(_, Some(a)), Array(_, Some(b))) if a != b => Fit::Different,
            (Array(a, Some(_)), Array(b, None)) => self.types(a, b).max(Fit::Possible),
            (Array(a, _), Array(b, _)) | (Slice(a), Slice(b)) => self.types(a, b),
            (Ref(m, a), Ref(n, b)) | (RawPtr(m, a), RawPtr(n, b)) if m == n => self.types(a, b),
            (Dyn(a), Dyn(b)) => self.objects(a, b),
            // Their signatures are not kept.
            (FnPtr, FnPtr) => Fit::Likely,
            (a, b) => same_if(a == b),
        }
    }

    /// Compares two traits as they apply to these types.
    pub fn traits(&mut self, written: (&Ty, &TraitRef), actual: (&Ty, &TraitRef)) -> Fit {
        let (ours, theirs) = (written.1, actual.1);
        let fit: Fit = match self.paths(&ours.path, &theirs.path) {
            Fit::Different => return Fit::Different,
            Fit::Possible if is_std(&ours.path) && is_std(&theirs.path) => {
                match last_segment(&ours.path) {
                    // Those of `fmt` and of `io`.
                    "Write" => return Fit::Different,
                    // Each platform has its own.
                    name if name.ends_with("Ext") => Fit::Possible,
                    // No other two standard traits share a name, so this is a re-export.
                    _ => Fit::Same,
                }
            }
            fit => fit,
        };
        let count: usize = ours.args.len().max(theirs.args.len());
        let complete = |(self_ty, bound): (&Ty, &TraitRef)| -> Vec<Ty> {
            if self.tables.traits.contains_key(&bound.path) {
                let values = self
                    .tables
                    .bind(&bound.path, &bound.args, Some(self_ty))
                    .into_iter();
                return values.skip(1).map(|(_, ty)| ty).collect();
            }
            // The standard traits' one default is `Rhs = Self`.
            let default: Ty = if is_std(&bound.path) {
                self_ty.clone()
            } else {
                unknown()
            };
            bound
                .args
                .iter()
                .cloned()
                .chain(std::iter::repeat(default))
                .take(count)
                .collect()
        };
        let (ours, theirs) = (complete(written), complete(actual));
        fit.max(self.lists(&ours, &theirs))
    }

    fn variable(&mut self, name: &Name, actual: &Ty) -> Fit {
        match self.values.iter().find(|(known, _)| known == name) {
            Some((_, value)) if value == actual => Fit::Same,
            Some((_, value)) => Unifier::new(self.tables, &[]).types(value, actual),
            None => {
                self.values.push((name.clone(), actual.clone()));
                Fit::Same
            }
        }
    }

    fn adts(&mut self, written: &Name, ours: &[Ty], actual: &Name, theirs: &[Ty]) -> Fit {
        let fit: Fit = self.paths(written, actual);
        if fit == Fit::Different && self.may_be_alias(written) && !self.is_indexed(actual) {
            return Fit::Possible;
        }
        if fit >= Fit::Possible {
            return fit;
        }
        if self.tables.adts.contains_key(written) {
            let complete = |arguments: &[Ty]| -> Vec<Ty> {
                let values = self.tables.bind(written, arguments, None).into_iter();
                values.map(|(_, ty)| ty).collect()
            };
            let (ours, theirs) = (complete(ours), complete(theirs));
            return self.lists(&ours, &theirs);
        }
        // MIR prints an argument only if it is not the default, while the source may spell it out.
        let is_variable =
            |ty: &Ty| matches!(&**ty, TyKind::Param(name) if self.variables.contains(name));
        let surplus: Fit = match ours.get(theirs.len()..) {
            Some(extra) if extra.iter().all(is_variable) => Fit::Same,
            Some(_) => Fit::Likely,
            None => Fit::Possible,
        };
        let arguments: Fit = self.lists(ours, theirs);
        match fit {
            Fit::Likely if arguments == Fit::Different && ours.len() != theirs.len() => {
                Fit::Possible
            }
            _ => fit.max(surplus).max(arguments),
        }
    }

    fn paths(&self, written: &str, actual: &str) -> Fit {
        if written == actual && !actual.starts_with(UNCERTAIN) {
            Fit::Same
        } else if last_segment(written) != last_segment(actual) {
            Fit::Different
        } else if actual.starts_with(UNCERTAIN) || (is_std(written) && is_std(actual)) {
            Fit::Possible
        } else if self.is_indexed(written) || self.is_indexed(actual) {
            Fit::Different
        } else {
            Fit::Likely
        }
    }

    fn objects(&mut self, written: &[TraitRef], actual: &[TraitRef]) -> Fit {
        if written.len() != actual.len() {
            return Fit::Different;
        }
        let mut fit: Fit = Fit::Same;
        for ours in written {
            let is_named =
                |theirs: &&TraitRef| last_segment(&theirs.path) == last_segment(&ours.path);
            let Some(theirs) = actual.iter().find(is_named) else {
                return Fit::Different;
            };
            fit = fit.max(self.paths(&ours.path, &theirs.path));
            fit = fit.max(self.lists(&ours.args, &theirs.args));
        }
        fit
    }

    fn lists(&mut self, written: &[Ty], actual: &[Ty]) -> Fit {
        let fits = written
            .iter()
            .zip(actual)
            .map(|(ours, theirs)| self.types(ours, theirs));
        fits.max().unwrap_or(Fit::Same)
    }

    /// Whether a proper part of `written` is known to be this parameter, which it then cannot equal.
    fn is_built_from(&self, written: &Ty, parameter: &Name) -> bool {
        let holds = |part: &Ty| match &**part {
            TyKind::Param(name) => self.values.iter().any(|(variable, value)| {
                variable == name && matches!(&**value, TyKind::Param(bound) if bound == parameter)
            }),
            _ => self.is_built_from(part, parameter),
        };
        match &**written {
            TyKind::Ref(_, part) | TyKind::Slice(part) | TyKind::Array(part, _) => holds(part),
            TyKind::Tuple(parts) => parts.iter().any(holds),
            TyKind::Adt(path, parts) => !self.may_be_alias(path) && parts.iter().any(holds),
            _ => false,
        }
    }

    fn is_indexed(&self, path: &str) -> bool {
        self.tables.parameters.contains_key(path)
    }

    fn may_be_alias(&self, path: &str) -> bool {
        (self.doubts_std || !is_std(path)) && !self.is_indexed(path)
    }
}

fn same_if(is_same: bool) -> Fit {
    if is_same { Fit::Same } else { Fit::Different }
}

/// Whether the text of a const argument is its value.
fn is_literal(text: &str) -> bool {
    text.parse::<i128>().is_ok() || text.parse::<bool>().is_ok()
}
