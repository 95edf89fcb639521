//! Calls without a contract: helpers, functions that have their own check, and unknown code.

use typestate_macros::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

fn zero(number: &mut u32) {
    *number = 0;
}

fn bump(number: &mut u32) {
    *number += 1;
}

fn same<T>(value: T) -> T {
    value
}

trait Private {
    fn overdraw(&mut self);
}

//~ invariant
impl Private for Quota {
    fn overdraw(&mut self) {
        self.used += 1;
    }
}

fn dispatch<T: Private>(value: &mut T) {
    value.overdraw();
}

pub fn dispatches(quota: &mut Quota) {
    dispatch(quota);
}

impl Quota {
    pub fn uses_private_trait(&mut self) {
        self.overdraw();
        self.used = 0;
    }

    pub fn lends_a_field(&mut self) {
        zero(&mut self.used);
    }

    //~ invariant
    pub fn lends_a_field_wrongly(&mut self) {
        bump(&mut self.used);
    }

    //~ invariant
    pub fn lends_a_field_after_a_write(&mut self) {
        self.limit += 1;
        bump(&mut self.used);
        bump(&mut self.used);
    }

    pub fn through_identity(&mut self) {
        *same(&mut self.used) = 0;
    }

    //~ invariant
    pub fn through_identity_wrongly(&mut self) {
        *same(&mut self.used) = 1;
    }

    fn take(&mut self) {
        self.used += 1;
    }

    pub fn mends_after_helper(&mut self) {
        self.take();
        self.limit += 1;
    }

    //~ invariant
    pub fn forgets_after_helper(&mut self) {
        self.take();
    }

    //~ invariant
    fn taken_as_value(&mut self) {
        self.used += 1;
    }

    pub fn mends_after_value(&mut self) -> fn(&mut Quota) {
        self.taken_as_value();
        self.used = 0;
        Self::taken_as_value
    }

    //~ invariant
    fn taken_as_promoted(&mut self) {
        self.used += 1;
    }

    pub fn mends_after_promoted(&mut self) -> &'static dyn Fn(&mut Quota) {
        self.taken_as_promoted();
        self.used = 0;
        &Self::taken_as_promoted
    }

    fn in_closure(&mut self) {
        self.used += 1;
    }

    pub fn returns_mending_closure() -> impl Fn(&mut Quota) {
        |quota| {
            quota.in_closure();
            quota.limit += 1;
        }
    }

    //~ invariant
    pub fn returns_closure() -> impl Fn(&mut Quota) {
        |quota| quota.in_closure()
    }

    fn recursive(&mut self, depth: u32) {
        if depth > 0 {
            self.recursive(depth - 1);
        } else {
            self.used = 0;
        }
    }

    pub fn calls_recursive(&mut self) {
        self.recursive(3);
    }

    pub fn spare(&self) -> u32 {
        let spare = self.limit - self.used;
        prove!(spare <= self.limit);
        spare
    }

    pub fn asks_while_valid(&mut self) {
        self.used = 0;
        self.spare();
    }

    //~ assertion|invariant
    pub fn asks_while_broken(&mut self) {
        self.used += 1;
        self.spare();
        self.used = 0;
    }

    pub fn shows_while_valid(&mut self, other: fn(&Quota)) {
        self.used = 0;
        other(self);
    }

    //~ invariant
    pub fn shows_while_broken(&mut self, other: fn(&Quota)) {
        self.used += 1;
        other(self);
        self.used = 0;
    }

    //~ invariant
    pub fn prints_while_broken(&mut self) {
        self.used += 1;
        println!("{self:?}");
        self.used = 0;
    }

    pub fn clones_while_valid(&mut self) -> Quota {
        self.used = 0;
        self.clone()
    }

    //~ invariant
    pub fn clones_while_broken(&mut self) -> Quota {
        self.used += 1;
        let copy = self.clone();
        self.used = 0;
        copy
    }

    pub fn hands_over_itself(&mut self, other: fn(&mut Quota)) {
        other(self);
    }

    //~ invariant
    pub fn hands_over_a_field(&mut self, other: fn(&mut u32)) {
        other(&mut self.used);
    }

    pub fn hands_over_a_field_and_mends(&mut self, other: fn(&mut u32)) {
        other(&mut self.used);
        self.used = 0;
    }

    //~ invariant
    pub fn hands_over_deeply(&mut self, other: fn(&mut &mut &mut &mut &mut &mut &mut u32)) {
        other(&mut &mut &mut &mut &mut &mut &mut self.used);
    }

    pub fn hands_over_in_a_vector_and_mends(&mut self, other: fn(Vec<&mut u32>)) {
        other(vec![&mut self.used]);
        self.used = 0;
    }

    //~ invariant
    pub fn hands_over_in_a_vector(&mut self, other: fn(Vec<&mut u32>)) {
        other(vec![&mut self.used]);
    }

    //~ invariant
    pub fn hands_over_in_an_iterator(&mut self, other: fn(&mut dyn Iterator<Item = &mut u32>)) {
        other(&mut [&mut self.used].into_iter());
    }

    pub fn hands_over_in_a_cell_and_mends(&mut self, other: fn(&std::cell::Cell<u32>)) {
        other(std::cell::Cell::from_mut(&mut self.used));
        self.used = 0;
    }

    //~ invariant
    pub fn hands_over_in_a_cell(&mut self, other: fn(&std::cell::Cell<u32>)) {
        other(std::cell::Cell::from_mut(&mut self.used));
    }

    //~ invariant
    pub fn hands_over_in_a_lock(&mut self) {
        let lock = std::sync::Mutex::new(&mut self.used);
        **lock.lock().unwrap() += 1;
    }

    //~ invariant
    pub fn hands_over_in_an_rc(&mut self) {
        let mut shared = std::rc::Rc::new(&mut self.used);
        **std::rc::Rc::get_mut(&mut shared).unwrap() += 1;
    }

    pub fn shows_a_field(&mut self) -> &u32 {
        self.used = 0;
        &self.used
    }

    //~ invariant
    pub fn returns_a_field(&mut self) -> &mut u32 {
        &mut self.used
    }

    //~ invariant
    pub fn returns_a_field_in_an_option(&mut self) -> Option<&mut u32> {
        Some(&mut self.used)
    }

    //~ invariant
    pub fn returns_a_field_as_any(&mut self) -> &mut dyn std::any::Any {
        &mut self.used
    }

    //~ invariant
    pub fn returns_a_field_in_an_iterator(&mut self) -> impl Iterator<Item = &mut u32> {
        std::iter::once(&mut self.used)
    }

    //~ invariant
    pub fn returns_a_raw_pointer(&mut self) -> *mut u32 {
        &raw mut self.used
    }

    pub fn returns_itself(&mut self) -> &mut Quota {
        self.used = 0;
        self
    }

    //~ invariant
    pub fn returns_itself_broken(&mut self) -> &mut Quota {
        self.used += 1;
        self
    }

    //~ invariant
    pub fn stores_a_field<'a>(&'a mut self, slot: &mut Option<&'a mut u32>) {
        *slot = Some(&mut self.used);
    }

    //~ invariant
    pub fn pushes_a_field<'a>(&'a mut self, slots: &mut Vec<&'a mut u32>) {
        slots.push(&mut self.used);
    }

    //~ invariant
    pub fn stores_a_field_in_a_lock<'a>(
        &'a mut self,
        slot: &std::cell::RefCell<Option<&'a mut u32>>,
    ) {
        *slot.borrow_mut() = Some(&mut self.used);
    }

    //~ invariant
    pub fn swaps_a_field<'a>(&'a mut self, slot: &mut &'a mut u32) {
        std::mem::swap(slot, &mut &mut self.used);
    }

    pub fn returns_a_resetter(&mut self) -> impl FnMut() {
        move || self.used = 0
    }

    //~ invariant
    pub fn returns_a_bumper(&mut self) -> impl FnMut() {
        move || self.used += 1
    }

    //~ invariant
    pub fn returns_a_lender<'a>(&'a mut self) -> impl FnOnce() -> &'a mut u32 {
        move || {
            let this = self;
            &mut this.used
        }
    }

    //~ invariant
    pub fn returns_a_mender(&mut self) -> impl FnOnce() {
        self.used += 1;
        move || self.used = 0
    }

    //~ invariant
    pub fn leaks_a_field(self) -> &'static mut u32 {
        &mut Box::leak(Box::new(self)).used
    }
}

pub fn in_a_set(set: &mut std::collections::HashSet<Quota>) {
    set.insert(Quota { used: 0, limit: 0 });
}

//~ invariant
pub fn in_a_set_broken(set: &mut std::collections::HashSet<Quota>) {
    set.insert(Quota { used: 1, limit: 0 });
}

//~ invariant
pub fn as_a_key_broken(map: &mut std::collections::HashMap<Quota, u32>) {
    map.insert(Quota { used: 1, limit: 0 }, 1);
}

pub fn as_a_value(map: &mut std::collections::HashMap<u32, Quota>) {
    map.insert(1, Quota { used: 0, limit: 0 });
}

//~ invariant
pub fn as_a_value_broken(map: &mut std::collections::HashMap<u32, Quota>) {
    map.insert(1, Quota { used: 1, limit: 0 });
}

pub fn in_a_vector(all: &mut Vec<Quota>) {
    all[0].used = 0;
}

//~ invariant
pub fn in_a_vector_broken(all: &mut Vec<Quota>) {
    all[0].used = 1;
}

//~ invariant
pub fn lends_from_a_vector(all: &mut Vec<Quota>) {
    bump(&mut all[0].used);
}

pub fn each_in_a_vector(all: &mut [Quota]) {
    for quota in all {
        quota.used = 0;
    }
}

//~ invariant
pub fn each_in_a_vector_broken(all: &mut [Quota]) {
    for quota in all {
        quota.used = 1;
    }
}

pub fn rest_of_a_slice(all: &mut [Quota]) {
    if let [_, rest @ ..] = all {
        rest[0].used = 0;
    }
}

//~ invariant
pub fn rest_of_a_slice_broken(all: &mut [Quota]) {
    if let [_, rest @ ..] = all {
        rest[0].used = 1;
    }
}

pub fn repeated() -> Vec<Quota> {
    vec![Quota { used: 0, limit: 0 }; 3]
}

//~ invariant
pub fn repeated_broken() -> Vec<Quota> {
    vec![Quota { used: 1, limit: 0 }; 3]
}

//~ invariant
pub fn in_an_rc_broken() -> std::rc::Rc<Quota> {
    std::rc::Rc::new(Quota { used: 1, limit: 0 })
}

pub fn made_mutable(quota: &mut std::rc::Rc<Quota>) {
    std::rc::Rc::make_mut(quota).used = 0;
}

//~ invariant
pub fn made_mutable_broken(quota: &mut std::rc::Rc<Quota>) {
    std::rc::Rc::make_mut(quota).used = 1;
}

pub fn sent(sender: std::sync::mpsc::Sender<Quota>) {
    let _ = sender.send(Quota { used: 0, limit: 0 });
}

//~ invariant
pub fn sent_broken(sender: std::sync::mpsc::Sender<Quota>) {
    let _ = sender.send(Quota { used: 1, limit: 0 });
}

//~ invariant
pub fn as_an_error_broken() -> Result<(), Box<dyn std::any::Any>> {
    Err(Box::new(Quota { used: 1, limit: 0 }))
}

pub fn in_an_iterator() -> impl Iterator<Item = Quota> {
    (0..3).map(|used| Quota { used, limit: used })
}

//~ invariant
pub fn in_an_iterator_broken() -> impl Iterator<Item = Quota> {
    (0..3).map(|used| Quota { used, limit: 0 })
}

pub fn in_a_pin(mut quota: std::pin::Pin<&mut Quota>) {
    quota.used = 0;
}

//~ invariant
pub fn in_a_pin_broken(mut quota: std::pin::Pin<&mut Quota>) {
    quota.used = 1;
}

//~ invariant
pub fn broken_before_endless_loop(
    all: &mut std::collections::LinkedList<Quota>,
    show: fn(&Quota),
) -> ! {
    all.front_mut().unwrap().used = 1;
    loop {
        show(all.front().unwrap());
    }
}

pub fn by_generic_deref<P: std::ops::DerefMut<Target = Quota>>(mut quota: P) {
    quota.used = 0;
}

//~ invariant
pub fn broken_by_generic_deref<P: std::ops::DerefMut<Target = Quota>>(mut quota: P) {
    quota.used = 1;
}

pub fn in_nested_borrow(quota: &mut Option<&mut Quota>) {
    if let Some(quota) = quota {
        quota.used = 0;
    }
}

//~ invariant
pub fn broken_in_nested_borrow(quota: &mut Option<&mut Quota>) {
    if let Some(quota) = quota {
        quota.used = 1;
    }
}

pub fn in_owned_borrow(quotas: Vec<&mut Quota>) {
    for quota in quotas {
        quota.used = 0;
    }
}

//~ invariant
pub fn broken_in_owned_borrow(quotas: Vec<&mut Quota>) {
    for quota in quotas {
        quota.used = 1;
    }
}
