//! Calls of code that the checker can neither read nor has a model of.

use crate::analysis::places;
use typestate_mir::{Callee, Owner, TerminatorKind, Ty, TyKind};

use super::Call;
use super::library_panics::Meaning;
use crate::exec::Executor;
use crate::types::family::{self, Family, crate_name, item_path, last_segment};
use crate::types::{library, releases};
use crate::value::Value;

/// Types of the standard library that are plain data, as scalars, strings and sequences are.
const PLAIN: [&str; 16] = [
    "Duration",
    "Instant",
    "SystemTime",
    "IpAddr",
    "Ipv4Addr",
    "Ipv6Addr",
    "SocketAddr",
    "SocketAddrV4",
    "SocketAddrV6",
    "NonZero",
    "Wrapping",
    "Saturating",
    "Chars",
    "Bytes",
    "Ordering",
    "Reverse",
];

impl Executor<'_> {
    pub fn call_unknown(&mut self, call: &Call) -> Value {
        self.account_for_library_panic(&call.callee);
        self.call_returning(call)
    }

    /// Calls unknown code whose own panics have been accounted for.
    pub fn call_returning(&mut self, call: &Call) -> Value {
        let name = &call.callee.name;
        self.rule_out_panics_of_callbacks(call, Meaning::Unknown);
        if self.is_plain_function(call) {
            let types: Vec<Ty> = call.callee.types().cloned().collect();
            return self.approximate(&item_path(&call.callee), &types, &call.args, &call.result);
        }
        if self.in_formula() {
            return match owner_type(&call.callee).map(Family::of) {
                Some(Family::Cell) => {
                    self.refuse_at(
                        name,
                        "it reads through interior mutability, which can change at any time; in a `set_invariant` or a `balance`, `inside(self.x)` is what a lock, `Cell` or atomic holds"
                            .to_owned(),
                    );
                    Value::Absent
                }
                // What a panic would say does not matter.
                _ if self.frame().always_panics => self.fresh(&call.result),
                _ if is_of_unmodelled_release(&call.callee) => self.call_unmodelled_release(call),
                _ => self.refuse_call(name),
            };
        }
        self.check_lent_out_of_use(&call.args);
        let is_message: bool = self
            .frames()
            .last()
            .is_some_and(|frame| frame.always_panics)
            && is_formatting(&call.callee);
        let result: Value = self.with_loss(
            || format!("the checker does not know what `{name}` does"),
            |this| {
                this.minding_shelters(call, |this| {
                    this.give_to_library(&call.callee, |this| {
                        call.args
                            .iter()
                            .filter(|_| !is_message)
                            .for_each(|arg| this.escape_to_unknown(arg))
                    });
                    this.havoc_exposed();
                    this.lent_by_unknown(&call.result)
                })
            },
        );
        self.note_signature(call);
        // Whatever a lock yields was put there by checked code, so nothing is lost.
        if self.yields_guard(&call.result) {
            self.withdraw_last_loss();
        }
        result
    }

    /// Keeps, with the loss that a call has just made, what a spec of the callee would have to say.
    fn note_signature(&mut self, call: &Call) {
        let Some(frame) = self.frames().last() else {
            return;
        };
        let terminator = &frame.body.blocks[frame.block].terminator.kind;
        if let TerminatorKind::Call { args, .. } = terminator
            && places::called(terminator).is_some_and(|callee| callee.name == call.callee.name)
        {
            let ty = |(operand, value): (&typestate_mir::Operand, &Value)| {
                places::operand_place(operand)
                    .map_or_else(|| value.ty(), |place| self.ty(&frame.body.type_of(place)))
            };
            let args = args.iter().zip(&call.args).map(ty).collect();
            let signature = crate::trace::UnknownCall {
                callee: call.callee.clone(),
                args,
                result: call.result.clone(),
            };
            if let Some(loss) = self.last_loss() {
                loss.call = Some(signature);
            }
        }
    }

    /// Whether the running body makes this call, and does nothing with a field of its result but drop it.
    pub fn is_result_field_unused(&self, call: &Call, field: usize) -> bool {
        let Some(frame) = self.frames().last() else {
            return false;
        };
        let terminator = &frame.body.blocks[frame.block].terminator.kind;
        matches!(terminator, TerminatorKind::Call { destination, .. }
            if places::called(terminator).is_some_and(|callee| callee.name == call.callee.name)
                && places::is_field_unused(&frame.body, destination, field))
    }

    /// The formula may be a fine one, so the function is unproved and not refused.
    fn call_unmodelled_release(&mut self, call: &Call) -> Value {
        let name: &str = &call.callee.name;
        self.with_loss(
            || format!("the checker has no model of `{name}` in this release of its crate"),
            |this| this.fresh(&call.result),
        )
    }

    fn yields_guard(&self, ty: &Ty) -> bool {
        Family::of(ty) == Family::Guard
            || (matches!(Family::of(ty), Family::Result | Family::Option)
                && Family::of(&family::argument(ty, 0)) == Family::Guard)
    }

    fn is_plain_function(&mut self, call: &Call) -> bool {
        let is_listed: bool = library::facts(&call.callee).is_some_and(|facts| facts.is_pure);
        let is_value = |arg: &Value| !matches!(arg, Value::Pointer(_)) && is_plain(&arg.ty());
        let has_result: bool =
            !family::is_vague(&call.result) && !self.types.contents(&call.result).borrow;
        is_listed
            && has_result
            && call.args.iter().all(is_value)
            && call.callee.types().all(is_plain)
    }
}

fn owner_type(callee: &Callee) -> Option<&Ty> {
    match &callee.owner {
        Owner::Module(_) => None,
        Owner::Type(ty) | Owner::Trait(ty, _) => Some(ty),
    }
}

fn is_of_unmodelled_release(callee: &Callee) -> bool {
    let path: Option<&str> = owner_type(callee).and_then(family::path_of);
    path.is_some_and(|path| releases::lacks_models(crate_name(path)))
}

fn is_formatting(callee: &Callee) -> bool {
    owner_type(callee)
        .and_then(family::path_of)
        .is_some_and(|path| path.starts_with("std::fmt"))
}

fn is_plain(ty: &Ty) -> bool {
    let is_plain_outside: bool = match (&**ty, Family::of(ty)) {
        (
            TyKind::Ref(typestate_mir::Mutability::Shared, _) | TyKind::Float(_) | TyKind::Tuple(_),
            _,
        ) => true,
        (
            _,
            Family::Bool
            | Family::Integer
            | Family::Text
            | Family::Sequence
            | Family::Option
            | Family::Range
            | Family::OpenRange,
        ) => true,
        (TyKind::Adt(path, _), _) => {
            crate_name(path) == "std" && PLAIN.contains(&last_segment(path))
        }
        _ => false,
    };
    is_plain_outside && family::arguments(ty).iter().all(is_plain)
}
