// Functions that other crates cannot call are judged at their callers, but only if all of those follow them.
use std::pin::Pin;
use typestate_macros::*;

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

fn spend(quota: &mut Quota) {
    quota.used += 1;
}

fn spend_twice(quota: &mut Quota) {
    spend(quota);
    spend(quota);
}

pub fn spends_with_room(quota: &mut Quota) {
    if quota.limit - quota.used >= 2 {
        spend_twice(quota);
    }
}

//~ invariant
pub fn spends_with_too_little_room(quota: &mut Quota) {
    if quota.limit - quota.used >= 1 {
        spend_twice(quota);
    }
}

//~ invariant
pub fn spends_in_a_closure(quotas: &mut [Quota]) {
    quotas.iter_mut().for_each(|quota| spend(quota));
}

//~ assertion
pub fn believes_the_helper(quota: &mut Quota) {
    spend(quota);
    prove!(quota.used <= quota.limit);
}

//~ invariant
fn spend_as_a_value(quota: &mut Quota) {
    quota.used += 1;
}

pub fn hands_it_out(quota: &mut Quota) -> fn(&mut Quota) {
    if quota.used < quota.limit {
        spend_as_a_value(quota);
    }
    spend_as_a_value
}

//~ invariant
#[unsafe(no_mangle)]
extern "C" fn spend_by_symbol(quota: &mut Quota) {
    quota.used += 1;
}

//~ invariant
fn spend_for_the_trusted(quota: &mut Quota) {
    quota.used += 1;
}

pub fn calls_both_with_room(quota: &mut Quota) {
    if quota.limit - quota.used >= 2 {
        spend_by_symbol(quota);
        spend_for_the_trusted(quota);
    }
}

#[trusted]
pub fn is_not_read(quota: &mut Quota) {
    spend_for_the_trusted(quota);
}

//~ invariant
fn spend_recursively(quota: &mut Quota, times: u32) {
    if times == 1 {
        quota.used += 1;
    } else if times > 1 {
        spend_recursively(quota, times - 1);
    }
}

pub fn recurses(quota: &mut Quota, times: u32) {
    if times != 1 {
        spend_recursively(quota, times);
    }
}

async fn spend_later(quota: &mut Quota) {
    quota.used += 1;
}

//~ invariant
pub async fn awaits_the_helper(quota: &mut Quota) {
    spend_later(quota).await;
}

#[set_invariant(self.item.is_some(), until_drop)]
#[set_invariant(self.days > 0)]
pub struct Loan {
    item: Option<String>,
    days: u32,
}

impl Loan {
    fn name(&self) -> usize {
        prove!(self.item.is_some());
        0
    }

    //~ invariant
    pub fn expire(mut self) {
        self.item = None;
        self.days = 0;
    }
}

//~ assertion
impl Drop for Loan {
    fn drop(&mut self) {
        prove!(self.days > 0);
        self.name();
    }
}

#[typestate(Waiting(!self.is_sent) | Sent(self.is_sent), drop_in(Sent))]
pub struct Reply {
    is_sent: bool,
}

#[requires(id > 0)]
pub fn reply_later(id: u32) -> Pin<Box<dyn Future<Output = Reply>>> {
    Box::pin(async move { Reply { is_sent: id == 0 } })
}

pub async fn sends_the_reply() {
    let mut reply = reply_later(1).await;
    reply.is_sent = true;
}

//~ unfinished
pub async fn drops_the_reply() {
    reply_later(1).await;
}

//~ unfinished
pub fn detaches_the_reply(spawn: fn(Pin<Box<dyn Future<Output = Reply>>>)) {
    spawn(reply_later(1));
}

//~ assertion
pub fn goes_on_beside_a_thread(count: u32) {
    std::thread::spawn(move || assert!(count > 0));
    prove!(count > 0);
}

// A wrapper whose field some other function writes gives no protection.
pub struct Reader<'a> {
    used: &'a mut u32,
}

impl Reader<'_> {
    pub fn reset(&mut self) {
        *self.used = 0;
    }
}

pub struct Leaky<'a> {
    used: &'a mut u32,
}

pub fn overspend(all: Vec<Leaky>) {
    for leaky in all {
        *leaky.used += 1;
    }
}

pub struct Nested<'a>(&'a mut u32);

impl<'a> Nested<'a> {
    pub fn into_leaky(self) -> Leaky<'a> {
        Leaky { used: self.0 }
    }
}

pub struct Patient<'a> {
    used: &'a mut u32,
    calls: u8,
}

impl Patient<'_> {
    pub fn knock(&mut self) {
        self.calls = self.calls.saturating_add(1);
    }

    pub fn enter(self) {
        if self.calls == 200 {
            *self.used += 1;
        }
    }
}

impl Quota {
    pub fn reader(&mut self) -> Option<Reader<'_>> {
        Some(Reader { used: &mut self.used })
    }

    //~ invariant
    pub fn leaky(&mut self) -> Leaky<'_> {
        Leaky { used: &mut self.used }
    }

    //~ invariant
    pub fn nested(&mut self) -> Nested<'_> {
        Nested(&mut self.used)
    }

    //~ invariant
    pub fn patient(&mut self) -> Patient<'_> {
        Patient { used: &mut self.used, calls: 0 }
    }
}
