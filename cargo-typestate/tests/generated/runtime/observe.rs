//! Says what is true of a value, as formulas.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fmt::Debug;
use std::panic;

use crate::{HashMap, HashSet, distinct};

/// Membership is observed for the keys below this.
const KEYS: u32 = 5;

/// Prints `NUMBER panics` if the sequence does.
pub fn attempt(number: usize, sequence: fn()) {
    panic::set_hook(Box::new(|_| {}));
    if panic::catch_unwind(sequence).is_err() {
        println!("{number} panics yes");
    }
}

/// Prints `PREFIX KIND FORMULA` for each thing that is true of the variable `name`.
pub trait Observe {
    fn observe(&self, prefix: &str, name: &str);
}

/// For a number, a `bool`, or options and tuples of those.
pub fn observe_result(prefix: &str, name: &str, value: &impl Debug) {
    println!("{prefix} result matches!({name}, {value:?})");
}

fn observe_keys(prefix: &str, name: &str, method: &str, keys: Vec<&u32>) {
    println!("{prefix} length {name}.len() == {}", keys.len());
    for key in 0..KEYS {
        let sign = if keys.contains(&&key) { "" } else { "!" };
        println!("{prefix} membership {sign}{name}.{method}(&{key})");
    }
}

fn observe_totals<'a>(prefix: &str, chain: &str, items: impl Iterator<Item = &'a u32> + Clone) {
    println!("{prefix} total {chain}.sum::<u32>() == {}", items.clone().sum::<u32>());
    let count = items.filter(|item| **item > 1).count();
    println!("{prefix} total {chain}.filter(|e| **e > 1).count() == {count}");
}

macro_rules! observe {
    ($($($ty:ty),* = |$value:ident, $prefix:ident, $name:ident| $body:block)*) => {$($(
        impl Observe for $ty {
            fn observe(&self, $prefix: &str, $name: &str) {
                let $value = self;
                $body
            }
        }
    )*)*};
}

observe! {
    usize, Option<u32> = |value, prefix, name| {
        observe_result(prefix, name, value);
    }
    HashSet<u32>, BTreeSet<u32> = |set, prefix, name| {
        observe_keys(prefix, name, "contains", set.iter().collect());
    }
    Vec<u32>, VecDeque<u32> = |list, prefix, name| {
        observe_keys(prefix, name, "contains", list.iter().collect());
        let sign = if distinct(list) { "" } else { "!" };
        println!("{prefix} distinctness {sign}distinct(&{name})");
        observe_totals(prefix, &format!("{name}.iter()"), list.iter());
        println!("{prefix} total {name}.iter().is_sorted() == {}", list.iter().is_sorted());
        for (index, element) in list.iter().enumerate().take(4) {
            println!("{prefix} content matches!({name}.get({index}), Some({element}))");
        }
    }
    HashMap<u32, u32>, BTreeMap<u32, u32> = |map, prefix, name| {
        observe_keys(prefix, name, "contains_key", map.keys().collect());
        let count = map.values().filter(|value| **value > 1).count();
        println!("{prefix} length keys_where(&{name}, |value| *value > 1).len() == {count}");
        observe_totals(prefix, &format!("{name}.values()"), map.values());
        for (key, value) in map {
            println!("{prefix} content matches!({name}.get(&{key}), Some({value}))");
        }
    }
}
