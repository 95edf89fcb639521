//! Typestates and abstract sets.

use std::rc::Rc;

use typestate_index::{Clause, StateFormula, Substitution};
use typestate_mir::{Name, Ty};

use super::formulas::Scope;
use super::invariants::Condition;
use crate::exec::Executor;
use crate::logic::{Num, Op, Prop, Set, Symbol};
use crate::trace::{Need, Remedy, StateCandidate, StateClaim};
use crate::types::states::{has_negation, written};
use crate::types::{StateTable, family};
use crate::value::{Collection, Record, Value};

/// How many choices of a value are spelt out in its opaque sets.
const SPREAD: usize = 6;

/// An opaque set of a value that is one of several is one of their sets.
fn set_of_version(symbol: Symbol, version: Num, depth: usize) -> Set {
    let node = version.0.node();
    let side = |index: usize| set_of_version(symbol, Num(node.args[index]), depth - 1);
    if node.op == Op::Choose && depth > 0 {
        Set::choose(Prop(node.args[0]), side(1), side(2))
    } else {
        Set::apply(symbol, &[version.0])
    }
}

/// Many propositions are halved, since their pairs would be too many.
fn exactly_one(props: &[Prop]) -> Prop {
    fn at_most_one(props: &[Prop]) -> Prop {
        const FEW: usize = 16;
        if props.len() <= FEW {
            let pairs = (props.iter().enumerate())
                .flat_map(|(index, one)| props[..index].iter().map(|other| !(*one & *other)));
            return Prop::all(pairs);
        }
        let (left, right) = props.split_at(props.len() / 2);
        let in_both = Prop::any(left.iter().copied()) & Prop::any(right.iter().copied());
        Prop::all([at_most_one(left), at_most_one(right), !in_both])
    }
    Prop::any(props.iter().copied()) & at_most_one(props)
}

impl<'a> Executor<'a> {
    pub fn state_table(&mut self, ty: &Ty) -> Option<Rc<StateTable<'a>>> {
        let adt = self.types.annotated(ty)?;
        let typestate = adt.annotations.as_ref()?.typestate.as_ref()?;
        let table = self
            .specs
            .state_tables
            .entry(adt.path.clone())
            .or_insert_with(|| Rc::new(StateTable::new(&adt.path, &typestate.classifications)));
        Some(table.clone())
    }

    pub fn states_with_identity(&mut self, identity: Num, ty: &Ty) -> Vec<Prop> {
        let Some(table) = self.state_table(ty) else {
            return Vec::new();
        };
        let flag = |state: usize| {
            if table.is_tracked(state) {
                Prop::in_state(&table.tracked, state, identity)
            } else {
                Prop::constant(true)
            }
        };
        (0..table.states.len()).map(flag).collect()
    }

    pub fn first_states(&mut self, ty: &Ty) -> Vec<Prop> {
        let Some(table) = self.state_table(ty) else {
            return Vec::new();
        };
        let is_first = |state: usize| table.views[table.states[state].view].1[0] == state;
        (0..table.states.len())
            .map(|state| Prop::constant(is_first(state) || !table.is_tracked(state)))
            .collect()
    }

    pub fn same_tracked_states(&mut self, one: &Record, other: &Record) -> Prop {
        let (Some(table), Some(one), Some(other)) =
            (self.state_table(&one.ty), &one.ghost, &other.ghost)
        else {
            return Prop::constant(true);
        };
        // A flag means nothing outside the tracked state that it refines.
        let effective = |flags: &[Prop], state: usize| {
            Prop::all(
                table
                    .lineage(state)
                    .take_while(|state| table.is_tracked(*state))
                    .map(|state| flags[state]),
            )
        };
        Prop::all(
            (0..table.states.len())
                .map(|state| effective(&one.states, state).iff(effective(&other.states, state))),
        )
    }

    /// Whether its fields do not determine a value, as they never do that of a spec.
    pub fn has_opaque_sets(&self, ty: &Ty) -> bool {
        self.types.specified(ty).is_some()
            || self.types.annotations(ty).is_some_and(|annotations| {
                annotations
                    .abstract_sets
                    .iter()
                    .any(|set| set.definition.is_none())
            })
    }

    /// The annotated record that a reference of any depth leads to.
    pub fn subject(&mut self, value: &Value) -> Option<Rc<Record>> {
        self.target(value)
            .as_record()
            .filter(|record| record.ghost.is_some())
            .cloned()
    }

    pub fn test_state(&mut self, value: &Value, name: &Name) -> Prop {
        match self.subject(value) {
            Some(record) => self.satisfies(&record, &StateFormula::State(name.clone())),
            None => self.nondet_bool(),
        }
    }

    pub fn satisfies(&mut self, record: &Rc<Record>, formula: &StateFormula) -> Prop {
        match formula {
            StateFormula::Any => Prop::constant(true),
            StateFormula::State(name) => match self
                .state_table(&record.ty)
                .and_then(|table| table.find(name))
            {
                Some(state) => self.is_in(record, state),
                None => Prop::constant(false),
            },
            StateFormula::Not(inner) => !self.satisfies(record, inner),
            StateFormula::And(parts) => {
                Prop::all(parts.iter().map(|part| self.satisfies(record, part)))
            }
            StateFormula::Or(parts) => {
                Prop::any(parts.iter().map(|part| self.satisfies(record, part)))
            }
        }
    }

    pub fn is_in(&mut self, record: &Rc<Record>, state: usize) -> Prop {
        let (Some(table), Some(ghost)) = (self.state_table(&record.ty), &record.ghost) else {
            return Prop::constant(false);
        };
        Prop::all(
            table
                .lineage(state)
                .map(|state| match &table.states[state].state.definition {
                    Some(clause) => self.own_clause_holds(record, clause),
                    None => ghost.states[state],
                }),
        )
    }

    /// That exactly one state of each defined classification holds.
    pub fn exclusions(&mut self, record: &Rc<Record>) -> Vec<Condition<'a>> {
        let Some(table) = self.state_table(&record.ty) else {
            return Vec::new();
        };
        let mut conditions: Vec<Condition> = Vec::new();
        for (parent, members) in &table.views {
            let clauses: Vec<&Clause> = members
                .iter()
                .filter_map(|state| table.states[*state].state.definition.as_ref())
                .collect();
            let Some(first) = clauses.first() else {
                continue;
            };
            let holds: Prop = if table.states[members[0]].state.is_variant {
                Prop::constant(true)
            } else {
                let applies =
                    parent.map_or(Prop::constant(true), |parent| self.is_in(record, parent));
                let holding = clauses
                    .iter()
                    .map(|clause| self.own_clause_holds(record, clause));
                applies.implies(exactly_one(&holding.collect::<Vec<Prop>>()))
            };
            let span = self
                .types
                .annotations(&record.ty)
                .and_then(|annotations| annotations.typestate.as_ref())
                .map_or(&first.span, |states| &states.span);
            conditions.push(Condition {
                holds,
                clause: first,
                span,
                sides: Vec::new(),
            });
        }
        conditions
    }

    pub fn abstract_set(&mut self, value: &Value, name: &Name, ty: &Ty) -> Value {
        let Some(record) = self.subject(value) else {
            return self.fresh(ty);
        };
        let mut sets = self
            .types
            .annotations(&record.ty)
            .into_iter()
            .flat_map(|annotations| &annotations.abstract_sets);
        if let Some(clause) = sets
            .find(|set| set.name == *name)
            .and_then(|set| set.definition.as_ref())
        {
            let substitution: Rc<Substitution> = Rc::new(self.types.substitution(&record.ty));
            return self.clause_value(
                clause,
                &substitution,
                &[Value::Record(record).shared()],
                &Scope::default(),
            );
        }
        let symbol: Symbol = Symbol::function(
            &format!(
                "{}::{name}",
                self.types.annotated(&record.ty).map_or("", |adt| &adt.path)
            ),
            self.types.length_bounds(),
        );
        let keys: Set = record.ghost.as_ref().map_or_else(Set::empty, |ghost| {
            set_of_version(symbol, ghost.version, SPREAD)
        });
        Collection::of_keys(keys, family::argument(ty, 0)).into()
    }

    /// What a finding needs to speak of the states of a value.
    pub fn state_claim(
        &mut self,
        record: &Rc<Record>,
        wanted: &StateFormula,
        need: Need,
        value: String,
    ) -> Option<StateClaim> {
        let table: Rc<StateTable> = self.state_table(&record.ty)?;
        let named: Vec<usize> = table.named(wanted);
        let is_relevant = |state: &usize| {
            named
                .iter()
                .any(|other| table.states[*other].view == table.states[*state].view)
        };
        let negated = has_negation(wanted);
        let candidates = (0..table.states.len())
            .filter(is_relevant)
            .map(|state| StateCandidate {
                name: table.states[state].state.name.clone(),
                holds: self.is_in(record, state),
                is_wanted: named.contains(&state) && !negated,
            });
        let candidates: Vec<StateCandidate> = candidates.collect();
        let mut remedies: Vec<Remedy> = Vec::new();
        for id in self
            .context
            .selection
            .transitions
            .get(record.path()?)
            .into_iter()
            .flatten()
        {
            let function = self.program.function(*id);
            for transition in &function.contract.transitions {
                let Some(from) = &transition.from else {
                    continue;
                };

                let reached = transition
                    .to
                    .iter()
                    .flat_map(|to| table.implied(to))
                    .filter(|state| named.contains(state) && !negated);
                remedies.extend(reached.map(|state| Remedy {
                    state: table.states[state].state.name.clone(),
                    applies: self.satisfies(record, from),
                    method: function.name.clone(),
                }));
            }
        }
        Some(StateClaim {
            need,
            wanted: written(wanted),
            value,
            birth: record.ghost.as_ref()?.birth,
            candidates,
            remedies,
        })
    }

    fn own_clause_holds(&mut self, record: &Rc<Record>, clause: &Clause) -> Prop {
        let substitution: Rc<Substitution> = Rc::new(self.types.substitution(&record.ty));
        self.holds(
            clause,
            &substitution,
            &[Value::Record(record.clone()).shared()],
            &Scope::default(),
        )
    }
}
