//! From a macro's input to its output. After an error the item is still emitted.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::quote;
use syn::parse::{ParseStream, Parser};
use syn::{Error, Result};

use crate::syntax::{
    self, Function, FunctionAnnotation, FunctionKeyword, StatementKeyword, TypeAnnotation,
    TypeKeyword,
};
use crate::{checked, erased};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// An ordinary build.
    Erased,
    /// A build by `cargo typestate`.
    Checked,
}

impl Mode {
    pub fn current() -> Mode {
        match std::env::var_os("TYPESTATE_EXPAND") {
            Some(value) if value == "1" => Mode::Checked,
            _ => Mode::Erased,
        }
    }

    /// A chain of operators is as deep as it is long, and rustc recurses through it. An ordinary
    /// build gives it no formula.
    fn check_length(self, arguments: &TokenStream) -> Result<()> {
        let (mut pending, mut length) = (vec![arguments.clone()], 0);
        while let Some(tokens) = pending.pop().filter(|_| self == Mode::Checked) {
            for token in tokens {
                length += 1;
                if let TokenTree::Group(group) = token {
                    pending.push(group.stream());
                }
            }
        }
        if length > LENGTH_LIMIT {
            let message =
                format!("an annotation may have {LENGTH_LIMIT} tokens, and this one has {length}");
            return Err(Error::new(Span::call_site(), message));
        }
        Ok(())
    }
}

const LENGTH_LIMIT: usize = 20_000;

pub fn on_type(
    mode: Mode,
    keyword: TypeKeyword,
    arguments: TokenStream,
    item: TokenStream,
) -> TokenStream {
    let parsed = (mode.check_length(&arguments))
        .and_then(|()| TypeAnnotation::parse(keyword, arguments, item.clone()));
    match (parsed, mode) {
        (Ok((annotation, item)), Mode::Erased) => erased::on_type(&annotation, item),
        (Ok((annotation, item)), Mode::Checked) => checked::on_type(&annotation, item),
        (Err(error), _) => failure(error, item),
    }
}

pub fn on_function(
    mode: Mode,
    keyword: FunctionKeyword,
    arguments: TokenStream,
    item: TokenStream,
) -> TokenStream {
    let parsed = (mode.check_length(&arguments))
        .and_then(|()| FunctionAnnotation::parse(keyword, arguments.clone(), item.clone()));
    match (parsed, mode) {
        (Ok((annotation, function)), Mode::Erased) => erased::on_function(&annotation, function),
        (Ok((_, function)), Mode::Checked) if function.may_be_rewritten() => {
            checked::postpone(keyword, arguments, function)
        }
        (Ok((annotation, function)), Mode::Checked) => checked::on_function(&annotation, function),
        (Err(error), _) => failure(error, item),
    }
}

/// Expands what [`checked::postpone`] left: the keyword, then its arguments.
pub fn postponed(arguments: TokenStream, item: TokenStream) -> TokenStream {
    let parse = |input: ParseStream| -> Result<(FunctionAnnotation, Function)> {
        let name: Ident = input.parse()?;
        let keyword: FunctionKeyword = FunctionKeyword::ALL
            .into_iter()
            .find(|keyword| name == keyword.name())
            .ok_or_else(|| Error::new(name.span(), "unknown annotation"))?;
        FunctionAnnotation::parse(keyword, input.parse()?, item.clone())
    };
    match parse.parse2(arguments) {
        Ok((annotation, function)) => checked::on_function(&annotation, function),
        Err(error) => failure(error, item),
    }
}

pub fn in_body(mode: Mode, keyword: StatementKeyword, formulas: TokenStream) -> TokenStream {
    let parsed = (mode.check_length(&formulas))
        .and_then(|()| syntax::parse_arguments(formulas, |input| keyword.parse(input)));
    match (parsed, mode) {
        (Ok((formulas, _)), Mode::Erased) => erased::in_body(&formulas),
        (Ok((formulas, reason)), Mode::Checked) => {
            checked::in_body(keyword, &formulas, reason.as_deref())
        }
        (Err(error), _) => {
            let error: TokenStream = error.into_compile_error();
            quote!({ #error })
        }
    }
}

pub fn specs(mode: Mode, items: TokenStream) -> TokenStream {
    match (syntax::specs::parse.parse2(items), mode) {
        (Ok(_), Mode::Erased) => TokenStream::new(),
        (Ok(specs), Mode::Checked) => checked::specs(specs),
        (Err(error), _) => error.into_compile_error(),
    }
}

fn failure(error: Error, item: TokenStream) -> TokenStream {
    let error: TokenStream = error.into_compile_error();
    quote!(#error #item)
}
