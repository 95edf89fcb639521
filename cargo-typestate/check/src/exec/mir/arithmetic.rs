//! Machine integers as mathematical ones.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use typestate_mir::{BinaryOp, IntTy, Ty, TyKind};

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop, Symbol, Term};
use crate::types::family;
use crate::value::Value;

impl Executor<'_> {
    /// The number that an integer or a `bool` is, also behind references.
    pub fn number(&mut self, value: &Value) -> Num {
        match self.target(value) {
            Value::Int(number, _) | Value::Opaque(number, _) => number,
            Value::Bool(prop) => Num::indicator(prop),
            _ => self.fresh_number(Interval::ALL),
        }
    }

    pub fn truth(&mut self, value: &Value) -> Prop {
        match self.target(value) {
            Value::Bool(prop) => prop,
            Value::Opaque(identity, _) => identity.is_positive(),
            _ => self.nondet_bool(),
        }
    }

    /// The result of a function without effects that the checker knows nothing more of.
    pub fn approximate(&mut self, item: &str, types: &[Ty], args: &[Value], ty: &Ty) -> Value {
        let name: &str = &self.symbol_name(item, types, args);
        let args: Vec<Term> = args.iter().map(|arg| self.observable(arg)).collect();
        self.with_loss(
            || "the checker does not know the result of this".to_owned(),
            |this| {
                let symbol: Symbol = Symbol::approximation(name, this.types.identity_bounds(ty));
                this.with_identity(Num::apply(symbol, &args), ty)
            },
        )
    }

    /// The number modulo the size of the type.
    pub fn wrapped(&self, number: Num, int: IntTy) -> Num {
        let bounds: Interval = self.types.int_bounds(int);
        let (Some(low), Some(high)) = (bounds.low.clone(), bounds.high.clone()) else {
            return number;
        };
        let size: BigInt = &high - &low + 1;
        if Interval::new(&low - &size, &high + &size).includes(&number.0.bounds()) {
            let (is_below, is_above) = (
                number.below(Num::constant(low)),
                Num::constant(high).below(number),
            );
            return number + (Num::indicator(is_below) - Num::indicator(is_above)).times(&size);
        }
        (number - Num::constant(low.clone())).modulo(&size) + Num::constant(low)
    }

    /// As [`Self::wrapped`], but keeps the term simple where the number provably fits.
    pub fn wrapped_if_needed(&mut self, number: Num, int: IntTy) -> Num {
        if self.is_evident(number.within(&self.types.int_bounds(int))) {
            number
        } else {
            self.wrapped(number, int)
        }
    }

    /// The result of `+`, `-` or `*` where it does not panic, and whether it overflows.
    pub fn checked(&mut self, op: BinaryOp, left: &Value, right: &Value) -> (Value, Prop) {
        let Some((exact, int)) = self.exact(op, left, right) else {
            return (
                self.unsupported("arithmetic on something that is not an integer"),
                Prop::constant(false),
            );
        };
        if self.in_formula() && (self.in_formula_text() || op != BinaryOp::Sub) {
            return (Value::Int(exact, int), Prop::constant(false));
        }
        if op == BinaryOp::Sub && !int.signed {
            let is_below: Prop = exact.below(Num::zero());
            if self.is_evident(!is_below) {
                return (Value::Int(exact, int), Prop::constant(false));
            }
            let size: BigInt = self.types.int_bounds(int).high.unwrap_or_default() + 1;
            return (
                Value::Int(exact + Num::indicator(is_below).times(&size), int),
                is_below,
            );
        }
        // The operands are in range, so a sum of unsigned ones cannot be too small.
        let mut bounds: Interval = self.types.int_bounds(int);
        bounds.low.take_if(|_| !int.signed);
        (Value::Int(exact, int), !exact.within(&bounds))
    }

    /// The result of an operation if integers had no limits.
    pub fn exact(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Option<(Num, IntTy)> {
        let is_shift: bool = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let int: IntTy = [left, right]
            .into_iter()
            .take(if is_shift { 1 } else { 2 })
            .find_map(|value| family::integer(&self.target(value).ty()))?;
        let (a, b): (Num, Num) = (self.number(left), self.number(right));
        let power: Option<BigInt> = b
            .as_constant()
            .and_then(|shift| shift.to_u8())
            .map(|shift| BigInt::from(1) << shift);
        let number: Num = match (op, a.as_constant(), b.as_constant(), power) {
            (BinaryOp::Add, ..) => a + b,
            (BinaryOp::Sub, ..) => a - b,
            (BinaryOp::Mul, Some(factor), ..) => b.times(&factor),
            (BinaryOp::Mul, _, Some(factor), _) | (BinaryOp::Shl, _, _, Some(factor)) => {
                a.times(&factor)
            }
            (BinaryOp::Shr, _, _, Some(divisor)) => a.quotient(&divisor),
            (BinaryOp::Div, _, Some(divisor), _) if !divisor.is_zero() => {
                self.truncated(a, &divisor, int)
            }
            (BinaryOp::Rem, _, Some(divisor), _) if !divisor.is_zero() => {
                a - self.truncated(a, &divisor, int).times(&divisor)
            }
            (BinaryOp::BitAnd, Some(x), Some(y), _) => Num::constant(x & y),
            (BinaryOp::BitOr, Some(x), Some(y), _) => Num::constant(x | y),
            (BinaryOp::BitXor, Some(x), Some(y), _) => Num::constant(x ^ y),
            (BinaryOp::BitAnd, _, Some(mask), _)
                if !mask.is_negative() && (&mask & (&mask + 1u8)).is_zero() =>
            {
                a.modulo(&(mask + 1u8))
            }
            (BinaryOp::BitAnd, _, Some(ref mask), _)
                if !int.signed
                    && let Some(step) = self
                        .types
                        .int_bounds(int)
                        .high
                        .map(|high| high - mask + 1u8)
                        .filter(|step| step.magnitude().count_ones() == 1) =>
            {
                a - a.modulo(&step)
            }
            (BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor, first, second, _)
                if let Some((other, mask)) = second
                    .clone()
                    .map(|mask| (a, mask))
                    .or(first.clone().map(|mask| (b, mask)))
                    && let Some(bits) = self.masked(other, &mask, int) =>
            {
                match op {
                    BinaryOp::BitAnd => bits,
                    BinaryOp::BitOr => other + Num::constant(mask) - bits,
                    _ => other + Num::constant(mask) - bits - bits,
                }
            }
            _ => self.nonlinear(op, a, b, int),
        };
        Some((number, int))
    }

    /// An operation without a check for overflow. Absent for floats and pointers.
    pub fn binary(&mut self, op: BinaryOp, left: &Value, right: &Value) -> Option<Value> {
        let (left, right): (Value, Value) = (self.open(left), self.open(right));
        if let (Value::Bool(a), Value::Bool(b)) = (&left, &right) {
            match op {
                BinaryOp::BitAnd => return Some((*a & *b).into()),
                BinaryOp::BitOr => return Some((*a | *b).into()),
                BinaryOp::BitXor | BinaryOp::Ne => return Some((!a.iff(*b)).into()),
                BinaryOp::Eq => return Some(a.iff(*b).into()),
                _ => {}
            }
        }
        if ![&left, &right]
            .iter()
            .any(|value| matches!(value, Value::Int(..) | Value::Bool(_)))
            || op == BinaryOp::Offset
        {
            return None;
        }
        let (a, b): (Num, Num) = (self.number(&left), self.number(&right));
        Some(match op {
            BinaryOp::Eq => a.equals(b).into(),
            BinaryOp::Ne => (!a.equals(b)).into(),
            BinaryOp::Lt => a.below(b).into(),
            BinaryOp::Le => a.at_most(b).into(),
            BinaryOp::Gt => b.below(a).into(),
            BinaryOp::Ge => b.at_most(a).into(),
            BinaryOp::Cmp => Value::ordering(a, b),
            _ => {
                let (exact, int): (Num, IntTy) = self.exact(op, &left, &right)?;
                let may_overflow: bool = matches!(
                    op,
                    BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Shl
                );
                Value::Int(
                    if may_overflow && !self.in_formula_text() {
                        self.wrapped_if_needed(exact, int)
                    } else {
                        exact
                    },
                    int,
                )
            }
        })
    }

    /// `number & mask`, for a mask whose ones, or whose zeros, are one run.
    fn masked(&self, number: Num, mask: &BigInt, int: IntTy) -> Option<Num> {
        let run = |mask: &BigInt| {
            let lowest = BigInt::from(1) << mask.trailing_zeros().filter(|_| mask.is_positive())?;
            let above = mask + &lowest;
            (above.magnitude().count_ones() == 1)
                .then(|| number.modulo(&above) - number.modulo(&lowest))
        };
        let all = self
            .types
            .int_bounds(int)
            .high
            .filter(|_| !int.signed && !self.in_formula_text());
        run(mask).or_else(|| Some(number - run(&(all? - mask))?))
    }

    /// Division that rounds towards zero.
    fn truncated(&self, dividend: Num, divisor: &BigInt, int: IntTy) -> Num {
        let magnitude: BigInt = divisor.abs();
        let down: Num = dividend.quotient(&magnitude);
        if !int.signed && !self.in_formula_text() {
            return down;
        }
        Num::choose(
            dividend.below(Num::zero()),
            -(-dividend).quotient(&magnitude),
            down,
        )
        .times(&divisor.signum())
    }

    /// An uninterpreted result, with the bounds that unsigned operands give it.
    fn nonlinear(&mut self, op: BinaryOp, a: Num, b: Num, int: IntTy) -> Num {
        if self.in_formula_text()
            && matches!(op, BinaryOp::Mul | BinaryOp::Div | BinaryOp::Rem)
            && self.is_variable(a)
            && self.is_variable(b)
        {
            self.refuse(
                "its arithmetic is not linear: `*`, `/` and `%` need a constant operand".to_owned(),
            );
        }
        for operand in [a, b] {
            self.note_formula_integers(&Value::Int(operand, int));
        }
        let is_commutative: bool = matches!(
            op,
            BinaryOp::Mul | BinaryOp::BitAnd | BinaryOp::BitOr | BinaryOp::BitXor
        );
        let (a, b): (Num, Num) = if is_commutative {
            (a.min(b), a.max(b))
        } else {
            (a, b)
        };
        let bounds: Interval = if matches!(op, BinaryOp::Mul | BinaryOp::Shl) {
            Interval::ALL
        } else {
            self.types.int_bounds(int)
        };
        let name: String = format!("{op:?} {}", TyKind::Int(int));
        let result: Num = self.with_loss(
            || "the checker knows little of this operation".to_owned(),
            |_| Num::apply(Symbol::approximation(&name, bounds), &[a.0, b.0]),
        );
        let (zero, both) = (Num::zero(), a.is_positive() & b.is_positive());
        let is_natural: Prop = zero.at_most(a) & zero.at_most(b);
        self.assume(
            is_natural.implies(match op {
                BinaryOp::Mul => {
                    both.choose(a.at_most(result) & b.at_most(result), result.equals(zero))
                }
                BinaryOp::Div => b
                    .is_positive()
                    .implies(zero.at_most(result) & result.at_most(a)),
                BinaryOp::Rem => b.is_positive().implies(
                    zero.at_most(result)
                        & result.below(b)
                        & result.at_most(a)
                        & a.below(b).implies(result.equals(a)),
                ),
                BinaryOp::BitAnd => zero.at_most(result) & result.at_most(a) & result.at_most(b),
                BinaryOp::BitOr => a.at_most(result) & b.at_most(result) & result.at_most(a + b),
                BinaryOp::Shr => zero.at_most(result) & result.at_most(a),
                _ => Prop::constant(true),
            }),
        );
        result
    }

    /// Whether a number is neither a literal nor a named constant of unknown value.
    fn is_variable(&self, number: Num) -> bool {
        let is_constant = |symbol: Symbol| {
            symbol.kind() == crate::logic::SymbolKind::Function && number.0.node().args.is_empty()
        };
        number.as_constant().is_none() && !number.0.symbol().is_some_and(is_constant)
    }
}
