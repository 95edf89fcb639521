//! Gives the MIR reader the canonical names for one body.

use std::cell::RefCell;
use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;
use typestate_mir::{Callee, Name, Namer, Ty, TyKind, substitute};

use crate::names::{CrateId, Definition, DefinitionId, DefinitionKind, Meaning, last_segment};
use crate::tables::{Entry, Tables};
use crate::{Adt, FunctionId};

/// Starts the name of an item that cannot be told from its namesakes.
pub const UNCERTAIN: &str = "?::";

/// The meanings of the paths printed so far, in each crate.
pub struct PathCache(Vec<RwLock<FxHashMap<Name, Meaning>>>);

pub struct BodyNamer<'a> {
    tables: &'a Tables,
    cache: &'a PathCache,
    entry: &'a Entry,
    /// A path that may be one of several types, where it matters which.
    confusion: RefCell<Option<Name>>,
}

impl PathCache {
    pub fn new(crates: usize) -> PathCache {
        PathCache((0..crates).map(|_| RwLock::default()).collect())
    }

    fn meaning(&self, tables: &Tables, krate: CrateId, printed: &str) -> Meaning {
        let known: &RwLock<FxHashMap<Name, Meaning>> = &self.0[krate];
        if let Some(meaning) = known
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(printed)
        {
            return meaning.clone();
        }
        let meaning: Meaning = tables.names.printed(krate, printed);
        let mut known = known.write().unwrap_or_else(PoisonError::into_inner);
        known.insert(printed.into(), meaning.clone());
        meaning
    }
}

impl<'a> BodyNamer<'a> {
    pub fn new(tables: &'a Tables, cache: &'a PathCache, function: FunctionId) -> BodyNamer<'a> {
        BodyNamer {
            tables,
            cache,
            entry: tables.entry(function),
            confusion: RefCell::new(None),
        }
    }

    /// An error if the names that it gave cannot be relied on.
    pub fn finish(self) -> Result<(), String> {
        match self.confusion.into_inner() {
            Some(path) => Err(format!("rustc prints several different types as `{path}`")),
            None => Ok(()),
        }
    }

    fn definition(&self, id: DefinitionId) -> &'a Definition {
        &self.tables.names.definitions[id]
    }

    /// The candidates of the likeliest kind that are nearest to this body.
    fn narrow(&self, mut candidates: Vec<DefinitionId>) -> Vec<DefinitionId> {
        let rank = |id: &DefinitionId| match self.definition(*id).kind {
            DefinitionKind::Adt | DefinitionKind::Trait => 0,
            DefinitionKind::Value => 1,
            _ => 2,
        };
        let best: Option<u8> = candidates.iter().map(rank).min();
        candidates.retain(|id| Some(rank(id)) == best);
        let around = self.entry.definition.into_iter();
        let around: Vec<DefinitionId> = around
            .flat_map(|id| self.tables.names.ancestry(id))
            .collect();
        // An item in the body of a function or constant can be named only there.
        let is_in_reach = |id: &DefinitionId| {
            let mut holders = self.tables.names.ancestry(*id).skip(1);
            let body =
                holders.find(|holder| self.definition(*holder).kind == DefinitionKind::Value);
            body.is_none_or(|body| around.contains(&body))
        };
        if candidates.iter().any(is_in_reach) {
            candidates.retain(is_in_reach);
        }
        candidates
    }
}

impl Namer for BodyNamer<'_> {
    fn canonical(&self, printed: &str) -> Name {
        let candidates: Vec<DefinitionId> =
            match self.cache.meaning(self.tables, self.entry.krate, printed) {
                Meaning::External(path) => return path,
                Meaning::Defined(all) if all.len() == 1 => all,
                Meaning::Defined(all) => self.narrow(all),
            };
        if let [only] = candidates[..] {
            return self.definition(only).canonical.clone();
        }
        let matters = |id: &DefinitionId| {
            let adt: Option<&Adt> = self.tables.adts.get(&self.definition(*id).canonical);
            adt.is_some_and(|adt| adt.annotations.is_some() || adt.destructor.is_some())
        };
        if candidates.iter().any(matters) {
            self.confusion.replace(Some(printed.into()));
        }
        format!("{UNCERTAIN}{}", last_segment(printed)).into()
    }

    fn is_parameter(&self, name: &str) -> bool {
        let mut generics = self.entry.outer_generics.iter().chain(&self.entry.generics);
        generics.any(|known| &**known == name)
            || !self.tables.names.is_at_root(self.entry.krate, name)
    }

    fn is_type(&self, printed: &str) -> bool {
        match self.cache.meaning(self.tables, self.entry.krate, printed) {
            Meaning::Defined(all) => all
                .iter()
                .any(|id| self.definition(*id).kind == DefinitionKind::Adt),
            Meaning::External(path) => last_segment(&path).starts_with(char::is_uppercase),
        }
    }

    fn closure_key(&self, key: &str) -> Name {
        self.tables.closure_key(self.entry.krate, key)
    }

    fn foreign_closure_key(&self, function: &Callee, numbers: &[u32]) -> Option<Name> {
        let mut id: FunctionId = self.tables.select(function).body()?;
        for number in numbers {
            id = *self.tables.nested_closures.get(&(id, *number))?;
        }
        let entry: &Entry = self.tables.entry(id);
        let key: &Name = self.tables.crates[entry.krate].dump.headers()[entry.body?]
            .key
            .as_ref()?;
        Some(self.tables.closure_key(entry.krate, key))
    }

    fn field(&self, owner: &Ty, name: &str) -> Option<(usize, Ty)> {
        let TyKind::Adt(path, arguments) = &**owner else {
            return None;
        };
        let mut fields = self
            .tables
            .adts
            .get(path)?
            .variants
            .first()?
            .fields
            .iter()
            .enumerate();
        let (number, field) = fields.find(|(_, field)| &*field.name == name)?;
        Some((
            number,
            substitute(&field.ty, &self.tables.bind(path, arguments, None)),
        ))
    }
}
