//! Where the structs of a crate are written. MIR and the expanded source do not say.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use proc_macro2::{LineColumn, Span};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use typestate_index::Adt;

use crate::report::Location;

/// A struct in a source file, outside any macro.
#[derive(Clone)]
pub struct Written {
    pub name: Location,
    /// Its first word, after its attributes.
    pub start: (usize, usize),
    /// Its file, as it was read.
    pub text: Rc<str>,
    /// The innermost module that it is written in.
    module: String,
    fields: Vec<String>,
    /// Whether an invariant could read its fields in every build.
    is_plain: bool,
}

#[derive(Default)]
pub struct Structs(BTreeMap<String, Vec<Written>>);

struct Finder<'f> {
    structs: &'f mut Structs,
    file: &'f Path,
    text: Rc<str>,
    module: String,
    features: &'f [String],
}

impl Structs {
    /// A file that is not Rust, as one that `include_str!` reads, has none.
    pub fn in_files(files: impl IntoIterator<Item = PathBuf>, features: &[String]) -> Structs {
        let mut structs = Structs::default();
        for file in files {
            let Ok(text) = fs::read_to_string(&file) else {
                continue;
            };
            let Ok(syntax) = syn::parse_file(&text) else {
                continue;
            };
            let module = if file.ends_with("mod.rs") {
                file.parent()
            } else {
                Some(&*file)
            };
            let module = module
                .and_then(Path::file_stem)
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned();
            Finder {
                structs: &mut structs,
                file: &file,
                text: text.into(),
                module,
                features,
            }
            .visit_file(&syntax);
        }
        structs
    }

    /// The one place that can be this struct's.
    pub fn find(&self, adt: &Adt) -> Option<&Written> {
        let mut segments = adt.path.rsplit("::");
        let (name, module) = (segments.next()?, segments.next()?);
        let fields = || {
            adt.variants
                .iter()
                .flat_map(|variant| &variant.fields)
                .map(|field| &*field.name)
        };
        let mut alike: Vec<&Written> = self.0.get(name)?.iter().collect();
        alike.retain(|written| !written.is_plain || fields().eq(&written.fields));
        if alike.len() > 1 {
            alike.retain(|written| written.module == module);
        }
        alike.pop().filter(|only| only.is_plain && alike.is_empty())
    }
}

impl Visit<'_> for Finder<'_> {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        let outer = std::mem::replace(&mut self.module, module.ident.unraw().to_string());
        visit::visit_item_mod(self, module);
        self.module = outer;
    }

    fn visit_item_struct(&mut self, item: &syn::ItemStruct) {
        if super::features::leave_out(self.features, &item.attrs) {
            return;
        }
        let first: Span = match &item.vis {
            syn::Visibility::Inherited => item.struct_token.span,
            visibility => visibility.span(),
        };
        let name = |(index, field): (usize, &syn::Field)| {
            field
                .ident
                .as_ref()
                .map_or(index.to_string(), |it| it.unraw().to_string())
        };
        let is_packed = |it: &syn::Attribute| {
            it.path().is_ident("repr")
                && it
                    .meta
                    .require_list()
                    .is_ok_and(|list| list.tokens.to_string().contains("packed"))
        };
        let is_conditional = item
            .fields
            .iter()
            .flat_map(|field| &field.attrs)
            .any(|it| it.path().is_ident("cfg"));
        let span = item.ident.span();
        self.structs
            .0
            .entry(item.ident.unraw().to_string())
            .or_default()
            .push(Written {
                name: Location {
                    file: self.file.to_owned(),
                    start: position(span.start()),
                    end: position(span.end()),
                },
                start: position(first.start()),
                text: self.text.clone(),
                module: self.module.clone(),
                fields: item.fields.iter().enumerate().map(name).collect(),
                is_plain: !is_conditional && !item.attrs.iter().any(is_packed),
            });
    }
}

fn position(place: LineColumn) -> (usize, usize) {
    (place.line, place.column + 1)
}
