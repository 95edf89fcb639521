//! `cargo typestate suggest`

use std::collections::BTreeSet;

use anyhow::{Result, bail, ensure};
use cargo_metadata::Artifact;
use typestate_check::Settings;
use typestate_index::Adt;

use super::check::start_threads;
use super::diagram::is_named;
use crate::arguments::SuggestArguments;
use crate::gate::Tally;
use crate::project::{Loaded, Messages, Project};
use crate::report::{self, Origin, Progress, Report, counted};
use crate::suggest::{self, Found, Insertion, Structs, Suggested, Target};
use crate::{Status, spelling};

pub fn run(arguments: &SuggestArguments) -> Result<Status> {
    Report::around(&arguments.output, |report| {
        let project = Project::open(&arguments.cargo)?;
        project.validate_configuration()?;
        report.enter(project.root());
        if arguments.apply {
            suggest::ensure_undoable(project.root(), arguments)?;
        }
        let build = project.build_despite_lints(Messages {
            format: report.cargo_format(),
            on_line: &mut |line| report.cargo_line(line, project.root()),
        })?;
        ensure!(
            build.succeeded,
            "nothing was suggested, because the build failed"
        );
        start_threads(arguments.cargo.jobs)?;

        let mut search = Search {
            project: &project,
            arguments,
            found: Found::default(),
            paths: BTreeSet::new(),
        };
        for unit in &build.units {
            search.add(&unit.artifact, unit.krate.loaded()?)?;
        }
        for (artifact, metadata) in &build.unannotated {
            search.add(artifact, Loaded::by_printing(metadata)?)?;
        }
        search.ensure_type_exists()?;
        search.print(report)?;
        if arguments.apply {
            search.apply()?;
        }
        Ok(Status::Success)
    })
}

struct Search<'a> {
    project: &'a Project<'a>,
    arguments: &'a SuggestArguments,
    found: Found,
    /// Those of all the structs that have been seen.
    paths: BTreeSet<String>,
}

impl Search<'_> {
    fn add(&mut self, artifact: &Artifact, mut loaded: Loaded) -> Result<()> {
        let budget = self.project.configuration(&artifact.package_id)?.budget;
        let settings = Settings {
            engine: self.arguments.engine.for_function(budget),
            emit_smt: false,
            pointer_bits: loaded.pointer_bits,
            only: None,
        };
        // What a build script has written is not the user's to change.
        let is_own = |file: &std::path::PathBuf| !file.starts_with(self.project.target_directory());
        let structs = Structs::in_files(
            loaded
                .sources
                .iter()
                .map(|file| report::resolve(&loaded.directory, &file.to_string_lossy()))
                .filter(is_own),
            &artifact.features,
        );
        self.paths.extend(
            loaded
                .program
                .adts()
                .filter(|adt| adt.is_local)
                .map(|adt| adt.path.to_string()),
        );
        let wanted = self.arguments.type_name.as_deref();
        let is_wanted = |adt: &Adt| {
            structs.find(adt).is_some() && wanted.is_none_or(|name| is_named(&adt.path, name))
        };

        let progress = Progress::start(&artifact.target.name, self.arguments.cargo.quiet);
        let suggestions = typestate_check::suggest(
            &mut loaded.program,
            &settings,
            &is_wanted,
            &|done, total| progress.update(done, total),
        );
        let target = Target {
            program: &loaded.program,
            structs: &structs,
            directory: &loaded.directory,
            origin: Origin::from(artifact),
        };
        self.found.add(suggestions, &target);
        Ok(())
    }

    fn ensure_type_exists(&self) -> Result<()> {
        match &self.arguments.type_name {
            Some(name) if !self.paths.iter().any(|path| is_named(path, name)) => {
                let names: BTreeSet<&str> = self
                    .paths
                    .iter()
                    .filter_map(|path| path.rsplit("::").next())
                    .collect();
                bail!(spelling::unknown("type", name, &Vec::from_iter(names)))
            }
            _ => Ok(()),
        }
    }

    fn print(&self, report: &mut Report) -> Result<()> {
        let notes = self
            .found
            .suggested()
            .map(|it| (it.note(), it.origin.clone()));
        let mut tally = Tally::default();
        for (diagnostic, origin) in notes.chain(self.found.suspects.iter().cloned()) {
            let mut levels = self.project.configuration(&origin.package)?.levels;
            levels.extend(&self.arguments.levels.0);
            tally.add_remark(diagnostic, &origin, &levels);
        }
        tally.print(report)?;
        if !self.arguments.cargo.quiet {
            let can_apply = !self.arguments.apply && self.found.suggested().next().is_some();
            let hint = if can_apply {
                "; `--apply` adds the attributes"
            } else {
                ""
            };
            report::print_line(&(self.found.summary() + hint));
        }
        Ok(())
    }

    fn apply(&self) -> Result<()> {
        let insertions: Vec<Insertion> = self.found.suggested().map(Suggested::insertion).collect();
        let changed = suggest::apply(&insertions)?;
        if !self.arguments.cargo.quiet {
            report::print_status(
                "Annotated",
                &format!(
                    "{} in {}",
                    counted(insertions.len(), "type"),
                    counted(changed, "file")
                ),
            );
        }
        for package in self.project.members() {
            let is_changed = self
                .found
                .suggested()
                .any(|it| it.origin.package == package.id);
            if is_changed
                && package
                    .dependencies
                    .iter()
                    .all(|it| it.name != "typestate-macros")
            {
                report::print_note(&format!(
                    "`{0}` now needs the macros, from where you got this command: `cargo add -p {0} typestate-macros --git URL`, or `--path CHECKOUT/macros`",
                    package.name
                ));
            }
        }
        Ok(())
    }
}
