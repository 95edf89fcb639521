//! The `cargo typestate` command.
//!
//! The program has two roles. Started by the user, it runs `cargo check` ([`project`]), checks the
//! selected crates ([`commands`]) and prints what it found ([`report`]). Started by that cargo, it
//! stands in for rustc ([`wrapper`]) and records what the first role reads ([`record`]).

#![forbid(unsafe_code)]

mod arguments;
mod codes;
mod commands;
mod compiler;
mod diagram;
mod files;
mod gate;
mod levels;
mod origin;
mod project;
mod record;
mod report;
mod spelling;
mod suggest;
mod wrapper;

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;
use std::{env, io, thread};

use anyhow::{Result, anyhow};

use crate::arguments::Arguments;

/// Reading and checking a program make many small allocations, on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The stack of every thread that reads or checks a program.
const STACK_SIZE: usize = 256 << 20;

/// How a run ends. The numbers are the exit statuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    Findings = 1,
    CouldNotRun = 2,
}

fn main() -> ExitCode {
    let words: Vec<OsString> = env::args_os().skip(1).collect();
    let result: Result<u8> = if wrapper::is_requested(&words) {
        on_large_stack(move || wrapper::run(words))
    } else {
        run_command(Arguments::from_words(words)).map(|status| status as u8)
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        if !is_closed_pipe(&error) {
            report::print_error(&format!("{error:#}"));
        }
        Status::CouldNotRun as u8
    }))
}

fn run_command(arguments: Arguments) -> Result<Status> {
    arguments.color().write_global();
    let status: Status = on_large_stack(move || commands::run(&arguments))?;
    io::stdout().flush()?;
    Ok(status)
}

fn on_large_stack<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let thread = thread::Builder::new().stack_size(STACK_SIZE).spawn(work)?;
    thread
        .join()
        .map_err(|_| anyhow!("the check stopped on a fault of cargo-typestate itself"))?
}

/// Whether the reader of our output has gone, as `head` does.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error
        .downcast_ref::<io::Error>()
        .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
