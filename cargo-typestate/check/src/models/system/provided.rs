//! The provided methods of the standard library's traits, on a type of the program.
//!
//! `write_all` knows nothing of its `Self`, so all that it can do to it is call `write`. It is
//! read as calling that any number of times, with any arguments.

use typestate_index::Resolution;
use typestate_mir::{Callee, Owner};

use crate::exec::api::{Call, ModelCx};
use crate::models::{Model, On, Outcome, any};
use crate::value::{Instance, Value};

pub const MODELS: &[Model] = &[
    any(
        &[On::Trait("Write")],
        "write_all write_vectored write_char write_fmt",
        |x, call| through(x, call, &["write", "write_all", "write_str", "write_char"]),
    ),
    any(
        &[On::Trait("Read")],
        "read_exact read_to_end read_to_string read_vectored",
        |x, call| through(x, call, &["read", "read_buf"]),
    ),
    any(
        &[On::Trait("Seek")],
        "rewind stream_position seek_relative",
        |x, call| through(x, call, &["seek"]),
    ),
    any(
        &[On::Trait("BufRead")],
        "read_line read_until skip_until",
        |x, call| through(x, call, &["fill_buf", "consume"]),
    ),
];

/// Runs those of `names` that the impl has written.
fn through(x: &mut ModelCx, call: &Call, names: &[&str]) -> Outcome {
    let (Owner::Trait(ty, _), (receiver, rest)) = (&call.callee.owner, call.args.split_first()?)
    else {
        return None;
    };
    x.types.adt(ty).filter(|_| !x.in_formula())?;
    let mut written: Vec<(Callee, Instance)> = Vec::new();
    for name in names {
        let callee = Callee {
            name: (*name).into(),
            args: Vec::new(),
            ..Callee::clone(&call.callee)
        };
        match x.program.resolve(&callee) {
            Resolution::Body(function, values) => written.push((
                callee,
                Instance {
                    function,
                    substitution: values.into(),
                },
            )),
            Resolution::External => {}
            _ => return None,
        }
    }
    // Each of these traits has a required method, so without one the impl was not found.
    (!written.is_empty()).then_some(())?;
    x.repeat(&mut |x| {
        let goes_on = x.nondet_bool();
        let round = x.leave_unless(goes_on);
        for (callee, code) in &written {
            let is_called = x.nondet_bool();
            x.run_if(is_called, |x| {
                let mut args = x.fresh_arguments(code);
                args[0] = receiver.clone();
                let result = x.call_value(
                    &Value::Function(callee.clone().into()),
                    args,
                    &crate::types::family::unknown(),
                );
                x.drop_value(result);
            });
        }
        round
    });
    let seen = x.load(receiver).shared();
    Some(x.call_unknown(&Call {
        args: [&[seen], rest].concat(),
        ..call.clone()
    }))
}
