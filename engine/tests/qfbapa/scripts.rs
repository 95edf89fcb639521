//! SMT-LIB scripts of growing size whose answers are known by construction.

/// A name, the script for a size, and its verdict.
pub type Family = (&'static str, fn(usize) -> String, &'static str);

/// Problems over the given number of sets.
pub const OF_SETS: [Family; 6] = [
    ("partition", partition, "unsat"),
    ("union bound", union_bound, "unsat"),
    ("quorums", |count| quorums(count, ">"), "unsat"),
    ("tight quorums", |count| quorums(count, ">="), "sat"),
    ("updates", updates, "unsat"),
    ("sunflower", sunflower, "sat"),
];

/// Problems over the given number of named elements or conditional steps.
pub const OF_STEPS: [Family; 7] = [
    ("pigeons", pigeons, "unsat"),
    ("inclusion kept", inclusion_kept, "unsat"),
    ("filters shrink", filters_shrink, "unsat"),
    ("transfers", transfers, "unsat"),
    ("ring index", ring_index, "unsat"),
    ("parity kept", parity_kept, "unsat"),
    ("equality diamonds", diamonds, "unsat"),
];

/// The sizes of pairwise disjoint sets add up.
fn partition(count: usize) -> String {
    let apart = pairs(count, |a, b| {
        format!("(assert (= (set.card (set.inter s{a} s{b})) 0))")
    });
    let (union, total) = (
        fold("union", count),
        each(count, |n| format!("(set.card s{n})")),
    );
    script(
        count,
        format!("{apart} (assert (distinct (set.card {union}) (+ {total})))"),
    )
}

/// A union is no larger than its parts together.
fn union_bound(count: usize) -> String {
    let (union, total) = (
        fold("union", count),
        each(count, |n| format!("(set.card s{n})")),
    );
    script(
        count,
        format!("(assert (> (set.card {union}) (+ {total})))"),
    )
}

/// `k` quorums that each miss at most `t` nodes share one if there are more than `k * t`.
fn quorums(count: usize, relation: &str) -> String {
    let large = each(count, |n| {
        format!("(assert (set.subset s{n} u)) (assert (>= (+ (set.card s{n}) t) (set.card u)))")
    });
    let nodes = format!("(assert (> t 0)) (assert ({relation} (set.card u) (* {count} t)))");
    script(
        count,
        format!(
            "{nodes} {large} (assert (= (set.card {}) 0))",
            fold("inter", count)
        ),
    )
}

/// Each step adds at most one element.
fn updates(count: usize) -> String {
    let last = count - 1;
    let steps = each(last, |n| {
        format!(
            "(declare-const d{n} (Set Int)) (assert (= (set.card d{n}) 1)) (assert (set.subset s{} (set.union s{n} d{n})))",
            n + 1
        )
    });
    script(
        count,
        format!("{steps} (assert (> (set.card s{last}) (+ (set.card s0) {last})))"),
    )
}

/// Equal overlaps, with sizes in the billions: a common core and one petal each is a model.
fn sunflower(count: usize) -> String {
    let sizes = each(count, |n| {
        format!("(assert (set.subset s{n} u)) (assert (= (set.card s{n}) 2000000000))")
    });
    let overlaps = pairs(count, |a, b| {
        format!("(assert (= (set.card (set.union s{a} s{b})) 3000000000))")
    });
    script(
        count,
        format!(
            "(assert (= (set.card u) {}000000000)) {sizes} {overlaps}",
            count + 1
        ),
    )
}

/// Distinct members each count.
fn pigeons(count: usize) -> String {
    let members = each(count, |n| format!("(assert (set.member x{n} u))"));
    let names = each(count, |n| format!("x{n}"));
    script(
        count,
        format!("{members} (assert (distinct {names})) (assert (< (set.card u) {count}))"),
    )
}

/// Updating a set and its subset alike keeps the one in the other.
fn inclusion_kept(count: usize) -> String {
    let [part, whole] = [("a", "s0"), ("b", "u")].map(|(name, start)| {
        chain(name, "(Set Int)", start, count, |n| {
            format!(
                "(set.{} {name}{n} (set.singleton x{n}))",
                ["union", "minus"][n % 2]
            )
        })
    });
    script(
        count,
        format!(
            "{part} {whole} (assert (set.subset s0 u)) (assert (not (set.subset a{count} b{count})))"
        ),
    )
}

/// Keeping or removing the elements of other sets adds none.
fn filters_shrink(count: usize) -> String {
    let steps = chain("a", "(Set Int)", "u", count, |n| {
        format!("(set.{} a{n} s{n})", ["inter", "minus"][n % 2])
    });
    script(
        count,
        format!("{steps} (assert (> (set.card a{count}) (set.card u)))"),
    )
}

/// Moving amounts between two accounts keeps their total.
fn transfers(count: usize) -> String {
    let [from, to] = [("a", "-"), ("b", "+")].map(|(name, sign)| {
        chain(name, "Int", "t", count, |n| {
            format!("({sign} {name}{n} x{n})")
        })
    });
    script(
        count,
        format!("{from} {to} (assert (distinct (+ a{count} b{count}) (* 2 t)))"),
    )
}

/// An index that wraps is the number of its steps, wrapped once.
fn ring_index(count: usize) -> String {
    let steps = chain("a", "Int", "0", count, |n| format!("(mod (+ a{n} 1) 7)"));
    let taken = each(count, |n| format!("(ite c{n} 1 0)"));
    script(
        count,
        format!("{steps} (assert (distinct a{count} (mod (+ {taken}) 7)))"),
    )
}

/// Adding even amounts keeps a number even.
fn parity_kept(count: usize) -> String {
    let steps = chain("a", "Int", "(* 2 t)", count, |n| {
        format!("(+ a{n} (* 2 x{n}) 6)")
    });
    script(count, format!("{steps} (assert (= (mod a{count} 2) 1))"))
}

/// Each element equals the next by one of two routes.
fn diamonds(count: usize) -> String {
    let links = each(count - 1, |n| {
        let [left, right] =
            ["y", "z"].map(|via| format!("(and (= x{n} {via}{n}) (= {via}{n} x{}))", n + 1));
        format!("(declare-const y{n} Int) (declare-const z{n} Int) (assert (or {left} {right}))")
    });
    script(
        count,
        format!("{links} (assert (distinct x0 x{}))", count - 1),
    )
}

fn script(count: usize, commands: String) -> String {
    let variables = each(count, |n| {
        format!("(declare-const s{n} (Set Int)) (declare-const x{n} Int) (declare-const c{n} Bool)")
    });
    format!("(declare-const u (Set Int)) (declare-const t Int) {variables} {commands} (check-sat)")
}

/// Defines `name0` as `start`, and each later value by a step that is taken if its flag holds.
fn chain(
    name: &str,
    sort: &str,
    start: &str,
    count: usize,
    step: impl Fn(usize) -> String,
) -> String {
    let steps = each(count, |n| {
        format!(
            "(define-fun {name}{} () {sort} (ite c{n} {} {name}{n}))",
            n + 1,
            step(n)
        )
    });
    format!("(define-fun {name}0 () {sort} {start}) {steps}")
}

fn fold(operator: &str, count: usize) -> String {
    (1..count).fold("s0".to_owned(), |left, n| {
        format!("(set.{operator} {left} s{n})")
    })
}

fn pairs(count: usize, text: impl Fn(usize, usize) -> String) -> String {
    each(count, |second| each(second, |first| text(first, second)))
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<String>>().join(" ")
}
