//! The search for a smallest counterexample.

use std::sync::Arc;

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use typestate_engine::{Formula, Model};
use typestate_mir::Ty;

use super::shown::{self, Form, Shown};
use crate::analysis::mentions::Mentions;
use crate::exec::Executor;
use crate::logic::{Effort, Interval, Num, Op, Prop, Set, Symbol, Term, subterms};
use crate::models::RANK;
use crate::prove::{Budget, Query};
use crate::trace::Obligation;
use crate::types::family::{self, Family};
use crate::value::{Collection, Kind};

/// Larger collections are shown by their size.
pub const LISTED: usize = 8;

/// The bounds that are tried on each size and number.
const BOUNDS: [u32; 6] = [0, 1, 2, 3, 8, 256];

/// At most this many numbers are made small one by one.
const MINIMISED: usize = 24;

pub struct Example {
    /// Whether its elements may contradict a range or a predicate.
    pub is_doubtful: bool,
    pub(super) on_entry: Vec<Shown>,
    pub(super) at_fault: Vec<Shown>,
    /// The types of the elements that have several parts.
    pub(super) compound: Vec<Ty>,
    /// What holds in any run of the terms that were made to show it.
    pub(super) definitions: Vec<Prop>,
    query: Query,
    model: Model,
}

/// What an example is asked to break and to show.
#[derive(Clone)]
struct Question<'o> {
    obligation: &'o Obligation,
    facts: Vec<Prop>,
    definitions: Vec<Prop>,
    on_entry: Vec<Shown>,
    at_fault: Vec<Shown>,
    mentioned: Arc<Mentions>,
}

/// How much of each small collection is given a name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Naming {
    Keys,
    /// Also the values of maps, and the items of sequences in their order.
    Entries,
}

impl Example {
    pub fn find(
        executor: &mut Executor,
        facts: &[Prop],
        obligation: &Obligation,
        budget: &mut Budget,
    ) -> Option<Example> {
        let question = Question::new(executor, facts, obligation);
        let mut example = question.answer(executor, budget)?;
        // Ranges and predicates only constrain the elements that have a name.
        let must_name = example.query.lowering.constrains_elements();
        let namings = [
            (Naming::Entries, question.reads_items()),
            (Naming::Keys, must_name),
        ];
        for (naming, _) in namings.into_iter().filter(|(_, is_useful)| *is_useful) {
            let named = question.with_names(executor, &mut example, naming);
            if let Some(named) = named.and_then(|named| named.answer(executor, budget)) {
                return Some(named);
            }
        }
        example.is_doubtful = must_name;
        Some(example)
    }

    pub fn holds(&mut self, prop: Prop) -> bool {
        let formula = self.query.lowering.prop(prop);
        self.model.truth(&self.query.lowering.terms, formula)
    }

    /// Whether the example gives the term a value.
    pub(super) fn has(&self, term: Term) -> bool {
        self.query.lowering.has(term)
    }

    pub(super) fn terms_on_entry(&self) -> Vec<Term> {
        let forms = self.on_entry.iter().map(|shown| &shown.form);
        forms.flat_map(Form::terms).collect()
    }

    pub(super) fn number(&mut self, number: Num) -> BigInt {
        let int = self.query.lowering.number(number);
        self.model.int(&self.query.lowering.terms, int)
    }

    /// The elements of a set, or one more than are listed.
    pub(super) fn elements(&mut self, set: Set) -> Vec<BigInt> {
        let set = self.query.lowering.set(set);
        let elements = self.model.elements(&self.query.lowering.terms, set);
        elements.take(LISTED + 1).collect()
    }

    /// Keeps all numbers short if that can be, makes the collections as small as they can be
    /// together, and then each number in turn.
    fn minimise(&mut self, budget: &mut Budget) {
        let (lengths, numbers) = sizes_and_numbers(&self.on_entry);
        let (later_lengths, later_numbers) = sizes_and_numbers(&self.at_fault);
        let total = lengths
            .into_iter()
            .fold(Num::zero(), |total, length| total + length);
        let elements = self.query.lowering.elements().to_vec();
        let wanted = [vec![total], later_lengths, numbers, later_numbers, elements].concat();

        let short = Interval::new(-1_000, 1_000);
        let all_short = Prop::all(wanted.iter().map(|number| number.within(&short)));
        let mut bounds: Vec<Formula> = Vec::new();
        let bound = self.query.lowering.prop(all_short);
        if self.holds(all_short) || self.improve(budget, &[bound]) {
            bounds.push(bound);
        }
        for number in wanted.into_iter().take(MINIMISED) {
            let value = self.number(number);
            let mut within = |bound: BigInt| {
                let low = if value.is_negative() {
                    -&bound - 1
                } else {
                    BigInt::ZERO
                };
                self.query
                    .lowering
                    .prop(number.within(&Interval::new(low, bound)))
            };
            let smaller = BOUNDS
                .into_iter()
                .map(BigInt::from)
                .filter(|it| *it < value.abs());
            let smaller: Vec<Formula> = smaller.map(&mut within).collect();
            let present = within(value.abs());
            let mut smaller = smaller.into_iter();
            let reached =
                smaller.find(|bound| self.improve(budget, &[&bounds[..], &[*bound]].concat()));
            bounds.push(reached.unwrap_or(present));
        }
    }

    fn improve(&mut self, budget: &mut Budget, bounds: &[Formula]) -> bool {
        let model = budget.counterexample(&mut self.query, bounds);
        model.map(|model| self.model = model).is_some()
    }
}

impl<'o> Question<'o> {
    fn new(executor: &mut Executor, facts: &[Prop], obligation: &'o Obligation) -> Question<'o> {
        let used: Vec<Term> = subterms(facts.iter().chain([&obligation.goal]).map(|fact| fact.0));
        let mentioned = super::mentioned(executor, &obligation.claim);
        let is_named = |shown: &Shown| {
            shown
                .name
                .split('.')
                .next()
                .is_some_and(|name| mentioned.names.contains(name))
        };
        // A value that is not a number has one only as an element.
        let is_showable = |shown: &Shown| match shown.form {
            Form::Identity(number) => used
                .iter()
                .map(|term| term.node())
                .any(|node| matches!(node.op, Op::Member | Op::Single) && node.args[0] == number.0),
            _ => true,
        };
        let is_used_number = |term: &Term| {
            term.symbol().is_some() && term.bounds().high.is_some() && used.contains(term)
        };

        let subject = obligation.claim.subject.iter();
        let mut at_fault: Vec<Shown> = subject
            .flat_map(|(values, _)| shown::rows(executor, values))
            .collect();
        show_ranks(&mut at_fault, &used);
        at_fault.retain(|it| {
            is_showable(it)
                && (is_named(it) || subterms(it.form.unknowns()).iter().any(is_used_number))
        });
        let inputs = executor.inputs().to_vec();
        let mut on_entry = shown::rows(executor, &inputs);
        show_ranks(&mut on_entry, &used);
        on_entry.retain(|it| {
            is_showable(it)
                && (is_named(it) || it.form.unknowns().iter().any(|term| used.contains(term)))
        });
        Question {
            obligation,
            facts: facts.to_vec(),
            definitions: Vec::new(),
            on_entry,
            at_fault,
            mentioned,
        }
    }

    fn answer(&self, executor: &Executor, budget: &mut Budget) -> Option<Example> {
        let mut query = Query::with(
            &self.facts,
            &[self.obligation.goal],
            Effort::Thorough,
            |lowering| {
                self.rows().for_each(|shown| shown.form.mention(lowering));
                self.obligation
                    .claim
                    .sides
                    .iter()
                    .for_each(|(_, side)| _ = lowering.number(*side));
            },
        );
        let model = budget.counterexample(&mut query, &[])?;
        let mut compound: Vec<Ty> = self.collections().map(Collection::key_type).collect();
        compound.retain(|ty| {
            let layout = executor.types.layout(ty);
            layout.is_some_and(|it| it.only_field().is_none() && !it.is_fieldless_enum())
        });
        let mut example = Example {
            is_doubtful: false,
            on_entry: self.on_entry.clone(),
            at_fault: self.at_fault.clone(),
            compound,
            definitions: self.definitions.clone(),
            query,
            model,
        };
        example.minimise(budget);
        Some(example)
    }

    fn rows(&self) -> impl Iterator<Item = &Shown> {
        self.on_entry.iter().chain(&self.at_fault)
    }

    fn collections(&self) -> impl Iterator<Item = &Collection> {
        self.rows().filter_map(|shown| match &shown.form {
            Form::Keys(all) => Some(&**all),
            _ => None,
        })
    }

    /// Whether the clause says more of a map or a sequence than its keys and its length do.
    fn reads_items(&self) -> bool {
        let is_item = |term: &Term| {
            term.symbol()
                .is_some_and(|it| &*it.name() == crate::exec::ITEM)
        };
        self.collections().any(|all| all.kind != Kind::Set)
            && (self.mentioned.reads_items
                || subterms([self.obligation.goal.0]).iter().any(is_item))
    }

    /// The same question, of collections that have as many named elements as in `example`.
    fn with_names(
        &self,
        executor: &mut Executor,
        example: &mut Example,
        naming: Naming,
    ) -> Option<Question<'o>> {
        let mut named = self.clone();
        let known = executor.trace().axioms.len();
        let later = named
            .at_fault
            .iter_mut()
            .filter(|_| naming == Naming::Entries);
        for shown in named.on_entry.iter_mut().chain(later) {
            let Form::Keys(all) = shown.form.clone() else {
                continue;
            };
            let has_entries = naming == Naming::Entries && all.kind != Kind::Set;
            let size = if has_entries {
                all.length
            } else {
                all.keys.size()
            };
            let count = example.number(size).to_usize().filter(|it| *it <= LISTED)?;
            let mut keys: Vec<Num> = (0..count)
                .map(|_| Num::apply(Symbol::fresh(Interval::natural()), &[]))
                .collect();
            if has_entries {
                named.facts.push(size.equals(Num::constant(count)));
                shown.form =
                    executor.on_every_path(|executor| self.entries(executor, &all, &mut keys));
            }
            let has_keys = all
                .keys
                .equals(keys.into_iter().fold(Set::empty(), Set::with));
            named.facts.push(has_keys);
            if has_entries && all.kind == Kind::Sequence {
                let has_size = size.equals(Num::constant(count));
                named.definitions.push(has_size.implies(has_keys));
            }
        }
        named.facts.extend(&executor.trace().axioms[known..]);
        named.definitions.extend(&executor.trace().axioms[known..]);
        Some(named)
    }

    /// The values at these keys. A sequence has its items' own keys, which replace them.
    fn entries(&self, executor: &mut Executor, all: &Collection, keys: &mut [Num]) -> Form {
        let mut entries: Vec<(Num, Form)> = Vec::new();
        for (index, key) in keys.iter_mut().enumerate() {
            let at = if all.kind == Kind::Map {
                *key
            } else {
                Num::constant(index)
            };
            let item = executor.item(all, at);
            let mut form = shown::item(executor, &item, &self.mentioned, 0);
            if all.kind == Kind::Sequence {
                *key = executor.key(&item);
                if matches!(form, Form::Hidden)
                    && Family::of(family::peeled(&item.ty())) == Family::Other
                {
                    form = Form::Identity(*key);
                }
            }
            entries.push((at, form));
        }
        Form::Entries(all.kind, entries)
    }
}

/// Shows each value that is compared, but is no number, as a number in the same order.
fn show_ranks(rows: &mut [Shown], used: &[Term]) {
    let is_rank = |term: &&Term| {
        let symbol = term.symbol();
        symbol.is_some_and(|it| it.name().split(" of ").next() == Some(RANK))
    };
    for shown in rows {
        if let Form::Identity(identity) = shown.form
            && let Some(rank) = used
                .iter()
                .filter(is_rank)
                .find(|it| it.node().args == [identity.0])
        {
            shown.form = Form::Number(Num(*rank), family::USIZE);
        }
    }
}

/// The lengths of the collections in some rows, and their other numbers.
fn sizes_and_numbers(rows: &[Shown]) -> (Vec<Num>, Vec<Num>) {
    let (mut sizes, mut numbers) = (Vec::new(), Vec::new());
    for form in rows.iter().flat_map(|shown| shown.form.parts()) {
        match form {
            Form::Keys(all) => sizes.push(all.length),
            Form::Entries(Kind::Map, entries) => {
                numbers.extend(entries.iter().map(|(key, _)| *key))
            }
            Form::Number(number, _) | Form::Identity(number) | Form::Text(number) => {
                numbers.push(*number)
            }
            _ => {}
        }
    }
    (sizes, numbers)
}
