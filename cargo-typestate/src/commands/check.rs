//! `cargo typestate`

use std::num::NonZero;
use std::panic::{self, AssertUnwindSafe};
use std::thread;

use anyhow::{Result, anyhow};
use rayon::ThreadPoolBuilder;

use super::verdict::{Request, Scripts, Verdict};
use crate::arguments::CheckArguments;
use crate::levels::{Level, Levels};
use crate::project::{Build, Configuration, Messages, Project, Unit};
use crate::report::{self, Diagnostic, Report, Severity, Statistics};
use crate::{STACK_SIZE, Status, codes};

pub fn run(arguments: &CheckArguments) -> Result<Status> {
    let project: Project = Project::open(&arguments.cargo)?;
    project.validate_configuration()?;
    let mut report: Report = Report::new(arguments.message_format, project.root());
    let build: Build = project.build(Messages {
        format: report.cargo_format(),
        on_line: &mut |line| report.cargo_line(line, project.root()),
    })?;
    let mut tally: Tally = check_units(&project, &build.units, arguments)?;

    if !build.succeeded {
        tally.gap = Some("the build failed");
    }

    // A stable order, in which the copies of a finding that targets share are neighbours.
    tally.findings.sort_by(|left, right| left.0.cmp(&right.0));
    tally
        .findings
        .dedup_by(|later, earlier| is_same_finding(&later.0, &earlier.0));
    let has_errors: bool = tally
        .findings
        .iter()
        .any(|(finding, _)| finding.severity == Severity::Error);
    let status: Status = match (tally.gap.is_none(), has_errors) {
        (false, _) => Status::CouldNotRun,
        (true, true) => Status::Findings,
        (true, false) => Status::Success,
    };
    for (finding, unit) in tally.findings.drain(..) {
        report.finding(finding, &unit.artifact)?;
    }
    report.finish(status != Status::CouldNotRun, status == Status::Success)?;
    print_ending(&build, &tally, arguments);
    Ok(status)
}

/// The releases of rustc, as major and minor number, whose MIR the tests read.
const TESTED_COMPILERS: [&str; 2] = ["1.95", "1.97"];

/// The verdicts of a run, after levels.
#[derive(Default)]
struct Tally<'a> {
    findings: Vec<(Diagnostic, &'a Unit)>,
    statistics: Statistics,
    has_annotations: bool,
    /// Why the check is incomplete, if it is.
    gap: Option<&'static str>,
    has_allowed_findings: bool,
}

impl<'a> Tally<'a> {
    fn add(&mut self, verdict: Verdict, unit: &'a Unit, levels: &Levels) {
        self.has_annotations |= verdict.has_annotations;
        self.statistics.add(verdict.functions);
        for mut finding in verdict.findings {
            // Only a refusal has no code that a level can be set for.
            match finding
                .code
                .as_deref()
                .and_then(|name| codes::parse(name).ok())
                .map(|code| levels.of(code))
            {
                None => self.gap = Some("an annotation was refused"),
                Some(Level::Deny) => {}
                Some(Level::Warn) => finding.severity = Severity::Warning,
                Some(Level::Allow) => {
                    self.has_allowed_findings = true;
                    continue;
                }
            }
            self.findings.push((finding, unit));
        }
    }
}

fn check_units<'a>(
    project: &Project,
    units: &'a [Unit],
    arguments: &CheckArguments,
) -> Result<Tally<'a>> {
    ThreadPoolBuilder::new()
        .num_threads(thread_count(arguments.cargo.jobs))
        .stack_size(STACK_SIZE)
        .build_global()?;
    let mut scripts: Option<Scripts> = arguments
        .emit_smt
        .as_deref()
        .map(Scripts::create)
        .transpose()?;
    let mut tally: Tally = Tally::default();
    for unit in units {
        let mut configuration: Configuration = project.configuration(&unit.artifact.package_id)?;
        configuration.levels.extend(&arguments.levels.0);
        let request: Request = Request {
            options: arguments.engine.options(configuration.budget),
            may_reuse: !arguments.stats && scripts.is_none(),
            scripts: scripts.as_mut(),
            is_quiet: arguments.cargo.quiet,
        };
        let verdict: Result<Verdict> =
            panic::catch_unwind(AssertUnwindSafe(|| Verdict::of(&unit.krate, request)))
                .unwrap_or_else(|_| Err(anyhow!("cargo-typestate has a fault")));
        match verdict {
            Ok(verdict) => tally.add(verdict, unit, &configuration.levels),
            Err(error) => {
                report::print_error(&format!(
                    "cannot check `{}`: {error:#}",
                    unit.artifact.target.name
                ));
                tally.gap = Some("a crate could not be checked");
            }
        }
    }
    Ok(tally)
}

fn thread_count(jobs: Option<isize>) -> usize {
    let cores: usize = thread::available_parallelism().map_or(1, NonZero::get);
    match jobs {
        Some(jobs @ 1..) => jobs.unsigned_abs().min(cores),
        fewer => cores.saturating_add_signed(fewer.unwrap_or(0)).max(1),
    }
}

/// Whether two findings differ at most in their severity and their example.
fn is_same_finding(left: &Diagnostic, right: &Diagnostic) -> bool {
    (&left.primary, &left.code, &left.message, &left.secondary)
        == (
            &right.primary,
            &right.code,
            &right.message,
            &right.secondary,
        )
}

fn print_ending(build: &Build, tally: &Tally, arguments: &CheckArguments) {
    if arguments.stats && tally.has_annotations {
        report::print_line(&tally.statistics.table());
    }
    if !arguments.cargo.quiet && tally.has_annotations {
        let compiler = build
            .units
            .first()
            .map(|unit| unit.krate.printed.compiler.as_str());
        if let Some(note) = compiler.and_then(untested_compiler_note) {
            report::print_note(&note);
        }
        let allowed: &str = if tally.has_allowed_findings {
            "; allowed findings are not shown"
        } else {
            ""
        };
        report::print_line(&format!("{}{allowed}", tally.statistics.summary()));
    }
    if let Some(gap) = tally.gap {
        report::print_error(&format!("the check is incomplete, because {gap}"));
    } else if !tally.has_annotations {
        report::print_warning("nothing was checked: no annotation concerns the selected packages");
    }
}

fn untested_compiler_note(version: &str) -> Option<String> {
    let is_tested = |release: &&str| version.starts_with(&format!("rustc {release}."));
    (!TESTED_COMPILERS.iter().any(is_tested)).then(|| {
        format!(
            "cargo-typestate {} is not tested with {version}; \
             MIR that it cannot read is reported as `typestate::unknown`",
            env!("CARGO_PKG_VERSION")
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_untested_compiler_gets_a_note() {
        assert_eq!(
            untested_compiler_note("rustc 1.95.1 (0123abc 2026-04-14)"),
            None
        );
        assert_eq!(
            untested_compiler_note("rustc 1.97.0-nightly (0123abc 2026-05-19)"),
            None
        );
        assert!(
            untested_compiler_note("rustc 1.950.0")
                .unwrap()
                .contains("not tested with rustc 1.950.0")
        );
    }
}
