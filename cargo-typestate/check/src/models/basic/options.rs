//! `Option`, `Result`, `?`, and the combinators of `bool`.

use typestate_mir::Ty;

use super::conversions::{clone, convert, default};
use super::either::{Either, bad, good, instead, is_either};
use crate::exec::api::{Call, ModelCx};
use crate::logic::Prop;
use crate::models::{Model, On, Outcome, any, apply, one, three, two};
use crate::types::family::{self, Family};
use crate::value::{Step, Value};

const OPTION: &[On] = &[On::Type(Family::Option)];
const RESULT: &[On] = &[On::Type(Family::Result)];
const BOTH: &[On] = &[On::Type(Family::Option), On::Type(Family::Result)];
const BOOL: &[On] = &[On::Type(Family::Bool)];

pub const MODELS: &[Model] = &[
    one(
        &[
            On::Type(Family::Option),
            On::Type(Family::Result),
            On::Module("std::option::Option"),
            On::Module("std::result::Result"),
            On::Module("std::prelude::v1"),
        ],
        "Some Ok Err",
        |_, call, content| {
            Some(match call.name() {
                "Some" => Value::some(content.clone()),
                name => Value::result(
                    Prop::constant(name == "Ok"),
                    content.clone(),
                    content.clone(),
                ),
            })
        },
    ),
    one(BOTH, "is_some is_ok", |x, _, either| {
        Some(Either::of(x, either)?.is_good.into())
    }),
    one(BOTH, "is_none is_err", |x, _, either| {
        Some((!Either::of(x, either)?.is_good).into())
    }),
    two(
        BOTH,
        "is_some_and is_ok_and is_none_or",
        |x, call, either, test| {
            let otherwise: Prop = Prop::constant(call.name() == "is_none_or");
            Some(Either::of(x, either)?.cases(
                x,
                |x, good| apply(x, test, vec![good]),
                |x, bad| instead(x, [bad, test.clone()], otherwise.into()),
            ))
        },
    ),
    two(RESULT, "is_err_and", |x, _, either, test| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, good| instead(x, [good, test.clone()], Prop::constant(false).into()),
            |x, bad| apply(x, test, vec![bad]),
        ))
    }),
    any(BOTH, "unwrap expect unwrap_err expect_err", unwrap),
    two(BOTH, "unwrap_or", |x, _, either, other| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, good| instead(x, [other.clone()], good),
            |x, bad| instead(x, [bad], other.clone()),
        ))
    }),
    two(BOTH, "unwrap_or_else", |x, call, either, make| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, good| instead(x, [make.clone()], good),
            |x, bad| x.call_value(make, given(call, bad), &call.result),
        ))
    }),
    one(BOTH, "unwrap_or_default", |x, call, either| {
        Some(Either::of(x, either)?.cases(
            x,
            |_, good| good,
            |x, bad| {
                x.drop_value(bad);
                default(x, &call.result)
            },
        ))
    }),
    two(BOTH, "map", |x, call, either, change| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| {
                good(
                    &call.result,
                    x.call_value(change, vec![content], &family::argument(&call.result, 0)),
                )
            },
            |x, content| instead(x, [change.clone()], bad(&call.result, content)),
        ))
    }),
    two(RESULT, "map_err", |x, call, either, change| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [change.clone()], good(&call.result, content)),
            |x, content| {
                bad(
                    &call.result,
                    x.call_value(change, vec![content], &family::argument(&call.result, 1)),
                )
            },
        ))
    }),
    three(BOTH, "map_or", |x, call, either, other, change| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| {
                x.drop_value(other.clone());
                x.call_value(change, vec![content], &call.result)
            },
            |x, content| instead(x, [content, change.clone()], other.clone()),
        ))
    }),
    three(BOTH, "map_or_else", |x, call, either, make, change| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| {
                x.drop_value(make.clone());
                x.call_value(change, vec![content], &call.result)
            },
            |x, content| {
                x.drop_value(change.clone());
                x.call_value(make, given(call, content), &call.result)
            },
        ))
    }),
    two(BOTH, "inspect inspect_err", |x, call, whole, look| {
        let either: Either = Either::of(x, whole)?;
        let (is_seen, content): (Prop, Value) = if call.name() == "inspect" {
            (either.is_good, either.good)
        } else {
            (!either.is_good, either.bad)
        };
        x.branch(
            is_seen,
            |x| apply(x, look, vec![content.shared()]),
            |x| instead(x, [look.clone()], Value::unit()),
        );
        Some(whole.clone())
    }),
    two(BOTH, "and", |x, call, either, other| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [content], other.clone()),
            |x, content| instead(x, [other.clone()], bad(&call.result, content)),
        ))
    }),
    two(BOTH, "or", |x, call, either, other| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [other.clone()], good(&call.result, content)),
            |x, content| instead(x, [content], other.clone()),
        ))
    }),
    two(BOTH, "and_then", |x, call, either, next| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| x.call_value(next, vec![content], &call.result),
            |x, content| instead(x, [next.clone()], bad(&call.result, content)),
        ))
    }),
    two(BOTH, "or_else", |x, call, either, make| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [make.clone()], good(&call.result, content)),
            |x, content| x.call_value(make, given(call, content), &call.result),
        ))
    }),
    one(BOTH, "flatten", |x, call, either| {
        has_known_result(call)?;
        Some(Either::of(x, either)?.cases(
            x,
            |_, content| content,
            |_, content| bad(&call.result, content),
        ))
    }),
    one(BOTH, "transpose", |x, call, either| {
        has_known_result(call)?;
        let (outer, inner_type): (Either, Ty) =
            (Either::of(x, either)?, family::argument(&call.result, 0));
        let inner: Option<Either> = Either::of(x, &outer.good);
        if inner.is_none() && !outer.is_good.is_false() {
            return None;
        }
        Some(outer.cases(
            x,
            |x, _| {
                inner.map_or(Value::Absent, |inner| {
                    inner.cases(
                        x,
                        |_, content| good(&call.result, good(&inner_type, content)),
                        |_, content| bad(&call.result, content),
                    )
                })
            },
            |_, content| good(&call.result, bad(&inner_type, content)),
        ))
    }),
    one(BOTH, "copied cloned", |x, call, either| {
        has_known_result(call)?;
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| {
                good(
                    &call.result,
                    clone(x, &content, &family::argument(&call.result, 0)),
                )
            },
            |_, content| bad(&call.result, content),
        ))
    }),
    one(BOTH, "as_ref as_mut", |x, call, address| {
        has_known_result(call)?;
        Some(Either::at(x, address)?.rebuilt(&call.result))
    }),
    one(BOTH, "as_deref as_deref_mut", |x, call, address| {
        has_known_result(call)?;
        let (path, name): (&str, &str) = if call.name() == "as_deref" {
            ("std::ops::Deref", "deref")
        } else {
            ("std::ops::DerefMut", "deref_mut")
        };
        let (inner, target): (Ty, Ty) = (
            family::argument(&call.owner(), 0),
            family::argument(&call.result, 0),
        );
        Some(Either::at(x, address)?.cases(
            x,
            |x, content| {
                good(
                    &call.result,
                    x.call(&Call::of_trait(
                        &inner,
                        (path, Vec::new()),
                        name,
                        vec![content],
                        &target,
                    )),
                )
            },
            |_, content| bad(&call.result, content),
        ))
    }),
    one(RESULT, "ok", |x, call, either| {
        Some(Either::of(x, either)?.cases(
            x,
            |_, content| good(&call.result, content),
            |x, content| instead(x, [content], Value::none()),
        ))
    }),
    one(RESULT, "err", |x, call, either| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [content], Value::none()),
            |_, content| good(&call.result, content),
        ))
    }),
    two(OPTION, "ok_or", |x, call, either, error| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [error.clone()], good(&call.result, content)),
            |_, _| bad(&call.result, error.clone()),
        ))
    }),
    two(OPTION, "ok_or_else", |x, call, either, make| {
        Some(Either::of(x, either)?.cases(
            x,
            |x, content| instead(x, [make.clone()], good(&call.result, content)),
            |x, _| {
                bad(
                    &call.result,
                    x.call_value(make, Vec::new(), &family::argument(&call.result, 1)),
                )
            },
        ))
    }),
    two(OPTION, "filter", |x, _, either, test| {
        Either::of(x, either).map(|either| filtered(x, either, test))
    }),
    two(OPTION, "xor", |x, _, a, b| {
        let (has_first, has_second): (Prop, Prop) =
            (Either::of(x, a)?.is_good, Either::of(x, b)?.is_good);
        Some(x.branch(
            has_first & has_second,
            |x| instead(x, [a.clone(), b.clone()], Value::none()),
            |x| x.merge(has_first, a, b),
        ))
    }),
    one(OPTION, "unzip", |x, _, either| {
        let either: Either = Either::of(x, either)?;
        let halves = [0, 1].map(|index| {
            let half: Value = x.project(&either.good.clone().shared(), Step::Field(0, index));
            Value::option(either.is_good, x.load(&half))
        });
        Some(Value::tuple(halves.into()))
    }),
    two(OPTION, "zip", |x, _, a, b| {
        let (first, second): (Either, Either) = (Either::of(x, a)?, Either::of(x, b)?);
        let has_both: Prop = first.is_good & second.is_good;
        x.run_if(!has_both, |x| {
            drop(instead(x, [a.clone(), b.clone()], Value::Absent))
        });
        Some(Value::option(
            has_both,
            Value::tuple(vec![first.good, second.good]),
        ))
    }),
    one(OPTION, "take", |x, call, address| {
        Some(x.replace(address, Value::none().retyped(&call.result)))
    }),
    two(OPTION, "replace", |x, call, address, content| {
        Some(x.replace(address, good(&call.result, content.clone())))
    }),
    two(OPTION, "take_if", |x, call, address, test| {
        Some(Either::at(x, address)?.cases(
            x,
            |x, content| {
                let answer: Value = apply(x, test, vec![content]);
                let passes: Prop = x.truth(&answer);
                x.branch(
                    passes,
                    |x| x.replace(address, Value::none().retyped(&call.result)),
                    |_| Value::none(),
                )
            },
            |x, _| instead(x, [test.clone()], Value::none()),
        ))
    }),
    two(OPTION, "insert", |x, call, address, content| {
        let old: Value = x.replace(address, good(&call.owner(), content.clone()));
        x.drop_value(old);
        Some(x.project(address, Step::Field(1, 0)))
    }),
    two(OPTION, "get_or_insert", |x, call, address, content| {
        filled(x, call, address, |_| content.clone())
    }),
    two(OPTION, "get_or_insert_with", |x, call, address, make| {
        filled(x, call, address, |x| {
            x.call_value(make, Vec::new(), &family::argument(&call.result, 0))
        })
    }),
    one(OPTION, "get_or_insert_default", |x, call, address| {
        filled(x, call, address, |x| {
            default(x, &family::argument(&call.result, 0))
        })
    }),
    two(BOOL, "then", |x, call, condition, make| {
        let holds: Prop = x.truth(condition);
        Some(x.branch(
            holds,
            |x| Value::some(x.call_value(make, Vec::new(), &family::argument(&call.result, 0))),
            |x| instead(x, [make.clone()], Value::none()),
        ))
    }),
    two(BOOL, "then_some", |x, _, condition, content| {
        let holds: Prop = x.truth(condition);
        x.run_if(!holds, |x| x.drop_value(content.clone()));
        Some(Value::option(holds, content.clone()))
    }),
    one(&[On::Trait("Try")], "branch", |x, call, either| {
        let either: Either = Either::of(x, either)?;
        Some(Value::either(
            call.result.clone(),
            either.is_good,
            vec![either.good],
            vec![bad(&family::argument(&call.result, 0), either.bad)],
        ))
    }),
    one(&[On::Trait("Try")], "from_output", |_, call, content| {
        is_either(&call.result).then(|| good(&call.result, content.clone()))
    }),
    one(
        &[On::Trait("FromResidual")],
        "from_residual",
        |x, call, residual| match Family::of(&call.result) {
            Family::Option => Some(Value::none()),
            Family::Result => {
                let (error, from): (Value, Ty) = (
                    Either::of(x, residual)?.bad,
                    family::argument(call.trait_argument()?, 1),
                );
                Some(bad(
                    &call.result,
                    convert(x, error, &from, &family::argument(&call.result, 1)),
                ))
            }
            _ => None,
        },
    ),
];

/// The arguments of a closure that handles `None` or `Err`.
fn given(call: &Call, error: Value) -> Vec<Value> {
    if Family::of(&call.owner()) == Family::Result {
        vec![error]
    } else {
        Vec::new()
    }
}

fn unwrap(x: &mut ModelCx, call: &Call) -> Outcome {
    let either: Either = Either::of(x, call.args.first()?)?;
    let (is_there, content, other): (Prop, Value, &str) =
        match (call.name().ends_with("_err"), Family::of(&call.owner())) {
            (true, _) => (!either.is_good, either.bad, "this can be `Ok`"),
            (_, Family::Result) => (either.is_good, either.good, "this can be `Err`"),
            _ => (either.is_good, either.good, "this can be `None`"),
        };
    x.panic_unless(is_there, other);
    Some(content)
}

fn filled(
    x: &mut ModelCx,
    call: &Call,
    address: &Value,
    make: impl FnOnce(&mut ModelCx) -> Value,
) -> Outcome {
    let is_some: Prop = Either::of(x, address)?.is_good;
    x.run_if(is_some, |x| {
        call.args[1..]
            .iter()
            .for_each(|unused| x.drop_value(unused.clone()))
    });
    x.run_if(!is_some, |x| {
        let content: Value = make(x);
        x.store(address, good(&call.owner(), content));
    });
    Some(x.project(address, Step::Field(1, 0)))
}

/// `Option::filter`.
pub fn filtered(x: &mut ModelCx, option: Either, test: &Value) -> Value {
    option.cases(
        x,
        |x, content| {
            let answer: Value = apply(x, test, vec![content.clone().shared()]);
            let passes: Prop = x.truth(&answer);
            x.run_if(!passes, |x| x.drop_value(content.clone()));
            Value::option(passes, content)
        },
        |x, _| instead(x, [test.clone()], Value::none()),
    )
}

/// A function that is passed by name has no result type, which could then be either kind.
fn has_known_result(call: &Call) -> Option<()> {
    let stays_option: bool =
        Family::of(&call.owner()) == Family::Option && call.name() != "transpose";
    (stays_option || is_either(&call.result)).then_some(())
}
