//! The releases of other crates that the models are true of.
//!
//! Models go by the name that starts a canonical path. A crate that is listed here keeps its plain
//! name only in the listed releases, so no model matches any other, nor a namesake with annotations.

use semver::{Version, VersionReq};

/// Each crate that a model names, with its releases.
const MODELLED: &[(&str, &str)] = &[
    ("ahash", ">=0.7, <0.9"),
    ("arrayvec", ">=0.6, <0.8"),
    ("bytes", "1"),
    ("fixedbitset", ">=0.4, <0.6"),
    ("futures", "0.3"),
    ("futures_util", "0.3"),
    ("hashbrown", ">=0.11, <0.18"),
    ("indexmap", ">=1.6, <3"),
    ("lock_api", "0.4"),
    ("parking_lot", ">=0.11, <0.13"),
    ("slab", "0.4"),
    ("smallvec", "1"),
    ("tokio", "1"),
    ("tracing", "0.1"),
];

/// Whether the paths into a crate may start with its plain name.
pub fn may_claim_name(name: &str, version: Option<&Version>) -> bool {
    let is_within = |releases: &str| {
        let releases = VersionReq::parse(releases);
        version.is_some_and(|version| releases.is_ok_and(|releases| releases.matches(version)))
    };
    let mut listed = MODELLED.iter().filter(|(modelled, _)| *modelled == name);
    listed.all(|(_, releases)| is_within(releases))
}

/// Whether the crate of this canonical name is a release of a modelled crate that has no models.
pub fn lacks_models(canonical: &str) -> bool {
    let name: Option<&str> = canonical.split_once('#').map(|(name, _)| name);
    MODELLED.iter().any(|(modelled, _)| name == Some(modelled))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_range_is_well_formed() {
        for (name, releases) in MODELLED {
            assert!(VersionReq::parse(releases).is_ok(), "{name}");
        }
    }

    #[test]
    fn the_manual_names_the_releases() {
        let page = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/modelled.md");
        let page = std::fs::read_to_string(page).unwrap();
        for (name, releases) in MODELLED {
            assert!(
                page.contains(&format!("| `{name}` | {releases} |")),
                "{name}"
            );
        }
    }

    #[test]
    fn a_modelled_name_goes_only_to_the_listed_releases() {
        let may = |name, version: &str| may_claim_name(name, version.parse().ok().as_ref());
        assert!(may("arrayvec", "0.7.6") && may("unlisted", "0.1.0") && may("unlisted", ""));
        assert!(!may("arrayvec", "0.5.2") && !may("arrayvec", ""));
        assert!(!may("smallvec", "2.0.0-alpha.1"));
    }
}
