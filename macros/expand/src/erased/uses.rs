//! The names in formulas, sorted by what Rust's naming conventions say they are.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::visit::{self, Visit};
use syn::{Expr, ExprPath, Field, Member, Path, Type};

use crate::syntax::{Form, Formula, bound_names};

#[derive(Default)]
pub struct Uses {
    pub variables: Vec<Ident>,
    pub places: Vec<Place>,
    /// What can be imported: functions, structs, enums and variants.
    pub items: Vec<Path>,
    /// `Limits` in `Limits::TOP`. It can be imported unless it is a generic parameter.
    pub owners: Vec<Path>,
    types: Vec<Type>,
    constants: Vec<Path>,
    fields: Vec<Member>,
    has_tuple_pattern: bool,
    bound: Vec<Ident>,
}

/// A field of a variable, at any depth.
pub struct Place {
    pub root: Ident,
    pub fields: Vec<Member>,
}

impl Uses {
    pub fn of<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> Uses {
        let mut uses: Uses = Uses::default();
        for formula in formulas {
            uses.bound = bound_names(&formula.expression);
            uses.bound.retain(|name| !is_camel_case(&name.to_string()));
            uses.visit_expr(&formula.expression);
        }
        uses
    }

    pub fn reads(&self, index: usize, field: &Field) -> bool {
        match &field.ident {
            Some(name) => self.fields.contains(&Member::Named(name.clone())),
            None => self.has_tuple_pattern || self.fields.contains(&Member::from(index)),
        }
    }

    pub fn note_type(&mut self, ty: &Type) {
        if !PRIMITIVES.contains(&ty.to_token_stream().to_string().as_str()) {
            self.types.push(ty.clone());
        }
    }

    /// Statements that use the names. `let _ = x` neither reads `x` nor lets a closure capture it.
    pub fn mentions(&self) -> TokenStream {
        let (items, constants, types) = (&self.items, &self.constants, &self.types);
        let variables = (self.variables.iter()).filter(|name| !name.to_string().starts_with('_'));
        let places = (self.places.iter()).map(|Place { root, fields }| quote!(#root #(.#fields)*));
        let imports: TokenStream = quote!(#(#[allow(dead_code, unused_imports)] use #items as _;)*);
        let statements: TokenStream = quote! {
            #(let _ = #variables;)* #(let _ = #places;)* #(let _ = #constants;)* #(let _: &#types;)*
        };
        match statements.is_empty() {
            true => imports,
            false => quote!(#imports if false { #statements }),
        }
    }

    fn note_path(&mut self, path: &Path, is_function: bool) {
        let names: Vec<String> = path.segments.iter().map(|s| s.ident.to_string()).collect();
        let modules: usize = names.iter().take_while(|name| is_module(name)).count();
        let is_bound: bool = self.bound.iter().any(|name| path.is_ident(name));
        let is_built_in: bool =
            path.is_ident("self") || path.is_ident("Self") || PRELUDE.contains(&names[0].as_str());
        if is_bound || is_built_in || path.segments.iter().any(|s| !s.arguments.is_none()) {
            return;
        }
        let owner = || Path {
            leading_colon: path.leading_colon,
            segments: path.segments.iter().take(modules + 1).cloned().collect(),
        };
        match (&names[modules..], path.get_ident()) {
            ([], _) if is_function => self.items.push(path.clone()),
            ([], Some(name)) => self.variables.push(name.clone()),
            ([name], _) if is_constant(name) && !is_function => self.constants.push(path.clone()),
            ([name], _) if is_camel_case(name) => self.items.push(path.clone()),
            ([ty, name], _) if ty == "Self" && is_constant(name) && !is_function => {
                self.constants.push(path.clone());
            }
            ([ty, ..], _) if ty == "Self" || !is_camel_case(ty) => {}
            ([_, variant], _) if is_camel_case(variant) => self.items.push(owner()),
            ([_, _], _) => self.owners.push(owner()),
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
    skip!(visit_item: Item, visit_attribute: Attribute);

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

    fn visit_expr_field(&mut self, access: &syn::ExprField) {
        let mut fields: Vec<Member> = vec![access.member.clone()];
        let mut base: &Expr = &access.base;
        while let Expr::Field(inner) = base {
            fields.push(inner.member.clone());
            base = &inner.base;
        }
        fields.reverse();
        self.fields.extend(fields.iter().cloned());
        self.visit_expr(base);
        let Expr::Path(variable) = base else { return };
        let root = variable.path.get_ident().cloned();
        if let Some(root) = root.filter(|root| !self.bound.contains(root)) {
            self.places.push(Place { root, fields });
        }
    }

    fn visit_expr_cast(&mut self, cast: &syn::ExprCast) {
        if matches!(&*cast.ty, Type::Path(ty) if ty.path.get_ident().is_some()) {
            self.note_type(&cast.ty);
        }
        self.visit_expr(&cast.expr);
    }

    fn visit_expr_struct(&mut self, literal: &syn::ExprStruct) {
        self.note_path(&literal.path, true);
        visit::visit_expr_struct(self, literal);
    }

    fn visit_pat_ident(&mut self, pattern: &syn::PatIdent) {
        if is_camel_case(&pattern.ident.to_string()) {
            self.note_path(&pattern.ident.clone().into(), false);
        }
        visit::visit_pat_ident(self, pattern);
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

const PRIMITIVES: [&str; 17] = [
    "bool", "char", "str", "f32", "f64", "u8", "u16", "u32", "u64", "u128", "usize", "i8", "i16",
    "i32", "i64", "i128", "isize",
];

/// Names of the prelude. If a glob import hides one, importing it again is ambiguous.
const PRELUDE: [&str; 10] = [
    "Some", "None", "Ok", "Err", "Option", "Result", "Box", "Vec", "String", "Default",
];

pub fn is_capitalized(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// Or a function, or a variable: any lower-case name but a primitive type's.
fn is_module(name: &str) -> bool {
    !name.starts_with(char::is_uppercase) && !PRIMITIVES.contains(&name)
}

fn is_constant(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && !name.contains(char::is_lowercase)
}

fn is_camel_case(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.contains(char::is_lowercase)
}
