//! What formulas are compiled against under `cargo typestate`. Not a public API.
//!
//! The checker knows these items by name, and nothing ever runs them: only their types matter.

use core::borrow::Borrow;
use core::iter::Empty;
use core::marker::PhantomData;
use core::ops::{BitAnd, BitOr, BitXor, Range, RangeInclusive, Sub};

pub use typestate_macros_expand::expand_last;

/// Guards the formula with this id.
pub const fn section(_id: u64) -> bool {
    false
}

/// Ends a section with the value of its formula.
pub const fn value<T: Copy>(_value: T) -> ! {
    symbolic()
}

/// The value that the enclosing function returns.
pub const fn result<R>() -> R {
    symbolic()
}

/// Starts an expression that is read in the state on entry.
pub const fn old_begin() {}

/// Ends what [`old_begin`] started.
pub const fn old_end<T: Copy>(value: T) -> T {
    value
}

/// An integer literal, which keeps its value even if its type is too small for it.
pub const fn literal<T>(typed: T, _exact: u128) -> T {
    typed
}

/// `held::<T>()`
pub const fn held<T: ?Sized>() -> usize {
    symbolic()
}

/// `inside(cell)`. The closure only says what type the content has.
pub fn content_of<'a, C: ?Sized, M: Unlocked<'a>>(
    _cell: &'a C,
    _get_mut: impl FnOnce(&'a C) -> M,
) -> &'a M::Content {
    symbolic()
}

/// rustc checks the types of what follows a call of this, but not its borrows.
pub const fn unreached() -> ! {
    symbolic()
}

/// What the `get_mut` of a cell returns.
pub trait Unlocked<'a> {
    type Content: ?Sized + 'a;
}

impl<'a, T: ?Sized> Unlocked<'a> for &'a mut T {
    type Content = T;
}

impl<'a, T: ?Sized, E> Unlocked<'a> for Result<&'a mut T, E> {
    type Content = T;
}

/// The two things that the name `inside` can mean. Each makes a cell of its argument.
pub mod meanings {
    use core::cell::Cell;

    /// The form of formulas.
    pub struct Form;

    pub use Form as inside;

    impl Form {
        pub const fn subject<C: ?Sized>(self, cell: &C) -> &C {
            cell
        }
    }

    /// A function of the user's. The cell holds its result.
    pub trait OwnFunction<A, R>: Sized {
        fn subject(self, _argument: &A) -> &Cell<R> {
            super::symbolic()
        }
    }

    impl<A, R, F: Fn(A) -> R> OwnFunction<A, R> for F {}
}

/// Stands before the call of the function that a spec is about.
pub const fn specified() {}

/// A spec gives this type the state or the set whose name has this number. `Spec` is a type of the
/// spec's own crate, which may therefore write the impl.
pub trait Has<Spec, const NAME: u64> {
    type Output;
}

/// `set![]`
pub const fn empty<T>() -> Set<T> {
    symbolic()
}

/// A set with one more element.
pub const fn with<T>(_set: Set<T>, _element: &T) -> Set<T> {
    symbolic()
}

/// Whether the sets in this tuple are pairwise disjoint.
pub const fn disjoint<T: Copy>(_sets: T) -> bool {
    symbolic()
}

/// Stands for a type that cannot be written in a `let`, such as `impl Trait`.
pub struct Opaque;

/// A mathematical set.
pub struct Set<T>(PhantomData<fn() -> T>);

impl<T> Set<T> {
    pub const fn len(&self) -> usize {
        symbolic()
    }

    pub const fn is_empty(&self) -> bool {
        symbolic()
    }

    pub const fn contains<Q: ?Sized>(&self, _element: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        symbolic()
    }

    pub const fn is_subset<S: Borrow<Set<T>> + Copy>(&self, _other: S) -> bool {
        symbolic()
    }

    pub const fn is_superset<S: Borrow<Set<T>> + Copy>(&self, _other: S) -> bool {
        symbolic()
    }

    pub const fn is_disjoint<S: Borrow<Set<T>> + Copy>(&self, _other: S) -> bool {
        symbolic()
    }

    pub fn all<F: Fn(&T) -> bool>(&self, _predicate: F) -> bool {
        symbolic()
    }
}

impl<T> Clone for Set<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Set<T> {}

impl<T> PartialEq for Set<T> {
    fn eq(&self, _other: &Self) -> bool {
        symbolic()
    }
}

/// Makes a set a [`Collection`].
impl<'a, T> IntoIterator for &'a Set<T> {
    type Item = &'a T;
    type IntoIter = Empty<&'a T>;

    fn into_iter(self) -> Empty<&'a T> {
        symbolic()
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T> $operator for Set<T> {
            type Output = Self;

            fn $method(self, _other: Self) -> Self {
                symbolic()
            }
        }
    )*};
}

operators!(BitOr bitor, BitAnd bitand, Sub sub, BitXor bitxor);

/// Anything that can be iterated by reference. Method lookup finds it behind boxes and guards.
pub trait Collection<'a> {
    type Element;

    fn elements(&'a self) -> Set<Self::Element> {
        symbolic()
    }

    fn distinct(&'a self) -> bool {
        symbolic()
    }
}

impl<'a, C: ?Sized + 'a> Collection<'a> for C
where
    &'a C: IntoIterator,
    <&'a C as IntoIterator>::Item: Entry,
{
    type Element = <<&'a C as IntoIterator>::Item as Entry>::Key;
}

/// A collection of keys and values.
pub trait Map<'a, K, V> {
    fn keys_where<F: Fn(&V) -> bool>(&'a self, _predicate: F) -> Set<K> {
        symbolic()
    }
}

impl<'a, K: 'a, V: 'a, C: ?Sized + 'a> Map<'a, K, V> for C where
    &'a C: IntoIterator<Item = (&'a K, &'a V)>
{
}

/// A range of integers.
pub trait Interval<T> {
    fn elements(&self) -> Set<T> {
        symbolic()
    }
}

impl<T> Interval<T> for Range<T> {}

impl<T> Interval<T> for RangeInclusive<T> {}

/// What iterating a collection by reference yields.
pub trait Entry {
    type Key;
}

impl<T> Entry for &T {
    type Key = T;
}

impl<K, V> Entry for (&K, &V) {
    type Key = K;
}

const fn symbolic() -> ! {
    panic!("formulas are read by `cargo typestate`, never run")
}
