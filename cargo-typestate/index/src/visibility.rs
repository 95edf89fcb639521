//! Whether the items of a dependency can appear in a crate's MIR.

use std::sync::Arc;

use typestate_mir::Name;

use crate::external::External;
use crate::names::{CrateId, UNCERTAIN};
use crate::tables::Tables;

impl Tables {
    pub fn sees_indexed(&self, krate: CrateId, dependency: CrateId) -> bool {
        let crates = &self.names.crates;
        let depends = |user: CrateId| crates[user].externs.iter().any(|&(_, id)| id == dependency);
        let passes_on = |user: CrateId| {
            user != krate && depends(user) && self.mentions(user, &crates[dependency].canonical)
        };
        krate == dependency || depends(krate) || (1..crates.len()).any(passes_on)
    }

    /// It reads the outlines of the crates between the two, so it is asked last.
    pub fn sees_external(&self, krate: CrateId, dependency: &External) -> bool {
        let is_among = |externs: &[(Name, Arc<External>)]| {
            let mut crates = externs.iter().map(|(_, external)| &**external);
            crates.any(|external| std::ptr::eq(external, dependency))
        };
        let crates = &self.names.crates;
        let indexed_passes_on = |user: CrateId| {
            is_among(&crates[user].externals) && self.mentions(user, &dependency.canonical)
        };
        let external_passes_on = |user: &Arc<External>| {
            is_among(&user.externs) && (user.outline()).is_none_or(|it| it.exposes(dependency))
        };
        is_among(&crates[krate].externals)
            || (1..crates.len()).any(indexed_passes_on)
            || self.names.externals(krate).iter().any(external_passes_on)
    }

    fn mentions(&self, krate: CrateId, other: &str) -> bool {
        self.mentioned.get(krate).is_none_or(|crates| {
            crates.contains(other) || crates.contains(UNCERTAIN.trim_end_matches(':'))
        })
    }
}
