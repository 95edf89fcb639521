//! Values as numbers: what makes two of them the same, and the same element of a set.
//!
//! A value's *identity* determines all that it holds. Its *key* is equal for values that `==`
//! calls equal; the two coincide unless some part of the value defines `==` itself.

use std::rc::Rc;

use typestate_mir::{Ty, TyKind};

use crate::exec::Executor;
use crate::logic::{Interval, Num, Op, Prop, Symbol, Term, subterms};
use crate::types::family::{self, Family};
use crate::value::{Record, Shape, Step, Value};

/// How deep [`Executor::identity`] spells out an opaque value.
const DEPTH: usize = 3;

impl Executor<'_> {
    pub fn identity(&mut self, value: &Value) -> Num {
        self.identity_to(DEPTH, value)
    }

    pub fn key(&mut self, value: &Value) -> Num {
        if self.is_address(value) {
            return self.fresh_number(Interval::ALL);
        }
        let value: Value = self.behind_references(value);
        if let Value::Choice(choice) = &value {
            let (then, otherwise): (Num, Num) = (self.key(&choice.1), self.key(&choice.2));
            return Num::choose(choice.0, then, otherwise);
        }
        if self.is_keyless(&value) {
            return self.fresh_number(Interval::ALL);
        }
        if let Some(key) = self.key_by_fields(&value) {
            return key;
        }
        let identity: Num = self.identity(&value);
        if self.types.has_plain_equality(&value.ty()) {
            return identity;
        }
        let (node, (key, member)) = (identity.0.node(), self.key_symbols(&value.ty()));
        match node.op {
            Op::Apply(symbol) if symbol == member => Num(node.args[0]),
            _ => Num::apply(key, &[identity.0]),
        }
    }

    /// A changed value of a type without `==`, as in `pools.push(pool)`, gets any key. That is
    /// sound, since an unknown says nothing, and no lookup could use the exact key.
    pub(super) fn is_keyless(&self, value: &Value) -> bool {
        value.as_record().is_some_and(|record| {
            record.origin.is_none()
                && (record.ghost.is_some() || self.types.contents(&record.ty).annotated)
                && !self.types.is_comparable(&record.ty)
        })
    }

    /// The key of a struct whose written `==` reads only some of its fields.
    fn key_by_fields(&mut self, value: &Value) -> Option<Num> {
        let compared = self.types.key_fields(&value.ty())?;
        let (key, member) = self.key_symbols(&value.ty());
        if let Value::Opaque(identity, _) = value
            && identity.0.node().op == Op::Apply(member)
        {
            return Some(Num(identity.0.node().args[0]));
        }
        Some(Num::apply(key, &self.compared_parts(value, &compared)?))
    }

    fn compared_parts(&mut self, value: &Value, compared: &[usize]) -> Option<Vec<Term>> {
        let opened = self.open(value);
        let fields = opened.as_record()?.fields();
        Some(
            compared
                .iter()
                .map(|index| self.identity(&fields[*index]).0)
                .collect(),
        )
    }

    /// Whether this is a raw pointer in sight, or refers to one. Its address is not known, and what
    /// it points to does not count.
    pub fn is_address(&mut self, value: &Value) -> bool {
        match value {
            Value::Pointer(pointer) if pointer.is_raw => true,
            Value::Pointer(_) | Value::Shared(_) => {
                let pointee: Value = self.load(value);
                self.is_address(&pointee)
            }
            Value::Record(record) if record.shape == Shape::Boxed => {
                self.is_address(&record.fields()[0])
            }
            Value::Choice(choice) => {
                self.spend_on(value) && (self.is_address(&choice.1) || self.is_address(&choice.2))
            }
            _ => false,
        }
    }

    /// The function from a type's values to their keys, and one that takes a key and any number back.
    fn key_symbols(&self, ty: &Ty) -> (Symbol, Symbol) {
        // Types that share these have opaque values only, whose identities need not meet.
        let ty: Ty = self.types.without_aliases(&self.types.key_type(ty));
        let symbol = |name: &str| Symbol::function(&format!("{name} {ty:?}"), Interval::ALL);
        (symbol("key"), symbol("member"))
    }

    /// Some value of the type that has this key.
    pub fn with_key(&mut self, key: Num, ty: &Ty) -> Value {
        // An opaque value is valid, so it must not share the identity of one that may be broken.
        let is_doubtful = |term: &Term| self.values.doubtful_identities.contains(&Num(*term));
        if self.types.contents(ty).borrow
            || (self.types.contents(ty).annotated && subterms([key.0]).iter().any(is_doubtful))
        {
            return self.fresh(ty);
        }
        if self.types.has_plain_equality(ty) {
            return self.with_identity(key, ty);
        }
        let which: Num = self.fresh_number(Interval::ALL);
        let (key_of, member) = self.key_symbols(ty);
        let identity: Num = Num::apply(member, &[key.0, which.0]);
        let value = Value::Opaque(identity, ty.clone());
        let parts = self
            .types
            .key_fields(ty)
            .and_then(|compared| self.compared_parts(&value, &compared));
        self.assume(Num::apply(key_of, &parts.unwrap_or_else(|| vec![identity.0])).equals(key));
        value
    }

    /// What `==` gives, for a type on which it is lawful.
    pub fn equal(&mut self, left: &Value, right: &Value) -> Prop {
        if self.is_address(left) || self.is_address(right) {
            return self.nondet_bool();
        }
        let (left, right): (Value, Value) =
            (self.behind_references(left), self.behind_references(right));
        let is_explicit = |value: &Value| matches!(value, Value::Record(record) if record.shape == Shape::Data && record.origin.is_none());
        let contents = self.types.contents(&left.ty());
        // A derived `==` looks at the fields, and at no state.
        let is_of_fields: bool = contents.hidden_state
            && !contents.custom_eq
            && !contents.foreign
            && self.types.annotations(&left.ty()).is_some()
            && !self.values.comparing.contains(&left.ty());
        if is_of_fields
            || ((is_explicit(&left) || is_explicit(&right))
                && self.types.has_plain_equality(&left.ty())
                && self.types.has_plain_equality(&right.ty()))
        {
            let opened: (Value, Value) = (
                self.open(&left.clone().retyped(&right.ty())),
                self.open(&right.clone().retyped(&left.ty())),
            );
            if let (Value::Record(a), Value::Record(b)) = &opened
                && a.variants.len() == b.variants.len()
            {
                self.values.comparing.push(a.ty.clone());
                let are_equal: Prop = self.equal_records(a, b);
                self.values.comparing.pop();
                return are_equal;
            }
        }
        match (&left, &right) {
            (Value::Bool(a), Value::Bool(b)) => a.iff(*b),
            _ => self.key(&left).equals(self.key(&right)),
        }
    }

    /// The argument that a function without effects sees.
    pub fn observable(&mut self, value: &Value) -> Term {
        if self.is_address(value) {
            return self.fresh_number(Interval::ALL).0;
        }
        let value: Value = self.behind_references(value);
        let contents = self.types.contents(&value.ty());
        if contents.custom_eq || contents.hidden_state || contents.foreign {
            self.identity(&value).0
        } else {
            self.key(&value).0
        }
    }

    fn equal_records(&mut self, a: &Record, b: &Record) -> Prop {
        let mut cases: Vec<Prop> = Vec::new();
        for (index, (first, second)) in a.variants.iter().zip(&b.variants).enumerate() {
            let both: Prop = a.active[index] & b.active[index];
            if !both.is_false() {
                cases.push(
                    both & Prop::all(first.iter().zip(second).map(|(a, b)| self.equal(a, b))),
                );
            }
        }
        Prop::any(cases)
    }

    fn identity_to(&mut self, depth: usize, value: &Value) -> Num {
        match value {
            Value::Bool(prop) => Num::indicator(*prop),
            Value::Int(number, _) => *number,
            Value::Opaque(_, ty)
                if matches!(**ty, TyKind::Ref(..)) || self.is_small_product(ty) && depth > 0 =>
            {
                let opened: Value = self.open(value);
                self.identity_to(depth, &opened)
            }
            Value::Opaque(identity, _) => *identity,
            Value::Pointer(pointer) if pointer.is_raw => self.fresh_number(Interval::ALL),
            Value::Shared(_) | Value::Pointer(_) => {
                let pointee: Value = self.load(value);
                self.identity_to(depth, &pointee)
            }
            Value::Choice(choice) => {
                let (then, otherwise): (Num, Num) = (
                    self.identity_to(depth, &choice.1),
                    self.identity_to(depth, &choice.2),
                );
                Num::choose(choice.0, then, otherwise)
            }
            Value::Collection(collection) => self.collection_identity(collection),
            Value::Record(record) if matches!(record.shape, Shape::Data | Shape::Boxed) => {
                self.record_identity(depth, record)
            }
            Value::Record(cell)
                if cell.shape == Shape::Cell
                    && let [_, before] = cell.fields() =>
            {
                self.identity_to(0, before)
            }
            Value::Record(_) | Value::Function(_) | Value::Absent => {
                self.fresh_number(Interval::ALL)
            }
        }
    }

    /// Whether values of the type are likely to be taken apart and put together again as keys.
    fn is_small_product(&self, ty: &Ty) -> bool {
        let contents = self.types.contents(ty);
        let is_small = |count: usize| (1..=4).contains(&count);
        let fields = |ty: &Ty| {
            self.types.layout(ty).map_or(0, |layout| {
                layout
                    .variants
                    .iter()
                    .map(|variant| variant.fields.len())
                    .sum()
            })
        };
        contents.borrow && Family::of(ty) != Family::Guard && fields(ty) > 0
            || !contents.annotated && self.types.has_plain_equality(ty) && is_small(fields(ty))
    }

    fn record_identity(&mut self, depth: usize, record: &Rc<Record>) -> Num {
        let is_small: bool = self.is_small_product(&record.ty) && depth > 0;
        if let Some(origin) = record.origin.filter(|_| !is_small) {
            return origin;
        }
        if !self.spend_identity() {
            return self.fresh_number(Interval::ALL);
        }
        let below: usize = depth.saturating_sub(1);
        let identity: Num = match (&record.ghost, &record.variants[..]) {
            _ if self.types.may_compare_addresses(&record.ty) => self.allocated_identity(record),
            (None, [fields])
                if fields.len() == 1
                    && self
                        .types
                        .layout(&record.ty)
                        .is_none_or(|layout| !layout.is_enum) =>
            {
                return self.identity_to(below, &fields[0]);
            }
            (None, variants) if variants.iter().all(Vec::is_empty) => {
                let cases = record.active.iter().enumerate();
                return cases.fold(Num::zero(), |sum, (index, active)| {
                    sum + Num::indicator(*active).times(&index.into())
                });
            }
            _ => self.constructed_identity(below, record),
        };
        // A value is determined by its parts.
        match record
            .origin
            .filter(|_| !self.types.contents(&record.ty).borrow)
        {
            Some(origin) => {
                self.assume(origin.equals(identity));
                origin
            }
            None => {
                self.values
                    .doubtful_identities
                    .extend(record.ghost.is_some().then_some(identity));
                self.assume_parts(below, identity, record);
                identity
            }
        }
    }

    /// `Handle(Rc::new(0))` is a new value each time, though it holds the same.
    fn allocated_identity(&mut self, record: &Rc<Record>) -> Num {
        let new: Num = record
            .origin
            .unwrap_or_else(|| self.fresh_number(Interval::ALL));
        let known = self.values.allocated.entry(Rc::as_ptr(record));
        known.or_insert_with(|| (record.clone(), new)).1
    }

    fn constructed_identity(&mut self, depth: usize, record: &Record) -> Num {
        let name: &str = family::path_of(&record.ty).unwrap_or("tuple");
        let mut identity: Option<Num> = None;
        for (index, (fields, active)) in record
            .variants
            .iter()
            .zip(&record.active)
            .enumerate()
            .filter(|(_, (_, active))| !active.is_false())
        {
            let mut parts: Vec<Term> = fields
                .iter()
                .map(|field| self.identity_to(depth, field).0)
                .collect();
            if let Some(ghost) = &record.ghost {
                parts.extend(ghost.states.iter().map(|state| Num::indicator(*state).0));
                parts.extend(self.has_opaque_sets(&record.ty).then_some(ghost.version.0));
            }
            let built: Num = Num::apply(
                Symbol::function(&format!("{name}#{index}/{}", parts.len()), Interval::ALL),
                &parts,
            );
            identity = Some(identity.map_or(built, |others| Num::choose(*active, built, others)));
        }
        identity.unwrap_or_else(Num::zero)
    }

    /// Says that the value with this identity has the parts of `record`.
    fn assume_parts(&mut self, depth: usize, identity: Num, record: &Record) {
        let Some(layout) = self
            .types
            .layout(&record.ty)
            .filter(|layout| layout.variants.len() == record.variants.len())
        else {
            return;
        };
        // Not opened: the record may be broken, and an opened value is taken to be valid.
        let parts: Record = self.record_with_identity(identity, &record.ty, &layout);
        let mut facts: Vec<Prop> = parts
            .active
            .iter()
            .zip(&record.active)
            .map(|(a, b)| a.iff(*b))
            .collect();
        facts.push(self.same_tracked_states(&parts, record));
        for (step, active, field) in record.parts() {
            let Step::Field(variant, index) = step else {
                continue;
            };
            let part: Num = match &parts.variants[variant][index] {
                Value::Opaque(identity, _) => *identity,
                scalar => self.identity_to(0, scalar),
            };
            // A formula's `x + 1` may lie outside its type. No real value has such a part.
            let given: Num = self.identity_to(depth, field);
            let fits: Prop = given.within(&part.0.bounds());
            facts.push((active & fits).implies(part.equals(given)));
        }
        self.assume(Prop::all(facts));
    }
}
