//! Runs the commands of a script.

use super::error::Fault;
use super::evaluate::{Evaluator, refuse_repeats};
use super::scope::{Meaning, Scope};
use super::sorts::Sort;
use super::syntax::{Expression, Kind, Syntax};
use super::values::Value;
use crate::{Answer, Formula, Model, Options, solve};
use std::io::Write;

/// The standard's response to a request that may be repeated after another `check-sat`.
const NO_MODEL: &str = "(error \"there is no model: the last answer must be `sat`, \
                        with no change to the assertions since\")";

const UNSUPPORTED: &str = "unsupported";

/// Whether a script reads on.
#[derive(PartialEq, Eq)]
pub(super) enum Flow {
    Continue,
    Exit,
}

pub(super) struct Script<'a> {
    syntax: Syntax<'a>,
    scope: Scope<'a>,
    options: &'a Options,
    model: Option<Model>,
    expanded: usize,
    prints_success: bool,
}

impl<'a> Script<'a> {
    pub fn new(options: &'a Options) -> Script<'a> {
        Script {
            syntax: Syntax::default(),
            scope: Scope::default(),
            options,
            model: None,
            expanded: 0,
            prints_success: false,
        }
    }

    /// Runs the commands of the next piece of the script.
    pub fn run(&mut self, piece: &'a str, output: &mut dyn Write) -> Result<Flow, Fault> {
        self.syntax.go_on_with(piece);
        while let Some(command) = self.syntax.read()? {
            let Ok(Some(head)) = self.syntax.list(command).map(|mut items| items.next()) else {
                return Err(self.syntax.expected(command, "a command in parentheses"));
            };
            let response = self.execute(command, head)?;
            let success = self.prints_success.then_some("success");
            if let Some(response) = response.as_deref().or(success) {
                let written = writeln!(output, "{response}").and_then(|()| output.flush());
                written.map_err(|error| {
                    let message = format!("cannot write the response: {error}");
                    self.syntax.fault(command, message)
                })?;
            }
            match self.syntax.text(head) {
                "exit" => return Ok(Flow::Exit),
                "define-fun" => {}
                _ => self.syntax.forget(command),
            }
        }
        Ok(Flow::Continue)
    }

    /// Returns the response, if the command has one.
    fn execute(&mut self, command: Expression, head: Expression) -> Result<Option<String>, Fault> {
        let syntax: &Syntax<'a> = &self.syntax;
        match syntax.text(head) {
            "check-sat" => {
                let [_] = syntax.parts(command, "(check-sat)")?;
                return self.check(Vec::new()).map(Some);
            }
            "check-sat-assuming" => {
                let [_, terms] = syntax.parts(command, "(check-sat-assuming (TERM ...))")?;
                return self.check(syntax.list(terms)?.collect()).map(Some);
            }
            "get-model" => {
                let [_] = syntax.parts(command, "(get-model)")?;
                return Ok(Some(self.show_model()));
            }
            "get-value" => {
                let [_, terms] = syntax.parts(command, "(get-value (TERM ...))")?;
                return self.show_values(syntax.list(terms)?.collect()).map(Some);
            }
            "echo" => {
                let [_, string] = syntax.parts(command, "(echo STRING)")?;
                return match syntax.kind(string) {
                    Kind::String => Ok(Some(syntax.text(string).to_owned())),
                    _ => Err(syntax.expected(string, "a string")),
                };
            }
            "get-info" => return Ok(Some(self.info(self.keyword(command, "(get-info :FLAG)")?))),
            "get-option" => {
                return Ok(Some(match self.keyword(command, "(get-option :NAME)")? {
                    ":print-success" => self.prints_success.to_string(),
                    ":produce-models" => true.to_string(),
                    _ => UNSUPPORTED.to_owned(),
                }));
            }
            // These only ask, so later answers are right without them.
            "get-assertions"
            | "get-assignment"
            | "get-proof"
            | "get-unsat-assumptions"
            | "get-unsat-core" => return Ok(Some(UNSUPPORTED.to_owned())),
            "exit" => _ = syntax.parts::<1>(command, "(exit)")?,
            "set-logic" => _ = syntax.symbol(syntax.parts::<2>(command, "(set-logic NAME)")?[1])?,
            "set-info" => _ = self.attribute(command)?,
            "set-option" => match self.attribute(command)? {
                (":print-success", value) => self.prints_success = value == Some("true"),
                (":global-declarations", Some("true")) => {
                    return Err(syntax.fault(command, "global declarations are not supported"));
                }
                _ => {}
            },
            _ => {
                self.model = None;
                self.change_scope(command, head)?;
            }
        }
        Ok(None)
    }

    fn change_scope(&mut self, command: Expression, head: Expression) -> Result<(), Fault> {
        let syntax: &Syntax<'a> = &self.syntax;
        match syntax.text(head) {
            "assert" => {
                let [_, term] = syntax.parts(command, "(assert TERM)")?;
                let assertion: Formula = self.formula(term)?;
                self.scope.assertions.push(assertion);
            }
            "declare-const" => {
                let [_, name, sort] = syntax.parts(command, "(declare-const NAME SORT)")?;
                self.declare(name, sort)?;
            }
            "declare-fun" => {
                let [_, name, domain, sort] =
                    syntax.parts(command, "(declare-fun NAME () SORT)")?;
                if syntax.list(domain)?.next().is_some() {
                    let message: &str = "declared functions with parameters are not supported";
                    return Err(syntax.fault(domain, message));
                }
                self.declare(name, sort)?;
            }
            "define-const" => {
                let form: &str = "(define-const NAME SORT TERM)";
                let [_, name, sort, body] = syntax.parts(command, form)?;
                self.define(Vec::new(), [name, sort, body])?;
            }
            "define-fun" => {
                let form: &str = "(define-fun NAME ((NAME SORT) ...) SORT TERM)";
                let [_, name, parameters, sort, body] = syntax.parts(command, form)?;
                self.define(self.parameters(parameters)?, [name, sort, body])?;
            }
            "declare-sort" => {
                let name: Expression = match syntax.parts(command, "(declare-sort NAME 0)") {
                    Ok([_, name, arity]) if syntax.text(arity) == "0" => name,
                    _ => syntax.parts::<2>(command, "(declare-sort NAME 0)")?[1],
                };
                self.scope.sorts.declare(syntax, name)?;
            }
            "define-sort" => {
                let [_, rest @ ..] =
                    syntax.parts::<4>(command, "(define-sort NAME (NAME ...) SORT)")?;
                self.scope.sorts.define(syntax, rest)?;
            }
            "push" => self.scope.push(self.levels(command, "(push NUMERAL)")?),
            "pop" => {
                if !self.scope.pop(self.levels(command, "(pop NUMERAL)")?) {
                    return Err(syntax.fault(command, "this pops more levels than were pushed"));
                }
            }
            name @ ("reset" | "reset-assertions") => {
                let [_] = syntax.parts(command, &format!("({name})"))?;
                self.scope = Scope::default();
            }
            _ => return Err(syntax.naming("unknown or unsupported command ", head, "")),
        }
        Ok(())
    }

    fn check(&mut self, assumptions: Vec<Expression>) -> Result<String, Fault> {
        let assumptions: Vec<Formula> = (assumptions.into_iter())
            .map(|assumption| self.formula(assumption))
            .collect::<Result<_, _>>()?;
        let problem: Vec<Formula> = [self.scope.problem(), assumptions].concat();
        let verdict: &str;
        (verdict, self.model) = match solve(&mut self.scope.terms, &problem, self.options).answer {
            Answer::Sat(model) => ("sat", Some(model)),
            Answer::Unsat => ("unsat", None),
            Answer::Unknown(_) => ("unknown", None),
        };
        Ok(verdict.to_owned())
    }

    fn info(&self, flag: &str) -> String {
        let value = match flag {
            ":name" => concat!('"', env!("CARGO_PKG_NAME"), '"').to_owned(),
            ":version" => concat!('"', env!("CARGO_PKG_VERSION"), '"').to_owned(),
            ":error-behavior" => "immediate-exit".to_owned(),
            ":assertion-stack-levels" => self.scope.depth().to_string(),
            _ => return UNSUPPORTED.to_owned(),
        };
        format!("({flag} {value})")
    }

    fn show_model(&self) -> String {
        let Some(model) = &self.model else {
            return NO_MODEL.to_owned();
        };
        let Scope { terms, sorts, .. } = &self.scope;
        let mut shown: String = "(\n".to_owned();
        for symbol in &self.scope.symbols {
            if let Meaning::Declared(variable) = symbol.meaning {
                let sort: String = sorts.show(variable.sort());
                let value: String = variable.show(terms, sorts, model);
                shown += &format!("(define-fun {} () {sort} {value})\n", symbol.written);
            }
        }
        shown + ")"
    }

    fn show_values(&mut self, terms: Vec<Expression>) -> Result<String, Fault> {
        let values: Vec<Value> = (terms.iter())
            .map(|&term| self.evaluator().evaluate(term, None))
            .collect::<Result<_, _>>()?;
        let Some(model) = &mut self.model else {
            return Ok(NO_MODEL.to_owned());
        };
        self.scope.fill_universes(model);
        let pairs: Vec<String> = (terms.into_iter().zip(values))
            .map(|(term, value)| {
                let value: String = value.show(&self.scope.terms, &self.scope.sorts, model);
                format!("({} {value})", self.syntax.text(term))
            })
            .collect();
        Ok(format!("({})", pairs.join(" ")))
    }

    fn declare(&mut self, name: Expression, sort: Expression) -> Result<(), Fault> {
        let symbol: &str = self.syntax.symbol(name)?;
        let sort: Sort = self.scope.sorts.resolve(&self.syntax, sort)?;
        let variable: Value = Value::variable(&mut self.scope.terms, symbol, sort);
        (self.scope).add(&self.syntax, name, Meaning::Declared(variable))
    }

    fn define(
        &mut self,
        parameters: Vec<(&'a str, Sort)>,
        [name, sort, body]: [Expression; 3],
    ) -> Result<(), Fault> {
        let sort: Sort = self.scope.sorts.resolve(&self.syntax, sort)?;
        let value: Value =
            (self.evaluator().with_parameters(&parameters)).evaluate(body, Some(sort))?;
        let meaning: Meaning<'a> = match parameters[..] {
            [] => Meaning::Defined(value),
            _ => Meaning::Function { parameters, body },
        };
        self.scope.add(&self.syntax, name, meaning)
    }

    fn parameters(&self, list: Expression) -> Result<Vec<(&'a str, Sort)>, Fault> {
        let mut parameters: Vec<(&'a str, Sort)> = Vec::new();
        let mut names: Vec<(&str, Expression)> = Vec::new();
        for parameter in self.syntax.list(list)? {
            let [name, sort] = self.syntax.parts(parameter, "(NAME SORT)")?;
            let symbol: &'a str = self.syntax.symbol(name)?;
            parameters.push((symbol, self.scope.sorts.resolve(&self.syntax, sort)?));
            names.push((symbol, name));
        }
        refuse_repeats(&self.syntax, names)?;
        Ok(parameters)
    }

    /// The one argument of a command that takes a keyword.
    fn keyword(&self, command: Expression, form: &str) -> Result<&'a str, Fault> {
        let [_, keyword] = self.syntax.parts(command, form)?;
        match self.syntax.kind(keyword) {
            Kind::Keyword => Ok(self.syntax.text(keyword)),
            _ => Err(self.syntax.expected(keyword, "a `:keyword`")),
        }
    }

    /// The keyword of a `set-info` or `set-option`, and its value.
    fn attribute(&self, command: Expression) -> Result<(&'a str, Option<&'a str>), Fault> {
        let items: Vec<Expression> = self.syntax.list(command)?.skip(1).collect();
        match items[..] {
            [key] | [key, _] if self.syntax.kind(key) == Kind::Keyword => {
                let value: Option<&'a str> = items.get(1).map(|&value| self.syntax.text(value));
                Ok((self.syntax.text(key), value))
            }
            _ => Err((self.syntax).fault(command, "expected a `:keyword` and its value")),
        }
    }

    /// The number of levels of a `push` or `pop`, which is 1 if it is left out.
    fn levels(&self, command: Expression, form: &str) -> Result<u64, Fault> {
        if self.syntax.list(command)?.count() == 1 {
            return Ok(1);
        }
        let [_, count] = self.syntax.parts(command, form)?;
        (self.syntax.text(count).parse())
            .map_err(|_| self.syntax.expected(count, "a number of levels"))
    }

    fn formula(&mut self, term: Expression) -> Result<Formula, Fault> {
        match self.evaluator().evaluate(term, Some(Sort::Bool))? {
            Value::Bool(formula) => Ok(formula),
            _ => unreachable!("the sort was checked"),
        }
    }

    fn evaluator(&mut self) -> Evaluator<'_, 'a> {
        Evaluator::new(&self.syntax, &mut self.scope, &mut self.expanded)
    }
}
