//! Formulas: expressions without side effects.

use proc_macro2::{Ident, Spacing, TokenStream, TokenTree};
use syn::parse::ParseStream;
use syn::visit::{self, Visit};
use syn::{BinOp, Error, Expr, PatIdent, Result, Token};

use super::{Form, comma_separated, with_tokens};

#[derive(Clone)]
pub struct Formula {
    pub expression: Expr,
    /// As written.
    pub tokens: TokenStream,
}

/// Which of the forms that depend on their place have a meaning.
#[derive(Clone, Copy)]
pub struct Context {
    allows_old: bool,
    result: ResultMeaning,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum ResultMeaning {
    Nothing,
    Returned,
    Variable,
}

impl Context {
    pub const TYPE: Context = Context {
        allows_old: false,
        result: ResultMeaning::Nothing,
    };
    pub const EXIT: Context = Context {
        allows_old: true,
        result: ResultMeaning::Returned,
    };
    pub const BODY: Context = Context {
        allows_old: true,
        result: ResultMeaning::Variable,
    };

    pub fn entry(has_parameter_named_result: bool) -> Context {
        Context {
            allows_old: false,
            result: if has_parameter_named_result {
                ResultMeaning::Variable
            } else {
                ResultMeaning::Nothing
            },
        }
    }
}

impl Formula {
    pub fn parse(input: ParseStream, context: Context) -> Result<Formula> {
        let start = input.fork();
        let parsed = with_tokens(input, |input| input.parse::<Expr>());
        if parsed.is_err() || !(input.is_empty() || input.peek(Token![,])) {
            refuse_foreign_notation(start.cursor().token_stream())?;
        }
        let (expression, tokens) = parsed?;
        Formula::new(expression, tokens, context)
    }

    pub fn parse_list(input: ParseStream, context: Context) -> Result<Vec<Formula>> {
        comma_separated(input, "a formula", |input| Formula::parse(input, context))
    }

    pub fn new(expression: Expr, tokens: TokenStream, mut context: Context) -> Result<Formula> {
        if bound_names(&expression).iter().any(|name| name == "result") {
            context.result = ResultMeaning::Variable;
        }
        let mut validator: Validator = Validator {
            context,
            inside_old: false,
            error: None,
        };
        validator.visit_expr(&expression);
        match validator.error {
            Some(error) => Err(error),
            None => Ok(Formula { expression, tokens }),
        }
    }
}

/// Finds the notation of other verifiers in tokens that do not parse, and says what to write.
fn refuse_foreign_notation(tokens: TokenStream) -> Result<()> {
    let mut operator = String::new();
    for token in tokens {
        let word = match &token {
            TokenTree::Punct(mark) => {
                operator.push(mark.as_char());
                if mark.spacing() == Spacing::Joint {
                    continue;
                }
                std::mem::take(&mut operator)
            }
            // Braces hold the arms of a `match`.
            TokenTree::Group(group) if group.delimiter() == proc_macro2::Delimiter::Brace => {
                continue;
            }
            TokenTree::Group(group) => {
                refuse_foreign_notation(group.stream())?;
                continue;
            }
            _ => token.to_string(),
        };
        let advice = match word.as_str() {
            "==>" | "=>" | "->" => "`implies(p, q)`",
            "<==>" | "<=>" => "`p == q`",
            "forall" => "`c.iter().all(|x| p)`",
            "exists" => "`c.iter().any(|x| p)`",
            "in" => "`s.contains(&x)`",
            "and" => "`&&`",
            "or" => "`||`",
            _ => continue,
        };
        let message = format!("a formula is Rust, which has no `{word}` here; write {advice}");
        return Err(Error::new(token.span(), message));
    }
    Ok(())
}

/// The names that patterns bind anywhere in a formula.
pub fn bound_names(expression: &Expr) -> Vec<Ident> {
    struct Binders(Vec<Ident>);

    impl Visit<'_> for Binders {
        skip!(visit_item: Item, visit_type: Type, visit_path: Path, visit_attribute: Attribute);

        fn visit_pat_ident(&mut self, pattern: &PatIdent) {
            self.0.push(pattern.ident.clone());
            visit::visit_pat_ident(self, pattern);
        }

        fn visit_expr(&mut self, expression: &Expr) {
            let Ok(Some(form)) = Form::recognize(expression) else {
                return visit::visit_expr(self, expression);
            };
            if let Form::Matches(matches) = &form {
                self.visit_pat(&matches.pattern);
            }
            for operand in form.operands() {
                self.visit_expr(operand);
            }
        }
    }

    let mut binders: Binders = Binders(Vec::new());
    binders.visit_expr(expression);
    binders.0
}

struct Validator {
    context: Context,
    inside_old: bool,
    error: Option<Error>,
}

impl Validator {
    fn check(&mut self, expression: &Expr) -> Result<()> {
        let refuse = |message: &str| Err(Error::new_spanned(expression, message));
        if let Some(message) = side_effect(expression) {
            return refuse(message);
        }
        if matches!(expression, Expr::Path(path) if path.path.is_ident("result")) {
            return match self.context.result {
                ResultMeaning::Nothing => {
                    refuse("`result` has a meaning only in `ensures` and in a transition's `match`")
                }
                ResultMeaning::Returned if self.inside_old => {
                    refuse("`result` has no value on entry, so it cannot stand inside `old`")
                }
                _ => Ok(()),
            };
        }
        let Some(form) = Form::recognize(expression)? else {
            visit::visit_expr(self, expression);
            return Ok(());
        };
        let was_inside_old: bool = self.inside_old;
        if matches!(form, Form::Old(_)) {
            if !self.context.allows_old {
                return refuse("`old` has a meaning only in `ensures` and in a function's body");
            }
            self.inside_old = true;
        }
        for operand in form.operands() {
            self.visit_expr(operand);
        }
        self.inside_old = was_inside_old;
        Ok(())
    }
}

impl Visit<'_> for Validator {
    skip!(visit_item: Item, visit_type: Type, visit_path: Path, visit_attribute: Attribute);

    fn visit_expr(&mut self, expression: &Expr) {
        if let Err(error) = self.check(expression) {
            self.error.get_or_insert(error);
        }
    }
}

fn side_effect(expression: &Expr) -> Option<&'static str> {
    match expression {
        Expr::Assign(_) => Some("a formula cannot assign; equality is `==`"),
        Expr::Binary(binary) if is_assignment(binary.op) => Some("a formula cannot assign"),
        Expr::Reference(reference) if reference.mutability.is_some() => {
            Some("a formula cannot borrow mutably")
        }
        Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) | Expr::Try(_) | Expr::Yield(_) => {
            Some("a formula cannot be left early")
        }
        Expr::Await(_) | Expr::Async(_) => Some("a formula cannot be asynchronous"),
        Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_) => {
            Some("a formula cannot loop; `set(c).all(|x| ..)` speaks of every element")
        }
        _ => None,
    }
}

fn is_assignment(operator: BinOp) -> bool {
    matches!(
        operator,
        BinOp::AddAssign(_)
            | BinOp::SubAssign(_)
            | BinOp::MulAssign(_)
            | BinOp::DivAssign(_)
            | BinOp::RemAssign(_)
            | BinOp::BitXorAssign(_)
            | BinOp::BitAndAssign(_)
            | BinOp::BitOrAssign(_)
            | BinOp::ShlAssign(_)
            | BinOp::ShrAssign(_)
    )
}
