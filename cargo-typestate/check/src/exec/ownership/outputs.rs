//! What a returned future or closure gives. Like any result, it is the caller's to finish.
//!
//! A caller that does not follow the callee sees only an opaque future. So it remembers what that
//! will give, and answers for it wherever the future goes out of sight.

use typestate_index::FunctionId;
use typestate_mir::{Ty, substitute};

use super::reach::IN_SIGHT;
use crate::analysis::selection::outermost;
use crate::exec::Executor;
use crate::logic::Num;
use crate::trace::Moment;
use crate::value::{Instance, Value};

/// A rollback restores none of this. An identity that is no longer in use matches nothing.
#[derive(Default)]
pub struct Outputs {
    /// Whether the code that runs outside all frames is that in the result of the function being checked.
    is_returning: bool,
    /// The opaque values that hold code, each with a type with `drop_in` that the code may give.
    awaited: Vec<(Num, Ty)>,
}

impl Executor<'_> {
    /// Lets go of the result of the function being checked.
    pub fn escape_result(&mut self, function: FunctionId, result: &Value) {
        // The callers of a trait's method may not know which impl they call.
        let is_direct = self.program.function(function).of_trait.is_none();
        let is_code = self.coroutine_in(result).is_some() || result.is_code();
        self.ownership.outputs.is_returning = is_direct && is_code && self.shows_code(function);
        self.escape_valid(result);
        self.ownership.outputs.is_returning = false;
    }

    /// Lets go of what a future or a closure has given to whoever ran it.
    pub fn escape_output(&mut self, output: &Value) {
        if self.ownership.outputs.is_returning && self.frames().is_empty() {
            self.ownership.outputs.is_returning = false;
            self.check_valid(output, &Moment::Return);
            self.escape_valid(output);
        } else {
            self.escape(output, &Moment::Return);
        }
    }

    pub fn note_outputs(&mut self, code: &Instance, result: &Value) {
        let (program, Value::Opaque(identity, _)) = (self.program, result) else {
            return;
        };
        if !self.context.selection.has_drop_in || !self.shows_code(code.function) {
            return;
        }
        let inner = program
            .functions()
            .filter(|id| *id != code.function && outermost(program, *id) == code.function);
        let outputs = inner.filter_map(|id| {
            Some(substitute(
                &program.body(id).ok()?.locals[0].ty,
                &code.substitution,
            ))
        });
        let unfinished = outputs.filter(|ty| self.types.contents(ty).unfinished);
        self.ownership
            .outputs
            .awaited
            .extend(unfinished.map(|ty| (*identity, ty)));
    }

    /// Whoever gets such a value may run its code, and drop what that gives.
    pub fn forget_outputs(&mut self, value: &Value) {
        for (identity, ty) in self.ownership.outputs.awaited.clone() {
            for (exists, _) in
                self.find_parts(value, IN_SIGHT, |_, part| has_identity(part, identity))
            {
                let output = self.fresh(&ty);
                self.on_copy_if(exists, |this| this.forget(&output));
            }
        }
    }

    /// Runs `action`, which awaits a future, and so gets its output itself.
    pub fn keeping_outputs(&mut self, action: impl FnOnce(&mut Self)) {
        let awaited = std::mem::take(&mut self.ownership.outputs.awaited);
        action(self);
        self.ownership.outputs.awaited.extend(awaited);
    }
}

fn has_identity(value: &Value, identity: Num) -> bool {
    let own = match value {
        Value::Opaque(own, _) => Some(*own),
        _ => value.as_record().and_then(|record| record.origin),
    };
    own.is_some_and(|own| crate::logic::subterms([own.0]).contains(&identity.0))
}
