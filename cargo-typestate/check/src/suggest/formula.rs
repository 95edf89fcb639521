//! The invariants that are tried, and how a person would spell each.

use std::fmt::{self, Display, Formatter};

use typestate_mir::{BinaryOp, IntTy, Name, Ty, TyKind};

use crate::types::family::{self, Family, USIZE};

/// A field of the struct, or of an item of one of its collections.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub index: usize,
    pub name: Name,
    pub ty: Ty,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    Equal(Amount, Amount),
    AtMost(Amount, Amount),
    SameKeys(Field, Field),
    Disjoint(Field, Field),
    Subset(Field, Field),
    Distinct(Field),
    /// It is only suggested where another needs it, as a bound may need room for one.
    Positive(Field),
    /// An option that is only emptied for the value's drop.
    Present(Field),
    /// What the code asserts of a number or a length: a comparison with a constant.
    Asserted(Amount, BinaryOp, u128),
    /// A flag, and the option of which it tells whether it is the given variant.
    Mirrors(Field, Field, Presence),
    /// Each key of a collection is below a counter.
    Fresh(Field, Field),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Some,
    None,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Amount {
    Number(Field),
    /// The lengths of one or more collections together.
    Lengths(Vec<Field>),
    Count(Field, Reading<Test>),
    Total(Field, Reading<Weight>),
}

/// What is read of each item of a sequence or value of a map: of the item itself, or of a field.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reading<T> {
    pub field: Option<Field>,
    pub what: T,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Test {
    Flag(bool),
    Option(Presence),
    /// What is left of a number after a division by two.
    Parity(u8),
    /// A variant, by its pattern and its discriminant.
    Variant(String, i128),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weight {
    Number(IntTy),
    Length,
}

impl Field {
    /// The type of a sequence's items, or of a map's values.
    pub fn item(&self) -> Ty {
        match Family::of(&self.ty) {
            Family::Map => family::argument(&self.ty, 1),
            _ => family::element(&self.ty),
        }
    }

    /// The method that iterates over those.
    pub fn items(&self) -> &'static str {
        if Family::of(&self.ty) == Family::Map {
            "values"
        } else {
            "iter"
        }
    }
}

impl Formula {
    /// The fields of the struct that it reads.
    pub fn fields(&self) -> Vec<&Field> {
        match self {
            Formula::Equal(a, b) | Formula::AtMost(a, b) => [a.fields(), b.fields()].concat(),
            Formula::SameKeys(a, b)
            | Formula::Disjoint(a, b)
            | Formula::Subset(a, b)
            | Formula::Mirrors(a, b, _)
            | Formula::Fresh(a, b) => vec![a, b],
            Formula::Distinct(only) | Formula::Positive(only) | Formula::Present(only) => {
                vec![only]
            }
            Formula::Asserted(amount, ..) => amount.fields(),
        }
    }

    /// Whether it is a count or a sum, which no code keeps by chance.
    pub fn is_specific(&self) -> bool {
        matches!(
            self,
            Formula::Equal(_, Amount::Count(..) | Amount::Total(..))
        )
    }

    pub fn contradicts(&self, other: &Formula) -> bool {
        matches!((self, other), (Formula::Mirrors(..), Formula::Mirrors(..)))
            && self != other
            && self.fields() == other.fields()
    }

    pub fn is_about_keys(&self) -> bool {
        matches!(self, Formula::SameKeys(..) | Formula::Disjoint(..))
    }

    /// Whether it ties fields so closely that code which keeps it must mean to.
    pub fn is_tight(&self) -> bool {
        matches!(
            self,
            Formula::Equal(..)
                | Formula::SameKeys(..)
                | Formula::Disjoint(..)
                | Formula::Mirrors(..)
        )
    }
}

impl Amount {
    pub fn fields(&self) -> Vec<&Field> {
        match self {
            Amount::Number(field) | Amount::Count(field, _) | Amount::Total(field, _) => {
                vec![field]
            }
            Amount::Lengths(fields) => fields.iter().collect(),
        }
    }

    pub fn int(&self) -> IntTy {
        match self {
            Amount::Number(field) => family::integer(&field.ty).unwrap_or(USIZE),
            Amount::Total(
                _,
                Reading {
                    what: Weight::Number(int),
                    ..
                },
            ) => *int,
            _ => USIZE,
        }
    }

    /// The type at which two amounts are compared. A field is cast to the other's.
    pub fn common_int(&self, other: &Amount) -> IntTy {
        if matches!(self, Amount::Number(_)) {
            other.int()
        } else {
            self.int()
        }
    }

    pub fn text(&self, int: IntTy) -> String {
        match self.int() == int {
            true => self.to_string(),
            false => format!("{self} as {}", TyKind::Int(int)),
        }
    }
}

impl Display for Field {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "self.{}", identifier(&self.name))
    }
}

impl Display for Presence {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(if *self == Presence::Some {
            "is_some()"
        } else {
            "is_none()"
        })
    }
}

impl Display for Formula {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Formula::Equal(a, b) => write!(
                out,
                "{} == {}",
                a.text(a.common_int(b)),
                b.text(a.common_int(b))
            ),
            Formula::AtMost(a, b) => write!(
                out,
                "{} <= {}",
                a.text(a.common_int(b)),
                b.text(a.common_int(b))
            ),
            Formula::SameKeys(a, b) => write!(out, "set({a}) == set({b})"),
            Formula::Disjoint(a, b) => write!(out, "disjoint({a}, {b})"),
            Formula::Subset(a, b) => write!(out, "set({a}).is_subset(set({b}))"),
            Formula::Distinct(only) => write!(out, "distinct({only})"),
            Formula::Positive(only) => write!(out, "{only} > 0"),
            Formula::Present(only) => write!(out, "{only}.is_some(), until_drop"),
            Formula::Asserted(amount, op, constant) => {
                let sign = match op {
                    BinaryOp::Lt => "<",
                    BinaryOp::Le => "<=",
                    BinaryOp::Gt => ">",
                    BinaryOp::Ge => ">=",
                    BinaryOp::Eq => "==",
                    _ => "!=",
                };
                write!(out, "{amount} {sign} {constant}")
            }
            Formula::Mirrors(flag, option, presence) => {
                write!(out, "{flag} == {option}.{presence}")
            }
            Formula::Fresh(all, next) => write!(out, "set({all}).all(|id| *id < {next})"),
        }
    }
}

impl Display for Amount {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Amount::Number(field) => write!(out, "{field}"),
            Amount::Lengths(fields) => {
                let lengths: Vec<String> = fields
                    .iter()
                    .map(|field| format!("{field}.len()"))
                    .collect();
                out.write_str(&lengths.join(" + "))
            }
            Amount::Count(all, reading) => {
                let read = reading.place();
                let whole = if reading.field.is_some() { "" } else { "**" };
                let test = match &reading.what {
                    Test::Flag(true) => format!("{whole}{read}"),
                    Test::Flag(false) => format!("!{whole}{read}"),
                    Test::Parity(rest) => format!("{whole}{read} % 2 == {rest}"),
                    Test::Option(presence) => format!("{read}.{presence}"),
                    Test::Variant(pattern, _) => format!("matches!({read}, {pattern})"),
                };
                write!(out, "{all}.{}().filter(|item| {test}).count()", all.items())
            }
            Amount::Total(all, reading) => {
                let map = match (reading.what, &reading.field) {
                    (Weight::Number(_), None) => String::new(),
                    (Weight::Number(_), Some(_)) => format!(".map(|item| {})", reading.place()),
                    (Weight::Length, _) => format!(".map(|item| {}.len())", reading.place()),
                };
                write!(
                    out,
                    "{all}.{}(){map}.sum::<{}>()",
                    all.items(),
                    TyKind::Int(self.int())
                )
            }
        }
    }
}

impl<T> Reading<T> {
    fn place(&self) -> String {
        let field = self.field.as_ref();
        field.map_or("item".to_owned(), |field| {
            format!("item.{}", identifier(&field.name))
        })
    }
}

/// A field's name, as it must be written.
fn identifier(name: &str) -> String {
    const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern \
        false final fn for gen if impl in let loop macro match mod move mut override priv pub ref return \
        static struct trait true try type typeof unsafe unsized use virtual where while yield";
    let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword == name);
    format!("{}{name}", if is_keyword { "r#" } else { "" })
}
