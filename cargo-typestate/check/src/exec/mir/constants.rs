//! Constants.

use std::rc::Rc;

use num_bigint::BigInt;
use typestate_index::{FunctionId, FunctionKind, Resolution, Substitution};
use typestate_mir::Name;
use typestate_mir::{Callee, Constant, Owner, Ty, TyKind, substitute_callee};

use crate::exec::Executor;
use crate::logic::{Interval, Num, Prop, Symbol};
use crate::types::family;
use crate::value::{Instance, Value};

impl Executor<'_> {
    pub fn constant(&mut self, constant: &Constant) -> Value {
        match constant {
            Constant::Bool(value) => Prop::constant(*value).into(),
            Constant::DebugAssertions => Num::apply(
                Symbol::function("debug_assertions", Interval::new(0, 1)),
                &[],
            )
            .is_positive()
            .into(),
            Constant::Int {
                negative,
                magnitude,
                ty,
            } => {
                let number: Num = Num::constant(if *negative {
                    -BigInt::from(*magnitude)
                } else {
                    BigInt::from(*magnitude)
                });
                family::integer(ty).map_or(Value::Absent, |int| Value::Int(number, int))
            }
            Constant::Str(text) => self.text(text).shared(),
            Constant::Function(callee) => Value::Function(Rc::new(substitute_callee(
                callee,
                &self.frame().substitution,
            ))),
            Constant::ZeroSized(ty) => self.zero_sized(&self.ty(ty)),
            Constant::Item(written) => self.named_constant(written),
            Constant::Promoted(number) => match self
                .program
                .promoted(self.frame().function, *number)
            {
                Some(function) => self.initialiser(function, self.frame().substitution.to_vec()),
                None => self.fresh(&family::unknown()),
            },
            Constant::Static(name, ty) => {
                self.rule_out_panics_of_static(name, ty);
                self.static_owner(name, ty)
                    .unwrap_or_else(|| self.constant(&Constant::Other(Some(ty.clone()))))
            }
            Constant::Other(ty) => {
                let ty: Ty = ty.as_ref().map_or_else(family::unknown, |ty| self.ty(ty));
                if matches!(*ty, TyKind::RawPtr(..)) && self.in_formula() {
                    self.refuse("it reads a `static mut`".to_owned());
                }
                self.with_loss(
                    || "the checker does not know this constant".to_owned(),
                    |this| this.fresh(&ty),
                )
            }
        }
    }

    /// A string literal, which differs from every other.
    pub fn text(&mut self, text: &str) -> Value {
        let identity: Num =
            Num::apply(Symbol::function(&format!("\"{text}\""), Interval::ALL), &[]);
        let count: usize = self.constants.literals.len();
        let number: usize = *self.constants.literals.entry(text.into()).or_insert(count);
        if number == count {
            let literal: Num =
                Num::apply(Symbol::function("literal", Interval::ALL), &[identity.0]);
            self.add_axiom(literal.equals(Num::constant(number)));
            let length: Num = self.types.text_length(identity);
            self.add_axiom(if text.contains('\\') {
                length.is_positive()
            } else {
                length.equals(Num::constant(text.len()))
            });
        }
        Value::Opaque(identity, TyKind::Str.into())
    }

    /// Whether a text is one of the literals seen so far that pass a test.
    pub fn is_literal(&mut self, text: &Value, test: fn(&str) -> bool) -> Prop {
        let mut passing: Vec<Name> = self
            .constants
            .literals
            .keys()
            .filter(|it| test(it))
            .cloned()
            .collect();
        passing.sort();
        let identity: Num = self.identity(text);
        Prop::any(passing.iter().map(|literal| {
            let literal: Value = self.text(literal);
            self.identity(&literal).equals(identity)
        }))
    }

    fn zero_sized(&mut self, ty: &Ty) -> Value {
        match &**ty {
            TyKind::FnDef(callee) => Value::Function(Rc::new(callee.clone())),
            TyKind::Closure(_) => self.aggregate(ty, None, Vec::new()),
            _ if self
                .types
                .layout(ty)
                .is_some_and(|layout| !layout.is_enum && layout.variants[0].fields.is_empty()) =>
            {
                self.aggregate(ty, None, Vec::new())
            }
            _ => self.fresh(ty),
        }
    }

    fn named_constant(&mut self, written: &Callee) -> Value {
        let parameter = TyKind::Param(written.name.clone());
        let is_parameter = matches!(&written.owner, Owner::Type(owner) if **owner == parameter);
        let item = &substitute_callee(written, &self.frame().substitution);
        if let Owner::Type(ty) = &item.owner
            && let TyKind::Int(int) = **ty
        {
            let Interval { low, high } = self.types.int_bounds(int);
            match (&*item.name, low, high) {
                ("MIN", Some(end), _) | ("MAX", _, Some(end)) => {
                    return Value::Int(Num::constant(end), int);
                }
                _ => {}
            }
        }
        let name: String = match &item.owner {
            Owner::Type(value) if is_parameter => match &**value {
                TyKind::Constant(text) | TyKind::Param(text) => text.to_string(),
                _ => return self.fresh(&family::unknown()),
            },
            // Enums of one name in two blocks of a function are printed alike.
            _ if item.name.starts_with("{constant") && self.is_in_function(item) => {
                return self.fresh(&family::unknown());
            }
            _ if let Some(number) = self.written_discriminant(item) => number.to_string(),

            _ => match self.program.resolve(item) {
                Resolution::Body(function, values)
                    if self.program.function(function).kind == FunctionKind::Constant =>
                {
                    return self.initialiser(function, values);
                }
                Resolution::Ambiguous(_) => return self.fresh(&family::unknown()),
                _ if self.may_have_cells(&item.name) => return self.fresh(&family::unknown()),
                _ => {
                    let types: Vec<Ty> = item.types().cloned().collect();
                    self.symbol_name(&family::item_path(item), &types, &[])
                }
            },
        };
        let identity: Num = match name.parse::<BigInt>() {
            Ok(number) => Num::constant(number),
            Err(_) if name == "true" || name == "false" => Num::constant(u8::from(name == "true")),
            Err(_) => Num::apply(Symbol::function(&name, Interval::ALL), &[]),
        };
        Value::Opaque(identity, family::unknown())
    }

    /// Whether some constant of this name has a cell. Each use of it makes a new one.
    fn may_have_cells(&self, name: &Name) -> bool {
        let has_cell = |id: FunctionId| {
            let function = self.program.function(id);
            function.kind == FunctionKind::Constant
                && function.name == *name
                && (self.program.body(id))
                    .is_ok_and(|it| self.types.contents(&it.locals[0].ty).cell)
        };
        self.types.has_owners() && self.program.functions().any(has_cell)
    }

    /// Whether an item lies in the body of the running function.
    fn is_in_function(&self, item: &Callee) -> bool {
        let holder = crate::analysis::selection::outermost(self.program, self.frame().function);
        let path = match &item.owner {
            Owner::Module(path) => Some(&**path),
            Owner::Type(ty) | Owner::Trait(ty, _) => family::path_of(ty),
        };
        let name = &*self.program.function(holder).name;
        path.is_some_and(|path| path.split("::").any(|segment| segment == name))
    }

    /// The value of the expression after a variant's `=`.
    fn written_discriminant(&self, item: &Callee) -> Option<i128> {
        let path: &str = match &item.owner {
            Owner::Module(path) => path,
            Owner::Type(ty) => family::path_of(ty)?,
            Owner::Trait(..) => return None,
        };
        let (owner, name): (&str, &str) = path
            .rsplit_once("::")
            .filter(|_| item.name.starts_with("{constant"))?;
        let mut named = self.program.adts().filter(|adt| {
            adt.path
                .strip_suffix(owner)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with("::"))
        });
        named
            .next()
            .filter(|_| named.next().is_none())?
            .variants
            .iter()
            .find(|variant| &*variant.name == name)?
            .discriminant
    }

    /// Runs the body of a constant. It has a check of its own, and cannot panic at run time,
    /// but the functions that it holds can.
    fn initialiser(&mut self, function: FunctionId, substitution: Substitution) -> Value {
        let code: Instance = Instance {
            function,
            substitution: Rc::new(substitution),
        };
        let holds_code: bool = (self.program.body(function))
            .is_ok_and(|body| self.types.contents(&body.locals[0].ty).code);
        let kept = self.never_panics().filter(|_| holds_code).cloned();
        let promise = self.set_never_panics(kept);
        let value: Option<Value> = self.on_trial(function, |this| {
            this.run(&code, Vec::new(), Prop::constant(true))
        });
        self.set_never_panics(promise);
        value.unwrap_or_else(|| {
            let name: String = self.symbol_name(&format!("{function:?}"), &code.types(), &[]);
            Value::Opaque(
                Num::apply(Symbol::function(&name, Interval::ALL), &[]),
                family::unknown(),
            )
        })
    }
}
