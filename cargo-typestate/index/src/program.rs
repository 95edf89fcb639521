//! The questions that the index answers.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use rustc_hash::FxHashMap;
use semver::Version;
use typestate_mir::{Body, Callee, Name, Ty, TyKind};

use crate::namer::{BodyNamer, PathCache};
use crate::names::LOCAL;
use crate::tables::{CrateBodies, Entry, Tables};
use crate::{Adt, Assertion, ExternalCrate, Function, FunctionId, generics};

/// What rustc printed for one crate.
#[derive(Clone, Debug)]
pub struct CrateFiles {
    /// The crate's own name.
    pub name: String,
    /// The names under which it knows its indexed dependencies, each with its place among them.
    pub externs: Vec<(String, usize)>,
    /// The same for its other dependencies, each with its place among the external crates.
    pub externals: Vec<(String, usize)>,
    pub edition: Edition,
    /// The directory that rustc ran in.
    pub working_directory: PathBuf,
    /// The files that it read, from that directory.
    pub sources: Vec<PathBuf>,
    /// The output of `-Zunpretty=mir`.
    pub mir: PathBuf,
    /// The output of `-Zunpretty=expanded`.
    pub expanded: PathBuf,
    /// The directory that `-Zdump-mir` wrote the coroutines to.
    pub coroutines: PathBuf,
}

/// The editions, as far as names resolve differently in them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edition {
    E2015,
    Later,
}

/// Whether the paths into a crate may start with its plain name, which the checker's models go by.
/// An indexed crate is asked about without a version.
pub type NameClaim = fn(name: &str, version: Option<&Version>) -> bool;

/// The values of a function's generic parameters, `Self` among them.
pub type Substitution = Vec<(Name, Ty)>;

/// What a call runs.
#[derive(Clone, Debug)]
pub enum Resolution {
    /// This body: a free function, an inherent method, an impl's method or a trait's default.
    Body(FunctionId, Substitution),
    /// Some implementation of this method of an indexed trait: the type is generic or `dyn`.
    Virtual(FunctionId, Substitution),
    /// The index cannot tell: one of these or, for an external trait, perhaps an external impl.
    Ambiguous(Vec<FunctionId>),
    /// Code outside the indexed crates.
    External,
}

/// A crate with its indexed dependencies. Shared between threads; bodies are parsed on demand.
pub struct Program {
    pub(crate) tables: Tables,
    paths: PathCache,
    pub(crate) bodies: Vec<OnceLock<Result<Arc<Body>, String>>>,
    resolutions: RwLock<FxHashMap<Callee, Resolution>>,
}

impl Program {
    /// Indexes `local`. `dependencies` and `externals` hold every crate below it, direct or not.
    pub fn load(
        local: CrateFiles,
        dependencies: Vec<CrateFiles>,
        externals: Vec<ExternalCrate>,
        may_claim: NameClaim,
    ) -> Result<Program, String> {
        let crates: Vec<CrateFiles> = [local].into_iter().chain(dependencies).collect();
        let (tables, paths) = crate::load::load(&crates, externals, may_claim)?;
        Ok(Program {
            bodies: tables.functions.iter().map(|_| OnceLock::new()).collect(),
            tables,
            paths,
            resolutions: RwLock::default(),
        })
    }

    /// Whether any indexed crate has an annotation.
    pub fn has_annotations(&self) -> bool {
        self.tables.has_annotations
    }

    /// Every function of every indexed crate, in a stable order.
    pub fn functions(&self) -> impl Iterator<Item = FunctionId> + '_ {
        (0..self.tables.functions.len() as u32).map(FunctionId)
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        &self.tables.entry(id).function
    }

    /// Its body with canonical paths, or why it cannot be read.
    pub fn body(&self, id: FunctionId) -> Result<Arc<Body>, String> {
        self.bodies[id.0 as usize]
            .get_or_init(|| BodyNamer::read(&self.tables, &self.paths, id).map(Arc::new))
            .clone()
    }

    /// The local functions in whose MIR one of these identifiers occurs. Parses no body.
    pub fn mentioning(&self, identifiers: &[&str]) -> Vec<FunctionId> {
        let CrateBodies { dump, functions } = &self.tables.crates[LOCAL];
        match dump.mentioning(identifiers) {
            Ok(bodies) => bodies.into_iter().map(|body| functions[body]).collect(),
            // Any of them may; reading its body will tell what is wrong.
            Err(_) => functions.clone(),
        }
    }

    /// What has been seen so far of the local crate's MIR.
    pub fn footprint(&self) -> Option<typestate_mir::Footprint> {
        self.tables.crates[LOCAL].dump.footprint().ok()
    }

    /// Resolves a call, or a [`typestate_mir::Constant::Item`], whose types are canonical.
    pub fn resolve(&self, callee: &Callee) -> Resolution {
        if let Some(known) = self
            .resolutions
            .read()
            .unwrap_or_else(PoisonError::into_inner)
            .get(callee)
        {
            return known.clone();
        }
        let resolution = self
            .tables
            .select_specified(callee)
            .unwrap_or_else(|| self.select(callee));
        let mut resolutions = self
            .resolutions
            .write()
            .unwrap_or_else(PoisonError::into_inner);
        resolutions.insert(callee.clone(), resolution.clone());
        resolution
    }

    /// The methods of indexed impls that implement this trait method.
    pub fn implementations(&self, declaration: FunctionId) -> Vec<FunctionId> {
        self.tables
            .implementations
            .get(&declaration)
            .cloned()
            .unwrap_or_default()
    }

    /// For a method with a [`Function::declaration`]: the generic parameters of that declaration
    /// and of its hosts, `Self` among them, as types of the method's own body.
    pub fn inherited_substitution(&self, method: FunctionId) -> Substitution {
        generics::inherited(&self.tables, &self.paths, method).unwrap_or_default()
    }

    /// The body of the closure or coroutine type with this key.
    pub fn closure(&self, key: &str) -> Option<FunctionId> {
        self.tables.closures.get(key).copied()
    }

    pub fn promoted(&self, function: FunctionId, number: usize) -> Option<FunctionId> {
        let entry: &Entry = self.tables.entry(function);
        let CrateBodies { dump, functions } = &self.tables.crates[entry.krate];
        dump.promoted(entry.body?, number)
            .map(|body| functions[body])
    }

    pub fn adt(&self, path: &str) -> Option<&Adt> {
        self.tables.adts.get(path)
    }

    /// The values of an indexed type's parameters, with the defaults that MIR leaves out.
    pub fn type_arguments(&self, ty: &Ty) -> Substitution {
        match &**ty {
            TyKind::Adt(path, arguments) => {
                let mut values = self.tables.bind(path, arguments, None);
                let of_spec = self
                    .specified_type(path)
                    .into_iter()
                    .flat_map(|adt| &adt.generics);
                values.splice(..0, of_spec.cloned().zip(arguments.iter().cloned()));
                values
            }
            _ => Vec::new(),
        }
    }

    pub fn adts(&self) -> impl Iterator<Item = &Adt> + '_ {
        self.tables.adts.values()
    }

    /// The statement that a section belongs to; `None` for the sections of attributes.
    pub fn assertion(&self, section: u64) -> Option<&Assertion> {
        self.tables.assertions.get(&section)
    }

    /// The `prove!`, `assume!` and `loop_invariant!` formulas of the local crate.
    pub fn assertions(&self) -> impl Iterator<Item = &Assertion> + '_ {
        self.tables
            .local_assertions
            .iter()
            .map(|section| &self.tables.assertions[section])
    }

    fn select(&self, callee: &Callee) -> Resolution {
        let mut resolution = self.tables.select(callee);
        match &mut resolution {
            Resolution::Body(id, _) if self.tables.is_hidden_by_spec(*id) => {
                return Resolution::External;
            }
            Resolution::Body(id, values) | Resolution::Virtual(id, values) => {
                values.extend(generics::own(&self.tables, &self.paths, *id, &callee.args));
            }
            _ => {}
        }
        resolution
    }
}
