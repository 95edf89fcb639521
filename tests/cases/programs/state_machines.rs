use std::collections::{BTreeMap, HashMap, HashSet};
use std::mem;
use typestate_macros::*;

#[typestate]
#[set_invariant(match self { Breaker::Closed { failures } => *failures < 5, Breaker::HalfOpen { probes, passed } => passed.is_subset(probes) && probes.len() <= 3, Breaker::Open(_) => true })]
pub enum Breaker {
    Closed {
        failures: u8,
    },
    Open(u64),
    HalfOpen {
        probes: HashSet<u32>,
        passed: HashSet<u32>,
    },
}

impl Breaker {
    #[transition(_ -> Closed | Open)]
    pub fn fail(&mut self, now: u64) {
        match self {
            Self::Closed { failures } if *failures < 4 => *failures += 1,
            _ => *self = Self::Open(now),
        }
    }

    pub fn fail_then_check(&mut self, now: u64) {
        if let Self::Closed { failures } = self {
            *failures += 1;
            if *failures == 5 {
                *self = Self::Open(now);
            }
        }
    }

    //~ invariant
    pub fn trips_too_late(&mut self, now: u64) {
        if let Self::Closed { failures } = self {
            *failures += 1;
            if *failures > 5 {
                *self = Self::Open(now);
            }
        }
    }

    #[transition(Open -> match result { Some(_) => Open, None => HalfOpen })]
    #[never_panics]
    pub fn cool_down(&mut self, now: u64) -> Option<u64> {
        let Self::Open(since) = *self else {
            unreachable!()
        };
        if now < since {
            return Some(since - now);
        }
        *self = Self::HalfOpen {
            probes: HashSet::new(),
            passed: HashSet::new(),
        };
        None
    }

    pub fn pass(&mut self, id: u32) {
        *self = match mem::replace(self, Self::Open(0)) {
            Self::HalfOpen { probes, mut passed } if probes.contains(&id) => {
                passed.insert(id);
                if passed == probes {
                    Self::Closed { failures: 0 }
                } else {
                    Self::HalfOpen { probes, passed }
                }
            }
            other => other,
        };
    }

    //~ postcondition
    #[transition(HalfOpen -> HalfOpen)]
    pub fn loses_the_state_on_error(&mut self, id: &str) -> Option<()> {
        let Self::HalfOpen {
            mut probes,
            mut passed,
        } = mem::replace(self, Self::Open(0))
        else {
            unreachable!()
        };
        let id = id.parse().ok()?;
        probes.remove(&id);
        passed.remove(&id);
        *self = Self::HalfOpen { probes, passed };
        Some(())
    }
}

pub fn cools_those_that_are_open(breakers: &mut [Breaker], now: u64) {
    for breaker in breakers
        .iter_mut()
        .filter(|b| matches!(b, Breaker::Open(_)))
    {
        breaker.cool_down(now);
    }
}

pub fn cools_the_first_open(breakers: &mut Vec<Breaker>, now: u64) {
    if let Some(at) = breakers.iter().position(|b| matches!(b, Breaker::Open(_))) {
        breakers[at].cool_down(now);
    }
}

pub fn cools_by_name(breakers: &mut HashMap<String, Breaker>, name: &str) {
    if matches!(breakers.get(name), Some(Breaker::Open(_))) {
        breakers.get_mut(name).unwrap().cool_down(0);
    }
}

//~ precondition
pub fn cools_a_neighbour(breakers: &mut [Breaker], at: usize) {
    if let Breaker::Open(_) = breakers[at] {
        breakers[at + 1].cool_down(0);
    }
}

//~ precondition
pub fn cools_twice(breaker: &mut Breaker) {
    if let Breaker::Open(_) = breaker {
        breaker.cool_down(1);
        breaker.cool_down(2);
    }
}

#[typestate(Empty(self.len == 0) | Filled(self.len > 0) { Partial(self.len < N) | Full(self.len == N) })]
#[set_invariant(self.head < N)]
pub struct Ring<T, const N: usize> {
    slots: [Option<T>; N],
    head: usize,
    len: usize,
}

impl<T, const N: usize> Ring<T, N> {
    #[transition(-> Empty)]
    pub fn new() -> Self {
        const { assert!(N > 0) };
        Ring {
            slots: std::array::from_fn(|_| None),
            head: 0,
            len: 0,
        }
    }

    #[transition(Empty | Partial -> Partial | Full)]
    pub fn push(&mut self, item: T) {
        self.slots[(self.head + self.len) % N] = Some(item);
        self.len += 1;
    }

    #[transition(Filled -> Empty | Partial)]
    #[never_panics]
    pub fn pop(&mut self) -> Option<T> {
        let item = self.slots[self.head].take();
        self.head = (self.head + 1) % N;
        self.len -= 1;
        item
    }

    pub fn is_full(&self) -> bool {
        self.len == N
    }

    pub fn overwrite(&mut self, item: T) {
        if self.is_full() {
            self.pop();
        }
        self.push(item);
    }

    pub fn drain(&mut self) -> Vec<T> {
        std::iter::from_fn(|| if self.len > 0 { self.pop() } else { None }).collect()
    }

    //~ precondition
    pub fn push_pair(&mut self, a: T, b: T) {
        if !self.is_full() {
            self.push(a);
            self.push(b);
        }
    }

    //~ invariant
    pub fn skip(&mut self) {
        if self.len > 0 {
            self.head += 1;
            self.len -= 1;
        }
    }

    //~ invariant
    pub fn grows_past_every_state(&mut self) {
        self.len += 1;
    }
}

#[typestate(Stopped | Running { Fast | Slow }, Muted | Loud)]
#[derive(Default, Clone, Copy)]
pub struct Motor {
    ticks: u32,
}

impl Motor {
    #[transition(Stopped -> Slow)]
    pub fn start(&mut self) {}

    #[transition(Running -> Stopped)]
    pub fn stop(&mut self) {}

    #[transition(_ -> Running)]
    pub fn resume(&mut self) {}

    #[transition(Muted -> Loud)]
    pub fn unmute(&mut self) {}

    #[requires(self.is(Slow))]
    pub fn creep(&mut self) {
        self.ticks += 1;
    }

    #[trusted]
    pub fn calibrate(&mut self) {
        self.ticks = 0;
    }

    #[trusted]
    #[ensures(result == self.is(Running))]
    pub fn is_running(&self) -> bool {
        self.ticks > 0
    }

    #[transition(-> Slow)]
    pub fn started() -> Option<Self> {
        let mut motor = Self::default();
        motor.start();
        Some(motor)
    }
}

pub fn default_starts_in_the_first_states() {
    let mut motor = Motor::default();
    motor.unmute();
    motor.calibrate();
    motor.start();
    prove!(motor.is(Slow & Loud));
}

pub fn toggles(motor: &mut Motor) {
    if motor.is_running() {
        motor.stop()
    } else {
        motor.start()
    }
}

//~ precondition
pub fn starts_a_copy() {
    let motor = Motor::default();
    let mut copy = motor;
    copy.start();
    let mut motor = motor;
    motor.creep();
}

//~ precondition
pub fn starts_a_moved_copy() {
    let mut motor = Motor::default();
    let mut start = move || motor.start();
    start();
    motor.creep();
}

//~ precondition
pub fn resumes_at_any_speed(motor: &mut Motor) {
    motor.resume();
    motor.creep();
}

//~ precondition
pub fn taken_leaves_a_default() {
    let mut motor = Motor::started().unwrap();
    let _old = mem::take(&mut motor);
    motor.creep();
}

pub fn follows_a_flag(events: &[bool]) {
    let mut motor = Motor::default();
    let mut on = false;
    for &wanted in events {
        match (on, wanted) {
            (false, true) => motor.start(),
            (true, false) => motor.stop(),
            (true, true) => motor.creep(),
            _ => {}
        }
        on = wanted;
    }
    if on {
        motor.stop();
    }
}

#[derive(PartialEq)]
enum Step {
    Start,
    Work,
    Stop,
}

pub fn follows_an_enum(rounds: u32) {
    let mut motor = Motor::default();
    let mut step = Step::Start;
    for _ in 0..rounds {
        step = match step {
            Step::Start => {
                motor.start();
                Step::Work
            }
            Step::Work => {
                motor.creep();
                Step::Stop
            }
            Step::Stop => {
                motor.stop();
                Step::Start
            }
        };
    }
}

pub fn starts_in_the_first_round(rounds: &[u8]) {
    let mut motor = Motor::default();
    for (round, _) in rounds.iter().enumerate() {
        if round == 0 {
            motor.start();
        }
        motor.creep();
    }
}

pub fn labelled(plan: &[Vec<u8>]) {
    let mut motor = Motor::default();
    'jobs: for job in plan {
        motor.start();
        for &step in job {
            if step == 0 {
                motor.stop();
                continue 'jobs;
            }
            motor.creep();
        }
        motor.stop();
    }
}

//~ precondition
pub fn labelled_without_stopping(plan: &[Vec<u8>]) {
    let mut motor = Motor::default();
    'jobs: for job in plan {
        motor.start();
        for &step in job {
            if step == 0 {
                continue 'jobs;
            }
        }
        motor.stop();
    }
}

//~ precondition
pub fn a_fleet_but_one(count: usize) {
    let mut fleet = vec![Motor::default(); count];
    for motor in fleet.iter_mut().skip(1) {
        motor.start();
    }
    for motor in &mut fleet {
        motor.creep();
    }
}

//~ precondition
pub fn a_lazy_start(mut fleet: [Motor; 1]) {
    fleet[0] = Motor::default();
    let _ = fleet.iter_mut().map(|motor| motor.start());
    fleet[0].creep();
}

//~ precondition
pub fn between_two_locks(motor: &std::sync::Mutex<Motor>) {
    if motor.lock().unwrap().is_running() {
        motor.lock().unwrap().stop();
    }
}

fn while_running<R>(motor: &mut Motor, work: impl FnOnce(&mut Motor) -> R) -> R {
    motor.resume();
    work(motor)
}

pub fn through_a_generic_function(motor: &mut Motor) {
    while_running(motor, |motor| motor.stop());
    motor.start();
}

#[set_invariant(self.motor.is(Running))]
pub struct Running<'a> {
    motor: &'a mut Motor,
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        self.motor.stop();
    }
}

pub fn a_guard_stops_it() {
    let mut motor = Motor::default();
    motor.start();
    {
        let _running = Running { motor: &mut motor };
    }
    motor.start();
}

//~ precondition
pub fn used_after_its_guard() {
    let mut motor = Motor::default();
    motor.start();
    let _ = Running { motor: &mut motor };
    motor.creep();
}

#[abstract_set(open: i32)]
pub struct Poller {
    raw: *mut u8,
}

impl Poller {
    #[trusted]
    #[requires(!self.open().contains(&fd))]
    #[ensures(self.open() == if result.is_ok() { old(self.open()) | set![fd] } else { old(self.open()) })]
    pub fn add(&mut self, fd: i32) -> Result<(), i32> {
        if self.raw.is_null() { Err(fd) } else { Ok(()) }
    }

    #[trusted]
    #[requires(self.open().contains(&fd))]
    #[ensures(self.open() == old(self.open()) - set![fd])]
    pub fn delete(&mut self, fd: i32) {}

    #[trusted]
    #[ensures(set(result).is_subset(self.open()), distinct(result))]
    pub fn wait(&self) -> Vec<i32> {
        Vec::new()
    }

    pub fn reopen(&mut self) {
        self.raw = std::ptr::null_mut();
    }
}

#[pure]
#[trusted]
pub fn is_socket(fd: i32) -> bool {
    fd > 2
}

#[set_invariant(self.poller.open() == set(self.handlers), set(self.handlers).all(|fd| is_socket(*fd)))]
pub struct Reactor {
    poller: Poller,
    handlers: BTreeMap<i32, Box<dyn FnMut() -> bool>>,
}

impl Reactor {
    //~ invariant
    pub fn ignores_a_failed_add(&mut self, fd: i32) {
        if is_socket(fd) && self.handlers.insert(fd, Box::new(|| true)).is_none() {
            let _ = self.poller.add(fd);
        }
    }

    #[never_panics]
    pub fn close_ready(&mut self) {
        for fd in self.poller.wait() {
            self.handlers.remove(&fd).unwrap();
            self.poller.delete(fd);
        }
    }

    //~ invariant
    pub fn after_fork(&mut self) {
        self.poller.reopen();
    }

    //~ precondition
    pub fn closes_any(&mut self, fds: &[i32]) {
        for &fd in fds {
            self.handlers.remove(&fd);
            self.poller.delete(fd);
        }
    }
}

impl Drop for Reactor {
    fn drop(&mut self) {
        for fd in self.handlers.keys() {
            self.poller.delete(*fd);
        }
    }
}

//~ invariant
pub fn dropped_while_broken(mut reactor: Reactor) {
    reactor.handlers.clear();
}

pub trait Sink {
    #[pure]
    fn room(&self) -> usize;

    #[requires(self.room() > 0)]
    #[ensures(self.room() + 1 == old(self.room()))]
    fn put(&mut self, byte: u8);

    //~ precondition
    fn put_word(&mut self, word: u16) {
        if self.room() > 0 {
            self.put(word as u8);
            self.put((word >> 8) as u8);
        }
    }
}

#[set_invariant(self.bytes.len() <= self.limit)]
pub struct Buffer {
    bytes: Vec<u8>,
    limit: usize,
}

impl Sink for Buffer {
    fn room(&self) -> usize {
        self.limit - self.bytes.len()
    }

    fn put(&mut self, byte: u8) {
        self.bytes.push(byte);
    }
}

impl std::io::Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        let count = bytes.len().min(self.room());
        self.bytes.extend(&bytes[..count]);
        Ok(count)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.bytes.clear();
        Ok(())
    }
}

impl Buffer {
    //~ invariant
    pub fn fills_from(&mut self, mut source: impl std::io::Read) {
        let _ = source.read_to_end(&mut self.bytes);
    }

    pub fn fills_in_place(&mut self, mut source: impl std::io::Read) -> std::io::Result<()> {
        self.bytes.resize(self.limit, 0);
        let count = source.read(&mut self.bytes)?;
        self.bytes.truncate(count);
        Ok(())
    }

    pub fn formats(&mut self, value: u32) {
        use std::io::Write;
        let _ = write!(self, "{value}");
    }

    //~ invariant
    pub fn formats_into_the_field(&mut self, value: u32) {
        use std::io::Write;
        let _ = write!(self.bytes, "{value}");
    }
}
