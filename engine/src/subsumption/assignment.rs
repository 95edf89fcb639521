//! Truth values for some gates, each with its reason, and what follows through the circuit alone.

use super::circuit::{Circuit, Literal};
use crate::diagram::classes::Groups;
use std::collections::BTreeSet;
use std::ops::Range;

/// Literals of the trail that cannot all be true.
pub(super) struct Conflict(pub Vec<Literal>);

pub(super) struct Assignment {
    states: Vec<State>,
    /// The true literals, oldest first.
    pub trail: Vec<Literal>,
    propagated: usize,
    /// Where on the trail each open case starts.
    pub cases: Vec<usize>,
    reasons: Vec<Literal>,
    /// The steps taken for it, also by the i-tree, that the budget has not been told of.
    pub work: usize,
}

#[derive(Clone, Default)]
struct State {
    value: Option<bool>,
    /// For a conjunction, how many of its inputs have been propagated as true.
    true_inputs: u32,
    position: u32,
    /// The earlier literals that imply the value. None are kept outside all cases.
    reason: Range<u32>,
}

/// For each gate, the conjunctions that it is an input of. Each is doubled, plus 1 if negated.
pub(super) struct Users(Groups);

impl Users {
    pub fn new(circuit: &Circuit<'_>) -> Users {
        let pairs = (0..circuit.gates.len()).flat_map(|user| {
            let inputs = circuit.inputs_of(user).iter();
            inputs.map(move |input| (input.gate(), 2 * user + usize::from(!input.holds())))
        });
        Users(Groups::new(circuit.gates.len(), pairs))
    }

    /// Each user of `gate`, with the value of `gate` that it asks for.
    pub fn of(&self, gate: usize) -> impl Iterator<Item = (usize, bool)> {
        self.0.of(gate).iter().map(|user| (user / 2, user % 2 == 0))
    }
}

impl Assignment {
    pub fn new(gates: usize) -> Assignment {
        Assignment {
            states: vec![State::default(); gates],
            trail: Vec::with_capacity(gates),
            propagated: 0,
            cases: Vec::new(),
            reasons: Vec::new(),
            work: 0,
        }
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        (self.states[literal.gate()].value).map(|value| value == literal.holds())
    }

    /// Makes `literal` true, as the true literals of `reason` imply.
    pub fn conclude(
        &mut self,
        literal: Literal,
        reason: impl IntoIterator<Item = Literal>,
    ) -> Result<(), Conflict> {
        match self.value(literal) {
            Some(true) => {}
            Some(false) => return Err(Conflict(reason.into_iter().chain([!literal]).collect())),
            None => {
                let reason: Range<u32> = self.record(reason);
                self.assign(literal, reason);
            }
        }
        Ok(())
    }

    /// Makes all `literals` true for one `reason`, which is stored once.
    pub fn conclude_all(
        &mut self,
        literals: impl IntoIterator<Item = Literal>,
        reason: impl Iterator<Item = Literal> + Clone,
    ) -> Result<(), Conflict> {
        let mut stored: Option<Range<u32>> = None;
        for literal in literals {
            match self.value(literal) {
                Some(true) => {}
                Some(false) => return self.conclude(literal, reason),
                None => {
                    let stored: &Range<u32> =
                        stored.get_or_insert_with(|| self.record(reason.clone()));
                    self.assign(literal, stored.clone());
                }
            }
        }
        Ok(())
    }

    /// Whether `literal`, which is true, became so while a case was open.
    pub fn is_in_a_case(&self, literal: Literal) -> bool {
        (self.cases.first()).is_some_and(|&start| self.position(literal) >= start)
    }

    /// Opens the case that `literal`, which has no value, is true.
    pub fn suppose(&mut self, literal: Literal) {
        self.cases.push(self.trail.len());
        let no_reason: Range<u32> = self.record([]);
        self.assign(literal, no_reason);
    }

    pub fn propagate(&mut self, circuit: &Circuit<'_>, users: &Users) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            for (user, wanted) in users.of(literal.gate()) {
                self.states[user].true_inputs += u32::from(wanted == literal.holds());
                self.work += 1;
            }
            let inputs: &[Literal] = circuit.inputs_of(literal.gate());
            self.work += 1 + inputs.len();
            if literal.holds() {
                for &input in inputs {
                    self.conclude(input, [literal])?;
                }
            } else if !inputs.is_empty() {
                self.count_inputs(inputs, literal.gate())?;
            }
            for (user, wanted) in users.of(literal.gate()) {
                if wanted == literal.holds() {
                    self.count_inputs(circuit.inputs_of(user), user)?;
                } else {
                    self.conclude(Literal::new(user, false), [literal])?;
                }
            }
        }
        Ok(())
    }

    /// Of the inputs of a false conjunction, one without a value, unless another is false already.
    pub fn open_input(&mut self, inputs: &[Literal]) -> Option<Literal> {
        self.work += inputs.len();
        if inputs.iter().any(|&input| self.value(input) == Some(false)) {
            return None;
        }
        (inputs.iter().copied()).find(|&input| self.value(input).is_none())
    }

    /// Traces `conflict` back until one literal of its latest case is left, closes the cases that
    /// played no part, and makes that literal false. Returns how much of the trail stayed, or
    /// `None` if the conflict rests on no case.
    pub fn learn(&mut self, conflict: Conflict, users: &Users) -> Option<usize> {
        let position =
            |&literal: &Literal| self.is_in_a_case(literal).then(|| self.position(literal));
        let depth = |position: usize| self.cases.partition_point(|&start| start <= position);
        let mut causes: BTreeSet<usize> = conflict.0.iter().filter_map(position).collect();
        let mut work: usize = conflict.0.len();
        let (culprit, kept): (Literal, usize) = loop {
            let latest: usize = causes.pop_last()?;
            let others: usize = causes.last().map_or(0, |&cause| depth(cause));
            if others < depth(latest) {
                break (self.trail[latest], others);
            }
            let Range { start, end } = self.states[self.trail[latest].gate()].reason;
            work += (end - start) as usize;
            causes.extend(
                self.reasons[start as usize..end as usize]
                    .iter()
                    .filter_map(position),
            );
        };
        let reason: Vec<Literal> = causes.into_iter().map(|at| self.trail[at]).collect();
        self.work += work;
        self.close_cases(kept, users);
        let reason: Range<u32> = self.record(reason);
        self.assign(!culprit, reason);
        Some(self.trail.len() - 1)
    }

    fn position(&self, literal: Literal) -> usize {
        self.states[literal.gate()].position as usize
    }

    fn record(&mut self, reason: impl IntoIterator<Item = Literal>) -> Range<u32> {
        let start: usize = self.reasons.len();
        if !self.cases.is_empty() {
            self.reasons.extend(reason);
            self.work += self.reasons.len() - start;
        }
        start as u32..self.reasons.len() as u32
    }

    fn assign(&mut self, literal: Literal, reason: Range<u32>) {
        let state: &mut State = &mut self.states[literal.gate()];
        state.value = Some(literal.holds());
        state.position = self.trail.len() as u32;
        state.reason = reason;
        self.trail.push(literal);
    }

    fn close_cases(&mut self, kept: usize, users: &Users) {
        let start: usize = self.cases[kept];
        for literal in &self.trail[start..self.propagated.max(start)] {
            for (user, wanted) in users.of(literal.gate()) {
                self.states[user].true_inputs -= u32::from(wanted == literal.holds());
            }
        }
        (self.reasons).truncate(self.states[self.trail[start].gate()].reason.start as usize);
        for literal in self.trail.drain(start..) {
            self.states[literal.gate()].value = None;
        }
        self.cases.truncate(kept);
        self.propagated = start;
    }

    /// A conjunction of true inputs is true. If it is false, its last other input is false.
    fn count_inputs(&mut self, inputs: &[Literal], gate: usize) -> Result<(), Conflict> {
        let state: &State = &self.states[gate];
        match (inputs.len() - state.true_inputs as usize, state.value) {
            (0, None | Some(false)) | (1, Some(false)) => {}
            _ => return Ok(()),
        }
        self.work += inputs.len();
        let inputs = inputs.iter().copied();
        match (inputs.clone()).find(|&input| self.value(input) != Some(true)) {
            None => self.conclude(Literal::new(gate, true), inputs),
            Some(last) => {
                let others = inputs.filter(|&input| input != last);
                self.conclude(!last, others.chain([Literal::new(gate, false)]))
            }
        }
    }
}
