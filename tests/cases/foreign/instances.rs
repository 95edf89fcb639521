// Specs of one name, or of only some instances of a generic function.
use std::collections::HashMap;
use std::hash::RandomState;
use std::io::{Cursor, Seek};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Mutex;
use std::thread::{self, JoinHandle};
use std::time::Duration;
use typestate_macros::*;

extern_spec! {
    #[typestate(Started | Joined, drop_in(Joined))]
    struct std::thread::JoinHandle<T>;

    #[ensures(result.is(Started))]
    fn std::thread::spawn<F: FnOnce() -> T + Send + 'static, T: Send + 'static>(work: F) -> JoinHandle<T>;

    impl<T> JoinHandle<T> {
        #[transition(Started -> Joined)]
        fn join(self) -> thread::Result<T>;
    }

    impl std::ops::Mul<u32> for Duration {
        #[pure]
        fn mul(self, factor: u32) -> Duration;
    }

    impl<K, V, S> HashMap<K, V, S> {
        #[pure]
        fn hasher(&self) -> &S;
    }

    impl From<Ipv4Addr> for IpAddr {
        #[pure]
        fn from(address: Ipv4Addr) -> IpAddr;
    }

    impl From<Ipv6Addr> for IpAddr {
        #[pure]
        fn from(address: Ipv6Addr) -> IpAddr;
    }

    #[requires(code != 0)]
    fn std::process::exit(code: i32) -> !;

    #[requires(value > 0)]
    fn std::hint::black_box(value: u8) -> u8;

    #[typestate(AtStart | Moved)]
    struct std::io::Cursor<T>;

    impl<T> Cursor<T> {
        fn get_mut(&mut self) -> &mut T;

        #[transition(_ -> Moved)]
        fn set_position(&mut self, position: u64);
    }
}

pub fn a_closure_on_a_thread(n: u32) -> Option<u32> {
    thread::spawn(move || n / 2).join().ok()
}

//~ unfinished
pub fn a_closure_on_a_detached_thread(n: u32) {
    thread::spawn(move || n / 2);
}

pub fn all_are_joined(work: fn()) {
    let mut all = vec![thread::spawn(work), thread::spawn(work)];
    while let Some(handle) = all.pop() {
        assume!(handle.is(Started));
        let _ = handle.join();
    }
}

//~ unfinished
pub fn put_behind_a_lock(work: fn(), place: &Mutex<Option<JoinHandle<()>>>) {
    *place.lock().unwrap() = Some(thread::spawn(work));
}

fn discard<T>(_: T) {}

//~ unfinished
pub fn dropped_by_generic_code(work: fn()) {
    discard(thread::spawn(work))
}

#[ensures(result == pause * 2)]
pub fn double(pause: Duration) -> Duration {
    pause * 2
}

//~ postcondition
#[ensures(result == pause * 2)]
pub fn triple(pause: Duration) -> Duration {
    pause * 3
}

#[pure]
#[trusted]
fn seed(_: &RandomState) -> u64 {
    0
}

#[ensures(result == seed(map.hasher()))]
pub fn a_default_parameter_is_no_obstacle(map: &HashMap<u8, u8>) -> u64 {
    seed(map.hasher())
}

//~ postcondition
#[ensures(IpAddr::from(result) == IpAddr::from(new))]
pub fn two_impls_are_two_functions(new: Ipv6Addr) -> Ipv4Addr {
    Ipv4Addr::LOCALHOST
}

//~ precondition
pub fn leave() {
    std::process::exit(0)
}

pub fn another_instance_is_not_bound() -> u16 {
    std::hint::black_box(0u16)
}

//~ precondition
pub fn the_instance_is_bound() -> u8 {
    std::hint::black_box(0u8)
}

//~ unknown
pub fn any_instance_may_be_it<T>(value: T) -> T {
    std::hint::black_box(value)
}

#[requires(cursor.is(AtStart))]
#[ensures(cursor.is(AtStart), cursor.position() == old(cursor.position()))]
pub fn a_listed_model_keeps_the_state(cursor: &mut Cursor<Vec<u8>>) -> usize {
    cursor.get_mut().len()
}

#[ensures(cursor.is(Moved), cursor.position() == 4)]
pub fn a_model_and_a_transition(cursor: &mut Cursor<Vec<u8>>) {
    cursor.set_position(4);
}

//~ postcondition
#[requires(cursor.is(AtStart))]
#[ensures(cursor.is(AtStart))]
pub fn an_unlisted_model_loses_the_state(cursor: &mut Cursor<Vec<u8>>) {
    let _ = cursor.seek(std::io::SeekFrom::End(0));
}
