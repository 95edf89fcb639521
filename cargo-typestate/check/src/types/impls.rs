//! The impls of the standard library's traits that the indexed crates hold.

use rustc_hash::FxHashMap;
use typestate_index::{FunctionId, FunctionKind, Program};
use typestate_mir::{Name, Ty};

use super::family::{self, crate_name, last_segment};

/// Stands for all the traits of crates that are not indexed.
pub const OF_OTHER_CRATES: &str = "of other crates";

/// One method of such an impl.
pub struct Method {
    pub function: FunctionId,
    pub self_ty: Ty,
}

/// By the last segment of the trait, and then by the path of the type if that is indexed.
pub struct Impls(FxHashMap<Name, FxHashMap<Name, Vec<Method>>>);

impl Impls {
    pub fn new(program: &Program) -> Impls {
        let mut by_trait: FxHashMap<Name, FxHashMap<Name, Vec<Method>>> = FxHashMap::default();
        for id in program.functions() {
            let function = program.function(id);
            if let (FunctionKind::Ordinary, Some(self_ty), Some(of_trait)) =
                (&function.kind, &function.self_ty, &function.of_trait)
                && (crate_name(&of_trait.path) == "std" || is_for_other_crates(function))
            {
                let name = match crate_name(&of_trait.path) {
                    "std" => last_segment(&of_trait.path),
                    _ => OF_OTHER_CRATES,
                };
                let path = family::path_of(family::peeled(self_ty));
                let path = path.filter(|path| program.adt(path).is_some());
                let by_type = by_trait.entry(name.into()).or_default();
                let methods = by_type.entry(path.unwrap_or("").into()).or_default();
                methods.push(Method {
                    function: id,
                    self_ty: self_ty.clone(),
                });
            }
        }
        Impls(by_trait)
    }

    /// The methods of a trait's impls for an indexed type, or for references to it.
    pub fn on(&self, name: &str, path: &str) -> &[Method] {
        let methods = self.0.get(name).and_then(|by_type| by_type.get(path));
        methods.map_or(&[], Vec::as_slice)
    }

    /// The methods of all of a trait's impls, in a stable order.
    pub fn of_trait(&self, name: &str) -> Vec<FunctionId> {
        let by_type = self.0.get(name).into_iter().flat_map(FxHashMap::values);
        let mut functions: Vec<FunctionId> = by_type.flatten().map(|it| it.function).collect();
        functions.sort();
        functions
    }

    /// The methods of a trait's impls for all other types, as in `impl Sum<Price> for u64`.
    pub fn on_library_types(&self, name: &str) -> &[Method] {
        self.on(name, "")
    }
}

fn is_for_other_crates(function: &typestate_index::Function) -> bool {
    function.declaration.is_none() && !function.is_derived
}
