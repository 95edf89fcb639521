//! `#[never_panics]`, for the crate's own code that runs without a call that names it: destructors
//! behind an `Rc` or a cell, and functions that were stored in a field.

use typestate_index::FunctionId;
use typestate_mir::{Ty, TyKind};

use crate::analysis::selection;
use crate::exec::Executor;
use crate::exec::memory::walk::{Opaque, Walk};
use crate::logic::Num;
use crate::types::family::{self, Family};
use crate::types::forwarding::{Reached, Sight};
use crate::value::{Shape, Value};

impl Executor<'_> {
    /// Follows the destructors that a drop runs out of sight, as that of an `Rc`'s content.
    pub fn rule_out_panics_of_hidden_drops(&mut self, value: &Value) {
        if !self.must_rule_out_panics() || self.is_dead() || hidden_drops(self, value).is_empty() {
            return;
        }
        // A clone of the original has destructors of its own, but for those behind an `Rc`.
        let is_last = |this: &Self, part: &Value| {
            !is_taken_apart(this, part)
                && (this.types.contents(&part.ty()).destructor || !this.outlives_call(part))
        };
        for (exists, part) in self.find_parts(value, DROPPED, is_last) {
            let destructors = hidden_drops(self, &part);
            self.run_if(exists, |this| this.follow_callbacks(destructors));
        }
    }

    /// Whether this is a copy of a part of what a `&` parameter refers to. The original outlives
    /// the call, so an `Rc` in it is not the last.
    fn outlives_call(&self, value: &Value) -> bool {
        let identity = match value {
            Value::Opaque(identity, _) => Some(*identity),
            other => other.as_record().and_then(|record| record.origin),
        };
        let whole = |part: &Num| {
            part.0
                .symbol()
                .and_then(|_| part.0.node().args.first().copied().map(Num))
        };
        std::iter::successors(identity, whole).any(|whole| {
        self.root_args().iter().any(|arg| {
            matches!(arg, Value::Opaque(identity, ty) if *identity == whole && matches!(**ty, TyKind::Ref(..)))
        })
    })
    }

    /// A function pointer or a `dyn Fn` that was not passed in may be any that the crate makes.
    /// One that was is the caller's to answer for, as a type parameter is.
    pub(super) fn rule_out_panics_of_stored_code(
        &mut self,
        function: &Value,
        count: usize,
        result: &Ty,
    ) {
        if !self.must_rule_out_panics() {
            return;
        }
        let code = self.behind_references(function);
        let is_given = |(_, input): &(String, Value)| *input == code;
        if !matches!(*code.ty(), TyKind::FnPtr | TyKind::Dyn(_))
            || self.inputs().iter().any(is_given)
        {
            return;
        }
        let hidden = self.types.hidden_behind(&code.ty());
        for code in &hidden {
            if let TyKind::FnDef(callee) = &**code
                && selection::targets(self.program, callee).is_empty()
            {
                self.rule_out_panics_of_library_value(&callee.clone().into());
            }
        }
        let mut stored: Vec<FunctionId> = hidden
            .iter()
            .flat_map(|ty| self.bodies_of(ty, count, result))
            .collect();
        stored.sort();
        stored.dedup();
        stored
            .into_iter()
            .for_each(|id| self.rule_out_panics_anywhere(id));
    }

    /// The bodies of a closure or a function that may take so many arguments and give this result.
    fn bodies_of(&self, code: &TyKind, count: usize, result: &Ty) -> Vec<FunctionId> {
        let (mut bodies, count) = match code {
            TyKind::Closure(key) => (Vec::from_iter(self.program.closure(key)), count + 1),
            TyKind::FnDef(callee) => (selection::targets(self.program, callee), count),
            _ => return Vec::new(),
        };
        let is_open = |ty: &Ty| {
            family::is_vague(ty) || family::has_part(ty, &|it| matches!(**it, TyKind::Param(_)))
        };
        bodies.retain(|id| {
            self.program.body(*id).is_ok_and(|body| {
                let own = &body.locals[0].ty;
                body.arg_count == count && (own == result || is_open(own) || is_open(result))
            })
        });
        bodies
    }
}

/// The parts of a dropped value that the executor takes apart itself.
const DROPPED: Walk = Walk {
    opaque: Opaque::AsOpened,
    enters: |this, value| is_taken_apart(this, value),
};

/// Whether the parts of a value are known, or will be once it is opened.
fn is_taken_apart(executor: &Executor, value: &Value) -> bool {
    match value {
        Value::Record(record) => {
            record.shape != Shape::Guard && Family::of(&record.ty) != Family::Counted
        }
        Value::Choice(_) => true,
        // Only one that is opened stands for its parts.
        Value::Opaque(_, ty) => {
            executor.types.layout(ty).is_some() && executor.opened(value).is_some()
        }
        _ => false,
    }
}

fn hidden_drops(executor: &Executor, value: &Value) -> Vec<FunctionId> {
    let parts: Vec<&Value> = match value {
        Value::Record(record) if is_taken_apart(executor, value) => {
            record.variants.iter().flatten().collect()
        }
        Value::Choice(choice) => vec![&choice.1, &choice.2],
        _ => {
            let mut reached = Reached::default();
            executor
                .types
                .forward_drop(&value.ty(), Sight::Followed, &mut reached);
            return reached.written;
        }
    };
    parts
        .into_iter()
        .flat_map(|part| hidden_drops(executor, part))
        .collect()
}
