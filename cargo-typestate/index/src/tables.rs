//! What loading produces, and the questions are answered from.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_mir::{BodyId, Dump, Name, TraitRef, Ty};

use crate::names::{CrateId, DefinitionId, Names};
use crate::{Adt, Assertion, Function, FunctionId};

#[derive(Default)]
pub struct Tables {
    pub names: Names,
    pub crates: Vec<CrateBodies>,
    pub functions: Vec<Entry>,
    pub impls: Vec<Impl>,
    pub adts: BTreeMap<Name, Adt>,
    /// The parameters of each type and trait, by its canonical name.
    pub parameters: FxHashMap<Name, Vec<Parameter>>,
    /// The members of each trait, by its canonical name.
    pub traits: FxHashMap<Name, FxHashMap<Name, FunctionId>>,
    /// What holds functions or constants, by its canonical name.
    pub holders: FxHashMap<Name, Vec<DefinitionId>>,
    pub function_of: FxHashMap<DefinitionId, FunctionId>,
    /// By the canonical name of the struct, or that of the enum and the variant's.
    pub constructors: FxHashMap<String, FunctionId>,
    /// The impls by the last segments of their trait and of their type. The first is empty for an
    /// inherent impl, and the second unless the type is a struct, enum or union of ours.
    pub impls_by_head: FxHashMap<(Name, Name), Vec<usize>>,
    pub implementations: FxHashMap<FunctionId, Vec<FunctionId>>,
    pub closures: FxHashMap<Name, FunctionId>,
    /// The `{closure#n}` of each function.
    pub nested_closures: FxHashMap<(FunctionId, u32), FunctionId>,
    pub assertions: FxHashMap<u64, Assertion>,
    pub local_assertions: Vec<u64>,
    /// For each crate, those that its interface mentions. Empty where that is not worked out.
    pub mentioned: Vec<FxHashSet<Name>>,
    pub has_annotations: bool,
    pub specs: crate::specs::Specs,
}

pub struct CrateBodies {
    pub dump: Dump,
    /// The function of each body.
    pub functions: Vec<FunctionId>,
}

/// A function, and what only the index needs to know of it.
pub struct Entry {
    pub function: Function,
    pub krate: CrateId,
    pub body: Option<BodyId>,
    /// For a closure or promoted constant: that of the item around it.
    pub definition: Option<DefinitionId>,
    /// The parameters of its impl or trait, `Self` among a trait's.
    pub outer_generics: Vec<Name>,
    /// Its own named type and const parameters.
    pub generics: Vec<Name>,
    /// For each `impl Trait` among its arguments that stands in no other, from left to right: its
    /// place among the generic arguments that follow the named ones.
    pub anonymous_generics: Vec<usize>,
}

pub struct Impl {
    pub generics: Vec<Name>,
    /// The parameters that are `?Sized`.
    pub unsized_generics: Vec<Name>,
    /// Whether it has bounds, which the index does not evaluate.
    pub is_conditional: bool,
    pub self_ty: Ty,
    pub of_trait: Option<TraitRef>,
    pub members: FxHashMap<Name, FunctionId>,
    /// Its associated types.
    pub types: Vec<(Name, Ty)>,
}

pub struct Parameter {
    pub name: Name,
    pub default: Option<Ty>,
}

impl Tables {
    pub fn entry(&self, id: FunctionId) -> &Entry {
        &self.functions[id.0 as usize]
    }

    pub fn entry_mut(&mut self, id: FunctionId) -> &mut Entry {
        &mut self.functions[id.0 as usize]
    }

    pub fn add(&mut self, entry: Entry) -> FunctionId {
        self.functions.push(entry);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// The key that the type of a closure carries, which no other crate's closure has.
    pub fn closure_key(&self, krate: CrateId, key: &str) -> Name {
        let root: DefinitionId = self.names.crates[krate].root;
        format!("{}::{key}", self.names.definitions[root].canonical).into()
    }
}
