//! `cargo typestate solve`

use std::fs;
use std::io::{self, Read};

use anyhow::{Context, Result, anyhow};
use typestate_engine::smtlib;

use crate::Status;
use crate::arguments::SolveArguments;

pub fn run(arguments: &SolveArguments) -> Result<Status> {
    let (name, source): (String, io::Result<Vec<u8>>) = if arguments.file.as_os_str() == "-" {
        let mut source: Vec<u8> = Vec::new();
        (
            "<stdin>".to_owned(),
            io::stdin().read_to_end(&mut source).map(|_| source),
        )
    } else {
        (
            arguments.file.display().to_string(),
            fs::read(&arguments.file),
        )
    };
    let source: Vec<u8> = source.with_context(|| format!("cannot read `{name}`"))?;
    smtlib::run(
        &source,
        &arguments.engine.options(None),
        &mut io::stdout().lock(),
    )
    .map_err(|error| anyhow!("{name}:{error}"))?;
    Ok(Status::Success)
}
