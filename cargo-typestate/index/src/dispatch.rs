//! Finds the function that a call runs.
//!
//! The program has compiled and its impls do not overlap, so an impl that fits and has no bounds
//! is the one. Bounds are not evaluated: where they decide, the answer is "one of these".

use typestate_mir::{Callee, Name, Owner, TraitRef, Ty, TyKind};

use crate::names::UNCERTAIN;
use crate::names::{DefinitionId, last_segment};
use crate::tables::{Impl, Tables};
use crate::unify::{Fit, Unifier, unknown};
use crate::{FunctionId, FunctionKind, Resolution, Substitution};

/// An impl that may apply.
struct Candidate<'a> {
    block: &'a Impl,
    fit: Fit,
    values: Substitution,
}

impl Resolution {
    pub(crate) fn body(&self) -> Option<FunctionId> {
        match self {
            Resolution::Body(id, _) => Some(*id),
            _ => None,
        }
    }
}

impl Tables {
    /// The function, with the values of the parameters of its impl or trait, but not of its own.
    pub fn select(&self, callee: &Callee) -> Resolution {
        match &callee.owner {
            Owner::Module(path) => self.free(path, &callee.name),
            Owner::Type(ty) => self.inherent(ty, &callee.name),
            Owner::Trait(ty, bound) => match self.through_trait(ty, bound, &callee.name) {
                Resolution::External => self.conversion(ty, bound),
                found => found,
            },
        }
    }

    /// The second part of an impl's key in `impls_by_head`.
    pub fn head(&self, ty: &Ty) -> Name {
        match &**ty {
            TyKind::Adt(path, _) if self.adts.contains_key(path) || path.starts_with(UNCERTAIN) => {
                last_segment(path).into()
            }
            _ => "".into(),
        }
    }

    fn free(&self, holder: &str, name: &str) -> Resolution {
        let holders: Vec<DefinitionId> = match holder.strip_prefix(UNCERTAIN) {
            Some(last) => {
                let namesakes = self
                    .holders
                    .iter()
                    .filter(|(path, _)| last_segment(path).split('#').next() == Some(last));
                namesakes
                    .flat_map(|(_, holders)| holders)
                    .copied()
                    .collect()
            }
            None => self.holders.get(holder).cloned().unwrap_or_default(),
        };
        let function = |id: DefinitionId| {
            let constructor = || {
                self.constructors
                    .get(&*self.names.definitions[id].canonical)
            };
            self.function_of.get(&id).or_else(constructor).copied()
        };
        let values = holders
            .into_iter()
            .flat_map(|holder| self.names.values_in(holder, name));
        let mut found: Vec<FunctionId> = values.filter_map(function).collect();
        found.sort_unstable();
        found.dedup();
        match found[..] {
            [only] if !holder.starts_with(UNCERTAIN) => Resolution::Body(only, Vec::new()),
            _ => one_of(found),
        }
    }

    fn inherent(&self, ty: &Ty, name: &Name) -> Resolution {
        if let TyKind::Adt(path, arguments) = &**ty
            && let Some(&variant) = self.constructors.get(&format!("{path}::{name}"))
        {
            return Resolution::Body(variant, self.bind(path, arguments, None));
        }
        let mut candidates: Vec<Candidate> = self.candidates(ty, None);
        candidates.retain(|candidate| candidate.block.members.contains_key(name));
        // An inherent impl of a type that is not ours would be in an external crate.
        let is_ours: bool = !self.head(ty).is_empty();
        candidates.retain(|candidate| is_ours || candidate.fit == Fit::Same);
        if candidates
            .iter()
            .any(|candidate| candidate.fit == Fit::Same)
        {
            candidates.retain(|candidate| candidate.fit == Fit::Same);
        }
        match &candidates[..] {
            [only] if !is_uncertain(ty) => {
                Resolution::Body(only.block.members[name], only.substitution(ty))
            }
            all => one_of(all.iter().map(|one| one.block.members[name]).collect()),
        }
    }

    fn through_trait(&self, ty: &Ty, bound: &TraitRef, name: &Name) -> Resolution {
        let declaration: Option<FunctionId> = self
            .traits
            .get(&bound.path)
            .and_then(|members| members.get(name).copied());
        let in_trait = || self.bind(&bound.path, &bound.args, Some(ty));
        let candidates: Vec<Candidate> = self.candidates(ty, Some(bound));
        let chosen: Option<&Candidate> = choose(&candidates, ty, bound, declaration.is_some())
            .filter(|it| !it.block.is_conditional || !self.may_have_blanket_impl(ty, bound));
        match (chosen, declaration) {
            (Some(chosen), _) if chosen.block.members.contains_key(name) => {
                Resolution::Body(chosen.block.members[name], chosen.substitution(ty))
            }
            (Some(_), Some(default)) if self.entry(default).body.is_some() => {
                Resolution::Body(default, in_trait())
            }
            (_, Some(declaration)) => Resolution::Virtual(declaration, in_trait()),
            (Some(_), None) => Resolution::External,
            (None, None) if bound.path.starts_with(UNCERTAIN) => {
                let is_method = |id: &FunctionId| {
                    let function: &crate::Function = &self.entry(*id).function;
                    function.name == *name
                        && matches!(function.kind, FunctionKind::TraitMethod { .. })
                };
                one_of(
                    self.function_of
                        .values()
                        .copied()
                        .filter(is_method)
                        .collect(),
                )
            }
            (None, None) => {
                let members = candidates
                    .iter()
                    .filter(|one| self.may_apply(one, ty, bound))
                    .filter_map(|one| one.block.members.get(name));
                one_of(members.copied().collect())
            }
        }
    }

    /// Whether the standard library may implement a trait for a type, through another that we implement.
    fn may_have_blanket_impl(&self, ty: &Ty, bound: &TraitRef) -> bool {
        let (path, args) = match &*bound.path {
            "std::string::ToString" => ("std::fmt::Display", Vec::new()),
            "std::borrow::ToOwned" => ("std::clone::Clone", Vec::new()),
            "std::iter::IntoIterator" => ("std::iter::Iterator", Vec::new()),
            "std::future::IntoFuture" => ("std::future::Future", Vec::new()),
            "std::convert::TryFrom" => ("std::convert::From", bound.args.clone()),
            _ => return false,
        };
        let base = TraitRef {
            path: path.into(),
            args,
        };
        let candidates = self.candidates(ty, Some(&base));
        candidates.iter().any(|it| it.fit <= Fit::Likely)
    }

    /// Whether an impl of an external trait, which was not chosen, must be reckoned with.
    fn may_apply(&self, candidate: &Candidate, ty: &Ty, bound: &TraitRef) -> bool {
        // By the orphan rule, each such impl names one of our types.
        let names_ours: bool = self.is_ours(ty) || bound.args.iter().any(|ty| self.is_ours(ty));
        // No impl for a particular type serves a parameter: a bound of the caller does.
        let is_parameter = |ty: &Ty| matches!(&**pointee(ty), TyKind::Param(_));
        let rests_on_bound: bool =
            candidate.fit > Fit::Likely && (is_generic(ty) || bound.args.iter().any(is_parameter));
        names_ours && !rests_on_bound && !is_reflexive_conversion(ty, bound)
    }

    fn is_ours(&self, ty: &Ty) -> bool {
        match &**pointee(ty) {
            TyKind::Dyn(bounds) => bounds
                .iter()
                .any(|one| self.parameters.contains_key(&one.path)),
            _ => !self.head(pointee(ty)).is_empty(),
        }
    }

    /// `Into` and `TryInto` are implemented by the standard library, through our `From` or `TryFrom`.
    fn conversion(&self, source: &Ty, bound: &TraitRef) -> Resolution {
        let (path, name): (&str, &str) = match &*bound.path {
            "std::convert::Into" => ("std::convert::From", "from"),
            "std::convert::TryInto" => ("std::convert::TryFrom", "try_from"),
            _ => return Resolution::External,
        };
        let reverse: TraitRef = TraitRef {
            path: path.into(),
            args: vec![source.clone()],
        };
        match bound
            .args
            .first()
            .map(|target| self.through_trait(target, &reverse, &name.into()))
        {
            Some(found @ Resolution::Body(..)) if !is_abstract(source) => found,
            Some(found @ Resolution::Ambiguous(_)) => found,
            _ => Resolution::External,
        }
    }

    fn candidates(&self, ty: &Ty, bound: Option<&TraitRef>) -> Vec<Candidate<'_>> {
        let of_trait: Name = bound.map_or("", |bound| last_segment(&bound.path)).into();
        let mut heads: Vec<Name> = vec![self.head(ty), "".into()];
        heads.dedup();
        let numbers = heads
            .into_iter()
            .filter_map(|head| self.impls_by_head.get(&(of_trait.clone(), head)));
        let fitted = numbers.flatten().map(|number| {
            let block: &Impl = &self.impls[*number];
            let mut unifier: Unifier = Unifier::new(self, &block.generics);
            let mut fit: Fit = unifier.types(&block.self_ty, ty);
            if let (Some(written), Some(actual)) = (&block.of_trait, bound) {
                fit = fit.max(unifier.traits((&block.self_ty, written), (ty, actual)));
            }
            let values: Substitution = unifier.values;
            if values
                .iter()
                .any(|(name, ty)| is_unsized(ty) && !block.unsized_generics.contains(name))
            {
                fit = Fit::Different;
            }
            Candidate { block, fit, values }
        });
        fitted
            .filter(|candidate| candidate.fit != Fit::Different)
            .collect()
    }
}

impl Candidate<'_> {
    fn substitution(&self, self_ty: &Ty) -> Substitution {
        let value = |name: &Name| {
            let found: Option<&(Name, Ty)> = self.values.iter().find(|(known, _)| known == name);
            found.cloned().unwrap_or_else(|| (name.clone(), unknown()))
        };
        let values = self.block.generics.iter().map(value);
        values.chain([("Self".into(), self_ty.clone())]).collect()
    }

    /// Whether its type is a parameter, perhaps behind something that other crates may fill too.
    fn is_blanket(&self) -> bool {
        is_generic(&self.block.self_ty)
    }
}

/// The impl that is sure to apply.
fn choose<'a, 'b>(
    candidates: &'a [Candidate<'b>],
    ty: &Ty,
    bound: &TraitRef,
    is_indexed_trait: bool,
) -> Option<&'a Candidate<'b>> {
    let is_certain = |one: &&Candidate| one.fit == Fit::Same && !one.block.is_conditional;
    let mut certain = candidates.iter().filter(is_certain);
    match (certain.next(), certain.next(), candidates) {
        // A parameter may stand for `str`, which a blanket impl can leave to one of its own.
        (Some(only), None, _) if !is_abstract(ty) || !only.is_blanket() => Some(only),
        (Some(only), None, [_]) => Some(only),
        (None, _, [only]) if only.fit <= Fit::Likely && !is_reflexive_conversion(ty, bound) => {
            let is_open: bool = only.is_blanket() && (is_abstract(ty) || !is_indexed_trait);
            (!is_open).then_some(only)
        }
        _ => None,
    }
}

/// Whether the type, behind any references and boxes, is one that only the caller knows.
fn is_abstract(ty: &Ty) -> bool {
    is_generic(ty) || matches!(&**pointee(ty), TyKind::Dyn(_))
}

fn is_generic(ty: &Ty) -> bool {
    matches!(&**pointee(ty), TyKind::Param(_) | TyKind::Other(..))
}

/// The type behind any references, boxes and pins.
fn pointee(ty: &Ty) -> &Ty {
    match &**ty {
        TyKind::Ref(_, inner) => pointee(inner),
        TyKind::Adt(path, arguments) if matches!(&**path, "std::boxed::Box" | "std::pin::Pin") => {
            arguments.first().map_or(ty, pointee)
        }
        _ => ty,
    }
}

fn is_uncertain(ty: &Ty) -> bool {
    matches!(&**ty, TyKind::Adt(path, _) if path.starts_with(UNCERTAIN))
}

fn is_unsized(ty: &Ty) -> bool {
    matches!(&**ty, TyKind::Str | TyKind::Slice(_) | TyKind::Dyn(_))
}

fn is_reflexive_conversion(ty: &Ty, bound: &TraitRef) -> bool {
    &*bound.path == "std::convert::From" && bound.args.first() == Some(ty)
}

fn one_of(mut functions: Vec<FunctionId>) -> Resolution {
    functions.sort_unstable();
    functions.dedup();
    if functions.is_empty() {
        Resolution::External
    } else {
        Resolution::Ambiguous(functions)
    }
}
