//! What the user can ask for.

mod check;
mod diagram;
mod solve;
mod trusted;
mod verdict;

use std::io::{self, Write};

use anyhow::Result;

use crate::arguments::{Arguments, Command};
use crate::{Status, codes};

pub fn run(arguments: &Arguments) -> Result<Status> {
    match &arguments.command {
        Some(Command::Solve(arguments)) => solve::run(arguments),
        Some(Command::Diagram(arguments)) => diagram::run(arguments),
        None => {
            if let Some(explanation) = arguments.check.explain.and_then(codes::explanation) {
                write!(io::stdout(), "{explanation}")?;
                Ok(Status::Success)
            } else if arguments.check.list_trusted {
                trusted::run(&arguments.check.cargo)
            } else {
                check::run(&arguments.check)
            }
        }
    }
}
