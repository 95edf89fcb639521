//! The futures that `#[instrument]` wraps. A span does nothing to what they compute.

use crate::models::{Model, On, any};

pub const MODELS: &[Model] = &[any(
    &[On::Crate("tracing", "Instrument")],
    "instrument in_current_span",
    |x, call| {
        call.args
            .first()
            .filter(|future| x.holds_future(future))
            .cloned()
    },
)];
