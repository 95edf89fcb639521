//! What a path in MIR means.
//!
//! rustc prints a local item by its definition, without the crate's name. It prints a
//! dependency's item by some public path, or by its definition if there is none.

use typestate_mir::Name;

use super::{
    CrateId, Definition, DefinitionId, DefinitionKind, LOCAL, Names, Namespace, Target,
    last_segment, standard,
};

/// The module of `typestate-macros` that formulas are compiled against, and its canonical name.
const SUPPORT_MODULE: &str = "__typestate_support";
const SUPPORT_NAME: &str = "typestate";

#[derive(Clone, Debug)]
pub enum Meaning {
    /// One of these. There are several where rustc prints different items alike.
    Defined(Vec<DefinitionId>),
    /// One of these, or an item of an external crate that is named like a local module.
    Contested(Vec<DefinitionId>),
    External(Name),
}

impl Names {
    /// What `printed` means in the MIR of `krate`.
    pub fn printed(&self, krate: CrateId, printed: &str) -> Meaning {
        let segments: Vec<&str> = split(printed);
        if let Some(at) = segments
            .iter()
            .position(|segment| *segment == SUPPORT_MODULE)
        {
            let path: Vec<&str> = [&[SUPPORT_NAME], &segments[at + 1..]].concat();
            return Meaning::External(path.join("::").into());
        }
        let targets: Vec<Target> = self.printed_targets(krate, &segments);
        let mut defined: Vec<DefinitionId> = targets.iter().filter_map(defined).collect();
        if defined.is_empty() && !standard::is_std(printed) {
            defined = self.inside_members(krate, &segments);
        }
        defined.sort_unstable();
        defined.dedup();
        let is_contested = |id: &DefinitionId| {
            matches!(
                self.definitions[*id].kind,
                DefinitionKind::Adt | DefinitionKind::Trait
            ) && self.external_imports.contains(&(krate, printed.into()))
        };
        match targets.first() {
            _ if defined.iter().any(is_contested) => Meaning::Contested(defined),
            _ if !defined.is_empty() => Meaning::Defined(defined),
            Some(target) => Meaning::External(self.canonical(target)),
            None => Meaning::External(standard::normalize(printed)),
        }
    }

    /// Whether the root of a crate defines this name, which MIR then prints bare.
    pub fn is_at_root(&self, krate: CrateId, name: &str) -> bool {
        self.definitions[self.crates[krate].root]
            .children
            .contains_key(name)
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

    /// The crates of this name below `krate`, direct dependencies or not.
    pub(super) fn dependencies_named(&self, krate: CrateId, name: &str) -> Vec<CrateId> {
        if !self.crates.iter().any(|other| &*other.name == name) {
            return Vec::new();
        }
        let mut is_seen: Vec<bool> = vec![false; self.crates.len()];
        let mut pending: Vec<CrateId> = vec![krate];
        while let Some(next) = pending.pop() {
            for &(_, dependency) in &self.crates[next].externs {
                if !std::mem::replace(&mut is_seen[dependency], true) {
                    pending.push(dependency);
                }
            }
        }
        let is_wanted = |id: &CrateId| is_seen[*id] && &*self.crates[*id].name == name;
        (0..self.crates.len()).filter(is_wanted).collect()
    }

    fn printed_targets(&self, krate: CrateId, segments: &[&str]) -> Vec<Target> {
        let root: Target = Target::Defined(self.crates[krate].root);
        let Some((&first, rest)) = segments.split_first() else {
            return vec![root];
        };
        let mut starts: Vec<Target> = self.step(&root, first, false);
        let dependencies = self.dependencies_named(krate, first).into_iter();
        starts.extend(dependencies.map(|id| Target::Defined(self.crates[id].root)));
        self.descend(krate, starts, rest)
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
            for namespace in [Namespace::Types, Namespace::Values] {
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
fn split(path: &str) -> Vec<&str> {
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
