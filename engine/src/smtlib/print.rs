//! Writes formulas as a script.

use super::values::show_integer;
use crate::terms::{Id, Node};
use crate::{Formula, Terms};
use rustc_hash::FxHashMap;

/// A subterm that would be nested deeper than this gets a definition of its own.
const DEEPEST_INLINE: usize = 16;

const EMPTY: &str = "(as set.empty (Set Int))";

/// A script that asserts `assertions` and checks them, for [`run`](super::run) or for cvc5.
///
/// A subterm that is used twice is defined once, so the script is as small as the terms. Each
/// variable's name is cut down to safe characters and gets a number, which tells it from others.
pub fn print(terms: &Terms, assertions: &[Formula]) -> String {
    let subterms: Vec<Id> = terms.subterms(assertions);
    let mut uses: FxHashMap<Id, usize> = FxHashMap::default();
    let mut count_use = |id: Id| *uses.entry(id).or_default() += 1;
    assertions.iter().for_each(|root| count_use(root.0));
    for &id in &subterms {
        terms.node(id).for_each_operand(&mut count_use);
    }

    let mut script: String = String::new();
    if subterms.iter().any(|&id| *terms.node(id) == Node::Universe) {
        script += "(set-option :sets-exp true)\n";
    }
    script += "(set-logic ALL)\n";
    let (mut variables, mut definitions): (usize, usize) = (0, 0);
    // How each subterm is referred to, and how deeply that is nested.
    let mut written: FxHashMap<Id, (String, usize)> = FxHashMap::default();
    for id in subterms {
        let node: &Node = terms.node(id);
        let mut operands: Vec<&str> = Vec::new();
        let mut depth: usize = 0;
        node.for_each_operand(|operand| {
            operands.push(&written[&operand].0);
            depth = depth.max(written[&operand].1 + 1);
        });
        let mut text: String = write(terms, node, &operands.join(" "));
        if let Node::BoolVar(_) | Node::IntVar(_) | Node::SetVar(_) = node {
            variables += 1;
            text = format!("{text}!{variables}");
            script += &format!("(declare-fun {text} () {})\n", sort(node));
        } else if depth == DEEPEST_INLINE || (depth > 0 && uses[&id] > 1) {
            definitions += 1;
            script += &format!("(define-fun ${definitions} () {} {text})\n", sort(node));
            (text, depth) = (format!("${definitions}"), 0);
        }
        written.insert(id, (text, depth));
    }
    for assertion in assertions {
        script += &format!("(assert {})\n", written[&assertion.0].0);
    }
    script + "(check-sat)\n"
}

fn write(terms: &Terms, node: &Node, operands: &str) -> String {
    let operator: &str = match node {
        Node::BoolVar(number) | Node::IntVar(number) | Node::SetVar(number) => {
            return safe_name(terms.name(*number));
        }
        Node::Truth(value) => return value.to_string(),
        Node::Constant(value) => return show_integer(value),
        Node::Empty => return EMPTY.to_owned(),
        Node::Universe => return "(as set.universe (Set Int))".to_owned(),
        Node::Disjoint(..) => return format!("(= (set.inter {operands}) {EMPTY})"),
        Node::Scale(factor, _) => return format!("(* {} {operands})", show_integer(factor)),
        Node::Div(_, divisor) => return format!("(div {operands} {divisor})"),
        Node::Mod(_, divisor) => return format!("(mod {operands} {divisor})"),
        Node::Not(_) => "not",
        Node::And(_) => "and",
        Node::Or(_) => "or",
        Node::Iff(..) | Node::Eq(..) | Node::SetEq(..) => "=",
        Node::Ite(..) | Node::IntIte(..) | Node::SetIte(..) => "ite",
        Node::Le(..) => "<=",
        Node::Sum(_) => "+",
        Node::Member(..) => "set.member",
        Node::Subset(..) => "set.subset",
        Node::Card(_) => "set.card",
        Node::Singleton(_) => "set.singleton",
        Node::Union(..) => "set.union",
        Node::Intersection(..) => "set.inter",
        Node::Difference(..) => "set.minus",
    };
    format!("({operator} {operands})")
}

fn sort(node: &Node) -> &'static str {
    use Node::*;
    match node {
        Truth(_) | BoolVar(_) | Not(_) | And(_) | Or(_) | Iff(..) | Ite(..) | Eq(..) | Le(..)
        | Member(..) | Subset(..) | SetEq(..) | Disjoint(..) => "Bool",
        Constant(_) | IntVar(_) | Sum(_) | Scale(..) | IntIte(..) | Card(_) | Div(..) | Mod(..) => {
            "Int"
        }
        SetVar(_) | Empty | Universe | Singleton(_) | Union(..) | Intersection(..)
        | Difference(..) | SetIte(..) => "(Set Int)",
    }
}

/// The start of a simple symbol that resembles `name`.
fn safe_name(name: &str) -> String {
    let is_safe = |c: char| c.is_ascii_alphanumeric() || c == '.';
    let safe: String = (name.chars().map(|c| if is_safe(c) { c } else { '_' })).collect();
    if safe.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        safe
    } else {
        format!("_{safe}")
    }
}
