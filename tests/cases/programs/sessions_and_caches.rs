use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::Arc;
use std::time::{Duration, Instant};
use typestate_macros::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Token(String);

#[derive(Clone, Debug)]
pub struct Session {
    user: Option<String>,
    expires: Instant,
    hits: u32,
}

#[set_invariant(self.signed_in == keys_where(self.sessions, |s| s.user.is_some()).len())]
#[set_invariant(set(self.admins).is_subset(keys_where(self.sessions, |s| s.user.is_some())))]
#[derive(Default)]
pub struct Sessions {
    sessions: HashMap<Token, Session>,
    admins: HashSet<Token>,
    signed_in: usize,
}

impl Sessions {
    pub fn open(&mut self, token: &Token, ttl: Duration) -> &Session {
        self.sessions
            .entry(token.clone())
            .or_insert_with(|| Session {
                user: None,
                expires: Instant::now() + ttl,
                hits: 0,
            })
    }

    //~ invariant
    pub fn open_overwrites(&mut self, token: Token) {
        self.sessions.insert(
            token,
            Session {
                user: None,
                expires: Instant::now(),
                hits: 0,
            },
        );
    }

    pub fn sign_in(&mut self, token: &Token, user: impl Into<String>) -> Option<()> {
        if self
            .sessions
            .get_mut(token)?
            .user
            .replace(user.into())
            .is_none()
        {
            self.signed_in += 1;
        }
        Some(())
    }

    pub fn sign_out(&mut self, token: &Token) -> Option<String> {
        let user = self
            .sessions
            .get_mut(token)
            .and_then(|session| session.user.take())?;
        self.signed_in -= 1;
        self.admins.remove(token);
        Some(user)
    }

    //~ invariant
    pub fn sign_out_stays_admin(&mut self, token: &Token) {
        if let Some(Session {
            user: user @ Some(_),
            ..
        }) = self.sessions.get_mut(token)
        {
            *user = None;
            self.signed_in -= 1;
        }
    }

    pub fn elevate(&mut self, token: &Token) -> bool {
        self.sessions
            .get(token)
            .is_some_and(|s| s.user.as_deref() == Some("root"))
            && self.admins.insert(token.clone())
    }

    pub fn elevate_with_a_let_chain(&mut self, token: Token) {
        if let Some(session) = self.sessions.get(&token)
            && let Some(user) = &session.user
            && user.starts_with("adm")
        {
            self.admins.insert(token);
        }
    }

    pub fn close(&mut self, token: &Token) {
        self.admins.remove(token);
        self.signed_in -= usize::from(matches!(
            self.sessions.remove(token),
            Some(Session { user: Some(_), .. })
        ));
    }

    pub fn expire(&mut self, now: Instant) {
        let stale: Vec<Token> = self
            .sessions
            .iter()
            .filter(|(_, s)| s.expires <= now)
            .map(|(t, _)| t.clone())
            .collect();
        for token in &stale {
            self.close(token);
        }
    }

    pub fn expire_in_place(&mut self, now: Instant) {
        self.sessions.retain(|token, session| {
            if session.expires > now {
                return true;
            }
            if session.user.is_some() {
                self.signed_in -= 1;
                self.admins.remove(token);
            }
            false
        });
    }

    pub fn expire_and_recount(&mut self, now: Instant) {
        self.sessions.retain(|_, s| s.expires > now);
        self.admins
            .retain(|token| self.sessions.contains_key(token));
        self.signed_in = self.sessions.values().filter(|s| s.user.is_some()).count();
    }

    pub fn expire_by_extraction(&mut self, now: Instant) {
        for (token, session) in self.sessions.extract_if(|_, s| s.expires <= now) {
            self.admins.remove(&token);
            if session.user.is_some() {
                self.signed_in -= 1;
            }
        }
    }

    pub fn sign_everyone_out(&mut self) {
        self.sessions.values_mut().for_each(|s| s.user = None);
        self.admins.clear();
        self.signed_in = 0;
    }

    pub fn sign_out_user(&mut self, name: &str) {
        for (token, session) in &mut self.sessions {
            if session.user.as_ref().is_some_and(|user| user == name) {
                session.user = None;
                self.signed_in -= 1;
                self.admins.remove(token);
            }
        }
    }

    pub fn rotate(&mut self, from: &Token, to: Token) -> bool {
        if self.sessions.contains_key(&to) {
            return false;
        }
        let Some(session) = self.sessions.remove(from) else {
            return false;
        };
        if self.admins.remove(from) {
            self.admins.insert(to.clone());
        }
        self.sessions.insert(to, Session { hits: 0, ..session });
        true
    }

    //~ invariant
    pub fn rotate_onto_a_live_token(&mut self, from: &Token, to: Token) {
        if let Some(session) = self.sessions.remove(from) {
            self.admins.remove(from);
            self.sessions.insert(to, session);
        }
    }

    pub fn hits_mut(&mut self, token: &Token) -> Option<&mut u32> {
        self.sessions.get_mut(token).map(|s| &mut s.hits)
    }

    //~ invariant|unknown
    pub fn session_mut(&mut self, token: &Token) -> Option<&mut Session> {
        self.sessions.get_mut(token)
    }

    //~ invariant|unknown
    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Session> {
        self.sessions.values_mut()
    }

    pub fn users(&self) -> impl Iterator<Item = &str> + '_ {
        self.sessions.values().filter_map(|s| s.user.as_deref())
    }

    #[never_panics]
    pub fn anonymous(&self) -> usize {
        self.sessions.len() - self.signed_in
    }

    #[never_panics]
    pub fn admin_names(&self) -> Vec<String> {
        self.admins
            .iter()
            .map(|t| self.sessions[t].user.clone().unwrap())
            .collect()
    }

    pub fn drop_if_anonymous(&mut self, token: Token) {
        match self.sessions.entry(token) {
            Entry::Occupied(entry) if entry.get().user.is_none() => {
                entry.remove();
            }
            Entry::Occupied(mut entry) => entry.get_mut().hits += 1,
            Entry::Vacant(_) => {}
        }
    }
}

#[set_invariant(set(self.map) == set(self.recency), distinct(self.recency), self.map.len() <= self.capacity, self.capacity >= 1)]
pub struct Lru<V> {
    map: HashMap<String, V>,
    recency: VecDeque<String>,
    capacity: usize,
}

impl<V> Lru<V> {
    fn touch(&mut self, key: &str) {
        if let Some(at) = self.recency.iter().position(|k| k == key) {
            let key = self.recency.remove(at).unwrap();
            self.recency.push_back(key);
        }
    }

    #[never_panics]
    pub fn get(&mut self, key: &str) -> Option<&V> {
        self.touch(key);
        self.map.get(key)
    }

    pub fn put(&mut self, key: &str, value: V) -> Option<V> {
        let previous = self.map.insert(key.to_string(), value);
        if previous.is_some() {
            self.touch(key);
        } else {
            self.recency.push_back(String::from(key));
        }
        while self.map.len() > self.capacity {
            let oldest = self.recency.pop_front().expect("not empty");
            self.map.remove(&oldest);
        }
        previous
    }

    pub fn get_or_load<E>(
        &mut self,
        key: &str,
        load: impl FnOnce(&str) -> Result<V, E>,
    ) -> Result<&mut V, E> {
        if !self.map.contains_key(key) {
            let value = load(key)?;
            if self.map.len() == self.capacity {
                self.recency
                    .pop_front()
                    .map(|k| self.map.remove(k.as_str()));
            }
            self.recency.push_back(key.into());
            self.map.insert(key.to_owned(), value);
        }
        Ok(self.map.get_mut(key).unwrap())
    }

    //~ invariant
    pub fn queues_before_loading<E>(
        &mut self,
        key: &str,
        load: impl FnOnce() -> Result<V, E>,
    ) -> Result<(), E> {
        if !self.map.contains_key(key) && self.map.len() < self.capacity {
            self.recency.push_back(key.to_owned());
            self.map.insert(key.to_owned(), load()?);
        }
        Ok(())
    }

    //~ invariant
    pub fn normalises_one_side(&mut self, key: &str, value: V) {
        if !self.map.contains_key(key) && self.map.len() < self.capacity {
            self.recency.push_back(key.to_lowercase());
            self.map.insert(key.to_owned(), value);
        }
    }

    pub fn resize(&mut self, capacity: usize) {
        self.capacity = std::cmp::max(capacity, 1);
        let excess = self.recency.len().saturating_sub(self.capacity);
        for key in self.recency.drain(..excess) {
            self.map.remove(&key);
        }
    }

    pub fn resize_by_counting(&mut self, capacity: usize) {
        assert_ne!(capacity, 0);
        for _ in capacity..self.map.len() {
            let key = self.recency.pop_front().unwrap();
            self.map.remove(&key);
        }
        self.capacity = capacity;
    }

    pub fn invalidate_prefix(&mut self, prefix: &str) {
        self.map.retain(|key, _| !key.starts_with(prefix));
        self.recency.retain(|key| self.map.contains_key(key));
    }

    pub fn second_chance(&mut self) {
        if !self.recency.is_empty() {
            self.recency.rotate_left(1);
        }
    }

    pub fn split_older_half(&mut self) {
        let newer = self.recency.split_off(self.recency.len() / 2);
        for key in std::mem::replace(&mut self.recency, newer) {
            self.map.remove(&key);
        }
    }

    pub fn evict_by_peeking(&mut self, stale: impl Fn(&V) -> bool) {
        while let Some(key) = self.recency.front() {
            if !stale(&self.map[key]) {
                break;
            }
            self.map.remove(key);
            self.recency.pop_front();
        }
    }

    //~ invariant
    pub fn peeks_front_pops_back(&mut self) {
        if let Some(key) = self.recency.front() {
            self.map.remove(key);
            self.recency.pop_back();
        }
    }

    pub fn rebuild_order(&mut self) {
        self.recency = self.map.keys().cloned().collect();
        self.recency.make_contiguous().sort();
    }

    //~ invariant
    pub fn truncates_only_the_queue(&mut self, size: usize) {
        self.recency.truncate(size);
    }
}

#[set_invariant(self.tokens <= self.burst, self.window.len() <= self.burst as usize)]
pub struct Limiter {
    tokens: u32,
    burst: u32,
    rate: f64,
    last: Instant,
    window: VecDeque<Instant>,
}

impl Limiter {
    pub fn refill(&mut self, now: Instant) {
        let earned = (now.duration_since(self.last).as_secs_f64() * self.rate) as u32;
        self.tokens = self.tokens.saturating_add(earned).min(self.burst);
        self.last = now;
    }

    #[ensures(if result { self.tokens + cost == old(self.tokens) } else { self.tokens == old(self.tokens) })]
    #[never_panics]
    pub fn try_take(&mut self, cost: u32) -> bool {
        self.tokens
            .checked_sub(cost)
            .map(|left| self.tokens = left)
            .is_some()
    }

    pub fn admit(&mut self, now: Instant, span: Duration) -> bool {
        while self.window.front().is_some_and(|&at| now - at > span) {
            self.window.pop_front();
        }
        let admitted = self.window.len() < self.burst as usize;
        if admitted {
            self.window.push_back(now);
        }
        admitted
    }

    pub fn grant(&mut self, extra: i64) {
        self.tokens = (i64::from(self.tokens) + extra).clamp(0, self.burst.into()) as u32;
    }

    pub fn set_burst(&mut self, burst: usize) -> Result<(), std::num::TryFromIntError> {
        self.burst = burst.try_into()?;
        self.tokens = self.tokens.min(self.burst);
        self.window.truncate(burst);
        Ok(())
    }

    //~ invariant
    pub fn refund(&mut self, cost: u32) {
        self.tokens = self.tokens.saturating_add(cost);
    }

    //~ panic
    #[never_panics]
    pub fn refund_overflows(&mut self, cost: u32) {
        self.tokens = (self.tokens + cost).min(self.burst);
    }
}

#[set_invariant(set(self.ids) == set(self.names), distinct(self.names))]
#[derive(Default)]
pub struct Interner {
    ids: BTreeMap<Arc<str>, usize>,
    names: Vec<Arc<str>>,
}

impl Interner {
    pub fn intern(&mut self, name: &str) -> usize {
        if let Some(&id) = self.ids.get(name) {
            return id;
        }
        let name: Arc<str> = Arc::from(name);
        self.names.push(Arc::clone(&name));
        self.ids.insert(name, self.names.len() - 1);
        self.names.len() - 1
    }

    pub fn intern_by_entry(&mut self, name: Arc<str>) -> usize {
        *self.ids.entry(name).or_insert_with_key(|name| {
            self.names.push(name.clone());
            self.names.len() - 1
        })
    }

    pub fn roll_back(&mut self, mark: usize) {
        for name in self.names.drain(mark..).rev() {
            self.ids.remove(&*name);
        }
    }

    pub fn sort(&mut self) {
        self.names.sort();
        self.ids = self
            .names
            .iter()
            .enumerate()
            .map(|(id, name)| (name.clone(), id))
            .collect();
    }

    //~ invariant
    pub fn intern_eagerly(&mut self, name: Arc<str>) -> usize {
        self.names.push(name.clone());
        *self.ids.entry(name).or_insert(self.names.len() - 1)
    }
}
