//! Turns an expression into a term, with a stack of tasks in place of recursion.
//!
//! A defined function is a macro: its body is read again for each new list of arguments.

use super::error::Fault;
use super::operators::{CONSTANT_BITS_LIMIT, Misuse, Operator};
use super::scope::{Meaning, Scope};
use super::sorts::Sort;
use super::syntax::{Expression, Items, Kind, Syntax};
use super::values::Value;
use crate::BigInt;
use rustc_hash::FxHashMap;

/// The most subterms that definitions and `distinct` may add to those written in a script.
const EXPANSION_LIMIT: usize = 4_000_000;

/// Reads one term.
pub(super) struct Evaluator<'s, 'a> {
    syntax: &'s Syntax<'a>,
    scope: &'s mut Scope<'a>,
    /// How much of [`EXPANSION_LIMIT`] the script has used.
    expanded: &'s mut usize,
    tasks: Vec<Task>,
    values: Vec<Value>,
    /// For each local name, its bindings from the outside in, each with its depth of calls.
    locals: FxHashMap<&'a str, Vec<(usize, Value)>>,
    /// The functions whose bodies are being read, each with its arguments.
    calls: Vec<(usize, Vec<Value>)>,
    results: FxHashMap<(usize, Vec<Value>), Value>,
    /// Whether only sorts are checked, as the parameters that will be constants are not known.
    sorts_only: bool,
}

enum Task {
    Evaluate(Expression),
    /// Applies the head of this list to the values from this position on.
    Apply(Expression, Head, usize),
    /// Binds the names in this list of a `let` to the values from this position on.
    Bind(Expression, usize),
    Unbind(Expression),
    Return,
    /// Gives the last value this name.
    Name(Expression),
}

#[derive(Clone, Copy)]
enum Head {
    Operator(Operator),
    Function(usize),
}

impl<'s, 'a> Evaluator<'s, 'a> {
    pub fn new(syntax: &'s Syntax<'a>, scope: &'s mut Scope<'a>, expanded: &'s mut usize) -> Self {
        Evaluator {
            syntax,
            scope,
            expanded,
            tasks: Vec::new(),
            values: Vec::new(),
            locals: FxHashMap::default(),
            calls: Vec::new(),
            results: FxHashMap::default(),
            sorts_only: false,
        }
    }

    /// Makes each parameter an unknown, to check the body of a function.
    pub fn with_parameters(mut self, parameters: &[(&'a str, Sort)]) -> Self {
        for &(name, sort) in parameters {
            let value: Value = Value::variable(&mut self.scope.terms, name, sort);
            self.locals.insert(name, vec![(0, value)]);
            self.sorts_only = true;
        }
        self
    }

    /// The term that `expression` stands for, which must have the `sort` if one is given.
    pub fn evaluate(mut self, expression: Expression, sort: Option<Sort>) -> Result<Value, Fault> {
        self.tasks.push(Task::Evaluate(expression));
        while let Some(task) = self.tasks.pop() {
            if !self.calls.is_empty() {
                self.expand(expression, 1)?;
            }
            self.perform(task)?;
        }
        match (self.values[0], sort) {
            (value, Some(sort)) if value.sort() != sort => {
                Err(self.mismatch(expression, Some(sort), value))
            }
            (value, _) => Ok(value),
        }
    }

    fn perform(&mut self, task: Task) -> Result<(), Fault> {
        let syntax: &Syntax<'a> = self.syntax;
        match task {
            Task::Evaluate(list) if syntax.kind(list) == Kind::List => self.open(list)?,
            Task::Evaluate(atom) => {
                let value: Value = self.atom(atom)?;
                self.values.push(value);
            }
            Task::Apply(list, Head::Operator(operator), base) => {
                self.apply(list, operator, base)?
            }
            Task::Apply(list, Head::Function(function), base) => self.call(list, function, base)?,
            Task::Bind(bindings, base) => {
                for (binding, value) in syntax.list(bindings)?.zip(self.values.drain(base..)) {
                    let name: &'a str = syntax.symbol(binding + 1)?;
                    (self.locals.entry(name).or_default()).push((self.calls.len(), value));
                }
            }
            Task::Unbind(bindings) => {
                for binding in syntax.list(bindings)? {
                    let name: &'a str = syntax.symbol(binding + 1)?;
                    self.locals.entry(name).or_default().pop();
                }
            }
            Task::Return => {
                let call: (usize, Vec<Value>) = self.calls.pop().expect("a call is under way");
                for (name, _) in function(self.scope, call.0).0 {
                    self.locals.entry(name).or_default().pop();
                }
                self.results.insert(call, self.last_value());
            }
            Task::Name(name) if self.sorts_only => {
                return Err(syntax.fault(name, "a term in a function cannot be named"));
            }
            Task::Name(name) => {
                let value: Value = self.last_value();
                self.scope.add(syntax, name, Meaning::Defined(value))?;
            }
        }
        Ok(())
    }

    fn atom(&mut self, atom: Expression) -> Result<Value, Fault> {
        let name: &str = match self.syntax.kind(atom) {
            Kind::Numeral => return self.numeral(atom),
            Kind::Symbol => self.syntax.symbol(atom)?,
            _ => return Err(self.syntax.expected(atom, "a Boolean, integer or set term")),
        };
        if let Some(&(depth, value)) = self.locals.get(name).and_then(|bindings| bindings.last())
            && depth == self.calls.len()
        {
            return Ok(value);
        }
        let is_negative_numeral: bool = (self.syntax.text(atom).strip_prefix('-'))
            .is_some_and(|rest| !rest.is_empty() && rest.bytes().all(|b| b.is_ascii_digit()));
        let problem: &str = match self.visible(name).map(|n| &self.scope.symbols[n].meaning) {
            Some(Meaning::Declared(value) | Meaning::Defined(value)) => return Ok(*value),
            Some(Meaning::Function { .. }) => " needs operands",
            None if matches!(name, "true" | "false") => {
                return Ok(Value::Bool(self.scope.terms.truth(name == "true")));
            }
            None if is_negative_numeral => return self.numeral(atom),
            None if Operator::named(name).is_some() => " needs operands",
            None if matches!(name, "set.empty" | "set.universe" | "emptyset" | "univset") => {
                " needs its sort, as in `(as set.empty (Set Int))`"
            }
            None => " is not declared",
        };
        Err(self.syntax.naming("", atom, problem))
    }

    fn numeral(&mut self, numeral: Expression) -> Result<Value, Fault> {
        let digits: &str = self.syntax.text(numeral);
        // A decimal digit takes less than 10/3 bits.
        let fits: bool = digits.len() as u64 <= CONSTANT_BITS_LIMIT * 3 / 10;
        let value: Option<BigInt> = match digits.parse::<i64>() {
            Ok(small) => Some(BigInt::from(small)),
            Err(_) => fits.then(|| digits.parse().ok()).flatten(),
        };
        let too_long = || self.syntax.fault(numeral, "the numeral is too long");
        Ok(Value::int(
            self.scope.terms.int(value.ok_or_else(too_long)?),
        ))
    }

    /// Plans the evaluation of a list.
    fn open(&mut self, list: Expression) -> Result<(), Fault> {
        let syntax: &Syntax<'a> = self.syntax;
        let mut items: Items<'_> = syntax.list(list)?;
        let first: Expression = items
            .next()
            .ok_or_else(|| syntax.expected(list, "a term"))?;
        let base: usize = self.values.len();
        let head: Head = match (syntax.kind(first), syntax.text(first)) {
            (_, "let") => return self.open_let(list),
            (_, "as") => return self.qualified(list),
            (_, "!") => return self.open_annotation(list, items),
            (Kind::List, _) => {
                let divisor: Value = self.divisor_index(first)?;
                self.values.push(divisor);
                Head::Operator(Operator::Divisible)
            }
            _ => self.head(first)?,
        };
        let (fewest, or_more): (usize, bool) = match head {
            Head::Operator(operator) => operator.arity(),
            Head::Function(number) => (function(self.scope, number).0.len(), false),
        };
        self.tasks.push(Task::Apply(list, head, base));
        let count: usize = self.plan(items);
        if count < fewest || (count > fewest && !or_more) {
            let or_more: &str = if or_more { " or more" } else { "" };
            let takes: String = format!(" takes {fewest}{or_more} operand(s), not {count}");
            return Err(syntax.naming("", first, &takes));
        }
        Ok(())
    }

    fn head(&self, head: Expression) -> Result<Head, Fault> {
        let name: &str = self.syntax.symbol(head)?;
        let symbol: Option<usize> = self.visible(name);
        if let Some(number) = symbol
            && matches!(self.scope.symbols[number].meaning, Meaning::Function { .. })
        {
            return Ok(Head::Function(number));
        }
        Operator::named(name).map(Head::Operator).ok_or_else(|| {
            let (before, after): (&str, &str) = match name {
                _ if symbol.is_some() => ("", " is a constant and takes no operands"),
                "forall" | "exists" => ("the quantifier ", " is not supported"),
                _ => ("unknown or unsupported function ", ""),
            };
            self.syntax.naming(before, head, after)
        })
    }

    fn divisor_index(&mut self, head: Expression) -> Result<Value, Fault> {
        let syntax: &Syntax<'a> = self.syntax;
        match syntax.parts(head, "(_ divisible NUMERAL)") {
            Ok([underscore, name, index])
                if (syntax.text(underscore), syntax.text(name)) == ("_", "divisible")
                    && syntax.kind(index) == Kind::Numeral =>
            {
                self.numeral(index)
            }
            _ => Err(syntax.naming("unknown or unsupported function ", head, "")),
        }
    }

    fn open_let(&mut self, list: Expression) -> Result<(), Fault> {
        let syntax: &Syntax<'a> = self.syntax;
        let [_, bindings, body] = syntax.parts(list, "(let ((NAME TERM) ...) TERM)")?;
        let mut names: Vec<(&str, Expression)> = Vec::new();
        let mut terms: Vec<Expression> = Vec::new();
        for binding in syntax.list(bindings)? {
            let [name, term] = syntax.parts(binding, "(NAME TERM)")?;
            names.push((syntax.symbol(name)?, name));
            terms.push(term);
        }
        refuse_repeats(syntax, names)?;
        let bind: Task = Task::Bind(bindings, self.values.len());
        (self.tasks).extend([Task::Unbind(bindings), Task::Evaluate(body), bind]);
        self.plan(terms.into_iter());
        Ok(())
    }

    fn open_annotation(&mut self, list: Expression, mut items: Items<'_>) -> Result<(), Fault> {
        let malformed = || (self.syntax).fault(list, "expected `(! TERM :KEYWORD ...)`");
        let term: Expression = items.next().ok_or_else(malformed)?;
        let mut attributes = items.peekable();
        while let Some(keyword) = attributes.next() {
            let is_keyword = |item: Expression| self.syntax.kind(item) == Kind::Keyword;
            let value: Option<Expression> = attributes.next_if(|&item| !is_keyword(item));
            if !is_keyword(keyword) {
                return Err(malformed());
            } else if self.syntax.text(keyword) == ":named" {
                self.tasks.push(Task::Name(value.ok_or_else(malformed)?));
            }
        }
        self.tasks.push(Task::Evaluate(term));
        Ok(())
    }

    fn qualified(&mut self, list: Expression) -> Result<(), Fault> {
        let [_, name, written] = self.syntax.parts(list, "(as NAME SORT)")?;
        let sort: Sort = self.scope.sorts.resolve(self.syntax, written)?;
        let value: Value = match (self.syntax.symbol(name)?, sort) {
            ("set.empty" | "emptyset", Sort::Set(of)) => Value::Set(self.scope.terms.empty(), of),
            ("set.universe" | "univset", Sort::Set(of)) => Value::Set(self.scope.universe(of), of),
            ("set.empty" | "set.universe", _) => {
                return Err(self.syntax.expected(written, "a sort of sets"));
            }
            _ => self.atom(name)?,
        };
        if value.sort() != sort {
            return Err(self.mismatch(name, Some(sort), value));
        }
        self.values.push(value);
        Ok(())
    }

    fn apply(&mut self, list: Expression, operator: Operator, base: usize) -> Result<(), Fault> {
        if operator == Operator::Distinct {
            let count: usize = self.values.len() - base;
            self.expand(list, count.saturating_mul(count - 1) / 2 - 1)?;
        }
        let value: Value = match operator.apply(self.scope, &self.values[base..]) {
            Ok(value) => value,
            Err(Misuse::Arithmetic(_)) if self.sorts_only => self.last_value(),
            Err(Misuse::Arithmetic(message)) => return Err(self.syntax.fault(list, message)),
            Err(Misuse::NotAnElement) => {
                let message: &str = "an element must be of sort `Int` or of a declared sort";
                return Err(self.syntax.fault(self.operand(list, 0), message));
            }
            Err(Misuse::Sort(position, sort)) => {
                let written: usize = position - usize::from(operator == Operator::Divisible);
                let found: Value = self.values[base + position];
                return Err(self.mismatch(self.operand(list, written), sort, found));
            }
        };
        self.values.truncate(base);
        self.values.push(value);
        Ok(())
    }

    fn call(&mut self, list: Expression, number: usize, base: usize) -> Result<(), Fault> {
        let call: (usize, Vec<Value>) = (number, self.values.split_off(base));
        let (parameters, body): (&[(&'a str, Sort)], Expression) = function(self.scope, number);
        for (position, (&(_, sort), &argument)) in parameters.iter().zip(&call.1).enumerate() {
            if argument.sort() != sort {
                return Err(self.mismatch(self.operand(list, position), Some(sort), argument));
            }
        }
        if let Some(&result) = self.results.get(&call) {
            self.values.push(result);
            return Ok(());
        }
        for (&(name, _), &argument) in parameters.iter().zip(&call.1) {
            (self.locals.entry(name).or_default()).push((self.calls.len() + 1, argument));
        }
        self.calls.push(call);
        self.tasks.extend([Task::Return, Task::Evaluate(body)]);
        Ok(())
    }

    /// Plans to evaluate `expressions` from left to right, and counts them.
    fn plan(&mut self, expressions: impl Iterator<Item = Expression>) -> usize {
        let first: usize = self.tasks.len();
        self.tasks.extend(expressions.map(Task::Evaluate));
        self.tasks[first..].reverse();
        self.tasks.len() - first
    }

    /// The symbol of this name, unless it is younger than the function being expanded.
    fn visible(&self, name: &str) -> Option<usize> {
        let number: usize = self.scope.number(name)?;
        (self.calls.last().is_none_or(|call| number < call.0)).then_some(number)
    }

    fn expand(&mut self, expression: Expression, subterms: usize) -> Result<(), Fault> {
        *self.expanded = self.expanded.saturating_add(subterms);
        if *self.expanded > EXPANSION_LIMIT {
            let message: String = format!(
                "functions and `distinct` expand past the limit of {EXPANSION_LIMIT} terms"
            );
            return Err(self.syntax.fault(expression, message));
        }
        Ok(())
    }

    fn last_value(&self) -> Value {
        self.values[self.values.len() - 1]
    }

    fn operand(&self, list: Expression, position: usize) -> Expression {
        let items: Option<Items<'_>> = self.syntax.list(list).ok();
        (items.and_then(|mut items| items.nth(position + 1))).unwrap_or(list)
    }

    fn mismatch(&self, term: Expression, wanted: Option<Sort>, found: Value) -> Fault {
        let show = |sort: Sort| format!("`{}`", self.scope.sorts.show(sort));
        let wanted: String = wanted.map_or("a set".to_owned(), show);
        let sorts: String = format!(" has sort {}, but {wanted} is expected", show(found.sort()));
        self.syntax.naming("", term, &sorts)
    }
}

/// Fails on the second use of a name in one list of bindings or parameters.
pub(super) fn refuse_repeats(
    syntax: &Syntax<'_>,
    mut names: Vec<(&str, Expression)>,
) -> Result<(), Fault> {
    names.sort_unstable();
    match names.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        Some(pair) => Err(syntax.naming("", pair[1].1, " is bound twice")),
        None => Ok(()),
    }
}

/// The parameters and the body of the symbol with this number.
fn function<'s, 'a>(scope: &'s Scope<'a>, number: usize) -> (&'s [(&'a str, Sort)], Expression) {
    match &scope.symbols[number].meaning {
        Meaning::Function { parameters, body } => (parameters, *body),
        _ => unreachable!("only functions are called"),
    }
}
