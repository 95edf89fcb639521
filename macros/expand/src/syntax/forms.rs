//! The forms that formulas add to Rust's expressions.

use quote::ToTokens;
use syn::parse::{Parse, ParseStream};
use syn::punctuated::Punctuated;
use syn::{Error, Expr, ExprCall, ExprMethodCall, Macro, Pat, Result, Token};

use super::StateFormula;

pub enum Form {
    Set(Expr),
    SetLiteral(Vec<Expr>),
    KeysWhere(Expr, Box<Expr>),
    Disjoint(Vec<Expr>),
    Distinct(Expr),
    Implies(Expr, Box<Expr>),
    Is(Expr, StateFormula),
    Old(Expr),
    /// `inside(self.x)`, which a function of the user's with that name takes over.
    Inside(Expr),
    /// Ordinary Rust, but the other forms may occur inside it.
    Matches(Box<Matches>),
}

/// The arguments of `matches!`.
pub struct Matches {
    pub value: Expr,
    pub pattern: Pat,
    pub guard: Option<Expr>,
}

impl Form {
    /// The form that `expression` is at its top, if any; an error if it is a malformed one.
    pub fn recognize(expression: &Expr) -> Result<Option<Form>> {
        match expression {
            Expr::Call(call) => function_form(call),
            Expr::MethodCall(call) => state_test(call),
            Expr::Macro(call) => macro_form(&call.mac),
            _ => Ok(None),
        }
    }

    /// The expressions directly inside it.
    pub fn operands(&self) -> Vec<&Expr> {
        match self {
            Form::Inside(only)
            | Form::Set(only)
            | Form::Distinct(only)
            | Form::Old(only)
            | Form::Is(only, _) => {
                vec![only]
            }
            Form::SetLiteral(all) | Form::Disjoint(all) => all.iter().collect(),
            Form::KeysWhere(first, second) | Form::Implies(first, second) => vec![first, second],
            Form::Matches(matches) => [&matches.value].into_iter().chain(&matches.guard).collect(),
        }
    }
}

impl Parse for Matches {
    fn parse(input: ParseStream) -> Result<Self> {
        let value: Expr = input.parse()?;
        input.parse::<Token![,]>()?;
        let pattern: Pat = Pat::parse_multi_with_leading_vert(input)?;
        let guard: Option<Expr> = match input.parse::<Option<Token![if]>>()? {
            Some(_) => Some(input.parse()?),
            None => None,
        };
        input.parse::<Option<Token![,]>>()?;
        Ok(Matches {
            value,
            pattern,
            guard,
        })
    }
}

/// `a` and `b`, if the expression is `self.a.b`.
pub fn field_path(expression: &Expr) -> Option<Vec<String>> {
    match expression {
        Expr::Group(inner) => field_path(&inner.expr),
        Expr::Field(access) => {
            let is_first = access.base.to_token_stream().to_string() == "self";
            let mut path = if is_first {
                Vec::new()
            } else {
                field_path(&access.base)?
            };
            let name = access.member.to_token_stream().to_string();
            path.push(name.trim_start_matches("r#").to_owned());
            Some(path)
        }
        _ => None,
    }
}

/// Whether the expression leads from a field of `self` through fields, indices and methods.
fn is_part_of_self(expression: &Expr) -> bool {
    field_path(expression).is_some()
        || match expression {
            Expr::Field(access) => is_part_of_self(&access.base),
            Expr::Index(access) => is_part_of_self(&access.expr),
            Expr::MethodCall(call) => is_part_of_self(&call.receiver),
            _ => false,
        }
}

/// The path of each `inside(..)` in a formula.
pub fn cell_paths(formula: &Expr) -> Vec<Vec<String>> {
    struct Paths(Vec<Vec<String>>);
    impl syn::visit::Visit<'_> for Paths {
        skip!(visit_item: Item, visit_type: Type, visit_path: Path, visit_attribute: Attribute);

        fn visit_expr(&mut self, expression: &Expr) {
            match Form::recognize(expression) {
                Ok(Some(Form::Inside(cell))) => self.0.extend(field_path(&cell)),
                Ok(Some(form)) => form.operands().into_iter().for_each(|e| self.visit_expr(e)),
                _ => syn::visit::visit_expr(self, expression),
            }
        }
    }
    let mut paths = Paths(Vec::new());
    syn::visit::Visit::visit_expr(&mut paths, formula);
    paths.0
}

fn function_form(call: &ExprCall) -> Result<Option<Form>> {
    let Expr::Path(function) = &*call.func else {
        return Ok(None);
    };
    let Some(name) = function.path.get_ident() else {
        return Ok(None);
    };
    let arguments: Vec<&Expr> = call.args.iter().collect();
    let usage = |usage: &str| Err(Error::new_spanned(call, format!("expected `{usage}`")));
    Ok(Some(match (name.to_string().as_str(), &arguments[..]) {
        ("set", &[collection]) => Form::Set(collection.clone()),
        ("set", _) => return usage("set(collection)` or `set![a, b]"),
        ("keys_where", &[map, test]) => Form::KeysWhere(map.clone(), Box::new(test.clone())),
        ("keys_where", _) => return usage("keys_where(map, |value| condition)"),
        ("disjoint", [_, _, ..]) => Form::Disjoint(call.args.iter().cloned().collect()),
        ("disjoint", _) => return usage("disjoint(a, b, ...)"),
        ("distinct", &[sequence]) => Form::Distinct(sequence.clone()),
        ("distinct", _) => return usage("distinct(sequence)"),
        ("implies", &[given, then]) => Form::Implies(given.clone(), Box::new(then.clone())),
        ("implies", _) => return usage("implies(condition, consequence)"),
        ("old", &[value]) => Form::Old(value.clone()),
        ("old", _) => return usage("old(expression)"),
        ("inside", &[cell]) if is_part_of_self(cell) => Form::Inside(cell.clone()),
        _ => return Ok(None),
    }))
}

fn state_test(call: &ExprMethodCall) -> Result<Option<Form>> {
    if call.method != "is" || call.turbofish.is_some() || call.args.len() != 1 {
        return Ok(None);
    }
    let argument: &Expr = &call.args[0];
    match syn::parse2(argument.to_token_stream()) {
        Ok(states) => Ok(Some(Form::Is((*call.receiver).clone(), states))),
        Err(error) if matches!(argument, Expr::Binary(_)) => Err(error),
        // The user's own method of that name.
        Err(_) => Ok(None),
    }
}

fn macro_form(call: &Macro) -> Result<Option<Form>> {
    if call.path.is_ident("set") {
        let elements = call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)?;
        return Ok(Some(Form::SetLiteral(elements.into_iter().collect())));
    }
    match call.path.segments.last() {
        Some(last) if last.ident == "matches" => Ok(Some(Form::Matches(call.parse_body()?))),
        _ => Ok(None),
    }
}
