//! The numbers, sets and truths that a loop changes. Its candidate invariants relate them.

use std::rc::Rc;

use typestate_mir::Ty;

use super::changes::{Change, Changes};
use crate::exec::Executor;
use crate::exec::specs::formulas::Scope;
use crate::logic::{Interval, Num, Prop, Set, Symbol};
use crate::trace::Measures;
use crate::types::family::{self, Family};
use crate::value::{
    Collection, Instance, Kind, Modelled, Pointer, Record, Shape, Step, Store, Value, visited,
};

/// How deep a value that changes as a whole is taken apart.
const DEPTH: usize = 3;

impl Executor<'_> {
    pub fn measure(&mut self, changes: &Changes) -> Measures {
        let mut measures: Measures = Measures::default();
        if !self.in_formula() {
            self.measure_contract(&mut measures);
            self.measure_guards(&mut measures);
        }
        for (cell, change) in changes {
            let content: Value = self.content(*cell);
            self.measure_change(&mut measures, &format!("{cell:?}"), change, &content);
        }
        measures
    }

    pub fn has_predicates(&self, map: &Ty) -> bool {
        self.loops.predicates.iter().any(|(ty, _)| ty == map)
    }

    /// Notes a predicate of `keys_where`, so that loops keep track of the keys that satisfy it.
    pub fn note_predicate(&mut self, map: &Ty, predicate: &Value) {
        if !self
            .loops
            .predicates
            .iter()
            .any(|(ty, known)| ty == map && known.ty() == predicate.ty())
        {
            self.loops.predicates.push((map.clone(), predicate.clone()));
        }
    }

    /// Notes an uninterpreted function of values of a type, so that loops keep track of it.
    pub fn note_observer(&mut self, observer: (Ty, Symbol)) {
        if !self.loops.observers.contains(&observer) {
            self.loops.observers.push(observer);
        }
    }

    fn measure_contract(&mut self, measures: &mut Measures) {
        let Some(function) = self.root_function() else {
            return;
        };
        let (args, scope): (Vec<Value>, Scope) = (
            self.root_args().to_vec(),
            Scope {
                entry: Some(Rc::default()),
                result: None,
            },
        );
        let context = self.context;
        for (contract, substitution) in self.bound_contracts(&Instance {
            function,
            substitution: Rc::default(),
        }) {
            for clause in contract
                .requires
                .iter()
                .chain(&contract.ensures)
                .filter(|clause| {
                    !context
                        .mentions(clause.host, clause.section)
                        .names
                        .contains("result")
                })
            {
                let holds: Prop = self.holds(clause, &substitution, &args, &scope);
                measures.stated.insert(clause.section.to_string(), holds);
            }
        }
    }

    fn measure_change(
        &mut self,
        measures: &mut Measures,
        name: &str,
        change: &Change,
        value: &Value,
    ) {
        let observed_type: Ty = if self.loops.observers.is_empty() || value.is_pointer() {
            value.ty()
        } else {
            self.behind_references(value).ty()
        };
        for (_, symbol) in self
            .loops
            .observers
            .clone()
            .into_iter()
            .filter(|(ty, _)| *change != Change::None && *ty == observed_type)
        {
            let observed: Num = Num::apply(symbol, &[self.observable(value)]);
            let name: String = format!("{name} {symbol:?}");
            measures.stated.insert(name.clone(), observed.is_positive());
            if symbol.bounds() == Interval::new(0, 1) {
                measures.flags.insert(name, observed.is_positive());
            } else {
                measures.numbers.insert(name, observed);
            }
        }
        match (change, self.open(value)) {
            (Change::None, _) => {}
            (Change::Slot(step), pointer) => {
                let is_inside = self.points_inside(&pointer, *step);
                measures.stated.insert(format!("{name} inside"), is_inside);
                let item = self.load(&pointer);
                self.measure_value(measures, &format!("{name}*"), &item, DEPTH);
            }
            (Change::Item(at, inner), Value::Collection(collection)) => {
                self.measure_collection(measures, name, &collection);
                let item: Value = self.item(&collection, *at);
                self.measure_change(measures, &format!("{name}[]"), inner, &item);
            }
            (Change::Record { fields, .. }, Value::Record(record)) => {
                self.measure_annotations(measures, name, &record);
                for (variant, (changes, values)) in fields.iter().zip(&record.variants).enumerate()
                {
                    for (index, (change, value)) in changes.iter().zip(values).enumerate() {
                        self.measure_change(
                            measures,
                            &format!("{name}.{variant}.{index}"),
                            change,
                            value,
                        );
                    }
                }
                if let Shape::Model(Modelled::Cursor(_)) = record.shape {
                    self.measure_items_left(measures, name, &record);
                    measures
                        .visited
                        .extend(visited(&record).map(|set| (name.to_owned(), set)));
                }
            }
            _ => self.measure_value(measures, name, value, DEPTH),
        }
    }

    /// Whether the collection has the key or the index at this step of a pointer.
    fn points_inside(&mut self, pointer: &Value, step: usize) -> Prop {
        match pointer {
            Value::Choice(choice) => choice.0.choose(
                self.points_inside(&choice.1, step),
                self.points_inside(&choice.2, step),
            ),
            Value::Pointer(pointer) if let Some(Step::Item(at)) = pointer.path.get(step) => {
                let whole = Pointer {
                    path: pointer.path[..step].to_vec(),
                    ..Pointer::clone(pointer)
                };
                self.collection(&whole.into())
                    .map_or(Prop::constant(false), |all| {
                        all.slots().contains(all.start + *at)
                    })
            }
            _ => Prop::constant(false),
        }
    }

    fn measure_value(&mut self, measures: &mut Measures, name: &str, value: &Value, depth: usize) {
        match self.open(value) {
            Value::Bool(flag) => drop(measures.flags.insert(name.to_owned(), flag)),
            Value::Int(number, _) => drop(measures.numbers.insert(name.to_owned(), number)),
            Value::Collection(collection) => self.measure_collection(measures, name, &collection),
            Value::Record(record) if record.active.len() > 1 => {
                self.measure_annotations(measures, name, &record);
                let distinct: usize = if record.active.len() == 2 {
                    1
                } else {
                    record.active.len()
                };
                measures.flags.extend(
                    record
                        .active
                        .iter()
                        .take(distinct)
                        .enumerate()
                        .map(|(index, active)| (format!("{name}#{index}"), *active)),
                );
                if Family::of(&record.ty) == Family::Option
                    && !self.types.contents(&family::argument(&record.ty, 0)).borrow
                {
                    let keys: Set = self.optional_keys(&record);
                    measures.sets.insert(name.to_owned(), keys);
                    self.measure_content(measures, name, &record);
                }
            }
            Value::Record(record) if depth > 0 && !record.is_code() => {
                self.measure_annotations(measures, name, &record);
                for (index, field) in record.fields().iter().enumerate() {
                    self.measure_value(measures, &format!("{name}.0.{index}"), field, depth - 1);
                }
            }
            _ => {}
        }
    }

    /// The states of the value in an `Option`, which count as holding where there is none.
    fn measure_content(&mut self, measures: &mut Measures, name: &str, option: &Record) {
        let mut ty: Ty = family::argument(&option.ty, 0);
        if Family::of(&ty) == Family::Box {
            ty = family::argument(&ty, 0);
        }
        let Some(table) = self.state_table(&ty) else {
            return;
        };
        let content: Option<Rc<Record>> = self.subject(&option.variants[1][0]);
        for state in 0..table.states.len() {
            let holds: Prop = content
                .as_ref()
                .map_or(Prop::constant(true), |content| self.is_in(content, state));
            measures
                .stated
                .insert(format!("{name}?{state}"), option.active[1].implies(holds));
        }
    }

    fn measure_collection(&mut self, measures: &mut Measures, name: &str, collection: &Collection) {
        if self.types.is_comparable(&collection.key_type()) {
            measures.sets.insert(name.to_owned(), collection.keys);
        }
        measures.numbers.insert(name.to_owned(), collection.length);
        if collection.kind == Kind::Sequence {
            measures
                .stated
                .insert(format!("{name} distinct"), collection.is_distinct());
        }
        self.measure_items(measures, name, collection);
        if let Store::Unknown(identity) = *collection.store {
            measures.stores.insert(name.to_owned(), identity);
        }
        for (index, (ty, predicate)) in self.loops.predicates.clone().into_iter().enumerate() {
            if ty == collection.ty {
                let mut keys: Set = Set::empty();
                self.as_part_of_formula(|this| keys = this.keys_where(collection, &predicate));
                measures.sets.insert(format!("{name} where {index}"), keys);
                measures
                    .numbers
                    .insert(format!("{name} where {index}"), keys.size());
            }
        }
    }

    fn measure_annotations(&mut self, measures: &mut Measures, name: &str, record: &Rc<Record>) {
        let Some(annotations) = self
            .types
            .annotations(&record.ty)
            .filter(|_| record.ghost.is_some() && !self.in_formula())
        else {
            return;
        };
        self.measure_owner(measures, name, record);
        for (index, condition) in self.conditions(record).into_iter().enumerate() {
            measures
                .stated
                .insert(format!("{name} invariant {index}"), condition.holds);
        }
        for state in 0..self
            .state_table(&record.ty)
            .map_or(0, |table| table.states.len())
        {
            let holds: Prop = self.is_in(record, state);
            measures.stated.insert(format!("{name} is {state}"), holds);
            measures
                .stated
                .insert(format!("{name} is not {state}"), !holds);
            measures.flags.insert(format!("{name} is {state}"), holds);
        }
        for set in &annotations.abstract_sets {
            if let Value::Collection(set_value) = self.abstract_set(
                &Value::Record(record.clone()),
                &set.name,
                &family::unknown(),
            ) {
                measures
                    .sets
                    .insert(format!("{name}.{}", set.name), set_value.keys);
                measures
                    .numbers
                    .insert(format!("{name}.{}", set.name), set_value.length);
            }
        }
    }
}
