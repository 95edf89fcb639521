//! What types are made of.

mod bounds;
mod equality;
pub mod family;
mod foreign;
pub mod forwarding;
pub mod impls;
mod layout;
pub mod library;
pub mod releases;
pub mod states;

use std::hash::Hash;
use std::sync::{Arc, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_index::{Adt, AdtKind, Program, Substitution, TypeAnnotations};
use typestate_mir::{Mutability, Name, Ty, TyKind, substitute};

pub use layout::Layout;
pub use states::StateTable;

use family::Family;
use impls::Impls;
use layout::{VariantLayout, library_layout};

/// Only a recursive type whose arguments grow has more instances in it than this.
const INSTANCES: usize = 500;

pub struct Types<'a> {
    program: &'a Program,
    pointer_bits: u16,
    has_owners: bool,
    impls: Impls,
    coercions: std::sync::OnceLock<Vec<(Ty, Ty)>>,
    lawful: RwLock<FxHashMap<Ty, bool>>,
    associates: RwLock<FxHashMap<Ty, Vec<(Name, Ty)>>>,
    contents: RwLock<FxHashMap<Ty, Contents>>,
    layouts: RwLock<FxHashMap<Ty, Option<Arc<Layout>>>>,
    taken_apart: std::sync::OnceLock<FxHashSet<Name>>,
    compared: RwLock<FxHashMap<Name, Option<Arc<[usize]>>>>,
}

/// What a value of a type may hold, at any depth.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contents {
    /// An annotated value, also behind a reference.
    pub annotated: bool,
    /// An owned value with `drop_in`.
    pub unfinished: bool,
    /// The same, or one behind a `&mut` or a guard.
    pub reaches_unfinished: bool,
    /// An owned value whose `Drop` impl can be read.
    pub destructor: bool,
    /// A `&mut` or a guard that can be written through.
    pub borrow: bool,
    /// An owned guard of a lock.
    pub guard: bool,
    pub raw_pointer: bool,
    /// A pointer of any kind.
    pub address: bool,
    /// Something whose `==` does not compare just what it holds.
    pub custom_eq: bool,
    /// Something that can be compared although it has states or sets that `==` does not see.
    pub hidden_state: bool,
    /// A type whose definition cannot be read, and that is not the standard library's.
    pub foreign: bool,
    /// A type whose definition cannot be read, and that has no model.
    pub unread: bool,
    pub float: bool,
    /// A function pointer, a closure or a trait object.
    pub code: bool,
    pub custom_clone: bool,
    /// Something that can change behind `&`.
    pub cell: bool,
}

/// How a part of a value is held.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Hold {
    Owned,
    Borrowed,
    Shared,
}

/// What a search through a type has entered.
#[derive(Default)]
struct Seen<'a> {
    definitions: FxHashSet<(&'a str, Hold)>,
    /// The types that were entered with their arguments, since associated types depend on those.
    instances: FxHashSet<(Ty, Hold)>,
}

impl<'a> Types<'a> {
    pub fn new(program: &'a Program, pointer_bits: u16) -> Types<'a> {
        Types {
            program,
            pointer_bits,
            has_owners: program.adts().flat_map(|adt| &adt.annotations).any(|it| {
                !it.balances.is_empty()
                    || it.invariants.iter().any(|clause| !clause.cells.is_empty())
            }),
            impls: Impls::new(program),
            coercions: Default::default(),
            lawful: RwLock::default(),
            associates: RwLock::default(),
            contents: RwLock::default(),
            layouts: RwLock::default(),
            taken_apart: Default::default(),
            compared: RwLock::default(),
        }
    }

    /// Whether any formula has the form `inside(..)`.
    pub fn has_owners(&self) -> bool {
        self.has_owners
    }

    pub fn impls(&self) -> &Impls {
        &self.impls
    }

    pub fn adt(&self, ty: &Ty) -> Option<&'a Adt> {
        self.program.adt(family::path_of(ty)?)
    }

    pub fn annotations(&self, ty: &Ty) -> Option<&'a TypeAnnotations> {
        self.annotated(ty)?.annotations.as_ref()
    }

    /// What holds the type's annotations: its spec, or else its definition.
    pub fn annotated(&self, ty: &Ty) -> Option<&'a Adt> {
        self.specified(ty).or_else(|| self.adt(ty))
    }

    /// The type's `extern_spec!`. A family's values have no room for states.
    pub fn specified(&self, ty: &Ty) -> Option<&'a Adt> {
        self.program
            .specified_type(family::path_of(ty)?)
            .filter(|_| Family::of(ty) == Family::Other)
    }

    /// The values of the parameters of a struct or an enum.
    pub fn substitution(&self, ty: &Ty) -> Substitution {
        self.program.type_arguments(ty)
    }

    /// The indexed types that an associated type, such as `<Http as Protocol>::Reply`, may be.
    pub fn candidates(&self, ty: &Ty) -> Vec<Ty> {
        let Some(name) = family::associated_name(ty) else {
            return Vec::new();
        };
        let owner: Ty = family::argument(ty, 0);
        let mut owners: Vec<Ty> = self.candidates(&owner);
        owners.extend(family::associated_name(&owner).is_none().then_some(owner));
        let all = owners
            .iter()
            .flat_map(|owner| self.program.associated_types(owner));
        all.filter(|(other, _)| &**other == name)
            .map(|(_, ty)| ty)
            .collect()
    }

    /// The associated types, of a type or of those written in it, that hold a value with `drop_in`.
    pub fn unfinished_associates(&self, ty: &Ty) -> Vec<(Name, Ty)> {
        cached(&self.associates, ty, || {
            let mut found: Vec<(Name, Ty)> = self.program.associated_types(ty);
            found.retain(|(_, associate)| {
                self.contents(associate).unfinished && !family::is_vague(ty)
            });
            found.extend(
                family::arguments(ty)
                    .iter()
                    .flat_map(|part| self.unfinished_associates(part)),
            );
            found
        })
    }

    /// A type, and those that are written in it or in its fields, without going into some.
    pub fn parts(&self, ty: &Ty, is_entered: impl Fn(&Ty) -> bool) -> Vec<Ty> {
        let (mut parts, mut seen) = (vec![ty.clone()], FxHashSet::default());
        let mut next = 0;
        while let Some(ty) = parts.get(next).cloned() {
            if is_entered(&ty) {
                parts.extend(family::arguments(&ty).iter().cloned());
                let adt = self.adt(&ty).filter(|adt| seen.insert(&adt.path));
                let fields = adt
                    .iter()
                    .flat_map(|it| &it.variants)
                    .flat_map(|it| &it.fields);
                parts.extend(fields.map(|field| field.ty.clone()));
            }
            next += 1;
        }
        parts
    }

    /// Whether dropping a value of this type runs code that writes to what the value borrows.
    pub fn is_drop_guard(&self, ty: &Ty) -> bool {
        let contents: Contents = self.contents(ty);
        contents.destructor && contents.borrow && contents.annotated
    }

    pub fn contents(&self, ty: &Ty) -> Contents {
        cached(&self.contents, ty, || {
            let mut contents: Contents = Contents::default();
            self.collect(ty, Hold::Owned, &mut Seen::default(), &mut contents);
            contents
        })
    }

    pub fn layout(&self, ty: &Ty) -> Option<Arc<Layout>> {
        cached(&self.layouts, ty, || {
            self.defined_layout(ty)
                .or_else(|| library_layout(ty))
                .or_else(|| self.foreign_layout(ty))
                .map(Arc::new)
        })
    }

    fn defined_layout(&self, ty: &Ty) -> Option<Layout> {
        let adt: &Adt = self.adt(ty).filter(|adt| adt.kind != AdtKind::Union)?;
        let values: Substitution = self.substitution(ty);
        let variants = adt.variants.iter().map(|variant| VariantLayout {
            name: variant.name.clone(),
            discriminant: variant.discriminant,
            fields: variant
                .fields
                .iter()
                .map(|field| (field.name.clone(), substitute(&field.ty, &values)))
                .collect(),
        });
        Some(Layout {
            is_enum: adt.kind == AdtKind::Enum,
            variants: variants.collect(),
        })
    }

    fn collect(&self, ty: &Ty, mut hold: Hold, seen: &mut Seen<'a>, contents: &mut Contents) {
        contents.address |= matches!(**ty, TyKind::Ref(..) | TyKind::RawPtr(..))
            || matches!(Family::of(ty), Family::Box | Family::Counted);
        if let Some(spec) = self.specified(ty) {
            self.collect_definition(spec, hold, seen, contents);
            // A spec does not say that `clone` or `==` keep to its states and sets.
            (contents.custom_clone, contents.custom_eq) = (true, true);
        }
        contents.code |= matches!(
            **ty,
            TyKind::FnPtr | TyKind::FnDef(_) | TyKind::Closure(_) | TyKind::Dyn(_)
        );
        match (&**ty, Family::of(ty)) {
            (TyKind::Ref(Mutability::Shared, _), _) => hold = Hold::Shared,
            (TyKind::Ref(..), _) | (_, Family::Guard) => {
                contents.guard |= hold == Hold::Owned && Family::of(ty) == Family::Guard;
                contents.borrow |= hold != Hold::Shared;
                hold = hold.max(Hold::Borrowed);
            }
            (TyKind::RawPtr(..), _) => {
                contents.raw_pointer = true;
                hold = Hold::Shared;
            }
            (_, Family::Cell) => {
                // The clone of a `Cell` is another cell, so it must not be the same value.
                let is_cloned = family::path_of(ty).is_some_and(|path| path.ends_with("Cell"));
                contents.custom_clone |= self.has_owners && is_cloned && hold == Hold::Owned;
                contents.cell = true;
                contents.custom_eq = true;
                hold = Hold::Shared;
            }
            (_, Family::Counted) => hold = Hold::Shared,
            (TyKind::Other(..), _) => self.collect_instances(ty, hold, seen, contents),
            (TyKind::Float(_), _) => (contents.custom_eq, contents.float) = (true, true),
            (TyKind::Dyn(_), _) => (contents.custom_eq, contents.unread) = (true, true),
            (TyKind::Closure(_) | TyKind::Coroutine(_), _)
            | (_, Family::Entry | Family::OccupiedEntry | Family::VacantEntry) => {
                contents.unread = true
            }
            (TyKind::Adt(path, _), Family::Other) => match self.program.adt(path) {
                Some(adt) => {
                    if seen.definitions.insert((&adt.path, hold)) {
                        self.collect_definition(adt, hold, seen, contents);
                    }
                    if !family::arguments(ty).is_empty() {
                        self.collect_instances(ty, hold, seen, contents);
                    }
                }
                None if family::last_segment(path) == "PhantomData"
                    || self.is_plain_foreign(ty) =>
                {
                    return;
                }
                None => {
                    contents.unread = true;
                    contents.custom_eq |=
                        family::crate_name(path) == "std" && !equality::is_structural_in_std(path);
                    contents.raw_pointer |= family::last_segment(path) == "NonNull";
                    contents.foreign |= family::crate_name(path) != "std";
                }
            },
            _ => {}
        }
        for part in family::arguments(ty) {
            self.collect(part, hold, seen, contents);
        }
    }

    /// Enters the fields of a generic type as its arguments make them, or the candidates for an associated type.
    fn collect_instances(&self, ty: &Ty, hold: Hold, seen: &mut Seen<'a>, contents: &mut Contents) {
        if seen.instances.len() >= INSTANCES || !seen.instances.insert((ty.clone(), hold)) {
            return;
        }
        let mut parts: Vec<Ty> = self.candidates(ty);
        if let Some(layout) = self.layout(ty) {
            let fields = layout.variants.iter().flat_map(|variant| &variant.fields);
            parts.extend(
                fields
                    .map(|(_, ty)| ty.clone())
                    .filter(|ty| !family::arguments(ty).is_empty()),
            );
        }
        parts
            .iter()
            .for_each(|part| self.collect(part, hold, seen, contents));
    }

    fn collect_definition(
        &self,
        adt: &'a Adt,
        hold: Hold,
        seen: &mut Seen<'a>,
        contents: &mut Contents,
    ) {
        let typestate = adt
            .annotations
            .as_ref()
            .and_then(|annotations| annotations.typestate.as_ref());
        contents.annotated |= adt.annotations.is_some();
        contents.unfinished |=
            hold == Hold::Owned && typestate.is_some_and(|states| states.drop_in.is_some());
        contents.reaches_unfinished |=
            hold != Hold::Shared && typestate.is_some_and(|states| states.drop_in.is_some());
        contents.destructor |= hold == Hold::Owned && adt.destructor.is_some();
        let has_ghost: bool = typestate.is_some()
            || adt.annotations.iter().any(|annotations| {
                annotations
                    .abstract_sets
                    .iter()
                    .any(|set| set.definition.is_none())
            });
        contents.hidden_state |= has_ghost && adt.is_deriving("PartialEq");
        contents.custom_eq |= self.has_written("PartialEq", adt);
        contents.custom_clone |= hold == Hold::Owned && self.has_written("Clone", adt);
        for field in adt.variants.iter().flat_map(|variant| &variant.fields) {
            self.collect(&field.ty, hold, seen, contents);
        }
    }
}

pub fn cached<K: Clone + Eq + Hash, T: Clone>(
    cache: &RwLock<FxHashMap<K, T>>,
    key: &K,
    compute: impl FnOnce() -> T,
) -> T {
    if let Some(known) = cache.read().ok().and_then(|cache| cache.get(key).cloned()) {
        return known;
    }
    let computed: T = compute();
    if let Ok(mut cache) = cache.write() {
        cache.insert(key.clone(), computed.clone());
    }
    computed
}
