//@ dependencies: either = "1", log = "0.4"
use either::Either;
use log::Level;
use typestate_macros::*;

#[set_invariant(match self.side { Either::Left(n) => n <= self.limit, Either::Right(_) => true })]
#[set_invariant(self.level != Level::Trace)]
pub struct Setting {
    side: Either<u32, String>,
    level: Level,
    limit: u32,
}

impl Setting {
    pub fn new(limit: u32) -> Setting {
        Setting { side: Either::Left(limit), level: Level::Info, limit }
    }

    //~ invariant
    pub fn tracing(limit: u32) -> Setting {
        Setting { side: Either::Left(limit), level: Level::Trace, limit }
    }

    pub fn lower(&mut self) {
        if let Either::Left(n) = &mut self.side {
            *n /= 2;
        }
    }

    //~ invariant
    pub fn raise(&mut self) {
        if let Either::Left(n) = &mut self.side {
            *n += 1;
        }
    }

    pub fn set_level(&mut self, level: Level) {
        if let Level::Error | Level::Warn = level {
            self.level = level;
        }
    }

    //~ invariant
    pub fn change_by_a_method(&mut self) {
        if let Some(n) = self.side.as_mut().left() {
            *n += 1;
        }
    }

    //~ invariant
    pub fn lend_inside(&mut self) -> Either<&mut u32, ()> {
        Either::Left(&mut self.limit)
    }
}
