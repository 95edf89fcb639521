//@ dependencies: tokio = { version = "1", features = ["sync"] }
use std::collections::VecDeque;
use std::fs::File;
use std::process::{Child, Command};
use typestate_macros::*;

// It comes before the specs, in a module that does not import them.
pub mod early {
    #[typestate_macros::ensures(child.is(Reaped))]
    pub fn reap(child: &mut Box<std::process::Child>) {
        let _ = child.wait();
    }

    //~ postcondition
    #[typestate_macros::ensures(child.is(Reaped))]
    pub fn only_kill(child: &mut Box<std::process::Child>) {
        let _ = child.kill();
    }
}

mod specs {
    typestate_macros::extern_spec! {
        /// Documentation is allowed.
        #[typestate(Running | Reaped, drop_in(Reaped))]
        struct std::process::Child;

        impl std::process::Child {
            #[transition(_ -> Reaped)]
            fn wait(&mut self) -> std::io::Result<std::process::ExitStatus>;

            #[cfg(any())]
            fn absent(&self);
        }

        #[typestate(Fresh | Used)]
        struct std::process::Command;

        impl std::process::Command {
            #[transition(-> Fresh)]
            fn new<S: AsRef<std::ffi::OsStr>>(program: S) -> Self;

            fn env_clear(&mut self) -> &mut Self;

            #[transition(Fresh -> Used)]
            fn status(&mut self) -> std::io::Result<std::process::ExitStatus>;
        }

        #[typestate(Written | Synced)]
        struct std::fs::File;

        #[ensures(to.is(Written))]
        fn std::io::copy<R: std::io::Read>(_: &mut R, to: &mut std::fs::File) -> std::io::Result<u64>;

        #[ensures(result <= 1 << 30)]
        fn std::mem::align_of<T>() -> usize;

        impl<T> std::collections::VecDeque<T> {
            #[requires(self.len() < 8)]
            fn push_back(&mut self, value: T);
        }

        impl Iterator for std::env::Args {
            #[ensures(result.is_some())]
            fn next(&mut self) -> Option<Self::Item>;
        }

        #[typestate(Open | Drained)]
        struct tokio::sync::mpsc::Receiver<T>;

        impl<T> tokio::sync::mpsc::Receiver<T> {
            #[transition(Open -> match result { Some(_) => Open, None => Drained })]
            async fn recv(&mut self) -> Option<T>;
        }

        #[typestate(Unused | Filled, drop_in(Filled))]
        struct std::vec::Drain<'a, T>;

        #[typestate(Zero(self.is_zero()) | Positive(!self.is_zero()))]
        struct std::time::Duration;
    }
}

#[transition(-> Running)]
#[trusted]
pub fn start() -> Child {
    Command::new("true").spawn().unwrap()
}

pub fn start_and_wait() {
    let _ = start().wait();
}

//~ unfinished
pub fn start_and_take_a_field() -> Option<std::process::ChildStdin> {
    start().stdin
}

//~ unfinished
pub fn start_many() {
    let all = vec![start(), start()];
    drop(all);
}

pub fn run_once() {
    let _ = Command::new("true").status();
}

//~ precondition
pub fn run_twice_through_the_builder() {
    let mut command = Command::new("true");
    let _ = command.env_clear().status();
    let _ = command.status();
}

#[ensures(file.is(Written))]
pub fn fill(mut from: &[u8], file: &mut File) {
    let _ = std::io::copy(&mut from, file);
}

//~ postcondition
#[requires(file.is(Synced))]
#[ensures(file.is(Synced))]
pub fn an_ensures_changes_the_state(mut from: &[u8], file: &mut File) {
    let _ = std::io::copy(&mut from, file);
}

//~ postcondition
#[requires(file.is(Synced))]
#[ensures(result.is(Synced))]
pub fn an_unlisted_function_gives_any_state(file: &File) -> File {
    file.try_clone().unwrap()
}

#[ensures(result <= 1 << 30)]
pub fn alignment<T>() -> usize {
    align_of::<Vec<T>>()
}

#[ensures(queue.len() <= 8, queue.contains(&job) || old(queue.len()) >= 8)]
#[requires(queue.len() <= 8)]
pub fn the_model_stays(queue: &mut VecDeque<u32>, job: u32) {
    if queue.len() < 8 {
        queue.push_back(job);
    }
}

//~ precondition
pub fn the_spec_adds_to_the_model(queue: &mut VecDeque<u32>) {
    queue.push_back(1);
}

//~ precondition
pub fn a_function_value_cannot_meet_it() -> fn(&mut VecDeque<u32>, u32) {
    VecDeque::push_back
}

#[never_panics]
pub fn program(args: &mut std::env::Args) -> String {
    args.next().unwrap()
}

#[requires(inbox.is(Open))]
pub async fn drain(inbox: &mut tokio::sync::mpsc::Receiver<String>) {
    while inbox.recv().await.is_some() {}
}

//~ precondition
#[requires(inbox.is(Open))]
pub async fn drain_and_ask_again(inbox: &mut tokio::sync::mpsc::Receiver<String>) {
    while inbox.recv().await.is_some() {}
    inbox.recv().await;
}

//~ unfinished
pub fn a_modelled_iterator_has_states_too(all: &mut Vec<u8>) {
    all.drain(..);
}

#[requires(pause.is(Positive))]
pub fn sleep(pause: std::time::Duration) {
    std::thread::sleep(pause)
}

pub fn sleep_if_needed(pause: std::time::Duration) {
    if !pause.is_zero() {
        sleep(pause)
    }
}

//~ precondition
pub fn sleep_anyway(pause: std::time::Duration) {
    sleep(pause)
}
