//! Values with `drop_in` in an `Rc` or a cell. Nobody checks the drop of such a *shelter*, so what
//! is lent from it is held to the rule of a guard: a value that was fit to be dropped stays so.

use typestate_mir::{Mutability, Ty, TyKind};

use super::drops::is_resident;
use crate::exec::Executor;
use crate::exec::calls::Call;
use crate::exec::memory::opaque::GUARDED;
use crate::logic::Interval;
use crate::types::family::{self, Family};
use crate::types::library;
use crate::value::{Cell, Value};

impl Executor<'_> {
    /// Runs what an unknown call does, such as `Mutex::get_mut` or `RefMut::map`.
    pub fn minding_shelters<T>(&mut self, call: &Call, action: impl FnOnce(&mut Self) -> T) -> T {
        let mut contents: Vec<Ty> = Vec::new();
        for ty in call
            .callee
            .types()
            .filter(|_| self.context.selection.has_drop_in)
        {
            ty.visit(&mut |part| contents.extend(self.sheltered(&part.clone().into())));
        }
        // `Mutex::<Door>::default()` puts a door behind the lock unseen.
        if library::facts(&call.callee).is_some_and(|facts| facts.calls.contains(&"Default")) {
            for content in &contents {
                self.on_copy(|this| {
                    let made = this.call(&Call::of_default(content));
                    this.forget(&made);
                });
            }
        }
        let outer = std::mem::replace(&mut self.ownership.is_in_shelter, !contents.is_empty());
        let result = action(self);
        self.ownership.is_in_shelter = outer;
        result
    }

    /// Any value that unknown code returns, or gives a closure.
    pub fn lent_by_unknown(&mut self, ty: &Ty) -> Value {
        let contents = self.types.contents(ty);
        match self.ownership.is_in_shelter && (contents.borrow || contents.raw_pointer) {
            true => self.guarded(ty),
            false => self.fresh(ty),
        }
    }

    /// A `&mut` to what an unknown raw pointer points to, as that of `UnsafeCell::get` does.
    pub fn pointer_like(&mut self, raw: &Value, pointee: &Ty) -> Value {
        if !matches!(raw, Value::Opaque(identity, _) if is_resident(*identity).is_true()) {
            return self.fresh_pointer(pointee);
        }
        let pointer = self.guarded(&TyKind::Ref(Mutability::Mutable, pointee.clone()).into());
        self.open(&pointer)
    }

    /// Checks what is left behind a pointer, if that was lent from a shelter.
    pub(super) fn check_sheltered(&mut self, pointer: &Value) {
        if let Value::Pointer(place) = pointer
            && let Cell::Heap(identity) = place.cell
            && is_resident(identity).is_true()
        {
            let content = self.load(pointer);
            self.keep_fit(&content);
        }
    }

    fn sheltered(&self, ty: &Ty) -> Option<Ty> {
        let is_shelter = matches!(
            Family::of(ty),
            Family::Counted | Family::Cell | Family::Guard
        );
        Some(family::guarded(ty))
            .filter(|content| is_shelter && self.types.contents(content).unfinished)
    }

    fn guarded(&mut self, ty: &Ty) -> Value {
        let identity = self.fresh_number(Interval::ALL);
        self.part(GUARDED, identity, ty)
    }
}
