//! An annotated function. Its body stays unparsed.

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{Parse, ParseStream};
use syn::visit::{self, Visit};
use syn::{Attribute, FnArg, Pat, PatIdent, Result, Signature, Token, Visibility, braced};

pub struct Function {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub signature: Signature,
    pub body: Body,
}

pub enum Body {
    Absent(Token![;]),
    Block {
        braces: proc_macro2::Span,
        inner_attributes: Vec<Attribute>,
        statements: TokenStream,
    },
}

impl Function {
    pub fn has_body(&self) -> bool {
        matches!(self.body, Body::Block { .. })
    }

    /// Puts statements at the start of its body, if it has one.
    pub fn prepend(&mut self, first: TokenStream) {
        if let Body::Block { statements, .. } = &mut self.body {
            *statements = quote!(#first #statements);
        }
    }

    /// Its last token.
    pub fn end(&self) -> proc_macro2::Span {
        match &self.body {
            Body::Absent(semicolon) => semicolon.span,
            Body::Block { braces, .. } => *braces,
        }
    }

    /// The variables that its parameters bind, `self` excepted.
    pub fn parameters(&self) -> Vec<Ident> {
        let patterns = self
            .signature
            .inputs
            .iter()
            .filter_map(|input| match input {
                FnArg::Typed(typed) => Some(&*typed.pat),
                FnArg::Receiver(_) => None,
            });
        patterns.flat_map(Function::variables).collect()
    }

    /// The variables that one parameter binds.
    pub fn variables(pattern: &Pat) -> Vec<Ident> {
        struct Variables(Vec<Ident>);

        impl Visit<'_> for Variables {
            skip!(visit_expr: Expr, visit_type: Type, visit_path: Path, visit_attribute: Attribute);

            fn visit_pat_ident(&mut self, pattern: &PatIdent) {
                self.0.push(pattern.ident.clone());
                visit::visit_pat_ident(self, pattern);
            }
        }

        let mut variables: Variables = Variables(Vec::new());
        variables.visit_pat(pattern);
        variables.0
    }

    /// Whether one of its attributes may be a macro that has yet to run.
    pub fn may_be_rewritten(&self) -> bool {
        const INERT: [&str; 6] = ["doc", "inline", "must_use", "allow", "cfg", "track_caller"];
        let is_inert = |attribute: &Attribute| INERT.iter().any(|n| attribute.path().is_ident(n));
        !self.attributes.iter().all(is_inert)
    }
}

impl Parse for Function {
    fn parse(input: ParseStream) -> Result<Self> {
        let attributes: Vec<Attribute> = Attribute::parse_outer(input)?;
        let visibility: Visibility = input.parse()?;
        let signature: Signature = input.parse()?;
        let body: Body = match input.parse()? {
            Some(semicolon) => Body::Absent(semicolon),
            None => {
                let content;
                Body::Block {
                    braces: braced!(content in input).span.join(),
                    inner_attributes: Attribute::parse_inner(&content)?,
                    statements: content.parse()?,
                }
            }
        };
        Ok(Function {
            attributes,
            visibility,
            signature,
            body,
        })
    }
}

impl ToTokens for Function {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for attribute in &self.attributes {
            attribute.to_tokens(tokens);
        }
        self.visibility.to_tokens(tokens);
        self.signature.to_tokens(tokens);
        match &self.body {
            Body::Absent(semicolon) => semicolon.to_tokens(tokens),
            Body::Block {
                braces,
                inner_attributes,
                statements,
            } => {
                let content: TokenStream = quote!(#(#inner_attributes)* #statements);
                let mut block: Group = Group::new(Delimiter::Brace, content);
                block.set_span(*braces);
                tokens.extend([TokenTree::Group(block)]);
            }
        }
    }
}
