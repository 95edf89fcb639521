//! `drop_in` holds wherever a value ends.

use std::collections::{HashMap, HashSet};
use std::mem;
use typestate_macros::*;

#[derive(PartialEq, Eq, Hash)]
#[typestate(Open | Done, drop_in(Done))]
pub struct Job {
    id: u32,
}

impl Job {
    #[transition(-> Open)]
    pub fn start() -> Job {
        Job { id: 0 }
    }

    #[transition(Open -> Done)]
    pub fn finish(&mut self) {}

    #[transition(_ -> Done)]
    pub fn close(self) {}

    //~ unfinished
    #[transition(Open -> Done)]
    pub fn close_and_lose_another(self, _other: Job) {}

    //~ unfinished
    #[transition(Open -> Open)]
    pub fn replaced(self) -> Job {
        Job::start()
    }

    //~ unfinished
    #[transition(Open -> Open)]
    pub fn maybe_kept(self, keep: bool) -> Option<Job> {
        keep.then_some(self)
    }

    //~ unfinished
    #[transition(Open -> Done)]
    pub fn overwritten(&mut self) {
        *self = Job::start();
    }

    //~ unfinished
    pub fn into_id(self) -> u32 {
        self.id
    }
}

pub struct Holder {
    job: Job,
    count: u32,
}

fn discard<T>(_value: T) {}

fn keep<T>(value: T) -> T {
    value
}

#[ensures(true)]
fn discard_unseen<T>(_value: T) {}

pub fn finished() {
    Job::start().close();
}

//~ unfinished
pub fn temporary() {
    Job::start();
}

//~ unfinished
pub fn wildcard() {
    let _ = Job::start();
}

//~ unfinished
pub fn parameter(_job: Job) {}

//~ unfinished
pub fn unnamed_parameter(_: Job) {}

//~ unfinished
pub fn on_one_branch(close: bool) {
    let job = Job::start();
    if close {
        job.close();
    }
}

pub fn after_error(step: Result<(), ()>) -> Result<(), ()> {
    step?;
    Job::start().close();
    Ok(())
}

//~ unfinished
pub fn on_error(step: Result<(), ()>) -> Result<(), ()> {
    let job = Job::start();
    step?;
    job.close();
    Ok(())
}

pub fn on_panic(is_fine: bool) {
    let job = Job::start();
    assert!(is_fine);
    job.close();
}

//~ unfinished
pub fn reassigned() {
    let mut job = Job::start();
    job = Job::start();
    job.close();
}

//~ unfinished
pub fn reassigned_in_loop(rounds: u32) {
    let mut job = None;
    for _ in 0..rounds {
        job = Some(Job::start());
    }
    if let Some(job) = job {
        job.close();
    }
}

pub fn closed_in_loop(rounds: u32) {
    let mut job = Job::start();
    for _ in 0..rounds {
        job.close();
        job = Job::start();
    }
    job.close();
}

pub fn forgotten_when_done() {
    let mut job = Job::start();
    job.finish();
    mem::forget(job);
}

//~ unfinished
pub fn forgotten() {
    mem::forget(Job::start());
}

//~ unfinished
pub fn manually() {
    let _job = mem::ManuallyDrop::new(Job::start());
}

//~ unfinished
pub fn leaked() {
    Box::leak(Box::new(Job::start()));
}

//~ unfinished
pub fn generically() {
    discard(Job::start());
}

pub fn kept_generically() {
    keep(Job::start()).close();
}

//~ unfinished
pub fn generically_unseen() {
    discard_unseen(Job::start());
}

//~ unfinished
pub fn in_a_box() {
    let _job = Box::new(Job::start());
}

pub fn out_of_a_box(job: Box<Job>) {
    job.close();
}

//~ unfinished
pub fn in_an_rc() {
    let _job = std::rc::Rc::new(Job::start());
}

//~ unfinished
pub fn in_a_lock() {
    let _job = std::sync::Mutex::new(Job::start());
}

//~ unfinished
pub fn put_in_a_lock(slot: &std::sync::Mutex<Option<Job>>) {
    let mut guard = slot.lock().unwrap();
    if guard.is_none() {
        *guard = Some(Job::start());
    }
}

//~ unfinished
pub fn taken_from_a_lock(slot: &std::sync::Mutex<Option<Job>>) {
    *slot.lock().unwrap() = None;
}

//~ unfinished
pub fn in_a_tuple() {
    let (_, job) = (Job::start(), Job::start());
    job.close();
}

//~ unfinished
pub fn in_an_array() {
    let [job, _] = [Job::start(), Job::start()];
    job.close();
}

pub fn whole_array() {
    let [first, second] = [Job::start(), Job::start()];
    first.close();
    second.close();
}

//~ unfinished
pub fn in_a_struct(holder: Holder) -> u32 {
    holder.count
}

pub fn out_of_a_struct(holder: Holder) {
    holder.job.close();
}

pub fn replaced_in_a_field(holder: &mut Holder) {
    mem::replace(&mut holder.job, Job::start()).close();
}

//~ unfinished
pub fn in_a_field(holder: &mut Holder) {
    holder.job = Job::start();
}

//~ unfinished
pub fn in_an_option(slot: &mut Option<Job>) {
    *slot = None;
}

pub fn out_of_an_option(slot: &mut Option<Job>) {
    if let Some(job) = slot.take() {
        job.close();
    }
}

//~ unfinished
pub fn in_a_result(result: Result<u32, Job>) -> Option<u32> {
    result.ok()
}

//~ unfinished
pub fn as_a_default(slot: Option<Job>) {
    slot.unwrap_or(Job::start()).close();
}

pub fn pushed(jobs: &mut Vec<Job>) {
    jobs.push(Job::start());
}

//~ unfinished
pub fn in_a_vector(_jobs: Vec<Job>) {}

pub fn popped(jobs: &mut Vec<Job>) {
    while let Some(job) = jobs.pop() {
        job.close();
    }
}

//~ unfinished
pub fn cleared(jobs: &mut Vec<Job>) {
    jobs.clear();
}

//~ unfinished
pub fn truncated(jobs: &mut Vec<Job>) {
    jobs.truncate(1);
}

//~ unfinished
pub fn retained(jobs: &mut Vec<Job>) {
    jobs.retain(|job| job.id > 0);
}

//~ unfinished
pub fn deduplicated(jobs: &mut Vec<Job>) {
    jobs.dedup_by_key(|job| job.id);
}

pub fn drained_and_closed(jobs: &mut Vec<Job>) {
    for job in jobs.drain(..) {
        job.close();
    }
}

//~ unfinished
pub fn drained(jobs: &mut Vec<Job>) {
    jobs.drain(..);
}

pub fn all_closed(jobs: Vec<Job>) {
    for job in jobs {
        job.close();
    }
}

//~ unfinished
pub fn first_closed(jobs: Vec<Job>) {
    for job in jobs {
        job.close();
        break;
    }
}

//~ unfinished
pub fn some_closed(jobs: Vec<Job>) {
    jobs.into_iter().filter(|job| job.id > 0).for_each(Job::close);
}

//~ unfinished
pub fn counted(jobs: Vec<Job>) -> usize {
    jobs.into_iter().count()
}

pub fn replaced_in_a_map(jobs: &mut HashMap<u32, Job>) {
    if let Some(old) = jobs.insert(1, Job::start()) {
        old.close();
    }
}

//~ unfinished
pub fn in_a_map(jobs: &mut HashMap<u32, Job>) {
    jobs.insert(1, Job::start());
}

//~ unfinished
pub fn in_a_set() {
    let mut jobs = HashSet::new();
    jobs.insert(Job::start());
}

//~ unfinished
pub fn in_a_list(jobs: &mut std::collections::LinkedList<Job>) {
    jobs.clear();
}

//~ unfinished
pub fn in_a_closure() {
    let job = Job::start();
    let _close = move || job.close();
}

pub fn in_a_called_closure() {
    let job = Job::start();
    let close = move || job.close();
    close();
}

//~ unfinished
pub fn in_a_returned_closure() -> impl FnOnce() {
    let job = Job::start();
    move || job.close()
}

//~ unfinished
pub fn in_a_future() {
    let job = Job::start();
    let _close = async move { job.close() };
}

//~ unfinished
pub fn as_any() -> Box<dyn std::any::Any> {
    Box::new(Job::start())
}

//~ unfinished
pub fn as_any_behind_a_reference(slot: &mut Box<dyn std::any::Any>) {
    *slot = Box::new(Job::start());
}

#[ensures(true)]
pub fn as_impl() -> impl Sized {
    Job::start()
}

//~ unfinished
pub fn drops_impl() {
    as_impl();
}

//~ unfinished
pub fn to_unknown_code(other: fn(Job)) {
    other(Job::start());
}

//~ unfinished
pub fn closure_drops() -> fn(Job) {
    |_job| ()
}

//~ unfinished
pub fn drop_as_value() -> fn(Job) {
    drop
}

//~ unfinished
pub async fn across_an_await(other: impl Future<Output = ()>) {
    let job = Job::start();
    other.await;
    job.close();
}

pub async fn before_an_await(other: impl Future<Output = ()>) {
    let job = Job::start();
    job.close();
    other.await;
}

pub struct Closer(Job);

impl Drop for Closer {
    fn drop(&mut self) {
        if self.0.id == 0 {
            mem::replace(&mut self.0, Job::start()).close();
        }
    }
}

//~ unfinished
pub fn by_destructor() {
    let _closer = Closer(Job::start());
}

pub trait Sink {
    fn swallow<T>(&self, value: T);
    #[ensures(true)]
    fn swallow_by_contract<T>(&self, value: T);
}

//~ unfinished
pub fn to_a_trait(sink: &impl Sink) {
    sink.swallow(Job::start());
}

//~ unfinished
pub fn to_a_trait_with_contract(sink: &impl Sink) {
    sink.swallow_by_contract(Job::start());
}

#[ensures(true)]
fn empty<T>(slot: &mut Option<T>) {
    *slot = None;
}

//~ unfinished
pub fn emptied_generically(slot: &mut Option<Job>) {
    empty(slot);
}

#[ensures(true)]
fn make_and_drop<T>(make: impl Fn() -> T) {
    make();
}

//~ unfinished
pub fn made_generically() {
    make_and_drop(Job::start);
}

//~ unfinished
pub fn deep(_job: Option<Option<Option<Option<Option<Option<Option<Job>>>>>>>) {}
