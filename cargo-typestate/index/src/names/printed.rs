//! What a path in MIR means.
//!
//! rustc prints a local item by its definition, without the crate's name. It prints a
//! dependency's item by some public path, or by its definition if there is none.

use std::sync::Arc;

use typestate_mir::Name;

use super::{
    CrateId, Definition, DefinitionId, DefinitionKind, LOCAL, Names, Namespace, Target,
    last_segment, standard,
};
use crate::external::External;

/// The module of `typestate-macros` that formulas are compiled against, and its canonical name.
const SUPPORT_MODULE: &str = "__typestate_support";
pub const SUPPORT_NAME: &str = "typestate";

const NAMESPACES: [Namespace; 2] = [Namespace::Types, Namespace::Values];

/// The items that rustc prints with one path. There may be several, as it prints neither the
/// version of a crate nor the name of the local one.
#[derive(Clone, Default)]
pub struct Meaning {
    /// Those in indexed crates.
    pub defined: Vec<DefinitionId>,
    /// The canonical paths of the others, each with its crate if the path starts with that.
    pub external: Vec<(Name, Option<Arc<External>>)>,
}

impl Names {
    /// What `printed` can mean in the MIR of `krate`. It has at least one meaning.
    pub fn printed(&self, krate: CrateId, printed: &str) -> Meaning {
        let segments = split(printed);
        if let Some(at) = segments.iter().position(|it| *it == SUPPORT_MODULE) {
            let path = [&[SUPPORT_NAME], &segments[at + 1..]].concat().join("::");
            return Meaning {
                defined: Vec::new(),
                external: vec![(path.into(), None)],
            };
        }
        let targets = self.printed_targets(krate, &segments);
        let mut defined: Vec<DefinitionId> = targets.iter().filter_map(defined).collect();
        if defined.is_empty() && !standard::is_std(printed) {
            defined = self.inside_members(krate, &segments);
        }
        defined.sort_unstable();
        defined.dedup();
        let re_exported = targets.iter().filter_map(|target| match target {
            Target::External(path) => Some((self.external_name(path), None)),
            Target::Defined(_) => None,
        });
        let mut external: Vec<_> = re_exported.collect();
        external.extend(self.in_external_crates(krate, &segments));
        let is_unexplained = defined.is_empty() && external.is_empty();
        if is_unexplained || standard::may_print(&segments, self.linkage(krate)) {
            external.push((standard::normalize(printed), None));
        }
        Meaning { defined, external }
    }

    /// Whether the MIR of another crate may print an item of this one, which is the only crate
    /// here, with these segments after the crate's name.
    pub(super) fn may_print(&self, segments: &[&str]) -> bool {
        let mut targets = vec![Target::Defined(self.crates[LOCAL].root)];
        for segment in segments {
            let mut next = Vec::new();
            for target in &targets {
                match defined(target).map(|id| &self.definitions[id].kind) {
                    Some(DefinitionKind::Module(_)) => {}
                    // A member, an item inside a body, or something of a third crate.
                    _ => return true,
                }
                let aliases = self.aliases.get(*segment).into_iter().flatten();
                for spelling in aliases.map(|alias| &**alias).chain([*segment]) {
                    next.extend(self.step(target, spelling, false));
                    next.extend(
                        NAMESPACES
                            .iter()
                            .filter_map(|namespace| self.exported(target, spelling, *namespace)),
                    );
                }
            }
            targets = next;
        }
        !targets.is_empty()
    }

    fn in_external_crates(
        &self,
        krate: CrateId,
        segments: &[&str],
    ) -> Vec<(Name, Option<Arc<External>>)> {
        let Some((first, rest)) = segments.split_first() else {
            return Vec::new();
        };
        // A crate with an `extern crate` item is printed by the path of that item.
        let candidates = self
            .externals_named(krate, first)
            .filter(|external| !self.has_item_for(krate, external));
        let named = |external: &Arc<External>| {
            let path = [&[&*external.canonical], rest].concat().join("::");
            (self.external_name(&path), Some(external.clone()))
        };
        candidates.map(named).collect()
    }

    fn has_item_for(&self, krate: CrateId, external: &Arc<External>) -> bool {
        let direct = self.crates[krate].externals.iter();
        let mut aliases = direct.filter(|(_, other)| Arc::ptr_eq(other, external));
        aliases.any(|(alias, _)| self.is_declared(krate, alias))
    }

    fn is_declared(&self, krate: CrateId, dependency: &str) -> bool {
        self.declared_crates.contains(&(krate, dependency.into()))
    }

    fn linkage(&self, krate: CrateId) -> standard::Linkage {
        match self.is_declared(krate, "core") {
            true => standard::Linkage::NoStd,
            false => standard::Linkage::Std,
        }
    }

    /// Whether the root of a crate defines this name, which MIR then prints bare.
    pub fn is_at_root(&self, krate: CrateId, name: &str) -> bool {
        self.definitions[self.crates[krate].root]
            .children
            .contains_key(name)
    }

    /// The paths of the values with this name of their own that a module may pass on, under any
    /// name, from crates that are not indexed.
    pub fn passed_on(&self, module: DefinitionId, name: &str) -> Vec<Name> {
        let krate = self.definitions[module].krate;
        let imports = self
            .imports
            .iter()
            .filter(|it| self.scopes[it.scope].krate == krate);
        let renamed = imports.flat_map(|import| import.targets.iter().flatten().cloned());
        let plain = self.exported(&Target::Defined(module), name, Namespace::Values);
        let external = |target| match target {
            Target::External(path) if last_segment(&path) == name => Some(path),
            _ => None,
        };
        match plain {
            Some(target) => external(target).into_iter().collect(),
            None => renamed.filter_map(external).collect(),
        }
    }

    /// The items that MIR may print as `parent::name` in a value's place. There rustc keeps an
    /// item's own name even if `parent` exports it under another.
    pub fn values_in(&self, parent: DefinitionId, name: &str) -> Vec<DefinitionId> {
        let is_dependency: bool = self.definitions[parent].krate != LOCAL;
        let parent: Target = Target::Defined(parent);
        let aliases = self
            .aliases
            .get(name)
            .into_iter()
            .flatten()
            .filter(|_| is_dependency);
        let spellings = aliases.map(|alias| &**alias).chain([name]);
        let targets = spellings.flat_map(|spelling| self.step(&parent, spelling, is_dependency));
        let is_named = |id: &DefinitionId| &*self.definitions[*id].name == name;
        targets
            .filter_map(|target| defined(&target))
            .filter(is_named)
            .collect()
    }

    fn printed_targets(&self, krate: CrateId, segments: &[&str]) -> Vec<Target> {
        let root: Target = Target::Defined(self.crates[krate].root);
        let Some((&first, rest)) = segments.split_first() else {
            return vec![root];
        };
        let mut starts: Vec<Target> = self.step(&root, first, false);
        let dependencies = self.dependencies_named(krate, first);
        let dependencies = dependencies.map(|id| Target::Defined(self.crates[id].root));
        let has_item = |root: &Target| {
            let mut direct = self.crates[krate].externs.iter();
            direct.any(|(alias, id)| {
                *root == Target::Defined(self.crates[*id].root) && self.is_declared(krate, alias)
            })
        };
        starts.extend(dependencies.filter(|root| !has_item(root)));
        let from = |start: Target| {
            let mut targets = self.descend(krate, vec![start], rest);
            // An import of an external item may be of the other namespace, so it yields.
            match targets.iter().any(|target| defined(target).is_some()) {
                true => targets.retain(|target| defined(target).is_some()),
                false => targets.truncate(1),
            }
            targets
        };
        starts.into_iter().flat_map(from).collect()
    }

    fn descend(&self, krate: CrateId, mut targets: Vec<Target>, segments: &[&str]) -> Vec<Target> {
        for segment in segments {
            let step = |target: &Target| {
                let is_local: bool =
                    defined(target).is_some_and(|id| self.definitions[id].krate == krate);
                self.step(target, segment, !is_local)
            };
            targets = targets.iter().flat_map(step).collect();
            targets.dedup();
        }
        targets
    }

    fn step(&self, parent: &Target, name: &str, follows_imports: bool) -> Vec<Target> {
        let children = defined(parent).and_then(|id| self.definitions[id].children.get(name));
        let child = |&id: &DefinitionId| match &self.definitions[id].kind {
            DefinitionKind::ExternCrate(real) => {
                self.extern_crate(self.definitions[id].krate, real)
            }
            _ => Target::Defined(id),
        };
        let mut targets: Vec<Target> = children.into_iter().flatten().map(child).collect();
        if follows_imports {
            for namespace in NAMESPACES {
                let imported: Option<Target> = self.member(parent, name, namespace);
                targets.extend(imported.filter(|target| !targets.contains(target)));
            }
        }
        targets
    }

    /// An item inside a method is printed as `Type::method::Item`, `<Type as Trait>::method::Item`
    /// or `module::<impl Type>::method::Item`.
    fn inside_members(&self, krate: CrateId, segments: &[&str]) -> Vec<DefinitionId> {
        for (at, member) in segments.iter().enumerate().skip(1).rev() {
            let Some(members) = self.members.get(*member) else {
                continue;
            };
            let owner: &str = segments[at - 1];
            let mut words: Vec<&str> = owner
                .split(|c: char| !c.is_alphanumeric() && c != '_')
                .collect();
            if !owner.starts_with('<') {
                let owners: Vec<Target> = self.printed_targets(krate, &segments[..at]);
                let owners = owners
                    .iter()
                    .filter_map(defined)
                    .map(|id| &self.definitions[id]);
                let mut types = owners.filter(|owner| owner.kind == DefinitionKind::Adt);
                match types.next() {
                    Some(owner) => words.push(&owner.name),
                    None => continue,
                }
            }
            let is_owned = |id: &DefinitionId| words.contains(&self.impl_name(*id));
            let mut candidates: Vec<DefinitionId> =
                members.iter().copied().filter(is_owned).collect();
            if candidates.is_empty() {
                // The impl may name its type through an alias.
                candidates.clone_from(members);
            }
            let starts: Vec<Target> = candidates.into_iter().map(Target::Defined).collect();
            let found: Vec<Target> = self.descend(krate, starts, &segments[at + 1..]);
            if !found.is_empty() {
                return found.iter().filter_map(defined).collect();
            }
        }
        Vec::new()
    }

    fn impl_name(&self, member: DefinitionId) -> &str {
        let member: &Definition = &self.definitions[member];
        last_segment(&self.definitions[member.parent.unwrap_or_default()].name)
    }
}

fn defined(target: &Target) -> Option<DefinitionId> {
    match target {
        Target::Defined(id) => Some(*id),
        Target::External(_) => None,
    }
}

/// The segments of a path, without those of closures and anonymous constants.
pub fn split(path: &str) -> Vec<&str> {
    let mut segments: Vec<&str> = Vec::new();
    let (mut depth, mut start): (usize, usize) = (0, 0);
    for (at, character) in path.char_indices() {
        match character {
            '<' | '{' => depth += 1,
            '>' if path[..at].ends_with('-') => {}
            '>' | '}' => depth = depth.saturating_sub(1),
            ':' if depth == 0 => {
                segments.push(&path[start..at]);
                start = at + 1;
            }
            _ => {}
        }
    }
    segments.push(&path[start..]);
    segments.retain(|segment| !segment.is_empty() && !segment.starts_with('{'));
    segments
}
