//! Words a finding in terms of states: which were needed, which the value has, and how to get there.

use super::example::Example;
use crate::logic::Prop;
use crate::outcome::{Finding, Label};
use crate::trace::{Event, EventKind, Need, StateCandidate, StateClaim};

pub struct Wording<'w> {
    /// The name of the function being checked.
    pub function: &'w str,
    pub states: &'w StateClaim,
    /// The events on the example's path, latest first.
    pub happened: &'w [&'w Event],
    /// Whether something holds in every example.
    pub follows: &'w dyn Fn(Prop) -> bool,
    /// Whether the checker has followed the value all the way from the function's entry.
    pub is_from_entry: bool,
}

impl Wording<'_> {
    pub fn apply(&self, finding: &mut Finding, example: &mut Example) {
        let StateClaim {
            need,
            wanted,
            value,
            candidates,
            ..
        } = self.states;
        let mut unwanted: Vec<&StateCandidate> = candidates.iter().collect();
        unwanted.retain(|state| !state.is_wanted && example.holds(state.holds));
        if unwanted.is_empty() {
            return;
        }
        let names: Vec<&str> = unwanted.iter().map(|state| &*state.name).collect();
        let actual = names.join(" & ");
        let needs = match need {
            Need::Call(callee) => format!("`{callee}` needs"),
            Need::Drop(ty) => format!("`{ty}` may only be dropped in"),
            Need::End => format!("`{}` must end in", self.function),
        };
        let is_certain = (self.follows)(Prop::all(unwanted.iter().map(|state| state.holds)));
        let verb = if is_certain { "is" } else { "can be" };
        finding.message = format!("{needs} `{wanted}`, but {value} {verb} `{actual}` here");
        if *need == Need::End {
            return;
        }

        match self.entered() {
            Some(event) if event.span == finding.primary.span && matches!(need, Need::Drop(_)) => {
                finding.primary.text = format!("`{actual}` after this");
            }
            Some(event) if event.span == finding.primary.span => {}
            Some(event) => finding.secondary.push(Label {
                span: event.span.clone(),
                text: format!("`{actual}` after this"),
            }),
            None if self.is_from_entry && !is_certain => finding.notes.push(format!(
                "nothing says which state {value} is in on entry; a `#[requires]` can"
            )),
            None => {}
        }
        finding.help.extend(self.remedy(example));
    }

    /// Where the value last got its states.
    fn entered(&self) -> Option<&Event> {
        let birth = self.states.birth;
        self.happened.iter().copied().find(|event| {
            matches!(event.kind, EventKind::Entered(of) | EventKind::Built(of)
                if of == birth || of.0.symbol().is_none() || birth.0.symbol().is_none())
        })
    }

    /// A method that leads to a missing state, and that can be called now if there is one.
    fn remedy(&self, example: &mut Example) -> Option<String> {
        let mut missing: Vec<&StateCandidate> = self.states.candidates.iter().collect();
        missing.retain(|state| !example.holds(state.holds));
        let leading = self.states.remedies.iter().filter(|remedy| {
            missing.iter().any(|state| state.name == remedy.state)
                && self.states.need != Need::Call(remedy.method.clone())
        });
        let best = leading.min_by_key(|remedy| !example.holds(remedy.applies))?;
        Some(format!("`{}` leads to `{}`", best.method, best.state))
    }
}
