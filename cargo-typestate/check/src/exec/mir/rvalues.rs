//! Operands and right-hand sides.

use std::rc::Rc;

use typestate_mir::{
    BinaryOp, CastKind, IntTy, Mutability, Name, Operand, Place, Projection, Rvalue, Ty, TyKind,
    UnaryOp,
};

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop, Set, Symbol};
use crate::trace::EventKind;
use crate::types::family::{self, USIZE};
use crate::value::{Cell, Collection, Ghost, Instance, Kind, Pointer, Record, Shape, Store, Value};

/// Longer array literals are tables, whose elements are not followed.
const ARRAY_LENGTH: usize = 32;

impl Executor<'_> {
    pub fn operand(&mut self, operand: &Operand) -> Value {
        match operand {
            Operand::Constant(constant) => self.constant(constant),
            Operand::Copy(place) | Operand::Move(place) => {
                let value: Value = self.read(place);
                // rustc copies what it knows to be the last use of a value.
                if matches!(operand, Operand::Copy(_))
                    && !((self.may_be_unfinished(&value) || self.holds_owned_guard(&value))
                        && self.owns(place)
                        && !self.is_copy(&value))
                {
                    return value;
                }
                if place.projection.is_empty() {
                    self.take_cell(self.local(place.local));
                } else if !matches!(value, Value::Bool(_) | Value::Int(..)) && self.owns(place) {
                    let (address, _) = self.address(place, Mutability::Mutable);
                    self.store(&address, Value::Absent);
                }
                value
            }
        }
    }

    pub fn evaluate(&mut self, rvalue: &Rvalue, destination: &Place) -> Value {
        let ty = |this: &Self| this.ty(&this.frame().body.type_of(destination));
        match rvalue {
            Rvalue::Use(operand) => self.operand(operand),
            Rvalue::Ref(Mutability::Shared, place) => self.borrow_shared(place, destination),
            Rvalue::Ref(Mutability::Mutable, place) => {
                let (address, ty) = self.address(place, Mutability::Mutable);
                if family::is_vague(&self.load(&address).ty()) {
                    self.typed_content(&address, &ty);
                }
                address
            }
            Rvalue::RawPtr(_, place) => {
                let (address, _) = self.address(place, Mutability::Mutable);
                self.made_raw(&address)
            }
            Rvalue::Repeat(operand) => {
                let element: Value = self.operand(operand);
                let array: Value = self.fresh(&ty(self));
                self.collection(&array).map_or(array, |array| {
                    self.repeated(&element, array.length, &array.ty).into()
                })
            }
            Rvalue::Cast(kind, operand, target) => {
                let value: Value = self.operand(operand);
                self.cast(*kind, value, &self.ty(target))
            }
            Rvalue::Binary(op, left, right) => {
                let (mut left, right): (Value, Value) = self.operands(*op, left, right);
                if matches!(op, BinaryOp::Shl | BinaryOp::Shr) {
                    left = left.retyped(&ty(self));
                }
                let result: Value = self.binary(*op, &left, &right).unwrap_or_else(|| {
                    self.offset_or_compare(&left, &right, &ty(self), &format!("{op:?}"))
                });
                self.note_comparison(&result, &left, &right);
                result
            }
            Rvalue::Checked(op, left, right) => {
                let (left, right): (Value, Value) = self.operands(*op, left, right);
                let (result, overflows): (Value, Prop) = self.checked(*op, &left, &right);
                Value::tuple(vec![result, overflows.into()])
            }
            Rvalue::Unary(op, operand) => {
                let value: Value = self.operand(operand);
                self.unary(*op, &value)
                    .unwrap_or_else(|| self.fresh(&ty(self)))
            }
            Rvalue::Discriminant(place) => {
                let value: Value = self.read(place);
                let int: IntTy = family::integer(&ty(self)).unwrap_or(IntTy {
                    signed: true,
                    bits: None,
                });
                Value::Int(self.discriminant(&value, int), int)
            }
            Rvalue::Aggregate { variant, fields } => {
                let fields: Vec<Value> = fields.iter().map(|field| self.operand(field)).collect();
                self.aggregate(&ty(self), variant.as_ref(), fields)
            }
            Rvalue::Opaque => self.fresh(&ty(self)),
            Rvalue::UnreadClosure => {
                self.unsupported("a closure whose captures rustc does not print")
            }
            Rvalue::Unsupported(text) => self.unsupported(&format!("the MIR expression `{text}`")),
        }
    }

    /// A tuple, an array, a struct, a variant, a closure or a coroutine.
    pub fn aggregate(&mut self, ty: &Ty, variant: Option<&Name>, fields: Vec<Value>) -> Value {
        if let TyKind::Closure(key) | TyKind::Coroutine(key) = &**ty {
            let Some(function) = self.program.closure(key) else {
                return self.unsupported("a closure whose body cannot be found");
            };
            let code: Instance = Instance {
                function,
                substitution: self.frame().substitution.clone(),
            };
            let shape: Shape = if matches!(**ty, TyKind::Closure(_)) {
                Shape::Closure(code)
            } else {
                Shape::Coroutine(code)
            };
            let is_closure = matches!(shape, Shape::Closure(_));
            let fields = if is_closure {
                self.share_captures(fields)
            } else {
                fields
            };
            return Value::record(shape, ty.clone(), fields);
        }
        if matches!(**ty, TyKind::Array(..)) && fields.len() <= ARRAY_LENGTH {
            let array: Collection = Collection::empty(Kind::Sequence, ty);
            return fields
                .into_iter()
                .fold(array, |array, element| self.pushed(&array, element))
                .into();
        }
        let layout = self.types.layout(ty);
        let index: Option<usize> = layout.as_ref().and_then(|layout| {
            if layout.is_enum {
                layout.variant(variant?)
            } else {
                Some(0)
            }
        });
        let Some((layout, index)) = layout
            .zip(index)
            .filter(|(layout, index)| layout.variants[*index].fields.len() == fields.len())
        else {
            if self.types.annotations(ty).is_some() && self.types.specified(ty).is_none() {
                return self.unsupported("a literal that does not match its type's definition");
            }
            return self.foreign_aggregate(ty, variant, &fields);
        };
        let mut variants: Vec<Vec<Value>> = layout
            .variants
            .iter()
            .map(|variant| vec![Value::Absent; variant.fields.len()])
            .collect();
        variants[index] = fields;
        let active: Vec<Prop> = (0..variants.len())
            .map(|other| Prop::constant(other == index))
            .collect();
        let mut record: Record = Record::new(Shape::Data, ty.clone(), active, variants);
        if self.types.annotations(ty).is_some() {
            let birth: Num = self.fresh_number(Interval::ALL);
            record.ghost = Some(Ghost {
                birth,
                version: birth,
                states: self.first_states(ty),
            });
            self.record(EventKind::Built(birth));
            self.note_holder_built(&record);
        }
        record.into()
    }

    /// A sequence with one more element at its end.
    pub fn pushed(&mut self, sequence: &Collection, element: Value) -> Collection {
        self.note_formula_integers(&element);
        Collection {
            keys: sequence.keys.with(self.key(&element)),
            length: sequence.length + 1,
            store: Store::put(&sequence.store, sequence.start + sequence.length, element),
            ..sequence.edited()
        }
    }

    /// A sequence of `length` copies of `element`.
    pub fn repeated(&mut self, element: &Value, length: Num, ty: &Ty) -> Collection {
        self.note_formula_integers(element);
        self.escape_to_unknown(element);
        let keys: Set = Set::choose(
            length.is_positive(),
            Set::single(self.key(element)),
            Set::empty(),
        );
        let copies = self.reordered(&Collection::empty(Kind::Sequence, ty), keys, length);
        self.describe(&copies, |_, _| Some(element.clone()));
        copies
    }

    pub fn discriminant(&mut self, value: &Value, int: IntTy) -> Num {
        let opened: Value = self.open(value);
        let layout = self.types.layout(&opened.ty());
        let known: Option<Vec<i128>> = layout.and_then(|layout| {
            layout
                .variants
                .iter()
                .map(|variant| variant.discriminant)
                .collect()
        });
        match (&opened, known) {
            (Value::Record(record), Some(known)) if known.len() == record.active.len() => {
                let cases: Vec<(i128, Prop)> = known
                    .into_iter()
                    .zip(record.active.iter().copied())
                    .collect();
                let possible = cases.iter().filter(|(_, holds)| !holds.is_false());
                let number =
                    Num::weighted(possible.map(|(value, holds)| (*value, Num::indicator(*holds))));
                self.constants.discriminants.insert(number, cases);
                number
            }
            _ => {
                let identity: Num = self.identity(&opened);
                let name: String = self.symbol_name(
                    "discriminant",
                    &[opened.ty()],
                    std::slice::from_ref(&opened),
                );
                self.with_loss(
                    || "the checker does not know this enum's variants".to_owned(),
                    |this| {
                        Num::apply(
                            Symbol::approximation(&name, this.types.int_bounds(int)),
                            &[identity.0],
                        )
                    },
                )
            }
        }
    }

    pub fn read(&mut self, place: &Place) -> Value {
        let (address, ty) = self.address(place, Mutability::Shared);
        let address: Value = self.load(&address).shared();
        self.typed_content(&address, &ty)
    }

    /// A constant whose value is not known has the type of the other operand.
    fn operands(&mut self, op: BinaryOp, left: &Operand, right: &Operand) -> (Value, Value) {
        let (left, right): (Value, Value) = (self.operand(left), self.operand(right));
        if matches!(op, BinaryOp::Shl | BinaryOp::Shr | BinaryOp::Offset) {
            return (left, right);
        }
        let (left_type, right_type): (Ty, Ty) = (left.ty(), right.ty());
        (left.retyped(&right_type), right.retyped(&left_type))
    }

    fn is_copy(&self, value: &Value) -> bool {
        self.types
            .adt(&value.ty())
            .is_some_and(|adt| adt.is_deriving("Copy"))
    }

    /// Whether the place is reached without a reference, and through types whose fields are known.
    pub fn owns(&self, place: &Place) -> bool {
        let mut ty: Ty = self.ty(&self.frame().body.locals[place.local].ty);
        place.projection.iter().all(|projection| {
            let is_owned: bool = match projection {
                Projection::Deref => !matches!(*ty, TyKind::Ref(..) | TyKind::RawPtr(..)),
                Projection::Field(..) => {
                    self.types.layout(&ty).is_some()
                        || matches!(*ty, TyKind::Closure(_) | TyKind::Coroutine(_))
                }
                Projection::Downcast(_)
                | Projection::Cast(_)
                | Projection::ConstantIndex { .. } => true,
                _ => false,
            };
            ty = self.ty(&projection.applied_to(&ty));
            is_owned
        })
    }

    /// A value of a type whose fields are not known. Built from equal parts, it is the same value.
    fn foreign_aggregate(&mut self, ty: &Ty, variant: Option<&Name>, fields: &[Value]) -> Value {
        fields
            .iter()
            .for_each(|field| self.escape_to_unknown(field));
        match variant.filter(|_| fields.is_empty()) {
            Some(variant) => self.approximate(variant, std::slice::from_ref(ty), &[], ty),
            None if self.is_steady_in_order(fields) => self.approximate(
                variant.map_or("", |it| it),
                std::slice::from_ref(ty),
                fields,
                ty,
            ),
            None => self.fresh(ty),
        }
    }

    fn made_raw(&mut self, address: &Value) -> Value {
        match address {
            Value::Pointer(pointer) => Pointer {
                is_raw: true,
                ..Pointer::clone(pointer)
            }
            .into(),
            Value::Choice(choice) => Value::Choice(Rc::new((
                choice.0,
                self.made_raw(&choice.1),
                self.made_raw(&choice.2),
            ))),
            // A `&T` is only a copy of the value, so the copy is given a place.
            Value::Shared(pointee) => {
                let place: Value = self.temporary(Value::clone(pointee));
                self.made_raw(&place)
            }
            other => other.clone(),
        }
    }

    fn unary(&mut self, op: UnaryOp, value: &Value) -> Option<Value> {
        match (op, self.open(value)) {
            (UnaryOp::Not, Value::Bool(prop)) => Some((!prop).into()),
            (UnaryOp::Not, Value::Int(number, int)) => {
                let all_ones: Num = self.wrapped(Num::constant(-1), int);
                Some(Value::Int(all_ones - number, int))
            }
            (UnaryOp::Neg, Value::Int(number, int)) => Some(Value::Int(-number, int)),
            (UnaryOp::PtrMetadata, _) => Some(Value::Int(self.collection(value)?.length, USIZE)),
            _ => None,
        }
    }

    /// An operation on floats or pointers.
    fn offset_or_compare(&mut self, left: &Value, right: &Value, ty: &Ty, name: &str) -> Value {
        if matches!(*left.ty(), TyKind::Float(_)) {
            return self.approximate(name, &[left.ty()], &[left.clone(), right.clone()], ty);
        }
        if !matches!(**ty, TyKind::Bool) {
            self.expose(left);
        }
        self.with_loss(
            || "the checker does not follow this operation".to_owned(),
            |this| this.fresh(ty),
        )
    }

    fn cast(&mut self, kind: CastKind, value: Value, target: &Ty) -> Value {
        let is_exact: bool = self.in_formula_text();
        let source: Ty = value.ty();
        match (kind, family::integer(target)) {
            (CastKind::IntToInt, Some(int)) => {
                let number: Num = self.number(&value);
                Value::Int(
                    if is_exact {
                        number
                    } else {
                        self.wrapped_if_needed(number, int)
                    },
                    int,
                )
            }
            (CastKind::Unsize | CastKind::Subtype, _) => {
                // Whoever drops a trait object does not know what it is.
                if matches!(*family::argument(target, 0), TyKind::Dyn(_))
                    && self.types.contents(&source).unfinished
                {
                    self.forget(&value);
                }
                match self.open(&value) {
                    Value::Record(boxed)
                        if boxed.shape == Shape::Boxed
                            && family::path_of(&boxed.ty) == family::path_of(target) =>
                    {
                        Record {
                            ty: target.clone(),
                            ..boxed.edited()
                        }
                        .into()
                    }
                    reference @ (Value::Shared(_) | Value::Pointer(_)) => reference,
                    _ => value,
                }
            }
            (CastKind::ToFnPointer, _) => {
                self.escape_to_unknown(&value);
                value
            }
            (CastKind::PtrToPtr, _) if self.load(&value).ty() == family::argument(target, 0) => {
                value
            }
            (CastKind::Other, _)
                if matches!(*source, TyKind::Float(_) | TyKind::Int(_))
                    && matches!(**target, TyKind::Float(_) | TyKind::Int(_)) =>
            {
                self.approximate("as", &[source.clone(), target.clone()], &[value], target)
            }
            _ if self.types.contents(target).annotated || self.is_annotated_behind(&value) => {
                self.unsupported("a cast from or to an annotated type")
            }
            _ => self.with_loss(
                || "the checker does not follow this cast".to_owned(),
                |this| {
                    this.expose(&value);
                    this.fresh(target)
                },
            ),
        }
    }

    fn is_annotated_behind(&mut self, value: &Value) -> bool {
        matches!(value, Value::Pointer(pointer) if !matches!(pointer.cell, Cell::Temporary(_)))
            && self.types.annotations(&self.load(value).ty()).is_some()
    }
}
