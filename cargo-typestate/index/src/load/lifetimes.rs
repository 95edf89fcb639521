//! What the lifetimes of a signature let a function do. MIR has erased them.

use std::collections::BTreeSet;

use syn::visit::{self, Visit};
use syn::{FnArg, Lifetime, ReceiverKind, Signature, Type};

/// A lifetime by its name. All that the function does not declare are one, which `Self` may have.
type Named = Option<String>;

/// The parameters whose `&mut`s may be stored behind another parameter. Such a `&mut` must outlive a
/// lifetime that the other has within it, or that a trait bound has.
pub fn storable(signature: &Signature) -> Vec<usize> {
    let parameters: Vec<Lifetimes> = (signature.inputs.iter())
        .map(|input| Lifetimes::of(signature, input))
        .collect();
    let mut bounds = Bounds {
        of_traits: Lifetimes::new(signature),
        outlives: Vec::new(),
    };
    bounds.visit_generics(&signature.generics);

    let is_storable = |index: &usize| {
        let outlived = bounds.outlived_by(parameters[*index].held.clone());
        let others = parameters.iter().enumerate().filter(|(at, _)| at != index);
        let mut stores = others.map(|(_, other)| other).chain([&bounds.of_traits]);
        stores.any(|store| !store.inner.is_disjoint(&outlived))
    };
    (0..parameters.len()).filter(is_storable).collect()
}

struct Bounds<'s> {
    of_traits: Lifetimes<'s>,
    /// Each `'long: 'short`.
    outlives: Vec<(Named, Named)>,
}

impl Bounds<'_> {
    fn add<'l>(&mut self, long: &Lifetime, shorter: impl IntoIterator<Item = &'l Lifetime>) {
        let pair = |short| self.of_traits.named(long).zip(self.of_traits.named(short));
        let pairs: Vec<(Named, Named)> = shorter.into_iter().filter_map(pair).collect();
        self.outlives.extend(pairs);
    }

    fn outlived_by(&self, mut lifetimes: BTreeSet<Named>) -> BTreeSet<Named> {
        for _ in &self.outlives {
            for (long, short) in &self.outlives {
                if lifetimes.contains(long) {
                    lifetimes.insert(short.clone());
                }
            }
        }
        lifetimes
    }
}

impl Visit<'_> for Bounds<'_> {
    fn visit_lifetime_param(&mut self, parameter: &syn::LifetimeParam) {
        self.add(&parameter.lifetime, &parameter.bounds);
    }

    fn visit_predicate_lifetime(&mut self, predicate: &syn::PredicateLifetime) {
        self.add(&predicate.lifetime, &predicate.bounds);
    }

    fn visit_trait_bound(&mut self, bound: &syn::TraitBound) {
        self.of_traits.visit_trait_bound(bound);
    }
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
