//! What `extern_spec!` says of the types and functions of other crates.

use rustc_hash::FxHashMap;
use typestate_mir::{Callee, Name, Owner, Span, Ty, TyKind};

use crate::names::{Foreign, UNCERTAIN, last_segment, standard};
use crate::tables::Tables;
use crate::{Adt, FunctionId, Program, Resolution, StateFormula, Substitution};

#[derive(Default)]
pub struct Specs {
    /// They have annotations, and no fields.
    pub types: Vec<Adt>,
    /// By the name of the real function: how a call of it reads, and the function with the contract.
    pub functions: FxHashMap<Name, Vec<(Callee, FunctionId)>>,
    /// The one method of each trait by which a formula reaches a state or a set, by the trait's name.
    pub extensions: FxHashMap<Name, FunctionId>,
    pub refused: Vec<(Span, String)>,
}

/// Whether a spec is about a call.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Match {
    Yes,
    /// For some values of the caller's parameters.
    Perhaps,
    No,
}

impl Program {
    /// The spec of the type with this path.
    pub fn specified_type(&self, path: &str) -> Option<&Adt> {
        self.tables.specified_type(path)
    }

    pub fn specified_types(&self) -> &[Adt] {
        &self.tables.specs.types
    }

    /// Whether any crate has a spec.
    pub fn has_specs(&self) -> bool {
        !self.tables.specs.types.is_empty() || !self.tables.specs.functions.is_empty()
    }

    /// The specs that cannot be used, each with the reason.
    pub fn refused_specs(&self) -> &[(Span, String)] {
        &self.tables.specs.refused
    }
}

impl Tables {
    pub fn specified_type(&self, path: &str) -> Option<&Adt> {
        self.specs
            .types
            .iter()
            .find(|adt| self.is_same_item(&adt.path, path))
    }

    /// What a call runs, if a spec decides that.
    pub fn select_specified(&self, callee: &Callee) -> Option<Resolution> {
        if let Owner::Trait(_, bound) = &callee.owner
            && let Some(method) = self.specs.extensions.get(last_segment(&bound.path))
        {
            return Some(Resolution::Body(*method, Vec::new()));
        }
        let mut doubtful = Vec::new();
        for (pattern, function) in self.specs.functions.get(&callee.name)? {
            let mut values = Vec::new();
            match self.match_call(pattern, callee, &mut values) {
                Match::Yes => return Some(Resolution::Body(*function, values)),
                Match::Perhaps if self.restricts_callers(*function) => doubtful.push(*function),
                _ => {}
            }
        }
        (!doubtful.is_empty()).then_some(Resolution::Ambiguous(doubtful))
    }

    /// The bodies of a crate whose type has a spec are not read, since they know nothing of its states.
    pub fn is_hidden_by_spec(&self, function: FunctionId) -> bool {
        let entry = self.entry(function);
        let krate = &self.names.crates[entry.krate].canonical;
        let defines = |adt: &Adt| adt.path.split("::").next() == Some(&**krate);
        entry.function.contract.is_empty() && self.specs.types.iter().any(defines)
    }

    fn restricts_callers(&self, function: FunctionId) -> bool {
        let contract = &self.entry(function).function.contract;
        let mut starts = contract
            .transitions
            .iter()
            .filter_map(|it| it.from.as_ref());
        !contract.requires.is_empty() || starts.any(|from| *from != StateFormula::Any)
    }

    pub fn match_call(
        &self,
        pattern: &Callee,
        actual: &Callee,
        values: &mut Substitution,
    ) -> Match {
        let owners = match (&pattern.owner, &actual.owner) {
            (Owner::Module(a), Owner::Module(b)) => self.match_functions(&actual.name, a, b),
            (Owner::Type(a), Owner::Type(b)) => self.match_types(a, b, values),
            (Owner::Trait(a, ours), Owner::Trait(b, theirs)) => self
                .match_paths(&ours.path, &theirs.path)
                .max(self.match_types(a, b, values))
                .max(self.match_lists(&ours.args, &theirs.args, values)),
            _ => Match::No,
        };
        owners.max(self.match_lists(&pattern.args, &actual.args, values))
    }

    /// Compares two free functions of one name. MIR gives each any module that exports it.
    fn match_functions(&self, name: &str, pattern: &str, actual: &str) -> Match {
        let by_module = self.match_paths(pattern, actual);
        if by_module != Match::No {
            return by_module;
        }
        let (ours, theirs) = (
            self.function_in(pattern, name),
            self.function_in(actual, name),
        );
        let is_found = |it: &Foreign| matches!(it, Foreign::Item(..) | Foreign::Standard(_));
        if ours.iter().any(|it| is_found(it) && theirs.contains(it)) {
            Match::Yes
        } else if theirs.iter().all(is_found) && (theirs.is_empty() || ours.iter().all(is_found)) {
            Match::No
        } else {
            Match::Perhaps
        }
    }

    /// The functions of crates that are not indexed which MIR may print as `module::name`.
    fn function_in(&self, module: &str, name: &str) -> Vec<Foreign<'_>> {
        let Some(holders) = self.holders.get(module) else {
            return self.names.foreign_function(&format!("{module}::{name}"));
        };
        let paths = holders
            .iter()
            .flat_map(|id| self.names.passed_on(*id, name));
        paths
            .flat_map(|path| self.names.foreign_function(&path))
            .collect()
    }

    fn match_types(&self, pattern: &Ty, actual: &Ty, values: &mut Substitution) -> Match {
        use TyKind::*;
        match (&**pattern, &**actual) {
            (Param(name), _) => match values.iter().find(|(known, _)| known == name) {
                Some((_, value)) if value != actual => Match::Perhaps,
                Some(_) => Match::Yes,
                None => {
                    values.push((name.clone(), actual.clone()));
                    Match::Yes
                }
            },
            // A projection is determined by the types that it is of, which are matched on their own.
            (Other(..), _) => Match::Yes,
            (_, Param(_) | Other(..)) => Match::Perhaps,
            (Adt(a, ours), Adt(b, theirs)) => self
                .match_paths(a, b)
                .max(self.match_lists(ours, theirs, values)),
            (Tuple(a), Tuple(b)) if a.len() == b.len() => self.match_lists(a, b, values),
            (Array(a, None), Array(b, _)) | (Slice(a), Slice(b)) => self.match_types(a, b, values),
            (Array(a, n), Array(b, m)) if n == m => self.match_types(a, b, values),
            (Array(..), Array(_, None)) => Match::Perhaps,
            (Ref(m, a), Ref(n, b)) | (RawPtr(m, a), RawPtr(n, b)) if m == n => {
                self.match_types(a, b, values)
            }
            _ if pattern == actual => Match::Yes,
            _ => Match::No,
        }
    }

    /// MIR leaves out the arguments that are defaults.
    fn match_lists(&self, patterns: &[Ty], actual: &[Ty], values: &mut Substitution) -> Match {
        let one = |(index, pattern): (usize, &Ty)| match (actual.get(index), &**pattern) {
            (Some(actual), _) => self.match_types(pattern, actual, values),
            (None, TyKind::Param(_)) => self.match_types(pattern, &TyKind::unknown(), values),
            (None, _) => Match::No,
        };
        let worst = patterns
            .iter()
            .enumerate()
            .map(one)
            .max()
            .unwrap_or(Match::Yes);
        let may_be_default = |ty: &Ty| matches!(**ty, TyKind::Param(_) | TyKind::Other(..));
        match actual.get(patterns.len()..).unwrap_or_default() {
            [] => worst,
            more if more.iter().all(may_be_default) => worst.max(Match::Perhaps),
            _ => Match::No,
        }
    }

    fn match_paths(&self, pattern: &str, actual: &str) -> Match {
        match actual.strip_prefix(UNCERTAIN) {
            Some(name) if name == last_segment(pattern) => Match::Perhaps,
            _ if self.is_same_item(pattern, actual) => Match::Yes,
            _ => Match::No,
        }
    }

    /// Whether two paths lead to one type, trait or module. Only likely pairs are looked up, since
    /// that reads their crates.
    fn is_same_item(&self, first: &str, second: &str) -> bool {
        let krate = |path: &'_ str| path.split("::").next().map(str::to_owned);
        let is_likely = || {
            last_segment(first) == last_segment(second)
                || (!standard::is_std(first) && krate(first) == krate(second))
        };
        let is_external = |path: &str| !self.parameters.contains_key(path);
        first == second
            || (is_likely() && is_external(first) && is_external(second) && {
                let theirs = self.names.foreign(second);
                self.names
                    .foreign(first)
                    .iter()
                    .any(|item| *item != Foreign::Nowhere && theirs.contains(item))
            })
    }
}
