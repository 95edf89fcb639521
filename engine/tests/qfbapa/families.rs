//! Problems that take exponentially many steps unless the solver sees their structure.

use typestate_engine::smtlib;

use crate::options;
use crate::scripts::{OF_SETS, OF_STEPS};

#[test]
fn every_family_is_decided_at_every_size() {
    for (name, script, verdict) in OF_SETS.into_iter().chain(OF_STEPS) {
        for size in [2, 3, 5, 10, 20, 40] {
            let mut output = Vec::new();
            smtlib::run(script(size).as_bytes(), &options(), &mut output).unwrap();
            assert_eq!(
                String::from_utf8(output).unwrap().trim(),
                verdict,
                "{name} at {size}"
            );
        }
    }
}
