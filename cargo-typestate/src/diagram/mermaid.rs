//! A graph as a Mermaid flowchart. Mermaid's state diagrams have no edges between nested states.

use super::{Graph, Node, NodeId, Shape, Stroke};

pub fn write(graph: &Graph) -> String {
    let mut text: String = "flowchart TB\n".to_owned();
    write_children(graph, None, 1, &mut text);
    for edge in &graph.edges {
        let stroke: &str = match edge.stroke {
            Stroke::Arrow => "-->",
            Stroke::Line => "---",
            Stroke::Dashed => "-.-",
        };
        let label: String = if edge.lines.concat().is_empty() {
            String::new()
        } else {
            format!("|{}|", quote(&edge.lines))
        };
        text += &format!("    n{} {stroke}{label} n{}\n", edge.from, edge.to);
    }
    text
}

fn write_children(graph: &Graph, parent: Option<NodeId>, depth: usize, text: &mut String) {
    let indent: String = "    ".repeat(depth);
    for id in graph.children(parent) {
        let node: &Node = &graph.nodes[id];
        let label: String = quote(&node.lines);
        *text += &match node.shape {
            Shape::Group | Shape::Region => format!("{indent}subgraph n{id}[{label}]\n"),
            Shape::Rounded => format!("{indent}n{id}({label})\n"),
            Shape::Note => format!("{indent}n{id}>{label}]\n"),
            Shape::Start => format!("{indent}n{id}(({label}))\n"),
            Shape::End => format!("{indent}n{id}((({label})))\n"),
        };
        if node.shape.is_frame() {
            write_children(graph, Some(id), depth + 1, text);
            *text += &format!("{indent}end\n");
        }
        if node.shape == Shape::Region {
            *text += &format!("{indent}style n{id} stroke-dasharray: 4\n");
        }
    }
}

/// A label in which nothing is read as Mermaid, Markdown, HTML, an icon or mathematics.
fn quote(lines: &[String]) -> String {
    // Emphasis takes two underscores.
    let may_emphasise: bool = lines.concat().matches('_').count() > 1;
    let lines: Vec<String> = lines
        .iter()
        .map(|line| escape(line, may_emphasise))
        .collect();
    // An empty label is a syntax error.
    format!(
        "\"{}\"",
        Some(lines.join("<br>"))
            .filter(|text| !text.is_empty())
            .as_deref()
            .unwrap_or(" ")
    )
}

fn escape(line: &str, may_emphasise: bool) -> String {
    let characters: Vec<char> = line.chars().collect();
    let is_in_word = |at: Option<usize>| {
        at.and_then(|at| characters.get(at))
            .is_some_and(|character| character.is_alphanumeric())
    };
    let escaped = characters.iter().enumerate().map(|(at, &character)| {
        let is_plain: bool = match character {
            '_' => !may_emphasise || is_in_word(at.checked_sub(1)) && is_in_word(Some(at + 1)),
            '&' => characters.get(at + 1) == Some(&' '),
            ':' => line.split("::").all(|piece| !piece.contains(':')),
            ' ' | '(' | ')' | ',' | '.' | '=' | '|' => true,
            _ => !character.is_ascii_punctuation() && !character.is_control(),
        };
        if is_plain {
            character.to_string()
        } else {
            format!("#{};", u32::from(character))
        }
    });
    escaped.collect()
}
