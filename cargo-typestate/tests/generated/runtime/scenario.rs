//! Runs a scenario on all small arguments, and cancels it at each `.await`.

use std::cell::Cell;
use std::panic;
use std::pin::Pin;
use std::task::{Context, Waker};

use crate::HAS_FAILED;

const NUMBERS: [u8; 5] = [0, 1, 2, 3, u8::MAX];

/// A scenario that has not ended after so many polls is not cancelled any later.
const MOST_POLLS: usize = 12;

thread_local! {
    /// How many values are in a state in which they may not be dropped.
    pub static UNFINISHED: Cell<i32> = const { Cell::new(0) };
}

#[macro_export]
macro_rules! loop_invariant {
    ($claim:expr) => {
        prove!($claim)
    };
}

pub type Task<'a> = Pin<Box<dyn Future<Output = ()> + 'a>>;

/// Drops the task after so many polls.
pub fn finishes_in(polls: usize, mut task: Task) -> bool {
    let mut context = Context::from_waker(Waker::noop());
    (0..polls).any(|_| task.as_mut().poll(&mut context).is_ready())
}

/// Prints `NUMBER ARGUMENTS` if a run fails.
pub fn play(number: usize, never_panics: bool, start: fn(u8, u8, bool) -> Task<'static>) {
    panic::set_hook(Box::new(|_| {}));
    for (x, y) in NUMBERS.into_iter().flat_map(|x| NUMBERS.map(|y| (x, y))) {
        for flag in [false, true] {
            for polls in 1..=MOST_POLLS {
                let outcome = panic::catch_unwind(|| finishes_in(polls, start(x, y, flag)));
                let is_unfinished = UNFINISHED.take() != 0;
                let is_wrong = if outcome.is_ok() { is_unfinished } else { never_panics };
                if HAS_FAILED.take() || is_wrong {
                    return println!("{number} x = {x}, y = {y}, flag = {flag}, after {polls} polls");
                }
                if outcome.unwrap_or(true) {
                    break;
                }
            }
        }
    }
}
