//! More writes in one function than the checker follows one by one.
use typestate_macros::*;

macro_rules! forty_times {
    ($at:ident, $step:block) => {
        forty_times!($at, $step, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39)
    };
    ($at:ident, $step:block, $($number:literal)*) => { $({ let $at: usize = $number; $step })* };
}

#[set_invariant(self.parked == self.bays.iter().filter(|bay| bay.is_some()).count())]
pub struct Garage {
    bays: Vec<Option<u32>>,
    parked: usize,
}

impl Garage {
    pub fn fill(&mut self, bays: &[usize]) {
        forty_times!(at, { self.parked += self.bays[bays[at]].replace(1).is_none() as usize });
    }

    //~ invariant
    pub fn fill_after_an_uncounted_write(&mut self) {
        self.bays[0] = None;
        forty_times!(at, { self.parked += self.bays[at].replace(1).is_none() as usize });
    }

    #[ensures(self.bays[0] == Some(1))]
    pub fn fill_and_remember_the_first(&mut self) {
        forty_times!(at, { self.parked += self.bays[at].replace(1).is_none() as usize });
    }

    //~ postcondition
    #[ensures(self.bays[0] == old(self.bays[0]))]
    pub fn fill_and_forget_the_first(&mut self) {
        forty_times!(at, { self.parked += self.bays[at].replace(1).is_none() as usize });
    }
}

#[set_invariant(self.levels.iter().all(|level| *level < 40))]
pub struct Mixer {
    levels: Vec<usize>,
}

impl Mixer {
    pub fn ramp(&mut self) {
        forty_times!(at, { self.levels[at] = at });
    }

    //~ invariant
    pub fn ramp_from_too_high(&mut self) {
        forty_times!(at, { self.levels[at] = 40 - at });
    }
}
