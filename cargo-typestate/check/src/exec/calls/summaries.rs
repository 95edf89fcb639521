//! Applies the inferred frame of a function whose body is not followed.

use std::rc::Rc;

use typestate_mir::{Mutability, Ty, TyKind};

use crate::analysis::contracts::contracts;
use crate::analysis::effects::{Access, Alias, Effects, Target, Write};
use crate::exec::Executor;
use crate::exec::memory::walk::{Edit, Unseen};
use crate::exec::ownership::havoc::Keep;
use crate::logic::{Interval, Num, Prop};
use crate::types::family::{self, Family};
use crate::types::{Contents, Types};
use crate::value::{Instance, Kind, Record, Shape, Step, Value};
use typestate_index::FunctionId;

/// How deep a returned reference is looked for in what it was borrowed from.
const DEPTH: usize = 6;

impl Executor<'_> {
    /// Makes what the function may write unknown, but valid.
    pub fn apply_effects(&mut self, code: &Instance, args: &[Value]) {
        self.apply_effects_unchecked(code, args);
        self.assume_borrowed_valid(args);
    }

    pub fn apply_effects_unchecked(&mut self, code: &Instance, args: &[Value]) {
        let effects: Option<Rc<Effects>> = self.effects_of(code);
        for (index, arg) in args.iter().enumerate() {
            if self.loses_track_of(code, index) || self.hides_unfinished(code, index, arg) {
                self.forget(arg);
            }
            if self.has_unfinished_parameter(code) {
                self.forget_items_behind(arg);
            }
            self.run_code_in(arg);
            self.expose_raw_pointers(arg);
        }
        if self.has_unfinished_parameter(code) {
            // The callee may make values of the associated types, and drop them.
            let types: Vec<Ty> = code.types();
            for (_, ty) in types
                .iter()
                .flat_map(|ty| self.types.unfinished_associates(ty))
            {
                let made: Value = self.fresh(&ty);
                self.on_copy(|this| this.forget(&made));
            }
        }
        self.on_callees_books(args, Prop::constant(true), |this| {
            match effects {
                Some(effects) => effects
                    .writes
                    .iter()
                    .for_each(|(target, write)| this.apply_write(args, target, *write)),
                None => args
                    .iter()
                    .for_each(|arg| this.havoc_borrows(arg, Keep::Nothing)),
            }
            Value::unit()
        });
        self.havoc_exposed();
    }

    pub fn assume_borrowed_valid(&mut self, args: &[Value]) {
        for arg in args {
            self.retag_borrows(arg);
            let is_valid: Prop = self.borrowed_validity(arg);
            self.assume(is_valid);
        }
    }

    /// One argument may have been stored behind another, and can then be written after the call.
    pub fn account_for_stored_borrows(&mut self, code: &Instance, args: &[Value]) {
        let given: Vec<Value> = args.iter().flat_map(|arg| self.borrows(arg)).collect();
        self.havoc_beside_stores(&given, |contents| contents.borrow);
        // The type of a `dyn` or of another crate's struct does not show that it can hold a `&mut`.
        // Within one argument, nor do the lifetimes.
        for arg in args {
            let siblings: Vec<Value> = self.borrows(arg);
            self.havoc_beside_stores(&siblings, |contents| contents.unread);
        }
        let storable = &self.program.function(code.function).storable;
        for arg in storable.iter().filter_map(|index| args.get(*index)) {
            self.havoc_borrows(arg, Keep::Nothing);
        }
    }

    /// Makes unknown the target of each pointer that another of them can be a store for.
    fn havoc_beside_stores(&mut self, pointers: &[Value], is_store: fn(Contents) -> bool) {
        let mut stores: Vec<&Value> = pointers.iter().collect();
        stores.retain(|pointer| is_store(self.types.contents(&self.load(pointer).ty())));
        for pointer in pointers
            .iter()
            .filter(|it| stores.iter().any(|store| store != it))
        {
            self.havoc_borrows(pointer, Keep::Nothing);
        }
    }

    /// A raw pointer that the function returns or stores can be written through at any later time.
    fn account_for_raw_pointers(&mut self, code: &Instance, args: &[Value], result: &Ty) {
        let mut holders = args
            .iter()
            .filter(|arg| !matches!(arg, Value::Shared(_)))
            .map(Value::ty);
        let can_hold = |ty: &Ty| self.types.contents(ty).raw_pointer;
        if !can_hold(result) && !holders.any(|ty| can_hold(&ty)) {
            return;
        }
        let is_trusted = self
            .program
            .function(code.function)
            .contract
            .trusted
            .is_some();
        let targets: Vec<Target> = match self.effects_of(code).filter(|_| !is_trusted) {
            Some(effects) => effects.exposes.iter().map(|it| it.target.clone()).collect(),
            None if self.types.contents(result).raw_pointer => whole_arguments(args),
            None => Vec::new(),
        };
        for pointer in self.pointers_at(args, &targets) {
            self.expose(&pointer);
        }
    }

    /// The `&mut`s to some targets, and those that they hold.
    fn pointers_at(&mut self, args: &[Value], targets: &[Target]) -> Vec<Value> {
        let mut pointers: Vec<Value> = Vec::new();
        for target in targets {
            if let Some((address, _)) = self.locate(args, target) {
                let content: Value = self.load(&address);
                pointers.extend(self.borrows(&content));
                pointers.extend(self.borrows(&address));
            }
        }
        pointers
    }

    /// Whether the function's result is declared to hold a closure or a future. Its contract then
    /// speaks of the moment before that code runs, and otherwise of any moment after.
    pub fn shows_code(&self, id: FunctionId) -> bool {
        let is_code = |ty: &Ty| match &**ty {
            TyKind::Closure(_) | TyKind::Coroutine(_) => true,
            TyKind::Other(text, _) => text.starts_with("impl "),
            TyKind::Dyn(traits) => traits.iter().any(|bound| {
                matches!(
                    family::last_segment(&bound.path),
                    "FnMut" | "FnOnce" | "Future" | "Iterator"
                )
            }),
            _ => false,
        };
        !self.is_awaited(id)
            && (self.program.body(id))
                .is_ok_and(|body| family::has_part(&body.locals[0].ty, &is_code))
    }

    /// The closures and futures in a result write only when its holder runs them.
    pub fn account_for_returned_code(&mut self, code: &Instance, args: &[Value]) {
        if let Some(effects) = self
            .effects_of(code)
            .filter(|_| self.shows_code(code.function))
        {
            for (target, write) in &effects.later {
                self.apply_write(args, target, *write);
            }
            self.assume_borrowed_valid(args);
        }
    }

    /// The place that a function returns a `&mut` to, if it is always the same.
    pub fn returned_place(
        &mut self,
        code: &Instance,
        args: &[Value],
        result: &Ty,
    ) -> Option<Value> {
        let effects: Rc<Effects> = self
            .effects_of(code)
            .filter(|_| family::is_mutable_reference(result))?;
        let [
            alias @ Alias {
                target,
                is_address,
                is_exact: true,
            },
        ] = &effects.returns.iter().collect::<Vec<&Alias>>()[..]
        else {
            return None;
        };
        let is_in_variant: bool = target
            .path
            .iter()
            .any(|access| matches!(access, Access::Variant(_)));
        let (address, rest) = self.locate(args, target).filter(|_| {
            !is_in_variant && effects.returns_only_aliases && !effects.redirect(alias)
        })?;
        let place: Value = if *is_address {
            address
        } else {
            self.load(&address)
        };
        (rest == 0 && matches!(place, Value::Pointer(_))).then_some(place)
    }

    /// Accounts for all that can be written through the references in a result.
    pub fn lend(&mut self, code: &Instance, args: &[Value], result: Value) -> Value {
        self.note_outputs(code, &result);
        let ty: Ty = result.ty();
        self.account_for_raw_pointers(code, args, &ty);
        let is_owned = !self.types.contents(&ty).raw_pointer
            && !matches!(*ty, TyKind::Coroutine(_))
            && !self.is_dispatched(code)
            && crate::analysis::effects::gives_no_borrow(self.program, code.function);
        if is_owned || matches!(result, Value::Pointer(_)) || !self.may_hold_borrow(&ty) {
            return result;
        }
        let targets: Vec<Target> = match self.effects_of(code) {
            Some(effects) => effects.returns.iter().map(|it| it.target.clone()).collect(),
            None => whole_arguments(args),
        };
        let lent: Vec<Value> = self.pointers_at(args, &targets);
        let body = self.program.body(code.function);
        let lifetimes = match body.is_ok_and(|body| body.locals[0].lacks_lifetimes) {
            true => Lifetimes::Shown,
            false => Lifetimes::Hidden,
        };
        if lent.is_empty() {
            return result;
        }
        self.with_loss(
            || "a `&mut` that this returns can be written through".to_owned(),
            |this| {
                for address in &lent {
                    let content: Value = this.load(address);
                    let borrows_nothing: bool = this.borrows(&content).is_empty();
                    match lent_type(this.types, &ty, lifetimes).filter(|_| borrows_nothing) {
                        Some(pointee) => {
                            let changed: Value = this.with_unknown_parts(&content, &pointee);
                            this.store(address, changed);
                        }
                        None => this.havoc_borrows(address, Keep::Nothing),
                    }
                }
            },
        );
        self.assume_borrowed_valid(args);
        result
    }

    /// Whether a value of this type may hold a `&mut`. Lifetimes are erased, so unknown types may.
    fn may_hold_borrow(&self, ty: &Ty) -> bool {
        let contents = self.types.contents(ty);
        contents.borrow || contents.raw_pointer || contents.unread || family::is_vague(ty)
    }

    fn effects_of(&mut self, code: &Instance) -> Option<Rc<Effects>> {
        if self.is_dispatched(code) {
            None
        } else {
            self.calls.effects.of(code.function)
        }
    }

    /// Whether nothing checks what the function does with an argument that it owns.
    fn loses_track_of(&self, code: &Instance, index: usize) -> bool {
        let has_transition: bool = contracts(self.program, code.function)
            .flat_map(|contract| &contract.transitions)
            .any(|transition| transition.from.is_some());
        let is_declared: bool = match self.program.body(code.function) {
            Ok(body) => body
                .locals
                .get(index + 1)
                .is_some_and(|local| self.types.contents(&local.ty).unfinished),
            Err(_) => !self.has_unfinished_parameter(code),
        };
        let is_trusted: bool = self
            .program
            .function(code.function)
            .contract
            .trusted
            .is_some();
        !(index == 0 && has_transition) && (is_trusted || !is_declared)
    }

    fn apply_write(&mut self, args: &[Value], target: &Target, write: Write) {
        let Some((address, rest)) = self.locate(args, target) else {
            return;
        };
        let is_address: bool = target.path.last() == Some(&Access::Address);
        let value: Value = if is_address {
            address.clone()
        } else {
            self.load(&address)
        };
        match write {
            _ if rest > usize::from(is_address) => {
                let content: Value = self.load(&address);
                self.havoc_borrows(&content, Keep::Nothing);
                self.havoc_borrows(&address, Keep::Nothing);
            }
            Write::Whole => {
                self.havoc_borrows(&value, Keep::Nothing);
                self.havoc_borrows(&address, Keep::Nothing);
            }
            Write::Borrowed => self.havoc_borrows(&value, Keep::Nothing),
            Write::BorrowedFields => self.havoc_borrows(&value, Keep::States),
            // The callee owns the value.
            Write::States if matches!(value, Value::Shared(_)) => {}
            Write::States => match self.annotated_at(&value) {
                Some(mut record) => {
                    let identity: Num = self.fresh_number(Interval::ALL);
                    let states = self.states_with_identity(identity, &record.ty);
                    record
                        .ghost
                        .iter_mut()
                        .for_each(|ghost| ghost.states.clone_from(&states));
                    self.store(&value, record.into());
                }
                None => self.havoc_borrows(&value, Keep::Nothing),
            },
        }
    }

    /// A copy to be changed of the annotated record at an address.
    fn annotated_at(&mut self, address: &Value) -> Option<Record> {
        let content: Value = self.load(address);
        self.open(&content)
            .as_record()
            .filter(|record| record.ghost.is_some())
            .map(|record| record.edited())
    }

    /// The address of a target, or of as much of its path as can be followed, and how many steps are left.
    fn locate(&mut self, args: &[Value], target: &Target) -> Option<(Value, usize)> {
        let mut address: Value = args.get(target.argument)?.clone().shared();
        let mut variant: usize = 0;
        for (index, access) in target.path.iter().enumerate() {
            let content: Value = self.load(&address);
            let next: Option<Value> = match (access, self.open(&content)) {
                (Access::Deref, pointer) if pointer.is_pointer() => Some(pointer),
                (Access::Deref, Value::Shared(_)) | (_, Value::Absent) => return None,
                (Access::Deref, Value::Record(record)) if record.shape == Shape::Boxed => {
                    Some(self.project(&address, Step::Field(0, 0)))
                }
                (Access::Variant(name), Value::Record(record)) => self
                    .types
                    .layout(&record.ty)
                    .and_then(|layout| layout.variant(name))
                    .map(|number| {
                        variant = number;
                        address.clone()
                    }),
                (Access::Field(field), Value::Record(record))
                    if matches!(record.shape, Shape::Data | Shape::Coroutine(_)) =>
                {
                    Some(self.project(&address, Step::Field(std::mem::take(&mut variant), *field)))
                }
                _ => None,
            };
            match next {
                Some(next) => address = next,
                None => return Some((address, target.path.len() - index)),
            }
        }
        Some((address, 0))
    }

    /// The value after any writes through a `&mut` to a part of this type.
    fn with_unknown_parts(&mut self, whole: &Value, part: &Ty) -> Value {
        self.rewrite(whole, (DEPTH, Unseen::Havoc), &mut |this, value| {
            let ty = value.ty();
            let has_same_path =
                family::path_of(&ty).is_some_and(|path| Some(path) == family::path_of(part));
            // Only a `&mut` to the whole could be used for a transition.
            if this.types.specified(&ty).is_some() && !this.types.contents(part).annotated {
                return Edit::Descend;
            }
            if ty == *part || has_same_path || family::is_vague(&ty) || this.has_opaque_sets(&ty) {
                return Edit::Havoc;
            }
            match this.open(value) {
                Value::Bool(_) | Value::Int(..) | Value::Shared(_) => Edit::Keep,
                Value::Collection(all) if all.kind == Kind::Set => Edit::Keep,
                Value::Collection(all) => Edit::Replace(this.with_unknown_items(&all).into()),
                _ => Edit::Descend,
            }
        })
    }
}

fn whole_arguments(args: &[Value]) -> Vec<Target> {
    let whole = |argument| Target {
        argument,
        path: Vec::new(),
    };
    (0..args.len()).map(whole).collect()
}

/// Whether a named type in a result has a lifetime, which may be that of a `&mut` within it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lifetimes {
    Shown,
    Hidden,
}

/// `T`, if the type is `&mut T` or an `Option` or a `Result` of that, and `T` is a whole value
/// that borrows nothing.
fn lent_type(types: &Types, ty: &Ty, lifetimes: Lifetimes) -> Option<Ty> {
    let may_borrow = |ty: &Ty| {
        let contents = types.contents(ty);
        let has_dyn = family::has_part(ty, &|part| matches!(**part, TyKind::Dyn(_)));
        contents.borrow || has_dyn || (contents.unread && lifetimes == Lifetimes::Hidden)
    };
    match (&**ty, Family::of(ty)) {
        (TyKind::Ref(Mutability::Mutable, pointee), _) => {
            let is_whole: bool = matches!(
                **pointee,
                TyKind::Bool | TyKind::Int(_) | TyKind::Adt(..) | TyKind::Param(_)
            );
            (is_whole && !may_borrow(pointee)).then(|| pointee.clone())
        }
        (_, Family::Option) => lent_type(types, &family::argument(ty, 0), lifetimes),
        (_, Family::Result) if !may_borrow(&family::argument(ty, 1)) => {
            lent_type(types, &family::argument(ty, 0), lifetimes)
        }
        _ => None,
    }
}
