//! The SMT-LIB reader and printer.

mod errors;
mod files;
mod fuzz;
mod interaction;
mod printing;
mod verdicts;

use typestate_engine::{Options, smtlib};

const DECLARATIONS: &str = "(declare-sort E 0) (declare-const e E) (declare-const f E) \
    (declare-const p Bool) (declare-const q Bool) (declare-const x Int) (declare-const y Int) \
    (declare-const a (Set Int)) (declare-const b (Set Int)) (declare-fun s () (Set E))\n";

fn run(script: impl AsRef<[u8]>) -> Result<String, smtlib::Error> {
    let mut output = Vec::new();
    smtlib::run(script.as_ref(), &Options::default(), &mut output)?;
    Ok(String::from_utf8(output).unwrap())
}

/// The responses, joined by spaces, to commands that follow the usual declarations.
#[track_caller]
fn responses(commands: &str) -> String {
    let output = run(format!("{DECLARATIONS}{commands}")).unwrap();
    output.lines().collect::<Vec<_>>().join(" ")
}
