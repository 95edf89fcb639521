use std::collections::{BTreeMap, HashSet};
use typestate_macros::*;

pub struct Table {
    guests: HashSet<u32>,
    is_open: bool,
}

#[set_invariant(self.open == keys_where(self.tables, |table| table.is_open).len())]
#[set_invariant(keys_where(self.tables, |table| table.guests.len() > 8).is_empty())]
pub struct Hall {
    tables: BTreeMap<u8, Table>,
    open: usize,
}

impl Hall {
    pub fn seat(&mut self, number: u8, guests: &[u32]) {
        let Some(table) = self.tables.get_mut(&number) else { return };
        for &guest in guests {
            if table.guests.len() < 8 {
                table.guests.insert(guest);
            }
        }
    }

    //~ invariant
    pub fn seat_after_one_look(&mut self, number: u8, guests: &[u32]) {
        let Some(table) = self.tables.get_mut(&number).filter(|table| table.guests.len() < 8) else { return };
        for &guest in guests {
            table.guests.insert(guest);
        }
    }

    pub fn close_when_empty(&mut self, number: u8, leaving: &[u32]) {
        let table = self.tables.entry(number).or_insert(Table { guests: HashSet::new(), is_open: false });
        for guest in leaving {
            table.guests.remove(guest);
            if table.guests.is_empty() && std::mem::take(&mut table.is_open) {
                self.open -= 1;
            }
        }
    }

    //~ invariant
    pub fn close_in_each_round(&mut self, number: u8, leaving: &[u32]) {
        let Some(table) = self.tables.get_mut(&number).filter(|table| table.is_open) else { return };
        for guest in leaving {
            table.guests.remove(guest);
            if table.guests.is_empty() {
                table.is_open = false;
                self.open = self.open.saturating_sub(1);
            }
        }
    }

    //~ invariant
    pub fn open_the_next_ones(&mut self, mut number: u8, count: u8) {
        for round in 0..count {
            if let Some(table) = self.tables.get_mut(&number)
                && !std::mem::replace(&mut table.is_open, true)
                && round == 0
            {
                self.open += 1;
            }
            number += 1;
        }
    }
}
