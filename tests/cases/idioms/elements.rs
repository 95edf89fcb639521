use std::collections::{HashMap, HashSet};
use typestate_macros::*;

#[set_invariant(self.count == self.members.len())]
pub struct Room {
    members: HashSet<u32>,
    count: usize,
}

pub fn recounts_after_a_loop(rooms: &mut HashMap<String, Room>, name: &str, users: &[u32]) {
    let Some(room) = rooms.get_mut(name) else { return };
    for &user in users {
        room.members.insert(user);
    }
    room.count = room.members.len();
}

//~ invariant
pub fn forgets_to_recount(rooms: &mut HashMap<String, Room>, name: &str, users: &[u32]) {
    let Some(room) = rooms.get_mut(name) else { return };
    for &user in users {
        room.members.insert(user);
    }
}

pub fn empties_each(rooms: &mut [Room]) {
    for room in rooms {
        for _ in room.members.drain() {
            room.count -= 1;
        }
    }
}

//~ invariant
pub fn recounts_only_the_last(rooms: &mut [Room], rounds: usize) {
    let mut index = 0;
    for _ in 0..rounds {
        rooms[index].members.clear();
        index += 1;
    }
    rooms[0].count = rooms[0].members.len();
}

#[requires(levels.len() == 2, levels[1] == 7)]
#[ensures(levels[1] == 7)]
pub fn leaves_the_other_index(levels: &mut Vec<u32>, rounds: u32) {
    for _ in 0..rounds {
        levels[0] += 1;
    }
}

//~ assertion
pub fn the_index_may_be_the_same(levels: &mut Vec<u32>, index: usize, rounds: u32) {
    levels[0] = 7;
    for _ in 0..rounds {
        levels[index] += 1;
    }
    prove!(levels[0] == 7);
}

//~ assertion
pub fn writes_two_places(levels: &mut HashMap<u32, u32>, rounds: u32) {
    levels.extend([(0, 0), (1, 0)]);
    for round in 0..rounds {
        *levels.get_mut(&u32::from(round > 5)).unwrap() += 1;
    }
    prove!(levels[&1] == 0);
}

//~ assertion
pub fn writes_a_missing_place(levels: &mut Vec<u32>, index: usize, rounds: u32) {
    let length = levels.len();
    for _ in 0..rounds {
        if let Some(level) = levels.get_mut(index) {
            *level += 1;
        }
    }
    prove!(index < length || levels.len() > 0);
}

//~ assertion
pub fn a_missing_place_adds_nothing(levels: &mut Vec<u32>, index: usize, rounds: u32) {
    for _ in 0..rounds {
        if let Some(level) = levels.get_mut(index) {
            *level = 5;
        }
    }
    prove!(!set(levels).is_empty());
}
