//! What each operator and command means.

use crate::{responses, run};

#[track_caller]
fn valid(formula: &str) {
    let verdict = responses(&format!("(assert (not {formula})) (check-sat)"));
    assert_eq!(verdict, "unsat", "{formula}");
}

#[track_caller]
fn satisfiable(formula: &str) {
    let verdict = responses(&format!("(assert {formula}) (check-sat)"));
    assert_eq!(verdict, "sat", "{formula}");
}

#[test]
fn connectives_associate_as_the_standard_says() {
    valid("(= (=> p q p) true)");
    valid("(= (xor p q q) p)");
    valid("(=> (= x y 3) (= x 3))");
    valid("(= (< 1 x 3) (= x 2))");
    valid("(= (>= 3 x 3) (and (> 4 x 2) (<= 3 x 3)))");
    valid("(not (distinct p q (not p)))");
    valid("(= (distinct 1 x 2) (not (or (= x 1) (= x 2))))");
}

#[test]
fn arithmetic_is_exact_and_euclidean() {
    valid("(= (- 10 x y) (+ 10 (- x) (* y (- 1))))");
    valid("(and (= (div (- 7) 2) (- 4)) (= (mod (- 7) 2) 1) (= (div 7 (- 2)) -3))");
    valid("(= x (+ (* (- 3) (div x (- 3))) (mod x (- 3))))");
    valid("(= (div 100 5 2) 10)");
    valid("(and (>= (abs x) 0) (= (abs (- 3)) 3))");
    valid("((_ divisible 3) (* 2 x 3))");
    valid("(= (* 18446744073709551616 2) 36893488147419103232)");
}

#[test]
fn set_operators_have_both_names() {
    valid("(= (set.card (set.union a b)) (+ (card a) (card (setminus b a))))");
    valid("(and (set.subset (intersection a b) (union a b)) (subset (set.inter a b) a))");
    valid("(= (set.member x (set.minus a b)) (and (member x a) (not (member x b))))");
    valid("(= (set.insert 1 2 (singleton 3)) (insert 3 2 (set.singleton 1)))");
    valid("(= (set.is_empty a) (= a (as set.empty (Set Int))) (= a (as emptyset (Set Int))))");
    valid("(= (set.is_singleton (set.insert e (set.singleton f))) (= e f))");
    valid("(= (ite p a b) (ite (not p) b a))");
}

#[test]
fn a_universe_holds_the_declared_sets_of_its_sort_only() {
    valid("(set.subset a (as set.universe (Set Int)))");
    valid("(= (set.union a (set.complement a)) (as univset (Set Int)))");
    satisfiable("(not (set.member 0 (as set.universe (Set Int))))");
    satisfiable("(and (= (set.card (as set.universe (Set E))) 1) (= (set.card a) 5))");
    let later = "(assert (set.is_empty (as set.universe (Set E)))) \
        (declare-const t (Set E)) (assert (set.member e t)) (check-sat)";
    assert_eq!(responses(later), "unsat");
}

#[test]
fn let_binds_in_parallel_and_shadows() {
    valid("(let ((x 1) (y 2)) (let ((x y) (y x)) (and (= x 2) (= y 1))))");
    satisfiable("(and (let ((x 1)) (= x 1)) (= x 5))");
}

#[test]
fn a_function_sees_its_parameters_and_older_names() {
    let script = "(define-fun scaled ((k Int) (n Int)) Int (+ (* k n) x)) \
        (define-fun abs ((n Int)) Int (+ 1 (abs n))) \
        (assert (let ((x 100)) (distinct (scaled 3 y) (scaled 1 (* 3 y))))) (check-sat) \
        (reset) (define-fun abs ((n Int)) Int (+ 1 (abs n))) \
        (assert (= (abs (- 2)) 3)) (check-sat)";
    assert_eq!(responses(script), "unsat sat");
    let captured = "(define-fun shifted ((n Int)) Int (+ n x)) (assert (= x 1)) \
        (assert (let ((x 100)) (= (shifted 1) 2))) (check-sat)";
    assert_eq!(responses(captured), "sat");
}

#[test]
fn sort_aliases_take_parameters() {
    let script = "(define-sort Of (T) (Set T)) (define-sort Second (A B) (Of B)) \
        (define-const t (Second Bool E) s) (assert (distinct s t)) (check-sat)";
    assert_eq!(responses(script), "unsat");
}

#[test]
fn pop_forgets_assertions_and_names() {
    let script = "(push 2) (declare-const z Int) (declare-sort F 0) (assert false) (check-sat) \
        (pop 1) (declare-const z Bool) (declare-sort F 0) (check-sat) (assert false) (pop) (check-sat)";
    assert_eq!(responses(script), "unsat sat sat");
}

#[test]
fn assumptions_last_for_one_check() {
    let script = "(assert (! (=> p q) :named rule)) (check-sat-assuming (p (not q))) \
        (check-sat-assuming ((not rule))) (check-sat-assuming ()) (exit) (nonsense";
    assert_eq!(responses(script), "unsat unsat sat");
}

#[test]
fn a_model_gives_every_declared_constant() {
    let script = "(declare-const |a b| (Set Int)) (declare-const n Int) (declare-const p Bool) \
        (assert (and p (= n (- 4)) (= |a b| (set.insert n 7 (set.singleton 8))))) \
        (check-sat) (get-model) (get-value ((+ n 1) (as set.universe (Set Int))))";
    let expected = "sat\n(\n\
        (define-fun |a b| () (Set Int) (set.insert (- 4) 7 (set.singleton 8)))\n\
        (define-fun n () Int (- 4))\n(define-fun p () Bool true)\n)\n\
        (((+ n 1) (- 3)) ((as set.universe (Set Int)) (set.insert (- 4) 7 (set.singleton 8))))\n";
    assert_eq!(run(script).unwrap(), expected);
}

#[test]
fn a_huge_set_is_shown_by_its_ends() {
    let shown = responses("(assert (= (set.card a) 1000000000000)) (check-sat) (get-value (a))");
    assert_eq!(shown, "sat ((a (set.range 0 999999999999)))");
}

#[test]
fn asking_for_a_missing_model_does_not_end_the_script() {
    let shown = responses("(check-sat) (assert false) (get-model) (check-sat)");
    assert!(shown.starts_with("sat (error \"there is no model") && shown.ends_with(") unsat"));
}

#[test]
fn success_is_printed_on_request() {
    let script = "(set-option :print-success true) (set-info :source |x|) (echo \"a \"\"b\"\"\")";
    assert_eq!(responses(script), "success success \"a \"\"b\"\"\"");
}
