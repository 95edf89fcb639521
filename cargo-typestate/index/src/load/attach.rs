//! Pairs the bodies in MIR with the items of the source.
//!
//! A body's path names the modules and functions around it, but not its impl. So bodies and items
//! are grouped by that path. rustc prints the bodies of a group in the order of the expanded
//! source, and each such pair is confirmed by its signature.

use std::collections::BTreeMap;

use syn::{FnArg, ReceiverKind, ReturnType};
use typestate_mir::{BodyId, BodyKind, Header, Mutability, Name, Segment, Signature, Ty, TyKind};

use super::declare::body;
use super::functions::{Member, plain_entry};
use super::types::{Site, Types};
use crate::namer::{BodyNamer, PathCache};
use crate::names::{CrateId, DefinitionKind, Meaning, Names};
use crate::source::ItemKind;
use crate::tables::{Entry, Tables};
use crate::unify::{Fit, Unifier, unknown};
use crate::{FunctionId, FunctionKind};

/// Stands for any impl in a group's path.
const IMPL: &str = "{impl}";

/// The crate, whether the group is of functions, and the path.
type Key<'a> = (CrateId, bool, Vec<&'a str>);

#[derive(Default)]
struct Group<'a> {
    members: Vec<&'a Member<'a>>,
    bodies: Vec<BodyId>,
}

pub fn bodies(tables: &mut Tables, cache: &PathCache, types: &Types, members: &[Member]) {
    let mut owners: Vec<Vec<Option<FunctionId>>> = Vec::new();
    for bodies in &tables.crates {
        owners.push(vec![None; bodies.dump.headers().len()]);
    }
    for ((krate, ..), group) in groups(tables, members) {
        for (function, body) in pairs(tables, cache, types, &group) {
            owners[krate][body] = Some(function);
        }
    }
    for (krate, mut owners) in owners.into_iter().enumerate() {
        let functions = (0..owners.len()).map(|body| attach(tables, krate, body, &mut owners));
        tables.crates[krate].functions = functions.collect();
    }
}

fn groups<'a>(tables: &'a Tables, members: &'a [Member<'a>]) -> BTreeMap<Key<'a>, Group<'a>> {
    let mut groups: BTreeMap<Key, Group> = BTreeMap::new();
    for member in members
        .iter()
        .filter(|member| body(member.declared.item).is_some())
    {
        groups
            .entry(member_key(&tables.names, member))
            .or_default()
            .members
            .push(member);
    }
    for (krate, bodies) in tables.crates.iter().enumerate() {
        for (id, header) in bodies.dump.headers().iter().enumerate() {
            if let Some(group) = body_key(krate, header).and_then(|key| groups.get_mut(&key)) {
                group.bodies.push(id);
            }
        }
    }
    groups
}

fn member_key<'a>(names: &'a Names, member: &Member) -> Key<'a> {
    let definitions = names
        .ancestry(member.declared.definition)
        .map(|id| &names.definitions[id]);
    let mut path: Vec<&str> = definitions
        .filter(|definition| definition.parent.is_some())
        .map(|definition| match definition.kind {
            DefinitionKind::Impl => IMPL,
            _ => &definition.name,
        })
        .collect();
    path.reverse();
    let is_function: bool = matches!(member.declared.item.kind, ItemKind::Function { .. });
    (
        names.definitions[member.declared.definition].krate,
        is_function,
        path,
    )
}

fn body_key(krate: CrateId, header: &Header) -> Option<Key<'_>> {
    let is_item: bool = matches!(
        header.kind,
        BodyKind::Function | BodyKind::Const | BodyKind::Static
    ) && matches!(header.path.last(), Some(Segment::Name(_)));
    let path = header.path.iter().filter_map(|segment| match segment {
        Segment::Name(name) => Some(&**name),
        Segment::Impl(_) => Some(IMPL),
        _ => None,
    });
    is_item.then(|| (krate, header.kind == BodyKind::Function, path.collect()))
}

/// The pairs of a group that are beyond doubt.
fn pairs(
    tables: &Tables,
    cache: &PathCache,
    types: &Types,
    group: &Group,
) -> Vec<(FunctionId, BodyId)> {
    let fits = |member: &Member, body: BodyId| signatures_agree(tables, cache, types, member, body);
    let in_order = || group.members.iter().zip(&group.bodies);
    let count: usize = group.members.len();
    if count == group.bodies.len()
        && (count == 1 || in_order().all(|(member, body)| fits(member, *body)))
    {
        return in_order()
            .map(|(member, body)| (member.function, *body))
            .collect();
    }
    let mut claims: BTreeMap<BodyId, Vec<(FunctionId, usize)>> = BTreeMap::new();
    for member in &group.members {
        let bodies: Vec<BodyId> = group
            .bodies
            .iter()
            .copied()
            .filter(|body| fits(member, *body))
            .collect();
        for body in &bodies {
            claims
                .entry(*body)
                .or_default()
                .push((member.function, bodies.len()));
        }
    }
    let sole = |(body, claimants): (BodyId, Vec<(FunctionId, usize)>)| match claimants[..] {
        [(function, 1)] => Some((function, body)),
        _ => None,
    };
    claims.into_iter().filter_map(sole).collect()
}

/// Whether nothing in their types tells the item from the body.
fn signatures_agree(
    tables: &Tables,
    cache: &PathCache,
    types: &Types,
    member: &Member,
    body: BodyId,
) -> bool {
    let ItemKind::Function {
        signature: Some(written),
        ..
    } = &member.declared.item.kind
    else {
        return true;
    };
    let entry: &Entry = tables.entry(member.function);
    let namer: BodyNamer = BodyNamer::new(tables, cache, member.function);
    let Ok(Signature { args, result }) = tables.crates[entry.krate].dump.signature(body, &namer)
    else {
        return true;
    };
    let generics: Vec<Name> = [&entry.outer_generics[..], &entry.generics[..]].concat();
    let self_ty: Option<&Ty> = entry.function.self_ty.as_ref();
    let site: Site = types
        .at(&tables.names, member.declared.scope, &generics)
        .with_self(self_ty);
    let inputs = written
        .inputs
        .iter()
        .map(|input| input_type(site, self_ty, input));
    let output: Ty = match &written.output {
        _ if written.asyncness.is_some() => unknown(),
        ReturnType::Type(_, ty) => site.ty(ty),
        ReturnType::Default => TyKind::Tuple(Vec::new()).into(),
    };
    let mut unifier: Unifier = Unifier::cautious(tables);
    let mut pairs = inputs.zip(&args).chain([(output, &result)]);
    (written.inputs.len() == args.len() || written.variadic.is_some())
        && pairs.all(|(ours, theirs)| unifier.types(&ours, theirs) != Fit::Different)
}

fn input_type(site: Site, self_ty: Option<&Ty>, input: &FnArg) -> Ty {
    let self_ty: Ty = self_ty.cloned().unwrap_or_else(unknown);
    match input {
        FnArg::Typed(typed) => site.ty(&typed.ty),
        FnArg::Receiver(receiver) => match &receiver.kind {
            ReceiverKind::Value => self_ty,
            ReceiverKind::Reference(_, _, None) => TyKind::Ref(Mutability::Shared, self_ty).into(),
            ReceiverKind::Reference(..) => TyKind::Ref(Mutability::Mutable, self_ty).into(),
            ReceiverKind::Typed(_, ty) => site.ty(ty),
            _ => unknown(),
        },
    }
}

/// The function of a body; a new one unless an item owns it.
fn attach(
    tables: &mut Tables,
    krate: CrateId,
    body: BodyId,
    owners: &mut [Option<FunctionId>],
) -> FunctionId {
    let id: FunctionId = match owners[body] {
        Some(id) => id,
        None => {
            let header: Header = tables.crates[krate].dump.headers()[body].clone();
            let parent: Option<FunctionId> = header
                .parent
                .map(|parent| attach(tables, krate, parent, owners));
            add_unowned(tables, krate, &header, parent)
        }
    };
    owners[body] = Some(id);
    let span = tables.crates[krate].dump.headers()[body].span.clone();
    let entry: &mut Entry = tables.entry_mut(id);
    entry.body = Some(body);
    entry.function.span = entry.function.span.take().or(span);
    id
}

fn add_unowned(
    tables: &mut Tables,
    krate: CrateId,
    header: &Header,
    parent: Option<FunctionId>,
) -> FunctionId {
    let names = header.path.iter().filter_map(|segment| match segment {
        Segment::Name(name) => Some(&**name),
        _ => None,
    });
    let names: Vec<&str> = names.collect();
    let name: Name = names.last().copied().unwrap_or("_").into();
    let path: String = format!("{}::{}", tables.names.crates[krate].name, names.join("::"));
    let kind: FunctionKind = match (header.kind, parent) {
        (BodyKind::Closure, Some(parent)) => FunctionKind::Closure { parent },
        (BodyKind::Coroutine, Some(parent)) => FunctionKind::Coroutine { parent },
        (BodyKind::Constructor, _) => FunctionKind::Constructor,
        (BodyKind::Function | BodyKind::Closure | BodyKind::Coroutine, _) => FunctionKind::Ordinary,
        _ => FunctionKind::Constant,
    };
    let mut entry: Entry = plain_entry(name, path, kind, krate);
    if let Some(parent) = parent {
        inherit(&mut entry, tables.entry(parent));
    }
    let constructed: Option<(String, Vec<Name>)> = constructed(tables, krate, header, &names);
    let id: FunctionId = tables.add(entry);
    if let Some((path, generics)) = constructed {
        tables.constructors.insert(path, id);
        tables.entry_mut(id).generics = generics;
    }
    if let Some(key) = &header.key {
        tables.closures.insert(tables.closure_key(krate, key), id);
    }
    if let (Some(parent), Some(Segment::Closure(number))) = (parent, header.path.last()) {
        tables.nested_closures.insert((parent, *number), id);
    }
    id
}

fn inherit(entry: &mut Entry, parent: &Entry) {
    entry.definition = parent.definition;
    entry.outer_generics = [&parent.outer_generics[..], &parent.generics[..]].concat();
    entry.function.path.clone_from(&parent.function.path);
    entry.function.is_private = parent.function.is_private;
    entry.function.is_derived = parent.function.is_derived;
    entry.function.ordered.clone_from(&parent.function.ordered);
    entry.function.self_ty.clone_from(&parent.function.self_ty);
}

/// For a constructor: its canonical path, and the parameters of its type.
fn constructed(
    tables: &Tables,
    krate: CrateId,
    header: &Header,
    names: &[&str],
) -> Option<(String, Vec<Name>)> {
    let (last, holder) = names
        .split_last()
        .filter(|_| header.kind == BodyKind::Constructor)?;
    let adt = |names: &[&str]| {
        let Meaning { defined, .. } = tables.names.printed(krate, &names.join("::"));
        let mut own = defined.iter().map(|id| &tables.names.definitions[*id]);
        let only = own.find(|definition| definition.krate == krate)?;
        let is_sole = own.all(|definition| definition.krate != krate);
        tables.adts.get(&only.canonical).filter(|_| is_sole)
    };
    match adt(names) {
        Some(adt) => Some((adt.path.to_string(), adt.generics.clone())),
        None => adt(holder).map(|adt| (format!("{}::{last}", adt.path), adt.generics.clone())),
    }
}
