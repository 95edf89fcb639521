//! Bodies as short lines. A local that is a variable goes by its name.

use typestate_mir::*;

pub fn path(header: &Header) -> String {
    let segments = header.path.iter().map(|segment| match segment {
        Segment::Name(name) | Segment::Other(name) => name.to_string(),
        Segment::Impl(_) => "impl".to_owned(),
        Segment::Closure(number) => format!("{{{number}}}"),
        Segment::Constant(number) => format!("const{number}"),
        Segment::Promoted(number) => format!("promoted{number}"),
    });
    segments.collect::<Vec<_>>().join("::")
}

pub fn body(body: &Body) -> Vec<String> {
    let show = Show(body);
    let mut lines = Vec::new();
    for block in &body.blocks {
        for statement in &block.statements {
            match &statement.kind {
                StatementKind::Assign(place, value) => {
                    lines.push(format!("{} = {}", show.place(place), show.rvalue(value)));
                }
                StatementKind::StorageDead(_) => {}
                other => lines.push(format!("{other:?}")),
            }
        }
        lines.push(show.terminator(&block.terminator.kind));
    }
    lines
}

struct Show<'a>(&'a Body);

impl Show<'_> {
    fn terminator(&self, terminator: &TerminatorKind) -> String {
        match terminator {
            TerminatorKind::Call {
                function,
                args,
                target,
                ..
            } => {
                let end = if target.is_some() { "" } else { " -> !" };
                format!("{}({}){end}", self.operand(function), self.operands(args))
            }
            TerminatorKind::Drop { place, .. } => format!("drop {}", self.place(place)),
            TerminatorKind::Assert { kind, expected, .. } => format!("assert {expected} {kind:?}"),
            TerminatorKind::Switch { targets, .. } => {
                format!(
                    "switch {:?}",
                    targets.iter().map(|(value, _)| value).collect::<Vec<_>>()
                )
            }
            other => format!("{other:?}"),
        }
    }

    fn rvalue(&self, rvalue: &Rvalue) -> String {
        match rvalue {
            Rvalue::Use(operand) => self.operand(operand),
            Rvalue::Repeat(operand) => format!("[{}; _]", self.operand(operand)),
            Rvalue::Ref(Mutability::Shared, place) => format!("&{}", self.place(place)),
            Rvalue::Ref(Mutability::Mutable, place) => format!("&mut {}", self.place(place)),
            Rvalue::Cast(kind, operand, ty) => {
                format!("{} as {ty} {kind:?}", self.operand(operand))
            }
            Rvalue::Binary(op, left, right) => {
                format!("{} {op:?} {}", self.operand(left), self.operand(right))
            }
            Rvalue::Unary(op, operand) => format!("{op:?} {}", self.operand(operand)),
            Rvalue::Aggregate { variant, fields } => {
                format!(
                    "{}{{{}}}",
                    variant.as_deref().unwrap_or(""),
                    self.operands(fields)
                )
            }
            other => format!("{other:?}"),
        }
    }

    fn operands(&self, operands: &[Operand]) -> String {
        operands
            .iter()
            .map(|operand| self.operand(operand))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn operand(&self, operand: &Operand) -> String {
        match operand {
            Operand::Copy(place) | Operand::Move(place) => self.place(place),
            Operand::Constant(Constant::Int {
                negative,
                magnitude,
                ty,
            }) => {
                format!("{}{magnitude}{ty}", if *negative { "-" } else { "" })
            }
            Operand::Constant(Constant::Function(callee)) => callee.to_string(),
            Operand::Constant(Constant::Item(callee)) => format!("const {callee}"),
            Operand::Constant(Constant::Str(text)) => format!("\"{text}\""),
            Operand::Constant(other) => format!("{other:?}"),
        }
    }

    /// A temporary that is assigned one borrow is shown as that borrow, and any other as `_`.
    fn place(&self, place: &Place) -> String {
        let whole = Place::from(place.local);
        let variable = self
            .0
            .variables
            .iter()
            .find(|variable| variable.place == whole);
        let statements = self.0.blocks.iter().flat_map(|block| &block.statements);
        let mut borrows = statements.filter_map(|statement| match &statement.kind {
            StatementKind::Assign(to, borrow @ Rvalue::Ref(..)) if *to == whole => Some(borrow),
            _ => None,
        });
        let mut text = match variable {
            Some(variable) => variable.name.to_string(),
            None => borrows
                .next()
                .map_or("_".to_owned(), |borrow| self.rvalue(borrow)),
        };
        for step in &place.projection {
            text += &match step {
                Projection::Deref => ".*".to_owned(),
                Projection::Field(number, _) => format!(".{number}"),
                Projection::Downcast(variant) => format!(".{variant}"),
                other => format!(".{other:?}"),
            };
        }
        text
    }
}
