//! Truth values for some gates, and what follows from them through the circuit alone.

use super::circuit::{Circuit, Gate, Literal};
use crate::diagram::classes::Groups;

/// The case splits that something depends on, one bit for each depth.
pub(super) type Cases = u128;

/// A contradiction, with the case splits that lead to it.
pub(super) struct Conflict(pub Cases);

#[derive(Clone)]
pub(super) struct Assignment {
    states: Vec<State>,
    /// The true literals, oldest first.
    pub trail: Vec<Literal>,
    propagated: usize,
}

#[derive(Clone, Copy, Default)]
struct State {
    value: Option<bool>,
    /// For a conjunction, how many of its inputs have been propagated as true.
    true_inputs: u32,
    cases: Cases,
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
        }
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        (self.states[literal.gate()].value).map(|value| value == literal.holds())
    }

    pub fn cases(&self, literal: Literal) -> Cases {
        self.states[literal.gate()].cases
    }

    pub fn assume(&mut self, literal: Literal, cases: Cases) -> Result<(), Conflict> {
        let state: &mut State = &mut self.states[literal.gate()];
        match state.value {
            Some(value) if value == literal.holds() => {}
            Some(_) => return Err(Conflict(cases | state.cases)),
            None => {
                (state.value, state.cases) = (Some(literal.holds()), cases);
                self.trail.push(literal);
            }
        }
        Ok(())
    }

    pub fn propagate(&mut self, circuit: &Circuit<'_>, users: &Users) -> Result<(), Conflict> {
        while let Some(&literal) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let cases: Cases = self.cases(literal);
            if literal.holds() {
                for &input in circuit.inputs_of(literal.gate()) {
                    self.assume(input, cases)?;
                }
            } else if let Gate::And(_) = circuit.gates[literal.gate()] {
                self.count_inputs(circuit, literal.gate())?;
            }
            for (user, wanted) in users.of(literal.gate()) {
                if wanted == literal.holds() {
                    self.states[user].true_inputs += 1;
                    self.count_inputs(circuit, user)?;
                } else {
                    self.assume(Literal::new(user, false), cases)?;
                }
            }
        }
        Ok(())
    }

    /// If `gate` is a false conjunction with no false input yet, an input without a value.
    pub fn open_input(&self, circuit: &Circuit<'_>, gate: usize) -> Option<Literal> {
        let mut inputs = circuit.inputs_of(gate).iter().copied();
        if self.states[gate].value != Some(false)
            || inputs.clone().any(|input| self.value(input) == Some(false))
        {
            return None;
        }
        inputs.find(|&input| self.value(input).is_none())
    }

    /// A conjunction of true inputs is true. If it is false, its last other input is false.
    fn count_inputs(&mut self, circuit: &Circuit<'_>, gate: usize) -> Result<(), Conflict> {
        let inputs: &[Literal] = circuit.inputs_of(gate);
        let state: State = self.states[gate];
        match (inputs.len() - state.true_inputs as usize, state.value) {
            (0, None | Some(false)) | (1, Some(false)) => {}
            _ => return Ok(()),
        }
        let mut conclusion: Literal = Literal::new(gate, true);
        let mut cases: Cases = state.cases;
        for &input in inputs {
            match self.value(input) {
                Some(true) => cases |= self.cases(input),
                _ => conclusion = !input,
            }
        }
        self.assume(conclusion, cases)
    }
}
