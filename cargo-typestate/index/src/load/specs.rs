//! Ties each spec to the item that its hidden function names in MIR.

use typestate_mir::{Callee, Constant, Name, Operand, Owner, Span, TerminatorKind, Ty, TyKind};

use super::functions::Member;
use crate::namer::{BodyNamer, PathCache};
use crate::names::{LOCAL, UNCERTAIN, last_segment};
use crate::source::markers::{EXTENSION_PREFIX, ExternFunction, Marker};
use crate::specs::Match;
use crate::tables::Tables;
use crate::{Adt, AdtKind, FunctionId, FunctionKind, Resolution, TypeAnnotations, Variant};

const SECOND: &str = "this item has a spec already";

/// The spec of a type, as its markers give it.
pub struct TypeSpec {
    pub subject: FunctionId,
    pub span: Span,
    pub annotations: TypeAnnotations,
}

pub fn link(tables: &mut Tables, cache: &PathCache, members: &[Member], mut types: Vec<TypeSpec>) {
    // Dependencies come first, so that a second spec is blamed on the crate that is being checked.
    types.sort_by_key(|spec| tables.entry(spec.subject).krate == LOCAL);
    for spec in types {
        let span = spec.span.clone();
        let outcome = add_type(tables, cache, spec);
        tables
            .specs
            .refused
            .extend(outcome.err().map(|reason| (span, reason)));
    }
    let mut members: Vec<&Member> = members.iter().collect();
    members.sort_by_key(|member| tables.entry(member.function).krate == LOCAL);
    for member in members {
        let of_trait = tables.entry(member.function).function.of_trait.as_ref();
        if let Some(name) = of_trait
            .map(|it| last_segment(&it.path))
            .filter(|it| it.starts_with(EXTENSION_PREFIX))
        {
            tables.specs.extensions.insert(name.into(), member.function);
        }
        for marker in &member.declared.item.markers {
            if let Marker::ExternFunction(spec) = marker {
                let outcome = add_function(tables, cache, member.function, spec);
                tables
                    .specs
                    .refused
                    .extend(outcome.err().map(|reason| (spec.span.span(), reason)));
            }
        }
    }
}

fn add_type(tables: &mut Tables, cache: &PathCache, spec: TypeSpec) -> Result<(), String> {
    tables.entry_mut(spec.subject).function.kind = FunctionKind::Host;
    let body = BodyNamer::read(tables, cache, spec.subject)?;
    let parameter = |ty: &Ty| match &**ty {
        TyKind::Param(name) => Some(name.clone()),
        _ => None,
    };
    let named = match body.locals.get(1).map(|local| &*local.ty) {
        Some(TyKind::Ref(_, ty)) if let TyKind::Adt(path, arguments) = &**ty => arguments
            .iter()
            .map(parameter)
            .collect::<Option<Vec<Name>>>()
            .map(|names| (path.clone(), names)),
        _ => None,
    };
    let (path, generics) =
        named.ok_or("it must name a struct or an enum, with all of its parameters")?;
    let krate = tables.entry(spec.subject).krate;
    if tables
        .adts
        .get(&path)
        .is_some_and(|adt| adt.annotations.is_some())
        || tables.specified_type(&path).is_some()
    {
        return Err(SECOND.to_owned());
    }
    if !applies(tables, krate, &path)? {
        return Ok(());
    }
    let variant = Variant {
        name: last_segment(&path).into(),
        discriminant: None,
        fields: Vec::new(),
    };
    tables.specs.types.push(Adt {
        path,
        kind: AdtKind::Struct,
        generics,
        variants: vec![variant],
        is_local: krate == LOCAL,
        is_public: true,
        span: Some(spec.span),
        destructor: None,
        derives: Vec::new(),
        annotations: Some(spec.annotations),
    });
    Ok(())
}

fn add_function(
    tables: &mut Tables,
    cache: &PathCache,
    id: FunctionId,
    spec: &ExternFunction,
) -> Result<(), String> {
    let function = &mut tables.entry_mut(id).function;
    function.contract.trusted = Some(spec.span.span());
    function.contract.is_spec = true;
    function.contract.restated.clone_from(&spec.restated);
    (function.name, function.declaration, function.is_private) =
        (spec.name.as_str().into(), None, false);
    let callee = real_callee(tables, cache, id)?;
    let (self_ty, of_trait, holder) = match &callee.owner {
        Owner::Module(path) => (None, None, path.clone()),
        Owner::Type(ty) | Owner::Trait(ty, _) => {
            let of_trait = match &callee.owner {
                Owner::Trait(_, bound) => Some(bound.clone()),
                _ => None,
            };
            let holder = match (&**ty, &of_trait) {
                (TyKind::Adt(path, _), _) => path.clone(),
                (_, Some(bound)) => bound.path.clone(),
                _ => ty.to_string().into(),
            };
            (Some(ty.clone()), of_trait, holder)
        }
    };
    let krate = tables.entry(id).krate;
    let function = &mut tables.entry_mut(id).function;
    (function.self_ty, function.of_trait) = (self_ty, of_trait);
    function.path = format!("{holder}::{}", callee.name);
    let overlaps = |(other, _): &(Callee, FunctionId)| {
        [(other, &callee), (&callee, other)]
            .iter()
            .any(|(a, b)| tables.match_call(a, b, &mut Vec::new()) == Match::Yes)
    };
    if tables
        .specs
        .functions
        .get(&callee.name)
        .is_some_and(|known| known.iter().any(overlaps))
    {
        return Err(SECOND.to_owned());
    }
    if let Resolution::Body(real, _) | Resolution::Virtual(real, _) = tables.select(&callee) {
        if tables.entry(real).krate == krate {
            return Err(OWN.to_owned());
        }
        let real = &tables.entry(real).function;
        let inherits = real
            .declaration
            .is_some_and(|id| !tables.entry(id).function.contract.is_empty());
        if inherits || !real.contract.is_empty() {
            return Err("this function has annotations of its own".to_owned());
        }
    }
    if applies(tables, krate, &holder)? {
        tables
            .specs
            .functions
            .entry(callee.name.clone())
            .or_default()
            .push((callee, id));
    }
    Ok(())
}

const OWN: &str = "this item is of the same crate, so the attributes go on its definition";

/// Whether the checked crate means by a path what the crate with the spec does. MIR prints all
/// versions of a crate alike.
fn applies(tables: &Tables, krate: usize, path: &str) -> Result<bool, String> {
    let name = path.split("::").next().unwrap_or(path);
    if *tables.names.crates[krate].canonical == *name {
        return Err(OWN.to_owned());
    }
    let versions = tables.names.externals_of(path);
    let seen_by = |user: usize| -> Vec<usize> {
        (0..versions.len())
            .filter(|at| versions.len() == 1 || tables.sees_external(user, versions[*at]))
            .collect()
    };
    let (meant, seen) = (seen_by(krate), seen_by(LOCAL));
    if path.starts_with(UNCERTAIN)
        || meant.len() > 1
        || (seen.len() > 1 && meant.iter().any(|it| seen.contains(it)))
    {
        return Err(format!(
            "rustc prints several different items as `{path}`, as it does for two versions of a crate"
        ));
    }
    Ok(seen.is_empty() || seen == meant)
}

/// The call that follows the mark. rustc lets an argument or the result be coerced, and the
/// formulas would then be about other types than the real ones.
fn real_callee(tables: &Tables, cache: &PathCache, id: FunctionId) -> Result<Callee, String> {
    let declared = BodyNamer::read(tables, cache, id)?;
    let future = tables
        .nested_closures
        .get(&(id, 0))
        .filter(|_| tables.entry(id).function.is_async);
    let body = future.map_or_else(
        || Ok(declared.clone()),
        |future| BodyNamer::read(tables, cache, *future),
    )?;
    let is_mark = |kind: &TerminatorKind| {
        direct_callee(kind).is_some_and(|callee| {
            callee.owner == Owner::Module("typestate".into()) && &*callee.name == "specified"
        })
    };
    let mark = body
        .blocks
        .iter()
        .position(|block| is_mark(&block.terminator.kind));
    let after = std::iter::successors(mark, |at| {
        body.blocks[*at]
            .terminator
            .kind
            .successors()
            .first()
            .copied()
    });
    let mut calls = after
        .skip(1)
        .take(body.blocks.len())
        .map(|at| &body.blocks[at].terminator.kind);
    let call = calls.find(|kind| direct_callee(kind).is_some());
    let (
        Some(TerminatorKind::Call {
            args, destination, ..
        }),
        Some(callee),
    ) = (call, call.and_then(direct_callee))
    else {
        return Err("it does not name a function".to_owned());
    };
    let is_declared = |(argument, local): (&Operand, &typestate_mir::LocalDecl)| matches!(argument, Operand::Copy(place) | Operand::Move(place) if body.type_of(place) == local.ty);
    let is_exact = args.len() == declared.arg_count
        && args.iter().zip(&declared.locals[1..]).all(is_declared)
        && (future.is_some() || body.type_of(destination) == declared.locals[0].ty)
        && (!callee.name.starts_with("deref") || callee.name == tables.entry(id).function.name);
    is_exact
        .then(|| callee.clone())
        .ok_or_else(|| "its signature is not exactly that of the real function".to_owned())
}

fn direct_callee(terminator: &TerminatorKind) -> Option<&Callee> {
    match terminator {
        TerminatorKind::Call {
            function: Operand::Constant(Constant::Function(callee)),
            ..
        } => Some(callee),
        _ => None,
    }
}
