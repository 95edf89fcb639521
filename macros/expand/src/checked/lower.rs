//! Turns the forms of a formula into plain Rust over the support module.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Expr;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};

use super::support;
use crate::syntax::{Form, Matches, StateFormula};

/// The imports that the lowered formula needs, and that formula.
pub fn lower(formula: &Expr) -> (TokenStream, Expr) {
    let mut lowering: Lowering = Lowering::default();
    let lowered: Expr = lowering.lowered(formula.clone());
    let support: TokenStream = support(Span::call_site());
    let imports: Option<TokenStream> = lowering
        .needs_traits
        .then(|| quote!(use #support::{Collection as _, Interval as _, Map as _};));
    let extensions = super::extensions::traits(&lowering.methods);
    (quote!(#imports #extensions), lowered)
}

/// The hidden method that tests for a state. rustc reports its absence on the user's token.
pub fn state_test_name(state: &Ident) -> Ident {
    format_ident!("__typestate_is_{}", state, span = state.span())
}

#[derive(Default)]
struct Lowering {
    needs_traits: bool,
    /// Those that are called without arguments, which may be a spec's.
    methods: Vec<Ident>,
}

impl VisitMut for Lowering {
    fn visit_expr_mut(&mut self, expression: &mut Expr) {
        if let Ok(Some(form)) = Form::recognize(expression) {
            let span: Span = expression.span();
            let lowered: TokenStream = self.form(form, span);
            *expression = Expr::Verbatim(quote_spanned!(span=> (#lowered)));
            return;
        }
        if let Expr::MethodCall(call) = expression {
            self.methods
                .extend(call.args.is_empty().then(|| call.method.clone()));
        }
        if let Some(literal) = exact_literal(expression) {
            *expression = Expr::Verbatim(literal);
            return;
        }
        visit_mut::visit_expr_mut(self, expression);
        // rustc ignores the invisible brackets around a `$fragment` in a macro's output.
        let Expr::Group(group) = expression else {
            return;
        };
        if !matches!(*group.expr, Expr::Path(_) | Expr::Lit(_)) {
            let inner: &Expr = &group.expr;
            *expression = Expr::Verbatim(quote_spanned!(inner.span()=> (#inner)));
        }
    }

    // What follows holds constants, which must stay as they are.
    fn visit_pat_mut(&mut self, pattern: &mut syn::Pat) {
        if !matches!(pattern, syn::Pat::Range(_) | syn::Pat::Const(_)) {
            visit_mut::visit_pat_mut(self, pattern);
        }
    }

    fn visit_type_mut(&mut self, _: &mut syn::Type) {}

    fn visit_generic_argument_mut(&mut self, _: &mut syn::GenericArgument) {}

    fn visit_expr_repeat_mut(&mut self, repeat: &mut syn::ExprRepeat) {
        self.visit_expr_mut(&mut repeat.expr);
    }

    fn visit_stmt_mut(&mut self, statement: &mut syn::Stmt) {
        if let syn::Stmt::Macro(call) = statement {
            let expression: Expr = Expr::Macro(syn::ExprMacro {
                attrs: call.attrs.clone(),
                mac: call.mac.clone(),
            });
            *statement = syn::Stmt::Expr(expression, call.semi_token);
        }
        visit_mut::visit_stmt_mut(self, statement);
    }
}

impl Lowering {
    fn lowered(&mut self, mut expression: Expr) -> Expr {
        self.visit_expr_mut(&mut expression);
        expression
    }

    fn form(&mut self, form: Form, span: Span) -> TokenStream {
        let support: TokenStream = support(span);
        match form {
            Form::Set(collection) => self.method(collection, "elements", quote!()),
            Form::Distinct(sequence) => self.method(sequence, "distinct", quote!()),
            Form::KeysWhere(map, predicate) => {
                let predicate: Expr = self.lowered(*predicate);
                self.method(map, "keys_where", predicate.into_token_stream())
            }
            Form::SetLiteral(elements) => {
                let empty: TokenStream = quote_spanned!(span=> #support::empty());
                elements.into_iter().fold(empty, |set, element| {
                    let element: Expr = self.lowered(element);
                    quote_spanned!(element.span()=> #support::with(#set, &(#element)))
                })
            }
            Form::Disjoint(collections) => self.disjoint(collections, span),
            Form::Implies(given, then) => {
                let (given, then) = (self.lowered(given), self.lowered(*then));
                quote_spanned!(span=> !(#given) || (#then))
            }
            Form::Is(value, states) => self.is(value, &states, span),
            Form::Inside(cell) => inside(&cell, span),
            Form::Old(value) => {
                let value: Expr = self.lowered(value);
                quote_spanned!(span=> #support::old_end({ #support::old_begin(); #value }))
            }
            Form::Matches(matches) => {
                let Matches {
                    value,
                    pattern,
                    guard,
                } = *matches;
                let value: Expr = self.lowered(value);
                let guard = guard.map(|guard| self.lowered(guard)).into_iter();
                quote_spanned!(span=> match (#value) { #pattern #(if #guard)* => true, _ => false })
            }
        }
    }

    /// A method call borrows its receiver, and looks for the collection behind any pointer.
    fn method(&mut self, receiver: Expr, name: &str, arguments: TokenStream) -> TokenStream {
        self.needs_traits = true;
        let span: Span = receiver.span();
        let (receiver, name) = (self.lowered(receiver), Ident::new(name, span));
        quote_spanned!(span=> (#receiver).#name(#arguments))
    }

    fn disjoint(&mut self, collections: Vec<Expr>, span: Span) -> TokenStream {
        let (mut names, mut sets, mut comparisons) = (Vec::new(), Vec::new(), Vec::new());
        for collection in collections {
            let place: Span = Span::mixed_site().located_at(collection.span());
            let name: Ident = format_ident!("__set{}", names.len(), span = place);
            sets.push(self.method(collection, "elements", quote!()));
            // These only make rustc compare the types of the elements.
            let comparison = |first: &Ident| quote_spanned!(place=> #first.is_disjoint(#name););
            comparisons.extend(names.first().map(comparison));
            names.push(name);
        }
        let support: TokenStream = support(span);
        quote_spanned!(span=> {
            let (#(#names),*) = (#(#sets),*);
            if false { #(#comparisons)* }
            #support::disjoint((#(#names),*))
        })
    }

    fn is(&mut self, value: Expr, states: &StateFormula, span: Span) -> TokenStream {
        let value: Expr = self.lowered(value);
        self.methods
            .extend(states.states().into_iter().map(state_test_name));
        if states.states().len() == 1 {
            return state_tests(&quote_spanned!(span=> (#value)), states);
        }
        let subject: Ident = Ident::new("__subject", Span::mixed_site().located_at(span));
        let tests: TokenStream = state_tests(&subject.to_token_stream(), states);
        quote_spanned!(span=> match &(#value) { #subject => #tests })
    }
}

/// The inner glob finds the module's own `inside` first, if it has one. Every kind of cell has a
/// `get_mut`, which gives the type of its content; it stands where no borrow is checked.
fn inside(cell: &Expr, span: Span) -> TokenStream {
    let support: TokenStream = support(span);
    let subject = Ident::new("__cell", Span::mixed_site().located_at(span));
    let meaning = quote!({
        #[allow(unused_imports)]
        use #support::meanings::inside;
        {
            #[allow(unused_imports)]
            use self::*;
            inside
        }
    });
    let content = quote_spanned!(cell.span()=> #subject.get_mut());
    quote_spanned!(span=> *{
        #[allow(unused_imports)]
        use #support::meanings::OwnFunction as _;
        #[allow(unreachable_code)]
        #support::content_of((#meaning).subject(&#cell), |#subject| {
            #support::unreached();
            #content
        })
    })
}

/// An integer literal that some type is too small for.
fn exact_literal(expression: &Expr) -> Option<TokenStream> {
    let Expr::Lit(syn::ExprLit {
        lit: syn::Lit::Int(literal),
        ..
    }) = expression
    else {
        return None;
    };
    let exact: u128 = literal
        .base10_parse()
        .ok()
        .filter(|value| *value > 127 && literal.suffix().is_empty())?;
    let support: TokenStream = support(literal.span());
    Some(quote_spanned!(literal.span()=> #support::literal(#literal, #exact)))
}

fn state_tests(subject: &TokenStream, states: &StateFormula) -> TokenStream {
    let test = |part: &StateFormula| state_tests(subject, part);
    match states {
        StateFormula::Any => quote!(true),
        StateFormula::State(state) => {
            let method: Ident = state_test_name(state);
            quote_spanned!(state.span()=> #subject.#method())
        }
        StateFormula::Not(inner) => {
            let inner: TokenStream = test(inner);
            quote!(!#inner)
        }
        StateFormula::And(parts) => {
            let parts = parts.iter().map(test);
            quote!((#(#parts)&&*))
        }
        StateFormula::Or(parts) => {
            let parts = parts.iter().map(test);
            quote!((#(#parts)||*))
        }
    }
}
