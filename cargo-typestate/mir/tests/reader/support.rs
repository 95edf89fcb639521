//! Runs rustc on a snippet.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;
use typestate_mir::*;

use crate::show;

/// A name with everything that could be taken for MIR's own punctuation.
pub const FILE: &str = "größe (1) {x}, it's.rs";

pub struct Compiled {
    pub dump: Dump,
    pub directory: TempDir,
}

pub fn compile(source: &str) -> Compiled {
    compile_with(source, &[])
}

pub fn compile_with(source: &str, profile: &[&str]) -> Compiled {
    let directory = tempfile::tempdir().unwrap();
    let root = directory.path();
    fs::write(root.join(FILE), source).unwrap();
    let output = Command::new("rustc")
        .current_dir(root)
        .env("RUSTC_BOOTSTRAP", "1")
        .args([FILE, "--crate-name=snippet", "--crate-type=lib"])
        .args(["--edition=2024", "-Awarnings"])
        .args(profile)
        .args(flags(Some(&root.join("coroutines"))))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    fs::write(root.join("dump.mir"), output.stdout).unwrap();
    let dump = Dump::open(&root.join("dump.mir"), &root.join("coroutines"), root, &[]).unwrap();
    Compiled { dump, directory }
}

impl Compiled {
    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// The bodies with a path such as `impl::add::{0}`.
    pub fn all(&self, path: &str) -> Vec<BodyId> {
        let headers = self.dump.headers();
        (0..headers.len())
            .filter(|id| show::path(&headers[*id]) == path)
            .collect()
    }

    pub fn id(&self, path: &str) -> BodyId {
        let all = self.all(path);
        assert_eq!(all.len(), 1, "bodies named {path}");
        all[0]
    }

    pub fn body(&self, path: &str) -> Body {
        self.dump.body(self.id(path), &Names).unwrap()
    }

    /// Asserts that the body has these lines in this order, and nothing unsupported.
    #[track_caller]
    pub fn has(&self, path: &str, expected: &[&str]) {
        let lines = show::body(&self.body(path));
        let mut rest = lines.iter();
        for line in expected {
            assert!(
                rest.any(|found| found.ends_with(line)),
                "no `{line}` in {lines:#?}"
            );
        }
        self.lacks(path, "Unsupported");
        self.lacks(path, "UnreadClosure");
    }

    #[track_caller]
    pub fn lacks(&self, path: &str, text: &str) {
        let lines = show::body(&self.body(path));
        assert!(
            !lines.iter().any(|line| line.contains(text)),
            "`{text}` in {lines:#?}"
        );
    }
}

/// Knows that the fields of every struct are named `a`, `b`, `c`, and that `a` is an `Inner`.
pub struct Names;

impl Namer for Names {
    fn canonical(&self, printed: &str) -> Name {
        printed.into()
    }

    fn is_parameter(&self, name: &str) -> bool {
        PrintedNames.is_parameter(name)
    }

    fn is_local(&self, printed: &str) -> bool {
        printed == "core::Own"
    }

    fn foreign_closure_key(&self, function: &Callee, numbers: &[u32]) -> Option<Name> {
        Some(format!("{function} {numbers:?}").into())
    }

    fn field(&self, _: &Ty, name: &str) -> Option<(usize, Ty)> {
        let number = ["a", "b", "c"].iter().position(|known| *known == name)?;
        Some((number, TyKind::Adt("Inner".into(), Vec::new()).into()))
    }
}
