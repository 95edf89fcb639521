//! Parses every body of a dump, and counts what could not be read.
//!
//! `count --flags DIRECTORY` prints rustc's arguments, one a line.
//! `count MIR DIRECTORY` reads the result, from where rustc ran.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use typestate_mir::{
    Body, Dump, PrintedNames, ReadError, Rvalue, StatementKind, TerminatorKind, flags,
};

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [first, directory] = &arguments[..] else {
        eprintln!("usage: count --flags DIRECTORY | count MIR DIRECTORY");
        return ExitCode::FAILURE;
    };
    if first == "--flags" {
        for flag in flags(Some(Path::new(directory))) {
            println!("{}", flag.display());
        }
    } else if let Err(error) = count(Path::new(first), Path::new(directory)) {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn count(mir: &Path, coroutines: &Path) -> Result<(), ReadError> {
    let start: Instant = Instant::now();
    let dump: Dump = Dump::open(mir, coroutines, Path::new("."), &[])?;
    let indexed: Duration = start.elapsed();
    let mut problems: BTreeMap<String, usize> = BTreeMap::new();
    let mut failures: usize = 0;
    for id in 0..dump.headers().len() {
        let found: Vec<String> = match dump.body(id, &PrintedNames) {
            Ok(body) => unsupported(&body),
            Err(error) => {
                failures += 1;
                vec![format!("failure: {error}")]
            }
        };
        for problem in found {
            *problems.entry(problem).or_default() += 1;
        }
    }
    let parsed: Duration = start.elapsed() - indexed;
    let megabytes: f64 = mir.metadata().map_or(0, |file| file.len()) as f64 / 1e6;
    println!(
        "{} bodies, {failures} failures, {} unsupported; {megabytes:.1} MB indexed in {indexed:.0?}, parsed in {parsed:.0?}",
        dump.headers().len(),
        problems.values().sum::<usize>() - failures,
    );
    for (problem, count) in problems {
        println!("{count:6} {problem}");
    }
    Ok(())
}

fn unsupported(body: &Body) -> Vec<String> {
    let mut found: Vec<String> = Vec::new();
    for block in &body.blocks {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Unsupported(text) => found.push(format!("statement: {text}")),
                StatementKind::Assign(_, Rvalue::Unsupported(text)) => {
                    found.push(format!("rvalue: {text}"));
                }
                StatementKind::Assign(_, Rvalue::UnreadClosure) => {
                    found.push("rvalue: a closure".to_owned());
                }
                _ => {}
            }
        }
        if let TerminatorKind::Unsupported(text) = &block.terminator.kind {
            found.push(format!("terminator: {text}"));
        }
    }
    found
}
