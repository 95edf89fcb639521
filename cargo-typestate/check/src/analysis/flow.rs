//! The order of a body's blocks, and its loops.

use rustc_hash::{FxHashMap, FxHashSet};
use typestate_mir::{BlockId, Body, Callee, Owner, TerminatorKind};

use super::places::called;

pub struct Flow {
    /// Each reachable block's place in an order where only the back edges of loops go backwards.
    pub rank: Vec<usize>,
    /// The blocks of each loop, by its head.
    pub loops: FxHashMap<BlockId, FxHashSet<BlockId>>,
    /// The blocks from which every path panics.
    pub always_panics: Vec<bool>,
}

impl Flow {
    /// Fails if a loop has two entries, which Rust's syntax cannot produce.
    pub fn of(body: &Body) -> Option<Flow> {
        let successors: Vec<Vec<BlockId>> = body
            .blocks
            .iter()
            .map(|block| successors(&block.terminator.kind))
            .collect();
        if successors.is_empty()
            || successors
                .iter()
                .flatten()
                .any(|block| *block >= successors.len())
        {
            return None;
        }
        let postorder: Vec<BlockId> = postorder(&successors);
        let mut rank: Vec<usize> = vec![usize::MAX; successors.len()];
        let mut always_panics: Vec<bool> = vec![false; successors.len()];
        let mut predecessors: Vec<Vec<BlockId>> = vec![Vec::new(); successors.len()];
        for (index, &block) in postorder.iter().enumerate() {
            rank[block] = postorder.len() - index;
            successors[block]
                .iter()
                .for_each(|next| predecessors[*next].push(block));
            always_panics[block] = match &successors[block][..] {
                [] => called(&body.blocks[block].terminator.kind).is_some_and(is_panic),
                next => next.iter().all(|next| always_panics[*next]),
            };
        }
        let mut loops: FxHashMap<BlockId, FxHashSet<BlockId>> = FxHashMap::default();
        for &latch in &postorder {
            for &head in successors[latch]
                .iter()
                .filter(|head| rank[**head] <= rank[latch])
            {
                let blocks: &mut FxHashSet<BlockId> = loops.entry(head).or_default();
                blocks.insert(head);
                let mut pending: Vec<BlockId> = vec![latch];
                while let Some(block) = pending.pop() {
                    if rank[block] < rank[head] {
                        return None;
                    }
                    if blocks.insert(block) {
                        pending.extend(&predecessors[block]);
                    }
                }
            }
        }
        Some(Flow {
            rank,
            loops,
            always_panics,
        })
    }

    /// The head of the innermost loop that holds `block`.
    pub fn loop_around(&self, block: BlockId) -> Option<BlockId> {
        let around = self
            .loops
            .iter()
            .filter(|(_, blocks)| blocks.contains(&block));
        around
            .min_by_key(|(_, blocks)| blocks.len())
            .map(|(head, _)| *head)
    }
}

/// Whether this is a function by which the standard library starts a panic.
pub fn is_panic(callee: &Callee) -> bool {
    matches!(&callee.owner, Owner::Module(module) if module.starts_with("std::")
        && (module.contains("panic") || callee.name.contains("panic") || callee.name.contains("unreachable")))
}

/// An `.await` is taken to finish or to be cancelled, so a yield only leads to the destructors.
fn successors(terminator: &TerminatorKind) -> Vec<BlockId> {
    match terminator {
        TerminatorKind::Yield { drop, .. } => drop.iter().copied().collect(),
        other => other.successors(),
    }
}

fn postorder(successors: &[Vec<BlockId>]) -> Vec<BlockId> {
    let mut order: Vec<BlockId> = Vec::new();
    let mut seen: Vec<bool> = vec![false; successors.len()];
    let mut stack: Vec<(BlockId, usize)> = vec![(0, 0)];
    seen[0] = true;
    while let Some((block, visited)) = stack.pop() {
        let Some(&next) = successors[block].get(visited) else {
            order.push(block);
            continue;
        };
        stack.push((block, visited + 1));
        if !std::mem::replace(&mut seen[next], true) {
            stack.push((next, 0));
        }
    }
    order
}

/// Whether a block that can run after this one mentions the local.
pub fn is_used_after(body: &Body, block: BlockId, local: typestate_mir::Local) -> bool {
    let mut seen: Vec<bool> = vec![false; body.blocks.len()];
    let mut pending: Vec<BlockId> = body.blocks[block].terminator.kind.successors();
    let mut is_used: bool = local == 0;
    while let Some(next) = pending.pop().filter(|_| !is_used) {
        if !std::mem::replace(&mut seen[next], true) {
            pending.extend(body.blocks[next].terminator.kind.successors());
            body.blocks[next]
                .clone()
                .for_each_place(|place| is_used |= place.local == local);
        }
    }
    is_used
}
