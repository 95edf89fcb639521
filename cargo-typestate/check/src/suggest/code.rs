//! Builds a body, one expression at a time.

use typestate_mir::{
    Block, Body, Callee, Constant, LocalDecl, Mutability, Operand, Owner, Place, Projection,
    Rvalue, Statement, StatementKind, Terminator, TerminatorKind, TraitRef, Ty, TyKind, Variable,
};

use super::formula::Field;

pub struct Code {
    body: Body,
    /// Those of the block that has no terminator yet.
    statements: Vec<Statement>,
}

impl Code {
    pub fn new(result: Ty, parameters: Vec<(&str, Ty)>) -> Code {
        let variables = parameters
            .iter()
            .zip(1..)
            .map(|((name, _), local)| Variable {
                name: (*name).into(),
                place: place(local),
            });
        let variables: Vec<Variable> = variables.collect();
        let types = [result]
            .into_iter()
            .chain(parameters.into_iter().map(|(_, ty)| ty));
        let locals = types
            .map(|ty| LocalDecl {
                ty,
                span: None,
                lacks_lifetimes: false,
            })
            .collect();
        let body = Body {
            locals,
            arg_count: variables.len(),
            variables,
            blocks: Vec::new(),
        };
        Code {
            body,
            statements: Vec::new(),
        }
    }

    pub fn type_of(&self, place: &Place) -> Ty {
        self.body.type_of(place)
    }

    /// A new local with this value.
    pub fn evaluate(&mut self, ty: Ty, rvalue: Rvalue) -> Place {
        let local = self.local(ty);
        self.assign(local.clone(), rvalue);
        local
    }

    pub fn borrow(&mut self, target: Place) -> Place {
        self.evaluate(
            shared(self.type_of(&target)),
            Rvalue::Ref(Mutability::Shared, target),
        )
    }

    pub fn call(&mut self, callee: Callee, args: Vec<Operand>, result: Ty) -> Place {
        let target = (*result != TyKind::Never).then_some(self.next_block() + 1);
        let destination = self.local(result);
        let function = Operand::Constant(Constant::Function(callee));
        self.end_block(TerminatorKind::Call {
            function,
            args,
            destination: destination.clone(),
            target,
        });
        destination
    }

    /// The number of the block that is being built.
    pub fn next_block(&self) -> usize {
        self.body.blocks.len()
    }

    pub fn end_block(&mut self, kind: TerminatorKind) {
        let statements = std::mem::take(&mut self.statements);
        self.body.blocks.push(Block {
            statements,
            terminator: Terminator { kind, span: None },
        });
    }

    pub fn returning(mut self, result: Place) -> Body {
        self.assign(place(0), Rvalue::Use(Operand::Move(result)));
        self.end_block(TerminatorKind::Return);
        self.finish()
    }

    pub fn finish(self) -> Body {
        self.body
    }

    fn local(&mut self, ty: Ty) -> Place {
        self.body.locals.push(LocalDecl {
            ty,
            span: None,
            lacks_lifetimes: false,
        });
        place(self.body.locals.len() - 1)
    }

    fn assign(&mut self, place: Place, rvalue: Rvalue) {
        self.statements.push(Statement {
            kind: StatementKind::Assign(place, rvalue),
            span: None,
        });
    }
}

pub fn place(local: usize) -> Place {
    Place {
        local,
        projection: Vec::new(),
    }
}

pub fn behind(mut place: Place) -> Place {
    place.projection.push(Projection::Deref);
    place
}

pub fn within(mut place: Place, field: Option<&Field>) -> Place {
    place
        .projection
        .extend(field.map(|field| Projection::Field(field.index, field.ty.clone())));
    place
}

pub fn shared(ty: Ty) -> Ty {
    TyKind::Ref(Mutability::Shared, ty).into()
}

pub fn function(owner: Owner, name: &str, args: Vec<Ty>) -> Callee {
    Callee {
        owner,
        name: name.into(),
        args,
    }
}

pub fn of_trait(ty: Ty, path: &str) -> Owner {
    Owner::Trait(
        ty,
        TraitRef {
            path: path.into(),
            args: Vec::new(),
        },
    )
}
