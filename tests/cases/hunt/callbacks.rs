//! Impls of the crate that a library runs, though the call does not name them.

use std::{collections::*, rc::Rc, sync::*};

use typestate_macros::*;

pub mod make_mut {
    //~ panic
    use super::*;
    struct A;
    impl Clone for A {
        fn clone(&self) -> A {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        let mut a = Rc::new(A);
        let b = a.clone();
        Rc::make_mut(&mut a);
    }
}

pub mod hasher {
    //~ panic
    use super::*;
    #[derive(Default)]
    struct H;
    impl std::hash::Hasher for H {
        fn finish(&self) -> u64 {
            panic!()
        }
        fn write(&mut self, _: &[u8]) {}
    }
    #[never_panics]
    pub fn run() {
        let mut s: HashSet<u8, std::hash::BuildHasherDefault<H>> = Default::default();
        s.insert(1);
    }
}

pub mod default_hasher {
    //~ panic
    use super::*;
    struct H;
    impl std::hash::BuildHasher for H {
        type Hasher = std::hash::DefaultHasher;
        fn build_hasher(&self) -> Self::Hasher {
            Default::default()
        }
    }
    impl Default for H {
        fn default() -> H {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        (0..1u8).collect::<HashSet<u8, H>>();
    }
}

pub mod item_of_closure {
    //~ panic
    use super::*;
    struct A;
    impl PartialEq for A {
        fn eq(&self, _: &A) -> bool {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        (0..2).map(|_| A).eq((0..2).map(|_| A));
    }
}

pub mod flattened_item {
    //~ panic
    use super::*;
    struct A;
    impl IntoIterator for A {
        type Item = u8;
        type IntoIter = std::vec::IntoIter<u8>;
        fn into_iter(self) -> Self::IntoIter {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        (0..2).map(|_| A).flatten().next();
    }
}

pub mod associated_iterator {
    //~ panic
    use super::*;
    struct A;
    struct I;
    impl Iterator for I {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            panic!()
        }
    }
    impl IntoIterator for A {
        type Item = u8;
        type IntoIter = I;
        fn into_iter(self) -> I {
            I
        }
    }
    #[never_panics]
    pub fn run() {
        (0..2u8).eq(A);
    }
}

pub mod cow_borrow {
    //~ panic
    use super::*;
    struct B;
    struct O;
    impl std::borrow::Borrow<B> for O {
        fn borrow(&self) -> &B {
            panic!()
        }
    }
    impl ToOwned for B {
        type Owned = O;
        fn to_owned(&self) -> O {
            O
        }
    }
    #[never_panics]
    pub fn run() {
        let c: std::borrow::Cow<B> = std::borrow::Cow::Owned(O);
        let _b: &B = &c;
    }
}

pub mod size_hint {
    //~ panic
    use super::*;
    struct R;
    impl Iterator for R {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            Some(1)
        }
        fn size_hint(&self) -> (usize, Option<usize>) {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        R.take(2).collect::<Vec<_>>();
    }
}

pub mod own_nth {
    //~ assertion
    use super::*;
    struct R;
    impl Iterator for R {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            Some(1)
        }
        fn nth(&mut self, _: usize) -> Option<u8> {
            Some(9)
        }
    }
    pub fn run() {
        let x = R.skip(1).next();
        prove!(x == Some(1));
    }
}

pub mod boxed_future {
    //~ panic
    use super::*;
    struct A;
    impl Future for A {
        type Output = ();
        fn poll(self: std::pin::Pin<&mut Self>, _: &mut std::task::Context) -> std::task::Poll<()> {
            panic!()
        }
    }
    #[never_panics]
    pub async fn f() {
        Box::pin(A).await
    }
}

pub mod own_future {
    //~ panic
    use super::*;
    struct A;
    impl Future for A {
        type Output = ();
        fn poll(self: std::pin::Pin<&mut Self>, _: &mut std::task::Context) -> std::task::Poll<()> {
            panic!()
        }
    }
    #[never_panics]
    pub async fn f() {
        A.await
    }
}

pub mod waker {
    //~ panic
    use super::*;
    struct W;
    impl std::task::Wake for W {
        fn wake(self: Arc<W>) {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        std::task::Waker::from(Arc::new(W)).wake();
    }
}

pub mod collected_path {
    //~ panic
    use super::*;
    struct A;
    impl AsRef<std::path::Path> for A {
        fn as_ref(&self) -> &std::path::Path {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        [A].iter().collect::<std::path::PathBuf>();
    }
}

pub mod converted_path {
    //~ panic
    use super::*;
    struct A;
    impl AsRef<std::ffi::OsStr> for A {
        fn as_ref(&self) -> &std::ffi::OsStr {
            panic!()
        }
    }
    #[never_panics]
    pub fn run() {
        std::path::PathBuf::from(&A);
    }
}

pub mod associated_default {
    //~ panic
    use super::*;
    pub trait B {
        type X: Default;
    }
    pub struct A;
    impl Default for A {
        fn default() -> A {
            panic!()
        }
    }
    impl B for u8 {
        type X = A;
    }
    #[ensures(true)]
    #[never_panics]
    pub fn g<T: B>() {
        T::X::default();
    }
    #[never_panics]
    pub fn run() {
        g::<u8>();
    }
}

pub mod dyn_iterator {
    //~ panic
    use super::*;
    pub struct A;
    impl Iterator for A {
        type Item = u8;
        fn next(&mut self) -> Option<u8> {
            panic!()
        }
    }
    #[never_panics]
    pub fn g(d: &mut dyn Iterator<Item = u8>) {
        for _ in d {}
    }
}

pub mod same_parameter_name {
    //~ panic
    use super::*;
    pub trait T {
        fn f() -> u32;
    }
    pub struct B<const N: u32>;
    impl<const N: u32> T for B<N> {
        fn f() -> u32 {
            1 / N
        }
    }
    #[never_panics]
    pub fn g<const N: u32, X: T>() {
        if N > 0 {
            X::f();
        }
    }
}

pub mod eq_of_broken {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    impl Lim {
        pub fn check(&self) {
            prove!(self.n <= 3);
        }
    }
    impl PartialEq for Lim {
        fn eq(&self, _: &Lim) -> bool {
            self.check();
            true
        }
    }
    impl Eq for Lim {}
    impl Lim {
        pub fn set(&mut self) {
            self.n = 9;
            let _ = Some(&*self) == Some(&*self);
            self.n = 0;
        }
    }
}

pub mod order_of_broken {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    impl Lim {
        pub fn check(&self) {
            prove!(self.n <= 3);
        }
    }
    impl PartialEq for Lim {
        fn eq(&self, _: &Lim) -> bool {
            true
        }
    }
    impl PartialOrd for Lim {
        fn partial_cmp(&self, _: &Lim) -> Option<std::cmp::Ordering> {
            self.check();
            None
        }
    }
    impl Lim {
        pub fn set(&mut self) {
            self.n = 9;
            let _ = &*self < &*self;
            self.n = 0;
        }
    }
}

pub mod hash_of_broken {
    //~ invariant
    use super::*;
    #[set_invariant(self.n <= 3)]
    #[derive(Clone, Default)]
    pub struct Lim {
        n: u32,
    }
    impl Lim {
        pub fn check(&self) {
            prove!(self.n <= 3);
        }
    }
    impl PartialEq for Lim {
        fn eq(&self, _: &Lim) -> bool {
            true
        }
    }
    impl Eq for Lim {}
    impl std::hash::Hash for Lim {
        fn hash<H: std::hash::Hasher>(&self, _: &mut H) {
            self.check()
        }
    }
    impl Lim {
        pub fn set(&mut self, s: &HashSet<Lim>) {
            self.n = 9;
            s.contains(self);
            self.n = 0;
        }
    }
}
