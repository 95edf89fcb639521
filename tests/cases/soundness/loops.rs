//! What a loop changes is forgotten, unless an invariant that holds says what it is.

use typestate_macros::*;

#[set_invariant(self.used <= self.limit)]
pub struct Quota {
    used: u32,
    limit: u32,
}

impl Quota {
    pub fn grows_both(&mut self, rounds: u32) {
        for _ in 0..rounds {
            self.used += 1;
            self.limit += 1;
        }
    }

    //~ invariant
    pub fn skips_one(&mut self, rounds: u32) {
        for round in 0..rounds {
            self.used += 1;
            if round == 100 {
                continue;
            }
            self.limit += 1;
        }
    }

    pub fn breaks_out_in_time(&mut self, rounds: u32) {
        'outer: for _ in 0..rounds {
            for round in 0..rounds {
                if round == 100 {
                    break 'outer;
                }
                self.used += 1;
                self.limit += 1;
            }
        }
    }

    //~ invariant
    pub fn breaks_out(&mut self, rounds: u32) {
        'outer: for _ in 0..rounds {
            for round in 0..rounds {
                self.used += 1;
                if round == 100 {
                    break 'outer;
                }
                self.limit += 1;
            }
        }
    }

    //~ invariant
    pub fn moving_pointer(&mut self, rounds: u32) {
        let mut spare = 0;
        let mut target = &mut self.used;
        for _ in 0..rounds {
            *target += 1;
            target = &mut spare;
        }
    }

    //~ invariant
    pub fn pointer_moves_in(&mut self, rounds: u32) {
        let mut spare = 0;
        let mut target = &mut spare;
        for _ in 0..rounds {
            *target += 1;
            target = &mut self.used;
        }
    }

    //~ invariant
    pub fn pointer_found_in_loop(&mut self, rounds: u32) {
        let mut found = None;
        for round in 0..rounds {
            if round == 3 {
                found = Some(&mut self.used);
            }
        }
        if let Some(found) = found {
            *found += 1;
        }
    }

    //~ invariant
    pub fn pointers_swap(&mut self, rounds: u32) {
        let mut spare = 0;
        let (mut first, mut second) = (&mut spare, &mut self.used);
        for _ in 0..rounds {
            std::mem::swap(&mut first, &mut second);
        }
        *first += 1;
    }

    //~ invariant
    pub fn pointers_are_collected(&mut self, rounds: u32) {
        let mut all = vec![&mut self.used];
        for _ in 0..rounds {
            if let Some(last) = all.pop() {
                *last += 1;
            }
        }
    }

    //~ invariant
    pub fn closure_changes(&mut self, rounds: u32) {
        let mut action: Box<dyn FnMut() + '_> = Box::new(|| self.used += 1);
        for _ in 0..rounds {
            action();
            action = Box::new(|| ());
        }
    }

    //~ invariant
    pub fn delayed(&mut self, rounds: u32) {
        let (mut first, mut second, mut third) = (0, 0, 0);
        for _ in 0..rounds {
            third = second;
            second = first;
            first = 1;
        }
        self.used += third;
    }

    pub fn short_table(&mut self) {
        self.limit = 6;
        self.used = 0;
        for step in [1, 2, 3] {
            self.used += step;
        }
    }

    //~ invariant
    pub fn short_table_overdrawn(&mut self) {
        self.limit = 5;
        self.used = 0;
        for step in [1, 2, 3] {
            self.used += step;
        }
    }

    pub fn nine_rounds_fit(&mut self) {
        self.limit = 9;
        self.used = 0;
        for _ in 0..9 {
            self.used += 1;
        }
    }

    //~ invariant
    pub fn nine_rounds(&mut self) {
        self.limit = 8;
        self.used = 0;
        for _ in 0..9 {
            self.used += 1;
        }
    }

    pub fn both_in_for_each(&mut self, rounds: u32) {
        (0..rounds).for_each(|_| {
            self.used += 1;
            self.limit += 1;
        });
    }

    //~ invariant
    pub fn in_for_each(&mut self, rounds: u32) {
        (0..rounds).for_each(|_| self.used += 1);
    }

    pub fn returns_in_time(&mut self, steps: &[Option<u32>]) -> Option<()> {
        for step in steps {
            (*step)?;
            self.used += 1;
            self.limit += 1;
        }
        Some(())
    }

    //~ invariant
    pub fn returns_midway(&mut self, steps: &[Option<u32>]) -> Option<()> {
        for step in steps {
            self.used += 1;
            (*step)?;
            self.limit += 1;
        }
        Some(())
    }
}

pub fn last_is_reset(all: &mut [Quota]) {
    let mut last = None;
    for quota in all {
        last = Some(quota);
    }
    if let Some(last) = last {
        last.used = 0;
    }
}

//~ invariant
pub fn last_is_broken(all: &mut [Quota]) {
    let mut last = None;
    for quota in all {
        last = Some(quota);
    }
    if let Some(last) = last {
        last.used += 1;
    }
}

//~ invariant
pub fn previous_is_broken(all: &mut [Quota]) {
    let mut previous: Option<&mut Quota> = None;
    for quota in all {
        if let Some(previous) = previous {
            previous.used += 1;
        }
        previous = Some(quota);
    }
}

//~ invariant
pub fn collects_broken(rounds: u32) -> Vec<Quota> {
    let mut all = Vec::new();
    for used in 0..rounds {
        all.push(Quota { used, limit: 5 });
    }
    all
}

pub fn collects(rounds: u32) -> Vec<Quota> {
    let mut all = Vec::new();
    for used in 0..rounds {
        all.push(Quota { used, limit: rounds });
    }
    all
}

//~ assertion
pub fn local_behind_pointer(rounds: u32) {
    let (mut first, mut second) = (0, 0);
    let mut target = &mut first;
    for _ in 0..rounds {
        *target = 1;
        target = &mut second;
    }
    prove!(first == 0);
}

pub fn written(rounds: u32) {
    let mut count = 0;
    while count < rounds {
        loop_invariant!(count <= rounds);
        count += 1;
    }
    prove!(count == rounds);
}

//~ assertion
pub fn written_false_on_entry(rounds: u32) {
    let mut count = 0;
    while count < rounds {
        loop_invariant!(count < rounds);
        count += 1;
    }
}

//~ assertion
pub fn written_false_after_continue(rounds: u32) {
    let mut count = 0;
    while count < rounds {
        loop_invariant!(count % 2 == 0);
        count += 1;
        if count == 7 {
            continue;
        }
        count += 1;
    }
}

//~ assertion
pub fn written_in_one_round(value: u32) {
    loop {
        loop_invariant!(value > 0);
        break;
    }
}

//~ assertion
pub fn no_round(rounds: u32) {
    let mut ran = false;
    for _ in 0..rounds {
        ran = true;
    }
    prove!(ran);
}

//~ assertion
pub fn unknown_differs_by_round(next: fn() -> u32, rounds: u32) {
    let mut previous = None;
    for _ in 0..rounds {
        let value = next();
        if let Some(previous) = previous {
            prove!(previous == value);
        }
        previous = Some(value);
    }
}

//~ assertion
pub fn assertion_in_round_says_nothing_after(value: u32, rounds: u32) {
    for _ in 0..rounds {
        assert!(value > 0);
    }
    prove!(value > 0);
}

//~ assertion
pub fn shared_reference_moves(first: &u32, second: &u32, rounds: u32) {
    let mut current = first;
    for _ in 0..rounds {
        current = second;
    }
    prove!(*current == *first);
}

//~ assertion
pub fn variant_changes(rounds: u32) {
    let mut state = Ok(0);
    for _ in 0..rounds {
        state = match state {
            Ok(n) if n < 20 => Ok(n + 1),
            _ => Err(()),
        };
    }
    prove!(state.is_ok());
}

pub fn all_items(values: &[u32]) {
    let mut count = 0;
    for _ in values {
        count += 1;
    }
    prove!(count == values.len());
}

//~ assertion
pub fn skipped_items(values: &[u32]) {
    let mut count = 0;
    for _ in values.iter().filter(|value| **value > 0) {
        count += 1;
    }
    prove!(count == values.len());
}

//~ assertion
pub fn writes_in_filter(values: &[u32]) {
    let mut count = 0;
    for _ in values.iter().filter(|_| {
        count += 1;
        false
    }) {}
    prove!(count == 0);
}

pub struct Node {
    quota: Quota,
    next: Option<Box<Node>>,
}

pub fn walks(mut node: &mut Node) {
    loop {
        node.quota.used = 0;
        match &mut node.next {
            Some(next) => node = next,
            None => break,
        }
    }
}

//~ invariant
pub fn walks_and_breaks_last(mut node: &mut Node) {
    while let Some(next) = &mut node.next {
        node = next;
        node.quota.used = 1;
    }
}

fn contains_zero(values: &[u32]) -> bool {
    for value in values {
        if *value == 0 {
            return true;
        }
    }
    false
}

//~ postcondition
#[ensures(!contains_zero(values))]
pub fn loop_in_formula(values: &[u32]) {}

//~ assertion
#[requires(contains_zero(values))]
pub fn loop_in_precondition(values: &[u32]) {
    prove!(values.len() == 1);
}

fn sum(rounds: u32) -> u32 {
    let mut total = 0;
    for _ in 0..rounds {
        total += 1;
    }
    total
}

//~ postcondition
#[ensures(sum(rounds) == 0)]
pub fn counting_in_formula(rounds: u32) {}
