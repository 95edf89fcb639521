//! `cargo typestate diagram`

use std::collections::BTreeSet;
use std::io::{self, Write};

use anyhow::{Result, bail, ensure};
use typestate_index::{Adt, Function, Program};
use typestate_mir::{Name, TyKind};

use crate::arguments::{DiagramArguments, DiagramFormat};
use crate::diagram::{Graph, Method, dot, mermaid};
use crate::project::{Build, Project};
use crate::{Status, spelling};

pub fn run(arguments: &DiagramArguments) -> Result<Status> {
    let project: Project = Project::open(&arguments.cargo)?;
    let build: Build = project.build_plainly()?;
    ensure!(
        build.succeeded,
        "nothing was drawn, because the build failed"
    );

    let wanted: Option<&str> = arguments.type_name.as_deref();
    let mut graph: Graph = Graph::default();
    let mut paths: BTreeSet<Name> = BTreeSet::new();
    for unit in &build.units {
        let program: Program = unit.krate.load()?;
        // A dependency's type is drawn only when it is asked for.
        let mut types: Vec<&Adt> = program
            .adts()
            .chain(program.specified_types())
            .filter(|adt| adt.is_local || wanted.is_some())
            .collect();
        types.sort_by_key(|adt| &adt.path);
        for adt in types {
            if let Some(annotations) = &adt.annotations
                && paths.insert(adt.path.clone())
                && wanted.is_none_or(|wanted| is_named(&adt.path, wanted))
            {
                graph.add_type(&adt.path, annotations, &methods(&program, adt));
            }
        }
    }
    if graph.is_empty() {
        bail!(why_empty(wanted, &paths));
    }
    let text: String = match arguments.format {
        DiagramFormat::Mermaid => mermaid::write(&graph),
        DiagramFormat::Dot => dot::write(&graph),
    };
    write!(io::stdout(), "{text}")?;
    Ok(Status::Success)
}

/// Whether `path` ends in the segments of `name`.
pub fn is_named(path: &str, name: &str) -> bool {
    let name: &str = name.strip_prefix("crate::").unwrap_or(name);
    path.strip_suffix(name)
        .is_some_and(|rest| rest.is_empty() || rest.ends_with("::"))
}

/// The transitions of a type's methods, with those that they inherit.
fn methods<'a>(program: &'a Program, adt: &Adt) -> Vec<Method<'a>> {
    let mut methods: Vec<Method> = Vec::new();
    for function in program.functions().map(|id| program.function(id)) {
        if matches!(function.self_ty.as_deref(), Some(TyKind::Adt(path, _)) if *path == adt.path) {
            let declaration: Option<&Function> =
                function.declaration.map(|id| program.function(id));
            let transitions = declaration
                .into_iter()
                .chain([function])
                .flat_map(|owner| &owner.contract.transitions);
            methods.extend(transitions.map(|transition| Method {
                name: &function.name,
                transition,
            }));
        }
    }
    methods
}

fn why_empty(wanted: Option<&str>, paths: &BTreeSet<Name>) -> String {
    match wanted {
        Some(name) if paths.iter().any(|path| is_named(path, name)) => {
            format!("`{name}` has no states, and its invariants name no set")
        }
        Some(name) if !paths.is_empty() => {
            let names: BTreeSet<&str> = paths
                .iter()
                .filter_map(|path| path.rsplit("::").next())
                .collect();
            spelling::unknown("annotated type", name, &Vec::from_iter(names))
        }
        _ => "no type of the selected packages has states, or an invariant that names a set"
            .to_owned(),
    }
}
