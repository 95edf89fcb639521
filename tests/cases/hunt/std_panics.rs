//! Panics of the standard library that its "Panics" sections leave out, or that do not always happen.

use typestate_macros::*;

pub mod with_extension {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        std::path::Path::new("a").with_extension("b/c");
    }
}

pub mod with_added_extension {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        std::path::Path::new("a").with_added_extension("b/c");
    }
}

pub mod literal_extension {
    use super::*;
    #[never_panics]
    pub fn f(p: &std::path::Path) {
        p.with_extension("tmp");
    }
}

pub mod from_digit {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        std::char::from_digit(1, 40);
    }
}

pub mod too_many_items {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn f(
        r: std::iter::Rev<std::ops::Range<u128>>,
        s: std::iter::Chain<std::ops::Range<usize>, std::ops::Range<usize>>,
    ) {
        s.count();
    }
}

pub mod consume {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        use std::io::*;
        let mut c: &[u8] = b"a";
        c.consume(5);
    }
}

pub mod consume_through_take {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        use std::io::*;
        let mut c = (&b"a"[..]).take(9);
        c.consume(5);
    }
}

pub mod short_buffer_may_do {
    //~ assertion
    use super::*;
    pub fn run() {
        let mut b = [0u8; 1];
        'a'.encode_utf8(&mut b);
        prove!(false);
    }
}

pub mod passed_by_name {
    //~ panic
    use super::*;
    #[never_panics]
    pub fn run() {
        [None::<u8>].map(Option::unwrap);
    }
}

pub mod harmless_by_name {
    use super::*;
    #[never_panics]
    pub fn f(a: [u8; 2]) {
        a.map(u32::from).map(Some);
        ["a"].map(String::from);
    }
}

pub mod count_beyond_buffer {
    //~ panic
    use super::*;
    struct R;
    impl std::io::Read for R {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Ok(100)
        }
    }
    #[never_panics]
    pub fn run() {
        use std::io::Read;
        let _ = R.read_exact(&mut [0; 2]);
    }
}

pub mod count_within_buffer {
    use super::*;
    struct W(Vec<u8>);
    impl std::io::Write for W {
        fn write(&mut self, b: &[u8]) -> std::io::Result<usize> {
            self.0.extend_from_slice(b);
            Ok(b.len())
        }
        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    #[never_panics]
    pub fn run() {
        use std::io::Write;
        let _ = W(vec![]).write_all(b"a");
    }
}
