//! Builds the tables: declares every item, resolves names and types, then attaches the bodies and
//! the annotations.

mod adts;
mod annotate;
mod attach;
mod crates;
mod declare;
mod exposure;
mod functions;
mod lifetimes;
mod outline;
mod specs;
mod types;

use std::thread;

use typestate_mir::Dump;

use crate::namer::PathCache;
use crate::names::CrateNames;
use crate::source::{self, Source};
use crate::tables::{CrateBodies, Tables};
use crate::{CrateFiles, ExternalCrate, NameClaim};
use declare::Declarations;
pub use functions::plain_entry;
use types::Types;

pub use outline::Outline;

/// Parsing recurses as deeply as the source nests, which rustc has survived on a smaller stack.
const STACK_SIZE: usize = 256 << 20;

/// The local crate is the first of `crates`.
pub fn load(
    crates: &[CrateFiles],
    externals: Vec<ExternalCrate>,
    may_claim: NameClaim,
) -> Result<(Tables, PathCache), String> {
    let names = crates::link(crates, externals, may_claim)?;
    thread::scope(|scope| {
        let dumps = scope.spawn(|| crates.iter().map(open_dump).collect());
        on_large_stack(|| build(crates, names, || join(dumps)?))?
    })
}

fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> Result<T, String> {
    thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn_scoped(scope, work);
        join(worker.map_err(|error| format!("cannot start a thread: {error}"))?)
    })
}

fn build(
    crates: &[CrateFiles],
    names: Vec<CrateNames>,
    dumps: impl FnOnce() -> Result<Vec<Dump>, String>,
) -> Result<(Tables, PathCache), String> {
    let sources: Vec<Source> = crates.iter().map(read_source).collect::<Result<_, _>>()?;
    let mut tables: Tables = Tables::default();
    let mut declarations: Declarations = Declarations::default();
    for (names, source) in names.into_iter().zip(&sources) {
        let root = tables.names.add_crate(names);
        declarations.add(&mut tables.names, root, &source.items);
    }
    tables.names.resolve_imports();

    let types: Types = Types::new(&declarations);
    adts::add(&mut tables, &types, &declarations);
    let members: Vec<functions::Member> = functions::add(&mut tables, &types, &declarations);

    let bodies = |dump: Dump| CrateBodies {
        dump,
        functions: Vec::new(),
    };
    tables.crates = dumps()?.into_iter().map(bodies).collect();
    let cache: PathCache = PathCache::new(crates.len());
    attach::bodies(&mut tables, &cache, &types, &members);
    tables.mentioned = exposure::mentioned(&tables, &cache, &types, &declarations);
    let specified = annotate::all(&mut tables, &declarations, &members, &sources)?;
    specs::link(&mut tables, &cache, &members, specified);
    Ok((tables, cache))
}

fn read_source(files: &CrateFiles) -> Result<Source, String> {
    let text: String = std::fs::read_to_string(&files.expanded)
        .map_err(|error| in_crate(files, format!("{}: {error}", files.expanded.display())))?;
    source::read(&text).map_err(|error| in_crate(files, error))
}

fn open_dump(files: &CrateFiles) -> Result<Dump, String> {
    Dump::open(
        &files.mir,
        &files.coroutines,
        &files.working_directory,
        &files.sources,
    )
    .map_err(|error| in_crate(files, error.to_string()))
}

fn in_crate(files: &CrateFiles, error: String) -> String {
    format!("cannot index the crate `{}`: {error}", files.name)
}

fn join<T>(thread: thread::ScopedJoinHandle<T>) -> Result<T, String> {
    thread
        .join()
        .map_err(|_| "internal error while indexing".to_owned())
}
