//! A graph in the DOT language of Graphviz.

use super::{Graph, Node, NodeId, Shape, Stroke};
use crate::report::one_line;

pub fn write(graph: &Graph) -> String {
    let mut text: String = "digraph {\n    compound=true\n".to_owned();
    write_children(graph, None, 1, &mut text);
    for edge in &graph.edges {
        let mut attributes: String = format!("label={}", quote(&edge.lines));
        attributes += match edge.stroke {
            Stroke::Arrow => "",
            Stroke::Line => " dir=none",
            Stroke::Dashed => " dir=none style=dashed",
        };
        for (end, id) in [("ltail", edge.from), ("lhead", edge.to)] {
            if graph.nodes[id].shape.is_frame() {
                attributes += &format!(" {end}=cluster_{id}");
            }
        }
        text += &format!(
            "    n{} -> n{} [{attributes}]\n",
            anchor(graph, edge.from),
            anchor(graph, edge.to)
        );
    }
    text + "}\n"
}

fn write_children(graph: &Graph, parent: Option<NodeId>, depth: usize, text: &mut String) {
    let indent: String = "    ".repeat(depth);
    for id in graph.children(parent) {
        let node: &Node = &graph.nodes[id];
        let label: String = quote(&node.lines);
        let look: &str = match node.shape {
            Shape::Group => "style=rounded",
            Shape::Region => "style=dashed",
            Shape::Rounded => "shape=box style=rounded",
            Shape::Note => "shape=note",
            Shape::Start => "shape=point width=0.15",
            Shape::End => "shape=point width=0.15 peripheries=2",
        };
        if node.shape.is_frame() {
            *text += &format!(
                "{indent}subgraph cluster_{id} {{\n{indent}    graph [label={label} {look}]\n"
            );
            write_children(graph, Some(id), depth + 1, text);
            *text += &format!("{indent}}}\n");
        } else {
            *text += &format!("{indent}n{id} [label={label} {look}]\n");
        }
    }
}

/// An edge to a frame is drawn to a node inside it, and cut off at the frame.
fn anchor(graph: &Graph, id: NodeId) -> NodeId {
    graph
        .children(Some(id))
        .next()
        .map_or(id, |child| anchor(graph, child))
}

fn quote(lines: &[String]) -> String {
    let escape = |line: &String| {
        one_line(line)
            .replace('\\', r"\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    };
    format!(
        "\"{}\"",
        lines
            .iter()
            .map(escape)
            .collect::<Vec<String>>()
            .join(r"\n")
    )
}
