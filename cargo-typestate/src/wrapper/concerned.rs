//! Compiles a crate that depends on the macros, and records what rustc prints about it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::SystemTime;
use std::{env, process, thread};

use anyhow::{Context, Result};

use super::base::{Base, Cache, Sources};
use super::invocation::Invocation;
use super::printing::Printer;
use super::reword::Rewording;
use super::rustc::Rustc;
use super::{Unit, exit_code, freshness};
use crate::compiler::Compiler;
use crate::files;
use crate::origin::Origin;
use crate::record::{Extent, Macros, Output, Printed, Record};
use crate::report::Look;

/// How the check of a crate has ended.
enum Checked {
    /// It compiles, and rustc's cache holds its bodies.
    IntoCache(process::Output),
    Plainly(process::Output),
}

impl Unit {
    pub(super) fn compile_concerned(&self, macros: &Macros, origin: &Origin) -> Result<u8> {
        // The wrapper of an interrupted run may still be at work, on older sources.
        let _lock: File = files::lock(&self.metadata.with_extension("typestate-lock"), || {})?;
        let guess = match Record::read(&self.metadata) {
            Ok(Record::Printed(printed)) => Some(printed.extent),
            Ok(Record::Unannotated(_)) => None,
            _ => Some(Extent::FunctionsAndCoroutines),
        };
        let invocation = self
            .invocation
            .clone()
            .without("--cap-lints", "")
            .with([
                "--cap-lints=allow".to_owned(),
                format!("--extern=__typestate={}", macros.metadata.display()),
            ])
            .with(self.flag_for_specs());
        let compiler = invocation.compiler()?;
        let cache = guess.and_then(|_| self.cache(&invocation, &compiler));
        let base = Base::take(&self.metadata, cache.as_ref());
        if let Some(cache) = &cache {
            cache.prune();
        }
        let (output, started) = self.start_afresh(base.as_ref())?;
        let rustc = Rustc {
            invocation: &invocation,
            compiler: &compiler,
            crate_name: &self.crate_name,
            output: &output,
        };
        let printer = Printer {
            rustc: &rustc,
            has_annotations_below: self.printed_dependencies().next().is_some(),
            guess,
            cache: cache.as_ref(),
            base: base.as_ref(),
        };

        let (checked, begun) = thread::scope(|scope| {
            let checking = scope.spawn(|| check(&printer));
            let begun = printer.begin();
            (
                checking.join().expect("waiting for rustc does not panic"),
                begun,
            )
        });
        let checked = checked?;
        let (Checked::IntoCache(ending) | Checked::Plainly(ending)) = &checked;
        self.forward_messages(ending, &output, macros)?;
        if !ending.status.success() {
            // rustc keeps nothing of a compilation that fails, so the base still fits its cache.
            base.as_ref()
                .map(|base| base.put(&self.metadata))
                .transpose()?;
            return Ok(exit_code(ending.status));
        }
        let Some((expanded, pending)) = begun? else {
            fs::remove_dir_all(Cache::directory_of(&self.metadata)).ok();
            self.keep_only(None);
            self.finish(&Record::Unannotated(macros.clone()))?;
            return Ok(0);
        };

        let sources = match checked {
            Checked::IntoCache(_) => Sources::read(&origin.sources(), started),
            Checked::Plainly(_) => None,
        };
        printer.finish(pending, &expanded, sources.as_ref())?;
        fs::remove_dir_all(output.dumps()).ok();
        self.keep_only(Some(&output));
        let cached = expanded.skeleton.zip(sources).zip(cache);
        let externs = self
            .printed_dependencies()
            .map(|(it, _)| (it.name.clone(), it.metadata.clone()));
        self.finish(&Record::Printed(Printed {
            crate_name: self.crate_name.clone(),
            metadata: self.metadata.clone(),
            macros: macros.clone(),
            externs: externs.collect(),
            working_directory: env::current_dir()?,
            output: output.clone(),
            pointer_bits: rustc.pointer_bits()?,
            compiler,
            extent: expanded.extent,
            markers: cached.as_ref().map(|((skeleton, _), _)| skeleton.markers),
            declarations: cached.as_ref().map(|((skeleton, _), cache)| {
                files::digest((skeleton.declarations, &cache.setting))
            }),
        }))?;
        let base = cached
            .and_then(|((skeleton, sources), cache)| Base::new(output, skeleton, sources, &cache));
        base.map(|base| base.put(&self.metadata)).transpose()?;
        Ok(0)
    }

    /// `None` where cargo does not compile incrementally.
    fn cache(&self, invocation: &Invocation, compiler: &Compiler) -> Option<Cache> {
        invocation
            .values("-C")
            .find(|value| value.starts_with("incremental="))?;
        // rustc sees what a dependency's edit does to a body, but not to the paths printed in it.
        let externs = invocation.externs().map(|(_, file)| {
            let printed = self
                .printed_dependencies()
                .find(|(dependency, _)| dependency.metadata == file);
            let declarations = printed.and_then(|(_, printed)| printed.declarations.as_ref());
            declarations.ok_or_else(|| files::stamp(file))
        });
        let arguments = invocation
            .clone()
            .without_outputs()
            .without("--diagnostic-width", "");
        let setting = (
            arguments,
            externs.collect::<Vec<_>>(),
            compiler,
            env::current_dir().ok()?,
            freshness::build().ok()?,
        );
        Some(Cache {
            directory: Cache::directory_of(&self.metadata),
            setting: files::digest(setting),
        })
    }

    /// Removes what earlier compilations left but for the base, and makes a directory for this one.
    /// Also returns the time by the file system's clock.
    fn start_afresh(&self, base: Option<&Base>) -> Result<(Output, SystemTime)> {
        // What stays behind is never read again: a new record replaces it, or the build fails.
        fs::remove_file(Record::path(&self.metadata)).ok();
        self.keep_only(base.map(|base| &base.output));
        let output = Output(
            self.outputs()
                .join(files::digest((process::id(), SystemTime::now()))),
        );
        files::create_directory(&output.coroutines())?;
        files::create_directory(&output.dumps())?;
        let (_, now) = files::stamp(&output.0).context("the file system tells no times")?;
        Ok((output, now))
    }

    fn keep_only(&self, kept: Option<&Output>) {
        for entry in fs::read_dir(self.outputs()).into_iter().flatten().flatten() {
            if kept.is_none_or(|kept| kept.0 != entry.path()) {
                fs::remove_dir_all(entry.path()).ok();
            }
        }
    }

    fn outputs(&self) -> PathBuf {
        self.metadata.with_extension("typestate")
    }

    /// Passes rustc's messages on to cargo, in the user's terms.
    fn forward_messages(
        &self,
        compiled: &process::Output,
        output: &Output,
        macros: &Macros,
    ) -> Result<()> {
        if compiled.status.success() {
            return Ok(io::stderr().write_all(&compiled.stderr)?);
        }
        let below = self
            .printed_dependencies()
            .map(|(_, printed)| &printed.output);
        let is_asked_for = |style: &str| {
            self.invocation
                .values("--json")
                .any(|list| list.contains(style))
        };
        let rewording: Rewording = Rewording {
            directory: &env::current_dir()?,
            macros: &macros.package_directory,
            expansions: below.chain([output]).map(Output::expanded).collect(),
            look: Look {
                is_short: is_asked_for("diagnostic-short"),
                has_color: is_asked_for("rendered-ansi"),
            },
        };
        for line in String::from_utf8_lossy(&compiled.stderr).lines() {
            match rewording.apply(line).as_deref().unwrap_or(line) {
                "" => {}
                line => writeln!(io::stderr(), "{line}")?,
            }
        }
        Ok(())
    }
}

fn check(printer: &Printer) -> Result<Checked> {
    let (rustc, dumps) = (
        printer.rustc,
        printer.base.map(|_| printer.rustc.output.dumps()),
    );
    match printer
        .cache
        .and_then(|cache| rustc.check_into(&cache.directory, dumps.as_deref()))
    {
        Some(ending) => Ok(Checked::IntoCache(ending)),
        // The flags for MIR would show in the errors, as longer paths.
        None => rustc.check().map(Checked::Plainly),
    }
}
