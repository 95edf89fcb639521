#!/usr/bin/env python3
"""Measures `cargo typestate` beside `cargo check`, and prints Markdown tables.

    benchmarks/command.py [--runs N] [--tool FILE] [h2] [edit] [unconcerned] [growth] [large] [branches] [cases]

It builds the tool in release mode, and generates or fetches its crates under the target directory. The two
commands of a comparison take turns, and each time is the least of the runs. Memory is the peak
resident size of the tool's own process, without cargo and rustc, which needs Linux.
"""
import argparse
import json
import os
import re
import resource
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Callable, NamedTuple

REPOSITORY: Path = Path(__file__).resolve().parent.parent
TARGET: Path = Path(os.environ.get("CARGO_TARGET_DIR", REPOSITORY / "target")).resolve()
SCRATCH: Path = TARGET / "tmp" / "benchmarks"

# Stands in a body, for the number of the edit.
EDITED: str = "NUMBER_OF_THE_EDIT"

# Ten functions that annotations concern.
ANNOTATED: str = """
#[set_invariant(disjoint(self.idle, self.busy))]
#[set_invariant(self.idle.len() + self.busy.len() + NUMBER <= self.capacity)]
pub struct Pool {
    idle: BTreeSet<u32>,
    busy: BTreeSet<u32>,
    capacity: usize,
}

impl Pool {
    #[requires(capacity >= NUMBER)]
    pub fn new(capacity: usize) -> Self {
        Pool { idle: BTreeSet::new(), busy: BTreeSet::new(), capacity }
    }

    pub fn add(&mut self, id: u32) -> bool {
        if self.busy.contains(&id) || self.idle.len() + self.busy.len() + NUMBER >= self.capacity {
            return false;
        }
        self.idle.insert(id)
    }

    pub fn acquire(&mut self) -> Option<u32> {
        let id = self.idle.pop_first()?;
        self.busy.insert(id);
        Some(id)
    }

    #[requires(self.busy.contains(&id))]
    #[ensures(self.idle.contains(&id))]
    pub fn release(&mut self, id: u32) {
        self.busy.remove(&id);
        self.idle.insert(id);
    }

    pub fn cycle(&mut self) {
        if let Some(id) = self.acquire() {
            self.release(id);
        }
    }

    pub fn retire(&mut self, ids: &[u32]) {
        for id in ids {
            self.idle.remove(id);
        }
    }
}

#[typestate(Closed | Open)]
pub struct File {
    reads: u64,
}

impl File {
    #[transition(-> Open)]
    pub fn open() -> Self {
        File { reads: 0 }
    }

    #[requires(self.is(Open))]
    pub fn read(&mut self) -> u64 {
        self.reads += 1;
        self.reads
    }

    #[transition(Open -> Closed)]
    pub fn close(&mut self) {}
}

pub fn copy(twice: bool) -> u64 {
    let mut file = File::open();
    let total = if twice { file.read() + file.read() } else { file.read() };
    file.close();
    total
}
"""

ORDINARY: str = """
#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(i64),
    Word(String),
    Pair(Box<Token>, Box<Token>),
}

#[derive(Debug, Default)]
pub struct Table {
    rows: BTreeMap<String, Vec<Token>>,
}

impl Table {
    pub fn parse(text: &str) -> Result<Table, String> {
        let mut table = Table::default();
        for (number, line) in text.lines().enumerate() {
            let (key, rest) = line.split_once(':').ok_or_else(|| format!("line {number}: no key"))?;
            let row = table.rows.entry(key.trim().to_owned()).or_default();
            for word in rest.split_whitespace() {
                row.push(match word.parse() {
                    Ok(value) => Token::Number(value),
                    Err(_) => Token::Word(word.to_lowercase()),
                });
            }
        }
        Ok(table)
    }

    pub fn heaviest(&self) -> Option<&str> {
        let weights = self.rows.iter().map(|(key, row)| (row.iter().map(weight).sum::<i64>(), key));
        weights.max().map(|(_, key)| key.as_str())
    }

    pub fn words(&self) -> BTreeSet<&str> {
        let mut words = BTreeSet::new();
        for token in self.rows.values().flatten() {
            if let Token::Word(word) = token {
                words.insert(word.as_str());
            }
        }
        words
    }
}

pub fn weight(token: &Token) -> i64 {
    match token {
        Token::Number(value) if *value > NUMBER => value / 2,
        Token::Number(value) => *value,
        Token::Word(word) => word.len() as i64,
        Token::Pair(left, right) => weight(left) + weight(right),
    }
}
"""


class Time(NamedTuple):
    wall: float
    cpu: float

    def __str__(self) -> str:
        return f"{self.wall:.2f} s ({self.cpu:.2f} s CPU)"

    def over(self, other: "Time") -> str:
        return f"{self.wall / other.wall:.2f} times ({self.cpu / other.cpu:.2f} CPU)"


class Crate:
    """A package whose `file` holds `source`. Making one checks it once, which builds its dependencies."""

    def __init__(self, name: str, source: str, options: argparse.Namespace, uses_macros: bool = True,
                 statuses: tuple[int, ...] = (0,), file: str = "src/lib.rs", manifest: str = "") -> None:
        self.root: Path = SCRATCH / name
        self.file: Path = self.root / file
        self.source: str = source if EDITED in source else f"{source}\npub fn edit() -> u32 {{ {EDITED} }}\n"
        self.options: argparse.Namespace = options
        self.statuses: tuple[int, ...] = statuses
        self.edits: int = 0
        self.additions: int = 0
        self.file.parent.mkdir(parents=True, exist_ok=True)
        macros: str = f"[dependencies.typestate-macros]\npath = {json.dumps(str(REPOSITORY / 'macros'))}\n"
        manifest = manifest or f'[package]\nname = "{name}"\nedition = "2024"\n'
        (self.root / "Cargo.toml").write_text(f"{manifest}\n{macros if uses_macros else ''}[workspace]\n")
        shutil.copy(REPOSITORY / "Cargo.lock", self.root)
        self.edit()
        self.typestate()

    def edit(self) -> "Crate":
        """Changes one body."""
        self.edits += 1
        self.file.write_text(self.source.replace(EDITED, str(self.edits)) + "".join(
            f"pub fn added{number}() {{}}\n" for number in range(self.additions)))
        return self

    def add_function(self) -> "Crate":
        self.additions += 1
        return self.edit()

    def forget(self) -> "Crate":
        """Removes what both commands have kept of this crate, but not of its dependencies."""
        for target in [SCRATCH / "target-check", SCRATCH / "target" / "typestate"]:
            for kept in [*target.glob(f"debug/deps/lib{self.root.name}-*"), *target.glob(f"debug/incremental/{self.root.name}-*")]:
                shutil.rmtree(kept) if kept.is_dir() else kept.unlink()
        return self.edit()

    def clean(self, target: str) -> "Crate":
        shutil.rmtree(SCRATCH / target, ignore_errors=True)
        return self

    def check(self) -> Time:
        return self.run(["cargo", "check"], CARGO_TARGET_DIR=str(SCRATCH / "target-check"))

    def typestate(self, *flags: str) -> Time:
        return self.run(["cargo", "typestate", *flags])

    def checking_alone(self) -> Time:
        """With rustc's output at hand; `--stats` makes the tool check again."""
        return self.typestate("--stats")

    def megabytes(self) -> float:
        process = subprocess.Popen([self.options.tool, "--stats"], cwd=self.root, env=self.environment(),
                                   stderr=subprocess.DEVNULL)
        peak: int = 0
        while process.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())
            peak = int(found[1]) if found else peak
            time.sleep(0.002)
        return peak / 1024

    def environment(self) -> dict[str, str]:
        return {**os.environ, "CARGO_TARGET_DIR": str(SCRATCH / "target"), "CARGO_INCREMENTAL": "1",
                "PATH": f"{self.options.tool.parent}{os.pathsep}{os.environ['PATH']}"}

    def run(self, command: list[str], **variables: str) -> Time:
        started, spent = time.perf_counter(), children_cpu()
        run = subprocess.run(command, cwd=self.root, env={**self.environment(), **variables},
                             capture_output=True, text=True)
        if run.returncode not in self.statuses:
            sys.exit(f"{' '.join(command)} in {self.root}: exit status {run.returncode}\n{run.stderr[-3000:]}")
        return Time(time.perf_counter() - started, children_cpu() - spent)

    def least(self, *measures: Callable[[], Time]) -> list[Time]:
        rounds: list[list[Time]] = [[measure() for measure in measures] for _ in range(self.options.runs)]
        return [Time(*map(min, zip(*times))) for times in zip(*rounds)]


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def modules(name: str, template: str, count: int) -> str:
    imports: str = "use std::collections::*;" + ("\nuse typestate_macros::*;" if template is ANNOTATED else "")
    return "".join(f"pub mod {name}{number} {{\n{imports}\n{template.replace('NUMBER', str(number + 1))}}}\n"
                   for number in range(count))


def large_crate(annotated_modules: int) -> str:
    """At least 20,000 lines."""
    annotated: str = modules("annotated", ANNOTATED, annotated_modules)
    size: int = modules("ordinary", ORDINARY, 1).count("\n")
    return annotated + modules("ordinary", ORDINARY, (20_000 - annotated.count("\n")) // size + 1)


def table(title: str, heading: list[str], rows: list[list[object]]) -> None:
    lines: list[list[object]] = [heading, ["---"] * len(heading), *rows]
    print(f"### {title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), "", sep="\n", flush=True)


def beside_check(title: str, crate: Crate) -> None:
    runs: list[tuple[str, Callable[[], Crate]]] = [
        ("After an edit to one body", crate.edit), ("After adding a function", crate.add_function),
        ("First run, dependencies built", crate.forget)]
    crate.check()
    rows: list[list[object]] = []
    for label, change in runs:
        check, tool = crate.least(lambda: change().check(), lambda: crate.typestate())
        rows.append([label, check, tool, tool.over(check)])
    check, tool = crate.clean("target-check").check(), crate.clean("target").typestate()
    rows.append(["First run with dependencies, once", check, tool, tool.over(check)])
    check, tool = crate.least(crate.check, crate.typestate)
    rows.append(["Nothing changed", check, tool, f"{tool.cpu - check.cpu:.2f} s more CPU"])
    table(title, ["Run", "`cargo check`", "`cargo typestate`", "Cost"], [*rows, ["Memory", "", f"{crate.megabytes():.0f} MB", ""]])


def h2(options: argparse.Namespace) -> None:
    user = Crate("h2_user", "", options, manifest='[package]\nname = "h2_user"\nedition = "2024"\n[dependencies]\nh2 = "=0.4.21"')
    listing = subprocess.run(["cargo", "metadata", "--format-version=1"], cwd=user.root, capture_output=True, check=True)
    published: Path = next(Path(package["manifest_path"]).parent for package in json.loads(listing.stdout)["packages"]
                           if package["name"] == "h2")
    shutil.copytree(published, SCRATCH / "h2", copy_function=shutil.copy, dirs_exist_ok=True)
    file: str = "src/proto/streams/counts.rs"
    bounds: str = ", ".join(f"self.num_{kind}_streams <= self.max_{kind}_streams" for kind in ["recv", "local_reset", "remote_reset"])
    source: str = (published / file).read_text()
    source = source.replace("pub(super) struct Counts", f"#[typestate_macros::set_invariant({bounds})]\npub(super) struct Counts")
    source = re.sub(r"fn inc_num_reset_streams.*\n", lambda line: f"{line[0]}let _edit = {EDITED};\n", source)
    beside_check("h2 0.4.21", Crate("h2", source, options, file=file, manifest=(published / "Cargo.toml").read_text()))


def edit(options: argparse.Namespace) -> None:
    beside_check("20,000 lines, 200 annotated functions", Crate("large", large_crate(20), options))


def unconcerned(options: argparse.Namespace) -> None:
    rows: list[list[object]] = []
    for label, name, uses_macros in [("Does not depend on the macros", "unconcerned", False),
                                     ("Depends on them, but uses none", "unannotated", True)]:
        crate = Crate(name, large_crate(0), options, uses_macros)
        crate.check()
        check, tool = crate.least(lambda: crate.edit().check(), lambda: crate.edit().typestate())
        rows.append([label, check, tool, tool.over(check), "1.05 times"])
    table("20,000 lines without annotations, after an edit",
          ["Crate", "`cargo check`", "`cargo typestate`", "Cost", "Target"], rows)


def growth(options: argparse.Namespace) -> None:
    rows: list[list[object]] = []
    for functions in [200, 500, 1000, 2000]:
        crate = Crate(f"growth{functions}", modules("annotated", ANNOTATED, functions // 10), options)
        whole, alone, one_core = crate.least(lambda: crate.edit().typestate(), crate.checking_alone,
                                             lambda: crate.typestate("--stats", "-j1"))
        rows.append([functions, whole, alone, f"{one_core.wall:.2f} s", f"{1000 * whole.cpu / functions:.2f} ms",
                     f"{crate.megabytes():.0f} MB"])
    table("Growth", ["Annotated functions", "After an edit", "Without rustc", "The same with `-j1`",
                     "CPU for each function", "Memory"], rows)


def many_states(count: int) -> str:
    """Every tenth state also has two functions that use it."""
    transitions = (f"#[transition(S{n} -> S{(n + 1) % count})] pub fn t{n}(&mut self) {{}}\n" for n in range(count))
    users = (f"#[requires(p.is(S{n}))] pub fn go{n}(p: &mut P) {{ p.t{n}(); p.t{n + 1}(); }}\n"
             f"#[requires(p.is(S{n}))] pub fn see{n}(p: &P) {{ prove!(!p.is(S{n + 1})); }}\n" for n in range(0, count, 10))
    states: str = "\n| ".join(f"S{n}" for n in range(count))
    return f"#[typestate({states})] pub struct P;\nimpl P {{ {''.join(transitions)} }}\n{''.join(users)}"


def many_variants(count: int) -> str:
    variants: str = ",\n".join(f"S{n}" for n in range(count))
    steps: str = "".join(f"#[transition(S{n} -> S{n + 1})] pub fn t{n}(&mut self) {{ *self = P::S{n + 1} }}\n" for n in range(2))
    return f"#[typestate] pub enum P {{ {variants} }}\nimpl P {{ {steps} }}"


def many_sets(count: int) -> str:
    sets, fields = (",\n".join(form.format(n) for n in range(count)) for form in ["self.s{}", "s{}: HashSet<u32>"])
    return (f"#[set_invariant(disjoint({sets}))] pub struct P {{ {fields} }}\n"
            "pub fn shift(p: &mut P, k: u32) { if p.s0.remove(&k) { p.s1.insert(k); } }")


def many_operations(count: int) -> str:
    moves: str = "".join(f"p.b.remove(&{n}); p.a.insert({n});\n" for n in range(count // 2))
    return ("#[set_invariant(disjoint(self.a, self.b))] pub struct P { a: HashSet<u32>, b: HashSet<u32> }\n"
            f"pub fn shift(p: &mut P) {{ {moves} }}")


def many_clauses(count: int) -> str:
    clauses: str = "\n&& ".join(f"self.n != {n}" for n in range(count))
    return f"#[set_invariant({clauses})] pub struct P {{ n: u32 }}\npub fn set(p: &mut P) {{ p.n = {count} }}"


def large(options: argparse.Namespace) -> None:
    rows: list[list[object]] = []
    for label, make, size in [("Tracked states, and as many transitions", many_states, 1000),
                              ("Variants of an enum, 2 transitions", many_variants, 1000),
                              ("Sets in one `disjoint`", many_sets, 300),
                              ("Set operations in one function", many_operations, 3000),
                              ("Clauses joined by `&&`", many_clauses, 2000)]:
        rows.append([label])
        for count in [size // 10, size]:
            source: str = f"use std::collections::*;\nuse typestate_macros::*;\n{make(count)}"
            crate = Crate(f"{make.__name__}{count}", source, options)
            rows[-1] += [count, f"{crate.least(crate.checking_alone)[0].cpu:.2f} s, {crate.megabytes():.0f} MB"]
    table("Large annotations, without rustc", ["Input", "Size", "CPU and memory", "Size", "CPU and memory"], rows)


def branches(options: argparse.Namespace) -> None:
    sets: list[str] = [f"s{number}" for number in range(10)]
    steps: str = "".join(f"if flags[{step}] {{ if self.{sets[step % 10]}.insert(ids[{step}]) {{ self.total += 1; }} }}\n"
                         for step in range(30))
    source: str = f"""
#[typestate_macros::set_invariant(self.total == {" + ".join(f"self.{name}.len()" for name in sets)})]
pub struct Buckets {{ {"".join(f"{name}: std::collections::HashSet<u32>, " for name in sets)} total: usize }}
impl Buckets {{ pub fn fill(&mut self, flags: [bool; 30], ids: [u32; 30]) {{\n{steps}}} }}
"""
    crate = Crate("branches", source, options)
    table("30 independent `if`s over 10 collections", ["After an edit", "Without rustc", "Target"],
          [[*crate.least(lambda: crate.edit().typestate(), crate.checking_alone), "2 s"]])


def writes(options: argparse.Namespace) -> None:
    kinds: dict[str, str] = {
        "Pushes": "self.bays.push(Some(car)); self.parked += 1;",
        "Writes at constant indices": "if self.bays[N].replace(car).is_none() { self.parked += 1; }",
        "Writes at unknown indices": "if self.bays[at[N]].replace(car).is_none() { self.parked += 1; }"}
    rows: list[list[object]] = []
    for label, write in kinds.items():
        rows.append([label])
        for count in [30, 100, 300]:
            source: str = f"""
#[typestate_macros::set_invariant(self.parked == self.bays.iter().filter(|bay| bay.is_some()).count())]
pub struct Garage {{ bays: Vec<Option<u32>>, parked: usize }}
impl Garage {{ pub fn fill(&mut self, at: &[usize], car: u32) {{ {" ".join(write.replace("N", str(n)) for n in range(count))} }} }}
"""
            crate = Crate("writes", source, options, statuses=(0, 1))
            rows[-1].extend(crate.least(crate.checking_alone))
    table("Writes in one function under a count, without rustc", ["Kind", "30", "100", "300"], rows)


def cases(options: argparse.Namespace) -> None:
    groups: dict[str, list[tuple[Time, str]]] = {}
    for file in sorted((REPOSITORY / "tests/cases").glob("*/*.rs")):
        if not file.read_text().startswith("//@ dependencies"):
            crate = Crate("case", file.read_text(), options, statuses=(0, 1, 2))
            groups.setdefault(file.parent.name, []).append((crate.checking_alone(), file.name))
    table("Case files without rustc, one run each", ["Group", "Files", "Median", "Slowest", "Target"],
          [[group, len(times), f"{statistics.median(spent.wall for spent, _ in times):.2f} s",
            "{}, `{}`".format(*max(times)), "1 s"] for group, times in groups.items()])


def main() -> None:
    parts = {part.__name__: part for part in [h2, edit, unconcerned, growth, large, branches, writes, cases]}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="what to measure (default: everything)")
    parser.add_argument("--runs", type=int, default=5, help="runs of each command (default: 5)")
    parser.add_argument("--tool", type=lambda path: Path(path).resolve(), help="a cargo-typestate that is built")
    options = parser.parse_args()
    for name in set(options.parts) - set(parts):
        parser.error(f"unknown part `{name}`; the parts are {', '.join(parts)}")
    if not options.tool:
        subprocess.run(["cargo", "build", "-q", "--release", "-p", "cargo-typestate"], cwd=REPOSITORY, check=True)
        options.tool = TARGET / "release/cargo-typestate"
    compiler: str = subprocess.run(["rustc", "--version"], capture_output=True, text=True).stdout.strip()
    print(f"{compiler}, {os.cpu_count()} cores, least of {options.runs} runs\n")
    for name in options.parts or parts:
        parts[name](options)


if __name__ == "__main__":
    main()
