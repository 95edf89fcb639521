//! Verification conditions, whose answers are known by construction.

use typestate_engine::Answer;

use crate::decide;
use crate::programs::{Elements, Goal, Program, Steps};

#[test]
fn programs_are_proved_unless_they_have_a_fault() {
    let mut seed = 0;
    for steps_are in Steps::ALL {
        for elements in Elements::ALL {
            for goal in Goal::ALL {
                for fault in [None, Some(3)] {
                    seed += 1;
                    let program = Program {
                        sets: 4,
                        steps: 8,
                        steps_are,
                        elements,
                        fault,
                        is_unfolded: seed % 3 == 0,
                        seed,
                    };
                    let (mut terms, assertions) = program.violation(goal);
                    match decide(&mut terms, &assertions) {
                        Answer::Sat(_) if fault.is_some() => {}
                        Answer::Unsat if fault.is_none() => {}
                        answer => panic!("{program:?}, {goal:?}: {answer:?}"),
                    }
                }
            }
        }
    }
}
