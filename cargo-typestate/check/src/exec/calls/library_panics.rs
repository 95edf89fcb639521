//! `#[never_panics]`, for the calls of library functions.

use typestate_index::FunctionId;
use typestate_mir::{Callee, Owner, Ty, TyKind};

use super::Call;
use crate::exec::Executor;
use crate::logic::Prop;
use crate::types::family::{self, Family};
use crate::types::forwarding::Reached;
use crate::types::library::{self, Facts};

/// The traits that models take to be lawful, and so do not run.
const NOT_RUN_BY_MODELS: [&str; 9] = [
    "Keys",
    "PartialEq",
    "PartialOrd",
    "Ord",
    "Hash",
    "Borrow",
    "Clone",
    "Debug",
    "Display",
];

/// A panic in another crate is outside the promise. These names announce one, and are reported all the same.
const ANNOUNCING: [&str; 4] = ["unwrap", "expect", "unwrap_err", "expect_err"];

/// What gives a library call its meaning.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Model,
    Unknown,
}

impl Executor<'_> {
    /// Follows the written impls that a library function may run, as `==` on references does.
    pub fn rule_out_panics_of_callbacks(&mut self, call: &Call, meaning: Meaning) {
        if !self.must_rule_out_panics() {
            return;
        }
        let mut traits: Vec<&str> = facts_by_family(&call.callee).map_or(Vec::new(), |it| it.calls);
        traits.retain(|name| meaning == Meaning::Unknown || NOT_RUN_BY_MODELS.contains(name));
        // An argument's own type is more exact than the `dyn Debug` that it is passed as.
        let mut types: Vec<Ty> = call.callee.types().cloned().collect();
        types.extend(
            call.args
                .iter()
                .map(|arg| family::peeled(&arg.ty()).clone()),
        );
        types.push(call.result.clone());
        if call
            .args
            .iter()
            .all(|arg| !matches!(**family::peeled(&arg.ty()), TyKind::Dyn(_)))
        {
            types.retain(|ty| !matches!(**family::peeled(ty), TyKind::Dyn(_)));
        }

        let mut reached: Reached = Reached::default();
        for (name, ty) in traits
            .iter()
            .flat_map(|name| types.iter().map(move |ty| (name, ty)))
        {
            self.types.forward(name, ty, &mut reached);
        }
        // The default `len` asserts that the bounds of `size_hint` agree.
        let trusts_hint: bool = &*call.callee.name == "len" && traits.contains(&"Iterator");
        if reached.may_panic || (trusts_hint && !reached.written.is_empty()) {
            self.may_panic(&call.callee);
        }
        reached.written.sort();
        reached.written.dedup();
        let written: Vec<FunctionId> = reached.written;
        written
            .into_iter()
            .for_each(|function| self.rule_out_panics_anywhere(function));
    }

    /// A function of the standard library that no model has taken may panic, unless it is listed.
    pub fn account_for_library_panic(&mut self, callee: &Callee) {
        if self.promises_no_panic() && !never_panics(callee) {
            self.may_panic(callee);
        }
    }

    fn may_panic(&mut self, callee: &Callee) {
        let is_fine: Prop = self.with_loss(
            || {
                format!(
                    "the checker does not know when this `{}` panics",
                    callee.name
                )
            },
            Self::nondet_bool,
        );
        self.panic_unless(is_fine, "this can panic");
    }
}

fn never_panics(callee: &Callee) -> bool {
    let name: &str = &callee.name;
    let is_excepted = |ty: &Ty| family::has_part(ty, &|part| library::is_exception(part, name));
    match (&callee.owner, &callee.args[..], library::facts(callee)) {
        (Owner::Trait(..), [total], _) if matches!(name, "sum" | "product") => {
            library::has_total_operator(total, "Sum")
        }
        (Owner::Trait(ty, _), _, Some(facts)) => facts.never_panics && !is_excepted(ty),
        (.., Some(facts)) => facts.never_panics,
        (Owner::Type(ty), ..) if Family::of(ty) == Family::Sequence => !checks_an_index(name),
        (Owner::Type(ty), ..) if matches!(Family::of(ty), Family::Set | Family::Map) => {
            !matches!(name, "split_off" | "drain" | "extract_if" | "splice")
        }
        _ => !ANNOUNCING.contains(&name),
    }
}

/// Whether another crate's vector has this method from `Vec`, where it may panic.
fn checks_an_index(name: &str) -> bool {
    matches!(
        name,
        "insert" | "remove" | "swap_remove" | "drain" | "splice" | "split_off"
    )
}

/// Another crate's set or map asks the same of its keys as the standard library's.
fn facts_by_family(callee: &Callee) -> Option<Facts> {
    library::facts(callee).or_else(|| match &callee.owner {
        Owner::Type(ty) if matches!(Family::of(ty), Family::Set | Family::Map) => Some(Facts {
            calls: vec!["Keys"],
            ..Facts::default()
        }),
        _ => None,
    })
}
