//! Every way to build or change an annotated value makes a function one that is checked.

use typestate_macros::*;

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

pub const EMPTY: Quota = Quota { used: 0, limit: 1 };

//~ invariant
pub const OVERDRAWN: Quota = Quota { used: 2, limit: 1 };

pub static SHARED: Quota = Quota { used: 0, limit: 1 };

//~ invariant
pub static SHARED_OVERDRAWN: Quota = Quota { used: 2, limit: 1 };

pub static TABLE: &[Quota] = &[Quota { used: 0, limit: 1 }];

//~ invariant
pub static TABLE_OVERDRAWN: &[Quota] = &[Quota { used: 2, limit: 1 }];

pub static LAZY: std::sync::LazyLock<Quota> =
    std::sync::LazyLock::new(|| Quota { used: 0, limit: 1 });

//~ invariant
pub static LAZY_OVERDRAWN: std::sync::LazyLock<Quota> =
    std::sync::LazyLock::new(|| Quota { used: 2, limit: 1 });

pub static LOCKED: std::sync::Mutex<Quota> = std::sync::Mutex::new(Quota { used: 0, limit: 1 });

//~ invariant
pub static LOCKED_OVERDRAWN: std::sync::Mutex<Quota> =
    std::sync::Mutex::new(Quota { used: 2, limit: 1 });

thread_local! { pub static LOCAL: Quota = Quota { used: 0, limit: 1 }; }

//~ invariant
thread_local! { pub static LOCAL_OVERDRAWN: Quota = Quota { used: 2, limit: 1 }; }

//~ invariant
thread_local! { pub static CONST_LOCAL_OVERDRAWN: Quota = const { Quota { used: 2, limit: 1 } }; }

pub fn promoted() -> &'static Quota {
    &Quota { used: 0, limit: 1 }
}

//~ invariant
pub fn promoted_overdrawn() -> &'static Quota {
    &Quota { used: 2, limit: 1 }
}

pub fn inline_const() -> Quota {
    const { Quota { used: 0, limit: 1 } }
}

//~ invariant
pub fn inline_const_overdrawn() -> Quota {
    const { Quota { used: 2, limit: 1 } }
}

pub fn updated(other: Quota) -> Quota {
    Quota { used: 0, ..other }
}

//~ invariant
pub fn updated_wrongly(other: Quota) -> Quota {
    Quota { limit: 0, ..other }
}

pub fn through_a_pattern(Quota { used, .. }: &mut Quota) {
    *used = 0;
}

//~ invariant
pub fn through_a_pattern_wrongly(Quota { used, .. }: &mut Quota) {
    *used = 1;
}

//~ invariant
pub fn nested_function() -> fn(&mut Quota) {
    fn inner(quota: &mut Quota) {
        quota.used = 1;
    }
    inner
}

impl Quota {
    pub const NONE: Quota = Quota { used: 0, limit: 0 };

    //~ invariant
    pub const LESS_THAN_NONE: Quota = Quota { used: 1, limit: 0 };
}

#[derive(Default)]
#[set_invariant(self.size < 10)]
pub struct Small {
    size: u32,
}

//~ invariant
#[derive(Default)]
#[set_invariant(self.size > 0)]
pub struct Positive {
    size: u32,
}

#[set_invariant(self.0 > 0)]
pub struct NonZero(u32);

pub fn constructor_on_one() -> Option<NonZero> {
    Some(1).map(NonZero)
}

pub fn constructor_on_positive(value: Option<u32>) -> Option<NonZero> {
    value.filter(|value| *value > 0).map(NonZero)
}

//~ invariant
pub fn constructor_on_anything(value: Option<u32>) -> Option<NonZero> {
    value.map(NonZero)
}

//~ invariant
pub fn constructor_as_pointer() -> fn(u32) -> NonZero {
    NonZero
}

//~ invariant
pub fn constructor_as_closure() -> impl Fn(u32) -> NonZero {
    NonZero
}

//~ invariant
pub fn constructor_promoted() -> &'static dyn Fn(u32) -> NonZero {
    &NonZero
}

pub fn constructor_in_range() -> Vec<NonZero> {
    (1..100).map(NonZero).collect()
}

//~ invariant
pub fn constructor_in_iterator(values: Vec<u32>) -> Vec<NonZero> {
    values.into_iter().map(NonZero).collect()
}

#[set_invariant(*self.used <= self.limit)]
pub struct View<'a> {
    used: &'a mut u32,
    limit: u32,
}

impl View<'_> {
    pub fn reset(&mut self) {
        *self.used = 0;
    }

    //~ invariant
    pub fn bump(&mut self) {
        *self.used += 1;
    }

    //~ invariant
    pub fn set(&mut self) {
        *self.used = 7;
    }
}

#[set_invariant(self.items.len() <= self.limit)]
pub struct Borrowed<'a> {
    items: &'a mut Vec<u32>,
    limit: usize,
}

impl Borrowed<'_> {
    pub fn clear(&mut self) {
        self.items.clear();
    }

    //~ invariant
    pub fn push(&mut self) {
        self.items.push(1);
    }
}

#[set_invariant(*self.used <= self.limit)]
pub struct Boxed {
    used: Box<u32>,
    limit: u32,
}

impl Boxed {
    pub fn reset(&mut self) {
        *self.used = 0;
    }

    //~ invariant
    pub fn bump(&mut self) {
        *self.used += 1;
    }
}

pub fn in_a_box(quota: &mut Box<Quota>) {
    quota.used = 0;
}

//~ invariant
pub fn in_a_box_wrongly(quota: &mut Box<Quota>) {
    quota.used = 1;
}

#[set_invariant(!matches!(self, Level::Invalid), match self { Level::Some(n) => *n > 0, _ => true })]
pub enum Level {
    Off,
    Some(u32),
    Invalid,
}

pub fn valid_variant() -> Level {
    Level::Off
}

//~ invariant
pub fn invalid_variant() -> Level {
    Level::Invalid
}

pub fn raise(level: &mut Level) {
    if let Level::Some(n) = level {
        *n += 1;
    }
}

//~ invariant
pub fn lower(level: &mut Level) {
    if let Level::Some(n) = level {
        *n -= 1;
    }
}

//~ invariant
pub fn variant_as_value(n: Option<u32>) -> Option<Level> {
    n.map(Level::Some)
}

pub trait Measured {
    fn size(&self) -> u32;
}

fn is_small(value: &dyn Measured) -> bool {
    value.size() < 10
}

#[set_invariant(is_small(self))]
pub struct ViaDyn {
    size: u32,
}

impl Measured for ViaDyn {
    fn size(&self) -> u32 {
        self.size
    }
}

impl ViaDyn {
    pub fn shrink(&mut self) {
        self.size = 0;
    }

    //~ invariant
    pub fn grow(&mut self) {
        self.size = 10;
    }
}

fn is_short<T: Measured>(value: &T) -> bool {
    value.size() < 10
}

#[set_invariant(is_short(self))]
pub struct ViaGeneric {
    size: u32,
}

impl Measured for ViaGeneric {
    fn size(&self) -> u32 {
        self.size
    }
}

impl ViaGeneric {
    pub fn shrink(&mut self) {
        self.size = 0;
    }

    //~ invariant
    pub fn grow(&mut self) {
        self.size = 10;
    }
}

macro_rules! setter {
    ($name:ident, $value:expr) => {
        pub fn $name(quota: &mut Quota) {
            quota.used = $value;
        }
    };
}

setter!(generated, 0);

#[set_invariant(self.len < N)]
pub struct Ring<const N: usize> {
    len: usize,
}

pub fn ring_like<const N: usize>(other: &Ring<N>) -> Ring<N> {
    Ring { len: other.len }
}

//~ invariant
pub fn ring_empty<const N: usize>() -> Ring<N> {
    Ring { len: 0 }
}

//~ invariant
pub fn ring_or_empty<const N: usize>(other: Option<&Ring<N>>) -> Ring<N> {
    match other {
        Some(other) => Ring { len: other.len },
        None => Ring { len: 0 },
    }
}

pub fn ring_resized(other: &Ring<4>) -> Ring<5> {
    Ring { len: other.len }
}

//~ invariant
pub fn ring_shrunk(other: &Ring<5>) -> Ring<4> {
    Ring { len: other.len }
}

//~ invariant
pub fn ring_of_nothing(other: Option<Ring<0>>, quota: &mut Quota) {
    quota.used = other.map_or(7, |ring| ring.len as u32);
}
