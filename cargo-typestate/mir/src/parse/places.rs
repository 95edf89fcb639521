//! Places and operands.

use super::Parser;
use crate::{Constant, Local, Operand, Place, Projection};

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Option<Operand> {
        if self.eat("move ") {
            self.place().map(Operand::Move)
        } else if self.eat("copy ") || self.eat("no_retag copy ") || self.eat("deref_copy ") {
            self.place().map(Operand::Copy)
        } else if self.eat("const ") {
            let printed: &str = self.item()?;
            Some(self.constant(printed))
        } else {
            Some(Operand::Constant(Constant::Function(self.callee()?)))
        }
    }

    pub(super) fn place(&mut self) -> Option<Place> {
        // Every projection but an index opens a parenthesis before the local.
        let mut open_is_deref: Vec<bool> = Vec::new();
        while self.eat("(") {
            open_is_deref.push(self.eat("*"));
        }
        let mut place: Place = self.local()?.into();
        loop {
            while self.eat("[") {
                place.projection.push(self.index_projection()?);
                self.expect("]")?;
            }
            match open_is_deref.pop() {
                None => return Some(place),
                Some(true) => place.projection.push(Projection::Deref),
                Some(false) => place.projection.push(self.typed_projection()?),
            }
            self.expect(")")?;
        }
    }

    pub(super) fn local(&mut self) -> Option<Local> {
        self.expect("_")?;
        self.number()
    }

    fn typed_projection(&mut self) -> Option<Projection> {
        if self.eat(".") {
            let field: usize = self.number()?;
            self.expect(": ")?;
            let printed: &str = self.item()?;
            return Some(Projection::Field(field, self.type_from(printed)?));
        }
        self.expect(" as ")?;
        if self.eat("subtype ") {
            return self.ty().map(Projection::Cast);
        }
        Some(Projection::Downcast(self.identifier()?.into()))
    }

    fn index_projection(&mut self) -> Option<Projection> {
        if self.rest.starts_with('_') {
            return self.local().map(Projection::Index);
        }
        let printed: &str = self.take(self.rest.find(']')?)?;
        match printed.split_once(" of ") {
            Some((offset, _)) => Some(Projection::ConstantIndex {
                offset: offset.trim_start_matches('-').parse().ok()?,
                from_end: offset.starts_with('-'),
            }),
            None => printed.contains([':', '.']).then_some(Projection::Subslice),
        }
    }
}
