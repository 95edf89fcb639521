//! How fast the complete solver decides growing families, verification conditions and files.
//!
//! Run `cargo bench -p typestate-engine --bench solver`. `-- families` and `-- programs` print one
//! part each, and `-- files FILE...` prints the verdicts and seconds of one run of each script.

#[path = "../../tests/qfbapa/programs.rs"]
mod programs;
#[path = "../../tests/qfbapa/scripts.rs"]
mod scripts;

use std::error::Error;
use std::fs;

use cpu_time::ThreadTime;
use programs::{Elements, Goal, Program, Steps};
use scripts::Family;
use typestate_engine::{Answer, Engine, Limit, Options, smtlib, solve};

const RUNS: usize = 5;
const SEED: u64 = 1;
const BUDGET: u64 = 100_000_000;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    match arguments
        .split_first()
        .map(|(part, rest)| (part.as_str(), rest))
    {
        None => {
            families()?;
            programs();
        }
        Some(("families", [])) => families()?,
        Some(("programs", [])) => programs(),
        Some(("files", paths)) => files(paths)?,
        Some(_) => return Err("expected `families`, `programs` or `files FILE...`".into()),
    }
    Ok(())
}

fn families() -> Result<(), Box<dyn Error>> {
    family_table("Sets", &scripts::OF_SETS)?;
    family_table("Steps", &scripts::OF_STEPS)?;
    let status: String = fs::read_to_string("/proc/self/status").unwrap_or_default();
    if let Some(peak) = status.lines().find_map(|line| line.strip_prefix("VmHWM:")) {
        println!("Peak resident memory: {}\n", peak.trim());
    }
    Ok(())
}

fn family_table(unit: &str, families: &[Family]) -> Result<(), Box<dyn Error>> {
    println!("| {unit} | Verdict | 5 | 10 | 20 | 40 |\n|---|---|--:|--:|--:|--:|");
    for (name, script, verdict) in families {
        print!("| {name} | {verdict} |");
        for source in [5, 10, 20, 40].map(script) {
            let mut least: f64 = f64::INFINITY;
            for _ in 0..RUNS {
                let (answer, seconds): (String, f64) = run_script(source.as_bytes())?;
                assert_eq!(answer, *verdict, "{name}");
                least = least.min(seconds);
            }
            print!(" {:.2} |", least * 1e3);
        }
        println!();
    }
    println!();
    Ok(())
}

fn programs() {
    println!(
        "| Sets, steps | Goal | Proof, median | Proof, most | Counterexample, median | Counterexample, most | Unanswered |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|");
    for (sets, steps) in [(3, 3), (4, 10), (10, 30), (10, 60)] {
        for goal in Goal::ALL {
            print!("| {sets}, {steps} | {goal:?} |");
            let mut unanswered: usize = 0;
            for fault in [None, Some(steps / 2)] {
                let mut times: Vec<f64> = Vec::new();
                for program in variants(sets, steps, fault) {
                    let (is_answered, seconds): (bool, f64) = run_program(program, goal);
                    unanswered += usize::from(!is_answered);
                    times.push(seconds);
                }
                times.sort_by(f64::total_cmp);
                print!(
                    " {:.1} | {:.1} |",
                    times[times.len() / 2] * 1e3,
                    times[times.len() - 1] * 1e3
                );
            }
            println!(" {unanswered} |");
        }
    }
}

fn variants(sets: usize, steps: usize, fault: Option<usize>) -> Vec<Program> {
    let mut programs: Vec<Program> = Vec::new();
    for steps_are in Steps::ALL {
        for elements in Elements::ALL {
            for is_unfolded in [false, true] {
                programs.push(Program {
                    sets,
                    steps,
                    steps_are,
                    elements,
                    fault,
                    is_unfolded,
                    seed: SEED,
                });
            }
        }
    }
    programs
}

fn files(paths: &[String]) -> Result<(), Box<dyn Error>> {
    for path in paths {
        let source: Vec<u8> = fs::read(path).map_err(|error| format!("{path}: {error}"))?;
        let (answer, seconds): (String, f64) =
            run_script(&source).map_err(|error| format!("{path}: {error}"))?;
        println!("{answer}\t{seconds}");
    }
    Ok(())
}

/// The verdicts, joined by commas, and the seconds taken.
fn run_script(source: &[u8]) -> Result<(String, f64), Box<dyn Error>> {
    let mut output: Vec<u8> = Vec::new();
    let start: ThreadTime = ThreadTime::now();
    smtlib::run(source, &options(), &mut output)?;
    let seconds: f64 = start.elapsed().as_secs_f64();
    let text: String = String::from_utf8(output)?;
    let verdicts: Vec<&str> = text
        .lines()
        .filter(|line| ["sat", "unsat", "unknown"].contains(line))
        .collect();
    Ok((verdicts.join(","), seconds))
}

/// Checks the verdict. Returns whether there was one within the budget, and the seconds taken.
fn run_program(program: Program, goal: Goal) -> (bool, f64) {
    let (mut terms, assertions) = program.violation(goal);
    let start: ThreadTime = ThreadTime::now();
    let is_answered: bool = match solve(&mut terms, &assertions, &options()).answer {
        Answer::Sat(_) if program.fault.is_some() => true,
        Answer::Unsat if program.fault.is_none() => true,
        Answer::Unknown(Limit::Steps(_)) => false,
        answer => panic!("{program:?}, {goal:?}: {answer:?}"),
    };
    (is_answered, start.elapsed().as_secs_f64())
}

fn options() -> Options {
    let mut options: Options = Options::default();
    options.engine = Engine::Qfbapa;
    options.budget = BUDGET;
    options
}
