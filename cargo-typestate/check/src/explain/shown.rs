//! Values, taken apart into the rows that an example can show.

use std::rc::Rc;

use typestate_mir::{IntTy, Name};

use crate::analysis::mentions::Mentions;
use crate::exec::Executor;
use crate::logic::{Lowering, Num, Op, Prop, Term, subterms};
use crate::types::Layout;
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind, Record, Shape, Value};

const MENTIONED_VARIANTS: usize = 32;

/// How deep values are taken apart.
const DEPTH: usize = 4;

#[derive(Clone)]
pub struct Shown {
    pub name: String,
    /// Where it exists.
    pub exists: Prop,
    pub form: Form,
}

#[derive(Clone)]
pub enum Form {
    Number(Num, IntTy),
    /// A value that is not a number, by the one that stands for it.
    Identity(Num),
    /// A string, by its length.
    Text(Num),
    Flag(Prop),
    /// A collection, by its keys and its length.
    Keys(Rc<Collection>),
    /// A map or a sequence, by its keys or indices with their values.
    Entries(Kind, Vec<(Num, Form)>),
    /// The variants or states that may hold.
    Variants(Vec<Variant>),
    Hidden,
}

#[derive(Clone)]
pub struct Variant {
    pub name: Name,
    pub holds: Prop,
    pub fields: Vec<(Name, Form)>,
}

impl Form {
    /// The unknowns whose presence in a question makes this worth showing.
    pub fn unknowns(&self) -> Vec<Term> {
        let mut terms = self.terms();
        if matches!(self, Form::Flag(_) | Form::Variants(_)) {
            terms = subterms(terms);
            terms.retain(|term| {
                (term.bounds().high.is_some() && term.symbol().is_some())
                    || matches!(term.node().op, Op::InState(..))
            });
        }
        terms
    }

    /// This form and those within it.
    pub fn parts(&self) -> Vec<&Form> {
        let inner: Vec<&Form> = match self {
            Form::Entries(_, entries) => entries.iter().map(|(_, form)| form).collect(),
            Form::Variants(variants) => variants
                .iter()
                .flat_map(|it| &it.fields)
                .map(|(_, form)| form)
                .collect(),
            _ => Vec::new(),
        };
        [self]
            .into_iter()
            .chain(inner.into_iter().flat_map(Form::parts))
            .collect()
    }

    /// Makes the facts of a question bear on it.
    pub fn mention(&self, lowering: &mut Lowering) {
        for part in self.parts() {
            match part {
                Form::Number(number, _) | Form::Identity(number) | Form::Text(number) => {
                    _ = lowering.number(*number)
                }
                Form::Flag(flag) => _ = lowering.prop(*flag),
                Form::Keys(all) => _ = (lowering.set(all.keys), lowering.number(all.length)),
                Form::Entries(_, entries) => entries
                    .iter()
                    .for_each(|(key, _)| _ = lowering.number(*key)),
                Form::Variants(variants) => {
                    // The question stays small, and still ties the others to these.
                    let first = variants.iter().take(MENTIONED_VARIANTS);
                    first.for_each(|it| _ = lowering.prop(it.holds))
                }
                Form::Hidden => {}
            }
        }
    }

    pub fn terms(&self) -> Vec<Term> {
        let own = |part: &Form| match part {
            Form::Number(number, _) | Form::Identity(number) | Form::Text(number) => vec![number.0],
            Form::Flag(flag) => vec![flag.0],
            Form::Keys(all) => vec![all.keys.0, all.length.0],
            Form::Variants(variants) => variants.iter().map(|it| it.holds.0).collect(),
            Form::Entries(..) | Form::Hidden => Vec::new(),
        };
        self.parts().into_iter().flat_map(own).collect()
    }
}

/// The rows for some variables.
pub fn rows(executor: &mut Executor, values: &[(String, Value)]) -> Vec<Shown> {
    let mut rows = Rows {
        executor,
        shown: Vec::new(),
    };
    for (name, value) in values {
        // The fields of `self` go without it, unless that would confuse.
        let layout = rows.executor.types.layout(&value.ty());
        let mut fields = layout
            .iter()
            .flat_map(|it| &it.variants)
            .flat_map(|it| &it.fields);
        let is_input = |field: &str| {
            rows.executor
                .inputs()
                .iter()
                .any(|(other, _)| other == field)
        };
        let is_bare =
            name == "self" && !fields.any(|(field, _)| &**field == "0" || is_input(field));
        rows.add_value(
            if is_bare { "" } else { name },
            value,
            Prop::constant(true),
            DEPTH,
        );
    }
    rows.shown
}

/// An item of a collection, with those of its fields that the clause reads.
pub fn item(executor: &mut Executor, value: &Value, mentioned: &Mentions, depth: usize) -> Form {
    let record = match executor.target(value) {
        Value::Bool(flag) => return Form::Flag(flag),
        Value::Int(number, int) => return Form::Number(number, int),
        Value::Opaque(identity, ty) if Family::of(&ty) == Family::Text => {
            return Form::Text(executor.types.text_length(identity));
        }
        Value::Collection(all) => return Form::Keys(all),
        Value::Record(record) if depth < DEPTH => record,
        _ => return Form::Hidden,
    };
    let Some(layout) = executor.types.layout(&record.ty) else {
        return Form::Hidden;
    };
    let mut variants = bare_variants(&layout, &record);
    for ((variant, layout), values) in variants
        .iter_mut()
        .zip(&layout.variants)
        .zip(&record.variants)
    {
        for ((name, _), value) in layout.fields.iter().zip(values) {
            let is_read =
                name.starts_with(|it: char| it.is_ascii_digit()) || mentioned.names.contains(name);
            let form = if is_read {
                item(executor, value, mentioned, depth + 1)
            } else {
                Form::Hidden
            };
            variant.fields.push((name.clone(), form));
        }
    }
    Form::Variants(variants)
}

fn bare_variants(layout: &Layout, record: &Record) -> Vec<Variant> {
    let names = layout.variants.iter().map(|it| it.name.clone());
    let variants = names.zip(record.active.iter().copied());
    variants
        .map(|(name, holds)| Variant {
            name,
            holds,
            fields: Vec::new(),
        })
        .collect()
}

struct Rows<'r, 'a> {
    executor: &'r mut Executor<'a>,
    shown: Vec<Shown>,
}

impl Rows<'_, '_> {
    fn add(&mut self, name: &str, exists: Prop, form: Form) {
        let name = if name.is_empty() { "self" } else { name }.to_owned();
        self.shown.push(Shown { name, exists, form });
    }

    fn add_value(&mut self, name: &str, value: &Value, exists: Prop, depth: usize) {
        match self.executor.opened(value).unwrap_or_else(|| value.clone()) {
            Value::Bool(flag) => self.add(name, exists, Form::Flag(flag)),
            Value::Int(number, int) => self.add(name, exists, Form::Number(number, int)),
            Value::Opaque(identity, _) => self.add(name, exists, Form::Identity(identity)),
            Value::Collection(all) => self.add(name, exists, Form::Keys(all)),
            Value::Shared(inner) => self.add_value(name, &inner, exists, depth),
            Value::Record(record)
                if matches!(record.shape, Shape::Boxed | Shape::Guard | Shape::Cell) =>
            {
                self.add_value(name, &record.fields()[0], exists, depth)
            }
            Value::Record(record)
                if Family::of(&record.ty) == Family::Option
                    && matches!(record.variants[1][..], [Value::Int(..)]) =>
            {
                let form = item(
                    self.executor,
                    &Value::Record(record),
                    &Mentions::default(),
                    0,
                );
                self.add(name, exists, form)
            }
            Value::Record(record) if depth > 0 => self.add_record(name, &record, exists, depth),
            _ => {}
        }
    }

    fn add_record(&mut self, name: &str, record: &Rc<Record>, exists: Prop, depth: usize) {
        let Some(layout) = self.executor.types.layout(&record.ty) else {
            return;
        };
        if layout.is_enum {
            self.add(name, exists, Form::Variants(bare_variants(&layout, record)));
        }
        self.add_ghosts(name, record, exists);
        let is_wrapper =
            matches!(Family::of(&record.ty), Family::Option | Family::Result) && !name.is_empty();
        for ((variant, values), active) in layout
            .variants
            .iter()
            .zip(&record.variants)
            .zip(&record.active)
        {
            for ((field, _), value) in variant.fields.iter().zip(values) {
                let field = part(name, if is_wrapper { "unwrap()" } else { field });
                self.add_value(&field, value, exists & *active, depth - 1);
            }
        }
    }

    /// The tracked states and the opaque sets, which no field shows.
    fn add_ghosts(&mut self, name: &str, record: &Rc<Record>, exists: Prop) {
        if let Some((table, ghost)) = self
            .executor
            .state_table(&record.ty)
            .zip(record.ghost.as_ref())
        {
            let tracked = (0..table.states.len()).filter(|state| table.is_tracked(*state));
            let variant = |state: usize| Variant {
                name: table.states[state].state.name.clone(),
                holds: Prop::all(table.lineage(state).map(|state| ghost.states[state])),
                fields: Vec::new(),
            };
            let states: Vec<Variant> = tracked.map(variant).collect();
            if !states.is_empty() {
                self.add(&part(name, "state"), exists, Form::Variants(states));
            }
        }
        let annotations = self.executor.types.annotations(&record.ty);
        let sets = annotations.into_iter().flat_map(|it| &it.abstract_sets);
        for set in sets.filter(|set| set.definition.is_none()) {
            let whole = Value::Record(record.clone());
            if let Value::Collection(keys) =
                self.executor
                    .abstract_set(&whole, &set.name, &family::unknown())
            {
                self.add(
                    &part(name, &format!("{}()", set.name)),
                    exists,
                    Form::Keys(keys),
                );
            }
        }
    }
}

fn part(whole: &str, field: &str) -> String {
    match whole {
        "" => field.to_owned(),
        _ => format!("{whole}.{field}"),
    }
}
