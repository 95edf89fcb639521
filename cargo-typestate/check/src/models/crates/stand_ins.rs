//! Values whose fields stand for the private ones of a library type, and what they lend.

use typestate_mir::Ty;

use crate::exec::api::{Call, ModelCx};
use crate::models::{Outcome, call_method};
use crate::types::family;
use crate::value::{Modelled, Record, Shape, Step, Value};

/// The addresses of the fields of the value at an address.
pub fn fields<const N: usize>(x: &mut ModelCx, address: &Value) -> Option<[Value; N]> {
    let content = x.load(address);
    let content = x.open(&content);
    content
        .as_record()
        .filter(|record| record.shape == Shape::Data && record.fields().len() == N)?;
    Some(std::array::from_fn(|index| {
        x.project(address, Step::Field(0, index))
    }))
}

/// A value with these fields. If a spec gives its type states, those are unknown.
pub fn built(x: &mut ModelCx, ty: &Ty, fields: Vec<Value>) -> Outcome {
    let any = x.fresh(ty);
    let any = x.open(&any);
    let record = any
        .as_record()
        .filter(|record| record.fields().len() == fields.len())?;
    Some(
        Record {
            variants: vec![fields],
            ..record.edited()
        }
        .into(),
    )
}

/// The type of a field.
pub fn field_type(x: &ModelCx, ty: &Ty, index: usize) -> Option<Ty> {
    let layout = x.types.layout(ty)?;
    Some(layout.variants.first()?.fields.get(index)?.1.clone())
}

/// Calls a method of the field at an address.
pub fn on_field(x: &mut ModelCx, field: &Value, name: &str, args: &[Value], result: &Ty) -> Value {
    let ty = x.load(field).ty();
    call_method(
        x,
        &ty,
        name,
        [std::slice::from_ref(field), args].concat(),
        result,
    )
}

/// The same call, on the first of `N` fields.
pub fn on_first_field<const N: usize>(x: &mut ModelCx, call: &Call) -> Outcome {
    let (address, rest) = call.args.split_first()?;
    let fields = fields::<N>(x, address)?;
    Some(on_field(x, &fields[0], call.name(), rest, &call.result))
}

/// Whether the call is of a trait's method on this crate's type.
pub fn is_on(call: &Call, krate: &str, name: &str) -> Option<()> {
    (family::crate_and_name(family::peeled(&call.owner()))? == (krate, name)).then_some(())
}

pub fn handle(ty: &Ty, parts: Vec<Value>) -> Value {
    Value::record(Shape::Model(Modelled::Handle), ty.clone(), parts)
}

/// What [`handle`] was given.
pub fn parts<const N: usize>(x: &mut ModelCx, handle: &Value) -> Option<[Value; N]> {
    let handle = x.target(handle);
    let record = handle
        .as_record()
        .filter(|record| record.shape == Shape::Model(Modelled::Handle))?;
    record.fields().to_vec().try_into().ok()
}
