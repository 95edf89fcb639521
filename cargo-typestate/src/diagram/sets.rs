//! A type's inclusion diagram, read from the text of its invariants and abstract sets.
//!
//! Inclusion, equality and disjointness are edges. Whatever else is said of a set is a note.

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, ExprBinary, ExprCall, ExprMethodCall};
use typestate_index::{Clause, TypeAnnotations};

use super::{Graph, NodeId, Shape, Stroke};

pub fn draw(graph: &mut Graph, title: &str, annotations: &TypeAnnotations) {
    let frame: NodeId = graph.add_node(None, Shape::Group, title);
    let mut diagram: Diagram = Diagram {
        graph,
        frame,
        annotations,
    };
    let parse = |clause: &Clause| syn::parse_str::<Expr>(&clause.text).ok();
    for set in &annotations.abstract_sets {
        let node: NodeId = diagram
            .graph
            .node(frame, Shape::Rounded, &format!("{}()", set.name));
        if let Some(definition) = set.definition.as_ref().and_then(parse) {
            diagram.equate(node, &definition);
        }
    }
    for invariant in annotations.invariants.iter().filter_map(parse) {
        diagram.add_fact(&invariant);
    }
    if graph.children(Some(frame)).next().is_none() {
        graph.nodes.truncate(frame);
    }
}

struct Diagram<'a> {
    graph: &'a mut Graph,
    frame: NodeId,
    annotations: &'a TypeAnnotations,
}

impl Diagram<'_> {
    fn add_fact(&mut self, fact: &Expr) {
        match bare(fact) {
            Expr::Binary(ExprBinary {
                left,
                op: BinOp::And(_),
                right,
                ..
            }) => {
                self.add_fact(left);
                self.add_fact(right);
            }
            Expr::Binary(ExprBinary {
                left,
                op: BinOp::Eq(_),
                right,
                ..
            }) if self.is_set(left) => {
                let (whole, parts) = if union_parts(left).len() > 1 {
                    (right, left)
                } else {
                    (left, right)
                };
                let whole: NodeId = self.set(whole);
                self.equate(whole, parts);
            }
            Expr::Call(call) if is_call_of(call, "disjoint") => {
                self.separate(&Vec::from_iter(&call.args))
            }
            Expr::MethodCall(call) => match (
                call.method.to_string().as_str(),
                call.args.first(),
                bare(&call.receiver),
            ) {
                ("is_subset", Some(other), set) => self.include(set, other),
                ("is_superset", Some(other), set) => self.include(other, set),
                ("is_disjoint", Some(other), set) => self.separate(&[set, other]),
                ("is_empty", None, Expr::Binary(both)) if matches!(both.op, BinOp::BitAnd(_)) => {
                    self.separate(&[&both.left, &both.right]);
                }
                _ => self.add_note(fact),
            },
            _ => self.add_note(fact),
        }
    }

    /// A note on one set goes into its box.
    fn add_note(&mut self, fact: &Expr) {
        let mut mentions: Mentions = Mentions::default();
        mentions.visit_expr(fact);
        let mut sets: Vec<NodeId> = mentions.0.into_iter().map(|set| self.set(set)).collect();
        sets.sort_unstable();
        sets.dedup();
        match sets[..] {
            [] => {}
            [set] => self.graph.nodes[set].lines.push(text(fact)),
            _ => {
                let note: NodeId = self.graph.node(self.frame, Shape::Note, &text(fact));
                for set in sets {
                    self.graph.connect(note, set, Stroke::Dashed, "");
                }
            }
        }
    }

    fn equate(&mut self, whole: NodeId, other: &Expr) {
        if union_parts(other).len() > 1 {
            self.graph.nodes[whole]
                .lines
                .push(format!("= {}", name(other)));
            self.include_in(other, whole);
        } else {
            let other: NodeId = self.set(other);
            self.graph.connect(whole, other, Stroke::Line, "=");
        }
    }

    fn include(&mut self, part: &Expr, whole: &Expr) {
        let whole: NodeId = self.set(whole);
        self.include_in(part, whole);
    }

    fn include_in(&mut self, parts: &Expr, whole: NodeId) {
        for part in union_parts(parts) {
            let part: NodeId = self.set(part);
            self.graph.connect(part, whole, Stroke::Arrow, "⊆");
        }
    }

    fn separate(&mut self, sets: &[&Expr]) {
        let nodes: Vec<NodeId> = sets.iter().map(|set| self.set(set)).collect();
        for (at, &first) in nodes.iter().enumerate() {
            for &second in &nodes[at + 1..] {
                self.graph
                    .connect(first, second, Stroke::Dashed, "disjoint");
            }
        }
    }

    /// The node of a set, with the inclusions that follow from how it is written.
    fn set(&mut self, set: &Expr) -> NodeId {
        let node: NodeId = self.graph.node(self.frame, Shape::Rounded, &name(set));
        let supersets: Vec<&Expr> = match collection(set) {
            Expr::Binary(ExprBinary {
                left, op, right, ..
            }) => match op {
                BinOp::BitOr(_) => {
                    self.include_in(set, node);
                    Vec::new()
                }
                BinOp::BitAnd(_) => vec![left, right],
                BinOp::Sub(_) => vec![left],
                _ => Vec::new(),
            },
            Expr::Call(call) if is_call_of(call, "keys_where") => Vec::from_iter(call.args.first()),
            _ => Vec::new(),
        };
        for superset in supersets {
            let superset: NodeId = self.set(superset);
            self.graph.connect(node, superset, Stroke::Arrow, "⊆");
        }
        node
    }

    /// Whether an expression is written as a set, and not as a number or another value.
    fn is_set(&self, expression: &Expr) -> bool {
        match bare(expression) {
            Expr::Binary(binary) => self.is_set(&binary.left),
            Expr::Call(call) => is_call_of(call, "set") || is_call_of(call, "keys_where"),
            Expr::Macro(call) => call.mac.path.is_ident("set"),
            Expr::MethodCall(call) => self
                .annotations
                .abstract_sets
                .iter()
                .any(|set| call.method == *set.name),
            _ => false,
        }
    }
}

/// The sets that a formula speaks of.
#[derive(Default)]
struct Mentions<'a>(Vec<&'a Expr>);

impl<'a> Visit<'a> for Mentions<'a> {
    fn visit_expr_method_call(&mut self, call: &'a ExprMethodCall) {
        match call.method.to_string().as_str() {
            "len" | "is_empty" | "contains" | "contains_key" | "all" => self.0.push(&call.receiver),
            "is_subset" | "is_superset" | "is_disjoint" => self
                .0
                .extend([&*call.receiver].into_iter().chain(&call.args)),
            _ => visit::visit_expr_method_call(self, call),
        }
    }

    fn visit_expr_call(&mut self, call: &'a ExprCall) {
        if ["set", "distinct", "disjoint"]
            .iter()
            .any(|form| is_call_of(call, form))
        {
            self.0.extend(&call.args);
        } else {
            visit::visit_expr_call(self, call);
        }
    }
}

fn is_call_of(call: &ExprCall, function: &str) -> bool {
    matches!(&*call.func, Expr::Path(path) if path.path.is_ident(function))
}

/// Without parentheses and `&`.
fn bare(expression: &Expr) -> &Expr {
    match expression {
        Expr::Paren(inner) => bare(&inner.expr),
        Expr::Reference(inner) => bare(&inner.expr),
        _ => expression,
    }
}

/// `c` for `set(c)`.
fn collection(set: &Expr) -> &Expr {
    match bare(set) {
        Expr::Call(call) if is_call_of(call, "set") && call.args.len() == 1 => {
            collection(&call.args[0])
        }
        other => other,
    }
}

fn union_parts(set: &Expr) -> Vec<&Expr> {
    match collection(set) {
        Expr::Binary(ExprBinary {
            left,
            op: BinOp::BitOr(_),
            right,
            ..
        }) => [union_parts(left), union_parts(right)].concat(),
        other => vec![other],
    }
}

/// The same for each way to write one set.
fn name(set: &Expr) -> String {
    let Expr::Binary(ExprBinary {
        left, op, right, ..
    }) = collection(set)
    else {
        return text(collection(set));
    };
    let operand = |operand: &Expr| match collection(operand) {
        Expr::Binary(_) => format!("({})", name(operand)),
        _ => name(operand),
    };
    match op {
        BinOp::BitOr(_) => Vec::from_iter(union_parts(set).into_iter().map(operand)).join(" ∪ "),
        BinOp::BitAnd(_) => format!("{} ∩ {}", operand(left), operand(right)),
        BinOp::Sub(_) => format!("{} − {}", operand(left), operand(right)),
        _ => text(collection(set)),
    }
}

/// As the user wrote it, but without `self.`.
fn text(expression: &Expr) -> String {
    let source: String = expression.span().source_text().unwrap_or_default();
    let mut text: String = String::new();
    for piece in source.split_inclusive("self.") {
        let before = piece.strip_suffix("self.");
        let is_receiver =
            |before: &&str| !before.ends_with(|last: char| last.is_alphanumeric() || last == '_');
        text += before.filter(is_receiver).unwrap_or(piece);
    }
    text
}
