//! Equivalence classes of small numbers, and lists grouped by a small number.

/// Union-find by size, so that finding a representative takes logarithmic time and no mutation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Classes {
    /// For each member: its parent, and the size of its class if it is the representative.
    members: Vec<(usize, usize)>,
}

/// For each key below a limit, its values in their original order.
pub(crate) struct Groups {
    starts: Vec<usize>,
    values: Vec<usize>,
}

impl Classes {
    pub fn new(count: usize) -> Classes {
        let mut classes: Classes = Classes::default();
        classes.grow(count);
        classes
    }

    /// Adds classes of one member until there are `count` members.
    pub fn grow(&mut self, count: usize) {
        let known: usize = self.members.len();
        self.members.extend((known..count).map(|new| (new, 1)));
    }

    pub fn find(&self, mut member: usize) -> usize {
        while self.members[member].0 != member {
            member = self.members[member].0;
        }
        member
    }

    /// Joins two classes. Returns the representative that stays and the one that goes, if they differ.
    pub fn join(&mut self, left: usize, right: usize) -> Option<(usize, usize)> {
        let (mut kept, mut gone): (usize, usize) = (self.find(left), self.find(right));
        if kept == gone {
            return None;
        }
        if self.members[kept].1 < self.members[gone].1 {
            std::mem::swap(&mut kept, &mut gone);
        }
        self.members[kept].1 += self.members[gone].1;
        self.members[gone].0 = kept;
        Some((kept, gone))
    }
}

impl Groups {
    /// Groups `(key, value)` pairs whose keys are below `keys`.
    pub fn new(keys: usize, pairs: impl Iterator<Item = (usize, usize)> + Clone) -> Groups {
        let mut starts: Vec<usize> = vec![0; keys + 2];
        pairs.clone().for_each(|(key, _)| starts[key + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut values: Vec<usize> = vec![0; starts[keys + 1]];
        pairs.for_each(|(key, value)| {
            values[starts[key + 1]] = value;
            starts[key + 1] += 1;
        });
        Groups { starts, values }
    }

    pub fn of(&self, key: usize) -> &[usize] {
        &self.values[self.starts[key]..self.starts[key + 1]]
    }
}
