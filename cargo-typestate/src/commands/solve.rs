//! `cargo typestate solve`

use std::fs::{self, File};
use std::io::{self, BufReader, StdoutLock, Write};

use anyhow::{Context, Result, anyhow};
use typestate_engine::smtlib;

use crate::Status;
use crate::arguments::SolveArguments;

pub fn run(arguments: &SolveArguments) -> Result<Status> {
    let options = arguments.engine.for_question();
    let mut output = Responses {
        stdout: io::stdout().lock(),
        failure: None,
    };
    let mut name = arguments.file.display().to_string();
    let unreadable = || format!("cannot read `{}`", arguments.file.display());
    let ending = if name == "-" {
        name = "<stdin>".to_owned();
        smtlib::interact(&mut io::stdin().lock(), &options, &mut output)
    } else if arguments.file.is_file() || arguments.file.is_dir() {
        let script = fs::read(&arguments.file).with_context(unreadable)?;
        smtlib::run(&script, &options, &mut output)
    } else {
        let pipe = File::open(&arguments.file).with_context(unreadable)?;
        smtlib::interact(&mut BufReader::new(pipe), &options, &mut output)
    };
    if output.failure == Some(io::ErrorKind::BrokenPipe) {
        return Err(io::Error::from(io::ErrorKind::BrokenPipe).into());
    }
    ending.map_err(|error| anyhow!("{name}:{error}"))?;
    Ok(Status::Success)
}

/// Standard output, which remembers why it failed: a reader that has gone is no fault of the script.
struct Responses {
    stdout: StdoutLock<'static>,
    failure: Option<io::ErrorKind>,
}

impl Write for Responses {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.stdout.write(bytes);
        written.inspect_err(|error| self.failure = Some(error.kind()))
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.stdout.flush();
        flushed.inspect_err(|error| self.failure = Some(error.kind()))
    }
}
