//! Equal elements are in the same sets, and equal the same elements.
//!
//! This only carries values between literals that exist already. Whatever that misses is caught
//! when the elements have values, in [`super::elements`].

use rustc_hash::FxHashMap;

use super::sat::{Conflict, Lit, Trail};

/// Something that may be true of an element.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Property {
    In(u32),
    Equals(u32),
}

#[derive(Default)]
pub(super) struct Congruence {
    literals: FxHashMap<(u32, Property), Lit>,
    /// For each element, the properties that have a literal.
    properties: Vec<Vec<(Property, Lit)>>,
    /// For each Boolean variable, what it says of which element.
    meanings: Vec<Vec<(u32, Property, Lit)>>,
    /// For each element, those that it now equals, and why.
    neighbours: Vec<Vec<(u32, Lit)>>,
    /// The trail position at which each neighbour was added, and to which element.
    undo: Vec<(usize, u32)>,
    /// How much of the trail has been read.
    read: usize,
    /// Work that has not been charged to a budget yet.
    pub(super) steps: u64,
}

impl Congruence {
    pub(super) fn add_element(&mut self) {
        self.properties.push(Vec::new());
        self.neighbours.push(Vec::new());
    }

    pub(super) fn literal(&self, element: usize, property: Property) -> Option<Lit> {
        self.literals.get(&(element as u32, property)).copied()
    }

    pub(super) fn properties(&self, element: usize) -> &[(Property, Lit)] {
        &self.properties[element]
    }

    /// The elements that a literal now says that `element` equals.
    pub(super) fn equals(&self, element: usize) -> impl Iterator<Item = usize> {
        self.neighbours[element]
            .iter()
            .map(|neighbour| neighbour.0 as usize)
    }

    pub(super) fn is_equality(&self, variable: usize) -> bool {
        let first = self
            .meanings
            .get(variable)
            .and_then(|meanings| meanings.first());
        matches!(first, Some((_, Property::Equals(_), _)))
    }

    pub(super) fn record(&mut self, element: usize, property: Property, lit: Lit) {
        self.steps += 10;
        self.literals.insert((element as u32, property), lit);
        self.properties[element].push((property, lit));
        if lit.variable() != 0 {
            if self.meanings.len() <= lit.variable() {
                self.meanings.resize(lit.variable() + 1, Vec::new());
            }
            self.meanings[lit.variable()].push((element as u32, property, lit));
        }
    }

    /// A measure of the memory in use, in words.
    pub(super) fn size(&self) -> usize {
        12 * self.literals.len()
    }

    pub(super) fn read(&mut self, trail: &mut Trail) -> Result<(), Conflict> {
        while let Some(lit) = trail.get(self.read) {
            for &(element, property, stated) in
                self.meanings.get(lit.variable()).into_iter().flatten()
            {
                for &(other, equal) in &self.neighbours[element as usize] {
                    self.steps += 2;
                    if let Some(same) = self.literals.get(&(other, property)) {
                        trail.imply(same.is(stated == lit), &[equal, lit])?;
                    }
                }
                if let Property::Equals(other) = property
                    && stated == lit
                {
                    self.neighbours[element as usize].push((other, lit));
                    self.undo.push((self.read, element));
                    self.steps += 2 * self.properties[element as usize].len() as u64;
                    self.copy(element, other, lit, trail)?;
                }
            }
            self.read += 1;
        }
        Ok(())
    }

    pub(super) fn backtrack(&mut self, length: usize) {
        self.read = self.read.min(length);
        while let Some((_, element)) = self.undo.pop_if(|undo| undo.0 >= length) {
            self.neighbours[element as usize].pop();
        }
    }

    /// Implies of `target` all that is known of `source`.
    fn copy(
        &self,
        source: u32,
        target: u32,
        equal: Lit,
        trail: &mut Trail,
    ) -> Result<(), Conflict> {
        for &(property, lit) in &self.properties[source as usize] {
            if let Some(value) = trail.value(lit)
                && let Some(same) = self.literals.get(&(target, property))
            {
                trail.imply(same.is(value), &[equal, lit.is(value)])?;
            }
        }
        Ok(())
    }
}
