//! Sorts: `Bool`, `Int`, declared sorts, sets of the last two, and aliases with parameters.

use super::error::Fault;
use super::syntax::{Expression, Kind, Syntax};
use rustc_hash::FxHashMap;

/// Sorts are written flat, so this bounds only applications of aliases to aliases.
const SORT_NESTING_LIMIT: usize = 64;

/// `Int`, or a declared sort. The values of each are integers, and no term mixes two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Element {
    Int,
    Declared(usize),
    /// A parameter of the alias that is being defined.
    Parameter(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Bool,
    Element(Element),
    Set(Element),
}

/// The sorts that have names.
#[derive(Default)]
pub(super) struct Sorts<'a> {
    /// The number of parameters of each, and its meaning.
    named: FxHashMap<&'a str, (usize, Sort)>,
    /// The names in `named`, oldest first.
    order: Vec<&'a str>,
    /// Each declared sort as it was written.
    declared: Vec<&'a str>,
}

impl Sort {
    pub const INT: Sort = Sort::Element(Element::Int);
}

impl<'a> Sorts<'a> {
    pub fn declare(&mut self, syntax: &Syntax<'a>, name: Expression) -> Result<(), Fault> {
        let sort: Sort = Sort::Element(Element::Declared(self.declared.len()));
        self.declared.push(syntax.text(name));
        self.add(syntax, name, 0, sort)
    }

    pub fn define(
        &mut self,
        syntax: &Syntax<'a>,
        [name, parameters, body]: [Expression; 3],
    ) -> Result<(), Fault> {
        let mut numbers: FxHashMap<&str, usize> = FxHashMap::default();
        for (number, parameter) in syntax.list(parameters)?.enumerate() {
            if numbers.insert(syntax.symbol(parameter)?, number).is_some() {
                return Err(syntax.naming("", parameter, " is bound twice"));
            }
        }
        let sort: Sort = self.resolve_within(syntax, body, &numbers, 0)?;
        self.add(syntax, name, numbers.len(), sort)
    }

    pub fn resolve(&self, syntax: &Syntax<'a>, sort: Expression) -> Result<Sort, Fault> {
        self.resolve_within(syntax, sort, &FxHashMap::default(), 0)
    }

    /// The sort as a script writes it.
    pub fn show(&self, sort: Sort) -> String {
        match sort {
            Sort::Bool => "Bool".to_owned(),
            Sort::Element(Element::Declared(number)) => self.declared[number].to_owned(),
            Sort::Element(_) => "Int".to_owned(),
            Sort::Set(element) => format!("(Set {})", self.show(Sort::Element(element))),
        }
    }

    pub fn count(&self) -> usize {
        self.order.len()
    }

    /// Forgets all names but the oldest `count`.
    pub fn truncate(&mut self, count: usize) {
        for name in self.order.drain(count..) {
            self.named.remove(name);
        }
    }

    fn add(
        &mut self,
        syntax: &Syntax<'a>,
        name: Expression,
        arity: usize,
        sort: Sort,
    ) -> Result<(), Fault> {
        let symbol: &'a str = syntax.symbol(name)?;
        if matches!(symbol, "Bool" | "Int") || self.named.insert(symbol, (arity, sort)).is_some() {
            return Err(syntax.naming("there is already a sort ", name, ""));
        }
        self.order.push(symbol);
        Ok(())
    }

    fn resolve_within(
        &self,
        syntax: &Syntax<'a>,
        sort: Expression,
        parameters: &FxHashMap<&str, usize>,
        depth: usize,
    ) -> Result<Sort, Fault> {
        if depth == SORT_NESTING_LIMIT {
            let message: String = format!("a sort nested past the limit of {SORT_NESTING_LIMIT}");
            return Err(syntax.fault(sort, message));
        }
        let items: Vec<Expression> = syntax.list(sort).map_or(vec![sort], Iterator::collect);
        let Some((&head, written)) = items.split_first() else {
            return Err(syntax.expected(sort, "a sort"));
        };
        if syntax.kind(head) != Kind::Symbol {
            return Err(syntax.expected(sort, "a sort"));
        }
        let name: &str = syntax.symbol(head)?;
        let (arity, meaning): (usize, Sort) = match (parameters.get(name), self.named.get(name)) {
            (Some(&number), _) if written.is_empty() => {
                return Ok(Sort::Element(Element::Parameter(number)));
            }
            (_, Some(&named)) => named,
            _ if name == "Bool" => (0, Sort::Bool),
            _ if name == "Int" => (0, Sort::INT),
            _ if name == "Set" => (1, Sort::Set(Element::Parameter(0))),
            _ => return Err(syntax.naming("unknown or unsupported sort ", sort, "")),
        };
        if written.len() != arity {
            let takes: String = format!(" takes {arity} sort(s), not {}", written.len());
            return Err(syntax.naming("", head, &takes));
        }
        let arguments: Vec<Sort> = (written.iter())
            .map(|&argument| self.resolve_within(syntax, argument, parameters, depth + 1))
            .collect::<Result<_, _>>()?;
        match meaning {
            Sort::Element(Element::Parameter(number)) => Ok(arguments[number]),
            Sort::Set(Element::Parameter(number)) => match arguments[number] {
                Sort::Element(element) => Ok(Sort::Set(element)),
                _ => Err(syntax.expected(written[number], "`Int` or a declared sort in a set")),
            },
            _ => Ok(meaning),
        }
    }
}
