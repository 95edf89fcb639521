//! What a reader has seen of a dump. Another dump in which all that is the same gives it the same.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::PoisonError;

use serde::{Deserialize, Serialize};

use super::Dump;
use crate::error::Result;
use crate::search::Search;
use crate::{BodyId, BodyKind};

/// What has been asked of a dump so far.
#[derive(Default)]
pub struct Visits {
    /// The bodies that were read, or that a search has found.
    pub bodies: BTreeSet<BodyId>,
    pub identifiers: BTreeSet<String>,
}

#[derive(Serialize, Deserialize)]
pub struct Footprint {
    /// The length and the digest of each visited body, in the dump's order. Its spans count.
    bodies: Vec<(u64, u64)>,
    identifiers: BTreeSet<String>,
    /// A digest of each item's signature, which shows what an `impl Trait` hides, and of the
    /// source text by which `cfg!(debug_assertions)` is found.
    surroundings: u64,
}

impl Dump {
    pub fn footprint(&self) -> Result<Footprint> {
        let visits = self.visits.lock().unwrap_or_else(PoisonError::into_inner);
        let bodies = visits
            .bodies
            .iter()
            .map(|&id| Ok((self.length(id), self.digest(id)?)));
        Ok(Footprint {
            bodies: bodies.collect::<Result<_>>()?,
            identifiers: visits.identifiers.clone(),
            surroundings: self.surroundings()?,
        })
    }

    /// Whether this dump has each of those bodies, and no other that a search would find.
    pub fn fits(&self, footprint: &Footprint) -> Result<bool> {
        let mut wanted = footprint.bodies.iter().peekable();
        let mut others = Vec::new();
        for id in 0..self.headers().len() {
            let alike = wanted
                .peek()
                .filter(|(length, _)| *length == self.length(id));
            match alike {
                Some((_, digest)) if *digest == self.digest(id)? => _ = wanted.next(),
                _ => others.push(id),
            }
        }
        if wanted.next().is_some() || self.surroundings()? != footprint.surroundings {
            return Ok(false);
        }
        let search = Search::new(&Vec::from_iter(
            footprint.identifiers.iter().map(String::as_str),
        ))?;
        for id in others {
            if search.occurs_in(&self.text(id)?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub(super) fn visit(&self, bodies: &[BodyId], identifiers: &[&str]) {
        let mut visits = self.visits.lock().unwrap_or_else(PoisonError::into_inner);
        visits.bodies.extend(bodies);
        visits
            .identifiers
            .extend(identifiers.iter().map(|word| word.to_string()));
    }

    fn length(&self, id: BodyId) -> u64 {
        let whole = &self.index.extents[id].whole;
        whole.end - whole.start
    }

    fn digest(&self, id: BodyId) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        self.text(id)?.hash(&mut hasher);
        self.index.statics.get(&id).hash(&mut hasher);
        if self.headers()[id].kind == BodyKind::Coroutine {
            self.unvisited_text(id).ok().hash(&mut hasher);
        }
        Ok(hasher.finish())
    }

    fn surroundings(&self) -> Result<u64> {
        let mut hasher = DefaultHasher::new();
        for id in
            (0..self.headers().len()).filter(|&id| self.headers()[id].kind == BodyKind::Function)
        {
            self.signature_text(id)?.hash(&mut hasher);
        }
        self.sources
            .naming_the_flag()
            .for_each(|text| text.hash(&mut hasher));
        Ok(hasher.finish())
    }
}
