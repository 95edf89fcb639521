//! An example's values, as Rust would write them.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use typestate_mir::{IntTy, TyKind};

use super::example::{Example, LISTED};
use super::shown::{Form, Shown, Variant};
use crate::logic::Num;
use crate::types::family::USIZE;
use crate::value::{Collection, Kind};

/// A number of this many bits or more is told by its distance from a bound of its type.
const LONG: u64 = 30;

impl Example {
    /// The values on entry, and those at the fault, which happens at `moment`.
    pub fn lines(&mut self, moment: &str) -> Option<String> {
        let rows = [
            ("on entry", self.on_entry.clone()),
            (moment, self.at_fault.clone()),
        ];
        let mut rows: Vec<(&str, String)> =
            rows.map(|(when, shown)| (when, self.row(&shown))).into();
        rows.retain(|(_, row)| !row.is_empty());
        rows.dedup_by(|later, earlier| later.1 == earlier.1);
        let width = rows.iter().map(|(when, _)| when.len() + 1).max()?;
        let lines = rows
            .iter()
            .map(|(when, row)| format!("{:width$} {row}", format!("{when}:")));
        Some(lines.collect::<Vec<String>>().join("\n"))
    }

    /// The sides of the comparison that fails.
    pub fn sides(&mut self, sides: &[(String, Num)]) -> Option<String> {
        let told = sides
            .iter()
            .map(|(text, value)| format!("`{text}` is {}", integer(&self.number(*value), USIZE)));
        let told: Vec<String> = told.collect();
        (!told.is_empty()).then(|| format!("so {}", told.join(", and ")))
    }

    fn row(&mut self, all: &[Shown]) -> String {
        let present: Vec<&Shown> = all
            .iter()
            .filter(|shown| self.holds(shown.exists))
            .collect();
        let pairs = present.iter().map(|shown| match &shown.form {
            // The numbers that stand for such elements would say nothing.
            Form::Keys(all) if self.compound.contains(&all.key_type()) => {
                format!(
                    "{}.len() = {}",
                    shown.name,
                    integer(&self.number(all.length), USIZE)
                )
            }
            form => format!("{} = {}", shown.name, self.text(form)),
        });
        pairs.collect::<Vec<String>>().join(", ")
    }

    fn text(&mut self, form: &Form) -> String {
        match form {
            Form::Number(number, int) => integer(&self.number(*number), *int),
            Form::Identity(number) => self.number(*number).to_string(),
            Form::Text(length) => {
                match self.number(*length).to_usize().filter(|it| *it <= LISTED) {
                    Some(length) => format!("{:?}", "a".repeat(length)),
                    None => format!("{} bytes", integer(&self.number(*length), USIZE)),
                }
            }
            Form::Flag(flag) => self.holds(*flag).to_string(),
            Form::Keys(all) => self.keys(all),
            Form::Entries(Kind::Sequence, entries) => {
                let items: Vec<String> = entries.iter().map(|(_, item)| self.text(item)).collect();
                format!("[{}]", items.join(", "))
            }
            Form::Entries(_, entries) => {
                let pairs = entries
                    .iter()
                    .map(|(key, value)| (self.number(*key), self.text(value)));
                let mut pairs: Vec<(BigInt, String)> = pairs.collect();
                pairs.sort();
                let pairs: Vec<String> = pairs
                    .iter()
                    .map(|(key, value)| format!("{key}: {value}"))
                    .collect();
                format!("{{{}}}", pairs.join(", "))
            }
            Form::Variants(variants) => {
                let holding: Vec<&Variant> =
                    variants.iter().filter(|it| self.holds(it.holds)).collect();
                let texts: Vec<String> = holding.into_iter().map(|it| self.variant(it)).collect();
                texts.join(" & ")
            }
            Form::Hidden => "_".to_owned(),
        }
    }

    fn variant(&mut self, variant: &Variant) -> String {
        let Some((first, _)) = variant.fields.first() else {
            return variant.name.to_string();
        };
        if &**first == "0" {
            let fields: Vec<String> = variant.fields.iter().map(|(_, it)| self.text(it)).collect();
            return format!("{}({})", variant.name, fields.join(", "));
        }
        let shown = variant
            .fields
            .iter()
            .filter(|(_, form)| !matches!(form, Form::Hidden));
        let mut fields: Vec<String> = shown
            .map(|(name, it)| format!("{name}: {}", self.text(it)))
            .collect();
        if fields.len() < variant.fields.len() {
            fields.push("..".to_owned());
        }
        format!("{} {{ {} }}", variant.name, fields.join(", "))
    }

    fn keys(&mut self, all: &Collection) -> String {
        let (length, keys) = (self.number(all.length), self.elements(all.keys));
        let keys: Vec<String> = keys.iter().map(|key| integer(key, USIZE)).collect();
        let count = length.to_usize().filter(|length| *length <= LISTED);
        match (all.kind, count) {
            _ if keys.len() > LISTED => format!("{} elements", integer(&length, USIZE)),
            (Kind::Set, _) => format!("{{{}}}", keys.join(", ")),
            (Kind::Map, _) => {
                let pairs: Vec<String> = keys.iter().map(|key| format!("{key}: _")).collect();
                format!("{{{}}}", pairs.join(", "))
            }
            (Kind::Sequence, Some(count)) if count == keys.len() => {
                format!("[{}]", keys.join(", "))
            }
            (Kind::Sequence, Some(count)) if keys.len() == 1 => {
                format!("[{}]", vec![&*keys[0]; count].join(", "))
            }
            (Kind::Sequence, _) => format!(
                "{} elements from {{{}}}",
                integer(&length, USIZE),
                keys.join(", ")
            ),
        }
    }
}

/// `usize::MAX - 1` says more than its twenty digits.
fn integer(value: &BigInt, own: IntTy) -> String {
    let widths = [None, Some(32), Some(64), Some(128)];
    let others = widths
        .into_iter()
        .flat_map(|bits| [false, true].map(|signed| IntTy { signed, bits }));
    let near = |int: IntTy| {
        let size = BigInt::from(1) << (int.bits.unwrap_or(64) - u16::from(int.signed));
        let (name, bound) = if value.is_negative() && int.signed {
            ("MIN", -size)
        } else {
            ("MAX", size - 1)
        };
        let (distance, ty): (BigInt, TyKind) = (value - bound, TyKind::Int(int));
        (distance.bits() <= 16).then(|| match distance.to_i32().unwrap_or_default() {
            0 => format!("{ty}::{name}"),
            above @ 1.. => format!("{ty}::{name} + {above}"),
            below => format!("{ty}::{name} - {}", -below),
        })
    };
    let mut types = [own]
        .into_iter()
        .chain(others)
        .filter(|_| value.bits() >= LONG);
    types.find_map(near).unwrap_or_else(|| value.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_numbers_are_told_by_a_bound() {
        let told = |value: i128| integer(&value.into(), USIZE);
        assert_eq!(told(70_000), "70000");
        assert_eq!(told(u64::MAX.into()), "usize::MAX");
        assert_eq!(told(i128::from(u32::MAX) + 1), "u32::MAX + 1");
        assert_eq!(told(i128::from(i64::MIN) + 2), "isize::MIN + 2");
        assert_eq!(told(5_000_000_000), "5000000000");
    }
}
