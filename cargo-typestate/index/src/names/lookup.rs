//! What a path in the source means.
//!
//! The source has compiled, so every path leads somewhere: what no indexed crate defines is
//! external.

use typestate_mir::Name;

use super::{
    Binding, BindingSource, CrateId, DefinitionId, DefinitionKind, Names, Namespace, ScopeId,
    Target, WrittenPath, standard, uncertain,
};
use crate::Edition;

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
    /// Whether another crate wants the name, so that only what is public counts.
    is_from_outside: bool,
    visited: Vec<ScopeId>,
    /// The external modules that were imported with `*` on the way.
    external_globs: Vec<Name>,
}

impl Names {
    /// Resolves every import, in rounds, until none changes.
    pub fn resolve_imports(&mut self) {
        self.link_crates();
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
                if let Target::Defined(id) = target
                    && let name = &self.definitions[*id].name
                    && name != alias
                    && import.confinement.is_none()
                {
                    let aliases = self.aliases.entry(name.clone()).or_default();
                    aliases.push(alias.clone());
                }
            }
        }
    }

    /// The constant or function that a path means, if an indexed crate defines it.
    pub fn resolve_value(&self, scope: ScopeId, path: &WrittenPath) -> Option<DefinitionId> {
        match self.follow(scope, path, Namespace::Values, None)? {
            Target::Defined(id) => Some(id),
            Target::External(_) => None,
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

    /// The canonical paths that each crate exports with `pub use` or `pub extern crate`.
    pub fn re_exports(&self) -> Vec<(CrateId, Name)> {
        let mut exports: Vec<(CrateId, Name)> = Vec::new();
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
            let targets = named.chain(globs).flatten();
            exports.extend(targets.map(|target| (scope.krate, self.canonical(&target))));
        }
        exports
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

    /// What `parent::name` means in another crate, which sees only what is public.
    pub(super) fn exported(
        &self,
        parent: &Target,
        name: &str,
        namespace: Namespace,
    ) -> Option<Target> {
        let Target::Defined(id) = parent else {
            return self.member(parent, name, namespace);
        };
        let scope = self.scope_of(*id)?;
        let mut search = Search::new(name, namespace, scope, None);
        search.is_from_outside = true;
        self.search(scope, scope, &mut search)
            .or_else(|| self.in_external_globs(&search))
            .or_else(|| self.guess(&search))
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
            _ if let Some(at_root) = self.relative_to_root(scope, path, namespace, ignored) => {
                at_root
            }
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

    /// The first segment of a path that starts at the crate's root, as imports and paths with a
    /// leading `::` do in the 2015 edition. Those from the macros of later editions do not.
    fn relative_to_root(
        &self,
        scope: ScopeId,
        path: &WrittenPath,
        namespace: Namespace,
        import: Option<usize>,
    ) -> Option<Target> {
        let krate = &self.crates[self.scopes[scope].krate];
        if krate.edition != Edition::E2015 || !(path.is_global || import.is_some()) {
            return None;
        }
        let namespace = match path.segments.len() {
            1 => namespace,
            _ => Namespace::Types,
        };
        let root = self.scope_of(krate.root)?;
        let mut search = Search::new(path.segments.first()?, namespace, scope, import);
        self.search(root, root, &mut search)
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
        // In an import, a glob cannot shadow a crate.
        let krate = self.prelude_crate(self.scopes[origin].krate, name);
        if krate.is_some() && (ignored.is_some() || standard::is_std(name)) {
            return krate;
        }
        let is_builtin = standard::is_std(name) || standard::primitive(name).is_some();
        if is_builtin {
            return Some(Target::External(name.into()));
        }
        self.in_external_globs(&search)
            .or_else(|| standard::prelude(name).map(Target::External))
            .or(krate)
            .or_else(|| match name.starts_with(char::is_uppercase) {
                true => self.guess(&search),
                // A crate of macros, or one of the toolchain.
                false => Some(Target::External(name.into())),
            })
    }

    /// The item that one of the external modules, imported with `*`, is known to supply.
    fn in_external_globs(&self, search: &Search) -> Option<Target> {
        let supplies = |module: &&Name| {
            search.namespace == Namespace::Types
                && self.is_exported_by(module, search.name) == Some(true)
        };
        let module = search.external_globs.iter().find(supplies)?;
        Some(Target::External(
            format!("{module}::{}", search.name).into(),
        ))
    }

    /// The name must come from one of the external modules. Only a sole one tells which.
    fn guess(&self, search: &Search) -> Option<Target> {
        let mut modules = search.external_globs.iter().filter(|module| {
            search.namespace == Namespace::Values
                || self.is_exported_by(module, search.name) != Some(false)
        });
        let first = modules.next()?;
        Some(Target::External(
            match modules.all(|other| other == first) {
                true => format!("{first}::{}", search.name).into(),
                false => uncertain(search.name),
            },
        ))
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
        self.in_external_globs(&search)
            .or_else(|| self.guess(&search).filter(|_| ignored.is_none()))
    }

    /// Looks in `scope`, on behalf of the scope that imports it.
    fn search(&self, scope: ScopeId, importer: ScopeId, search: &mut Search) -> Option<Target> {
        if search.visited.contains(&scope) {
            return None;
        }
        search.visited.push(scope);
        let (origin, is_from_outside) = (search.origin, search.is_from_outside);
        let is_visible = |confinement: Option<ScopeId>| {
            let lies_in =
                |inner: ScopeId, outer: ScopeId| self.modules_around(inner).any(|m| m == outer);
            confinement.is_none_or(|module| {
                !is_from_outside && lies_in(importer, module) && lies_in(origin, module)
            })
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
                // The macros export no type, and nearly every annotated module imports them so.
                Some(Target::External(path)) if &**path == "typestate_macros" => {}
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
            is_from_outside: false,
            visited: Vec::new(),
            external_globs: Vec::new(),
        }
    }
}
