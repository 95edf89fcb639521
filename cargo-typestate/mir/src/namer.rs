//! The caller's knowledge of what printed paths mean.

use crate::{Callee, Name, Ty};

/// Gives the paths in one body their canonical names.
///
/// A printed path has no generic arguments and no `r#`, and starts with `std` if it leads into
/// `core` or `alloc`. Paths into the dumped crate have no crate name. An item declared inside a
/// method is printed as `m::Pool::add::Guard`, `<m::Pool as m::Trait>::add::Guard`, or, if the impl
/// is in another module `n`, `n::<impl m::Pool>::add::Guard`.
pub trait Namer {
    /// The canonical name of a type, trait, module or function. The crate's root is `""`.
    fn canonical(&self, printed: &str) -> Name;

    /// The canonical name of the module or function that holds the function or constant `item`.
    fn holder(&self, printed: &str, _item: &str) -> Name {
        self.canonical(printed)
    }

    /// Whether a type printed as one bare identifier is a generic parameter.
    fn is_parameter(&self, name: &str) -> bool;

    /// Whether `printed` in `printed::item` is a type and not a module or a function.
    ///
    /// The default goes by the case of the last segment.
    fn is_type(&self, printed: &str) -> bool {
        let last: &str = printed.rsplit("::").next().unwrap_or(printed);
        last.starts_with(char::is_uppercase)
    }

    /// Whether a path that starts with `core` or `alloc` leads into the crate's own module of that
    /// name, and so must keep it.
    fn is_local(&self, _printed: &str) -> bool {
        false
    }

    /// The key that a closure or coroutine type carries, given the [`key`](crate::Header::key) of
    /// its body in this dump.
    fn closure_key(&self, key: &str) -> Name {
        key.into()
    }

    /// The key of a closure or coroutine that the dump cannot place, such as one of another crate:
    /// it is `function::{closure#a}::{closure#b}` for the `numbers` `[a, b]`. The future of an
    /// `async fn` has the numbers `[0]`.
    ///
    /// Without an answer the type gets a key that starts with `?` and belongs to no body.
    fn foreign_closure_key(&self, _function: &Callee, _numbers: &[u32]) -> Option<Name> {
        None
    }

    /// The number and the type of the field `name` of the struct type `owner`.
    ///
    /// It is asked for a field that a closure captures by value and that rustc does not print.
    fn field(&self, _owner: &Ty, _name: &str) -> Option<(usize, Ty)> {
        None
    }
}

/// Keeps paths as they are printed, and takes `Self` and single letters for parameters.
#[derive(Clone, Copy, Debug, Default)]
pub struct PrintedNames;

impl Namer for PrintedNames {
    fn canonical(&self, printed: &str) -> Name {
        printed.into()
    }

    fn is_parameter(&self, name: &str) -> bool {
        name == "Self" || name.len() == 1
    }
}
