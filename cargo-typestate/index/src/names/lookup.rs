//! What a path in the source means.
//!
//! The source has compiled, so every path leads somewhere: what no indexed crate defines is
//! external.

use typestate_mir::Name;

use super::{
    Binding, BindingSource, CrateId, DefinitionId, DefinitionKind, Names, Namespace, ScopeId,
    Target, WrittenPath, standard,
};

/// Imports that name each other in a longer chain than this, against their order, stay unresolved.
const ROUND_LIMIT: usize = 64;

/// One search through a scope and the modules that it imports with `*`.
struct Search<'a> {
    name: &'a str,
    namespace: Namespace,
    /// The scope that wants the name.
    origin: ScopeId,
    /// The import being resolved, which cannot supply its own path.
    ignored: Option<usize>,
    visited: Vec<ScopeId>,
    /// The external modules that were imported with `*` on the way.
    external_globs: Vec<Name>,
}

impl Names {
    /// Resolves every import, in rounds, until none changes.
    pub fn resolve_imports(&mut self) {
        for _ in 0..ROUND_LIMIT {
            let mut has_changed: bool = false;
            for id in 0..self.imports.len() {
                let (scope, path) = (self.imports[id].scope, &self.imports[id].path);
                let targets: [Option<Target>; 2] = [Namespace::Types, Namespace::Values]
                    .map(|namespace| self.follow(scope, path, namespace, Some(id)));
                has_changed |= targets != self.imports[id].targets;
                self.imports[id].targets = targets;
            }
            if !has_changed {
                break;
            }
        }
        for import in &self.imports {
            let Some(alias) = &import.name else {
                continue;
            };
            for target in import.targets.iter().flatten() {
                match target {
                    Target::External(path) => {
                        self.external_imports
                            .insert((self.scopes[import.scope].krate, path.clone()));
                    }
                    Target::Defined(id) => {
                        let name: &Name = &self.definitions[*id].name;
                        if name != alias && import.confinement.is_none() {
                            self.aliases
                                .entry(name.clone())
                                .or_default()
                                .push(alias.clone());
                        }
                    }
                }
            }
        }
    }

    /// What a path means as a type or trait. A primitive type is external, by its bare name.
    pub fn resolve_type(&self, scope: ScopeId, path: &WrittenPath) -> Option<Target> {
        let target: Option<Target> = self.follow(scope, path, Namespace::Types, None);
        // `use std::str;` leaves `str` a type.
        if let [name] = &path.segments[..]
            && standard::primitive(name).is_some()
            && !matches!(&target, Some(Target::Defined(id)) if self.scope_of(*id).is_none())
        {
            return Some(Target::External(name.clone()));
        }
        target
    }

    /// The crates whose items another crate exports with `pub use` or `pub extern crate`.
    pub fn re_exported_crates(&self) -> Vec<CrateId> {
        let mut crates: Vec<CrateId> = Vec::new();
        for (id, scope) in self.scopes.iter().enumerate() {
            let bindings = scope
                .bindings
                .values()
                .flatten()
                .filter(|binding| binding.confinement.is_none());
            let named = bindings.flat_map(|binding| {
                [Namespace::Types, Namespace::Values]
                    .map(|namespace| self.bound(binding, &Search::new("", namespace, id, None)))
            });
            let globs = scope.globs.iter().map(|&glob| &self.imports[glob]);
            let globs = globs
                .filter(|glob| glob.confinement.is_none())
                .flat_map(|glob| glob.targets.clone());
            for target in named.chain(globs) {
                if let Some(Target::Defined(item)) = target
                    && self.definitions[item].krate != scope.krate
                {
                    crates.push(self.definitions[item].krate);
                }
            }
        }
        crates
    }

    /// What `parent::name` means.
    pub(super) fn member(
        &self,
        parent: &Target,
        name: &str,
        namespace: Namespace,
    ) -> Option<Target> {
        self.member_for(parent, name, namespace, None)
    }

    /// The crate that `krate` knows by this name.
    pub(super) fn extern_crate(&self, krate: CrateId, name: &str) -> Target {
        let direct = self.crates[krate]
            .externs
            .iter()
            .find(|(alias, _)| &**alias == name);
        match direct {
            _ if name == "self" => Target::Defined(self.crates[krate].root),
            Some(&(_, dependency)) => Target::Defined(self.crates[dependency].root),
            None => Target::External(name.into()),
        }
    }

    fn follow(
        &self,
        scope: ScopeId,
        path: &WrittenPath,
        namespace: Namespace,
        ignored: Option<usize>,
    ) -> Option<Target> {
        let (first, rest) = path.segments.split_first()?;
        let namespace_with = |remaining: usize| match remaining {
            0 => namespace,
            _ => Namespace::Types,
        };
        let module = |steps_out: usize| {
            let module: ScopeId = self.modules_around(scope).nth(steps_out)?;
            Some(Target::Defined(self.scopes[module].owner))
        };
        let krate: CrateId = self.scopes[scope].krate;
        let mut target: Target = match &**first {
            "crate" => Target::Defined(self.crates[krate].root),
            "self" => module(0)?,
            "super" => module(1)?,
            _ if path.is_global => self.global_name(krate, first),
            _ => self.lexical(scope, first, namespace_with(rest.len()), ignored)?,
        };
        for (index, name) in rest.iter().enumerate() {
            target = self.member_for(
                &target,
                name,
                namespace_with(rest.len() - index - 1),
                ignored,
            )?;
        }
        Some(target)
    }

    /// The crate that `::name` means. A macro's `$crate` is printed so, even if the crate is known
    /// here by another name or by none.
    fn global_name(&self, krate: CrateId, name: &str) -> Target {
        let target: Target = self.prelude_crate(krate, name);
        match (&target, &self.dependencies_named(krate, name)[..]) {
            (Target::External(_), &[only]) => Target::Defined(self.crates[only].root),
            _ => target,
        }
    }

    /// An `extern crate` at the root adds its name to those that every module knows.
    fn prelude_crate(&self, krate: CrateId, name: &str) -> Target {
        let at_root = self.definitions[self.crates[krate].root].children.get(name);
        let declared =
            at_root
                .into_iter()
                .flatten()
                .find_map(|&id| match &self.definitions[id].kind {
                    DefinitionKind::ExternCrate(real) => Some(&**real),
                    _ => None,
                });
        self.extern_crate(krate, declared.unwrap_or(name))
    }

    fn lexical(
        &self,
        origin: ScopeId,
        name: &str,
        namespace: Namespace,
        ignored: Option<usize>,
    ) -> Option<Target> {
        let mut search: Search = Search::new(name, namespace, origin, ignored);
        let mut scope: ScopeId = origin;
        loop {
            if let Some(target) = self.search(scope, scope, &mut search) {
                return Some(target);
            }
            match self.scopes[scope].outer {
                Some(outer) if self.scopes[scope].module != scope => scope = outer,
                _ => break,
            }
        }
        if namespace == Namespace::Values {
            return None;
        }
        if let Some(path) = search.known_in_std().or_else(|| standard::prelude(name)) {
            return Some(Target::External(path));
        }
        match self.prelude_crate(self.scopes[origin].krate, name) {
            Target::External(_) if name.starts_with(char::is_uppercase) => search.guess(),
            krate => Some(krate),
        }
    }

    fn member_for(
        &self,
        parent: &Target,
        name: &str,
        namespace: Namespace,
        ignored: Option<usize>,
    ) -> Option<Target> {
        let scope: ScopeId = match parent {
            Target::External(path) => {
                return Some(Target::External(format!("{path}::{name}").into()));
            }
            Target::Defined(id) => self.scope_of(*id)?,
        };
        if name == "super" {
            return Some(Target::Defined(
                self.scopes[self.modules_around(scope).nth(1)?].owner,
            ));
        }
        let mut search: Search = Search::new(name, namespace, scope, ignored);
        if let Some(target) = self.search(scope, scope, &mut search) {
            return Some(target);
        }
        // Imports are looked up before they are all resolved, so they get no guesses.
        let known: Option<Target> = search.known_in_std().map(Target::External);
        known.or_else(|| search.guess().filter(|_| ignored.is_none()))
    }

    /// Looks in `scope`, on behalf of the scope that imports it.
    fn search(&self, scope: ScopeId, importer: ScopeId, search: &mut Search) -> Option<Target> {
        if search.visited.contains(&scope) {
            return None;
        }
        search.visited.push(scope);
        let origin: ScopeId = search.origin;
        let is_visible = |confinement: Option<ScopeId>| {
            let lies_in =
                |inner: ScopeId, outer: ScopeId| self.modules_around(inner).any(|m| m == outer);
            confinement.is_none_or(|module| lies_in(importer, module) && lies_in(origin, module))
        };
        let bindings = self.scopes[scope]
            .bindings
            .get(search.name)
            .into_iter()
            .flatten();
        // An external import may be of any namespace, so it yields to a namesake that is known.
        let named = bindings
            .filter_map(|binding| Some((self.bound(binding, search)?, binding.confinement)))
            .min_by_key(|(target, _)| match target {
                Target::Defined(_) => 0,
                Target::External(path) if standard::is_std(path) => 1,
                Target::External(_) => 2,
            });
        if let Some((target, confinement)) = named {
            return is_visible(confinement).then_some(target);
        }
        for glob in self.scopes[scope].globs.iter().map(|&id| &self.imports[id]) {
            match &glob.targets[Namespace::Types as usize] {
                Some(Target::Defined(id)) if is_visible(glob.confinement) => {
                    let found = self
                        .scope_of(*id)
                        .and_then(|from| self.search(from, scope, search));
                    if found.is_some() {
                        return found;
                    }
                }
                Some(Target::External(path)) if is_visible(glob.confinement) => {
                    search.external_globs.push(path.clone());
                }
                _ => {}
            }
        }
        None
    }

    fn bound(&self, binding: &Binding, search: &Search) -> Option<Target> {
        let id: DefinitionId = match binding.source {
            BindingSource::Import(id) if Some(id) == search.ignored => return None,
            BindingSource::Import(id) => {
                return self.imports[id].targets[search.namespace as usize].clone();
            }
            BindingSource::Definition(id) => id,
        };
        match (&self.definitions[id].kind, search.namespace) {
            (DefinitionKind::Value, Namespace::Values) => Some(Target::Defined(id)),
            (DefinitionKind::Value, _) | (_, Namespace::Values) => None,
            (DefinitionKind::ExternCrate(real), _) => {
                Some(self.extern_crate(self.definitions[id].krate, real))
            }
            _ => Some(Target::Defined(id)),
        }
    }

    fn scope_of(&self, id: DefinitionId) -> Option<ScopeId> {
        match self.definitions[id].kind {
            DefinitionKind::Module(scope) => Some(scope),
            _ => None,
        }
    }
}

impl<'a> Search<'a> {
    fn new(name: &'a str, namespace: Namespace, origin: ScopeId, ignored: Option<usize>) -> Self {
        Search {
            name,
            namespace,
            origin,
            ignored,
            visited: Vec::new(),
            external_globs: Vec::new(),
        }
    }

    fn known_in_std(&self) -> Option<Name> {
        let mut paths = self
            .external_globs
            .iter()
            .map(|module| format!("{module}::{}", self.name));
        paths.find(|path| standard::is_known(path)).map(Name::from)
    }

    /// The name must come from one of the external modules. Only a sole one tells which.
    fn guess(&self) -> Option<Target> {
        let mut modules = self
            .external_globs
            .iter()
            .filter(|path| &***path != "typestate_macros");
        let first: &str = modules.next()?;
        let module: &str = if modules.all(|other| &**other == first) {
            first
        } else {
            "_"
        };
        Some(Target::External(format!("{module}::{}", self.name).into()))
    }
}
