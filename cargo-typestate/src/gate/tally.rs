//! The diagnostics of a run, after levels, `#[unproved]` and the baseline.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::Result;

use super::baseline::{Baseline, Identity, Key};
use super::{Excuse, Finding};
use crate::Status;
use crate::levels::{Level, Levels};
use crate::report::{Diagnostic, Location, Origin, Report, Severity, Sources, counted};

#[derive(Default)]
pub struct Tally {
    entries: Vec<Entry>,
    /// Why the run is incomplete, if it is.
    pub gap: Option<&'static str>,
    excuses: Vec<(Excuse, Origin)>,
    /// The places of the findings that each excuse has let pass.
    excused: BTreeSet<(Location, Location)>,
    in_baseline: usize,
    has_allowed_findings: bool,
}

struct Entry {
    diagnostic: Diagnostic,
    origin: Origin,
    /// Absent for a remark about the run, which no baseline holds.
    identity: Option<Identity>,
}

impl Tally {
    pub fn add_finding(&mut self, finding: Finding, origin: &Origin, levels: &Levels) {
        if finding.excuses.is_empty() {
            return self.add(finding.diagnostic, Some(finding.identity), origin, levels);
        }
        let place = finding.diagnostic.primary.location;
        self.excused.extend(
            finding
                .excuses
                .into_iter()
                .map(|excuse| (excuse, place.clone())),
        );
    }

    pub fn add_remark(&mut self, remark: Diagnostic, origin: &Origin, levels: &Levels) {
        self.add(remark, None, origin, levels);
    }

    pub fn add_excuse(&mut self, excuse: Excuse, origin: &Origin) {
        self.excuses.push((excuse, origin.clone()));
    }

    /// A warning for each `#[unproved]` that no target has needed.
    pub fn stale_excuses(&mut self) -> Vec<(Diagnostic, Origin)> {
        let used: BTreeSet<&Location> = self.excused.iter().map(|(excuse, _)| excuse).collect();
        let stale = self
            .excuses
            .drain(..)
            .filter(|(excuse, _)| !used.contains(&excuse.location));
        stale
            .map(|(excuse, origin)| (excuse.stale(), origin))
            .collect()
    }

    /// The baseline that would let every finding pass.
    pub fn baseline(&mut self) -> Baseline {
        self.sort();
        let sources = Sources::new(Path::new(""));
        let mut baseline = Baseline::default();
        for (key, places) in self.entries.iter().filter_map(|entry| entry.key(&sources)) {
            baseline.add(key, places);
        }
        baseline
    }

    /// Drops the findings that `known` records. Returns how many of its entries are outdated.
    pub fn apply(&mut self, known: &Baseline) -> usize {
        let present = self.baseline();
        let sources = Sources::new(Path::new(""));
        let before = self.entries.len();
        self.entries.retain_mut(|entry| {
            let Some((key, _)) = entry.key(&sources) else {
                return true;
            };
            let (then, now) = (known.places(&key), present.places(&key));
            if then > 0 {
                entry.diagnostic.notes.push(format!(
                    "the baseline has this for {}, but now there are {now}",
                    counted(then, "place")
                ));
            }
            now > then
        });
        self.in_baseline = before - self.entries.len();
        known.outdated(&present)
    }

    pub fn print(&mut self, report: &mut Report) -> Result<Status> {
        self.sort();
        let mut status = Status::Success;
        for entry in self.entries.drain(..) {
            if entry.diagnostic.severity == Severity::Error {
                status = Status::Findings;
            }
            report.finding(entry.diagnostic, &entry.origin)?;
        }
        Ok(status)
    }

    /// What the last line says of the findings that were not shown.
    pub fn unshown(&self) -> String {
        let mut text = String::new();
        if !self.excused.is_empty() {
            text += &format!(
                "; {} marked unproved",
                counted(self.excused.len(), "finding")
            );
        }
        if self.in_baseline > 0 {
            text += &format!("; {} in the baseline", counted(self.in_baseline, "finding"));
        }
        if self.has_allowed_findings {
            text += "; allowed findings are not shown";
        }
        text
    }

    fn add(
        &mut self,
        mut diagnostic: Diagnostic,
        mut identity: Option<Identity>,
        origin: &Origin,
        levels: &Levels,
    ) {
        let code = diagnostic.own_code().filter(|code| code.level.is_some());
        match code.map(|code| levels.of(code)) {
            None => (self.gap, identity) = (Some("an annotation was refused"), None),
            Some(Level::Deny) => diagnostic.severity = Severity::Error,
            Some(Level::Warn) => diagnostic.severity = Severity::Warning,
            Some(Level::Note) => diagnostic.severity = Severity::Note,
            Some(Level::Allow) => return self.has_allowed_findings |= identity.is_some(),
        }
        self.entries.push(Entry {
            diagnostic,
            origin: origin.clone(),
            identity,
        });
    }

    /// Gives the entries a stable order, and keeps once those that several targets share.
    fn sort(&mut self) {
        self.entries
            .sort_by(|left, right| left.diagnostic.cmp(&right.diagnostic));
        self.entries
            .dedup_by(|later, earlier| is_same_finding(&later.diagnostic, &earlier.diagnostic));
    }
}

impl Entry {
    /// With its number of places.
    fn key(&self, sources: &Sources) -> Option<(Key, usize)> {
        let identity = self.identity.as_ref()?;
        Some((
            identity.key(self.diagnostic.own_code()?, sources),
            identity.places,
        ))
    }
}

/// Whether two findings differ at most in their severity and their example.
fn is_same_finding(left: &Diagnostic, right: &Diagnostic) -> bool {
    left.primary == right.primary
        && left.code == right.code
        && left.message == right.message
        && left.secondary == right.secondary
}
