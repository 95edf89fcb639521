//! The questions that the index answers.
#![allow(unused_variables, dead_code)]

use std::path::PathBuf;
use std::sync::Arc;

use typestate_mir::{Body, Callee, Name, Ty};

use crate::{Adt, Assertion, Function, FunctionId};

/// What rustc printed for one crate.
#[derive(Clone, Debug)]
pub struct CrateFiles {
    /// The crate's own name.
    pub name: String,
    /// The names under which it knows its indexed dependencies, each with its place among them.
    pub externs: Vec<(String, usize)>,
    /// The directory that rustc ran in.
    pub working_directory: PathBuf,
    /// The output of `-Zunpretty=mir`.
    pub mir: PathBuf,
    /// The output of `-Zunpretty=expanded`.
    pub expanded: PathBuf,
    /// The directory that `-Zdump-mir` wrote the coroutines to.
    pub coroutines: PathBuf,
}

/// The values of a function's generic parameters, `Self` among them.
pub type Substitution = Vec<(Name, Ty)>;

/// What a call runs.
#[derive(Clone, Debug)]
pub enum Resolution {
    /// This body: a free function, an inherent method, an impl's method or a trait's default.
    Body(FunctionId, Substitution),
    /// Some implementation of this method of an indexed trait: the type is generic or `dyn`.
    Virtual(FunctionId, Substitution),
    /// One of these, but the index cannot tell which.
    Ambiguous(Vec<FunctionId>),
    /// Code outside the indexed crates.
    External,
}

/// A crate with its indexed dependencies. Shared between threads; bodies are parsed on demand.
pub struct Program {}

impl Program {
    /// Indexes `local`. `dependencies` holds every indexed crate below it, direct or not.
    pub fn load(local: CrateFiles, dependencies: Vec<CrateFiles>) -> Result<Program, String> {
        unimplemented!()
    }

    /// Every function of every indexed crate, in a stable order.
    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + '_ {
        std::iter::empty()
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        unimplemented!()
    }

    /// Its body with canonical paths, or why it cannot be read.
    pub fn body(&self, id: FunctionId) -> Result<Arc<Body>, String> {
        unimplemented!()
    }

    /// The local functions in whose MIR one of these identifiers occurs. Parses no body.
    pub fn mentioning(&self, identifiers: &[&str]) -> Vec<FunctionId> {
        unimplemented!()
    }

    /// Resolves a call, or a [`typestate_mir::Constant::Item`], whose types are canonical.
    pub fn resolve(&self, callee: &Callee) -> Resolution {
        unimplemented!()
    }

    /// The methods of indexed impls that implement this trait method.
    pub fn implementations(&self, declaration: FunctionId) -> Vec<FunctionId> {
        unimplemented!()
    }

    /// The body of the closure or coroutine type with this key.
    pub fn closure(&self, key: &str) -> Option<FunctionId> {
        unimplemented!()
    }

    pub fn promoted(&self, function: FunctionId, number: usize) -> Option<FunctionId> {
        unimplemented!()
    }

    pub fn adt(&self, path: &str) -> Option<&Adt> {
        unimplemented!()
    }

    pub fn adts(&self) -> impl Iterator<Item = &Adt> + '_ {
        std::iter::empty()
    }

    /// The statement that a section belongs to; `None` for the sections of attributes.
    pub fn assertion(&self, section: u64) -> Option<&Assertion> {
        unimplemented!()
    }

    /// The `prove!`, `assume!` and `loop_invariant!` formulas of the local crate.
    pub fn assertions(&self) -> impl Iterator<Item = &Assertion> + '_ {
        std::iter::empty()
    }
}
