//! Keeps the checker's folders in layers.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may name only those before it.
const LAYERS: [&str; 13] = [
    "outcome", "settings", "logic", "types", "analysis", "value", "trace", "prove", "exec",
    "models", "explain", "driver", "suggest",
];

const FILES_PER_FOLDER: usize = 12;

#[test]
fn folders_import_only_those_before_them() {
    for (file, layer, path) in crate_paths() {
        let named = path.split("::").next().unwrap();
        assert!(
            rank(named) <= rank(&layer),
            "{} names `crate::{path}`",
            file.display()
        );
    }
}

#[test]
fn models_see_only_the_executors_interface() {
    for (file, layer, path) in crate_paths() {
        assert!(
            layer != "models" || !path.starts_with("exec") || path.starts_with("exec::api"),
            "{} names `crate::{path}`",
            file.display()
        );
    }
}

#[test]
fn no_folder_is_crowded() {
    for file in files_in(&source()) {
        let folder = file.parent().unwrap();
        let count = entries(folder).filter(|path| path.is_file()).count();
        assert!(count <= FILES_PER_FOLDER, "{}", folder.display());
    }
}

fn rank(layer: &str) -> usize {
    let rank = LAYERS.iter().position(|known| *known == layer);
    rank.unwrap_or_else(|| panic!("`{layer}` is not a layer"))
}

/// Each path that starts with `crate::`, with its file and that file's layer.
fn crate_paths() -> Vec<(PathBuf, String, String)> {
    let mut paths = Vec::new();
    for file in files_in(&source()) {
        let top = file.strip_prefix(source()).unwrap().iter().next().unwrap();
        let layer = top.to_str().unwrap().trim_end_matches(".rs");
        let text = fs::read_to_string(&file).unwrap();
        let is_in_path = |letter: &char| letter.is_alphanumeric() || "_:".contains(*letter);
        for rest in text.split("crate::").skip(1) {
            let path = rest.chars().take_while(is_in_path).collect();
            paths.push((file.clone(), layer.to_owned(), path));
        }
    }
    paths.retain(|(_, layer, _)| layer != "lib");
    // Those are in the text of messages.
    paths.retain(|(.., path): &(_, _, String)| !path.is_empty());
    assert!(!paths.is_empty());
    paths
}

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    entries(folder)
        .flat_map(|path| {
            if path.is_dir() {
                files_in(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}
