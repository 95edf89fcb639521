//! Evaluates formulas, by running the sections that the macros compiled them to.

use std::rc::Rc;

use typestate_index::{Assertion, AssertionKind, Clause, FunctionKind, Substitution};
use typestate_mir::{BlockId, Owner, Span, TerminatorKind};

use crate::analysis::selection::{self, outermost};
use crate::exec::Executor;
use crate::exec::calls::Call;
use crate::exec::memory::{Memory, State};
use crate::exec::mir::Frame;
use crate::logic::Prop;
use crate::outcome::Code;
use crate::trace::Claim;
use crate::types::family;
use crate::value::{Instance, Value};

/// The formula being evaluated.
pub struct Formula {
    section: u64,
    pub(super) span: Span,
    pub(super) text: String,
    /// The depth of the first frame that holds its text.
    depth: usize,
    /// How many decisions came before it.
    decisions: usize,
    scope: Scope,
    /// Its value on each of its paths.
    values: Vec<(Prop, Value)>,
}

/// What `old` and `result` stand for.
#[derive(Clone, Default)]
pub struct Scope {
    pub entry: Option<Rc<Memory>>,
    pub result: Option<Value>,
}

impl Executor<'_> {
    pub fn in_formula(&self) -> bool {
        self.specs.formula.is_some()
    }

    /// Whether the running code is the formula itself, and not a function that it calls.
    pub fn in_formula_text(&self) -> bool {
        let is_inner = |frame: &Frame| outermost(self.program, frame.function) != frame.function;
        self.specs
            .formula
            .as_ref()
            .and_then(|formula| self.frames().get(formula.depth..)?.get(1..))
            .is_some_and(|later| later.iter().all(is_inner))
    }

    /// A formula's `x + 1` may lie outside its type, while models and bodies count on it that no
    /// value does. So once such a number is passed on, what they assume holds only where it fits.
    pub fn note_formula_integers(&mut self, value: &Value) {
        if self.in_formula() {
            let fits: Prop = self.fits_its_type(value);
            let fits: Prop = self.state().condition().implies(fits);
            self.specs.integers_fit = Some(self.formula_integers_fit() & fits);
        }
    }

    pub fn formula_integers_fit(&self) -> Prop {
        self.specs.integers_fit.unwrap_or(Prop::constant(true))
    }

    /// Runs `action`, whose facts do not depend on the numbers of the running formula.
    pub fn apart_from_formula<T>(&mut self, action: impl FnOnce(&mut Self) -> T) -> T {
        let outer: Option<Prop> = self.specs.integers_fit.take();
        let result: T = action(self);
        self.specs.integers_fit = outer;
        result
    }

    /// Whether a clause holds. It does not where it would panic.
    pub fn holds(
        &mut self,
        clause: &Clause,
        substitution: &Rc<Substitution>,
        args: &[Value],
        scope: &Scope,
    ) -> Prop {
        let values: Vec<(Prop, Value)> = self.run_clause(clause, substitution, args, scope);
        self.is_true_somewhere(values)
    }

    /// The value of a clause that is not a condition.
    pub fn clause_value(
        &mut self,
        clause: &Clause,
        substitution: &Rc<Substitution>,
        args: &[Value],
        scope: &Scope,
    ) -> Value {
        let values: Vec<(Prop, Value)> = self.run_clause(clause, substitution, args, scope);
        values
            .into_iter()
            .rev()
            .fold(Value::Absent, |others, (condition, value)| {
                self.merge_present(condition, &value, &others)
            })
    }

    /// Meets a section, and says whether to enter it.
    pub fn open_section(&mut self, block: BlockId, section: u64) -> Prop {
        if let Some(formula) = &self.specs.formula {
            return Prop::constant(formula.section == section && self.in_formula_text());
        }
        if let Some(assertion) = self.program.assertion(section) {
            let holds: Prop = self.statement_holds(block, assertion);
            match assertion.kind {
                // `assume!(false)` in a branch says that the branch is never taken.
                AssertionKind::Assume
                    if assertion.text == "false" && !self.state().condition().is_true() =>
                {
                    self.assume(holds)
                }
                AssertionKind::Assume => self.believing(&assertion.span, |this| this.assume(holds)),
                // A loop without a back edge is no loop in MIR, so an invariant is also proved
                // where it stands, whichever loop has taken it for its own.
                AssertionKind::Prove | AssertionKind::LoopInvariant => {
                    self.prove_statement(holds, (block, assertion), "this can be false")
                }
            }
        }
        Prop::constant(false)
    }

    /// Evaluates, in the current state, the formula whose section opens at `block`.
    pub fn statement_holds(&mut self, block: BlockId, assertion: &Assertion) -> Prop {
        let body = self.frame().body.clone();
        let terminator: &TerminatorKind = &body.blocks[block].terminator.kind;
        let (
            Some(section),
            TerminatorKind::Call {
                destination,
                target: Some(target),
                ..
            },
        ) = (selection::section(terminator), terminator)
        else {
            return Prop::constant(false);
        };
        let (scope, span) = (
            Scope {
                entry: Some(self.frame().entry.clone()),
                result: None,
            },
            self.frame().span.clone(),
        );
        let exits = self.stack.mark();
        let values: Vec<(Prop, Value)> = self.evaluating(
            section,
            (&assertion.span, &assertion.text),
            self.frames().len() - 1,
            scope,
            |this| {
                this.assign(destination, Prop::constant(true).into());
                this.run_from(*target);
            },
        );
        self.stack.roll_back(&exits);
        self.frame_mut().span = span;
        self.is_true_somewhere(values)
    }

    pub fn prove_statement(
        &mut self,
        holds: Prop,
        (block, assertion): (BlockId, &Assertion),
        label: &str,
    ) {
        let section = selection::section(&self.frame().body.blocks[block].terminator.kind);
        let before: Option<Span> = self.frame_mut().span.clone();
        self.arrive_at(&Some(assertion.span.clone()));
        self.prove_and_assume(holds, |this| {
            let what: &str = if assertion.kind == AssertionKind::Prove {
                "`prove!`"
            } else {
                "`loop_invariant!`"
            };
            let mut claim: Claim = Claim::new(
                Code::Assertion,
                format!("has a {what} that can fail"),
                label,
            );
            claim.formula = Some(this.frame().function).zip(section);
            claim.sides = this.sides(&assertion.outline, holds);
            claim.about(this.variables(), "here")
        });
        self.frame_mut().span = before;
    }

    /// The functions that shape a formula. Those on its sets have models.
    pub fn call_formula_support(&mut self, call: &Call) -> Option<Value> {
        if !matches!(&call.callee.owner, Owner::Module(module) if &**module == "typestate") {
            return None;
        }
        let formula: &mut Formula = self.specs.formula.as_mut()?;
        Some(match (&*call.callee.name, &call.args[..]) {
            ("value", [value]) => {
                let decisions = formula.decisions;
                let condition = self.state().condition_after(decisions);
                self.specs
                    .formula
                    .as_mut()?
                    .values
                    .push((condition, value.clone()));
                self.end_paths();
                Value::Absent
            }
            ("result", []) => formula
                .scope
                .result
                .clone()
                .unwrap_or_else(|| self.fresh(&call.result)),
            ("literal", [_, exact]) => {
                Value::Int(self.number(exact), family::integer(&call.result)?)
            }
            ("old_begin", []) => {
                let (entry, depth): (Option<Rc<Memory>>, usize) =
                    (formula.scope.entry.clone(), formula.depth);
                self.begin_old(entry.as_deref(), depth);
                Value::unit()
            }
            ("old_end", [value]) => {
                self.look_forward();
                value.clone()
            }
            _ => return None,
        })
    }

    fn begin_old(&mut self, entry: Option<&Memory>, depth: usize) {
        match self.program.function(self.frame().function).kind {
            FunctionKind::Closure { .. } => {
                self.refuse("it uses `old` inside a closure".to_owned())
            }
            _ => self.look_back(entry, depth),
        }
    }

    fn run_clause(
        &mut self,
        clause: &Clause,
        substitution: &Rc<Substitution>,
        args: &[Value],
        scope: &Scope,
    ) -> Vec<(Prop, Value)> {
        let code: Instance = Instance {
            function: clause.host,
            substitution: substitution.clone(),
        };
        self.evaluating(
            clause.section,
            (&clause.span, &clause.text),
            self.frames().len(),
            scope.clone(),
            |this| {
                let returned: Value = this.run(&code, args.to_vec(), Prop::constant(true));
                // The sections of an `async fn` are in the future that it returns.
                if let Some((code, future)) = this.coroutine_in(&returned) {
                    this.run(&code, vec![future], Prop::constant(true));
                }
            },
        )
    }

    fn evaluating(
        &mut self,
        section: u64,
        (span, text): (&Span, &str),
        depth: usize,
        scope: Scope,
        run: impl FnOnce(&mut Self),
    ) -> Vec<(Prop, Value)> {
        let formula: Formula = Formula {
            section,
            span: span.clone(),
            text: text.to_owned(),
            depth,
            decisions: self.state().guard.len(),
            scope,
            values: Vec::new(),
        };
        let outer: Option<Formula> = self.specs.formula.replace(formula);
        let state: State = self.state().clone();
        self.on_copy_of(state, run);
        self.specs.integers_fit.take_if(|_| outer.is_none());
        std::mem::replace(&mut self.specs.formula, outer)
            .map_or_else(Vec::new, |formula| formula.values)
    }

    fn is_true_somewhere(&mut self, values: Vec<(Prop, Value)>) -> Prop {
        Prop::any(
            values
                .into_iter()
                .map(|(condition, value)| condition & self.truth(&value)),
        )
    }

    /// Runs code that must only read, as the body of a `#[pure]` function must.
    pub fn as_formula(&mut self, span: &Span, run: impl FnOnce(&mut Self)) {
        self.evaluating(0, (span, ""), usize::MAX, Scope::default(), run);
    }

    /// Runs code that a formula holds, outside that formula.
    pub fn as_part_of_formula(&mut self, run: impl FnOnce(&mut Self)) {
        if let Some(span) = self.site() {
            self.as_formula(&span, run);
        }
    }

    /// The running function's variables, by name.
    pub fn variables(&mut self) -> Vec<(String, Value)> {
        let body = self.frame().body.clone();
        let plain = body
            .variables
            .iter()
            .filter(|variable| variable.place.projection.is_empty());
        let present = plain.filter_map(|variable| {
            Some((
                variable.name.to_string(),
                self.state()
                    .memory
                    .get(&self.local(variable.place.local))?
                    .clone(),
            ))
        });
        let present: Vec<(String, Value)> = present.collect();
        present
            .into_iter()
            .map(|(name, value)| (name, self.behind_references(&value)))
            .collect()
    }
}
