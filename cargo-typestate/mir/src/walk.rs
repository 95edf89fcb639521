//! Helpers on places, and walks over the parts of a body.

use std::sync::Arc;

use crate::{
    BlockId, Body, Local, LocalDecl, Operand, Place, Projection, Rvalue, StatementKind,
    TerminatorKind, Ty, TyKind,
};

impl From<Local> for Place {
    fn from(local: Local) -> Place {
        Place {
            local,
            projection: Vec::new(),
        }
    }
}

impl Place {
    /// The local, if the place is all of it.
    pub fn as_local(&self) -> Option<Local> {
        self.projection.is_empty().then_some(self.local)
    }

    /// Its type, given the locals of its body, unless that is not known.
    pub fn ty(&self, locals: &[LocalDecl]) -> Option<Ty> {
        let whole = locals.get(self.local)?.ty.clone();
        let ty = self
            .projection
            .iter()
            .fold(whole, |ty, step| step.applied_to(&ty));
        (ty != TyKind::unknown()).then_some(ty)
    }
}

impl Projection {
    /// The type of this part of a value. A subslice has the type of a slice.
    pub fn applied_to(&self, whole: &Ty) -> Ty {
        match (self, &**whole) {
            (Projection::Field(_, ty) | Projection::Cast(ty), _) => ty.clone(),
            (Projection::Downcast(_), _) => whole.clone(),
            (Projection::Deref, TyKind::Ref(_, to) | TyKind::RawPtr(_, to)) => to.clone(),
            (Projection::Deref, other) => other.boxed().cloned().unwrap_or_else(TyKind::unknown),
            (Projection::Subslice, TyKind::Array(element, _) | TyKind::Slice(element)) => {
                Arc::new(TyKind::Slice(element.clone()))
            }
            (_, TyKind::Array(element, _) | TyKind::Slice(element)) => element.clone(),
            _ => TyKind::unknown(),
        }
    }
}

impl LocalDecl {
    /// A local of which only the type is known.
    pub(crate) fn of(ty: Ty) -> LocalDecl {
        LocalDecl {
            ty,
            lacks_lifetimes: false,
            span: None,
        }
    }
}

impl Body {
    pub fn type_of(&self, place: &Place) -> Ty {
        place.ty(&self.locals).unwrap_or_else(TyKind::unknown)
    }
}

impl TyKind {
    /// Stands in for a type that is not known.
    pub fn unknown() -> Ty {
        Arc::new(TyKind::Other("_".into(), Vec::new()))
    }

    /// `T`, if this is `Box<T>`.
    pub fn boxed(&self) -> Option<&Ty> {
        match self {
            TyKind::Adt(path, args) if &**path == "std::boxed::Box" => args.first(),
            _ => None,
        }
    }
}

impl TerminatorKind {
    /// The blocks that can run next, a dropped future's among them.
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            TerminatorKind::Goto(target)
            | TerminatorKind::Drop { target, .. }
            | TerminatorKind::Assert { target, .. } => vec![*target],
            TerminatorKind::Switch {
                targets, otherwise, ..
            } => targets
                .iter()
                .map(|(_, to)| *to)
                .chain([*otherwise])
                .collect(),
            TerminatorKind::Call { target, .. } => target.iter().copied().collect(),
            TerminatorKind::Yield { resume, drop, .. } => {
                [*resume].into_iter().chain(*drop).collect()
            }
            TerminatorKind::Return
            | TerminatorKind::Unreachable
            | TerminatorKind::CoroutineDrop
            | TerminatorKind::Unsupported(_) => Vec::new(),
        }
    }

    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Operand> {
        match self {
            TerminatorKind::Switch { value, .. } => vec![value],
            TerminatorKind::Assert { condition, .. } => vec![condition],
            TerminatorKind::Call { function, args, .. } => {
                [function].into_iter().chain(args).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Rvalue {
    pub(crate) fn operands_mut(&mut self) -> Vec<&mut Operand> {
        match self {
            Rvalue::Use(operand)
            | Rvalue::Repeat(operand)
            | Rvalue::Cast(_, operand, _)
            | Rvalue::Unary(_, operand) => vec![operand],
            Rvalue::Binary(_, left, right) | Rvalue::Checked(_, left, right) => vec![left, right],
            Rvalue::Aggregate { fields, .. } => fields.iter_mut().collect(),
            _ => Vec::new(),
        }
    }
}

impl Body {
    /// Visits every place in the blocks.
    pub(crate) fn for_each_place(&mut self, mut visit: impl FnMut(&mut Place)) {
        for block in &mut self.blocks {
            block.for_each_place(&mut visit);
        }
    }
}

impl crate::Block {
    /// The places that its statements assign, borrow, copy or move whole, and those that it tests.
    pub fn places(&self) -> impl Iterator<Item = &Place> {
        fn place(operand: &Operand) -> Option<&Place> {
            match operand {
                Operand::Copy(place) | Operand::Move(place) => Some(place),
                Operand::Constant(_) => None,
            }
        }
        let in_statements = self
            .statements
            .iter()
            .flat_map(|statement| match &statement.kind {
                StatementKind::Assign(to, Rvalue::Use(from)) => [Some(to), place(from)],
                StatementKind::Assign(
                    to,
                    Rvalue::Ref(_, from) | Rvalue::RawPtr(_, from) | Rvalue::Discriminant(from),
                ) => [Some(to), Some(from)],
                StatementKind::Assign(to, _) => [Some(to), None],
                _ => [None, None],
            });
        let tested = match &self.terminator.kind {
            TerminatorKind::Switch { value, .. } => place(value),
            _ => None,
        };
        in_statements.flatten().chain(tested)
    }
    /// Visits every place that is read, written or borrowed.
    pub fn for_each_place(&mut self, mut visit: impl FnMut(&mut Place)) {
        for statement in &mut self.statements {
            let StatementKind::Assign(place, rvalue) = &mut statement.kind else {
                continue;
            };
            visit(place);
            if let Rvalue::Ref(_, place) | Rvalue::RawPtr(_, place) | Rvalue::Discriminant(place) =
                rvalue
            {
                visit(place);
            }
            places(rvalue.operands_mut()).for_each(&mut visit);
        }
        let terminator: &mut TerminatorKind = &mut self.terminator.kind;
        places(terminator.operands_mut()).for_each(&mut visit);
        match terminator {
            TerminatorKind::Drop { place, .. } => visit(place),
            TerminatorKind::Call { destination, .. }
            | TerminatorKind::Yield { destination, .. } => visit(destination),
            _ => {}
        }
    }
}

fn places(operands: Vec<&mut Operand>) -> impl Iterator<Item = &mut Place> {
    operands.into_iter().filter_map(|operand| match operand {
        Operand::Copy(place) | Operand::Move(place) => Some(place),
        Operand::Constant(_) => None,
    })
}
