//! Gives a formula the section that the macros and rustc would, so that the checker needs no other.

use typestate_index::{Adt, Outline, Proposal, Side, SideKind};
use typestate_mir::{
    BinaryOp, Body, CastKind, Constant, IntTy, Name, Operand, Owner, Place, Projection, Rvalue,
    Span, TerminatorKind, Ty, TyKind, UnaryOp,
};

use super::code::{Code, behind, function, of_trait, place, shared, within};
use super::formula::{Amount, Field, Formula, Presence, Reading, Test, Weight};
use crate::types::family::{self, Family, USIZE};

const ITERATOR: &str = "std::iter::Iterator";

struct Compiler {
    section: u64,
    code: Code,
    closures: Vec<(Name, Body)>,
}

/// `section` must differ from every other.
pub fn compile(adt: &Adt, formula: &Formula, section: u64, span: Span) -> Proposal {
    let mut code = Code::new(
        TyKind::Tuple(Vec::new()).into(),
        vec![("self", shared(own_type(adt)))],
    );
    let id = number(
        section.into(),
        IntTy {
            signed: false,
            bits: Some(64),
        },
    );
    let is_entered = code.call(
        function(support(), "section", Vec::new()),
        vec![id],
        truth(),
    );
    let exit = code.next_block() + 1;
    code.end_block(TerminatorKind::Switch {
        value: Operand::Move(is_entered),
        targets: vec![(0, exit)],
        otherwise: exit + 1,
    });
    code.end_block(TerminatorKind::Return);

    let mut compiler = Compiler {
        section,
        code,
        closures: Vec::new(),
    };
    let holds = compiler.formula(formula);
    let Compiler {
        mut code, closures, ..
    } = compiler;
    code.call(
        function(support(), "value", vec![truth()]),
        vec![Operand::Move(holds)],
        TyKind::Never.into(),
    );
    Proposal {
        text: formula.to_string(),
        is_until_drop: matches!(formula, Formula::Present(_)),
        outline: outline(formula),
        span,
        section,
        host: code.finish(),
        closures,
    }
}

pub fn own_type(adt: &Adt) -> Ty {
    let parameters = adt
        .generics
        .iter()
        .map(|name| TyKind::Param(name.clone()).into());
    family::named(&adt.path, parameters.collect())
}

fn outline(formula: &Formula) -> Outline {
    let (Formula::Equal(a, b) | Formula::AtMost(a, b)) = formula else {
        return Outline::Other;
    };
    Outline::Comparison([a, b].map(|side| Side {
        kind: if matches!(side, Amount::Number(_)) {
            SideKind::Place
        } else {
            SideKind::Computed
        },
        text: side.to_string(),
    }))
}

impl Compiler {
    fn formula(&mut self, formula: &Formula) -> Place {
        match formula {
            Formula::Equal(a, b) => self.comparison(BinaryOp::Eq, a, b),
            Formula::AtMost(a, b) => self.comparison(BinaryOp::Le, a, b),
            Formula::SameKeys(a, b) => {
                let [a, b] = [a, b].map(|field| self.borrowed_set(field));
                let set = family::argument(&self.code.type_of(&a), 0);
                let eq = function(of_trait(set, "std::cmp::PartialEq"), "eq", Vec::new());
                self.code
                    .call(eq, vec![Operand::Move(a), Operand::Move(b)], truth())
            }
            Formula::Disjoint(a, b) => {
                let b = self.set(b);
                self.on_set(a, "is_disjoint", b)
            }
            Formula::Subset(a, b) => {
                let b = self.set(b);
                self.on_set(a, "is_subset", b)
            }
            Formula::Positive(only) => {
                let zero = number(0, Amount::Number(only.clone()).int());
                self.code.evaluate(
                    truth(),
                    Rvalue::Binary(BinaryOp::Gt, Operand::Copy(own(only)), zero),
                )
            }
            Formula::Present(only) => {
                test(&mut self.code, own(only), &Test::Option(Presence::Some))
            }
            Formula::Asserted(amount, op, constant) => {
                let (value, constant) =
                    (self.amount(amount), number(*constant as i128, amount.int()));
                self.code
                    .evaluate(truth(), Rvalue::Binary(*op, Operand::Copy(value), constant))
            }
            Formula::Distinct(only) => self.on_collection(only, "distinct", truth()),
            Formula::Mirrors(flag, option, presence) => {
                let is_so = test(&mut self.code, own(option), &Test::Option(*presence));
                self.code.evaluate(
                    truth(),
                    Rvalue::Binary(BinaryOp::Eq, Operand::Copy(own(flag)), Operand::Move(is_so)),
                )
            }
            Formula::Fresh(all, next) => {
                let capture = Projection::Field(0, shared(next.ty.clone()));
                let captured = behind(Place {
                    local: 1,
                    projection: vec![Projection::Deref, capture],
                });
                let captures = vec![Operand::Move(self.code.borrow(own(next)))];
                let is_below = self.closure(captures, shared(next.ty.clone()), truth(), |code| {
                    let (id, next) = (Operand::Copy(behind(place(2))), Operand::Copy(captured));
                    code.evaluate(truth(), Rvalue::Binary(BinaryOp::Lt, id, next))
                });
                self.on_set(all, "all", is_below)
            }
        }
    }

    fn comparison(&mut self, op: BinaryOp, a: &Amount, b: &Amount) -> Place {
        let int = a.common_int(b);
        let [a, b] = [a, b].map(|side| {
            let value = Operand::Copy(self.amount(side));
            match side.int() == int {
                true => value,
                false => Operand::Move(self.code.evaluate(
                    integer(int),
                    Rvalue::Cast(CastKind::IntToInt, value, integer(int)),
                )),
            }
        });
        self.code.evaluate(truth(), Rvalue::Binary(op, a, b))
    }

    fn amount(&mut self, amount: &Amount) -> Place {
        match amount {
            Amount::Number(field) => own(field),
            Amount::Lengths(fields) => {
                let first = length(&mut self.code, own(&fields[0]));
                fields[1..].iter().fold(first, |sum, field| {
                    let more = Operand::Move(length(&mut self.code, own(field)));
                    self.code.evaluate(
                        integer(USIZE),
                        Rvalue::Binary(BinaryOp::Add, Operand::Move(sum), more),
                    )
                })
            }
            Amount::Count(all, Reading { field, what }) => {
                let read = within(behind(behind(place(2))), field.as_ref());
                let passes =
                    self.closure(Vec::new(), shared(shared(all.item())), truth(), |code| {
                        test(code, read, what)
                    });
                let passing = self.adapted(all, ("filter", "std::iter::Filter"), passes);
                self.consumed(passing, "count", Vec::new(), USIZE)
            }
            Amount::Total(all, Reading { field, what }) => {
                let (read, int) = (within(behind(place(2)), field.as_ref()), amount.int());
                let weigh =
                    self.closure(
                        Vec::new(),
                        shared(all.item()),
                        integer(int),
                        |code| match what {
                            Weight::Number(_) => {
                                code.evaluate(integer(int), Rvalue::Use(Operand::Copy(read)))
                            }
                            Weight::Length => length(code, read),
                        },
                    );
                let weights = self.adapted(all, ("map", "std::iter::Map"), weigh);
                self.consumed(weights, "sum", vec![integer(int)], int)
            }
        }
    }

    /// `all.iter().name(closure)`
    fn adapted(&mut self, all: &Field, (name, path): (&str, &str), closure: Place) -> Place {
        let iterator = match Family::of(&all.ty) {
            Family::Map => family::named(
                "std::collections::hash_map::Values",
                vec![family::element(&all.ty), all.item()],
            ),
            _ => family::named("std::slice::Iter", vec![all.item()]),
        };
        let (address, closure_type) = (self.code.borrow(own(all)), self.code.type_of(&closure));
        let start = function(Owner::Type(all.ty.clone()), all.items(), Vec::new());
        let items = self
            .code
            .call(start, vec![Operand::Move(address)], iterator.clone());
        let adapter = family::named(path, vec![iterator.clone(), closure_type.clone()]);
        let adapt = function(of_trait(iterator, ITERATOR), name, vec![closure_type]);
        self.code.call(
            adapt,
            vec![Operand::Move(items), Operand::Move(closure)],
            adapter,
        )
    }

    fn consumed(&mut self, iterator: Place, name: &str, args: Vec<Ty>, int: IntTy) -> Place {
        let consume = function(of_trait(self.code.type_of(&iterator), ITERATOR), name, args);
        self.code
            .call(consume, vec![Operand::Move(iterator)], integer(int))
    }

    /// A closure with one parameter, which is its local 2.
    fn closure(
        &mut self,
        captures: Vec<Operand>,
        parameter: Ty,
        result: Ty,
        body: impl FnOnce(&mut Code) -> Place,
    ) -> Place {
        let key: Name = format!("proposed::{}#{}", self.section, self.closures.len()).into();
        let ty: Ty = TyKind::Closure(key.clone()).into();
        let mut code = Code::new(
            result,
            vec![("closure", shared(ty.clone())), ("item", parameter)],
        );
        let value = body(&mut code);
        self.closures.push((key, code.returning(value)));
        self.code.evaluate(
            ty,
            Rvalue::Aggregate {
                variant: None,
                fields: captures,
            },
        )
    }

    fn set(&mut self, field: &Field) -> Place {
        let set = family::named("typestate::Set", vec![family::element(&field.ty)]);
        self.on_collection(field, "elements", set)
    }

    fn borrowed_set(&mut self, field: &Field) -> Place {
        let set = self.set(field);
        self.code.borrow(set)
    }

    fn on_set(&mut self, field: &Field, name: &str, argument: Place) -> Place {
        let set = self.borrowed_set(field);
        let owner = Owner::Type(family::argument(&self.code.type_of(&set), 0));
        let method = function(owner, name, vec![self.code.type_of(&argument)]);
        self.code.call(
            method,
            vec![Operand::Move(set), Operand::Move(argument)],
            truth(),
        )
    }

    fn on_collection(&mut self, field: &Field, name: &str, result: Ty) -> Place {
        let address = self.code.borrow(own(field));
        let method = function(
            of_trait(field.ty.clone(), "typestate::Collection"),
            name,
            Vec::new(),
        );
        self.code.call(method, vec![Operand::Move(address)], result)
    }
}

fn test(code: &mut Code, read: Place, test: &Test) -> Place {
    let discriminant = match test {
        Test::Flag(true) => return code.evaluate(truth(), Rvalue::Use(Operand::Copy(read))),
        Test::Flag(false) => {
            return code.evaluate(truth(), Rvalue::Unary(UnaryOp::Not, Operand::Copy(read)));
        }
        Test::Parity(rest) => {
            let int = family::integer(&code.type_of(&read)).unwrap_or(USIZE);
            let left = code.evaluate(
                integer(int),
                Rvalue::Binary(BinaryOp::Rem, Operand::Copy(read), number(2, int)),
            );
            return code.evaluate(
                truth(),
                Rvalue::Binary(
                    BinaryOp::Eq,
                    Operand::Move(left),
                    number((*rest).into(), int),
                ),
            );
        }
        Test::Option(presence) => i128::from(*presence == Presence::Some),
        Test::Variant(_, discriminant) => *discriminant,
    };
    let int = IntTy {
        signed: true,
        bits: Some(128),
    };
    let actual = code.evaluate(integer(int), Rvalue::Discriminant(read));
    code.evaluate(
        truth(),
        Rvalue::Binary(
            BinaryOp::Eq,
            Operand::Move(actual),
            number(discriminant, int),
        ),
    )
}

fn length(code: &mut Code, collection: Place) -> Place {
    let len = function(Owner::Type(code.type_of(&collection)), "len", Vec::new());
    let address = code.borrow(collection);
    code.call(len, vec![Operand::Move(address)], integer(USIZE))
}

/// A field of `self`.
fn own(field: &Field) -> Place {
    within(behind(place(1)), Some(field))
}

fn number(value: i128, int: IntTy) -> Operand {
    Operand::Constant(Constant::Int {
        negative: value < 0,
        magnitude: value.unsigned_abs(),
        ty: integer(int),
    })
}

fn support() -> Owner {
    Owner::Module("typestate".into())
}

fn integer(int: IntTy) -> Ty {
    TyKind::Int(int).into()
}

fn truth() -> Ty {
    TyKind::Bool.into()
}
