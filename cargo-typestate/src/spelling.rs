//! Suggestions for misspelt names.

/// The candidate that `word` is most likely a misspelling of.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word: String = word.to_lowercase();
    candidates
        .into_iter()
        .map(|candidate| {
            (
                strsim::jaro_winkler(&word, &candidate.to_lowercase()),
                candidate,
            )
        })
        .filter(|&(similarity, _)| similarity > 0.75)
        .max_by(|left, right| left.0.total_cmp(&right.0))
        .map(|(_, candidate)| candidate)
}

/// Says that `word` is none of the `candidates`, each of which is a `kind`, and what may be meant.
pub fn unknown(kind: &str, word: &str, candidates: &[&str]) -> String {
    match nearest(word, candidates.iter().copied()) {
        Some(nearest) => format!("unknown {kind} `{word}`; did you mean `{nearest}`?"),
        None => format!(
            "unknown {kind} `{word}`; the {kind}s are {}",
            list(candidates)
        ),
    }
}

/// "`a`, `b` and `c`"
pub fn list(names: &[&str]) -> String {
    match names {
        [] => String::new(),
        [only] => format!("`{only}`"),
        [first @ .., last] => format!("`{}` and `{last}`", first.join("`, `")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_the_nearest_or_lists_all() {
        let keys = ["allow", "deny", "budget"];
        assert_eq!(
            unknown("key", "Budgte", &keys),
            "unknown key `Budgte`; did you mean `budget`?"
        );
        assert_eq!(
            unknown("key", "x", &keys),
            "unknown key `x`; the keys are `allow`, `deny` and `budget`"
        );
    }
}
