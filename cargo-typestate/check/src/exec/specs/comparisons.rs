//! The values of the two sides of a clause that is a comparison, for its finding.

use typestate_index::{Outline, SideKind};

use crate::exec::Executor;
use crate::logic::{Num, Prop};
use crate::value::Value;

/// A comparison of integers in the text of a formula.
pub struct Comparison {
    holds: Prop,
    sides: [Num; 2],
}

impl Executor<'_> {
    pub fn note_comparison(&mut self, result: &Value, left: &Value, right: &Value) {
        if let (Value::Bool(holds), Value::Int(left, _), Value::Int(right, _)) =
            (result, left, right)
            && self.in_formula_text()
        {
            self.specs.compared = Some(Comparison {
                holds: *holds,
                sides: [*left, *right],
            });
        }
    }

    /// The sides of the clause that has just been found to be `holds`, if an example would not
    /// show both anyway.
    pub fn sides(&mut self, outline: &Outline, holds: Prop) -> Vec<(String, Num)> {
        let (Outline::Comparison(sides), Some(last)) = (outline, self.specs.compared.take()) else {
            return Vec::new();
        };
        // They differ where the last comparison is an inner one, or where a side may panic.
        if holds != last.holds || sides.iter().all(|side| side.kind != SideKind::Computed) {
            return Vec::new();
        }
        let sides = sides.iter().zip(last.sides);
        let shown = sides.filter(|(side, _)| side.kind != SideKind::Literal);
        shown
            .map(|(side, value)| (side.text.clone(), value))
            .collect()
    }
}
