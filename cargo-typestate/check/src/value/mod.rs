//! Symbolic values.

mod collection;
mod modelled;
mod rewrite;

use std::rc::Rc;
use std::sync::Arc;

use typestate_index::{FunctionId, Substitution};
use typestate_mir::{Callee, IntTy, Local, Mutability, Name, Ty, TyKind};

pub use collection::{Collection, Kind, Layer, Store};
pub use modelled::{Access, Adapter, Modelled, Part, Yield, visited};

use crate::logic::{Num, Prop};
use crate::types::family::{self, USIZE};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Moved away, not yet set, or part of a variant that is not the active one.
    Absent,
    Bool(Prop),
    Int(Num, IntTy),
    /// Any valid value of the type. Its parts are functions of its identity, the number.
    Opaque(Num, Ty),
    /// `&T`.
    Shared(Rc<Value>),
    /// `&mut T`, or a raw pointer.
    Pointer(Rc<Pointer>),
    Record(Rc<Record>),
    Collection(Rc<Collection>),
    Function(Rc<Callee>),
    /// One of two values that have no common form.
    Choice(Rc<(Prop, Value, Value)>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pointer {
    pub cell: Cell,
    pub path: Vec<Step>,
    pub is_raw: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    /// What the `Cell` or `RefCell` with this identity is known to hold, as an `Option`.
    Recalled(Num),
    /// How far the running function has put off a balance of the owner with this key.
    Excess(usize, Num),
    /// Whether nothing is owed to the owner with this key.
    Waived(Num),
    /// What the opaque `&mut` with this identity points to.
    Heap(Num),
    /// Holds a value for a model.
    Temporary(usize),
    /// A local of the frame at this depth.
    Local(usize, Local),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    /// A variant and one of its fields.
    Field(usize, usize),
    /// The value of a map at a key, or of a sequence at an index.
    Item(Num),
    /// The collection itself, borrowed so that its keys or its length cannot change.
    Items,
    /// As [`Step::Items`], for the part of a sequence from an index and with a length.
    Part(Num, Num),
}

/// A value with fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record {
    pub shape: Shape,
    pub ty: Ty,
    /// For each variant, when it is the one that the value has.
    pub active: Vec<Prop>,
    pub variants: Vec<Vec<Value>>,
    /// Present if the type is annotated.
    pub ghost: Option<Ghost>,
    /// The identity of the opaque value that this is, as long as nothing has changed.
    pub origin: Option<Num>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A tuple, a struct or an enum.
    Data,
    /// A `Box`, an `Rc` or an `Arc`, whose field is its content.
    Boxed,
    /// The guard of a lock, which holds the content as a box does, until it is dropped.
    Guard,
    /// A lock, a cell or an atomic that nothing else can reach. Its first field is its content.
    Cell,
    /// Its fields are its captures.
    Closure(Instance),
    Coroutine(Instance),
    /// A call of an `async fn` with a contract. Its fields are the arguments.
    Deferred(Instance),
    /// A library value whose fields only its model knows.
    Model(Modelled),
}

/// A body with the values of its generic parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    pub function: FunctionId,
    pub substitution: Rc<Substitution>,
}

impl Instance {
    pub fn types(&self) -> Vec<Ty> {
        self.substitution.iter().map(|(_, ty)| ty.clone()).collect()
    }
}

/// What only the checker keeps of an annotated value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ghost {
    /// Stays the same for as long as the value lives.
    pub birth: Num,
    /// Changes with each write. The opaque sets are functions of it.
    pub version: Num,
    /// For each tracked state, whether the value is in it when it is in the state's parent.
    pub states: Vec<Prop>,
}

impl Value {
    pub fn unit() -> Value {
        Value::tuple(Vec::new())
    }

    pub fn size(number: Num) -> Value {
        Value::Int(number, USIZE)
    }

    pub fn tuple(fields: Vec<Value>) -> Value {
        Value::record(
            Shape::Data,
            Arc::new(TyKind::Tuple(fields.iter().map(Value::ty).collect())),
            fields,
        )
    }

    pub fn record(shape: Shape, ty: Ty, fields: Vec<Value>) -> Value {
        Record::new(shape, ty, vec![Prop::constant(true)], vec![fields]).into()
    }

    /// A library enum with two variants: the first where `is_first` holds, else the second.
    pub fn either(ty: Ty, is_first: Prop, first: Vec<Value>, second: Vec<Value>) -> Value {
        let fields = |fields: Vec<Value>, active: Prop| {
            if active.is_false() {
                vec![Value::Absent; fields.len()]
            } else {
                fields
            }
        };
        let variants: Vec<Vec<Value>> = vec![fields(first, is_first), fields(second, !is_first)];
        Record::new(Shape::Data, ty, vec![is_first, !is_first], variants).into()
    }

    pub fn option(is_some: Prop, content: Value) -> Value {
        let ty: Ty = family::named("std::option::Option", vec![content.ty()]);
        Value::either(ty, !is_some, Vec::new(), vec![content])
    }

    pub fn some(content: Value) -> Value {
        Value::option(Prop::constant(true), content)
    }

    pub fn none() -> Value {
        Value::option(Prop::constant(false), Value::Absent)
    }

    pub fn result(is_ok: Prop, ok: Value, error: Value) -> Value {
        let ty: Ty = family::named("std::result::Result", vec![ok.ty(), error.ty()]);
        Value::either(ty, is_ok, vec![ok], vec![error])
    }

    /// The `Ordering` of two numbers.
    pub fn ordering(a: Num, b: Num) -> Value {
        let ty = family::named("std::cmp::Ordering", Vec::new());
        let cases = vec![a.below(b), a.equals(b), b.below(a)];
        Record::new(Shape::Data, ty, cases, vec![Vec::new(); 3]).into()
    }

    pub fn pointer(cell: Cell) -> Value {
        Value::Pointer(Rc::new(Pointer {
            cell,
            path: Vec::new(),
            is_raw: false,
        }))
    }

    pub fn shared(self) -> Value {
        Value::Shared(Rc::new(self))
    }

    /// Its type, as far as the value shows it.
    pub fn ty(&self) -> Ty {
        match self {
            Value::Bool(_) => Arc::new(TyKind::Bool),
            Value::Int(_, int) => Arc::new(TyKind::Int(*int)),
            Value::Opaque(_, ty) => ty.clone(),
            Value::Shared(inner) => {
                let pointee: Ty = inner.ty();
                // The reference may be one to a slice.
                let pointee: Ty = if let TyKind::Array(element, _) = &*pointee {
                    Arc::new(TyKind::Slice(element.clone()))
                } else {
                    pointee
                };
                Arc::new(TyKind::Ref(Mutability::Shared, pointee))
            }
            Value::Record(record) => record.ty.clone(),
            Value::Collection(collection) => collection.ty.clone(),
            Value::Choice(choice) => Some(choice.1.ty())
                .filter(|ty| {
                    !family::is_vague(ty) && (choice.2 == Value::Absent || choice.2.ty() == *ty)
                })
                .unwrap_or_else(|| {
                    if choice.1 == Value::Absent {
                        choice.2.ty()
                    } else {
                        family::unknown()
                    }
                }),
            Value::Absent | Value::Pointer(_) | Value::Function(_) => family::unknown(),
        }
    }

    /// Gives a value of a vaguely known type the type that MIR says it has.
    pub fn retyped(self, ty: &Ty) -> Value {
        let improves = |old: &Ty| old != ty && family::is_vague(old) && !family::is_vague(ty);
        match self {
            Value::Opaque(identity, old) if improves(&old) => Value::Opaque(identity, ty.clone()),
            Value::Record(record)
                if record.shape == Shape::Data
                    && improves(&record.ty)
                    && family::path_of(&record.ty) == family::path_of(ty) =>
            {
                Record {
                    ty: ty.clone(),
                    ..Rc::unwrap_or_clone(record)
                }
                .into()
            }
            other => other,
        }
    }

    pub fn is_scalar(&self) -> bool {
        matches!(self, Value::Absent | Value::Bool(_) | Value::Int(..))
    }

    /// Whether it is a pointer, or a choice of pointers.
    pub fn is_pointer(&self) -> bool {
        match self {
            Value::Choice(choice) => choice.1.is_pointer() || choice.2.is_pointer(),
            other => matches!(other, Value::Pointer(_)),
        }
    }

    pub fn is_raw_pointer(&self) -> bool {
        matches!(self, Value::Pointer(pointer) if pointer.is_raw)
    }

    /// Whether it is a function, a closure or a future.
    pub fn is_code(&self) -> bool {
        matches!(self, Value::Function(_))
            || self.as_record().is_some_and(|record| record.is_code())
    }

    pub fn as_record(&self) -> Option<&Rc<Record>> {
        match self {
            Value::Record(record) => Some(record),
            _ => None,
        }
    }
}

impl Step {
    fn is_of_items(&self) -> bool {
        matches!(self, Step::Items | Step::Part(..))
    }
}

impl Pointer {
    pub fn join(&self, step: Step) -> Pointer {
        let mut pointer: Pointer = self.clone();
        let last = pointer.path.pop_if(|last| last.is_of_items());
        pointer.path.push(match (last, step) {
            (Some(Step::Part(start, _)), Step::Item(index)) => Step::Item(start + index),
            (Some(Step::Part(start, _)), Step::Part(index, length)) => {
                Step::Part(start + index, length)
            }
            (Some(part @ Step::Part(..)), Step::Items) => part,
            (_, step) => step,
        });
        pointer
    }

    /// Whether it lends the items of a collection, but neither its keys nor its length.
    pub fn is_to_items(&self) -> bool {
        self.path.last().is_some_and(Step::is_of_items)
    }
}

impl Record {
    pub fn new(shape: Shape, ty: Ty, active: Vec<Prop>, variants: Vec<Vec<Value>>) -> Record {
        Record {
            shape,
            ty,
            active,
            variants,
            ghost: None,
            origin: None,
        }
    }

    /// The fields of a record with one variant.
    pub fn fields(&self) -> &[Value] {
        self.variants.first().map_or(&[], Vec::as_slice)
    }

    /// Each field of each variant, with the step to it and the condition that it exists.
    pub fn parts(&self) -> impl Iterator<Item = (Step, Prop, &Value)> {
        let variants = self
            .variants
            .iter()
            .zip(&self.active)
            .enumerate()
            .filter(|(_, (_, active))| !active.is_false());
        variants.flat_map(|(variant, (fields, active))| {
            fields
                .iter()
                .enumerate()
                .map(move |(index, field)| (Step::Field(variant, index), *active, field))
        })
    }

    pub fn path(&self) -> Option<&Name> {
        match &*self.ty {
            TyKind::Adt(path, _) => Some(path),
            _ => None,
        }
    }

    /// Whether it is a closure or a future, whose fields only its body touches.
    pub fn is_code(&self) -> bool {
        matches!(
            self.shape,
            Shape::Closure(_) | Shape::Coroutine(_) | Shape::Deferred(_)
        )
    }

    /// A copy to be changed.
    pub fn edited(&self) -> Record {
        Record {
            origin: None,
            ..self.clone()
        }
    }
}

impl From<Record> for Value {
    fn from(record: Record) -> Value {
        Value::Record(Rc::new(record))
    }
}

impl From<Collection> for Value {
    fn from(collection: Collection) -> Value {
        Value::Collection(Rc::new(collection))
    }
}

impl From<Pointer> for Value {
    fn from(pointer: Pointer) -> Value {
        Value::Pointer(Rc::new(pointer))
    }
}

impl From<Prop> for Value {
    fn from(prop: Prop) -> Value {
        Value::Bool(prop)
    }
}
