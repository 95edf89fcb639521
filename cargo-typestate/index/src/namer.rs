//! Gives the MIR reader the canonical names for one body.

use std::cell::RefCell;
use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;
use typestate_mir::{Callee, Name, Namer, Ty, TyKind, substitute};

use crate::names::{
    CrateId, Definition, DefinitionId, DefinitionKind, Meaning, Names, last_segment, split,
    uncertain,
};
use crate::tables::{Entry, Tables};
use crate::{Adt, FunctionId};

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

    /// The body of a function, with canonical paths.
    pub fn read(
        tables: &Tables,
        cache: &PathCache,
        id: FunctionId,
    ) -> Result<typestate_mir::Body, String> {
        let entry = tables.entry(id);
        let body = entry
            .body
            .ok_or_else(|| format!("rustc's MIR has no body for `{}`", entry.function.path))?;
        let namer = BodyNamer::new(tables, cache, id);
        let body = tables.crates[entry.krate]
            .dump
            .body(body, &namer)
            .map_err(|error| error.to_string())?;
        namer.finish().map(|()| body)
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

    fn meaning(&self, printed: &str) -> Meaning {
        self.cache.meaning(self.tables, self.entry.krate, printed)
    }

    /// The canonical names that a path can have in this body. `segments` lead to the item that is
    /// wanted, which is the path's own or lies inside it.
    fn candidates(&self, meaning: Meaning, segments: &[&str]) -> Vec<Name> {
        let (tables, krate) = (self.tables, self.entry.krate);
        let Meaning {
            mut defined,
            external,
        } = meaning;
        let is_seen = |id: &DefinitionId| tables.sees_indexed(krate, self.definition(*id).krate);
        if (defined.len() > 1 && defined.iter().any(is_seen)) || !external.is_empty() {
            defined.retain(is_seen);
        }
        let mut candidates = self.narrow(defined);
        let is_undisputed =
            candidates.is_empty() && external.iter().all(|(path, _)| *path == external[0].0);
        for (path, home) in &external {
            let is_possible = is_undisputed
                || home.as_ref().is_none_or(|home| {
                    home.may_define(&segments[1..]) && tables.sees_external(krate, home)
                });
            if is_possible && !candidates.contains(path) {
                candidates.push(path.clone());
            }
        }
        candidates
    }

    /// The one candidate, or else a name that stands for any of them.
    fn sole(&self, printed: &str, mut candidates: Vec<Name>) -> Name {
        if candidates.len() == 1 {
            return candidates.remove(0);
        }
        let matters = |path: &Name| {
            let adt: Option<&Adt> = self
                .tables
                .specified_type(path)
                .or(self.tables.adts.get(path));
            adt.is_some_and(|adt| adt.annotations.is_some() || adt.destructor.is_some())
        };
        if candidates.iter().any(matters) {
            self.confusion.replace(Some(printed.into()));
        }
        let last = last_segment(candidates.first().map_or(printed, |path| path));
        uncertain(last.split('#').next().unwrap_or(last))
    }

    /// The canonical names of the candidates that this body can mean.
    fn narrow(&self, mut candidates: Vec<DefinitionId>) -> Vec<Name> {
        let names: &Names = &self.tables.names;
        let mut prefer = |is_better: &dyn Fn(&DefinitionId) -> bool| {
            if candidates.len() > 1 && candidates.iter().any(is_better) {
                candidates.retain(is_better);
            }
        };
        // The path is that of a type, of a trait or of what holds a function.
        prefer(&|id| {
            matches!(
                self.definition(*id).kind,
                DefinitionKind::Adt | DefinitionKind::Trait
            )
        });
        prefer(&|id| self.definition(*id).holds_items());
        // An item in the body of a function or constant can be named only there.
        let around: Vec<DefinitionId> = self
            .entry
            .definition
            .into_iter()
            .flat_map(|id| names.ancestry(id))
            .collect();
        prefer(&|id| {
            let is_body =
                |holder: &DefinitionId| self.definition(*holder).kind == DefinitionKind::Value;
            names
                .ancestry(*id)
                .find(is_body)
                .is_none_or(|body| around.contains(&body))
        });
        let mut canonical: Vec<Name> = candidates
            .iter()
            .map(|id| self.definition(*id).canonical.clone())
            .collect();
        canonical.dedup();
        canonical
    }
}

impl Namer for BodyNamer<'_> {
    fn canonical(&self, printed: &str) -> Name {
        let meaning = self.meaning(printed);
        let candidates = self.candidates(meaning, &split(printed));
        self.sole(printed, candidates)
    }

    fn holder(&self, printed: &str, item: &str) -> Name {
        let mut meaning = self.meaning(printed);
        let names = &self.tables.names;
        let holds = |holder: &DefinitionId| !names.values_in(*holder, item).is_empty();
        let is_explained: bool = !meaning.external.is_empty() || meaning.defined.iter().any(holds);
        if is_explained && !item.starts_with('{') {
            meaning.defined.retain(holds);
        }
        let candidates = self.candidates(meaning, &[&split(printed)[..], &[item]].concat());
        self.sole(printed, candidates)
    }

    fn is_parameter(&self, name: &str) -> bool {
        let mut generics = self.entry.outer_generics.iter().chain(&self.entry.generics);
        generics.any(|known| &**known == name)
            || !self.tables.names.is_at_root(self.entry.krate, name)
    }

    fn is_type(&self, printed: &str) -> bool {
        let Meaning { defined, external } = self.meaning(printed);
        let is_adt = |id: &DefinitionId| self.definition(*id).kind == DefinitionKind::Adt;
        match &external[..] {
            [(path, _), ..] if defined.is_empty() => {
                last_segment(path).starts_with(char::is_uppercase)
            }
            _ => defined.iter().any(is_adt),
        }
    }

    fn is_local(&self, printed: &str) -> bool {
        !self.meaning(printed).defined.is_empty()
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
