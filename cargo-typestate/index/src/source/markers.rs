//! Markers: the doc attributes in which the macros leave each annotation, as JSON.

use serde::Deserialize;
use serde_json::Value;
use typestate_mir::{Position, Span};

/// The name of a generated method that holds one section is this and the section's id.
pub const HOST_PREFIX: &str = "__typestate_host_";
/// The name of a generated state test is this and the state's.
pub const STATE_TEST_PREFIX: &str = "__typestate_is_";

/// Starts the name of a trait by which a formula reaches a state or a set of a spec.
pub const EXTENSION_PREFIX: &str = "__TypestateExtension";

pub(super) const PREFIX: &str = "__typestate_marker ";
const PROTOCOL: &str = "1";

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Marker {
    /// Where the item stands. It is no annotation.
    Place(Place),
    Invariant(Clause),
    AbstractSet(AbstractSet),
    AbstractSetMethod(String),
    Typestate(Typestate),
    Balance(Balance),
    Holds(Holds),
    Requires(Clause),
    Ensures(Clause),
    Transition(Transition),
    NeverPanics(Place),
    Trusted(Place),
    TrustedBecause(String),
    Unproved(Unproved),
    Pure(Place),
    /// The function's other markers are of the type that its parameter refers to.
    ExternType(Place),
    ExternFunction(ExternFunction),
    Prove(Clause),
    Assume(Clause),
    LoopInvariant(Clause),
}

/// The file, then the line and column of the start and of the end.
#[derive(Clone, Debug, Deserialize)]
pub struct Place(String, u32, u32, u32, u32);

#[derive(Clone, Debug, Deserialize)]
pub struct Clause {
    pub section: u64,
    pub text: String,
    pub span: Place,
    pub reason: Option<String>,
    pub outline: Option<Outline>,
    #[serde(default)]
    pub lasts: Lasts,
    #[serde(default)]
    pub cells: Vec<Vec<String>>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Balance {
    pub terms: Vec<Term>,
    pub text: String,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Term {
    pub clause: Clause,
    pub side: crate::BalanceSide,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Holds {
    pub owner: Clause,
    pub amount: Option<Clause>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "snake_case")]
pub enum Lasts {
    #[default]
    Always,
    UntilDrop,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outline {
    StateTest(String, States),
    Comparison([crate::Side; 2]),
}

#[derive(Clone, Debug, Deserialize)]
pub struct ExternFunction {
    pub restated: Vec<usize>,
    pub name: String,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Unproved {
    pub code: String,
    pub reason: Option<String>,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
pub struct AbstractSet {
    pub name: String,
    pub definition: Option<Clause>,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Typestate {
    pub classifications: Vec<Vec<State>>,
    pub drop_in: Option<(States, Place)>,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
pub struct State {
    pub name: String,
    pub definition: Option<Clause>,
    #[serde(default)]
    pub is_variant: bool,
    pub refinements: Vec<Vec<State>>,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Transition {
    pub from: Option<States>,
    pub to: Vec<States>,
    pub arm: Option<Clause>,
    pub text: String,
    pub span: Place,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum States {
    Any,
    State(String),
    Not(Box<States>),
    And(Vec<States>),
    Or(Vec<States>),
}

impl Marker {
    /// Reads the string of a doc attribute; `None` if it is ordinary documentation.
    pub fn read(literal: &proc_macro2::Literal) -> Result<Option<Marker>, String> {
        if !literal
            .to_string()
            .get(1..)
            .is_some_and(|text| text.starts_with(PREFIX))
        {
            return Ok(None);
        }
        let syn::Lit::Str(text) = syn::Lit::new(literal.clone()) else {
            return Ok(None);
        };
        let text: String = text.value();
        let (protocol, json) = text[PREFIX.len()..].split_once(' ').unwrap_or_default();
        if protocol != PROTOCOL {
            return Err(format!(
                "its `typestate-macros` writes annotations in format {protocol}, but this \
                 `cargo typestate` reads format {PROTOCOL}; use the same release of both"
            ));
        }
        serde_json::from_str(json).map_err(|error| format!("an annotation is malformed: {error}"))
    }

    /// Where a `place` marker among these attributes says that their item stands.
    pub fn place_in(attributes: &[syn::Attribute]) -> Option<Span> {
        attributes.iter().find_map(|attribute| {
            let syn::Expr::Lit(value) = &attribute.meta.require_name_value().ok()?.value else {
                return None;
            };
            let syn::Lit::Str(text) = &value.lit else {
                return None;
            };
            Marker::read(&text.token()).ok()??.place()
        })
    }

    pub fn place(&self) -> Option<Span> {
        match self {
            Marker::Place(place) => Some(place.span()),
            _ => None,
        }
    }

    pub fn is_annotation(&self) -> bool {
        !matches!(self, Marker::Place(_))
    }

    pub fn is_statement(&self) -> bool {
        matches!(
            self,
            Marker::Prove(_) | Marker::Assume(_) | Marker::LoopInvariant(_)
        )
    }
}

impl Place {
    pub fn span(&self) -> Span {
        let position = |line: u32, column: u32| Position { line, column };
        Span {
            file: self.0.as_str().into(),
            start: position(self.1, self.2),
            end: position(self.3, self.4),
        }
    }
}

/// Every place that the annotations in an expanded source name. Each annotation names some.
pub fn annotation_places(text: &str) -> impl Iterator<Item = Span> {
    let contents = text.match_indices(PREFIX).filter_map(|(start, _)| {
        let mut is_escaped = false;
        let length = text[start..].find(|character| {
            let is_end = character == '"' && !is_escaped;
            is_escaped = character == '\\' && !is_escaped;
            is_end
        })?;
        let literal = text.get(start.checked_sub(1)?..=start + length)?;
        let content = syn::parse_str::<syn::LitStr>(literal).ok()?.value();
        serde_json::from_str::<Value>(content.get(PREFIX.len()..)?.split_once(' ')?.1).ok()
    });
    contents
        .filter(|marker| marker.get("place").is_none())
        .flat_map(|marker| places_in(&marker))
}

fn places_in(value: &Value) -> Vec<Span> {
    match (value, Place::deserialize(value)) {
        (_, Ok(place)) => vec![place.span()],
        (Value::Array(items), _) => items.iter().flat_map(places_in).collect(),
        (Value::Object(fields), _) => fields.values().flat_map(places_in).collect(),
        _ => Vec::new(),
    }
}

/// How many annotations the text holds, counted without regard to its structure.
pub fn count_annotations(text: &str) -> usize {
    let is_annotation = |&(start, _): &(usize, &str)| {
        let before: Option<&str> = text[..start].strip_suffix('"');
        let content: &str = &text[start + PREFIX.len()..];
        let content: &str = content.trim_start_matches(|c: char| c.is_ascii_digit());
        before.is_some_and(|before| before.trim_end().ends_with("#[doc ="))
            && !content.starts_with(" {\\\"place\\\"")
    };
    text.match_indices(PREFIX).filter(is_annotation).count()
}
