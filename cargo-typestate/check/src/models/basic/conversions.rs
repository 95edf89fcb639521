//! Copies, defaults and conversions, which keep the identity of an element.

use std::rc::Rc;

use typestate_index::Resolution;
use typestate_mir::{Ty, TyKind};

use crate::exec::api::{Call, ModelCx};
use crate::logic::{Interval, Num, Prop};
use crate::models::collections::heaps;
use crate::models::collections::sequences::SEQUENCE;
use crate::models::folds::described;
use crate::models::iter::gathering;
use crate::models::{Model, On, Outcome, any, one, two, unit};
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind, Record, Shape, Value};

const TEXT: &[On] = &[On::Type(Family::Text)];

pub const MODELS: &[Model] = &[
    one(&[On::Trait("Clone")], "clone", |x, call, original| {
        copy(x, original, &call.owner())
    }),
    two(
        &[On::Trait("Clone")],
        "clone_from",
        |x, call, address, original| {
            let copy: Value = copy(x, original, &call.owner())?;
            let old: Value = x.replace(address, copy);
            x.drop_value(old);
            unit()
        },
    ),
    one(
        &[On::Trait("ToOwned")],
        "to_owned",
        |x, call, original| match call.owner() == call.result {
            true => Some(clone(x, original, &call.result)),
            false => same_content(x, original, &call.result),
        },
    ),
    one(
        &[On::Trait("ToString")],
        "to_string",
        |x, call, original| same_text(x, original, &call.result),
    ),
    one(
        TEXT,
        "as_str into_boxed_str into_string",
        |x, call, text| same_text(x, text, &call.result),
    ),
    one(
        SEQUENCE,
        "to_vec into_vec into_boxed_slice from_vec from_slice from_buf",
        |x, call, all| same_content(x, all, &call.result),
    ),
    one(&[On::Trait("From")], "from", |x, call, value| {
        from(x, value, call.trait_argument()?, &call.result)
    }),
    one(&[On::Trait("Into")], "into", |x, call, value| {
        Some(convert(
            x,
            value.clone(),
            &call.owner(),
            call.trait_argument()?,
        ))
    }),
    one(
        &[On::Trait("Borrow"), On::Trait("AsRef")],
        "borrow as_ref",
        view,
    ),
    any(&[On::Trait("Default")], "default", |x, call| {
        library_default(x, &call.owner())
    }),
    any(TEXT, "new with_capacity", |x, call| {
        library_default(x, &call.result)
    }),
    one(TEXT, "len is_empty", |x, call, text| {
        let identity: Num = x.identity(text);
        let length: Num = x.types.text_length(identity);
        Some(if call.name() == "len" {
            Value::size(length)
        } else {
            length.equals(Num::zero()).into()
        })
    }),
];

/// `Clone::clone` on a reference to a value of this type.
pub fn clone(x: &mut ModelCx, original: &Value, ty: &Ty) -> Value {
    let original: Value = x.load(original).shared();
    let ty: Ty = if family::is_vague(ty) {
        family::argument(&original.ty(), 0)
    } else {
        ty.clone()
    };
    x.call(&Call::of_trait(
        &ty,
        ("std::clone::Clone", Vec::new()),
        "clone",
        vec![original],
        &ty,
    ))
}

pub fn default(x: &mut ModelCx, ty: &Ty) -> Value {
    x.call(&Call::of_default(ty))
}

/// `From::from`.
pub fn convert(x: &mut ModelCx, value: Value, source: &Ty, target: &Ty) -> Value {
    if source == target {
        return value;
    }
    x.call(&Call::of_trait(
        target,
        ("std::convert::From", vec![source.clone()]),
        "from",
        vec![value],
        target,
    ))
}

/// A derived `Clone` keeps the tracked states, and calls the written ones of its fields.
fn copy(x: &mut ModelCx, original: &Value, ty: &Ty) -> Outcome {
    (!family::has_part(ty, &|part| x.types.has_foreign_clone(part))).then_some(())?;
    let value: Value = x.load(original);
    let is_written: bool = x.types.contents(ty).custom_clone || captures_written_clone(x, &value);
    if !is_written && !x.types.contents(ty).unfinished {
        return Some(value);
    }
    let derives = |ty: &Ty| {
        x.types
            .adt(ty)
            .is_none_or(|adt| adt.is_deriving("Clone") && !x.types.has_written("Clone", adt))
    };
    let record: Rc<Record> = match derives(ty).then(|| x.open(&value))? {
        Value::Record(record) if matches!(record.shape, Shape::Data | Shape::Boxed) => record,
        Value::Collection(all)
            if is_written && !x.in_formula() && !x.types.contents(ty).unfinished =>
        {
            return Some(cloned_items(x, Collection::clone(&all)).into());
        }
        _ => return (!is_written).then_some(value),
    };
    let mut copy: Record = record.edited();
    for (fields, active) in copy.variants.iter_mut().zip(&record.active) {
        for field in fields {
            *field = x.branch(
                *active,
                |x| clone(x, &field.clone().shared(), &field.ty()),
                |_| Value::Absent,
            );
        }
    }
    if let Some(ghost) = &mut copy.ghost {
        ghost.birth = x.fresh_number(Interval::ALL);
    }
    Some(copy.into())
}

/// The type of a closure does not say what it holds.
fn captures_written_clone(x: &ModelCx, value: &Value) -> bool {
    let Some(record) = value
        .as_record()
        .filter(|it| it.origin.is_none() && Family::of(&it.ty) != Family::Counted)
    else {
        return false;
    };
    record.parts().any(|(.., part)| {
        captures_written_clone(x, part)
            || (record.is_code() && x.types.contents(&part.ty()).custom_clone)
    })
}

/// A collection with clones of the items. A written `Clone` keeps only the keys of a set or a map.
pub fn cloned_items(x: &mut ModelCx, all: Collection) -> Collection {
    if x.types.contents(&all.ty).custom_clone {
        let copy = x.with_unknown_items(&all);
        if all.kind == Kind::Sequence {
            described::by_index(x, &copy, |x, index| {
                let original = x.item(&all, index).shared();
                Some(clone(x, &original, &all.key_type()))
            });
        }
        copy
    } else {
        all
    }
}

/// The same text, or the same path, at another type, which may be a reference or a box.
pub fn same_text(x: &mut ModelCx, text: &Value, ty: &Ty) -> Outcome {
    let inner: Ty = if matches!(Family::of(ty), Family::Box | Family::Counted) {
        family::argument(ty, 0)
    } else {
        family::peeled(ty).clone()
    };
    match x.behind_references(text) {
        Value::Opaque(identity, old)
            if [Family::Text, Family::Path]
                .into_iter()
                .any(|family| Family::of(&old) == family && Family::of(&inner) == family)
                && !family::is_mutable_reference(ty) =>
        {
            Some(Value::Opaque(identity, ty.clone()))
        }
        _ => None,
    }
}

/// The same text or sequence at another type.
fn same_content(x: &mut ModelCx, original: &Value, ty: &Ty) -> Outcome {
    if let Some(text) = same_text(x, original, ty) {
        return Some(text);
    }
    let is_boxed: bool = Family::of(ty) == Family::Box;
    let inner: Ty = if is_boxed {
        family::argument(ty, 0)
    } else {
        ty.clone()
    };
    let is_cloned: bool = matches!(original, Value::Shared(_) | Value::Pointer(_));
    let all: Rc<Collection> = x
        .collection(original)
        .filter(|all| all.kind == Kind::Sequence && Kind::of(&inner) == Some(Kind::Sequence))?;
    (family::element(&inner) == all.key_type()).then_some(())?;
    let copy: Collection = Collection {
        ty: inner,
        ..Collection::clone(&all)
    };
    let copy: Collection = if is_cloned {
        cloned_items(x, copy)
    } else {
        copy
    };
    let copy: Value = heaps::arranged(x, copy).into();
    Some(if is_boxed {
        Value::record(Shape::Boxed, ty.clone(), vec![copy])
    } else {
        copy
    })
}

fn from(x: &mut ModelCx, value: &Value, source: &Ty, target: &Ty) -> Outcome {
    match (Family::of(source), Family::of(target)) {
        _ if source == target => Some(value.clone()),
        (Family::Integer | Family::Bool, Family::Integer) => {
            Some(Value::Int(x.number(value), family::integer(target)?))
        }
        (_, Family::Option) if family::argument(target, 0) == *source => {
            Some(Value::some(value.clone()))
        }
        (_, Family::Box) if family::argument(target, 0) == *source => Some(Value::record(
            Shape::Boxed,
            target.clone(),
            vec![value.clone()],
        )),
        (Family::Sequence, Family::Set | Family::Map) => {
            gathering::collect(x, value.clone(), target)
        }
        _ => same_content(x, value, target),
    }
}

/// A reference to the same value, or to the text or the sequence that it is.
fn view(x: &mut ModelCx, call: &Call, original: &Value) -> Outcome {
    let wanted: &Ty = call.trait_argument()?;
    let is_own: bool = matches!(x.program.resolve(&call.callee), Resolution::External);
    let value: Value = x.behind_references(original);
    match (Family::of(&value.ty()), Family::of(wanted)) {
        (Family::Text, Family::Text) | (Family::Path, Family::Path) => {
            same_text(x, original, &call.result)
        }
        (Family::Sequence, Family::Sequence) => Some(value.shared()),
        // A lawful `Borrow` keeps the key.
        _ if call.name() == "borrow"
            && matches!(*value.ty(), TyKind::Param(_))
            && matches!(**wanted, TyKind::Param(_)) =>
        {
            let key: Num = x.key(&value);
            Some(x.with_key(key, wanted).shared())
        }
        _ => (is_own && value.ty() == *wanted && family::peeled(&call.owner()) != wanted
            || call.name() == "borrow" && value.ty() == *wanted)
            .then(|| value.shared()),
    }
}

fn library_default(x: &mut ModelCx, ty: &Ty) -> Outcome {
    Some(match (&**ty, Family::of(ty)) {
        (_, Family::Bool) => Prop::constant(false).into(),
        (_, Family::Integer) => Value::Int(Num::zero(), family::integer(ty)?),
        (_, Family::Option) => Value::none(),
        (_, Family::Text) => {
            let empty: Value = x.text("");
            same_text(x, &empty, ty)?
        }
        (TyKind::Adt(..), Family::Set | Family::Map | Family::Sequence) => {
            Collection::empty(Kind::of(ty)?, ty).into()
        }
        (TyKind::Tuple(parts), _) => {
            Value::tuple(parts.iter().map(|part| default(x, part)).collect())
        }
        (_, Family::Box) if !matches!(*family::argument(ty, 0), TyKind::Slice(_) | TyKind::Str) => {
            Value::record(
                Shape::Boxed,
                ty.clone(),
                vec![default(x, &family::argument(ty, 0))],
            )
        }
        _ => return None,
    })
}
