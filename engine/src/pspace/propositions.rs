//! Propositional formulas. They serve for the structure of a question and for set expressions.

/// The index of a formula in its [`Propositions`].
pub(super) type Proposition = usize;

#[derive(Default)]
pub(super) struct Propositions {
    /// Operands come before the formulas that use them.
    nodes: Vec<Connective>,
    pub variables: usize,
    /// The cost of one evaluation.
    pub size: u64,
}

enum Connective {
    Variable(usize),
    Not(Proposition),
    And(Vec<Proposition>),
}

impl Propositions {
    /// A new variable, which is numbered after the others.
    pub fn variable(&mut self) -> Proposition {
        self.variables += 1;
        self.push(Connective::Variable(self.variables - 1))
    }

    pub fn not(&mut self, operand: Proposition) -> Proposition {
        self.push(Connective::Not(operand))
    }

    pub fn and(&mut self, operands: Vec<Proposition>) -> Proposition {
        self.size += operands.len() as u64;
        self.push(Connective::And(operands))
    }

    pub fn or(&mut self, operands: Vec<Proposition>) -> Proposition {
        let denied: Vec<Proposition> = operands.into_iter().map(|one| self.not(one)).collect();
        let none: Proposition = self.and(denied);
        self.not(none)
    }

    pub fn and_not(&mut self, kept: Proposition, removed: Proposition) -> Proposition {
        let outside: Proposition = self.not(removed);
        self.and(vec![kept, outside])
    }

    pub fn ite(&mut self, [condition, then, otherwise]: [Proposition; 3]) -> Proposition {
        let cases: Vec<Proposition> = vec![
            self.and(vec![condition, then]),
            self.and_not(otherwise, condition),
        ];
        self.or(cases)
    }

    pub fn xor(&mut self, left: Proposition, right: Proposition) -> Proposition {
        let denied: Proposition = self.not(right);
        self.ite([left, denied, right])
    }

    /// The value of every formula that the values of the first variables settle.
    pub fn evaluate(&self, prefix: &[bool]) -> Vec<Option<bool>> {
        let mut values: Vec<Option<bool>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match node {
                Connective::Variable(number) => prefix.get(*number).copied(),
                Connective::Not(operand) => values[*operand].map(|value| !value),
                Connective::And(all) if all.iter().any(|&one| values[one] == Some(false)) => {
                    Some(false)
                }
                Connective::And(all) => {
                    all.iter().all(|&one| values[one].is_some()).then_some(true)
                }
            });
        }
        values
    }

    fn push(&mut self, node: Connective) -> Proposition {
        self.size += 1;
        self.nodes.push(node);
        self.nodes.len() - 1
    }
}
