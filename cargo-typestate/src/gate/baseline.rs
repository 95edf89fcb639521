//! The file that records known findings.
//!
//! After a heading with the format's version, each line is a [`Line`] in JSON. It holds no position
//! and none of the tool's wording, so it survives moved code and a new release.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use anyhow::{Context, Result, bail, ensure};
use proc_macro2::TokenStream;
use serde::{Deserialize, Serialize};

use crate::codes::Code;
use crate::files;
use crate::report::{Location, Sources};

const HEADING: &str = "cargo-typestate baseline, format ";
const FORMAT: u32 = 1;

/// For each fault, how many places may be to blame.
#[derive(Default)]
pub struct Baseline(BTreeMap<Key, usize>);

/// What a finding is known by.
#[derive(Serialize, Deserialize)]
pub struct Identity {
    /// The path of its function or type.
    pub item: String,
    pub clause: Option<Location>,
    pub site: Option<Location>,
    pub places: usize,
}

/// An identity with source text in place of positions.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    item: String,
    code: String,
    clause: String,
    site: String,
}

#[derive(Serialize, Deserialize)]
struct Line {
    #[serde(flatten)]
    key: Key,
    places: usize,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Baseline> {
        let text = fs::read_to_string(path).map_err(Into::into);
        text.and_then(|text| Baseline::parse(&text))
            .with_context(|| format!("cannot read the baseline `{}`", path.display()))
    }

    /// Fails if the file holds anything but a baseline of this format, which may be damaged.
    pub fn ensure_replaceable(path: &Path) -> Result<()> {
        let checked = match fs::read(path) {
            Ok(bytes) if bytes.is_empty() => Ok(()),
            Ok(bytes) => check_heading(&String::from_utf8_lossy(&bytes)),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(error.into()),
        };
        checked.with_context(|| format!("will not overwrite `{}`", path.display()))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let mut lines = Vec::new();
        for (key, &places) in &self.0 {
            lines.push(
                serde_json::to_string(&Line {
                    key: key.clone(),
                    places,
                })? + "\n",
            );
        }
        lines.sort();
        files::replace(
            path,
            format!("{HEADING}{FORMAT}\n{}", lines.concat()).as_bytes(),
        )
    }

    pub fn add(&mut self, key: Key, places: usize) {
        let sum = self.0.entry(key).or_default();
        *sum = sum.saturating_add(places);
    }

    pub fn places(&self, key: &Key) -> usize {
        self.0.get(key).copied().unwrap_or(0)
    }

    /// How many of its entries allow more than `present` has.
    pub fn outdated(&self, present: &Baseline) -> usize {
        let entries = self.0.iter();
        entries
            .filter(|&(key, &places)| present.places(key) < places)
            .count()
    }

    fn parse(text: &str) -> Result<Baseline> {
        check_heading(text)?;
        let mut baseline = Baseline::default();
        let lines = (1..).zip(text.lines()).skip(1);
        for (number, line) in lines.filter(|(_, line)| !line.trim().is_empty()) {
            let Ok(Line { key, places }) = serde_json::from_str(line) else {
                bail!("line {number} is damaged; `--write-baseline` writes the file anew");
            };
            baseline.add(key, places);
        }
        Ok(baseline)
    }
}

impl Identity {
    pub fn key(&self, code: Code, sources: &Sources) -> Key {
        let text = |location: &Option<Location>| {
            let location = location.as_ref()?;
            let source = sources.get(&location.file)?;
            Some(without_layout(&source.text()[source.bytes(location)]))
        };
        Key {
            item: self.item.clone(),
            code: code.name.to_owned(),
            clause: text(&self.clause).unwrap_or_default(),
            site: text(&self.site).unwrap_or_default(),
        }
    }
}

fn check_heading(text: &str) -> Result<()> {
    let first = text.trim_start_matches('\u{feff}').lines().next();
    let format = first.and_then(|line| line.strip_prefix(HEADING)?.trim().parse::<u32>().ok());
    let format = format.with_context(|| format!("it does not start with `{HEADING}{FORMAT}`"))?;
    ensure!(
        format == FORMAT,
        "it has format {format}, and this release knows only format {FORMAT}; update cargo-typestate"
    );
    Ok(())
}

/// Drops comments, and what rustfmt may change.
fn without_layout(text: &str) -> String {
    let tokens = text.parse::<TokenStream>();
    let mut text = tokens.map_or_else(|_| text.to_owned(), |tokens| tokens.to_string());
    text.retain(|character| !character.is_whitespace());
    text.replace(",)", ")")
        .replace(",]", "]")
        .replace(",}", "}")
}
