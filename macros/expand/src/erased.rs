//! The ordinary build.
//!
//! Formulas vanish, but what only they use must not become "unused". So the names in them are
//! mentioned in ways that run no code, move nothing and need no type to be inferred.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Attribute, Data, DeriveInput, Expr, ExprPath, Field, FnArg, Member, Path, parse_quote};

use crate::syntax::{
    Form, Formula, Function, FunctionAnnotation, FunctionKeyword, TypeAnnotation, bound_names,
};

pub fn on_type(annotation: &TypeAnnotation, mut item: DeriveInput) -> TokenStream {
    let uses: Uses = Uses::of(annotation.formulas());
    let field_lists: Vec<&mut syn::Fields> = match &mut item.data {
        Data::Struct(data) => vec![&mut data.fields],
        Data::Enum(data) => data.variants.iter_mut().map(|v| &mut v.fields).collect(),
        Data::Union(_) => Vec::new(),
    };
    for fields in field_lists {
        for (index, field) in fields.iter_mut().enumerate() {
            if uses.reads(index, field) {
                allow(&mut field.attrs, parse_quote!(#[allow(dead_code)]));
            }
        }
    }
    let is_parameter = |path: &Path| {
        item.generics
            .const_params()
            .any(|p| path.is_ident(&p.ident))
    };
    let constants = uses.constants.iter().filter(|path| !is_parameter(path));
    let mut paths: Vec<Path> = constants.chain(&uses.functions).cloned().collect();
    paths.extend(uses.enums);
    if paths.is_empty() {
        return item.into_token_stream();
    }
    let imports: TokenStream = imports(&paths);
    quote!(#item const _: () = { #imports };)
}

pub fn on_function(annotation: &FunctionAnnotation, mut function: Function) -> TokenStream {
    if matches!(annotation, FunctionAnnotation::Flag(FunctionKeyword::Pure)) {
        allow(&mut function.attributes, parse_quote!(#[allow(dead_code)]));
    }
    let mut uses: Uses = Uses::of(annotation.formulas());
    let parameters: Vec<Ident> = function.parameters();
    let is_used = |name: &Ident| {
        uses.variables.contains(name) || uses.functions.iter().any(|path| path.is_ident(name))
    };
    for input in &mut function.signature.inputs {
        if let FnArg::Typed(typed) = input
            && Function::variables(&typed.pat).iter().any(is_used)
        {
            allow(&mut typed.attrs, parse_quote!(#[allow(unused_variables)]));
        }
    }
    uses.functions
        .retain(|path| !parameters.iter().any(|name| path.is_ident(name)));
    uses.variables.clear();
    function.prepend(uses.mentions());
    function.into_token_stream()
}

pub fn in_body(formulas: &[Formula]) -> TokenStream {
    let mut uses: Uses = Uses::of(formulas);
    // A lone name may be a local closure, which cannot be imported.
    uses.functions.retain(|path| path.get_ident().is_none());
    let mentions: TokenStream = uses.mentions();
    quote!({ #mentions })
}

/// The names in formulas, sorted by what Rust's naming conventions say they are.
#[derive(Default)]
struct Uses {
    bound: Vec<Ident>,
    variables: Vec<Ident>,
    constants: Vec<Path>,
    functions: Vec<Path>,
    enums: Vec<Path>,
    fields: Vec<Member>,
    has_tuple_pattern: bool,
}

impl Uses {
    fn of<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Uses {
        let mut uses: Uses = Uses::default();
        for formula in formulas {
            uses.bound = bound_names(&formula.expression);
            uses.visit_expr(&formula.expression);
        }
        uses
    }

    fn reads(&self, index: usize, field: &Field) -> bool {
        match &field.ident {
            Some(name) => self.fields.contains(&Member::Named(name.clone())),
            None => self.has_tuple_pattern || self.fields.contains(&Member::from(index)),
        }
    }

    /// Statements that use the names. `let _ = x` neither reads `x` nor lets a closure capture it.
    fn mentions(&self) -> TokenStream {
        let mut statements: TokenStream = imports(self.functions.iter().chain(&self.enums));
        let (variables, constants) = (&self.variables, &self.constants);
        if !variables.is_empty() || !constants.is_empty() {
            statements.extend(quote!(if false { #(let _ = #variables;)* #(let _ = #constants;)* }));
        }
        statements
    }

    fn note_path(&mut self, path: &Path, is_function: bool) {
        let names: Vec<String> = path.segments.iter().map(|s| s.ident.to_string()).collect();
        let modules: usize = names.iter().take_while(|name| is_module(name)).count();
        let is_bound: bool = self.bound.iter().any(|name| path.is_ident(name));
        if is_bound || path.is_ident("self") || path.segments.iter().any(|s| !s.arguments.is_none())
        {
            return;
        }
        match (&names[modules..], path.get_ident()) {
            ([], _) if is_function => self.functions.push(path.clone()),
            ([], Some(name)) => self.variables.push(name.clone()),
            ([name], _) if is_constant(name) && !is_function => self.constants.push(path.clone()),
            ([ty, variant], _) if ty != "Self" && is_camel_case(ty) && is_camel_case(variant) => {
                self.enums.push(Path {
                    leading_colon: path.leading_colon,
                    segments: path.segments.iter().take(modules + 1).cloned().collect(),
                });
            }
            _ => {}
        }
    }

    fn visit_function(&mut self, function: &Expr) {
        match function {
            Expr::Path(ExprPath {
                qself: None, path, ..
            }) => self.note_path(path, true),
            _ => self.visit_expr(function),
        }
    }
}

impl Visit<'_> for Uses {
    fn visit_expr(&mut self, expression: &Expr) {
        match (Form::recognize(expression).ok().flatten(), expression) {
            (Some(Form::KeysWhere(map, predicate)), _) => {
                self.visit_expr(&map);
                self.visit_function(&predicate);
            }
            (Some(form), _) => {
                if let Form::Matches(matches) = &form {
                    self.visit_pat(&matches.pattern);
                }
                form.operands().into_iter().for_each(|e| self.visit_expr(e));
            }
            (None, Expr::Call(call)) => {
                self.visit_function(&call.func);
                call.args.iter().for_each(|e| self.visit_expr(e));
            }
            (None, Expr::MethodCall(call)) if TAKE_FUNCTIONS.iter().any(|n| call.method == n) => {
                self.visit_expr(&call.receiver);
                call.args.iter().for_each(|e| self.visit_function(e));
            }
            (None, _) => visit::visit_expr(self, expression),
        }
    }

    fn visit_expr_path(&mut self, path: &ExprPath) {
        if path.qself.is_none() {
            self.note_path(&path.path, false);
        }
    }

    fn visit_member(&mut self, member: &Member) {
        self.fields.push(member.clone());
    }

    fn visit_pat_struct(&mut self, pattern: &syn::PatStruct) {
        self.note_path(&pattern.path, true);
        visit::visit_pat_struct(self, pattern);
    }

    fn visit_pat_tuple_struct(&mut self, pattern: &syn::PatTupleStruct) {
        self.has_tuple_pattern = true;
        self.note_path(&pattern.path, true);
        visit::visit_pat_tuple_struct(self, pattern);
    }
}

/// Methods whose argument is a function, which may be generic.
const TAKE_FUNCTIONS: [&str; 9] = [
    "all",
    "any",
    "and_then",
    "filter",
    "is_err_and",
    "is_none_or",
    "is_ok_and",
    "is_some_and",
    "map",
];

fn imports<'a>(paths: impl IntoIterator<Item = &'a Path>) -> TokenStream {
    let paths = paths.into_iter();
    quote!(#(#[allow(dead_code, unused_imports)] use #paths as _;)*)
}

fn allow(attributes: &mut Vec<Attribute>, lint: Attribute) {
    let text: String = lint.to_token_stream().to_string();
    let settles_it = |attribute: &Attribute| {
        attribute.path().is_ident("expect") || attribute.to_token_stream().to_string() == text
    };
    if !attributes.iter().any(settles_it) {
        attributes.push(lint);
    }
}

/// Or a function, or a variable: any lower-case name but a primitive type's.
fn is_module(name: &str) -> bool {
    const PRIMITIVES: [&str; 17] = [
        "bool", "char", "str", "f32", "f64", "u8", "u16", "u32", "u64", "u128", "usize", "i8",
        "i16", "i32", "i64", "i128", "isize",
    ];
    !name.starts_with(char::is_uppercase) && !PRIMITIVES.contains(&name)
}

fn is_constant(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase)
}

fn is_camel_case(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}
