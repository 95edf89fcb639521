//! The validity of annotated values: where they are, and what must hold of them.

use std::rc::Rc;

use typestate_index::{Clause, Substitution};
use typestate_mir::Span;

use super::formulas::Scope;
use crate::exec::Executor;
use crate::exec::ownership::reach::IN_SIGHT;
use crate::logic::Prop;
use crate::outcome::Code;
use crate::trace::{Claim, Moment};
use crate::types::family::last_segment;
use crate::value::{Record, Value};

/// One of the things that make a value valid.
pub struct Condition<'a> {
    pub holds: Prop,
    pub clause: &'a Clause,
    pub span: &'a Span,
    pub sides: Vec<(String, crate::logic::Num)>,
}

impl<'a> Executor<'a> {
    /// Proves the invariants of all that a value holds or refers to.
    pub fn check_valid(&mut self, value: &Value, moment: &Moment) {
        self.check_cells(value, moment);
        self.check_invariants(value, moment);
    }

    fn check_invariants(&mut self, value: &Value, moment: &Moment) {
        if self.in_formula() {
            return;
        }
        for (exists, record) in self.doubtful_parts(value) {
            self.run_if(exists, |this| this.check_record(&record, moment));
        }
    }

    /// Proves what a record's destructor may assume: that its fields are valid, and its own
    /// invariants apart from those with `until_drop`.
    pub fn check_valid_for_drop(&mut self, record: &Rc<Record>) {
        for (_, active, field) in record.parts() {
            self.run_if(active, |this| this.check_invariants(field, &Moment::Store));
        }
        if record.ghost.is_some() && self.may_have_changed(record) && !self.in_formula() {
            self.check_record(record, &Moment::Drop);
        }
    }

    /// Any value that a destructor may be given, if that is not just any valid one.
    pub fn fresh_for_drop(&mut self, ty: &typestate_mir::Ty) -> Option<Value> {
        let invariants = &self.types.annotations(ty)?.invariants;
        let layout = self
            .types
            .layout(ty)
            .filter(|_| invariants.iter().any(|it| it.is_until_drop))?;
        let identity = self.fresh_number(crate::logic::Interval::ALL);
        let record = Rc::new(self.record_with_identity(identity, ty, &layout).edited());
        self.tag_cells(&record);
        for condition in self.conditions(&record) {
            if !condition.clause.is_until_drop {
                self.assume(condition.holds);
            }
        }
        Some(Value::Record(record))
    }

    /// Whether the invariants of all that a value holds or refers to hold.
    pub fn validity(&mut self, value: &Value) -> Prop {
        let parts: Vec<(Prop, Rc<Record>)> = self.doubtful_parts(value);
        Prop::all(parts.into_iter().map(|(exists, record)| {
            exists.implies(self.on_copy_if(exists, |this| {
                this.owner_validity(&record)
                    & Prop::all(
                        this.conditions(&record)
                            .iter()
                            .map(|condition| condition.holds),
                    )
            }))
        }))
    }

    /// After a callee with a loop. Most leave their arguments valid, and what follows is then proved
    /// from that, and not from all that is known of the loop.
    pub fn suppose_mended(&mut self, args: &[Value]) {
        if self.in_formula() || !self.relates_keys() || self.types.has_owners() {
            return;
        }
        for arg in args.iter().filter(|arg| arg.is_pointer()) {
            for part in self.validity(arg).conjuncts() {
                self.add_lemma(part);
            }
        }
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
        self.check_owner(record, moment);
        for Condition {
            holds,
            clause,
            span,
            sides,
        } in self.conditions(record)
        {
            if clause.is_until_drop && *moment == Moment::Drop {
                continue;
            }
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
                claim.sides = sides;
                let brief: &str = if *moment == Moment::Return {
                    "on return"
                } else {
                    "here"
                };
                claim.formula = Some((clause.host, clause.section));
                claim.clause(span, format!("must hold {when}")).about(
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
        self.refuse_unsupported_cells(record);
        let cells = &self.context.cells;
        let plain = annotations
            .invariants
            .iter()
            .filter(|clause| !cells.is_over_cells(&record.ty, clause));
        let invariants = plain.map(|clause| {
            let holds: Prop = self.holds(clause, &substitution, &subject, &Scope::default());
            Condition {
                holds,
                clause,
                span: &clause.span,
                sides: self.sides(&clause.outline, holds),
            }
        });
        let mut conditions: Vec<Condition> = invariants.collect();
        conditions.extend(self.exclusions(record));
        conditions
    }

    /// The annotated records that a value holds or refers to, and that may not be valid.
    pub fn doubtful_parts(&mut self, value: &Value) -> Vec<(Prop, Rc<Record>)> {
        let is_doubtful = |this: &Self, part: &Value| {
            part.as_record()
                .is_some_and(|record| record.ghost.is_some() && this.may_have_changed(record))
        };
        let parts = self.find_parts(value, IN_SIGHT, is_doubtful).into_iter();
        parts
            .filter_map(|(exists, part)| Some((exists, part.as_record()?.clone())))
            .collect()
    }

    /// Whether all that a value borrows mutably is valid.
    pub fn borrowed_validity(&mut self, value: &Value) -> Prop {
        let borrows = self.conditional_borrows(value);
        Prop::all(
            borrows
                .iter()
                .map(|(is_held, pointer)| is_held.implies(self.validity(pointer))),
        )
    }
}
