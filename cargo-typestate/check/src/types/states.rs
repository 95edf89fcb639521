//! The states of a type, numbered.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use typestate_index::{Classification, State, StateFormula};

use crate::logic::StateTree;

/// The states of a type, numbered so that a state comes before those that refine it.
pub struct StateTable<'a> {
    pub states: Vec<Entry<'a>>,
    pub views: Vec<View>,
    pub tracked: Rc<StateTree>,
    numbers: FxHashMap<&'a str, usize>,
}

/// A classification: the state that it refines, and its states.
type View = (Option<usize>, Vec<usize>);

pub struct Entry<'a> {
    pub state: &'a State,
    pub view: usize,
}

impl<'a> StateTable<'a> {
    pub fn new(name: &str, classifications: &'a [Classification]) -> StateTable<'a> {
        let (mut states, mut views): (Vec<Entry>, Vec<View>) = (Vec::new(), Vec::new());
        let mut pending: Vec<(Option<usize>, &Classification)> = classifications
            .iter()
            .rev()
            .map(|view| (None, view))
            .collect();
        while let Some((parent, classification)) = pending.pop() {
            let members: Vec<usize> =
                (states.len()..states.len() + classification.states.len()).collect();
            for state in &classification.states {
                pending.extend(
                    state
                        .refinements
                        .iter()
                        .rev()
                        .map(|view| (Some(states.len()), view)),
                );
                states.push(Entry {
                    state,
                    view: views.len(),
                });
            }
            views.push((parent, members));
        }
        let is_tracked = |state: &usize| states[*state].state.definition.is_none();
        let tracked = views
            .iter()
            .filter(|(_, members)| members.iter().all(is_tracked));
        let tracked = tracked
            .map(|(parent, members)| (parent.filter(is_tracked), members.clone()))
            .collect();
        let tracked: Rc<StateTree> = Rc::new(StateTree {
            name: name.to_owned(),
            states: states.len(),
            views: tracked,
        });
        let numbered = states.iter().enumerate().rev();
        let numbers = numbered
            .map(|(number, entry)| (&*entry.state.name, number))
            .collect();
        StateTable {
            states,
            views,
            tracked,
            numbers,
        }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    pub fn is_tracked(&self, state: usize) -> bool {
        self.states[state].state.definition.is_none()
    }

    pub fn parent(&self, state: usize) -> Option<usize> {
        self.views[self.states[state].view].0
    }

    /// A state, and those that it refines.
    pub fn lineage(&self, state: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(Some(state), |state| self.parent(*state))
    }

    /// The states that a formula names, and those that they refine.
    pub fn named(&self, formula: &StateFormula) -> Vec<usize> {
        match formula {
            StateFormula::Any => Vec::new(),
            StateFormula::State(name) => self
                .find(name)
                .into_iter()
                .flat_map(|state| self.lineage(state))
                .collect(),
            StateFormula::Not(inner) => self.named(inner),
            StateFormula::And(parts) | StateFormula::Or(parts) => {
                parts.iter().flat_map(|part| self.named(part)).collect()
            }
        }
    }

    /// The states that a value is certainly in if it satisfies the formula.
    pub fn implied(&self, formula: &StateFormula) -> Vec<usize> {
        match formula {
            StateFormula::State(_) => self.named(formula),
            StateFormula::And(parts) => parts.iter().flat_map(|part| self.implied(part)).collect(),
            _ => Vec::new(),
        }
    }
}

/// A state formula as the user would write it.
pub fn written(formula: &StateFormula) -> String {
    let part = |part: &StateFormula| match (formula, part) {
        (StateFormula::Not(_), StateFormula::And(_))
        | (StateFormula::Not(_) | StateFormula::And(_), StateFormula::Or(_)) => {
            format!("({})", written(part))
        }
        _ => written(part),
    };
    match formula {
        StateFormula::Any => "_".to_owned(),
        StateFormula::State(name) => name.to_string(),
        StateFormula::Not(inner) => format!("!{}", part(inner)),
        StateFormula::And(parts) => parts.iter().map(part).collect::<Vec<String>>().join(" & "),
        StateFormula::Or(parts) => parts.iter().map(part).collect::<Vec<String>>().join(" | "),
    }
}

pub fn has_negation(formula: &StateFormula) -> bool {
    match formula {
        StateFormula::Any | StateFormula::State(_) => false,
        StateFormula::Not(_) => true,
        StateFormula::And(parts) | StateFormula::Or(parts) => parts.iter().any(has_negation),
    }
}
