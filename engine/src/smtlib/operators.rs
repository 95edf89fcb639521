//! The built-in operators, under cvc5's names and CVC4's.

use super::scope::Scope;
use super::sorts::{Element, Sort};
use super::values::Value;
use crate::terms::Node;
use crate::{BigInt, Formula, Int, Set, Terms};

/// The most bits in a constant. Repeated squaring would otherwise fill the memory.
pub(super) const CONSTANT_BITS_LIMIT: u64 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Equal,
    Distinct,
    Ite,
    Add,
    Subtract,
    Multiply,
    Div,
    Mod,
    Abs,
    /// `(_ divisible k)`, whose index is passed as the first operand.
    Divisible,
    AtMost,
    Less,
    AtLeast,
    Greater,
    Union,
    Intersection,
    Difference,
    Complement,
    Singleton,
    Insert,
    Member,
    Subset,
    Card,
    IsEmpty,
    IsSingleton,
}

/// Why an operator cannot be applied.
pub(super) enum Misuse {
    /// The operand at this position should have this sort; `None` is any sort of sets.
    Sort(usize, Option<Sort>),
    NotAnElement,
    /// The application is well sorted, but not linear.
    Arithmetic(&'static str),
}

impl Operator {
    pub fn named(name: &str) -> Option<Operator> {
        Some(match name {
            "not" => Operator::Not,
            "and" => Operator::And,
            "or" => Operator::Or,
            "xor" => Operator::Xor,
            "=>" => Operator::Implies,
            "=" => Operator::Equal,
            "distinct" => Operator::Distinct,
            "ite" => Operator::Ite,
            "+" => Operator::Add,
            "-" => Operator::Subtract,
            "*" => Operator::Multiply,
            "div" => Operator::Div,
            "mod" => Operator::Mod,
            "abs" => Operator::Abs,
            "<=" => Operator::AtMost,
            "<" => Operator::Less,
            ">=" => Operator::AtLeast,
            ">" => Operator::Greater,
            "set.union" | "union" => Operator::Union,
            "set.inter" | "intersection" => Operator::Intersection,
            "set.minus" | "setminus" => Operator::Difference,
            "set.complement" | "complement" => Operator::Complement,
            "set.singleton" | "singleton" => Operator::Singleton,
            "set.insert" | "insert" => Operator::Insert,
            "set.member" | "member" => Operator::Member,
            "set.subset" | "subset" => Operator::Subset,
            "set.card" | "card" => Operator::Card,
            "set.is_empty" | "is_empty" => Operator::IsEmpty,
            "set.is_singleton" | "is_singleton" => Operator::IsSingleton,
            _ => return None,
        })
    }

    /// The fewest operands, and whether there may be more.
    pub fn arity(self) -> (usize, bool) {
        use Operator::*;
        match self {
            And | Or => (0, true),
            Add | Subtract | Multiply | Union | Intersection => (1, true),
            Not | Abs | Divisible | Complement | Singleton | Card | IsEmpty | IsSingleton => {
                (1, false)
            }
            Mod | Member | Subset => (2, false),
            Ite => (3, false),
            Xor | Implies | Equal | Distinct | Div | AtMost | Less | AtLeast | Greater
            | Difference | Insert => (2, true),
        }
    }

    /// Applies the operator to as many operands as its [arity](Operator::arity) allows.
    pub fn apply(self, scope: &mut Scope<'_>, operands: &[Value]) -> Result<Value, Misuse> {
        use Operator::*;
        let terms: &mut Terms = &mut scope.terms;
        match self {
            Not | And | Or | Xor | Implies => {
                Ok(Value::Bool(self.connect(terms, bools(operands)?)))
            }
            Equal | Distinct => self.equate(terms, operands).map(Value::Bool),
            Ite => choose(terms, operands),
            Add | Subtract | Multiply | Div | Mod | Abs => {
                self.calculate(terms, &ints(operands)?).map(Value::int)
            }
            Divisible | AtMost | Less | AtLeast | Greater => {
                self.compare(terms, &ints(operands)?).map(Value::Bool)
            }
            Singleton => match operands[0] {
                Value::Element(only, sort) => Ok(Value::Set(terms.singleton(only), sort)),
                _ => Err(Misuse::NotAnElement),
            },
            Insert | Member => self.on_elements(terms, operands),
            Union | Intersection | Difference | Complement | Subset | Card | IsEmpty
            | IsSingleton => self.on_sets(scope, operands),
        }
    }

    fn connect(self, terms: &mut Terms, mut operands: Vec<Formula>) -> Formula {
        match self {
            Operator::Not => terms.not(operands[0]),
            Operator::And => terms.and(operands),
            Operator::Or => terms.or(operands),
            Operator::Implies => {
                for premise in operands.iter_mut().rev().skip(1) {
                    *premise = terms.not(*premise);
                }
                terms.or(operands)
            }
            _ => fold(&operands, |left, right| {
                let same: Formula = terms.iff(left, right);
                terms.not(same)
            }),
        }
    }

    fn equate(self, terms: &mut Terms, operands: &[Value]) -> Result<Formula, Misuse> {
        let mut conjuncts: Vec<Formula> = Vec::new();
        for (position, &right) in operands.iter().enumerate().skip(1) {
            let first: usize = if self == Operator::Equal {
                position - 1
            } else {
                0
            };
            for &left in &operands[first..position] {
                let equal: Formula = match (left, right) {
                    (Value::Bool(a), Value::Bool(b)) => terms.iff(a, b),
                    (Value::Element(a, s), Value::Element(b, t)) if s == t => terms.eq(a, b),
                    (Value::Set(a, s), Value::Set(b, t)) if s == t => terms.set_eq(a, b),
                    _ => return Err(Misuse::Sort(position, Some(left.sort()))),
                };
                conjuncts.push(match self {
                    Operator::Equal => equal,
                    _ => terms.not(equal),
                });
            }
        }
        Ok(terms.and(conjuncts))
    }

    fn calculate(self, terms: &mut Terms, operands: &[Int]) -> Result<Int, Misuse> {
        let (first, rest): (Int, &[Int]) = (operands[0], &operands[1..]);
        match self {
            Operator::Add => Ok(terms.sum(operands.iter().copied())),
            Operator::Subtract if rest.is_empty() => Ok(terms.scale(-1, first)),
            Operator::Subtract => {
                let subtrahend: Int = terms.sum(rest.iter().copied());
                Ok(terms.sub(first, subtrahend))
            }
            Operator::Abs => {
                let (zero, negated): (Int, Int) = (terms.int(0), terms.scale(-1, first));
                let is_natural: Formula = terms.le(zero, first);
                Ok(terms.int_ite(is_natural, first, negated))
            }
            Operator::Multiply => (rest.iter()).try_fold(first, |a, &b| multiply(terms, a, b)),
            _ => rest.iter().try_fold(first, |dividend, &divisor| {
                let divisor: BigInt = constant_divisor(terms, divisor)?;
                let result: Option<Int> = match self {
                    Operator::Div => terms.div(dividend, divisor),
                    _ => terms.modulo(dividend, divisor),
                };
                result.ok_or(Misuse::Arithmetic("division by zero is not supported"))
            }),
        }
    }

    fn compare(self, terms: &mut Terms, operands: &[Int]) -> Result<Formula, Misuse> {
        let mut links: Vec<Formula> = Vec::new();
        for pair in operands.windows(2) {
            links.push(match self {
                Operator::AtMost => terms.le(pair[0], pair[1]),
                Operator::Less => terms.lt(pair[0], pair[1]),
                Operator::AtLeast => terms.le(pair[1], pair[0]),
                Operator::Greater => terms.lt(pair[1], pair[0]),
                _ => terms.divides(constant_divisor(terms, pair[0])?, pair[1]),
            });
        }
        Ok(terms.and(links))
    }

    fn on_elements(self, terms: &mut Terms, operands: &[Value]) -> Result<Value, Misuse> {
        let last: usize = operands.len() - 1;
        let Value::Set(mut set, sort) = operands[last] else {
            return Err(Misuse::Sort(last, None));
        };
        for element in elements(&operands[..last], sort)? {
            if self == Operator::Member {
                return Ok(Value::Bool(terms.member(element, set)));
            }
            let singleton: Set = terms.singleton(element);
            set = terms.union(set, singleton);
        }
        Ok(Value::Set(set, sort))
    }

    fn on_sets(self, scope: &mut Scope<'_>, operands: &[Value]) -> Result<Value, Misuse> {
        let Value::Set(first, sort) = operands[0] else {
            return Err(Misuse::Sort(0, None));
        };
        let sets: Vec<Set> = each(operands, Sort::Set(sort), |operand| match operand {
            Value::Set(set, other) if other == sort => Some(set),
            _ => None,
        })?;
        let terms: &mut Terms = &mut scope.terms;
        Ok(match self {
            Operator::Union => Value::Set(fold(&sets, |a, b| terms.union(a, b)), sort),
            Operator::Intersection => {
                Value::Set(fold(&sets, |a, b| terms.intersection(a, b)), sort)
            }
            Operator::Difference => Value::Set(fold(&sets, |a, b| terms.difference(a, b)), sort),
            Operator::Complement => {
                let universe: Set = scope.universe(sort);
                Value::Set(scope.terms.difference(universe, first), sort)
            }
            Operator::Subset => Value::Bool(terms.subset(first, sets[1])),
            Operator::Card => Value::int(terms.card(first)),
            _ => {
                let wanted: Int = terms.int(u8::from(self == Operator::IsSingleton));
                let size: Int = terms.card(first);
                Value::Bool(terms.eq(size, wanted))
            }
        })
    }
}

fn choose(terms: &mut Terms, operands: &[Value]) -> Result<Value, Misuse> {
    let condition: Formula = bools(&operands[..1])?[0];
    match (operands[1], operands[2]) {
        (Value::Bool(a), Value::Bool(b)) => Ok(Value::Bool(terms.ite(condition, a, b))),
        (Value::Element(a, sort), Value::Element(b, other)) if sort == other => {
            Ok(Value::Element(terms.int_ite(condition, a, b), sort))
        }
        (Value::Set(a, sort), Value::Set(b, other)) if sort == other => {
            Ok(Value::Set(terms.set_ite(condition, a, b), sort))
        }
        (then, _) => Err(Misuse::Sort(2, Some(then.sort()))),
    }
}

fn multiply(terms: &mut Terms, left: Int, right: Int) -> Result<Int, Misuse> {
    let product: Int = match (terms.as_int(left), terms.as_int(right)) {
        (Some(factor), _) => terms.scale(factor.clone(), right),
        (_, Some(factor)) => terms.scale(factor.clone(), left),
        _ => return Err(Misuse::Arithmetic("all factors but one must be constants")),
    };
    match terms.node(product) {
        Node::Constant(value) | Node::Scale(value, _) if value.bits() > CONSTANT_BITS_LIMIT => {
            Err(Misuse::Arithmetic("the product is too large"))
        }
        _ => Ok(product),
    }
}

fn constant_divisor(terms: &Terms, divisor: Int) -> Result<BigInt, Misuse> {
    (terms.as_int(divisor).cloned()).ok_or(Misuse::Arithmetic("a divisor must be a constant"))
}

fn fold<T: Copy>(operands: &[T], combine: impl FnMut(T, T) -> T) -> T {
    operands[1..].iter().copied().fold(operands[0], combine)
}

fn bools(operands: &[Value]) -> Result<Vec<Formula>, Misuse> {
    each(operands, Sort::Bool, |operand| match operand {
        Value::Bool(formula) => Some(formula),
        _ => None,
    })
}

fn ints(operands: &[Value]) -> Result<Vec<Int>, Misuse> {
    elements(operands, Element::Int)
}

fn elements(operands: &[Value], sort: Element) -> Result<Vec<Int>, Misuse> {
    each(operands, Sort::Element(sort), |operand| match operand {
        Value::Element(term, other) if other == sort => Some(term),
        _ => None,
    })
}

/// The term of each operand, which `term` gives if the operand has this `sort`.
fn each<T>(
    operands: &[Value],
    sort: Sort,
    term: impl Fn(Value) -> Option<T>,
) -> Result<Vec<T>, Misuse> {
    (operands.iter().enumerate())
        .map(|(position, &operand)| term(operand).ok_or(Misuse::Sort(position, Some(sort))))
        .collect()
}
