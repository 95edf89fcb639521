//! Pictures of a type's annotations: [`states`] and [`sets`] build a graph, [`mermaid`] and [`dot`]
//! write it.

pub mod dot;
pub mod mermaid;
mod sets;
mod states;
#[cfg(test)]
mod tests;

use typestate_index::{Transition, TypeAnnotations};
use typestate_macros::set_invariant;

/// Nested boxes, and lines between them.
#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

/// One `#[transition]` of a method.
pub struct Method<'a> {
    pub name: &'a str,
    pub transition: &'a Transition,
}

impl Graph {
    pub fn add_type(&mut self, path: &str, annotations: &TypeAnnotations, methods: &[Method]) {
        if let Some(typestate) = &annotations.typestate {
            states::draw(self, &format!("States of {path}"), typestate, methods);
        }
        sets::draw(self, &format!("Sets of {path}"), annotations);
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }
}

/// A place in [`Graph::nodes`].
type NodeId = usize;

/// Its first line is its name.
#[set_invariant(!self.lines.is_empty())]
struct Node {
    parent: Option<NodeId>,
    shape: Shape,
    lines: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    /// A frame around other nodes.
    Group,
    /// A dashed frame, around one of several independent classifications.
    Region,
    Rounded,
    Note,
    Start,
    End,
}

struct Edge {
    from: NodeId,
    to: NodeId,
    stroke: Stroke,
    lines: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stroke {
    Arrow,
    Line,
    Dashed,
}

impl Shape {
    fn is_frame(self) -> bool {
        matches!(self, Shape::Group | Shape::Region)
    }
}

impl Graph {
    fn add_node(&mut self, parent: Option<NodeId>, shape: Shape, text: &str) -> NodeId {
        self.nodes.push(Node {
            parent,
            shape,
            lines: vec![text.to_owned()],
        });
        self.nodes.len() - 1
    }

    /// The node with this shape and first line in `parent`, which is added if there is none.
    fn node(&mut self, parent: NodeId, shape: Shape, text: &str) -> NodeId {
        let is_wanted =
            |id: &NodeId| self.nodes[*id].shape == shape && self.nodes[*id].lines[0] == text;
        let known: Option<NodeId> = self.children(Some(parent)).find(is_wanted);
        known.unwrap_or_else(|| self.add_node(Some(parent), shape, text))
    }

    /// Adds an edge, or a line of text to the like edge that is there.
    fn connect(&mut self, from: NodeId, to: NodeId, stroke: Stroke, text: &str) {
        match self
            .edges
            .iter_mut()
            .find(|edge| (edge.from, edge.to, edge.stroke) == (from, to, stroke))
        {
            Some(edge) if edge.lines.iter().any(|line| line == text) => {}
            Some(edge) => edge.lines.push(text.to_owned()),
            None => self.edges.push(Edge {
                from,
                to,
                stroke,
                lines: vec![text.to_owned()],
            }),
        }
    }

    fn children(&self, parent: Option<NodeId>) -> impl Iterator<Item = NodeId> {
        (0..self.nodes.len()).filter(move |&id| self.nodes[id].parent == parent)
    }
}
