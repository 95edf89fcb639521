//! A smallest counterexample, in the user's names.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use typestate_engine::{Formula, Int, Model};
use typestate_mir::Name;

use crate::exec::Executor;
use crate::logic::{Effort, Interval, Lowering, Num, Op, Prop, Set, Symbol, Term, subterms};
use crate::prove::{Budget, Query};
use crate::trace::Obligation;
use crate::types::family::{self, Family};
use crate::value::{Kind, Shape, Value};

/// How deep values are taken apart for display.
const DEPTH: usize = 4;

/// Larger sets are shown by their size.
const LISTED: usize = 8;

/// The bounds that are tried on each size and number.
const BOUNDS: [u32; 6] = [0, 1, 2, 3, 8, 256];

/// At most this many numbers are made small.
const MINIMISED: usize = 24;

pub struct Example {
    /// Whether its elements may contradict a range or a predicate.
    pub is_doubtful: bool,
    query: Query,
    model: Model,
    on_entry: Vec<Shown>,
    at_fault: Vec<Shown>,
}

#[derive(Clone)]
struct Shown {
    name: String,
    /// Where it exists.
    exists: Prop,
    form: Form,
    /// Whether the number only stands for a value.
    is_opaque: bool,
}

#[derive(Clone)]
enum Form {
    Number(Num),
    Flag(Prop),
    Keys(Kind, Set, Num),
    Variant(Vec<(Name, Prop)>),
    /// An `Option` of a number.
    Optional(Prop, Num),
}

impl Example {
    pub fn find(
        executor: &mut Executor,
        facts: &[Prop],
        obligation: &Obligation,
        budget: &mut Budget,
    ) -> Option<Example> {
        let used: Vec<Term> = subterms(facts.iter().chain([&obligation.goal]).map(|fact| fact.0));
        let mentioned = super::mentioned(executor, &obligation.claim);
        let is_named = |shown: &Shown| {
            shown
                .name
                .split('.')
                .next()
                .is_some_and(|name| mentioned.names.contains(name))
        };
        let mut at_fault: Vec<Shown> = obligation
            .claim
            .subject
            .iter()
            .flat_map(|(values, _)| all_shown(executor, values))
            .collect();

        at_fault.retain(|shown| {
            is_named(shown)
                || subterms(shown.form.terms()).iter().any(|term| {
                    term.symbol().is_some() && term.bounds().high.is_some() && used.contains(term)
                })
        });
        let inputs = executor.inputs().to_vec();
        let mut on_entry: Vec<Shown> = all_shown(executor, &inputs);
        // A value that is not a number has one only as an element.
        let is_element = |number: &Num| {
            used.iter()
                .map(|term| term.node())
                .any(|node| matches!(node.op, Op::Member | Op::Single) && node.args[0] == number.0)
        };
        [&mut on_entry, &mut at_fault].into_iter().for_each(|all| all.retain(|shown| !matches!(&shown.form, Form::Number(number) if shown.is_opaque && !is_element(number))));
        on_entry.retain(|shown| {
            is_named(shown) || shown.form.terms().iter().any(|term| used.contains(term))
        });
        let solved = |facts: &[Prop], budget: &mut Budget| {
            let mut query: Query =
                Query::with(facts, &[obligation.goal], Effort::Thorough, |lowering| {
                    on_entry
                        .iter()
                        .chain(&at_fault)
                        .for_each(|shown| shown.form.mention(lowering))
                });
            let model: Model = budget.counterexample(&mut query, &[])?;
            Some(Example {
                is_doubtful: false,
                query,
                model,
                on_entry: on_entry.clone(),
                at_fault: at_fault.clone(),
            })
        };
        let mut example: Example = solved(facts, budget)?;
        example.minimise(budget);
        // Ranges and predicates only constrain the elements that have a name.
        if example.query.lowering.constrains_elements() {
            let names: Option<Vec<Prop>> = example.names_for_elements();
            match names.and_then(|names| solved(&[facts, &names].concat(), budget)) {
                Some(named) => example = named,
                None => example.is_doubtful = true,
            }
            example.minimise(budget);
        }
        Some(example)
    }

    pub fn holds(&mut self, prop: Prop) -> bool {
        let formula: Formula = self.query.lowering.prop(prop);
        self.model.truth(&self.query.lowering.terms, formula)
    }

    /// The values on entry, and those at the fault, which happens at `moment`.
    pub fn lines(&mut self, moment: &str) -> Option<String> {
        let rows: [(&str, Vec<Shown>); 2] = [
            ("on entry", self.on_entry.clone()),
            (moment, self.at_fault.clone()),
        ];
        let mut rows: Vec<(&str, String)> = rows
            .iter()
            .map(|(when, shown)| (*when, self.row(shown)))
            .filter(|(_, row)| !row.is_empty())
            .collect();
        rows.dedup_by(|later, earlier| later.1 == earlier.1);
        let width: usize = rows.iter().map(|(when, _)| when.len() + 1).max()?;
        Some(
            rows.iter()
                .map(|(when, row)| format!("{:width$} {row}", format!("{when}:")))
                .collect::<Vec<String>>()
                .join("\n"),
        )
    }

    fn row(&mut self, all: &[Shown]) -> String {
        let present: Vec<&Shown> = all
            .iter()
            .filter(|shown| self.holds(shown.exists))
            .collect();
        present
            .iter()
            .map(|shown| format!("{} = {}", shown.name, self.text(&shown.form)))
            .collect::<Vec<String>>()
            .join(", ")
    }

    fn number(&mut self, number: Num) -> BigInt {
        let int: Int = self.query.lowering.number(number);
        self.model.int(&self.query.lowering.terms, int)
    }

    fn text(&mut self, form: &Form) -> String {
        match form {
            Form::Number(number) => self.number(*number).to_string(),
            Form::Flag(flag) => self.holds(*flag).to_string(),
            Form::Optional(is_some, number) if self.holds(*is_some) => {
                format!("Some({})", self.number(*number))
            }
            Form::Optional(..) => "None".to_owned(),
            Form::Variant(variants) => variants
                .iter()
                .filter(|(_, active)| self.holds(*active))
                .map(|(name, _)| &**name)
                .collect::<Vec<&str>>()
                .join(" & "),
            Form::Keys(kind, keys, length) => {
                let (set, length) = (self.query.lowering.set(*keys), self.number(*length));
                let elements: Vec<String> = self
                    .model
                    .elements(&self.query.lowering.terms, set)
                    .take(LISTED + 1)
                    .map(|key| key.to_string())
                    .collect();
                match kind {
                    _ if elements.len() > LISTED => format!("{length} elements"),
                    Kind::Set => format!("{{{}}}", elements.join(", ")),
                    Kind::Map => format!(
                        "{{{}}}",
                        elements
                            .iter()
                            .map(|key| format!("{key}: _"))
                            .collect::<Vec<String>>()
                            .join(", ")
                    ),
                    Kind::Sequence if length == elements.len().into() => {
                        format!("[{}]", elements.join(", "))
                    }
                    Kind::Sequence if elements.len() == 1 && length <= LISTED.into() => format!(
                        "[{}]",
                        vec![&*elements[0]; length.to_usize().unwrap_or(1)].join(", ")
                    ),
                    Kind::Sequence => format!("{length} elements from {{{}}}", elements.join(", ")),
                }
            }
        }
    }

    /// Makes the collections as small as they can be together, and then each number in turn.
    fn minimise(&mut self, budget: &mut Budget) {
        let lengths = self.on_entry.iter().filter_map(|shown| {
            if let Form::Keys(_, _, length) = shown.form {
                Some(length)
            } else {
                None
            }
        });
        let numbers = self
            .on_entry
            .iter()
            .chain(&self.at_fault)
            .filter_map(|shown| {
                if let Form::Number(number) | Form::Optional(_, number) = shown.form {
                    Some(number)
                } else {
                    None
                }
            });
        let later_lengths = self.at_fault.iter().filter_map(|shown| {
            if let Form::Keys(_, _, length) = shown.form {
                Some(length)
            } else {
                None
            }
        });
        let total: Num = lengths.fold(Num::zero(), |total, length| total + length);
        let wanted: Vec<Num> = [total]
            .into_iter()
            .chain(later_lengths)
            .chain(numbers)
            .chain(self.query.lowering.elements().to_vec())
            .take(MINIMISED)
            .collect();
        let mut bounds: Vec<Formula> = Vec::new();
        for number in wanted {
            let value: BigInt = self.number(number);
            let mut within = |bound: BigInt| {
                self.query.lowering.prop(number.within(&Interval::new(
                    if value.is_negative() {
                        -&bound - 1
                    } else {
                        BigInt::ZERO
                    },
                    bound,
                )))
            };
            let smaller: Vec<Formula> = BOUNDS
                .into_iter()
                .map(BigInt::from)
                .filter(|bound| *bound < value.abs())
                .map(&mut within)
                .collect();
            let mut reached: Formula = within(value.abs());
            for bound in smaller {
                if let Some(model) =
                    budget.counterexample(&mut self.query, &[&bounds[..], &[bound]].concat())
                {
                    (self.model, reached) = (model, bound);
                    break;
                }
            }
            bounds.push(reached);
        }
    }

    /// Says that each small set on entry consists of as many unknowns as it has elements now.
    fn names_for_elements(&mut self) -> Option<Vec<Prop>> {
        let sets: Vec<Set> = self
            .on_entry
            .iter()
            .filter_map(|shown| {
                if let Form::Keys(_, keys, _) = shown.form {
                    Some(keys)
                } else {
                    None
                }
            })
            .collect();
        let sizes: Option<Vec<(Set, usize)>> = sets
            .into_iter()
            .map(|set| {
                Some((
                    set,
                    self.number(set.size())
                        .to_usize()
                        .filter(|size| *size <= LISTED)?,
                ))
            })
            .collect();
        let named = |size: usize| {
            (0..size).fold(Set::empty(), |set, _| {
                set.with(Num::apply(Symbol::fresh(Interval::natural()), &[]))
            })
        };
        Some(
            sizes?
                .into_iter()
                .map(|(set, size)| set.equals(named(size)))
                .collect(),
        )
    }
}

impl Form {
    /// The unknowns whose presence in a question makes this worth showing.
    fn terms(&self) -> Vec<Term> {
        let roots: Vec<Term> = match self {
            Form::Number(number) => return vec![number.0],
            Form::Keys(_, keys, length) => return vec![keys.0, length.0],
            Form::Flag(flag) | Form::Optional(flag, _) => vec![flag.0],
            Form::Variant(variants) => variants.iter().map(|(_, active)| active.0).collect(),
        };
        subterms(roots)
            .into_iter()
            .filter(|term| {
                term.bounds().high.is_some() && term.symbol().is_some()
                    || matches!(term.node().op, Op::InState(..))
            })
            .collect()
    }

    fn mention(&self, lowering: &mut Lowering) {
        match self {
            Form::Number(number) => _ = lowering.number(*number),
            Form::Flag(flag) => _ = lowering.prop(*flag),
            Form::Optional(is_some, number) => {
                _ = (lowering.prop(*is_some), lowering.number(*number))
            }
            Form::Keys(_, keys, length) => _ = (lowering.set(*keys), lowering.number(*length)),
            Form::Variant(variants) => variants
                .iter()
                .for_each(|(_, active)| _ = lowering.prop(*active)),
        }
    }
}

/// Whether a name occurs in a formula as a whole word.
pub fn mentions(text: &str, name: &str) -> bool {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_')
        .any(|word| word == name)
}

fn all_shown(executor: &mut Executor, values: &[(String, Value)]) -> Vec<Shown> {
    let mut shown: Vec<Shown> = Vec::new();
    for (name, value) in values {
        // The fields of `self` go without it, unless that would confuse.
        let layout = executor.types.layout(&value.ty());
        let mut fields = layout
            .iter()
            .flat_map(|layout| &layout.variants)
            .flat_map(|variant| &variant.fields);
        let is_bare: bool = name == "self"
            && !fields.any(|(field, _)| {
                &**field == "0"
                    || executor
                        .inputs()
                        .iter()
                        .any(|(other, _)| **other == **field)
            });
        show(
            executor,
            if is_bare { "" } else { name },
            value,
            Prop::constant(true),
            DEPTH,
            &mut shown,
        );
    }
    shown
}

fn show(
    executor: &mut Executor,
    name: &str,
    value: &Value,
    exists: Prop,
    depth: usize,
    shown: &mut Vec<Shown>,
) {
    let mut add = |name: &str, form: Form| {
        shown.push(Shown {
            name: if name.is_empty() { "self" } else { name }.to_owned(),
            exists,
            form,
            is_opaque: matches!(value, Value::Opaque(..)),
        })
    };
    let part = |field: &str| {
        if name.is_empty() {
            field.to_owned()
        } else {
            format!("{name}.{field}")
        }
    };
    match executor.opened(value).unwrap_or_else(|| value.clone()) {
        Value::Bool(flag) => add(name, Form::Flag(flag)),
        Value::Int(number, _) | Value::Opaque(number, _) => add(name, Form::Number(number)),
        Value::Collection(all)
            if executor
                .types
                .layout(&all.key_type())
                .is_some_and(|layout| {
                    layout.only_field().is_none() && !layout.is_fieldless_enum()
                }) =>
        {
            add(&part("len()"), Form::Number(all.length))
        }
        Value::Collection(all) => add(name, Form::Keys(all.kind, all.keys, all.length)),
        Value::Record(ref record)
            if Family::of(&record.ty) == Family::Option
                && let [Value::Int(number, _)] = record.variants[1][..] =>
        {
            add(name, Form::Optional(record.active[1], number))
        }
        Value::Shared(inner) => show(executor, name, &inner, exists, depth, shown),
        Value::Record(record) if matches!(record.shape, Shape::Boxed | Shape::Guard) => {
            show(executor, name, &record.fields()[0], exists, depth, shown)
        }
        Value::Record(record)
            if depth > 0
                && let Some(layout) = executor.types.layout(&record.ty) =>
        {
            if layout.is_enum {
                add(
                    name,
                    Form::Variant(
                        layout
                            .variants
                            .iter()
                            .map(|variant| variant.name.clone())
                            .zip(record.active.iter().copied())
                            .collect(),
                    ),
                );
            }
            if let Some((table, ghost)) =
                executor.state_table(&record.ty).zip(record.ghost.as_ref())
            {
                let tracked = (0..table.states.len()).filter(|state| table.is_tracked(*state));
                let states: Vec<(Name, Prop)> = tracked
                    .map(|state| {
                        (
                            table.states[state].state.name.clone(),
                            Prop::all(table.lineage(state).map(|state| ghost.states[state])),
                        )
                    })
                    .collect();
                if !states.is_empty() {
                    add(&part("state"), Form::Variant(states));
                }
            }
            for set in executor
                .types
                .annotations(&record.ty)
                .into_iter()
                .flat_map(|annotations| &annotations.abstract_sets)
                .filter(|set| set.definition.is_none())
            {
                if let Value::Collection(keys) = executor.abstract_set(
                    &Value::Record(record.clone()),
                    &set.name,
                    &family::unknown(),
                ) {
                    add(
                        &part(&format!("{}()", set.name)),
                        Form::Keys(Kind::Set, keys.keys, keys.length),
                    );
                }
            }
            let is_wrapper: bool =
                matches!(Family::of(&record.ty), Family::Option | Family::Result);
            for ((variant, fields), active) in layout
                .variants
                .iter()
                .zip(&record.variants)
                .zip(&record.active)
            {
                for ((field, _), value) in variant.fields.iter().zip(fields) {
                    let field: String = if is_wrapper && !name.is_empty() {
                        format!("{name}.unwrap()")
                    } else {
                        part(field)
                    };
                    show(executor, &field, value, exists & *active, depth - 1, shown);
                }
            }
        }
        _ => {}
    }
}
