//! The outermost form of a formula, by which a finding words its failure.

use quote::ToTokens;
use syn::{BinOp, Expr, UnOp};

use super::marker::{Json, list, object};
use super::source::text;
use crate::syntax::Form;

pub fn outline(formula: &Expr) -> Option<Json> {
    match formula {
        Expr::Paren(inner) => outline(&inner.expr),
        Expr::Binary(binary) if is_comparison(binary.op) => {
            let sides = [&binary.left, &binary.right].map(|side| self::side(side));
            Some(object([("comparison", list(sides))]))
        }
        Expr::Unary(unary) if matches!(unary.op, UnOp::Not(_)) => {
            state_test(&unary.expr, |states| object([("not", states)]))
        }
        _ => state_test(formula, |states| states),
    }
}

fn state_test(formula: &Expr, wrap: fn(Json) -> Json) -> Option<Json> {
    let Ok(Some(Form::Is(Expr::Path(subject), states))) = Form::recognize(formula) else {
        return None;
    };
    let test = [subject.path.get_ident()?.into(), wrap((&states).into())];
    Some(object([("state_test", list(test))]))
}

fn side(side: &Expr) -> Json {
    let kind: &str = match side {
        Expr::Lit(_) => "literal",
        _ if is_place(side) => "place",
        _ => "computed",
    };
    let text: String = text(&side.to_token_stream());
    object([("kind", kind.into()), ("text", text.as_str().into())])
}

fn is_place(expression: &Expr) -> bool {
    match expression {
        Expr::Path(path) => path
            .path
            .get_ident()
            .is_some_and(|name| !name.to_string().starts_with(char::is_uppercase)),
        Expr::Field(field) => is_place(&field.base),
        Expr::Unary(unary) => matches!(unary.op, UnOp::Deref(_)) && is_place(&unary.expr),
        _ => false,
    }
}

fn is_comparison(operator: BinOp) -> bool {
    use BinOp::{Eq, Ge, Gt, Le, Lt, Ne};
    matches!(operator, Eq(_) | Ne(_) | Lt(_) | Le(_) | Gt(_) | Ge(_))
}
