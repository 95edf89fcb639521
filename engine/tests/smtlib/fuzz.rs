//! Damaged scripts give answers or errors, never a panic or a hang.

use crate::DECLARATIONS;
use fastrand::Rng;
use typestate_engine::{Options, smtlib};

const SEED_SCRIPT: &str = r#"(set-logic ALL) (set-info :source |a
b|) (set-option :print-success false) ; note
(define-sort Of (T) (Set T)) (define-const t (Of E) (set.insert e f (as set.empty (Of E))))
(define-fun twice ((k Int) (u (Set Int))) Int (* k (set.card u)))
(push 2) (assert (! (let ((z (twice 2 a)) (w (- x))) (< w z (div y 3) (abs (mod x 5)))) :named n))
(assert (=> (xor p q) ((_ divisible 4) x) (distinct s t (set.complement s))))
(check-sat-assuming (n (set.member (+ x 1) (ite p (set.minus a b) (set.inter a b)))))
(get-model) (get-value (a e)) (pop 1) (echo "x""y")
(assert (or (set.is_singleton (set.union a (set.singleton 3))) (= (as x Int) 0) (set.subset a b)))
(check-sat) (reset-assertions) (exit)"#;

/// Whether the script ran to its end.
fn survives(script: &[u8]) -> bool {
    let mut options = Options::default();
    options.budget = 20_000;
    let result = smtlib::run(script, &options, &mut std::io::sink());
    if let Err(error) = &result {
        assert!((1..=script.len()).contains(&error.line()), "{error}");
        assert!(error.column() >= 1 && !error.message().is_empty());
    }
    result.is_ok()
}

#[test]
fn damaged_tokens() {
    assert!(survives(format!("{DECLARATIONS}{SEED_SCRIPT}").as_bytes()));
    let spaced = SEED_SCRIPT.replace('(', "( ").replace(')', " )");
    let tokens: Vec<&str> = spaced.split(' ').collect();
    let mut random = Rng::with_seed(1);
    let mut completed = 0;
    for _ in 0..4_000 {
        let mut damaged = tokens.clone();
        for _ in 0..random.usize(1..3) {
            let (place, other) = (random.usize(..damaged.len()), random.usize(..tokens.len()));
            match random.u8(..5) {
                0 => _ = damaged.remove(place),
                1 => damaged.insert(place, tokens[other]),
                2 => damaged[place] = ["()", "(())", "0", "-1", "||", ":named"][other % 6],
                _ => damaged[place] = tokens[other],
            }
        }
        let script = format!("{DECLARATIONS}{}", damaged.join(" "));
        completed += usize::from(survives(script.as_bytes()));
    }
    assert!((20..2_000).contains(&completed), "{completed}");
}

#[test]
fn damaged_bytes() {
    let text = format!("{DECLARATIONS}{SEED_SCRIPT}");
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut random = Rng::with_seed(2);
    let mut refused = 0;
    for round in 0..4_000 {
        let mut damaged = [text.as_bytes(), &wide][round % 2].to_vec();
        damaged.truncate(random.usize(1..=damaged.len()));
        for _ in 0..random.usize(..4) {
            let place = random.usize(..damaged.len());
            damaged[place] = random.u8(..);
        }
        refused += usize::from(!survives(&damaged));
    }
    assert!(refused > 2_000, "{refused}");
}
