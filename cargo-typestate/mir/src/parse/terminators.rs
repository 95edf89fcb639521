//! The last line of a block.

use super::Parser;
use crate::{AssertKind, BinaryOp, BlockId, Operand, Place, TerminatorKind, text};

/// The beginnings of the messages of rustc's checks.
const ASSERT_MESSAGES: &[(&str, AssertKind)] = &[
    (
        "attempt to compute `{} + {}`",
        AssertKind::Overflow(BinaryOp::Add),
    ),
    (
        "attempt to compute `{} - {}`",
        AssertKind::Overflow(BinaryOp::Sub),
    ),
    (
        "attempt to compute `{} * {}`",
        AssertKind::Overflow(BinaryOp::Mul),
    ),
    (
        "attempt to compute `{} / {}`",
        AssertKind::Overflow(BinaryOp::Div),
    ),
    (
        "attempt to compute the remainder",
        AssertKind::Overflow(BinaryOp::Rem),
    ),
    ("attempt to shift left", AssertKind::Overflow(BinaryOp::Shl)),
    (
        "attempt to shift right",
        AssertKind::Overflow(BinaryOp::Shr),
    ),
    ("attempt to negate", AssertKind::NegationOverflow),
    ("attempt to divide", AssertKind::DivisionByZero),
    (
        "attempt to calculate the remainder",
        AssertKind::DivisionByZero,
    ),
    ("index out of bounds", AssertKind::Bounds),
    ("misaligned pointer", AssertKind::Other),
    ("null pointer", AssertKind::Other),
    ("trying to construct an enum", AssertKind::Other),
];

impl Parser<'_> {
    pub(super) fn terminator(&mut self) -> Option<TerminatorKind> {
        if self.eat("goto -> ") {
            self.block_id().map(TerminatorKind::Goto)
        } else if self.eat("return") {
            Some(TerminatorKind::Return)
        } else if self.eat("unreachable") {
            Some(TerminatorKind::Unreachable)
        } else if self.eat("coroutine_drop") {
            Some(TerminatorKind::CoroutineDrop)
        } else if self.eat("switchInt(") {
            self.switch()
        } else if self.eat("drop(") {
            let place: Place = self.place()?;
            self.expect(") -> [return: ")?;
            let target: BlockId = self.target_before_unwinding()?;
            Some(TerminatorKind::Drop { place, target })
        } else if self.eat("assert(") {
            self.assert()
        } else {
            let destination: Place = self.place()?;
            self.expect(" = ")?;
            if self.eat("yield(") {
                self.suspension(destination)
            } else {
                self.call(destination)
            }
        }
    }

    fn switch(&mut self) -> Option<TerminatorKind> {
        let value: Operand = self.operand()?;
        self.expect(") -> ")?;
        if !self.eat("[") {
            return self.block_id().map(TerminatorKind::Goto);
        }
        let mut targets: Vec<(u128, BlockId)> = Vec::new();
        while !self.eat("otherwise: ") {
            let bits: u128 = self.number()?;
            self.expect(": ")?;
            targets.push((bits, self.block_id()?));
            self.expect(", ")?;
        }
        let otherwise: BlockId = self.block_id()?;
        self.expect("]")?;
        Some(TerminatorKind::Switch {
            value,
            targets,
            otherwise,
        })
    }

    fn assert(&mut self) -> Option<TerminatorKind> {
        let expected: bool = !self.eat("!");
        let condition: Operand = self.operand()?;
        self.expect(", \"")?;
        let &(_, kind) = ASSERT_MESSAGES
            .iter()
            .find(|(message, _)| self.rest.starts_with(message))?;
        self.rest = self.rest.rsplit_once(") -> [success: ")?.1;
        Some(TerminatorKind::Assert {
            condition,
            expected,
            kind,
            target: self.target_before_unwinding()?,
        })
    }

    fn suspension(&mut self, destination: Place) -> Option<TerminatorKind> {
        self.operand()?;
        self.expect(") -> ")?;
        let has_drop: bool = self.eat("[resume: ");
        let resume: BlockId = self.block_id()?;
        let mut drop: Option<BlockId> = None;
        if has_drop {
            self.expect(", drop: ")?;
            drop = Some(self.block_id()?);
            self.expect("]")?;
        }
        Some(TerminatorKind::Yield {
            destination,
            resume,
            drop,
        })
    }

    fn call(&mut self, destination: Place) -> Option<TerminatorKind> {
        let function: Operand = if self.eat("const ") {
            // A constant function pointer, whose name runs into the arguments.
            let start: &str = self.rest;
            self.path()?;
            self.constant(self.since(start))
        } else {
            self.operand()?
        };
        self.expect("(")?;
        let args: Vec<Operand> = self.list(")", Self::operand)?;
        self.expect(" -> ")?;
        let mut target: Option<BlockId> = None;
        if self.eat("[return: ") {
            target = Some(self.target_before_unwinding()?);
        } else if self.eat("unwind ") {
            self.rest = "";
        } else {
            // A lone successor is the cleanup block of a call that does not return.
            self.block_id()?;
        }
        Some(TerminatorKind::Call {
            function,
            args,
            destination,
            target,
        })
    }

    /// Reads `bb1, unwind ..]`.
    fn target_before_unwinding(&mut self) -> Option<BlockId> {
        let target: BlockId = self.block_id()?;
        self.expect(", unwind")?;
        self.take(text::item_length(self.rest)?)?;
        self.expect("]").map(|()| target)
    }

    fn block_id(&mut self) -> Option<BlockId> {
        self.expect("bb")?;
        self.number()
    }
}
