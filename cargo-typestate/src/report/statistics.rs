//! The last line of a run, and the table of `--stats`.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use typestate_check::FunctionStatistics;

use super::{Location, counted};

/// The conditions of one function.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Function {
    pub path: String,
    pub location: Option<Location>,
    pub proved_by_itree: usize,
    pub proved_by_qfbapa: usize,
    pub failed: usize,
    pub time: Duration,
}

/// The functions of a run. One that several targets share counts once.
#[derive(Default)]
pub struct Statistics(BTreeMap<Key, Function>);

/// Where a function is, its path within its crate, and how many before it share both.
type Key = (Option<Location>, String, usize);

impl Function {
    pub fn new(function: &FunctionStatistics, directory: &Path) -> Function {
        Function {
            path: function.path.clone(),
            location: function
                .span
                .as_ref()
                .map(|span| Location::from_span(span, directory)),
            proved_by_itree: function.proved_by_itree,
            proved_by_qfbapa: function.proved_by_qfbapa,
            failed: function.failed,
            time: function.time,
        }
    }

    fn conditions(&self) -> usize {
        self.proved_by_itree + self.proved_by_qfbapa + self.failed
    }
}

impl Statistics {
    /// Adds the functions of one crate.
    pub fn add(&mut self, functions: Vec<Function>) {
        let mut seen: BTreeMap<(Option<Location>, String), usize> = BTreeMap::new();
        for function in functions {
            let name: &str = function.path.rsplit("::").next().unwrap_or_default();
            let (location, name) = (function.location.clone(), name.to_owned());
            let earlier: &mut usize = seen.entry((location.clone(), name.clone())).or_default();
            let weight = |function: &Function| (function.failed, function.conditions());
            let key: Key = (location, name, *earlier);
            if self
                .0
                .get(&key)
                .is_none_or(|known| weight(known) < weight(&function))
            {
                self.0.insert(key, function);
            }
            *earlier += 1;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// "41 conditions in 12 functions: 40 proved (29 by i-tree, 11 by QFBAPA), 1 failed"
    pub fn summary(&self) -> String {
        let sum = |count: fn(&Function) -> usize| -> usize { self.0.values().map(count).sum() };
        let by_itree: usize = sum(|function| function.proved_by_itree);
        let by_qfbapa: usize = sum(|function| function.proved_by_qfbapa);
        format!(
            "{} in {}: {} proved ({by_itree} by i-tree, {by_qfbapa} by QFBAPA), {} failed",
            counted(sum(Function::conditions), "condition"),
            counted(self.0.len(), "function"),
            by_itree + by_qfbapa,
            sum(|function| function.failed),
        )
    }

    /// A row for each function, the slowest first.
    pub fn table(&self) -> String {
        let mut functions: Vec<&Function> = self.0.values().collect();
        functions.sort_by_key(|function| Reverse(function.time));
        let rows = functions.iter().map(|function| {
            format!(
                "\n{:>10} {:>7} {:>7} {:>7} {:>9.1}  {}",
                function.conditions(),
                function.proved_by_itree,
                function.proved_by_qfbapa,
                function.failed,
                function.time.as_secs_f64() * 1000.0,
                function.path,
            )
        });
        format!(
            "conditions  i-tree  QFBAPA  failed        ms  function{}",
            String::from_iter(rows)
        )
    }
}
