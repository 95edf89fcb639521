//! `#[never_panics]`, for the calls of library functions.

use typestate_index::FunctionId;
use typestate_mir::{Callee, Owner, Ty, TyKind};

use super::{Call, Caller};
use crate::exec::Executor;
use crate::exec::mir::Frame;
use crate::logic::Prop;
use crate::types::family::{self, Family};
use crate::types::forwarding::Reached;
use crate::types::impls::OF_OTHER_CRATES;
use crate::types::library::{self, Facts};
use crate::value::Value;

/// The traits that models take to be lawful, and so do not run.
const NOT_RUN_BY_MODELS: [&str; 10] = [
    "Drop",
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

/// What another crate's function is taken to call on the types that it is given. Its bounds are not known.
const CALLED_BY_OTHER_CRATES: &str = "AsRef Borrow BufRead Clone Debug Default Display Error FromStr \
    Hash Hasher IntoIterator Iterator Ord PartialEq PartialOrd Read Seek Write";

/// The modelled functions that ask an iterator for its length.
const ASKING_FOR_LENGTH: &str = "collect extend from_iter partition rev step_by unzip zip";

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
        let mut traits: Vec<&str> = match (facts_by_family(&call.callee), meaning) {
            (Some(facts), _) => facts.calls,
            (None, Meaning::Model) => Vec::new(),
            (None, Meaning::Unknown) => CALLED_BY_OTHER_CRATES
                .split(' ')
                .chain([OF_OTHER_CRATES])
                .collect(),
        };
        let iterates: bool = traits.contains(&"Iterator");
        traits.retain(|name| meaning == Meaning::Unknown || NOT_RUN_BY_MODELS.contains(name));
        // An argument's own type is more exact than the `dyn Debug` that it is passed as.
        let mut types: Vec<Ty> = call.callee.types().cloned().collect();
        let given: Vec<Ty> = call
            .args
            .iter()
            .map(|arg| self.behind_references(arg).ty())
            .collect();
        let is_exact: bool = given.iter().all(|ty| !matches!(**ty, TyKind::Dyn(_)));
        types.extend(
            call.args
                .iter()
                .map(|arg| family::peeled(&arg.ty()).clone()),
        );
        types.extend(given);
        types.push(call.result.clone());
        if is_exact {
            types.retain(|ty| !matches!(**family::peeled(ty), TyKind::Dyn(_)));
        }

        let mut reached: Reached = Reached::default();
        if iterates {
            types
                .clone()
                .iter()
                .for_each(|ty| self.types.add_produced(ty, &mut types));
        }
        if iterates
            && meaning == Meaning::Model
            && ASKING_FOR_LENGTH
                .split(' ')
                .any(|name| name == &*call.callee.name)
        {
            for (name, ty) in types
                .iter()
                .flat_map(|ty| [("Iterator", ty), ("ExactSizeIterator", ty)])
            {
                self.types.forward(name, ty, &mut reached);
            }
            reached
                .written
                .retain(|id| matches!(&*self.program.function(*id).name, "size_hint" | "len"));
            reached.may_panic = false;
        }
        for (name, ty) in traits
            .iter()
            .flat_map(|name| types.iter().map(move |ty| (name, ty)))
        {
            if !traits.contains(&OF_OTHER_CRATES) || !hides_trait(ty, name) {
                self.types.forward(name, ty, &mut reached);
            }
        }
        // The default `len` asserts that the bounds of `size_hint` agree.
        let trusts_hint: bool = &*call.callee.name == "len" && traits.contains(&"Iterator");
        if reached.may_panic || (trusts_hint && !reached.written.is_empty()) {
            self.may_panic(&call.callee);
        }
        self.follow_callbacks(reached.written);
    }

    /// Follows the written impls that a call of a trait on a type can reach.
    pub(super) fn rule_out_panics_of_impls(&mut self, name: &'static str, ty: &Ty) {
        if self.must_rule_out_panics() {
            let mut reached: Reached = Reached::default();
            self.types.forward(name, ty, &mut reached);
            self.follow_callbacks(reached.written);
        }
    }

    /// A model does not run the `eq` or the `hash` that it stands in for. They count on the invariant.
    pub(super) fn check_given_to_callbacks(&mut self, call: &Call) {
        for arg in call
            .args
            .iter()
            .filter(|arg| matches!(arg, Value::Shared(_)))
        {
            if self.in_formula() || self.doubtful_parts(arg).is_empty() {
                continue;
            }
            let (traits, mut reached) = (
                facts_by_family(&call.callee).map_or(Vec::new(), |it| it.calls),
                Reached::default(),
            );
            for name in traits
                .into_iter()
                .filter(|name| ["Keys", "PartialEq", "PartialOrd", "Ord"].contains(name))
            {
                call.callee
                    .types()
                    .for_each(|ty| self.types.forward(name, ty, &mut reached));
            }
            let is_on_annotated = |id: &FunctionId| {
                let function = self.program.function(*id);
                &*function.name != "drop"
                    && function
                        .self_ty
                        .as_ref()
                        .is_some_and(|ty| self.types.contents(ty).annotated)
            };
            if reached.written.iter().any(is_on_annotated) {
                self.check_valid(arg, &crate::trace::Moment::Call(call.callee.name.clone()));
            }
        }
    }

    /// Follows impls that a library calls, and that it panics on if they break their trait's rules.
    pub(super) fn follow_callbacks(&mut self, mut written: Vec<FunctionId>) {
        written.sort();
        written.dedup();
        let outer = std::mem::replace(&mut self.calls.caller, Caller::Library);
        written
            .into_iter()
            .for_each(|function| self.rule_out_panics_anywhere(function));
        self.calls.caller = outer;
    }

    /// `to_string`, `format!` and `write!` to a file panic on an error that is not the writer's own.
    pub fn account_for_format_error(&mut self) {
        let result = |frame: &Frame| family::argument(&frame.body.locals[0].ty, 1);
        // The error goes to the caller, if the function that is being checked is itself a `fmt`.
        let is_passed_on = self
            .frames()
            .first()
            .is_some_and(|root| is_format_error(&result(root)));
        if self.calls.caller == Caller::Library && !is_passed_on {
            self.library_panics_unless(Prop::constant(false), "formatting panics on this error");
        }
    }

    /// `read_exact`, `write_all` and the like slice their buffer by the count that they are told.
    /// One that comes straight from other code is that code's to answer for.
    pub(super) fn check_count(&mut self, function: FunctionId, args: &[Value], result: &Value) {
        let function = self.program.function(function);
        let is_counting = matches!(&*function.name, "read" | "write")
            && function
                .of_trait
                .as_ref()
                .is_some_and(|it| it.path.starts_with("std::io"));
        if let (true, Caller::Library, [_, buffer], Value::Record(result)) =
            (is_counting, self.calls.caller, args, result)
            && let [Value::Int(count, _)] = result.variants[0][..]
            && count.0.symbol().is_none()
            && let Some(buffer) = self.collection(buffer)
        {
            let fits = result.active[0].implies(count.at_most(buffer.length));
            self.library_panics_unless(fits, "a count beyond the buffer's length makes this panic");
        }
    }

    /// A panic of the library that has called the running impl. The impl's own promise does not cover it.
    fn library_panics_unless(&mut self, is_fine: Prop, reason: &str) {
        if let Some(promise) = self.never_panics().cloned().filter(|_| !self.in_formula()) {
            self.add_obligation(is_fine, |_| {
                crate::trace::Claim::new(crate::outcome::Code::Panic, "can panic", reason)
                    .clause(&promise, "promised here")
            });
        }
    }

    /// Where `is_fine` fails, the program may panic. It may also go on.
    pub fn may_panic_unless(&mut self, is_fine: Prop, reason: &str) {
        if self.promises_no_panic() {
            let goes_on = self.nondet_bool();
            self.panic_unless(is_fine | goes_on, reason);
        }
    }

    /// A library's function that is passed by name, as in `array.map(Option::unwrap)`, gets any arguments.
    pub fn rule_out_panics_of_library_value(&mut self, callee: &std::rc::Rc<Callee>) {
        self.account_for_library_panic(callee);
        let call = Call {
            callee: callee.clone(),
            args: Vec::new(),
            result: family::unknown(),
        };
        self.rule_out_panics_of_callbacks(&call, Meaning::Unknown);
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

/// Whether a type holds a trait object that does not name this trait.
fn hides_trait(ty: &Ty, name: &str) -> bool {
    family::has_part(
        ty,
        &|part| matches!(&**part, TyKind::Dyn(bounds) if bounds.iter().all(|it| family::last_segment(&it.path) != name)),
    )
}

pub fn is_format_error(ty: &Ty) -> bool {
    family::path_of(ty) == Some("std::fmt::Error")
}

/// Whether an iterator may know, without running for ever, that it has more items than a `usize` counts.
fn may_be_uncountable(ty: &Ty) -> bool {
    let has = |test: &dyn Fn(&Ty) -> bool| family::has_part(ty, &test);
    let is_named = |ty: &Ty, name: &str| {
        family::path_of(ty).is_some_and(|it| family::last_segment(it) == name)
    };
    let has_bits = |ty: &Ty, least: u16| {
        family::integer(&family::argument(ty, 0))
            .is_some_and(|int| int.bits.is_none_or(|bits| bits >= least))
    };
    let is_chained = has(&|ty| is_named(ty, "Chain"));
    has(&|ty| match Family::of(ty) {
        Family::RangeInclusive => has_bits(ty, 64),
        Family::Range if is_chained => has_bits(ty, 64),
        Family::Range => {
            family::integer(&family::argument(ty, 0)).is_some_and(|int| int.bits == Some(128))
        }
        _ => is_chained && is_named(ty, "RepeatN"),
    })
}

fn never_panics(callee: &Callee) -> bool {
    let name: &str = &callee.name;
    let is_excepted = |ty: &Ty| family::has_part(ty, &|part| library::is_exception(part, name));
    match (&callee.owner, &callee.args[..], library::facts(callee)) {
        (Owner::Trait(..), [total], _) if matches!(name, "sum" | "product") => {
            library::has_total_operator(total, "Sum")
        }
        (Owner::Trait(ty, _), ..) if name == "count" && may_be_uncountable(ty) => false,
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
