//! Values of which only the type is known, and how their parts are found.

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_mir::{Mutability, Ty, TyKind};

use super::paths::State;
use crate::exec::Executor;
use crate::logic::{Interval, Num, Op, Prop, Set, Symbol, SymbolKind, Term, subterms};
use crate::types::Layout;
use crate::types::family::{self, Family};
use crate::value::{Cell, Ghost, Record, Shape, Value};

/// The invariant of a recursive type speaks of its children, whose invariants speak of theirs.
const INVARIANT_DEPTH: usize = 4;

/// The function from a guard to what it gives access to.
pub const GUARDED: &str = "guarded";

#[derive(Default)]
pub struct Opened {
    values: FxHashMap<(Num, Ty), Value>,
    /// The first content of each heap cell.
    pointees: FxHashMap<Num, Value>,
    /// The values whose invariants are among the axioms.
    assumed: FxHashSet<(Num, Ty)>,
    /// For a value whose invariants restrict a constant: the condition that the value exists.
    confined: FxHashMap<(Num, Ty), Prop>,
    depth: usize,
}

impl Executor<'_> {
    /// A new unknown. While code runs for any element, it is a function of that element.
    pub fn fresh_number(&mut self, bounds: Interval) -> Num {
        Num::apply(Symbol::fresh(bounds), &self.paths.binders)
    }

    pub fn fresh_set(&mut self) -> Set {
        Set::apply(
            Symbol::fresh(self.types.length_bounds()),
            &self.paths.binders,
        )
    }

    /// A decision that may go either way.
    pub fn nondet_bool(&mut self) -> Prop {
        self.fresh_number(Interval::new(0, 1)).is_positive()
    }

    /// Any valid value of a type.
    pub fn fresh(&mut self, ty: &Ty) -> Value {
        let identity: Num = self.fresh_number(self.types.identity_bounds(ty));
        self.with_identity(identity, ty)
    }

    pub fn with_identity(&mut self, identity: Num, ty: &Ty) -> Value {
        match (&**ty, family::integer(ty)) {
            (TyKind::Bool, _) => identity.is_positive().into(),
            (_, Some(int)) => {
                // Only a value whose type was found late has an identity without these bounds.
                self.assume(identity.within(&self.types.int_bounds(int)));
                Value::Int(identity, int)
            }
            _ => Value::Opaque(identity, ty.clone()),
        }
    }

    /// A part of the value with this identity.
    pub fn part(&mut self, name: &str, identity: Num, ty: &Ty) -> Value {
        let symbol: Symbol = Symbol::function(name, self.types.identity_bounds(ty));
        self.with_identity(Num::apply(symbol, &[identity.0]), ty)
    }

    /// The value with its outermost structure spelt out, as far as that is known.
    pub fn open(&mut self, value: &Value) -> Value {
        match value {
            Value::Opaque(identity, ty) => self.open_opaque(*identity, ty),
            Value::Choice(_) if !self.spend_on(value) => Value::Absent,
            Value::Choice(choice) => {
                let (then, otherwise): (Value, Value) =
                    (self.open(&choice.1), self.open(&choice.2));
                self.merge_present(choice.0, &then, &otherwise)
            }
            _ => value.clone(),
        }
    }

    /// Whether the invariants of a value that is being opened are being evaluated.
    pub(super) fn is_opening(&self) -> bool {
        self.values.opened.depth > 0
    }

    /// What the value was opened to, if it has been.
    pub fn opened(&self, value: &Value) -> Option<Value> {
        match value {
            Value::Opaque(identity, ty) => self
                .values
                .opened
                .values
                .get(&(*identity, ty.clone()))
                .cloned(),
            _ => Some(value.clone()),
        }
    }

    pub fn first_content(&self, cell: Cell) -> Value {
        match cell {
            Cell::Heap(identity) => self
                .values
                .opened
                .pointees
                .get(&identity)
                .cloned()
                .unwrap_or(Value::Absent),
            _ => crate::exec::cells::first_content(cell),
        }
    }

    /// A `&mut` to a new cell that holds any valid value.
    pub fn fresh_pointer(&mut self, pointee: &Ty) -> Value {
        let identity: Num = self.fresh_number(Interval::ALL);
        self.pointer_with_identity(identity, pointee)
    }

    fn pointer_with_identity(&mut self, identity: Num, pointee: &Ty) -> Value {
        let content: Value = self.part("pointee", identity, pointee);
        self.values
            .opened
            .pointees
            .entry(identity)
            .or_insert(content);
        Value::pointer(Cell::Heap(identity))
    }

    fn open_opaque(&mut self, identity: Num, ty: &Ty) -> Value {
        if matches!(Family::of(ty), Family::Bool | Family::Integer) {
            return self.with_identity(identity, ty);
        }
        let node = identity.0.node();
        let key: (Num, Ty) = (identity, ty.clone());
        let value: Value = match self.values.opened.values.get(&key) {
            Some(value) => value.clone(),
            None if node.op == Op::Choose => {
                let (then, otherwise) = (
                    self.open_opaque(Num(node.args[1]), ty),
                    self.open_opaque(Num(node.args[2]), ty),
                );
                self.merge(Prop(node.args[0]), &then, &otherwise)
            }
            None => self.on_every_path(|this| {
                let value = this.spell_out(identity, ty);
                value.as_record().inspect(|record| this.tag_cells(record));
                value
            }),
        };
        self.values.opened.values.insert(key.clone(), value.clone());
        if let Value::Record(record) = &value
            && record.ghost.is_some()
            && node.op != Op::Choose
            && self.values.opened.depth < INVARIANT_DEPTH
            && self.values.opened.assumed.insert(key.clone())
        {
            self.values.opened.depth += 1;
            let known: usize = self.paths.trace.axioms.len();
            self.on_every_path(|this| this.assume_invariants(record));
            self.confine_axioms(known, &key);
            self.values.opened.depth -= 1;
            if self.stop().is_some() {
                self.values.opened.assumed.remove(&key);
            }
        }
        if let Some(exists) = self.values.opened.confined.get(&key).copied() {
            self.assume(exists);
        }
        value
    }

    /// An invariant such as `self.len < N` says something of `N` only where there is such a value.
    fn confine_axioms(&mut self, known: usize, key: &(Num, Ty)) {
        let is_constant = |term: &Term| {
            term.node().args.is_empty()
                && term.symbol().is_some_and(|symbol| {
                    symbol.kind() == SymbolKind::Function && !symbol.name().starts_with('"')
                })
        };
        if subterms(self.paths.trace.axioms[known..].iter().map(|axiom| axiom.0))
            .iter()
            .any(is_constant)
        {
            let exists: Prop =
                Num::apply(Symbol::function("exists", Interval::new(0, 1)), &[key.0.0])
                    .is_positive();
            self.paths.trace.axioms[known..]
                .iter_mut()
                .for_each(|axiom| *axiom = exists.implies(*axiom));
            self.values.opened.confined.insert(key.clone(), exists);
        }
    }

    /// Runs `action` apart from the current paths, and makes axioms of what it assumes.
    pub fn on_every_path<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let known: usize = self.paths.trace.facts.len();
        let (loops, binders) = (
            self.paths.trace.loops.len(),
            std::mem::take(&mut self.paths.binders),
        );
        let result: T = self.apart_from_formula(|this| this.on_copy_of(State::default(), action));
        self.paths.binders = binders;
        self.paths.trace.loops.truncate(loops);
        let facts: Vec<Prop> = self.paths.trace.facts.split_off(known);
        if self.stop().is_none() {
            self.paths.trace.axioms.extend(facts);
        }
        result
    }

    fn spell_out(&mut self, identity: Num, ty: &Ty) -> Value {
        let wrap = |shape: Shape, content: Value| -> Value {
            Record {
                origin: Some(identity),
                ..Record::new(
                    shape,
                    ty.clone(),
                    vec![Prop::constant(true)],
                    vec![vec![content]],
                )
            }
            .into()
        };
        match (&**ty, Family::of(ty)) {
            (TyKind::Ref(Mutability::Shared, pointee), _) => {
                self.with_identity(identity, pointee).shared()
            }
            (TyKind::Ref(Mutability::Mutable, pointee), _) => {
                self.pointer_with_identity(identity, pointee)
            }
            (_, Family::Pin) => self.open(&Value::Opaque(identity, family::argument(ty, 0))),
            (_, Family::Box | Family::Counted) => wrap(
                Shape::Boxed,
                self.with_identity(identity, &family::argument(ty, 0)),
            ),
            (_, Family::Guard) => wrap(
                Shape::Guard,
                self.part(GUARDED, identity, &family::guarded(ty)),
            ),
            (_, Family::Set | Family::Map | Family::Sequence | Family::Formula) => {
                self.collection_with_identity(identity, ty).into()
            }
            _ => match self.types.layout(ty) {
                Some(layout) => self.record_with_identity(identity, ty, &layout).into(),
                None if self.types.specified(ty).is_some() => self
                    .record_with_identity(identity, ty, &Layout::without_fields())
                    .into(),
                None => Value::Opaque(identity, ty.clone()),
            },
        }
    }

    pub fn record_with_identity(&mut self, identity: Num, ty: &Ty, layout: &Layout) -> Record {
        let is_annotated: bool = self.types.annotations(ty).is_some();
        let name: &str = family::path_of(ty).unwrap_or("tuple");
        let count: usize = layout.variants.len();
        let tag: Num = if layout.is_fieldless_enum() && !is_annotated {
            self.assume(identity.within(&Interval::new(0, count - 1)));
            identity
        } else {
            Num::apply(
                Symbol::function(
                    &format!("{name}#variant"),
                    Interval::new(0, count.max(1) - 1),
                ),
                &[identity.0],
            )
        };
        let active: Vec<Prop> = (0..count)
            .map(|index| tag.equals(Num::constant(index)))
            .collect();
        let variants: Vec<Vec<Value>> = match layout
            .only_field()
            .filter(|_| self.types.is_transparent(ty))
        {
            Some(field) => vec![vec![self.with_identity(identity, field)]],
            None => (layout.variants.iter())
                .map(|variant| {
                    variant
                        .fields
                        .iter()
                        .map(|(field, ty)| {
                            self.part(&format!("{name}#{}.{field}", variant.name), identity, ty)
                        })
                        .collect()
                })
                .collect(),
        };
        let ghost: Option<Ghost> = is_annotated.then(|| Ghost {
            birth: identity,
            version: identity,
            states: self.states_with_identity(identity, ty),
        });
        Record {
            shape: Shape::Data,
            ty: ty.clone(),
            active,
            variants,
            ghost,
            origin: Some(identity),
        }
    }
}
