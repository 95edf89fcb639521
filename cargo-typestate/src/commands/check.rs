//! `cargo typestate`

use std::collections::HashSet;
use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::thread;

use anyhow::{Result, anyhow, bail};
use cargo_metadata::PackageId;
use rayon::ThreadPoolBuilder;

use super::verdict::{Request, Scripts, Verdict};
use crate::arguments::{CheckArguments, Jobs};
use crate::compiler::Compiler;
use crate::gate::{Baseline, Coverage, Only, Tally};
use crate::project::{Build, Configuration, Messages, Project, Unit};
use crate::report::{self, Location, Origin, Report, Statistics};
use crate::{STACK_SIZE, Status};

pub fn run(arguments: &CheckArguments) -> Result<Status> {
    Report::around(&arguments.output, |report| {
        let baseline = arguments
            .baseline
            .as_deref()
            .map(Baseline::read)
            .transpose()?;
        if let Some(path) = &arguments.write_baseline {
            Baseline::ensure_replaceable(path)?;
        }
        let project = Project::open(&arguments.cargo)?;
        project.validate_configuration()?;
        report.enter(project.root());
        let mut check = Check {
            project: &project,
            arguments,
            tally: Tally::default(),
            statistics: Statistics::default(),
            compiled: Vec::new(),
            only: Only::default(),
            has_annotations: false,
        };
        let (build, lints) = check.build(report)?;
        check.prove(&build.units)?;
        if !build.succeeded {
            check.tally.gap = Some("the build failed");
        }
        if check.tally.gap.is_none() {
            if let Some(mistake) = check.only.mistake(&arguments.only) {
                bail!(mistake);
            }
            check.add_remarks()?;
        }
        check.settle(baseline)?;
        let status = check.tally.print(report)?;
        check.print_ending(&build);
        match check.tally.gap {
            Some(gap) => bail!("the check is incomplete, because {gap}"),
            None => Ok(status.max(lints)),
        }
    })
}

/// Sets up the threads on which functions are checked.
pub fn start_threads(jobs: Option<Jobs>) -> Result<()> {
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    let count = match jobs {
        Some(Jobs::Number(jobs @ 1..)) => jobs.unsigned_abs().min(cores),
        Some(Jobs::Number(fewer)) => cores.saturating_add_signed(fewer).max(1),
        Some(Jobs::Default) | None => cores,
    };
    let threads = ThreadPoolBuilder::new().num_threads(count);
    Ok(threads.stack_size(STACK_SIZE).build_global()?)
}

struct Check<'a> {
    project: &'a Project<'a>,
    arguments: &'a CheckArguments,
    tally: Tally,
    statistics: Statistics,
    /// The annotations of the selected crates themselves.
    compiled: Vec<Location>,
    /// Whether there are any, in those crates or below them.
    has_annotations: bool,
    only: Only,
}

impl Check<'_> {
    /// Builds, and then runs `--lints`, whose status it returns too.
    fn build(&self, report: &mut Report) -> Result<(Build, Status)> {
        let format = report.cargo_format();
        let mut seen: HashSet<String> = HashSet::new();
        let build = self.project.build(Messages {
            format,
            on_line: &mut |line| {
                seen.extend(self.arguments.lints.as_ref().map(|_| line.to_owned()));
                report.cargo_line(line, self.project.root())
            },
        })?;
        let Some(command) = self.arguments.lints.as_ref().filter(|_| build.succeeded) else {
            return Ok((build, Status::Success));
        };
        let on_line = &mut |line: &str| match seen.contains(line) {
            true => Ok(()),
            false => report.cargo_line(line, self.project.root()),
        };
        match self.project.lint(command, Messages { format, on_line })? {
            true => Ok((build, Status::Success)),
            false => Ok((build, Status::Findings)),
        }
    }

    fn prove(&mut self, units: &[Unit]) -> Result<()> {
        let arguments = self.arguments;
        start_threads(arguments.cargo.jobs)?;
        let mut scripts = arguments
            .emit_smt
            .as_deref()
            .map(Scripts::create)
            .transpose()?;
        for unit in units {
            let configuration = self.configuration(&unit.artifact.package_id)?;
            let request = Request {
                options: arguments.engine.for_function(configuration.budget),
                only: &arguments.only,
                may_reuse: !arguments.stats && scripts.is_none(),
                scripts: scripts.as_mut(),
                is_quiet: arguments.cargo.quiet,
            };
            let verdict =
                panic::catch_unwind(AssertUnwindSafe(|| Verdict::of(&unit.krate, request)))
                    .unwrap_or_else(|_| Err(anyhow!("cargo-typestate has a fault")));
            match verdict {
                Ok(verdict) => self.add(verdict, unit, &configuration),
                Err(error) => {
                    let name = &unit.artifact.target.name;
                    report::print_error(&format!("cannot check `{name}`: {error:#}"));
                    self.tally.gap = Some("a crate could not be checked");
                }
            }
        }
        Ok(())
    }

    fn add(&mut self, verdict: Verdict, unit: &Unit, configuration: &Configuration) {
        self.has_annotations |= verdict.has_annotations;
        self.compiled.extend(verdict.annotations);
        self.statistics.add(verdict.functions);
        let origin = Origin::from(&unit.artifact);
        for finding in verdict.findings {
            self.tally
                .add_finding(finding, &origin, &configuration.levels);
        }
        for excuse in verdict.excuses {
            self.tally.add_excuse(excuse, &origin);
        }
        self.only.extend(verdict.only);
    }

    /// Says what was left out, and what is no longer needed.
    fn add_remarks(&mut self) -> Result<()> {
        let coverage = Coverage::new(self.project)?;
        let (cargo, only) = (&self.arguments.cargo, &self.arguments.only);
        let mut remarks = Vec::new();
        if only.is_empty() {
            remarks.extend(coverage.uncompiled(&self.compiled));
            remarks.extend(self.tally.stale_excuses());
        }
        if self.statistics.is_empty() && !only.is_empty() {
            remarks.extend(coverage.unchecked(&format!("`{}`", only.join("` or `"))));
        } else if self.statistics.is_empty() && self.compiled.is_empty() {
            remarks.extend(coverage.unchecked("the selected packages"));
        } else if !cargo.workspace && cargo.package.is_empty() && !cargo.quiet {
            coverage
                .left_out_members()
                .inspect(|note| report::print_note(note));
        }
        for (remark, origin) in remarks {
            let levels = self.configuration(&origin.package)?.levels;
            self.tally.add_remark(remark, &origin, &levels);
        }
        Ok(())
    }

    /// Applies the baseline that was given, or writes one if the run is complete.
    fn settle(&mut self, mut baseline: Option<Baseline>) -> Result<()> {
        let is_whole = self.tally.gap.is_none() && self.arguments.only.is_empty();
        if let Some(path) = self.arguments.write_baseline.as_ref().filter(|_| is_whole) {
            baseline.insert(self.tally.baseline()).write(path)?;
        }
        let outdated = baseline.map_or(0, |baseline| self.tally.apply(&baseline));
        if outdated > 0 && is_whole && !self.arguments.cargo.quiet {
            report::print_note(&format!(
                "the baseline has {} that this run did not need in full; `--write-baseline` renews it",
                report::counted(outdated, "line")
            ));
        }
        Ok(())
    }

    fn configuration(&self, package: &PackageId) -> Result<Configuration> {
        let mut configuration = self.project.configuration(package)?;
        configuration.levels.extend(&self.arguments.levels.0);
        Ok(configuration)
    }

    fn print_ending(&self, build: &Build) {
        if self.arguments.stats && self.has_annotations {
            report::print_line(&self.statistics.table());
        }
        if self.arguments.cargo.quiet || !self.has_annotations {
            return;
        }
        let compiler = build.units.first().map(|unit| &unit.krate.printed.compiler);
        if let Some(note) = compiler.and_then(Compiler::untested_note) {
            report::print_note(&note);
        }
        report::print_line(&(self.statistics.summary() + &self.tally.unshown()));
    }
}
