//! Annotations that reach their item through a macro, and what a loop's round borrows for a moment.

macro_rules! declare {
    ($(#[$attribute:meta])* $name:ident($field:ty)) => {
        $(#[$attribute])*
        pub struct $name($field);
    };
}

declare! {
    #[typestate_macros::set_invariant(!self.0.is_empty())]
    NonEmpty(Vec<u8>)
}

impl Drop for NonEmpty {
    fn drop(&mut self) {}
}

impl NonEmpty {
    unsafe fn length_at(this: *const Self) -> usize {
        unsafe { (&(*this).0).len() }
    }

    fn length(&self) -> usize {
        unsafe { Self::length_at(self) }
    }

    pub fn keep_one(&mut self) {
        while self.length() > 1 {
            self.0.pop();
        }
    }

    //~ invariant
    pub fn keep_none(&mut self) {
        while self.length() > 0 {
            self.0.pop();
        }
    }
}
