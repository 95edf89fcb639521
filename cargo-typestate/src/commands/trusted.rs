//! `cargo typestate --list-trusted`

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use typestate_index::{AssertionKind, Function, Program, Unproved};
use typestate_mir::Span;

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
            let located = |(span, text)| (Location::from_span(span, directory), text);
            entries.extend(trusted(&program).into_iter().map(located));
        }
    }

    let sources: Sources = Sources::new(project.root());
    for (location, text) in &entries {
        let line: String = format!("{}: {text}", sources.position(location));
        writeln!(io::stdout(), "{}", report::one_line(&line))?;
    }
    if entries.is_empty() && !arguments.quiet {
        report::print_note("there is no `#[trusted]`, no `#[unproved]` and no `assume!`");
    }
    Ok(Status::Success)
}

/// The line for each thing that the program's own crate takes on trust.
fn trusted(program: &Program) -> Vec<(&Span, String)> {
    let mut entries = Vec::new();
    let mut add = |span, text: String, reason: &Option<String>| {
        let reason = reason.as_ref().map(|reason| format!(": {reason}"));
        entries.push((span, text + &reason.unwrap_or_default()));
    };
    let functions = program.functions().map(|id| program.function(id));
    for Function { path, contract, .. } in functions.filter(|function| function.is_local) {
        if let Some(span) = &contract.trusted {
            add(
                span,
                format!(
                    "{} {path}",
                    if contract.is_spec {
                        "extern_spec!"
                    } else {
                        "#[trusted]"
                    }
                ),
                &contract.trusted_because,
            );
        }
        for Unproved { code, reason, span } in &contract.unproved {
            add(span, format!("#[unproved({code})] {path}"), reason);
        }
    }
    for adt in program.specified_types().iter().filter(|adt| adt.is_local) {
        if let Some(span) = &adt.span {
            add(span, format!("extern_spec! {}", adt.path), &None);
        }
    }
    for assertion in program.assertions() {
        if assertion.kind == AssertionKind::Assume {
            add(
                &assertion.span,
                format!("assume!({})", assertion.text),
                &assertion.reason,
            );
        }
    }
    entries
}
