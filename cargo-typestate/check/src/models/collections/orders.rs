//! A sort may panic if its closure describes no total order.

use crate::exec::api::{Call, ModelCx};
use crate::logic::Prop;
use crate::models::apply;
use crate::value::{Collection, Value};

/// Tests a comparison, or a function to keys, on any three elements. It has been called any number
/// of times before, so whatever it counts or remembers is unknown.
pub fn check_total(x: &mut ModelCx, call: &Call, all: &Collection, order: &Value) {
    x.testing_order(|x| {
        let [a, b, c] = [(); 3].map(|()| {
            let index = x.fresh_number(x.types.length_bounds());
            x.assume(all.has_index(index));
            x.item(all, index).shared()
        });
        let order = &x.temporary(order.clone());
        let is_total = if call.name().ends_with("key") {
            if x.is_repeatable(|x| apply(x, order, vec![a.clone()])) {
                return;
            }
            let [first, _, again] = [&a, &b, &a].map(|it| apply(x, order, vec![it.clone()]));
            x.equal(&first, &again)
        } else {
            let pairs = [(&a, &b), (&b, &a), (&b, &c), (&a, &c)];
            let [ab, ba, bc, ac] = pairs.map(|pair| compare(x, order, pair));
            ab.is_less.iff(ba.is_greater)
                & ab.is_greater.iff(ba.is_less)
                & (!ab.is_greater & !bc.is_greater).implies(!ac.is_greater)
        };
        x.may_panic_unless(is_total, "a sort can panic if this order is not total");
    });
}

struct Compared {
    is_less: Prop,
    is_greater: Prop,
}

fn compare(x: &mut ModelCx, order: &Value, (a, b): (&Value, &Value)) -> Compared {
    let answer = apply(x, order, vec![a.clone(), b.clone()]);
    match x.target(&answer).as_record().map(|it| &it.active[..]) {
        Some(&[is_less, _, is_greater]) => Compared {
            is_less,
            is_greater,
        },
        _ => Compared {
            is_less: x.nondet_bool(),
            is_greater: x.nondet_bool(),
        },
    }
}
