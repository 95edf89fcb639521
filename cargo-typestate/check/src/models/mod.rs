//! What library functions do.
//!
//! A model is one entry of a table. It may decline a call by giving nothing. What it has done is
//! then rolled back, and the call is unknown code, which over-approximates it.

mod basic;
mod cells;
mod collections;
mod crates;
mod folds;
mod formulas;
mod iter;
mod system;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::Hash;
use std::rc::Rc;
use std::sync::LazyLock;

use basic::{comparisons, conversions, integers, locks, options, pointers, scalars};
use collections::{bounds, entries, heaps, indexed, maps, removal, sequences, sets, slices};
use iter::{adapters, consumers, cursors, gathering};
use rustc_hash::FxHashMap;
use typestate_mir::{Callee, Mutability, Owner, TraitRef, Ty, TyKind};

use crate::exec::api::{Call, Library, ModelCx};
use crate::types::family::{self, Family, crate_name, last_segment};
use crate::value::{Modelled, Record, Value};

pub use comparisons::RANK;

/// Whose function a model is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum On<'n> {
    Type(Family),
    /// A type of the standard library that has no family.
    Named(&'n str),
    Trait(&'n str),
    Module(&'n str),
    /// A type or a trait of another crate, by the names of both. Its models come before its family's.
    Crate(&'n str, &'n str),
}

struct Model {
    on: &'static [On<'static>],
    /// Separated by spaces.
    names: &'static str,
    run: Run,
}

type Outcome = Option<Value>;

/// A model by the number of its arguments. A function of the same name with other arguments is not meant.
#[derive(Clone, Copy)]
enum Run {
    Any(fn(&mut ModelCx, &Call) -> Outcome),
    One(fn(&mut ModelCx, &Call, &Value) -> Outcome),
    Two(fn(&mut ModelCx, &Call, &Value, &Value) -> Outcome),
    Three(fn(&mut ModelCx, &Call, &Value, &Value, &Value) -> Outcome),
}

impl Run {
    fn on(self, x: &mut ModelCx, call: &Call) -> Outcome {
        match (self, &call.args[..]) {
            (Run::Any(run), _) => run(x, call),
            (Run::One(run), [a]) => run(x, call, a),
            (Run::Two(run), [a, b]) => run(x, call, a, b),
            (Run::Three(run), [a, b, c]) => run(x, call, a, b, c),
            _ => None,
        }
    }
}

const TABLES: &[&[Model]] = &[
    cells::MODELS,
    cells::atomics::MODELS,
    cells::locking::MODELS,
    sets::MODELS,
    maps::MODELS,
    scalars::MODELS,
    locks::MODELS,
    entries::MODELS,
    sequences::MODELS,
    slices::MODELS,
    options::MODELS,
    integers::MODELS,
    comparisons::MODELS,
    conversions::MODELS,
    pointers::MODELS,
    cursors::MODELS,
    adapters::MODELS,
    folds::MODELS,
    consumers::MODELS,
    iter::folds::MODELS,
    gathering::MODELS,
    removal::MODELS,
    indexed::MODELS,
    heaps::MODELS,
    bounds::MODELS,
    formulas::MODELS,
    basic::conditions::MODELS,
    crates::bit_sets::MODELS,
    crates::bytes::MODELS,
    crates::hash_tables::MODELS,
    crates::raw_entries::MODELS,
    crates::indexmap::MODELS,
    crates::slab::MODELS,
    crates::tracing::MODELS,
    system::counted::MODELS,
    system::io::MODELS,
    system::lengths::MODELS,
    system::provided::MODELS,
    system::raw::MODELS,
    system::text::MODELS,
    system::bits::MODELS,
    system::views::MODELS,
];

static INDEX: LazyLock<FxHashMap<(On, &str), Vec<Run>>> = LazyLock::new(|| {
    let mut index: FxHashMap<(On, &str), Vec<Run>> = FxHashMap::default();
    for model in TABLES.iter().copied().flatten() {
        for (on, name) in model
            .on
            .iter()
            .flat_map(|on| model.names.split(' ').map(move |name| (*on, name)))
        {
            index.entry((on, name)).or_default().push(model.run);
        }
    }
    index
});

/// All the models.
pub struct Models;

impl Library for Models {
    fn call(&self, x: &mut ModelCx, call: &Call) -> Outcome {
        let index: &FxHashMap<(On, &str), Vec<Run>> = &INDEX;
        let typed: Option<Call> = call.implied_result().map(|result| Call {
            result,
            ..call.clone()
        });
        let call: &Call = typed.as_ref().unwrap_or(call);
        let owners = owners(&call.callee.owner).into_iter().flatten();
        owners
            .filter_map(|on| index.get(&(on, &*call.callee.name)))
            .flatten()
            .find_map(|run| x.attempt(|x| run.on(x, call)))
    }

    fn drop(&self, x: &mut ModelCx, model: Modelled, record: &Record) {
        match model {
            Modelled::Cursor(yields) => cursors::drop_rest(x, yields, record),
            _ => record
                .fields()
                .iter()
                .for_each(|field| x.drop_value(field.clone())),
        }
    }
}

/// Under which keys the models of a function are listed, the more specific first.
fn owners(owner: &Owner) -> [Option<On<'_>>; 2] {
    fn of_crate(path: &str) -> On<'_> {
        On::Crate(crate_name(path), last_segment(path))
    }
    match owner {
        Owner::Type(ty) => match (Family::of(ty), family::path_of(ty)) {
            (Family::Other, Some(path)) if crate_name(path) == "std" => {
                [Some(On::Named(last_segment(path))), None]
            }
            (Family::Other, Some(path)) if crate_name(path) == "typestate" => {
                [Some(On::Module("typestate")), None]
            }
            _ if matches!(**ty, TyKind::RawPtr(..)) => [Some(On::Named("pointer")), None],
            (family, path) => [path.map(of_crate), Some(On::Type(family))],
        },
        Owner::Trait(ty, bound) => match (crate_name(&bound.path), last_segment(&bound.path)) {
            ("std" | "typestate", name) => [Some(On::Trait(name)), None],
            // These give the aliases of `ahash` their constructors.
            ("ahash", "HashSetExt" | "HashMapExt") => [Some(On::Type(Family::of(ty))), None],
            _ => [Some(of_crate(&bound.path)), None],
        },
        Owner::Module(path) => [Some(On::Module(path)), None],
    }
}

/// What a model that all collections share names, and no type of a row has.
const LACKING: [(&str, &[&str]); 3] = [
    (
        "Sets",
        &[
            "iter_mut",
            "new_const",
            "range_mut",
            "retain_mut",
            "sort_keys",
            "sort_unstable_keys",
        ],
    ),
    (
        "Maps",
        &["new_const", "retain_mut", "sort", "sort_unstable"],
    ),
    ("Sequences", &["with_capacity_and_hasher", "with_hasher"]),
];

/// The modelled functions, in the rows of the manual.
pub fn list() -> Vec<(&'static str, Vec<&'static str>)> {
    let mut rows: BTreeMap<&str, BTreeSet<&str>> = BTreeMap::new();
    for model in TABLES.iter().copied().flatten() {
        for title in model.on.iter().filter_map(On::title) {
            let lacks = |name: &&str| {
                LACKING
                    .iter()
                    .any(|(row, names)| *row == title && names.contains(name))
            };
            rows.entry(title)
                .or_default()
                .extend(model.names.split(' ').filter(|name| !lacks(name)));
        }
    }
    rows.into_iter()
        .map(|(title, names)| (title, names.into_iter().collect()))
        .collect()
}

impl On<'static> {
    /// Its row in the manual, unless it only serves formulas and macros.
    fn title(&self) -> Option<&'static str> {
        Some(match self {
            On::Type(Family::Formula)
            | On::Trait("OwnFunction" | "Collection" | "Map" | "Interval")
            | On::Named("Argument")
            | On::Module("typestate" | "std::vec") => return None,
            On::Crate(name, _) => name,
            On::Named("Cursor") | On::Trait("Read" | "Write" | "Seek" | "BufRead" | "Hasher") => {
                "Input and output"
            }
            On::Named("pointer" | "NonNull") | On::Module("std::ptr") => "Raw pointers",
            On::Type(Family::Set) => "Sets",
            On::Type(Family::Map) => "Maps",
            On::Type(Family::Entry | Family::OccupiedEntry | Family::VacantEntry) => "Map entries",
            On::Type(Family::Sequence) => "Sequences",
            On::Type(Family::Integer) | On::Named("NonZero") | On::Module("std::char") => {
                "Integers"
            }
            On::Type(Family::Text | Family::Path) => "Strings and paths",
            On::Type(Family::Range | Family::RangeInclusive) => "Ranges",
            On::Type(Family::Cell) | On::Named("Duration") => "Cells, atomics and `Duration`",
            On::Type(
                Family::Option | Family::Result | Family::Bool | Family::Poll | Family::ControlFlow,
            )
            | On::Module("std::option::Option" | "std::result::Result" | "std::prelude::v1") => {
                "Options, results and `bool`"
            }
            On::Type(Family::Ordering)
            | On::Trait("PartialEq" | "PartialOrd" | "Ord")
            | On::Module("std::cmp") => "Comparisons",
            On::Named("Peekable") | On::Module("std::iter") | On::Trait("Extend") => "Iterators",
            On::Trait(name) if name.ends_with("Iterator") => "Iterators",
            On::Trait(_) => "Traits: operators, copies and conversions",
            On::Type(_) | On::Named(_) => {
                "Pointers (`Box`, `Rc`, `Arc`, `Pin`), guards and `Condvar`"
            }
            On::Module(_) => "Functions of `mem`, `convert` and `hint`",
        })
    }
}

const fn any(
    on: &'static [On],
    names: &'static str,
    run: fn(&mut ModelCx, &Call) -> Outcome,
) -> Model {
    Model {
        on,
        names,
        run: Run::Any(run),
    }
}

const fn one(
    on: &'static [On],
    names: &'static str,
    run: fn(&mut ModelCx, &Call, &Value) -> Outcome,
) -> Model {
    Model {
        on,
        names,
        run: Run::One(run),
    }
}

const fn two(
    on: &'static [On],
    names: &'static str,
    run: fn(&mut ModelCx, &Call, &Value, &Value) -> Outcome,
) -> Model {
    Model {
        on,
        names,
        run: Run::Two(run),
    }
}

const fn three(
    on: &'static [On],
    names: &'static str,
    run: fn(&mut ModelCx, &Call, &Value, &Value, &Value) -> Outcome,
) -> Model {
    Model {
        on,
        names,
        run: Run::Three(run),
    }
}

impl Call {
    fn name(&self) -> &str {
        &self.callee.name
    }

    fn is_method(&self) -> bool {
        !matches!(self.callee.owner, Owner::Module(_))
    }

    /// The type whose method this is.
    fn owner(&self) -> Ty {
        match &self.callee.owner {
            Owner::Type(ty) | Owner::Trait(ty, _) => ty.clone(),
            Owner::Module(_) => family::unknown(),
        }
    }

    /// The result type of a function that was passed by name, as in `map(String::from)`, which MIR does not give.
    fn implied_result(&self) -> Option<Ty> {
        (self.result == family::unknown()).then_some(())?;
        let (owner, text): (Ty, Ty) = (
            self.owner(),
            family::named("std::string::String", Vec::new()),
        );
        match self.name() {
            "new" | "with_capacity" | "default" | "from" | "from_iter" | "clone" => Some(owner),
            "into" => self.trait_argument().cloned(),
            "to_string" => Some(text),
            "to_owned" if Family::of(&owner) == Family::Text => Some(text),
            "to_owned" | "to_vec" if matches!(*owner, TyKind::Slice(_)) => Some(family::named(
                "std::vec::Vec",
                vec![family::element(&owner)],
            )),
            "to_owned" => Some(owner),
            "as_str" => Some(TyKind::Ref(Mutability::Shared, TyKind::Str.into()).into()),
            _ => None,
        }
    }

    /// The first argument of the method's trait.
    fn trait_argument(&self) -> Option<&Ty> {
        match &self.callee.owner {
            Owner::Trait(_, bound) => bound.args.first(),
            _ => None,
        }
    }

    /// A call of `<ty as path<arguments>>::name`.
    fn of_trait(
        ty: &Ty,
        (path, arguments): (&str, Vec<Ty>),
        name: &str,
        args: Vec<Value>,
        result: &Ty,
    ) -> Call {
        let owner: Owner = Owner::Trait(
            ty.clone(),
            TraitRef {
                path: path.into(),
                args: arguments,
            },
        );
        Call {
            callee: Rc::new(Callee {
                owner,
                name: name.into(),
                args: Vec::new(),
            }),
            args,
            result: result.clone(),
        }
    }
}

/// Calls a method of a library type, so that one model can be written in terms of another.
fn call_method(x: &mut ModelCx, ty: &Ty, name: &str, args: Vec<Value>, result: &Ty) -> Value {
    let callee = Callee {
        owner: Owner::Type(ty.clone()),
        name: name.into(),
        args: Vec::new(),
    };
    x.call(&Call {
        callee: Rc::new(callee),
        args,
        result: result.clone(),
    })
}

fn unit() -> Outcome {
    Some(Value::unit())
}

/// Calls a closure whose result type is only known from its body.
fn apply(x: &mut ModelCx, function: &Value, args: Vec<Value>) -> Value {
    x.call_value(function, args, &family::unknown())
}
