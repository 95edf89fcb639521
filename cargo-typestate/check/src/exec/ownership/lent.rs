//! Values that other code has lent. Each is checked on return, but its owner may see it sooner,
//! and the function may never return.

use crate::analysis::flow;
use crate::exec::Executor;
use crate::exec::memory::walk::{Opaque, Walk};
use crate::trace::Moment;
use crate::value::{Cell, Value};

const REACHED: Walk = Walk {
    opaque: Opaque::AsOpened,
    enters: |_, _| true,
};

impl Executor<'_> {
    /// Before a loop without an end, or a call that never returns.
    pub fn check_before_diverging(&mut self) {
        for pointer in self.lent_cells() {
            self.check_valid(&pointer, &Moment::Unknown);
        }
    }

    /// Before a call that is not followed. The borrow checker lets that call reach the owner of a
    /// lent value only if no later code uses the reference.
    pub fn check_lent_out_of_use(&mut self, args: &[Value]) {
        let mut lent: Vec<Value> = self.lent_cells();
        if self.in_formula() || args.iter().all(Value::is_scalar) {
            return;
        }
        lent.retain(|pointer| self.types.contents(&self.load(pointer).ty()).annotated);
        if lent.is_empty() {
            return;
        }
        let cells = self
            .state()
            .memory
            .iter()
            .filter(|(cell, _)| self.is_in_use(**cell));
        let holders: Vec<Value> = cells.map(|(_, value)| value).chain(args).cloned().collect();
        for holder in holders {
            self.walk(&holder, REACHED, &mut |_, part| {
                lent.retain(|pointer| !is_into_same_cell(pointer, part.value));
            });
        }
        for pointer in lent {
            self.check_valid(&pointer, &Moment::Unknown);
        }
    }

    fn is_in_use(&self, cell: Cell) -> bool {
        match cell {
            Cell::Local(depth, local) => (self.frames().get(depth))
                .is_none_or(|frame| flow::is_used_after(&frame.body, frame.block, local)),
            _ => true,
        }
    }
}

fn is_into_same_cell(a: &Value, b: &Value) -> bool {
    matches!((a, b), (Value::Pointer(a), Value::Pointer(b)) if a.cell == b.cell)
}
