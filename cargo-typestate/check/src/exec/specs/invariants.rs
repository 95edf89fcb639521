//! The validity of annotated values: where they are, and what must hold of them.

use std::rc::Rc;

use typestate_index::Substitution;
use typestate_mir::Span;

use super::formulas::Scope;
use crate::Code;
use crate::exec::Executor;
use crate::logic::{Num, Prop, Symbol, subterms};
use crate::trace::{Claim, Moment};
use crate::types::family::last_segment;
use crate::value::{Cell, Pointer, Record, Value};

/// One of the things that make a value valid.
pub struct Condition<'a> {
    pub holds: Prop,
    pub text: &'a str,
    pub span: &'a Span,
}

impl<'a> Executor<'a> {
    /// Proves the invariants of all that a value holds or refers to.
    pub fn check_valid(&mut self, value: &Value, moment: &Moment) {
        if self.in_formula() {
            return;
        }
        for (exists, record) in self.doubtful_parts(value) {
            self.run_if(exists, |this| this.check_record(&record, moment));
        }
    }

    /// Whether the invariants of all that a value holds or refers to hold.
    pub fn validity(&mut self, value: &Value) -> Prop {
        let parts: Vec<(Prop, Rc<Record>)> = self.doubtful_parts(value);
        Prop::all(parts.into_iter().map(|(exists, record)| {
            exists.implies(self.on_copy_if(exists, |this| {
                Prop::all(
                    this.conditions(&record)
                        .iter()
                        .map(|condition| condition.holds),
                )
            }))
        }))
    }

    pub fn assume_valid(&mut self, value: &Value) {
        let validity: Prop = self.validity(value);
        self.assume(validity);
    }

    pub fn assume_invariants(&mut self, record: &Rc<Record>) {
        for condition in self.conditions(record) {
            self.assume(condition.holds);
        }
    }

    pub fn check_record(&mut self, record: &Rc<Record>, moment: &Moment) {
        for Condition { holds, text, span } in self.conditions(record) {
            self.prove_and_assume(holds, |_| {
                let (when, here): (String, &str) = moment.words();
                let name: &str = record.path().map_or("", |path| last_segment(path));
                let mut claim: Claim = Claim::new(
                    Code::Invariant,
                    format!("can break an invariant of `{name}`"),
                    here,
                )
                .once_per_function();
                claim.moment = Some(moment.clone());
                let brief: &str = if *moment == Moment::Return {
                    "on return"
                } else {
                    "here"
                };
                claim.clause(text, span, format!("must hold {when}")).about(
                    vec![("self".to_owned(), Value::Record(record.clone()))],
                    brief,
                )
            });
        }
    }

    /// The invariants of a record's own type, and that its defined states exclude each other.
    pub fn conditions(&mut self, record: &Rc<Record>) -> Vec<Condition<'a>> {
        let Some(annotations) = self.types.annotations(&record.ty) else {
            return Vec::new();
        };
        let substitution: Rc<Substitution> = Rc::new(self.types.substitution(&record.ty));
        let subject: [Value; 1] = [Value::Record(record.clone()).shared()];
        let invariants = annotations.invariants.iter().map(|clause| Condition {
            holds: self.holds(clause, &substitution, &subject, &Scope::default()),
            text: &clause.text,
            span: &clause.span,
        });
        let mut conditions: Vec<Condition> = invariants.collect();
        conditions.extend(self.exclusions(record));
        conditions
    }

    /// The annotated records that a value holds or refers to, and that may not be valid.
    pub fn doubtful_parts(&mut self, value: &Value) -> Vec<(Prop, Rc<Record>)> {
        let mut found: Vec<(Prop, Rc<Record>)> = Vec::new();
        self.walk(
            value,
            Prop::constant(true),
            &mut Vec::new(),
            &mut |this, exists, part| {
                if let Value::Record(record) = part
                    && record.ghost.is_some()
                    && (record.origin.is_none() || this.types.contents(&record.ty).borrow)
                {
                    found.push((exists, record.clone()));
                }
            },
        );
        found
    }

    /// Whether a value holds or refers to a closure, a function or a future.
    pub fn holds_code(&mut self, value: &Value) -> bool {
        let mut found: bool = false;
        self.walk(
            value,
            Prop::constant(true),
            &mut Vec::new(),
            &mut |_, _, part| {
                found |= matches!(part, Value::Function(_))
                    || part.as_record().is_some_and(|record| record.is_code());
            },
        );
        found
    }

    /// The `&mut`s that a value holds, which outlive it.
    pub fn borrows(&mut self, value: &Value) -> Vec<Value> {
        self.conditional_borrows(value, Prop::constant(true))
            .into_iter()
            .map(|(_, pointer)| pointer)
            .collect()
    }

    /// Whether all that a value borrows mutably is valid.
    pub fn borrowed_validity(&mut self, value: &Value) -> Prop {
        let borrows: Vec<(Prop, Value)> = self.conditional_borrows(value, Prop::constant(true));
        Prop::all(
            borrows
                .iter()
                .map(|(is_held, pointer)| is_held.implies(self.validity(pointer))),
        )
    }

    fn conditional_borrows(&mut self, value: &Value, exists: Prop) -> Vec<(Prop, Value)> {
        let parts: Vec<(Prop, Value)> = match self.opened(value) {
            Some(pointer @ Value::Pointer(_)) => return vec![(exists, pointer)],
            Some(Value::Record(record))
                if !record.is_code()
                    && (record.origin.is_none() || self.types.contents(&record.ty).borrow) =>
            {
                record
                    .parts()
                    .map(|(_, active, part)| (active, part.clone()))
                    .collect()
            }
            Some(Value::Choice(choice)) if self.spend_on(value) => {
                vec![(choice.0, choice.1.clone()), (!choice.0, choice.2.clone())]
            }
            Some(Value::Collection(collection))
                if collection.has_value(&|item| !item.is_scalar()) =>
            {
                collection.known_values()
            }
            _ => Vec::new(),
        };
        parts
            .iter()
            .filter(|(_, part)| !part.is_scalar())
            .flat_map(|(is_there, part)| self.conditional_borrows(part, exists & *is_there))
            .collect()
    }

    /// The raw pointers that a value holds or refers to.
    pub fn raw_pointers(&mut self, value: &Value) -> Vec<Value> {
        let mut found: Vec<Value> = Vec::new();
        self.walk(
            value,
            Prop::constant(true),
            &mut Vec::new(),
            &mut |_, _, part| {
                found.extend(
                    matches!(part, Value::Pointer(pointer) if pointer.is_raw).then(|| part.clone()),
                );
            },
        );
        found
    }

    /// Pointers to the cells behind opaque `&mut`s that have been written.
    pub fn changed_heap(&self) -> Vec<Value> {
        self.state()
            .memory
            .keys()
            .filter(|cell| matches!(cell, Cell::Heap(_)))
            .map(|cell| Value::pointer(*cell))
            .collect()
    }

    /// Those of the changed heap cells whose `&mut` came into sight after `start`.
    pub fn heap_since(&self, start: Symbol) -> Vec<Value> {
        let is_new = |identity: Num| {
            subterms([identity.0])
                .iter()
                .any(|term| term.is_fresh_since(start))
        };
        let is_late = |cell: &&Cell| matches!(cell, Cell::Heap(identity) if is_new(*identity));
        self.state()
            .memory
            .keys()
            .filter(is_late)
            .map(|cell| Value::pointer(*cell))
            .collect()
    }

    /// Visits the parts of a value that are in sight, inner ones first, each with the condition that it exists.
    fn walk(
        &mut self,
        value: &Value,
        exists: Prop,
        trail: &mut Vec<Rc<Pointer>>,
        visit: &mut dyn FnMut(&mut Self, Prop, &Value),
    ) {
        if exists.is_false() || !self.spend_on(value) {
            return;
        }
        match value {
            Value::Opaque(_, ty) if self.types.contents(ty).borrow => {
                if let Some(opened) = self.opened(value).filter(|opened| opened != value) {
                    self.walk(&opened, exists, trail, visit);
                }
            }
            Value::Shared(inner) => self.walk(inner, exists, trail, visit),
            Value::Pointer(pointer) if !trail.contains(pointer) => {
                let content: Value = self.load(value);
                trail.push(pointer.clone());
                self.walk(&content, exists, trail, visit);
                trail.pop();
            }
            Value::Record(record)
                if !record.is_code()
                    && (record.origin.is_none() || self.types.contents(&record.ty).borrow) =>
            {
                record
                    .parts()
                    .for_each(|(_, active, part)| self.walk(part, exists & active, trail, visit));
            }
            Value::Collection(collection) if collection.has_value(&|item| !item.is_scalar()) => {
                collection
                    .known_values()
                    .iter()
                    .for_each(|(is_there, item)| self.walk(item, exists & *is_there, trail, visit));
            }
            Value::Choice(choice) => {
                self.walk(&choice.1, exists & choice.0, trail, visit);
                self.walk(&choice.2, exists & !choice.0, trail, visit);
            }
            _ => {}
        }
        visit(self, exists, value);
    }
}
