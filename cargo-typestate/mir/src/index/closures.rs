//! Finds the body of a printed closure or coroutine type.
//!
//! Several bodies can print alike: the `async` blocks of one macro, which go by their span, and
//! the closures of functions that share a path. Such a type can occur outside its own function only
//! if that function's result type holds a closure, which often leaves one candidate.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Index, headline};
use crate::{BodyId, BodyKind, text};

#[derive(Default)]
pub struct ClosureTypes {
    as_printed: FxHashMap<String, Vec<BodyId>>,
    /// Those outside traits and their impls, which no generic argument selects among.
    without_arguments: FxHashMap<String, Vec<BodyId>>,
    /// The outermost functions whose results may hold their closures.
    leaking: FxHashSet<BodyId>,
}

impl Index {
    /// The body of the type `printed`, as it occurs in the body `user`.
    pub fn closure(&self, printed: &str, user: BodyId) -> Option<BodyId> {
        let types: &ClosureTypes = &self.closures;
        let candidates: &[BodyId] = (types.as_printed.get(printed)).or_else(|| {
            types
                .without_arguments
                .get(&text::without_generic_arguments(printed))
        })?;
        if let [only] = candidates {
            return Some(*only);
        }
        let is_own = |id: &BodyId| self.outermost(*id) == self.outermost(user);
        let is_visible = |id: &BodyId| {
            is_own(id)
                || types.leaking.contains(&self.outermost(*id))
                || printed.starts_with("{async fn")
        };
        let mut visible: Vec<BodyId> = candidates.iter().copied().filter(is_visible).collect();
        // `#[instrument(err)]` nests two blocks at one span. A body builds only its own children.
        if visible.len() > 1 && visible.iter().all(is_own) && printed.starts_with("{async block") {
            visible.retain(|id| self.headers[*id].parent == Some(user));
        }
        visible.pop().filter(|_| visible.is_empty())
    }

    /// Whether some body of this dump has exactly this type.
    pub fn prints_closure(&self, printed: &str) -> bool {
        self.closures.as_printed.contains_key(printed)
    }

    pub(super) fn note_signature(&mut self, id: BodyId, signature: &str) {
        let kind: BodyKind = self.headers[id].kind;
        let own: Option<&str> = headline::own_type(signature)
            .filter(|_| matches!(kind, BodyKind::Closure | BodyKind::Coroutine));
        let is_async_fn: bool = own.is_some_and(|own| own.starts_with("{async fn"));
        if (own.is_none() || is_async_fn) && result_holds_closure(signature) {
            let function: BodyId = self.outermost(id);
            self.closures.leaking.insert(function);
        }
        // An async closure has a second body of the same type, which differs only in owning the captures.
        let is_second = matches!(self.headers[id].path.last(), Some(crate::Segment::Other(_)));
        let Some(own) = own.filter(|_| !is_second) else {
            return;
        };
        let types: &mut ClosureTypes = &mut self.closures;
        types.as_printed.entry(own.to_owned()).or_default().push(id);
        let plain: String = text::without_generic_arguments(own);
        if !plain.contains(" as ") && !plain.contains(" for ") {
            types.without_arguments.entry(plain).or_default().push(id);
        }
    }

    fn outermost(&self, mut id: BodyId) -> BodyId {
        while let Some(parent) = self.headers[id].parent {
            id = parent;
        }
        id
    }
}

/// The future of an `async fn` does not count: the result of its own body does.
fn result_holds_closure(signature: &str) -> bool {
    let signature: &str = signature.trim_end_matches('{');
    let result: &str = signature
        .split_once(") -> ")
        .map_or(signature, |(_, result)| result);
    result.matches('{').count() > usize::from(result.starts_with("{async fn"))
}
