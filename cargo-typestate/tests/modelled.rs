//! The manual's list of modelled functions is the checker's own. `BLESS=1` writes it.

use std::fs;
use std::path::Path;

#[test]
fn the_manual_lists_the_modelled_functions() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/modelled.md");
    let page = fs::read_to_string(&path).unwrap();
    let listed: Vec<&str> = page
        .lines()
        .skip_while(|line| *line != "| Of | Functions |")
        .skip(2)
        .take_while(|line| line.starts_with('|'))
        .collect();
    let rows: Vec<String> = typestate_check::modelled_functions()
        .into_iter()
        .map(|(owner, names)| format!("| {owner} | `{}` |", names.join("`, `")))
        .collect();
    if std::env::var_os("BLESS").is_some() {
        return fs::write(path, page.replace(&listed.join("\n"), &rows.join("\n"))).unwrap();
    }
    assert!(
        listed == rows,
        "the last table of docs/modelled.md should have these rows:\n{}\n",
        rows.join("\n")
    );
}
