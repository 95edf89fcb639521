//! `cargo typestate --list-trusted`

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use typestate_index::{AssertionKind, Function, Program};

use crate::Status;
use crate::arguments::CargoArguments;
use crate::project::{Build, Project};
use crate::report::{self, Location, Sources};

/// Lists what the proofs of the selected packages take on trust, in their dependencies too.
pub fn run(arguments: &CargoArguments) -> Result<Status> {
    let project: Project = Project::open(arguments)?;
    let build: Build = project.build_plainly()?;
    ensure!(
        build.succeeded,
        "nothing was listed, because the build failed"
    );

    let mut entries: BTreeSet<(Location, String)> = BTreeSet::new();
    let mut listed: BTreeSet<PathBuf> = BTreeSet::new();
    for unit in &build.units {
        for krate in unit.krate.with_dependencies()? {
            if !listed.insert(krate.printed.output.0.clone()) {
                continue;
            }
            let (program, directory): (Program, &Path) = (krate.load()?, krate.directory());
            for id in program.functions() {
                let function: &Function = program.function(id);
                if let Some(span) = function
                    .contract
                    .trusted
                    .as_ref()
                    .filter(|_| function.is_local)
                {
                    let location: Location = Location::from_span(span, directory);
                    entries.insert((location, format!("#[trusted] {}", function.path)));
                }
            }
            for assertion in program.assertions() {
                if assertion.kind == AssertionKind::Assume {
                    let location: Location = Location::from_span(&assertion.span, directory);
                    entries.insert((location, format!("assume!({})", assertion.text)));
                }
            }
        }
    }

    let sources: Sources = Sources::new(project.root());
    for (location, text) in &entries {
        let line: String = format!("{}: {text}", sources.position(location));
        writeln!(io::stdout(), "{}", report::one_line(&line))?;
    }
    if entries.is_empty() && !arguments.quiet {
        report::print_note("there is no `#[trusted]` and no `assume!`");
    }
    Ok(Status::Success)
}
