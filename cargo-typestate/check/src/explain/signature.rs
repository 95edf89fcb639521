//! The spec or the contract that would make an unknown call known.

use typestate_index::{Program, Resolution};
use typestate_mir::{Mutability, Owner, Ty, TyKind};

use crate::trace::UnknownCall;
use crate::types::family;

pub fn help(program: &Program, call: &UnknownCall) -> Option<String> {
    let name = &call.callee.name;
    match program.resolve(&call.callee) {
        Resolution::Virtual(..) => Some(format!(
            "say what every `{name}` does with an `#[ensures]` on the trait's method, or make it `#[pure]`"
        )),
        Resolution::External => {
            let own = program
                .adts()
                .find(|adt| adt.is_local)
                .map(|adt| plain(family::crate_name(&adt.path)));
            let spec = own.into_iter().fold(spec(call)?, |text, own| {
                ["<", " ", "&", "(", "["].iter().fold(text, |text, mark| {
                    text.replace(&format!("{mark}{own}::"), &format!("{mark}crate::"))
                })
            });
            Some(format!(
                "say what `{name}` does:\nextern_spec! {{\n{spec}\n}}"
            ))
        }
        _ => None,
    }
}

/// A trait's method on a type that is not known has no impl to name.
fn spec(call: &UnknownCall) -> Option<String> {
    let (name, mut declared) = (&call.callee.name, Vec::new());
    let of_owner = call.callee.types().count() - call.callee.args.len();
    let generics = parameters(call.callee.types().take(of_owner), &mut declared);
    let own = parameters(call.callee.args.iter(), &mut declared);
    let result = if call.result == Ty::new(TyKind::Tuple(Vec::new())) {
        String::new()
    } else {
        format!(" -> {}", full(&call.result))
    };
    let (ty, header) = match &call.callee.owner {
        Owner::Module(path) => {
            return Some(format!(
                "    #[ensures(..)]\n    fn {}::{name}{own}({}){result};",
                plain(path),
                inputs(call, None)
            ));
        }
        Owner::Type(ty) => (ty, full(ty)),
        Owner::Trait(ty, bound) => {
            family::path_of(family::peeled(ty))?;
            (
                ty,
                format!("{} for {}", applied(&bound.path, &bound.args), full(ty)),
            )
        }
    };
    let method = format!("fn {name}{own}({}){result};", inputs(call, Some(ty)));
    Some(format!(
        "    impl{generics} {header} {{\n        #[ensures(..)]\n        {method}\n    }}"
    ))
}

/// Declares the type parameters that occur in these types and have not been declared yet.
fn parameters<'t>(types: impl Iterator<Item = &'t Ty>, declared: &mut Vec<String>) -> String {
    let before = declared.len();
    for ty in types {
        ty.visit(&mut |part| match part {
            TyKind::Param(name)
                if !name.starts_with("impl ") && !declared.contains(&name.to_string()) =>
            {
                declared.push(name.to_string())
            }
            _ => {}
        });
    }
    match &declared[before..] {
        [] => String::new(),
        names => format!("<{}>", names.join(", ")),
    }
}

fn inputs(call: &UnknownCall, owner: Option<&Ty>) -> String {
    let input = |(index, ty): (usize, &Ty)| match &**ty {
        _ if index == 0 && Some(ty) == owner => "self".to_owned(),
        TyKind::Ref(Mutability::Shared, to) if index == 0 && Some(to) == owner => {
            "&self".to_owned()
        }
        TyKind::Ref(Mutability::Mutable, to) if index == 0 && Some(to) == owner => {
            "&mut self".to_owned()
        }
        _ => format!("_: {}", full(ty)),
    };
    call.args
        .iter()
        .enumerate()
        .map(input)
        .collect::<Vec<_>>()
        .join(", ")
}

/// A type with the paths that a spec needs.
fn full(ty: &Ty) -> String {
    match &**ty {
        TyKind::Adt(path, arguments) => applied(path, arguments),
        TyKind::Ref(Mutability::Shared, to) => format!("&{}", full(to)),
        TyKind::Ref(Mutability::Mutable, to) => format!("&mut {}", full(to)),
        TyKind::Slice(element) => format!("[{}]", full(element)),
        TyKind::Tuple(parts) if parts.len() > 1 => format!("({})", list(parts)),
        TyKind::Closure(_) => "impl FnMut(..)".to_owned(),
        _ => ty.to_string(),
    }
}

fn applied(path: &str, arguments: &[Ty]) -> String {
    match arguments {
        [] => plain(path),
        _ => format!("{}<{}>", plain(path), list(arguments)),
    }
}

fn list(types: &[Ty]) -> String {
    types.iter().map(full).collect::<Vec<_>>().join(", ")
}

/// The path as a user would write it.
fn plain(path: &str) -> String {
    const PRELUDE: [&str; 5] = [
        "std::option::Option",
        "std::result::Result",
        "std::vec::Vec",
        "std::string::String",
        "std::boxed::Box",
    ];
    match path.split_once('#') {
        Some((krate, rest)) => format!(
            "{krate}{}",
            rest.trim_start_matches(|it: char| it.is_ascii_digit())
        ),
        None if PRELUDE.contains(&path) => family::last_segment(path).to_owned(),
        None => path.to_owned(),
    }
}
