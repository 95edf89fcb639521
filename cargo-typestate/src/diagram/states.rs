//! A type's state machine. A refined state is a frame, and so is each independent classification.

use syn::spanned::Spanned;
use typestate_index::{Classification, StateFormula, Transition, Typestate};

use super::{Graph, Method, NodeId, Shape, Stroke};

pub fn draw(graph: &mut Graph, title: &str, typestate: &Typestate, methods: &[Method]) {
    let frame: NodeId = graph.add_node(None, Shape::Group, title);
    let mut machine: Machine = Machine {
        graph,
        frame,
        states: Vec::new(),
    };
    machine.add_states(&typestate.classifications, frame, &[]);
    for method in methods {
        machine.add_transition(method);
    }
    if let Some((formula, _)) = &typestate.drop_in {
        let end: NodeId = machine.graph.add_node(Some(frame), Shape::End, "");
        for state in machine.named_by(formula, true) {
            machine
                .graph
                .connect(machine.states[state].node, end, Stroke::Arrow, "drop");
        }
    }
}

struct Machine<'a> {
    graph: &'a mut Graph,
    frame: NodeId,
    /// Each comes before those that refine it.
    states: Vec<State<'a>>,
}

/// A place in [`Machine::states`].
type StateId = usize;

struct State<'a> {
    name: &'a str,
    node: NodeId,
    /// The states that it refines, outermost first, and then itself.
    lineage: Vec<StateId>,
    /// The frame that it shares with just the states of its classification.
    classification: NodeId,
}

impl<'a> Machine<'a> {
    fn add_states(
        &mut self,
        classifications: &'a [Classification],
        frame: NodeId,
        refined: &[StateId],
    ) {
        for states in classifications {
            let classification: NodeId = match classifications {
                [_] => frame,
                _ => self.graph.add_node(Some(frame), Shape::Region, ""),
            };
            for state in &states.states {
                let shape: Shape = if state.refinements.is_empty() {
                    Shape::Rounded
                } else {
                    Shape::Group
                };
                let node: NodeId = self
                    .graph
                    .add_node(Some(classification), shape, &state.name);
                let lineage: Vec<StateId> = [refined, &[self.states.len()]].concat();
                self.states.push(State {
                    name: &state.name,
                    node,
                    lineage: lineage.clone(),
                    classification,
                });
                self.add_states(&state.refinements, node, &lineage);
            }
        }
    }

    fn add_transition(&mut self, method: &Method) {
        let patterns: Vec<String> = arm_patterns(method.transition).unwrap_or_default();
        for (arm, end) in method.transition.to.iter().enumerate() {
            let label: String = match patterns.get(arm) {
                Some(pattern) => format!("{} → {pattern}", method.name),
                None => method.name.to_owned(),
            };
            for target in self.named_by(end, true) {
                let Some(start) = &method.transition.from else {
                    let birth: NodeId = self.graph.node(self.frame, Shape::Start, "");
                    self.graph
                        .connect(birth, self.states[target].node, Stroke::Arrow, &label);
                    continue;
                };
                for source in self.sources(start, target, self.states[target].lineage[0]) {
                    let guard: String = match self.holds(start, source) {
                        Some(true) => String::new(),
                        _ => format!(" if {}", text(start)),
                    };
                    let (from, to) = (
                        self.end_of_edge(source, target),
                        self.end_of_edge(target, source),
                    );
                    self.graph
                        .connect(from, to, Stroke::Arrow, &format!("{label}{guard}"));
                }
            }
        }
    }

    /// The states, in or below the classification of `member`, from which `start` leads to `target`.
    fn sources(&self, start: &StateFormula, target: StateId, member: StateId) -> Vec<StateId> {
        let possible = self
            .classification(member)
            .filter(|&state| self.holds(start, state) != Some(false));
        let sources = possible.flat_map(|state| {
            // Look closer on the way to the target, and where the start names a finer state.
            let mut finer: Vec<StateId> = vec![target];
            if self.holds(start, state).is_none() {
                finer.extend(self.named_by(start, true));
            }
            let depth: usize = self.states[state].lineage.len();
            let below = finer.iter().find_map(|&finer| {
                self.states[finer]
                    .lineage
                    .get(depth)
                    .filter(|_| self.refines(finer, state))
            });
            below.map_or_else(|| vec![state], |&below| self.sources(start, target, below))
        });
        sources.collect()
    }

    /// No edge can join a frame to itself or to what it holds, so a node inside stands for it.
    fn end_of_edge(&mut self, state: StateId, other_end: StateId) -> NodeId {
        let State { name, node, .. } = self.states[state];
        if self.graph.nodes[node].shape.is_frame() && self.refines(other_end, state) {
            return self
                .graph
                .node(node, Shape::Rounded, &format!("any {name}"));
        }
        node
    }

    /// The states that `formula` offers, or that its negation does.
    fn named_by(&self, formula: &StateFormula, is_positive: bool) -> Vec<StateId> {
        let all = 0..self.states.len();
        let mut states: Vec<StateId> = match formula {
            StateFormula::Any => all
                .filter(|&state| is_positive && self.states[state].lineage.len() == 1)
                .collect(),
            StateFormula::State(name) => match self.find(name) {
                None => Vec::new(),
                Some(state) if is_positive => vec![state],
                Some(state) => self.alternatives(state).collect(),
            },
            StateFormula::Not(inner) => self.named_by(inner, !is_positive),
            StateFormula::And(parts) | StateFormula::Or(parts) => parts
                .iter()
                .flat_map(|part| self.named_by(part, is_positive))
                .collect(),
        };
        states.retain(|&state| self.holds(formula, state) != Some(!is_positive));
        states
    }

    /// Whether `formula` holds in `state`; `None` if that depends on other states.
    fn holds(&self, formula: &StateFormula, state: StateId) -> Option<bool> {
        match formula {
            StateFormula::Any => Some(true),
            StateFormula::State(name) => {
                let named: StateId = self.find(name)?;
                if self.refines(state, named) {
                    return Some(true);
                }
                self.alternatives(named)
                    .any(|other| self.refines(state, other))
                    .then_some(false)
            }
            StateFormula::Not(inner) => self.holds(inner, state).map(|holds| !holds),
            StateFormula::And(parts) | StateFormula::Or(parts) => {
                let deciding: bool = matches!(formula, StateFormula::Or(_));
                let values: Vec<Option<bool>> =
                    parts.iter().map(|part| self.holds(part, state)).collect();
                if values.contains(&Some(deciding)) {
                    return Some(deciding);
                }
                (!values.contains(&None)).then_some(!deciding)
            }
        }
    }

    /// The outermost states that exclude `state`.
    fn alternatives(&self, state: StateId) -> impl Iterator<Item = StateId> {
        let lineage = self.states[state].lineage.iter();
        lineage.flat_map(|&outer| {
            self.classification(outer)
                .filter(move |&other| other != outer)
        })
    }

    fn classification(&self, member: StateId) -> impl Iterator<Item = StateId> {
        let frame: NodeId = self.states[member].classification;
        (0..self.states.len()).filter(move |&state| self.states[state].classification == frame)
    }

    fn refines(&self, state: StateId, outer: StateId) -> bool {
        self.states[state].lineage.contains(&outer)
    }

    fn find(&self, name: &str) -> Option<StateId> {
        self.states.iter().position(|state| state.name == name)
    }
}

/// The patterns of `A -> match result { ... }`.
fn arm_patterns(transition: &Transition) -> Option<Vec<String>> {
    let (_, end) = transition.text.split_once("->")?;
    let arms: Vec<syn::Arm> = syn::parse_str::<syn::ExprMatch>(end.trim_end_matches([')', ']']))
        .ok()?
        .arms;
    arms.iter()
        .map(|arm| arm.pat.span().source_text())
        .collect()
}

fn text(formula: &StateFormula) -> String {
    let operand = |part: &StateFormula| match part {
        StateFormula::And(_) | StateFormula::Or(_) => format!("({})", text(part)),
        _ => text(part),
    };
    match formula {
        StateFormula::Any => "_".to_owned(),
        StateFormula::State(name) => name.to_string(),
        StateFormula::Not(inner) => format!("!{}", operand(inner)),
        StateFormula::And(parts) => Vec::from_iter(parts.iter().map(operand)).join(" & "),
        StateFormula::Or(parts) => Vec::from_iter(parts.iter().map(operand)).join(" | "),
    }
}
