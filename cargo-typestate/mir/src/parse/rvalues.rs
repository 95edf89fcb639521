//! The right sides of assignments.

use super::Parser;
use super::paths::Path;
use crate::{
    BinaryOp, CastKind, Constant, Mutability, Operand, Place, Rvalue, Ty, TyKind, UnaryOp, text,
};

impl<'a> Parser<'a> {
    pub(super) fn rvalue(&mut self, destination: &Place) -> Option<Rvalue> {
        let starts_operand: bool = ["move ", "copy ", "const ", "no_retag ", "deref_copy "]
            .iter()
            .any(|word| self.rest.starts_with(word));
        if starts_operand {
            let operand: Operand = self.operand()?;
            self.use_or_cast(operand)
        } else if self.eat("&") {
            self.borrow()
        } else if self.eat("(") {
            self.list(")", Self::operand).map(unnamed_aggregate)
        } else if self.eat("[") {
            self.array()
        } else if text::starts_closure_type(self.rest) {
            self.take(text::braces_length(self.rest)?)?;
            self.fields().map(unnamed_aggregate)
        } else {
            self.named_rvalue(destination.ty(&self.locals))
        }
    }

    fn use_or_cast(&mut self, operand: Operand) -> Option<Rvalue> {
        if !self.eat(" as ") {
            return Some(Rvalue::Use(operand));
        }
        let (target, kind) = self.take(self.rest.len())?.rsplit_once(" (")?;
        let kind: CastKind = cast_kind(kind.strip_suffix(')')?)?;
        Some(Rvalue::Cast(kind, operand, self.type_from(target)?))
    }

    fn borrow(&mut self) -> Option<Rvalue> {
        if self.eat("/*tls*/ ") {
            self.rest = "";
            return Some(Rvalue::Opaque);
        }
        if self.eat("raw const (fake) ") || self.eat("raw const ") {
            return Some(Rvalue::RawPtr(Mutability::Shared, self.place()?));
        }
        if self.eat("raw mut ") {
            return Some(Rvalue::RawPtr(Mutability::Mutable, self.place()?));
        }
        Some(Rvalue::Ref(self.mutability(), self.place()?))
    }

    fn array(&mut self) -> Option<Rvalue> {
        if self.eat("]") {
            return Some(unnamed_aggregate(Vec::new()));
        }
        let first: Operand = self.operand()?;
        if self.eat("; ") {
            self.take(self.rest.strip_suffix(']')?.len())?;
            return self.expect("]").map(|()| Rvalue::Repeat(first));
        }
        self.eat(", ");
        let mut elements: Vec<Operand> = self.list("]", Self::operand)?;
        elements.insert(0, first);
        Some(unnamed_aggregate(elements))
    }

    /// An operator, a struct, a variant or a function. Only the `result` type tells the operator
    /// `Add` from a tuple struct of that name, or a unit struct from a function.
    fn named_rvalue(&mut self, result: Option<Ty>) -> Option<Rvalue> {
        let path: Path<'a> = self.path()?;
        let name: &str = path.last()?.text;
        let result: Ty = result?;
        let is_comparison = |adt: &str| name == "Cmp" && adt == "std::cmp::Ordering";
        if matches!(&*result, TyKind::Adt(adt, _) if !is_comparison(adt)) {
            return Some(Rvalue::Aggregate {
                variant: Some(name.into()),
                fields: self.fields()?,
            });
        }
        if !self.eat("(") {
            let function: Constant = Constant::Function(self.callee_from(&path)?);
            let is_function: bool = matches!(*result, TyKind::FnDef(_)) || !self.rest.is_empty();
            return self
                .use_or_cast(Operand::Constant(function))
                .filter(|_| is_function);
        }
        let rvalue: Rvalue = self.operation(name).filter(|_| path.len() == 1)?;
        self.expect(")").map(|()| rvalue)
    }

    fn operation(&mut self, name: &str) -> Option<Rvalue> {
        Some(match name {
            "discriminant" => Rvalue::Discriminant(self.place()?),
            "Not" => Rvalue::Unary(UnaryOp::Not, self.operand()?),
            "Neg" => Rvalue::Unary(UnaryOp::Neg, self.operand()?),
            "PtrMetadata" => Rvalue::Unary(UnaryOp::PtrMetadata, self.operand()?),
            _ => {
                let left: Operand = self.operand()?;
                self.expect(", ")?;
                let right: Operand = self.operand()?;
                match name.strip_suffix("WithOverflow") {
                    Some(name) => Rvalue::Checked(binary_operator(name)?, left, right),
                    None => Rvalue::Binary(binary_operator(name)?, left, right),
                }
            }
        })
    }

    /// `(a, b)`, ` { x: a, y: b }` or nothing.
    fn fields(&mut self) -> Option<Vec<Operand>> {
        if self.eat("(") {
            return self.list(")", Self::operand);
        }
        if !self.eat(" { ") {
            return Some(Vec::new());
        }
        self.list(" }", |parser| {
            parser.identifier()?;
            parser.expect(": ")?;
            parser.operand()
        })
    }
}

fn unnamed_aggregate(fields: Vec<Operand>) -> Rvalue {
    Rvalue::Aggregate {
        variant: None,
        fields,
    }
}

fn cast_kind(printed: &str) -> Option<CastKind> {
    let name: &str = printed.strip_prefix("PointerCoercion(").unwrap_or(printed);
    Some(match &name[..text::identifier_length(name)] {
        "IntToInt" => CastKind::IntToInt,
        "Unsize" => CastKind::Unsize,
        "ReifyFnPointer" | "ClosureFnPointer" => CastKind::ToFnPointer,
        "PtrToPtr" | "MutToConstPointer" | "ArrayToPointer" => CastKind::PtrToPtr,
        "Transmute" => CastKind::Transmute,
        "Subtype" | "UnsafeFnPointer" => CastKind::Subtype,
        "IntToFloat" | "FloatToInt" | "FloatToFloat" | "FnPtrToPtr" => CastKind::Other,
        "PointerExposeProvenance" | "PointerWithExposedProvenance" => CastKind::Other,
        _ => return None,
    })
}

fn binary_operator(name: &str) -> Option<BinaryOp> {
    Some(match name {
        "Add" => BinaryOp::Add,
        "Sub" => BinaryOp::Sub,
        "Mul" => BinaryOp::Mul,
        "Div" => BinaryOp::Div,
        "Rem" => BinaryOp::Rem,
        "BitAnd" => BinaryOp::BitAnd,
        "BitOr" => BinaryOp::BitOr,
        "BitXor" => BinaryOp::BitXor,
        "Shl" => BinaryOp::Shl,
        "Shr" => BinaryOp::Shr,
        "Eq" => BinaryOp::Eq,
        "Ne" => BinaryOp::Ne,
        "Lt" => BinaryOp::Lt,
        "Le" => BinaryOp::Le,
        "Gt" => BinaryOp::Gt,
        "Ge" => BinaryOp::Ge,
        "Cmp" => BinaryOp::Cmp,
        "Offset" => BinaryOp::Offset,
        _ => return None,
    })
}
