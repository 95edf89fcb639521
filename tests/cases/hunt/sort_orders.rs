//! A sort may panic unless its closure describes a total order.

use std::collections::*;

use typestate_macros::*;

pub mod floats {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut Vec<f64>) {
        v.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal))
    }
}

pub mod different_fields {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut Vec<(u64, u64)>) {
        v.sort_by(|a, b| a.0.cmp(&b.1))
    }
}

pub mod changing_key {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(v: &mut Vec<u64>, mut s: u64) {
        v.sort_by_key(|_| {
            s = s.wrapping_mul(6364136223846793005).wrapping_add(1);
            s >> 60
        })
    }
}

pub mod random_key {
    //~ panic
    use super::*;
    fn r() -> u64 {
        use std::hash::*;
        RandomState::new().hash_one(1)
    }
    #[never_panics]
    pub fn f(v: &mut Vec<u64>) {
        v.sort_by_key(|_| r())
    }
}

pub mod through_contract {
    //~ panic
    use super::*;
    #[ensures(true)]
    #[never_panics]
    pub fn g(v: &mut [u64], f: impl Fn(&u64, &u64) -> std::cmp::Ordering) {
        v.sort_by(f)
    }
    #[never_panics]
    pub fn f(v: &mut [u64]) {
        g(v, |a, b| (a % 7).cmp(&(b % 5)))
    }
}

pub mod by_fields {
    use super::*;
    pub struct U {
        name: String,
        age: u32,
        w: f64,
        p: bool,
    }
    #[never_panics]
    pub fn f(v: &mut Vec<U>) {
        v.sort_by(|a, b| b.age.cmp(&a.age).then_with(|| a.name.cmp(&b.name)));
        v.sort_by(|a, b| a.w.total_cmp(&b.w).reverse());
        v.sort_by_key(|a| (std::cmp::Reverse(a.age), a.name.to_lowercase()));
        v.sort_unstable_by(|a, b| (a.age, &a.name).cmp(&(b.age, &b.name)));
        v.sort_by(|a, b| match (a.p, b.p) {
            (true, false) => std::cmp::Ordering::Less,
            (false, true) => std::cmp::Ordering::Greater,
            _ => a.name.len().cmp(&b.name.len()),
        });
    }
}

pub mod by_own_order {
    use super::*;
    #[never_panics]
    pub fn f<T: Ord>(v: &mut Vec<T>, p: &mut [std::path::PathBuf], n: &mut [u32]) {
        v.sort_by(|a, b| b.cmp(a));
        v.sort_by(T::cmp);
        p.sort_by_key(|p| p.file_name().map(|n| n.to_owned()));
        n.sort_by(|a, b| b.cmp(a));
        n.sort_by_key(|a| std::cmp::Reverse(*a));
    }
}

pub mod by_given_key {
    use super::*;
    #[never_panics]
    pub fn f<T>(v: &mut Vec<T>, k: impl Fn(&T) -> u32) {
        v.sort_by_key(|a| k(a));
    }
}

pub mod by_given_order {
    use super::*;
    #[never_panics]
    pub fn f<T>(v: &mut Vec<T>, k: impl Fn(&T, &T) -> std::cmp::Ordering) {
        v.sort_by(k);
    }
}

pub mod by_lookup {
    use super::*;
    #[never_panics]
    pub fn f(p: &mut [usize], w: &HashMap<usize, u8>) {
        p.sort_by_key(|a| w.get(a).copied().unwrap_or(0));
        p.sort_by(|a, b| w.get(a).cmp(&w.get(b)));
    }
}

pub mod by_count {
    use super::*;
    #[never_panics]
    pub fn f(p: &mut [Vec<u8>]) {
        p.sort_by_key(|a| a.iter().filter(|x| **x > 1).count());
        p.sort_by_key(|a| a.iter().max().copied());
    }
}
