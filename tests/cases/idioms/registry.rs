use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use typestate_macros::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct UserId(pub u64);

#[derive(Debug)]
pub enum Error {
    Unknown(UserId),
    Taken,
    Full,
}

#[set_invariant(set(self.online).is_subset(set(self.names)), set(self.admins).is_subset(set(self.names)))]
#[set_invariant(self.names.len() <= self.limit, disjoint(self.banned, self.online))]
#[derive(Clone, Debug)]
pub struct Registry {
    names: HashMap<UserId, String>,
    online: HashSet<UserId>,
    admins: BTreeSet<UserId>,
    banned: HashSet<UserId>,
    limit: usize,
    log: Vec<String>,
}

impl Default for Registry {
    fn default() -> Self {
        Self::with_limit(16)
    }
}

impl Registry {
    pub fn with_limit(limit: usize) -> Self {
        Self { names: HashMap::with_capacity(limit), online: Default::default(), admins: BTreeSet::new(), banned: HashSet::new(), limit, log: vec![] }
    }

    pub fn limit(mut self, limit: usize) -> Self {
        self.limit = limit.max(self.names.len());
        self
    }

    pub fn register(&mut self, id: UserId, name: impl Into<String>) -> Result<(), Error> {
        if self.names.len() == self.limit {
            return Err(Error::Full);
        }
        match self.names.entry(id) {
            std::collections::hash_map::Entry::Occupied(_) => Err(Error::Taken),
            std::collections::hash_map::Entry::Vacant(slot) => {
                slot.insert(name.into());
                Ok(())
            }
        }
    }

    pub fn log_in(&mut self, id: UserId) -> Result<&str, Error> {
        let name = self.names.get(&id).ok_or(Error::Unknown(id))?;
        if !self.banned.contains(&id) {
            self.online.insert(id);
            self.log.push(format!("{name} is here"));
        }
        Ok(name)
    }

    pub fn unregister(&mut self, id: UserId) -> Option<String> {
        let name = self.names.remove(&id)?;
        self.online.remove(&id);
        self.admins.remove(&id);
        Some(name)
    }

    pub fn ban_all(&mut self, ids: impl IntoIterator<Item = UserId>) {
        for id in ids {
            self.online.remove(&id);
            self.banned.insert(id);
        }
    }

    pub fn ban_set(&mut self, ids: &HashSet<UserId>) {
        self.online = &self.online - ids;
        self.banned.extend(ids);
    }

    pub fn ban_then_kick(&mut self, ids: &[UserId]) {
        self.banned.extend(ids.iter().copied());
        let banned = &self.banned;
        self.online.retain(|id| !banned.contains(id));
    }

    pub fn ban_in_two_loops(&mut self, ids: &[UserId]) {
        for id in ids {
            self.banned.insert(*id);
        }
        for id in ids {
            self.online.remove(id);
        }
    }

    pub fn purge_offline(&mut self) {
        let gone: Vec<UserId> = self.names.keys().filter(|id| !self.online.contains(id)).cloned().collect();
        for id in gone {
            self.unregister(id);
        }
    }

    pub fn purge_with_retain(&mut self) {
        self.names.retain(|id, _| self.online.contains(id) || self.admins.contains(id));
    }

    pub fn purge_by_name(&mut self, prefix: &str) {
        self.names.retain(|_, name| !name.starts_with(prefix));
        self.online.retain(|id| self.names.contains_key(id));
        self.admins.retain(|id| self.names.contains_key(id));
    }

    pub fn promote_online(&mut self) {
        self.admins = self.online.iter().copied().collect();
    }

    pub fn promote_first(&mut self) -> Option<UserId> {
        let id = self.online.iter().copied().min()?;
        self.admins.insert(id).then_some(id)
    }

    pub fn promote_by_name(&mut self, wanted: &str) -> bool {
        match self.names.iter().find(|(_, name)| name.as_str() == wanted) {
            Some((&id, _)) => self.admins.insert(id),
            None => false,
        }
    }

    pub fn everyone_logs_in(&mut self) {
        for &id in self.names.keys().filter(|id| !self.banned.contains(id)) {
            self.online.insert(id);
        }
    }

    pub fn rename(&mut self, id: UserId, name: &str) {
        self.names.entry(id).and_modify(|old| *old = name.to_string());
    }

    pub fn shout(&mut self) {
        self.names.values_mut().for_each(|name| name.make_ascii_uppercase());
    }

    pub fn names_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.names.values_mut()
    }

    pub fn reset(&mut self) -> Self {
        std::mem::replace(self, Self::with_limit(self.limit))
    }

    pub fn from_names(names: BTreeMap<UserId, String>) -> Self {
        let mut registry = Self::with_limit(names.len());
        for (id, name) in names {
            let _ = registry.register(id, name);
        }
        registry
    }

    //~ invariant
    pub fn ban_in_two_loops_but_one(&mut self, ids: &[UserId]) {
        for id in ids {
            self.banned.insert(*id);
        }
        for id in ids.iter().skip(1) {
            self.online.remove(id);
        }
    }

    //~ invariant
    pub fn purge_forgets_admins(&mut self) {
        self.names.retain(|id, _| self.online.contains(id));
    }

    //~ invariant
    pub fn lazy_kick(&mut self, ids: &[UserId]) {
        self.banned.extend(ids);
        let _ = ids.iter().map(|id| self.online.remove(id));
    }
}
