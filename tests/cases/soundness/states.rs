//! Transitions, and all else that may change a state.

use std::mem;
use typestate_macros::*;

#[derive(Clone, Default, PartialEq)]
#[typestate(Closed | Open { Idle | Busy }, Plain | Secure)]
pub struct Link {
    id: u32,
}

impl Link {
    #[transition(-> Closed & Plain)]
    pub fn new() -> Link {
        Link { id: 0 }
    }

    #[transition(Closed -> Idle)]
    pub fn open(&mut self) {}

    #[transition(_ -> Closed)]
    pub fn close(&mut self) {}

    #[transition(Idle -> Busy)]
    pub fn work(&mut self) {}

    #[transition(Plain -> Secure)]
    pub fn secure(&mut self) {}

    #[transition(Closed -> Idle | Busy)]
    pub fn resume(&mut self) {}

    #[transition(Closed -> match result { true => Idle, false => Closed })]
    pub fn try_open(&mut self) -> bool {
        self.id > 0
    }

    #[transition(Closed -> Idle)]
    pub async fn open_slowly(&mut self) {
        std::future::pending::<()>().await
    }

    #[transition(Closed -> Idle)]
    pub fn opened(self) -> Link {
        self
    }

    #[transition(Closed -> Idle)]
    pub fn open_pinned(self: std::pin::Pin<&mut Self>) {}

    #[transition(Closed -> Idle)]
    pub fn open_boxed(self: Box<Self>) -> Box<Self> {
        self
    }

    #[requires(self.is(Open))]
    pub fn send(&self) {}

    #[requires(self.is(Closed))]
    pub fn configure(&self) {}

    //~ postcondition
    #[transition(Closed & Plain -> Idle)]
    pub fn open_and_secure(&mut self) {
        self.secure();
    }

    //~ postcondition
    #[transition(Closed -> Idle)]
    pub fn open_anew(&mut self) {
        *self = Link::new();
    }

    //~ postcondition
    #[transition(Closed -> Idle)]
    pub fn opened_anew(self) -> Link {
        Link::new()
    }

    //~ postcondition
    #[transition(Open -> Open)]
    pub fn reopen(&mut self) {
        self.close();
        self.open();
    }

    //~ precondition
    #[transition(Closed -> Idle)]
    pub fn sends_too_early(&mut self) {
        self.send();
    }

    //~ postcondition
    #[ensures(self.is(Open))]
    pub fn only_claims(&mut self) {}

    #[ensures(true)]
    pub fn closes_quietly(&mut self) {
        self.close();
    }

    #[ensures(true)]
    pub fn closes_in_closure(&mut self) {
        let mut close = || self.close();
        close();
    }

    #[ensures(true)]
    pub fn closes_by_value(&mut self) {
        Some(self).map(Link::close);
    }

    #[ensures(true)]
    pub fn renumbers(&mut self) {
        self.id = 1;
    }

    #[ensures(true)]
    pub async fn closes_slowly(&mut self) {
        self.close();
    }

    #[transition(Idle -> Idle)]
    pub async fn restart(&mut self) {
        self.close();
        self.open_slowly().await;
    }
}

fn idle() -> Link {
    let mut link = Link::new();
    link.open();
    link
}

pub fn sends() {
    idle().send();
}

//~ precondition
pub fn sends_on_anything(link: &Link) {
    link.send();
}

//~ precondition
pub fn sends_on_literal() {
    Link { id: 0 }.send();
}

//~ precondition
pub fn sends_on_default() {
    Link::default().send();
}

pub fn sends_on_clone() {
    idle().clone().send();
}

//~ precondition
pub fn sends_on_equal(link: Link) {
    if link == idle() {
        link.send();
    }
}

//~ precondition
#[requires(first.is(Open))]
pub fn sends_on_equal_parameter(first: &Link, second: &Link) {
    if first == second {
        second.send();
    }
}

//~ precondition
pub fn sends_after_take() {
    let mut link = idle();
    mem::take(&mut link);
    link.send();
}

pub fn sends_after_swap() {
    let (mut first, mut second) = (idle(), Link::new());
    mem::swap(&mut first, &mut second);
    second.send();
}

//~ precondition
pub fn sends_after_clone_from() {
    let mut link = idle();
    link.clone_from(&Link::new());
    link.send();
}

//~ precondition
pub fn sends_after_unknown(other: fn(&mut Link)) {
    let mut link = idle();
    other(&mut link);
    link.send();
}

pub fn sends_after_reader(other: fn(&Link)) {
    let link = idle();
    other(&link);
    link.send();
}

pub fn sends_after_write() {
    let mut link = idle();
    link.renumbers();
    link.send();
}

//~ precondition
pub fn sends_after_quiet_close() {
    let mut link = idle();
    link.closes_quietly();
    link.send();
}

//~ precondition
pub fn sends_after_closure() {
    let mut link = idle();
    link.closes_in_closure();
    link.send();
}

//~ precondition
pub fn sends_after_value() {
    let mut link = idle();
    link.closes_by_value();
    link.send();
}

//~ precondition
pub async fn sends_after_slow_close() {
    let mut link = idle();
    link.closes_slowly().await;
    link.send();
}

pub fn sends_if_opened() {
    let mut link = Link::new();
    if link.try_open() {
        link.send();
    }
}

//~ precondition
pub fn sends_untested() {
    let mut link = Link::new();
    link.try_open();
    link.send();
}

//~ precondition
pub fn works_after_resume() {
    let mut link = Link::new();
    link.resume();
    link.work();
}

pub fn works_and_reopens(rounds: u32) {
    let mut link = idle();
    for _ in 0..rounds {
        link.work();
        link.close();
        link.open();
    }
}

//~ precondition
pub fn works_twice(rounds: u32) {
    let mut link = idle();
    for _ in 0..rounds {
        link.work();
    }
}

//~ precondition
pub fn sends_unawaited() {
    let mut link = Link::new();
    drop(link.open_slowly());
    link.send();
}

pub async fn sends_awaited() {
    let mut link = Link::new();
    link.open_slowly().await;
    link.send();
}

//~ precondition
pub fn sends_after_cancelled(run: fn(std::pin::Pin<&mut dyn Future<Output = ()>>)) {
    let mut link = idle();
    run(std::pin::pin!(link.restart()));
    link.send();
}

pub fn sends_pinned() {
    let mut link = Link::new();
    std::pin::Pin::new(&mut link).open_pinned();
    link.send();
}

//~ precondition
pub fn configures_pinned() {
    let mut link = Link::new();
    std::pin::Pin::new(&mut link).open_pinned();
    link.configure();
}

pub fn sends_boxed() {
    Box::new(Link::new()).open_boxed().send();
}

//~ precondition
pub fn configures_boxed() {
    Box::new(Link::new()).open_boxed().configure();
}

pub fn opens_either(first: bool) {
    let (mut a, mut b) = (Link::new(), Link::new());
    (if first { &mut a } else { &mut b }).open();
    prove!(a.is(Open) != b.is(Open));
}

//~ precondition
pub fn configures_either(first: bool) {
    let (mut a, mut b) = (Link::new(), Link::new());
    (if first { &mut a } else { &mut b }).open();
    a.configure();
}

pub fn keeps_other_classification() {
    let mut link = Link::new();
    link.secure();
    link.open();
    prove!(link.is(Secure));
}

pub fn by_other_index() {
    let mut links = vec![idle(), idle()];
    links[0].close();
    links[1].send();
}

//~ precondition
pub fn by_index(first: usize, second: usize) {
    let mut links = vec![idle(), idle()];
    links[first].close();
    links[second].send();
}

//~ precondition
pub fn all_closed() {
    let mut links = vec![idle()];
    links.iter_mut().for_each(Link::close);
    links[0].send();
}

//~ precondition
#[requires(links.contains(link), link.is(Open))]
pub fn equal_element(links: &Vec<Link>, link: &Link) {
    if links.len() == 1 {
        links[0].send();
    }
}

//~ precondition
pub fn in_a_cell(cell: &std::cell::RefCell<Link>) {
    cell.borrow_mut().close();
    cell.borrow().configure();
}

#[set_invariant(self.link.is(Open) == self.is_up)]
pub struct Peer {
    link: Link,
    is_up: bool,
}

impl Peer {
    pub fn hang_up(&mut self) {
        self.link.close();
        self.is_up = false;
    }

    //~ invariant
    pub fn hang_up_silently(&mut self) {
        self.link.close();
    }

    //~ invariant
    pub fn hang_up_quietly(&mut self) {
        self.link.closes_quietly();
    }

    //~ invariant
    pub fn hang_up_elsewhere(&mut self) {
        fn close(link: &mut Link) {
            link.close()
        }
        close(&mut self.link);
    }

    //~ invariant
    pub fn link(&mut self) -> &mut Link {
        &mut self.link
    }
}

#[typestate(Empty(self.len == 0) | Partial(self.len > 0 && self.len < 8) | Full(self.len == 8))]
pub struct Buffer {
    len: u32,
}

impl Buffer {
    #[transition(Empty -> Partial)]
    pub fn first(&mut self) {
        self.len = 1;
    }

    //~ postcondition
    #[transition(Partial -> Partial)]
    pub fn next(&mut self) {
        self.len += 1;
    }

    //~ postcondition
    #[transition(-> Full)]
    pub fn nearly() -> Option<Buffer> {
        Some(Buffer { len: 7 })
    }

    //~ invariant
    pub fn stateless(&mut self) {
        self.len = 9;
    }

    //~ postcondition
    #[transition(Empty -> Full)]
    pub fn shared(&self) {}

    //~ postcondition
    #[transition(Empty -> Full)]
    pub fn consumed(self) {}

    //~ postcondition
    #[transition(Empty -> Full)]
    pub fn forgotten(self) {
        mem::forget(self)
    }

    //~ postcondition
    #[transition(Empty -> match result { Ok(_) => Full, Err(_) => Empty })]
    pub fn fill(&mut self, fails: bool) -> Result<(), ()> {
        self.len = 8;
        if fails { Err(()) } else { Ok(()) }
    }
}

#[set_invariant(implies(self.is(Ready), self.handle > 0))]
#[typestate(Fresh | Ready)]
pub struct Device {
    handle: u32,
}

impl Device {
    #[transition(Fresh -> Ready)]
    pub fn prepare(&mut self) {
        self.handle = 1;
    }

    //~ invariant
    #[transition(Fresh -> Ready)]
    pub fn pretend(&mut self) {}

    //~ invariant
    #[transition(Fresh -> Ready)]
    pub fn pretended(self) -> Device {
        self
    }

    //~ invariant
    #[transition(-> Ready)]
    pub fn born_ready() -> Device {
        Device { handle: 0 }
    }

    //~ invariant
    pub fn release(&mut self) {
        self.handle = 0;
    }
}

#[typestate(Blank | Signed)]
pub struct Form;

impl Clone for Form {
    fn clone(&self) -> Form {
        Form
    }
}

impl Form {
    #[transition(-> Signed)]
    pub fn signed() -> Form {
        Form
    }

    #[requires(self.is(Signed))]
    pub fn file(&self) {}
}

#[derive(Clone)]
pub struct Folder(Form);

pub fn files() {
    Form::signed().file();
}

//~ precondition
pub fn files_a_literal() {
    Form.file();
}

//~ precondition
pub fn files_a_copy() {
    Form::signed().clone().file();
}

//~ precondition
pub fn files_a_nested_copy() {
    Folder(Form::signed()).clone().0.file();
}

//~ precondition
pub fn files_an_optional_copy() {
    Some(Form::signed()).clone().unwrap().file();
}

#[abstract_set(members: u32)]
#[set_invariant(self.members().len() <= 4)]
pub struct Mask {
    bits: u64,
}

impl Mask {
    #[trusted]
    #[ensures(self.members() == set![])]
    pub fn clear(&mut self) {
        self.bits = 0;
    }

    pub fn cleared(&mut self) {
        self.clear();
        prove!(self.members().is_empty());
    }

    //~ invariant
    pub fn written(&mut self) {
        self.clear();
        self.bits = 31;
    }

    //~ invariant
    pub fn written_in_loop(&mut self, rounds: u32) {
        self.clear();
        for _ in 0..rounds {
            self.bits |= 31;
        }
    }

    //~ invariant
    pub fn built() -> Mask {
        Mask { bits: 31 }
    }
}
