//! Findings as the user reads them. `UPDATE_EXPECT=1` accepts a new wording.

use expect_test::expect;

use crate::support::*;

fn rendered(name: &str, source: &str) -> String {
    let source = format!("use typestate_macros::*;\n{source}");
    Project::library(name, &source).run(&["-q"]).exits(1).stderr
}

#[test]
fn a_broken_invariant_has_its_branch_and_a_smallest_example() {
    let source = "use std::collections::HashSet;
#[set_invariant(self.idle.len() + self.busy.len() <= self.capacity)]
pub struct Pool { idle: HashSet<u32>, busy: HashSet<u32>, capacity: usize }
impl Pool {
    pub fn release(&mut self, id: u32) {
        self.busy.remove(&id);
        self.idle.insert(id);
    }
}
";
    expect![[r#"
        error[typestate::invariant]: `release` can break an invariant of `Pool`
         --> src/lib.rs:8:9
          |
        3 | #[set_invariant(self.idle.len() + self.busy.len() <= self.capacity)]
          |                 -------------------------------------------------- must hold on return
        ...
        7 |         self.busy.remove(&id);
          |         --------------------- returns `false`
        8 |         self.idle.insert(id);
          |         ^^^^^^^^^^^^^^^^^^^^ last change to `self.idle`
          |
          = note: on entry:  idle = {}, busy = {}, capacity = 0, id = 0
                  on return: idle = {0}, busy = {}, capacity = 0
          = note: so `self.idle.len() + self.busy.len()` is 1, and `self.capacity` is 0

    "#]]
    .assert_eq(&rendered("finding_invariant", source));
}

#[test]
fn a_wrong_state_has_its_origin_and_a_way_out() {
    let source = "#[typestate(Plain | Secure)]
pub struct Connection {}
impl Connection {
    #[transition(-> Plain)]
    pub fn open() -> Connection { Connection {} }
    #[transition(Plain -> Secure)]
    pub fn start_tls(&mut self) {}
    #[requires(self.is(Secure))]
    pub fn log_in(&self) {}
}
pub fn careless() {
    let connection = Connection::open();
    connection.log_in();
}
";
    expect![[r#"
        error[typestate::precondition]: `log_in` needs `Secure`, but `connection` is `Plain` here
          --> src/lib.rs:14:5
           |
         9 |     #[requires(self.is(Secure))]
           |                --------------- required here
        ...
        13 |     let connection = Connection::open();
           |                      ------------------ `Plain` after this
        14 |     connection.log_in();
           |     ^^^^^^^^^^^^^^^^^^^ called here
           |
           = help: `start_tls` leads to `Secure`

    "#]]
    .assert_eq(&rendered("finding_state", source));
}

#[test]
fn an_example_after_unknown_code_is_not_called_certain() {
    let source = "#[set_invariant(self.used <= self.limit)]
pub struct Quota { used: u32, limit: u32 }
impl Quota {
    pub fn adjust(&mut self, change: fn(&mut u32)) {
        change(&mut self.used);
    }
}
";
    expect![[r#"
        error[typestate::invariant]: `adjust` can break an invariant of `Quota`
         --> src/lib.rs:6:9
          |
        2 | #[set_invariant(self.used <= self.limit)]
          |                 ----------------------- must hold on return
        ...
        6 |         change(&mut self.used);
          |         ^^^^^^^^^^^^^^^^^^^^^^ last change to `self.used`
          |
          = note: on entry:  used = 0, limit = 0
                  on return: used = 1, limit = 0
          = note: this example is not certain: the failure may only be due to what the checker lost track of
          = note: the checker does not know what this call does

    "#]].assert_eq(&rendered("finding_uncertain", source));
}

#[test]
fn an_example_that_fails_whatever_was_lost_is_certain() {
    let source = "#[set_invariant(self.used == self.slots.iter().flatten().count())]
pub struct Rack { slots: Vec<Option<u8>>, used: usize }
impl Rack {
    pub fn empty(&mut self, at: usize) {
        self.slots[at] = None;
    }
}
";
    expect![[r#"
        error[typestate::invariant]: `empty` can break an invariant of `Rack`
         --> src/lib.rs:6:9
          |
        2 | #[set_invariant(self.used == self.slots.iter().flatten().count())]
          |                 ------------------------------------------------ must hold on return
        ...
        6 |         self.slots[at] = None;
          |         ^^^^^^^^^^^^^^^^^^^^^ last change to `self.slots`
          |
          = note: on entry:  slots = [Some(0)], used = 1, at = 0
                  on return: slots = [None], used = 1
          = note: so `self.used` is 1, and `self.slots.iter().flatten().count()` is 0

    "#]]
    .assert_eq(&rendered("finding_forced", source));
}

#[test]
fn ordered_values_are_shown_as_numbers() {
    let source = "#[set_invariant(self.low <= self.high, where T: Ord)]
pub struct Span<T> { low: T, high: T }
impl<T: Ord> Span<T> {
    pub fn end_at(&mut self, end: T) {
        self.high = end;
    }
}
";
    expect![[r#"
        error[typestate::invariant]: `end_at` can break an invariant of `Span`
         --> src/lib.rs:6:9
          |
        2 | #[set_invariant(self.low <= self.high, where T: Ord)]
          |                 --------------------- must hold on return
        ...
        6 |         self.high = end;
          |         ^^^^^^^^^ last change to `self.high`
          |
          = note: on entry:  low = 0, high = 0, end = -1
                  on return: low = 0, high = -1

    "#]]
    .assert_eq(&rendered("finding_ranks", source));
}

#[test]
fn a_refusal_points_at_its_token() {
    let source = "use typestate_macros::*;
#[set_invariant(self.items.iter().step_by(2).all(|item| *item > 0))]
pub struct Even { items: Vec<u8> }
#[set_invariant(self.area > 0 && self.width * self.height == self.area)]
pub struct Field { width: u32, height: u32, area: u32 }
";
    let run = Project::library("finding_refusal", source)
        .run(&["-q"])
        .exits(2);
    expect![[r#"
        error[typestate::refused]: this annotation cannot be checked: `step_by` is not followed; use `enumerate` and `filter` on the index
         --> src/lib.rs:2:35
          |
        2 | #[set_invariant(self.items.iter().step_by(2).all(|item| *item > 0))]
          |                                   ^^^^^^^ outside the logic

        error[typestate::refused]: this annotation cannot be checked: its arithmetic is not linear: `*`, `/` and `%` need a constant operand
         --> src/lib.rs:4:34
          |
        4 | #[set_invariant(self.area > 0 && self.width * self.height == self.area)]
          |                                  ^^^^^^^^^^^^^^^^^^^^^^^^ outside the logic

        error: the check is incomplete, because an annotation was refused
    "#]].assert_eq(&run.stderr);
}
