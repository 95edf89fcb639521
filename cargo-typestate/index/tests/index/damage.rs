//! An expanded source that rustc did not print gives an error or an index, and never a panic.

use std::fs;

use fastrand::Rng;

use crate::compiler::Project;

const SOURCE: &str = "use typestate_macros::*;
    mod a { pub use super::b::*; pub type Id<T = u8> = (T, [u8; 2]); }
    mod b { pub use super::a::*; pub enum E { X = 1, Y } }
    #[typestate(Closed | Open { Idle(self.n == 0) | Busy(self.n > 0) }, drop_in(Closed))]
    #[set_invariant(self.n < 9)]
    #[abstract_set(ids: u8)]
    #[derive(Clone)]
    pub struct S<T> { n: u8, id: b::Id<T> }
    pub trait Open { #[requires(n > 0)] fn open(&mut self, n: u8); }
    impl<T: Copy> S<T> {
        #[transition(Closed -> match result { true => Open, false => Closed })]
        pub fn f(&mut self, other: &mut dyn Open) -> bool { prove!(self.n > 0); other.open(1); true }
    }";

const WORDS: &[&str] = &[
    "fn", "impl", "mod", "use", "struct", "type", "const", "extern", "crate", "pub", "Self", "S",
    "Id", "a", "*", "::", "<", ">", ";", "=", "#", "{}", "()", "[]", "\"", "\\", "é", "0", "-1",
    "",
];

#[test]
fn damaged_sources_and_markers_never_panic() {
    let mut project = Project::new();
    project.add("app", SOURCE, &[]);
    let file = &project.local().expanded;
    let printed = fs::read_to_string(file).unwrap();
    let (mut loaded, mut refused) = (0, 0);
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let mut words: Vec<&str> = printed
            .split_inclusive([' ', ',', ':'])
            .filter(|word| *word != " ")
            .collect();
        for _ in 0..random.usize(1..4) {
            let (at, word) = (
                random.usize(..words.len()),
                WORDS[random.usize(..WORDS.len())],
            );
            words.splice(at..at + random.usize(..2), [word, " "]);
        }
        fs::write(file, words.concat()).unwrap();
        match project.load() {
            Ok(program) => {
                program.functions().for_each(|id| drop(program.body(id)));
                loaded += 1;
            }
            Err(error) => {
                assert!(!error.contains("internal error"), "seed {seed}: {error}");
                refused += 1;
            }
        }
    }
    assert!(loaded > 40 && refused > 40, "{loaded}, {refused}");
}
