use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use typestate_macros::*;

pub type NodeId = u64;

#[derive(Debug)]
pub enum ConfError {
    Unknown(NodeId),
    Duplicate,
    LastVoter,
    InJoint,
}

pub enum Change {
    AddVoter(NodeId),
    AddLearner(NodeId),
    Remove(NodeId),
}

#[set_invariant(disjoint(set(self.incoming) | set(self.outgoing), self.learners))]
#[set_invariant(set(self.progress) == set(self.incoming) | set(self.outgoing) | set(self.learners))]
#[set_invariant(!self.incoming.is_empty())]
#[derive(Clone, Debug)]
pub struct Membership {
    incoming: BTreeSet<NodeId>,
    outgoing: BTreeSet<NodeId>,
    learners: BTreeSet<NodeId>,
    progress: BTreeMap<NodeId, u64>,
}

impl Membership {
    pub fn single(id: NodeId) -> Self {
        Self {
            incoming: BTreeSet::from([id]),
            outgoing: BTreeSet::new(),
            learners: Default::default(),
            progress: BTreeMap::from([(id, 0)]),
        }
    }

    pub fn from_voters(voters: BTreeSet<NodeId>) -> Option<Self> {
        if voters.is_empty() {
            return None;
        }
        let progress = voters.iter().map(|&id| (id, 0)).collect();
        Some(Self {
            incoming: voters,
            outgoing: BTreeSet::new(),
            learners: BTreeSet::new(),
            progress,
        })
    }

    pub fn from_slice(ids: &[NodeId]) -> Self {
        assert!(!ids.is_empty());
        let mut progress = BTreeMap::new();
        for id in ids {
            progress.insert(*id, 0);
        }
        Self {
            incoming: ids.iter().copied().collect(),
            outgoing: BTreeSet::new(),
            learners: BTreeSet::new(),
            progress,
        }
    }

    //~ invariant
    pub fn from_parts(voters: BTreeSet<NodeId>, learners: BTreeSet<NodeId>) -> Self {
        assert!(!voters.is_empty());
        let progress = voters.iter().chain(&learners).map(|&id| (id, 0)).collect();
        Self {
            incoming: voters,
            outgoing: BTreeSet::new(),
            learners,
            progress,
        }
    }

    pub fn apply(&mut self, change: &Change) -> Result<(), ConfError> {
        match *change {
            Change::AddVoter(id) => {
                self.learners.remove(&id);
                self.incoming.insert(id);
                self.progress.entry(id).or_insert(0);
            }
            Change::AddLearner(id) if self.progress.contains_key(&id) => {
                return Err(ConfError::Duplicate);
            }
            Change::AddLearner(id) => {
                self.learners.insert(id);
                self.progress.insert(id, 0);
            }
            Change::Remove(id) => {
                if self.incoming.len() == 1 && self.incoming.contains(&id) {
                    return Err(ConfError::LastVoter);
                }
                self.incoming.remove(&id);
                self.learners.remove(&id);
                if !self.outgoing.contains(&id) {
                    self.progress.remove(&id);
                }
            }
        }
        Ok(())
    }

    pub fn apply_all(&mut self, changes: &[Change]) -> Result<(), ConfError> {
        let mut next = self.clone();
        changes.iter().try_for_each(|change| next.apply(change))?;
        *self = next;
        Ok(())
    }

    pub fn enter_joint(&mut self) -> Result<(), ConfError> {
        self.outgoing
            .is_empty()
            .then_some(())
            .ok_or(ConfError::InJoint)?;
        self.outgoing.clone_from(&self.incoming);
        Ok(())
    }

    //~ invariant
    pub fn enter_joint_twice(&mut self) {
        self.outgoing = self.incoming.clone();
    }

    pub fn leave_joint(&mut self) {
        for id in self.outgoing.difference(&self.incoming) {
            self.progress.remove(id);
        }
        self.outgoing.clear();
    }

    pub fn leave_joint_by_retain(&mut self) {
        self.outgoing.clear();
        self.progress
            .retain(|id, _| self.incoming.contains(id) || self.learners.contains(id));
    }

    pub fn leave_joint_by_popping(&mut self) {
        while let Some(id) = self.outgoing.pop_last() {
            if !self.incoming.contains(&id) {
                self.progress.remove(&id);
            }
        }
    }

    pub fn leave_joint_as_learners(&mut self) {
        let mut demoted = &self.outgoing - &self.incoming;
        self.learners.append(&mut demoted);
        self.outgoing = BTreeSet::new();
    }

    //~ invariant
    pub fn leave_joint_forgets_stayers(&mut self) {
        for id in std::mem::take(&mut self.outgoing) {
            self.progress.remove(&id);
        }
    }

    #[never_panics]
    pub fn slowest_voter(&self) -> u64 {
        self.incoming
            .iter()
            .map(|id| self.progress[id])
            .min()
            .unwrap()
    }

    #[never_panics]
    pub fn median(&self) -> u64 {
        let mut matched: Vec<u64> = self.incoming.iter().map(|id| self.progress[id]).collect();
        matched.sort_unstable_by(|a, b| b.cmp(a));
        matched[matched.len() / 2]
    }

    //~ panic
    #[never_panics]
    pub fn slowest_learner(&self) -> u64 {
        self.learners
            .iter()
            .map(|id| self.progress[id])
            .min()
            .unwrap()
    }

    pub fn acknowledge(&mut self, id: NodeId, index: u64) -> Result<(), ConfError> {
        let matched = self.progress.get_mut(&id).ok_or(ConfError::Unknown(id))?;
        *matched = index.max(*matched);
        Ok(())
    }

    //~ invariant
    pub fn acknowledge_a_stranger(&mut self, id: NodeId, index: u64) {
        self.progress
            .entry(id)
            .and_modify(|matched| *matched = index)
            .or_insert(index);
    }

    pub fn promote_caught_up(&mut self, commit: u64) {
        let ready: Vec<NodeId> = self
            .learners
            .iter()
            .copied()
            .filter(|id| self.progress[id] >= commit)
            .collect();
        for id in ready {
            self.learners.remove(&id);
            self.incoming.insert(id);
        }
    }

    pub fn promote_inside_retain(&mut self, commit: u64) {
        let Self {
            learners,
            incoming,
            progress,
            ..
        } = self;
        learners.retain(|id| {
            let ready = progress[id] >= commit;
            if ready {
                incoming.insert(*id);
            }
            !ready
        });
    }

    pub fn promote_by_partition(&mut self, commit: u64) {
        let (ready, behind): (BTreeSet<_>, BTreeSet<_>) = self
            .learners
            .iter()
            .partition(|id| self.progress[*id] >= commit);
        self.learners = behind;
        self.incoming.extend(ready);
    }

    #[ensures(2 * result > self.incoming.len(), result <= self.incoming.len())]
    pub fn quorum(&self) -> usize {
        (self.incoming.len() >> 1) + 1
    }

    //~ postcondition
    #[ensures(2 * result > self.incoming.len())]
    pub fn quorum_rounded_up(&self) -> usize {
        self.incoming.len().div_ceil(2)
    }

    #[ensures(result == (2 * (set(acks) & set(self.incoming)).len() > self.incoming.len()))]
    pub fn has_quorum(&self, acks: &HashSet<NodeId>) -> bool {
        self.incoming.iter().filter(|id| acks.contains(id)).count() > self.incoming.len() / 2
    }

    #[ensures(result == (set(acks) & set(self.incoming)).len())]
    pub fn tally(&self, acks: &HashSet<NodeId>) -> usize {
        let mut granted = 0;
        for id in &self.incoming {
            if acks.contains(id) {
                granted += 1;
            }
        }
        granted
    }

    //~ postcondition
    #[ensures(result <= self.incoming.len())]
    pub fn tally_counts_repeats(&self, acks: &[NodeId]) -> usize {
        acks.iter().filter(|id| self.incoming.contains(id)).count()
    }

    #[ensures(!result.contains(&me), set(result).is_subset(set(self.progress)), distinct(result))]
    pub fn peers(&self, me: NodeId) -> Vec<NodeId> {
        self.progress
            .keys()
            .filter(|&&id| id != me)
            .cloned()
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Role {
    Follower,
    Candidate,
    Leader,
}

#[set_invariant(set(self.votes).is_subset(set(self.voters)), self.voters.contains(&self.id))]
#[set_invariant(match self.role { Role::Follower => self.votes.is_empty(), Role::Candidate => self.voted_for == Some(self.id), Role::Leader => 2 * keys_where(self.votes, |granted| *granted).len() > self.voters.len() })]
pub struct Node {
    id: NodeId,
    role: Role,
    term: u64,
    voted_for: Option<NodeId>,
    voters: HashSet<NodeId>,
    votes: HashMap<NodeId, bool>,
}

impl Node {
    fn reset(&mut self, term: u64) {
        if self.term != term {
            self.term = term;
            self.voted_for = None;
        }
        self.votes.clear();
    }

    pub fn become_follower(&mut self, term: u64) {
        self.reset(term);
        self.role = Role::Follower;
    }

    #[ensures(self.term > old(self.term))]
    pub fn campaign(&mut self) {
        self.reset(self.term + 1);
        self.role = Role::Candidate;
        self.voted_for = Some(self.id);
        self.votes.insert(self.id, true);
    }

    pub fn on_vote(&mut self, from: NodeId, granted: bool) {
        if self.role != Role::Candidate || !self.voters.contains(&from) {
            return;
        }
        self.votes.entry(from).or_insert(granted);
        let yes = self.votes.values().filter(|granted| **granted).count();
        if yes > self.voters.len() / 2 {
            self.role = Role::Leader;
        }
    }

    //~ invariant
    pub fn on_vote_counts_refusals(&mut self, from: NodeId, granted: bool) {
        if self.role == Role::Candidate && self.voters.contains(&from) {
            self.votes.insert(from, granted);
            if self.votes.len() > self.voters.len() / 2 {
                self.role = Role::Leader;
            }
        }
    }

    pub fn on_term(&mut self, term: u64) {
        match term.cmp(&self.term) {
            std::cmp::Ordering::Greater => self.become_follower(term),
            std::cmp::Ordering::Equal | std::cmp::Ordering::Less => {}
        }
    }

    //~ invariant
    pub fn on_term_keeps_the_role(&mut self, term: u64) {
        if term > self.term {
            self.reset(term);
        }
    }

    //~ invariant
    pub fn add_voter_while_leading(&mut self, id: NodeId) {
        self.voters.insert(id);
    }
}
