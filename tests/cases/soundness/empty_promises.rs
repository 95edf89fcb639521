// Annotations that would let anything be proved, and attributes that excuse one finding only.
use typestate_macros::*;

//~ lone_state
#[typestate(Closed, Open)]
pub struct Door;

//~ lone_state
#[typestate(Off | On { Idle, Busy })]
pub struct Engine;

//~ vacuous
#[trusted]
#[ensures(v.len() == v.len() + 1)]
pub fn push_without_old(v: &mut Vec<u8>) {
    v.push(0)
}

#[trusted(reason = "a push adds one")]
#[ensures(v.len() == old(v.len()) + 1)]
pub fn push(v: &mut Vec<u8>) {
    v.push(0)
}

//~ vacuous
#[trusted]
#[ensures(result > 5, result < 3)]
pub async fn clauses_disagree() -> u8 {
    4
}

//~ vacuous
#[pure]
#[trusted]
#[ensures(result < k && k == 0)]
pub fn below_zero(k: u8) -> u8 {
    k
}

#[trusted]
#[ensures(false)]
pub fn never_returns() -> ! {
    std::process::abort()
}

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

//~ vacuous
#[trusted]
#[ensures(quota.used > quota.limit)]
pub fn against_the_invariant(quota: &mut Quota) {}

//~ vacuous
pub fn assumes_too_much(k: u8) {
    assume!(k > 5 && k < 3);
}

//~ vacuous
pub fn assumes_against_the_code() {
    let items: Vec<u8> = Vec::new();
    assume!(!items.is_empty(), "it was filled");
}

//~ vacuous
pub fn assumes_falsehood() {
    assume!(false);
}

#[never_panics]
pub fn rules_out_a_branch(k: u8, reason: u8) {
    assume!(reason == 1, reason = "any");
    if k == 0 {
        assume!(false, "callers pass a positive number");
        unreachable!()
    }
}

#[unproved(invariant, reason = "an administrator may exceed the limit")]
pub fn excused(quota: &mut Quota) {
    quota.used += 1;
}

//~ invariant
#[unproved(assertion, reason = "it grants no fact")]
pub fn excused_assertion(quota: &mut Quota) {
    prove!(quota.used < quota.limit);
    quota.used += 1;
}

//~ postcondition
#[unproved(typestate::invariant)]
#[ensures(quota.used <= quota.limit)]
pub fn excused_invariant(quota: &mut Quota) {
    quota.used += 1;
}
