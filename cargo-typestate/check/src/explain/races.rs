//! What others did to a cell between two of a function's accesses, where the failure needs that.

use super::example::Example;
use crate::analysis::cells::CellKind;
use crate::exec::Executor;
use crate::logic::{Num, Prop};
use crate::outcome::{Finding, Label};
use crate::prove::Budget;
use crate::trace::{EventKind, Obligation, Visit};
use crate::value::Value;

/// How deep a content is compared.
const DEPTH: usize = 3;

/// Two accesses to one cell, with none of the function's own between them.
pub struct Gap {
    /// The numbers of their events.
    events: [usize; 2],
    name: String,
    kind: CellKind,
    parts: Vec<Part>,
}

/// A part of the content, at both accesses.
struct Part {
    /// `.idle.len()`
    path: String,
    is_same: Prop,
    shown: Shown,
}

enum Shown {
    Number([Num; 2]),
    Flag([Prop; 2]),
    Nothing,
}

/// The example, or one in which nobody interferes if there is such a one. Otherwise also the gap
/// in which somebody must.
pub fn needed(
    executor: &mut Executor,
    facts: &[Prop],
    obligation: &Obligation,
    mut example: Example,
    budget: &mut Budget,
) -> (Example, Option<Gap>) {
    let mut gaps = gaps(executor, obligation, &mut example);
    let events = gaps.iter().flat_map(|gap| gap.events);
    let path: Vec<Prop> = events
        .map(|event| executor.trace().events[event].guard)
        .collect();
    let mut facts = [facts, &path].concat();
    while let Some(gap) = gaps.pop() {
        let is_calm = Prop::all(gap.parts.iter().map(|part| part.is_same));
        facts.push(is_calm);
        match Example::find(executor, &facts, obligation, budget) {
            Some(calmer) => example = calmer,
            None => return (example, Some(gap)),
        }
    }
    (example, None)
}

/// Those on the example's path, latest first.
fn gaps(executor: &mut Executor, obligation: &Obligation, example: &mut Example) -> Vec<Gap> {
    let mut earlier: Vec<(usize, &Visit)> = Vec::new();
    let mut found = Vec::new();
    for (index, event) in executor
        .trace()
        .events
        .iter()
        .take(obligation.point.events)
        .enumerate()
    {
        if let EventKind::Found(visit) | EventKind::Left(visit) = &event.kind
            && example.holds(event.guard)
        {
            let last = earlier
                .iter()
                .rev()
                .find(|(_, other)| other.cell == visit.cell);
            if let (Some((before, last)), EventKind::Found(_)) = (last, &event.kind) {
                let gap = Gap {
                    events: [*before, index],
                    name: visit.name.clone(),
                    kind: visit.kind,
                    parts: Vec::new(),
                };
                found.push((gap, [last.content.clone(), visit.content.clone()]));
            }
            earlier.push((index, visit));
        }
    }
    let compared = found.into_iter().rev().map(|(mut gap, [before, after])| {
        compare(
            executor,
            String::new(),
            [&before, &after],
            DEPTH,
            &mut gap.parts,
        );
        gap
    });
    compared
        .filter(|gap| gap.parts.iter().any(|part| !part.is_same.is_true()))
        .collect()
}

fn compare(
    executor: &mut Executor,
    path: String,
    values: [&Value; 2],
    depth: usize,
    parts: &mut Vec<Part>,
) {
    let mut add = |path: String, is_same: Prop, shown: Shown| {
        parts.push(Part {
            path,
            is_same,
            shown,
        })
    };
    match values.map(|value| executor.opened(value)) {
        [Some(Value::Int(a, _)), Some(Value::Int(b, _))] => {
            add(path, a.equals(b), Shown::Number([a, b]))
        }
        [Some(Value::Bool(a)), Some(Value::Bool(b))] => add(path, a.iff(b), Shown::Flag([a, b])),
        [Some(Value::Collection(a)), Some(Value::Collection(b))] => {
            add(
                format!("{path}.len()"),
                a.length.equals(b.length),
                Shown::Number([a.length, b.length]),
            );
            add(path, a.keys.equals(b.keys), Shown::Nothing);
        }
        [Some(Value::Record(a)), Some(Value::Record(b))] if a.active.len() > 1 => {
            let is_same = Prop::all(a.active.iter().zip(&b.active).map(|(a, b)| a.iff(*b)));
            add(path, is_same, Shown::Nothing);
        }
        [Some(Value::Record(a)), Some(Value::Record(b))] if depth > 0 => {
            let layout = executor.types.layout(&a.ty);
            let names = layout.iter().flat_map(|layout| &layout.variants[0].fields);
            for ((name, _), (a, b)) in names.zip(a.fields().iter().zip(b.fields())) {
                compare(executor, format!("{path}.{name}"), [a, b], depth - 1, parts);
            }
        }
        _ => {}
    }
}

impl Gap {
    pub fn add_to(&self, finding: &mut Finding, executor: &Executor, example: &mut Example) {
        let Some(part) = self.parts.iter().find(|part| !example.holds(part.is_same)) else {
            return;
        };
        let name = format!("`{}{}`", self.name, part.path);
        let other = if self.kind.is_on_one_thread() {
            "other code"
        } else {
            "another thread"
        };
        let values = match part.shown {
            Shown::Number(numbers) => {
                Some(numbers.map(|number| example.number(number).to_string()))
            }
            Shown::Flag(flags) => Some(flags.map(|flag| example.holds(flag).to_string())),
            Shown::Nothing => None,
        };
        let texts = match &values {
            Some([before, after]) => [
                format!("{name} is {before} here"),
                format!("{other} has made it {after} by here"),
            ],
            None => [
                format!("{name} is last seen here"),
                format!("{other} has changed it by here"),
            ],
        };
        for (event, text) in self.events.into_iter().zip(texts) {
            finding.secondary.push(Label {
                span: executor.trace().events[event].span.clone(),
                text,
            });
        }
        let cell = &self.name;
        finding.help.push(match self.kind {
            CellKind::Lock => format!("hold one guard of `{cell}` for both"),
            CellKind::Atomic => format!("read and change `{cell}` in one step, as `fetch_update` does"),
            CellKind::Cell | CellKind::RefCell => {
                format!("a callback, a destructor or an alias can change `{cell}`; look at it after those")
            }
        });
    }
}
