//! Name resolution: the definitions of all indexed crates, and the scopes that name them.

mod crates;
mod foreign;
mod lookup;
mod printed;
pub mod standard;

pub use crates::CrateNames;
pub use foreign::Foreign;
pub use printed::{Meaning, SUPPORT_NAME, split};

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_mir::Name;

use crate::source::Visibility;
use crates::Below;

pub type CrateId = usize;
pub type DefinitionId = usize;
pub type ScopeId = usize;

/// The crate being checked comes first.
pub const LOCAL: CrateId = 0;

/// Starts the name of an item that cannot be told from its namesakes.
pub const UNCERTAIN: &str = "?::";

#[derive(Default)]
pub struct Names {
    pub crates: Vec<CrateNames>,
    pub definitions: Vec<Definition>,
    scopes: Vec<Scope>,
    imports: Vec<Import>,
    /// The canonical names given so far, each with whether it is a value's.
    taken: FxHashSet<(Name, bool)>,
    /// The members of impls that hold items, by name.
    members: FxHashMap<Name, Vec<DefinitionId>>,
    /// The other names under which items of a name are exported.
    aliases: FxHashMap<Name, Vec<Name>>,
    below: Vec<Below>,
    /// The crates that the `extern crate` items of each crate name.
    declared_crates: FxHashSet<(CrateId, Name)>,
}

pub struct Definition {
    pub name: Name,
    /// Unique among the types or among the values of the program.
    pub canonical: Name,
    pub kind: DefinitionKind,
    pub krate: CrateId,
    /// The module, function, constant or trait that holds it.
    pub parent: Option<DefinitionId>,
    /// What it holds, also inside blocks.
    children: FxHashMap<Name, Vec<DefinitionId>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DefinitionKind {
    Module(ScopeId),
    /// With the name of the crate, before any `as`.
    ExternCrate(Name),
    Adt,
    Alias,
    Trait,
    /// A function, constant or static.
    Value,
    /// Named after its type. Nothing can refer to it.
    Impl,
}

/// What a path leads to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    Defined(DefinitionId),
    /// Something outside the indexed crates, by its path.
    External(Name),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    Types,
    Values,
}

/// A path as it stands in the source, without generic arguments.
#[derive(Clone, Debug, Default)]
pub struct WrittenPath {
    /// Whether it starts with `::`.
    pub is_global: bool,
    pub segments: Vec<Name>,
}

/// A module or a block.
struct Scope {
    krate: CrateId,
    /// The scope around it.
    outer: Option<ScopeId>,
    /// The module that it is, or that it lies in.
    module: ScopeId,
    /// The definition that its items belong to.
    owner: DefinitionId,
    bindings: FxHashMap<Name, Vec<Binding>>,
    globs: Vec<usize>,
}

struct Binding {
    /// The module to which it is confined; `None` if it is public.
    confinement: Option<ScopeId>,
    source: BindingSource,
}

enum BindingSource {
    Definition(DefinitionId),
    Import(usize),
}

struct Import {
    scope: ScopeId,
    path: WrittenPath,
    /// Absent for `*`.
    name: Option<Name>,
    confinement: Option<ScopeId>,
    /// In each namespace.
    targets: [Option<Target>; 2],
}

impl Names {
    /// Adds a crate, and returns its root scope.
    pub fn add_crate(&mut self, names: CrateNames) -> ScopeId {
        let (krate, scope, root) = (self.crates.len(), self.scopes.len(), self.definitions.len());
        self.definitions.push(Definition {
            name: names.name.clone(),
            canonical: names.canonical.clone(),
            kind: DefinitionKind::Module(scope),
            krate,
            parent: None,
            children: FxHashMap::default(),
        });
        self.crates.push(CrateNames { root, ..names });
        self.add_scope(krate, None, scope, root)
    }

    pub fn add_module(&mut self, outer: ScopeId, name: Name, visibility: &Visibility) -> ScopeId {
        let scope: ScopeId = self.scopes.len();
        let module: DefinitionId =
            self.declare(outer, name, visibility, DefinitionKind::Module(scope));
        self.add_scope(self.scopes[outer].krate, Some(outer), scope, module)
    }

    /// Adds a block inside `outer`, in the body of `owner`.
    pub fn add_block(&mut self, outer: ScopeId, owner: DefinitionId) -> ScopeId {
        let Scope { krate, module, .. } = self.scopes[outer];
        self.add_scope(krate, Some(outer), module, owner)
    }

    /// Defines an item, and lets `scope` name it.
    pub fn declare(
        &mut self,
        scope: ScopeId,
        name: Name,
        visibility: &Visibility,
        kind: DefinitionKind,
    ) -> DefinitionId {
        if let DefinitionKind::ExternCrate(real) = &kind {
            let krate = self.scopes[scope].krate;
            self.declared_crates.insert((krate, real.clone()));
        }
        let id: DefinitionId = self.define(self.scopes[scope].owner, name.clone(), kind);
        self.bind(scope, name, visibility, BindingSource::Definition(id));
        id
    }

    /// Defines an item that no scope names: an impl, or a member of an impl or trait.
    pub fn define(
        &mut self,
        parent: DefinitionId,
        name: Name,
        kind: DefinitionKind,
    ) -> DefinitionId {
        let id: DefinitionId = self.definitions.len();
        let prefix: Name = self.definitions[parent].canonical.clone();
        let mut canonical: Name = format!("{prefix}::{name}").into();
        if kind != DefinitionKind::Impl {
            if !self
                .taken
                .insert((canonical.clone(), kind == DefinitionKind::Value))
            {
                canonical = format!("{prefix}#{id}::{name}").into();
            }
            self.definitions[parent]
                .children
                .entry(name.clone())
                .or_default()
                .push(id);
        }
        let holder: &Definition = &self.definitions[parent];
        let is_in_impl = |outer: DefinitionId| self.definitions[outer].kind == DefinitionKind::Impl;
        if holder.parent.is_some_and(is_in_impl) {
            let members: &mut Vec<DefinitionId> =
                self.members.entry(holder.name.clone()).or_default();
            if members.last() != Some(&parent) {
                members.push(parent);
            }
        }
        self.definitions.push(Definition {
            name,
            canonical,
            kind,
            krate: holder.krate,
            parent: Some(parent),
            children: FxHashMap::default(),
        });
        id
    }

    /// Adds `use path as name`, or `use path::*` if there is no name.
    pub fn add_import(
        &mut self,
        scope: ScopeId,
        path: WrittenPath,
        name: Option<Name>,
        visibility: &Visibility,
    ) {
        let id: usize = self.imports.len();
        self.imports.push(Import {
            scope,
            path,
            name: name.clone(),
            confinement: self.confinement(scope, visibility),
            targets: [None, None],
        });
        match name {
            Some(name) => self.bind(scope, name, visibility, BindingSource::Import(id)),
            None => self.scopes[scope].globs.push(id),
        }
    }

    /// The definition that the items of a scope belong to.
    pub fn owner(&self, scope: ScopeId) -> DefinitionId {
        self.scopes[scope].owner
    }

    /// A definition, then what holds it, up to its crate.
    pub fn ancestry(&self, id: DefinitionId) -> impl Iterator<Item = DefinitionId> + '_ {
        std::iter::successors(Some(id), |&id| self.definitions[id].parent)
    }

    /// Its path for messages, which need not be unique.
    pub fn display_path(&self, id: DefinitionId) -> String {
        let mut names: Vec<&str> = self
            .ancestry(id)
            .map(|id| &*self.definitions[id].name)
            .collect();
        names.reverse();
        names.join("::")
    }

    pub fn canonical(&self, target: &Target) -> Name {
        match target {
            Target::Defined(id) => self.definitions[*id].canonical.clone(),
            Target::External(path) => self.external_name(path),
        }
    }

    fn add_scope(
        &mut self,
        krate: CrateId,
        outer: Option<ScopeId>,
        module: ScopeId,
        owner: DefinitionId,
    ) -> ScopeId {
        self.scopes.push(Scope {
            krate,
            outer,
            module,
            owner,
            bindings: FxHashMap::default(),
            globs: Vec::new(),
        });
        self.scopes.len() - 1
    }

    fn bind(&mut self, scope: ScopeId, name: Name, visibility: &Visibility, source: BindingSource) {
        let binding: Binding = Binding {
            confinement: self.confinement(scope, visibility),
            source,
        };
        self.scopes[scope]
            .bindings
            .entry(name)
            .or_default()
            .push(binding);
    }

    fn confinement(&self, scope: ScopeId, visibility: &Visibility) -> Option<ScopeId> {
        let path: &[Name] = match visibility {
            Visibility::Public => return None,
            Visibility::Private => &[],
            Visibility::Restricted(path) => path,
        };
        // The path can only name a module around the item.
        let around: Vec<ScopeId> = self.modules_around(scope).collect();
        let steps_out: usize = path.iter().fold(0, |steps, segment| match &**segment {
            "crate" => around.len() - 1,
            "super" => steps + 1,
            "self" => steps,
            _ => steps.saturating_sub(1),
        });
        around.get(steps_out).or(around.last()).copied()
    }

    /// The module of a scope, then its parent module, up to the crate's root.
    fn modules_around(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> + '_ {
        std::iter::successors(Some(self.scopes[scope].module), |&module| {
            self.scopes[module]
                .outer
                .map(|outer| self.scopes[outer].module)
        })
    }
}

/// The name of an item that is called so, and of which no more is known.
pub fn uncertain(name: &str) -> Name {
    format!("{UNCERTAIN}{name}").into()
}

/// What follows the last `::`.
pub fn last_segment(path: &str) -> &str {
    path.rsplit_once("::").map_or(path, |(_, last)| last)
}

impl Definition {
    /// Whether a path can lead through it.
    pub fn holds_items(&self) -> bool {
        !self.children.is_empty() || matches!(self.kind, DefinitionKind::Module(_))
    }
}
