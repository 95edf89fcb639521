//! Known findings: `#[unproved]`, the baseline and `--only`.

use std::fs;

use crate::support::*;

#[test]
fn what_is_excused_is_counted_and_listed_with_its_reason() {
    let source = format!(
        "{SOUND}use typestate_macros::*;
#[unproved(invariant, panic, reason = \"for admins\")] pub fn force(q: &mut Quota) {{ q.used += 1; }}
#[trusted(reason = \"measured\")] pub fn fast(k: u8) {{ assume!(k > 0, \"by hand\"); }}"
    );
    let project = Project::library("unproved", &source);
    project
        .run(&[])
        .exits(0)
        .says("`force` has no `panic` finding")
        .says("1 failed; 1 finding marked unproved");
    assert_eq!(
        project.findings(&["-Dwarnings", "--all-targets"]),
        ["src/lib.rs:5 stale"]
    );
    expect_test::expect![[r#"
        src/lib.rs:5:12: #[unproved(invariant)] unproved::force: for admins
        src/lib.rs:5:23: #[unproved(panic)] unproved::force: for admins
        src/lib.rs:6:1: #[trusted] unproved::fast: measured
        src/lib.rs:6:62: assume!(k > 0): by hand
    "#]]
    .assert_eq(&project.run(&["--list-trusted"]).exits(0).stdout);
}

#[test]
fn a_baseline_lets_only_its_findings_pass() {
    let source = faulty()
        + "#[typestate_macros::never_panics] pub fn f(a: &[u8], i: usize) { let _ = a[i]; }\n";
    let project = Project::library("baseline", &source);
    project
        .run(&["--write-baseline=known"])
        .exits(0)
        .says("2 findings in the baseline");
    let read = || fs::read_to_string(project.root.join("known")).unwrap();
    let known = read();
    expect_test::expect![[r##"
        cargo-typestate baseline, format 1
        {"item":"baseline::Quota::force","code":"invariant","clause":"self.used<=self.limit","site":"","places":1}
        {"item":"baseline::f","code":"panic","clause":"#[typestate_macros::never_panics]","site":"a[i]","places":1}
    "##]].assert_eq(&known);
    let findings = |source: &str| {
        project
            .write("src/lib.rs", source)
            .findings(&["--baseline=known"])
    };
    let moved = format!("\n\n{source}")
        .replace("self.used += 1; } }\n#", "let _ = 1;\nself.used+=1; } }\n#");
    assert_eq!(findings(&moved), NONE);
    let worse = source
        .replace("force(&mut self) {", "force(&mut self) { self.limit /= 2;")
        .replace("a[i];", "(a[i], a[9]);");
    assert_eq!(
        findings(&worse),
        ["src/lib.rs:4 invariant", "src/lib.rs:5 panic"]
    );

    project
        .write("src/lib.rs", "fn")
        .run(&["--write-baseline=known"])
        .exits(2);
    assert_eq!(read(), known);
    for (text, complaint) in [
        (known.replace("format 1", "format 2"), "has format 2"),
        (known[..known.len() - 9].to_owned(), "line 3 is damaged"),
        (String::new(), "does not start with"),
    ] {
        project
            .write("known", &text)
            .run(&["--baseline=known"])
            .exits(2)
            .says(complaint);
    }
    project
        .run(&["--write-baseline=src/lib.rs"])
        .exits(2)
        .says("will not overwrite");
}

#[test]
fn only_checks_one_function_or_what_concerns_one_type() {
    let source = faulty()
        + "impl Quota { fn bump(&mut self) { self.used += 1 } pub fn outer(&mut self) { self.bump() } }
pub mod other { #[typestate_macros::never_panics] pub fn f() { panic!() } pub fn idle() {} }
pub fn nested(pair: &mut (Quota, u8)) { pair.0.limit = 0 }";
    let project = Project::library("only", &source);
    let lines = |path: &str| {
        let findings = project.findings(&["--only", path]);
        String::from_iter(
            findings
                .iter()
                .map(|finding| &finding["src/lib.rs:".len()..][..1]),
        )
    };
    assert_eq!(lines("Quota::take"), "");
    assert_eq!(lines("bump"), "5");
    assert_eq!(lines("crate::other"), "6");
    assert_eq!(lines("Quota"), "457");
    project
        .run(&["--only=idle"])
        .exits(0)
        .says("no annotation concerns `idle`");
    project
        .run(&["--only=Quota::froce"])
        .exits(2)
        .says("did you mean `Quota::force`?");
}

#[test]
fn findings_in_generated_code_name_what_the_user_wrote() {
    let source = format!(
        "#[derive(serde::Deserialize)] {SOUND}thread_local!(static SPARE: Quota = const {{ Quota {{ used: 1, limit: 0 }} }});
#[derive(serde::Deserialize)] pub struct Raw(u8);
#[derive(serde::Deserialize)] #[serde(try_from = \"Raw\")] #[typestate_macros::set_invariant(self.0 > 0)] pub struct Size(u8);
impl TryFrom<Raw> for Size {{
    type Error = u8;
    fn try_from(raw: Raw) -> Result<Size, u8> {{ if raw.0 > 0 {{ Ok(Size(raw.0)) }} else {{ Err(0) }} }}
}}"
    );
    let project = Project::library("derived", &source);
    let serde = "serde = { version = '1', features = ['derive'] }\n[workspace]";
    project.write("Cargo.toml", &manifest("derived", serde));
    assert_eq!(
        project.findings(&[]),
        ["src/lib.rs:1 invariant", "src/lib.rs:4 invariant"]
    );
    project
        .run(&[])
        .says("`derive(Deserialize)` can break")
        .says("try_from")
        .says("`SPARE` can break");
}

#[test]
fn only_finds_what_a_function_answers_for() {
    let source = "#[typestate_macros::set_invariant(self.used < 9)] pub struct Quota { used: u8 }
        fn raise(quota: &mut Quota) { quota.used += 1 }
        pub fn careful(quota: &mut Quota) { if quota.used < 8 { raise(quota) } }
        pub fn careless(quota: &mut Quota) { raise(quota) }";
    let project = Project::library("only_callers", source);
    assert_eq!(
        project.findings(&["--only=careless"]),
        ["src/lib.rs:4 invariant"]
    );
    project.run(&["--only=careful", "-Dwarnings"]).exits(0);
}
