//! `drop_in` for consumed receivers, copies, iterators, locks and recursive types.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Mutex;
use typestate_macros::*;

#[typestate(Open | Done, drop_in(Done))]
#[derive(Clone)]
pub struct Job {
    id: u32,
}

impl Job {
    #[transition(-> Open)]
    pub fn start() -> Job {
        Job { id: 0 }
    }

    #[transition(_ -> Done)]
    pub fn close(self) {}

    //~ unfinished
    #[transition(Open -> Done)]
    pub fn close_with_copy(self) {
        let _copy = self.clone();
    }

    #[transition(Open -> Done)]
    pub async fn close_later(self) {}

    //~ unfinished
    #[transition(Open -> match result { true => Done, false => Open })]
    pub fn try_close(self) -> bool {
        self.id > 0
    }

    //~ unfinished
    #[transition(Open -> Open)]
    pub fn in_result(self, fails: bool) -> Result<Job, ()> {
        if fails { Err(()) } else { Ok(self) }
    }
}

//~ unfinished
pub fn closes_unpolled() {
    let _future = Job::start().close_later();
}

//~ unfinished
pub fn copy_is_dropped(job: &Job) {
    job.clone();
}

//~ unfinished
pub fn repeated_none() {
    let _all = vec![Job::start(); 0];
}

//~ unfinished
pub fn set_in_a_cell(cell: &std::cell::Cell<Option<Job>>) {
    cell.set(Some(Job::start()));
}

//~ unfinished
pub fn swapped_out(slot: &mut Job) {
    std::mem::replace(slot, Job::start());
}

//~ unfinished
pub fn unwrapped_rc(job: Rc<Job>) {
    let _ = Rc::try_unwrap(job);
}

//~ unfinished
pub fn received(receiver: std::sync::mpsc::Receiver<Job>) {
    let _ = receiver.recv();
}

//~ unfinished
pub fn generic_iterator(mut jobs: impl Iterator<Item = Job>) {
    jobs.next();
}

//~ unfinished
pub fn mapped_and_dropped() {
    (0..3).map(|_| Job::start()).count();
}

//~ unfinished
pub fn mapped_by_name(all: &[u32]) {
    all.iter().map(|_| Job::start()).nth(2).map(Job::close);
}

//~ unfinished
pub fn repeated_by_name() {
    std::iter::repeat_with(Job::start).take(3).count();
}

//~ unfinished
pub fn cloned_and_counted(jobs: &[Job]) -> usize {
    jobs.iter().cloned().count()
}

//~ unfinished
pub fn overwritten_in_slice(jobs: &mut [Job]) {
    jobs[0] = Job::start();
}

//~ unfinished
pub fn filled(jobs: &mut [Job], other: &[Job]) {
    jobs.clone_from_slice(other);
}

//~ unfinished
pub fn cloned_from(job: &mut Job, other: &Job) {
    job.clone_from(other);
}

//~ unfinished
pub fn map_cleared(jobs: &mut HashMap<u32, Job>) {
    jobs.clear();
    prove!(true);
}

//~ unfinished
pub fn vector_retained(jobs: &mut Vec<Job>) {
    jobs.retain(|job| job.id > 0);
    prove!(true);
}

//~ unfinished
pub fn vector_truncated(jobs: &mut Vec<Job>) {
    jobs.truncate(1);
    prove!(true);
}

//~ unfinished
pub fn option_inserted(slot: &mut Option<Job>) {
    slot.insert(Job::start());
}

//~ unfinished
pub fn entry_not_inserted(jobs: &mut HashMap<u32, Job>) {
    jobs.entry(1).or_insert(Job::start());
}

#[derive(Default)]
#[typestate(Fresh | Used, drop_in(Used))]
pub struct Token;

//~ unfinished
pub fn default_token() {
    let _token = Token::default();
}

//~ unfinished
pub fn unit_token() {
    let _token = Token;
}

//~ unfinished
pub fn bare_unit_token() {
    Token;
}

#[typestate(drop_in(Closed))]
pub enum Door {
    Ajar,
    Closed,
}

//~ unfinished
pub fn door() {
    let _door = Door::Ajar;
}

pub fn door_closed() {
    let mut door = Door::Closed;
}

pub struct Chain {
    job: Job,
    next: Option<Box<Chain>>,
}

#[requires(chain.job.is(Done), chain.next.is_none())]
pub fn the_only_one_is_done(chain: Chain) {}

//~ unfinished
pub fn whole_to_generic(job: &mut Job) {
    #[ensures(true)]
    fn set<T>(slot: &mut T, make: fn() -> T) {
        *slot = make();
    }
    set(job, || Job::start());
}

//~ unfinished
pub fn locked_and_cleared(jobs: &Mutex<Vec<Job>>) {
    jobs.lock().unwrap().clear();
}

//~ unfinished
pub fn locked_and_pushed(jobs: &Mutex<Vec<Job>>) {
    jobs.lock().unwrap().push(Job::start());
}
