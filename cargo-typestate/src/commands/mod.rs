//! What the user can ask for.

mod check;
mod diagram;
mod solve;
mod suggest;
mod trusted;
mod verdict;

use std::io::{self, Write};

use anyhow::Result;

use crate::Status;
use crate::arguments::{Arguments, Command};

pub fn run(arguments: &Arguments) -> Result<Status> {
    match &arguments.command {
        Some(Command::Solve(arguments)) => solve::run(arguments),
        Some(Command::Diagram(arguments)) => diagram::run(arguments),
        Some(Command::Suggest(arguments)) => suggest::run(arguments),
        None => {
            if let Some(code) = arguments.check.explain {
                write!(io::stdout(), "{}", code.explanation)?;
                Ok(Status::Success)
            } else if arguments.check.list_trusted {
                trusted::run(&arguments.check.cargo)
            } else {
                check::run(&arguments.check)
            }
        }
    }
}
