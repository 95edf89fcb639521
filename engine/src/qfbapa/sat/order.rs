//! Which variable to decide next: the most active one, and among equals the oldest.
//!
//! This is VSIDS (Moskewicz et al., "Chaff", 2001) with integer activities.

const ABSENT: u32 = u32::MAX;

/// A binary heap that holds at least the unassigned variables.
#[derive(Clone)]
pub(super) struct Order {
    heap: Vec<u32>,
    positions: Vec<u32>,
    activities: Vec<u64>,
    increment: u64,
}

impl Order {
    pub(super) fn new() -> Order {
        Order {
            heap: Vec::new(),
            positions: Vec::new(),
            activities: Vec::new(),
            increment: 1 << 10,
        }
    }

    pub(super) fn add_variable(&mut self) {
        self.positions.push(ABSENT);
        self.activities.push(0);
        self.insert(self.positions.len() - 1);
    }

    pub(super) fn insert(&mut self, variable: usize) {
        if self.positions[variable] == ABSENT {
            self.heap.push(variable as u32);
            self.sift_up(self.heap.len() - 1);
        }
    }

    pub(super) fn pop(&mut self) -> Option<usize> {
        let best: usize = *self.heap.first()? as usize;
        self.heap.swap_remove(0);
        self.positions[best] = ABSENT;
        if !self.heap.is_empty() {
            self.sift_down(0);
        }
        Some(best)
    }

    pub(super) fn bump(&mut self, variable: usize) {
        self.set_activity(variable, self.activities[variable] + self.increment);
    }

    /// Puts `variable` before all others.
    pub(super) fn promote(&mut self, variable: usize) {
        let best: u64 = self
            .heap
            .first()
            .map_or(0, |&best| self.activities[best as usize]);
        self.set_activity(variable, best.max(self.activities[variable]) + 1);
    }

    /// Makes later bumps count for more than earlier ones.
    pub(super) fn decay(&mut self) {
        self.increment += self.increment / 16;
        if self.increment > 1 << 54 {
            self.increment >>= 32;
            self.activities
                .iter_mut()
                .for_each(|activity| *activity >>= 32);
            (0..self.heap.len() / 2)
                .rev()
                .for_each(|position| self.sift_down(position));
        }
    }

    fn set_activity(&mut self, variable: usize, higher: u64) {
        self.activities[variable] = higher;
        if self.positions[variable] != ABSENT {
            self.sift_up(self.positions[variable] as usize);
        }
    }

    fn precedes(&self, first: u32, second: u32) -> bool {
        (self.activities[first as usize], second) > (self.activities[second as usize], first)
    }

    fn place(&mut self, variable: u32, position: usize) {
        self.heap[position] = variable;
        self.positions[variable as usize] = position as u32;
    }

    fn sift_up(&mut self, mut position: usize) {
        let variable: u32 = self.heap[position];
        while position > 0 && self.precedes(variable, self.heap[(position - 1) / 2]) {
            self.place(self.heap[(position - 1) / 2], position);
            position = (position - 1) / 2;
        }
        self.place(variable, position);
    }

    fn sift_down(&mut self, mut position: usize) {
        let variable: u32 = self.heap[position];
        loop {
            let mut child: usize = 2 * position + 1;
            if child + 1 < self.heap.len() && self.precedes(self.heap[child + 1], self.heap[child])
            {
                child += 1;
            }
            if child >= self.heap.len() || !self.precedes(self.heap[child], variable) {
                break;
            }
            self.place(self.heap[child], position);
            position = child;
        }
        self.place(variable, position);
    }
}
