use std::collections::HashMap;
use typestate_macros::*;

#[typestate(Open | Done, drop_in(Done))]
pub struct Job(u8);

impl Job {
    #[transition(-> Open)]
    pub fn new() -> Job {
        Job(0)
    }

    #[transition(_ -> Done)]
    pub fn finish(self) {}
}

pub fn unwrap_or(o: Option<Job>) {
    o.unwrap_or_else(Job::new).finish();
}

pub fn unwrap_or_wrong(o: Option<Job>) {
    o.unwrap_or(Job::new()).finish(); //~ unfinished
}

pub fn filter(c: bool) {
    if let Some(job) = c.then(Job::new).filter(|_| true) {
        job.finish();
    }
}

pub fn filter_wrong(c: bool) {
    if let Some(job) = Some(Job::new()).filter(|_| c) {
        job.finish();
    } //~ unfinished
}

pub fn then_some(c: bool) {
    c.then(Job::new).map(Job::finish);
}

pub fn then_some_wrong(c: bool) {
    c.then_some(Job::new()).map(Job::finish); //~ unfinished
}

pub fn ok() {
    Ok::<Job, u8>(Job::new()).map(Job::finish).ok();
}

pub fn ok_wrong() {
    Err::<u8, Job>(Job::new()).ok(); //~ unfinished
}

pub fn xor() {
    Some(Job::new()).xor(None).map(Job::finish);
}

pub fn xor_wrong() {
    Some(Job::new()).xor(Some(Job::new())).map(Job::finish); //~ unfinished
}

pub fn or_insert(m: &mut HashMap<u8, Job>) {
    m.entry(1).or_insert_with(Job::new);
}

pub fn or_insert_wrong(m: &mut HashMap<u8, Job>) {
    m.entry(1).or_insert(Job::new()); //~ unfinished
}

pub fn clear(v: &mut Vec<Job>) {
    v.drain(..).for_each(Job::finish);
}

pub fn clear_wrong(v: &mut Vec<Job>) {
    v.push(Job::new());
    v.clear(); //~ unfinished
}

pub fn truncate(v: &mut Vec<Job>) {
    v.push(Job::new());
    v.truncate(v.len());
}

pub fn truncate_wrong(v: &mut Vec<Job>) {
    v.push(Job::new());
    v.truncate(1); //~ unfinished
}

pub fn retain(v: &mut Vec<Job>) {
    v.push(Job::new());
    v.retain(|_| true);
}

pub fn retain_wrong(v: &mut Vec<Job>) {
    v.push(Job::new());
    v.retain(|job| job.0 > 0); //~ unfinished
}

pub fn drain(v: &mut Vec<Job>) {
    for job in v.drain(..) {
        job.finish();
    }
}

pub fn drain_wrong(v: &mut Vec<Job>) {
    v.drain(..).take(1).for_each(Job::finish); //~ unfinished
}

pub fn skip() {
    vec![Job::new(), Job::new()].into_iter().rev().for_each(Job::finish);
}

pub fn skip_wrong() {
    vec![Job::new(), Job::new()].into_iter().skip(1).for_each(Job::finish); //~ unfinished
}

pub fn last() {
    [Job::new()].into_iter().last().map(Job::finish);
}

pub fn last_wrong() {
    [Job::new(), Job::new()].into_iter().last().map(Job::finish); //~ unfinished
}

pub fn made(v: &[u8]) {
    v.iter().map(|_| Job::new()).for_each(Job::finish);
}

pub fn made_wrong(v: &[u8]) {
    v.iter().map(|_| Job::new()).count(); //~ unfinished
}

pub fn captured(v: &[u8]) {
    let job = Job::new();
    v.iter().filter(|a| **a == job.0).count();
    job.finish();
}

pub fn captured_wrong(v: &[u8]) {
    let job = Job::new();
    v.iter()
        .filter(move |_| {
            let job = &job;
            job.0 > 0
        })
        .count(); //~ unfinished
}

pub fn into_keys(m: HashMap<u8, Job>) {
    m.into_values().for_each(Job::finish);
}

pub fn into_keys_wrong(m: HashMap<u8, Job>) {
    m.into_keys().for_each(drop); //~ unfinished
}

pub fn forget_wrong() {
    std::mem::forget(Job::new()); //~ unfinished
}
