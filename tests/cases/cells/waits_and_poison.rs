// A wait releases its lock, and a poisoned lock is the same lock.
use std::collections::VecDeque;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard, TryLockError};
use std::time::Duration;
use typestate_macros::*;

#[set_invariant(inside(self.items).len() <= self.most, inside(self.level) <= 3)]
pub struct Channel<T> {
    items: Mutex<VecDeque<T>>,
    level: RwLock<u8>,
    changed: Condvar,
    most: usize,
}

impl<T> Channel<T> {
    fn items(&self) -> MutexGuard<'_, VecDeque<T>> {
        self.items.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn send(&self, item: T) {
        let mut items = self.items();
        while items.len() == self.most {
            items = self.changed.wait(items).unwrap();
        }
        items.push_back(item);
    }

    pub fn send_with_a_test(&self, item: T) {
        self.changed.wait_while(self.items(), |items| items.len() == self.most).unwrap().push_back(item);
    }

    //~ invariant
    pub fn send_after_one_wait(&self, item: T) {
        let mut items = self.items();
        if items.len() == self.most {
            items = self.changed.wait_timeout(items, Duration::from_secs(1)).unwrap().0;
        }
        items.push_back(item);
    }

    //~ invariant
    pub fn send_and_wait_for_room(&self, item: T) {
        let mut items = self.items();
        items.push_back(item);
        while items.len() > self.most {
            items = self.changed.wait(items).unwrap();
        }
    }

    //~ invariant
    pub fn send_if_poisoned(&self, item: T) {
        if let Err(error) = self.items.lock() {
            error.into_inner().push_back(item);
        }
    }

    pub fn try_clear(&self) {
        match self.items.try_lock() {
            Ok(mut items) => items.clear(),
            Err(TryLockError::Poisoned(error)) => error.into_inner().clear(),
            Err(TryLockError::WouldBlock) => {}
        }
    }

    //~ invariant
    pub fn try_send_if_poisoned(&self, item: T) {
        if let Err(TryLockError::Poisoned(mut error)) = self.items.try_lock() {
            error.get_mut().push_back(item);
        }
    }

    pub fn send_all(&self, all: Vec<T>) {
        let mut items = self.items();
        for item in all {
            if items.len() == self.most {
                break;
            }
            items.push_back(item);
        }
    }

    pub fn level(&self) -> RwLockReadGuard<'_, u8> {
        self.level.read().unwrap()
    }

    //~ invariant
    pub fn guard(&self) -> MutexGuard<'_, VecDeque<T>> {
        self.items()
    }

    //~ invariant
    pub fn edit(&self, edit: impl FnOnce(&mut VecDeque<T>)) {
        edit(&mut self.items());
    }

    pub fn view(&self, view: impl FnOnce(&VecDeque<T>)) {
        view(&self.items());
    }

    //~ invariant
    pub fn send_and_keep_locked(&self, item: T) {
        let mut items = self.items();
        items.push_back(item);
        std::mem::forget(items);
    }

    pub fn shrink(&mut self, most: usize) {
        self.most = most;
        self.items.lock().unwrap().truncate(most);
    }

    pub fn into_items(self) -> VecDeque<T> {
        let items = self.items.into_inner().unwrap();
        prove!(items.len() <= self.most);
        items
    }

    pub fn into_lock(self) -> Mutex<VecDeque<T>> {
        self.items
    }
}
