//! What the lifetimes of a signature let a function do. MIR has erased them.

use std::collections::BTreeSet;

use syn::visit::{self, Visit};
use syn::{FnArg, Lifetime, ReceiverKind, Signature, Type};

/// A lifetime by its name. All that the function does not declare are one, which `Self` may have.
type Named = Option<String>;

/// The parameters whose `&mut`s may be stored behind another parameter. That takes a lifetime which
/// both name, or which a bound relates to others.
pub fn storable(signature: &Signature) -> Vec<usize> {
    let parameters: Vec<Lifetimes> = (signature.inputs.iter())
        .map(|input| Lifetimes::of(signature, input))
        .collect();
    let mut bounds = Lifetimes::new(signature);
    for parameter in &signature.generics.params {
        if !matches!(parameter, syn::GenericParam::Lifetime(it) if it.bounds.is_empty()) {
            bounds.visit_generic_param(parameter);
        }
    }
    (signature.generics.where_clause.iter()).for_each(|it| bounds.visit_where_clause(it));

    let is_storable = |index: &usize| {
        let others = parameters.iter().enumerate().filter(|(at, _)| at != index);
        let mut stores = others.map(|(_, other)| other).chain([&bounds]);
        stores.any(|store| !store.inner.is_disjoint(&parameters[*index].held))
    };
    (0..parameters.len()).filter(is_storable).collect()
}

struct Lifetimes<'s> {
    signature: &'s Signature,
    /// For how long the parameter's own borrows may last.
    held: BTreeSet<Named>,
    /// Those of what can be put in it: all but that of its outermost reference.
    inner: BTreeSet<Named>,
}

impl<'s> Lifetimes<'s> {
    fn new(signature: &'s Signature) -> Lifetimes<'s> {
        Lifetimes {
            signature,
            held: BTreeSet::new(),
            inner: BTreeSet::new(),
        }
    }

    fn of(signature: &'s Signature, parameter: &FnArg) -> Lifetimes<'s> {
        let mut found = Lifetimes::new(signature);
        match parameter {
            FnArg::Typed(typed) => found.add(&typed.ty),
            FnArg::Receiver(receiver) => match &receiver.kind {
                ReceiverKind::Typed(_, ty) => found.add(ty),
                ReceiverKind::Reference(_, lifetime, mutability) => {
                    found.add(&syn::parse_quote!(& #lifetime #mutability Self));
                }
                _ => found.add(&syn::parse_quote!(Self)),
            },
        }
        found
    }

    fn add(&mut self, ty: &Type) {
        if let Type::Reference(reference) = ty {
            self.visit_type(&reference.elem);
            let own = reference.mutability.and(reference.lifetime.as_ref());
            self.held.extend(own.and_then(|own| self.named(own)));
        } else {
            self.visit_type(ty);
            self.held.clone_from(&self.inner);
        }
    }

    fn named(&self, lifetime: &Lifetime) -> Option<Named> {
        let mut declared = self.signature.generics.lifetimes();
        let is_own = declared.any(|it| it.lifetime == *lifetime);
        (lifetime.ident != "_").then(|| is_own.then(|| lifetime.ident.to_string()))
    }
}

impl Visit<'_> for Lifetimes<'_> {
    fn visit_lifetime(&mut self, lifetime: &Lifetime) {
        self.inner.extend(self.named(lifetime));
    }

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.first().is_some_and(|it| it.ident == "Self") {
            self.inner.insert(None);
        }
        visit::visit_path(self, path);
    }
}
