#!/usr/bin/env python3
"""Compares the engine with cvc5, and with Z3 on an explicit Venn encoding, and prints a Markdown table.

    benchmarks/solvers.py [--limit SECONDS] FOLDER

It needs `pip install cvc5 z3-solver`. FOLDER/expected.tsv lists SMT-LIB files and their verdicts. Each
file has one `check-sat`, and speaks of sets only by their sizes and inclusions. All times are processor
time. The engine's includes reading the script; the others' is their `check-sat` alone.
"""
import argparse
import itertools
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Union

import cvc5
import z3

REPOSITORY: Path = Path(__file__).resolve().parent.parent

# The names that cvc5 has for those of CVC4.
RENAMED: dict[str, str] = {
    "card": "set.card",
    "subset": "set.subset",
    "union": "set.union",
    "intersection": "set.inter",
    "setminus": "set.minus",
}

Expression = Union[str, list["Expression"]]
Result = tuple[str, float]


def parse(path: Path) -> list[Expression]:
    """The declarations and assertions of a file, in cvc5's names."""
    stack: list[list[Expression]] = [[]]
    for token in re.findall(r"[()]|[^\s()]+", re.sub(r";.*", "", path.read_text())):
        if token == "(":
            stack.append([])
        elif token == ")":
            finished: list[Expression] = stack.pop()
            stack[-1].append(finished)
        else:
            stack[-1].append(RENAMED.get(token, token))
    return [command for command in stack[0] if command[0] in ("declare-fun", "declare-const", "assert")]


def show(expression: Expression) -> str:
    return expression if isinstance(expression, str) else f"({' '.join(map(show, expression))})"


def venn_encoding(commands: list[Expression]) -> str:
    """The same problem over one natural number for each Venn region."""
    sets: list[str] = [command[1] for command in commands if command[0] != "assert" and command[-1][0] == "Set"]
    regions: list[tuple[bool, ...]] = list(itertools.product([False, True], repeat=len(sets)))[1:]

    def inside(term: Expression) -> set[int]:
        if isinstance(term, str):
            return {number for number, region in enumerate(regions) if region[sets.index(term)]}
        operators = {"set.union": set.union, "set.inter": set.intersection, "set.minus": set.difference}
        return operators[term[0]](*map(inside, term[1:]))

    def translate(term: Expression) -> Expression:
        if isinstance(term, str) or not term:
            return term
        if term[0] == "set.card":
            return ["+", "0", *(f"region!{number}" for number in sorted(inside(term[1])))]
        if term[0] == "set.subset":
            return ["=", "0", translate(["set.card", ["set.minus", *term[1:]]])]
        return [translate(part) for part in term]

    amounts: list[str] = [f"(declare-const region!{n} Int) (assert (>= region!{n} 0))" for n in range(len(regions))]
    return "\n".join(amounts + [show(translate(command)) for command in commands if command[1] not in sets])


def run_engine(paths: list[Path]) -> list[Result]:
    command: list[str] = ["cargo", "bench", "-q", "-p", "typestate-engine", "--bench", "solver", "--", "files"]
    run = subprocess.run([*command, *paths], cwd=REPOSITORY, check=True, stdout=subprocess.PIPE, text=True)
    return [(verdict, float(seconds)) for verdict, seconds in (line.split("\t") for line in run.stdout.splitlines())]


def run_z3(path: Path, limit: float) -> Result:
    solver = z3.SolverFor("QF_LIA")
    solver.set(timeout=int(limit * 1000))
    solver.from_string(venn_encoding(parse(path)))
    start: float = time.process_time()
    return str(solver.check()), time.process_time() - start


def run_cvc5(path: Path, limit: float) -> Result:
    solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("tlimit-per", str(int(limit * 1000)))
    parser = cvc5.InputParser(solver)
    script: str = "\n".join(["(set-logic ALL)", *map(show, parse(path))])
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script, path.name)
    while not (command := parser.nextCommand()).isNull():
        command.invoke(solver, parser.getSymbolManager())
    start: float = time.process_time()
    return str(solver.checkSat()).split()[0], time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=lambda path: Path(path).resolve(), help="the folder of expected.tsv")
    parser.add_argument("--limit", type=float, default=5, help="seconds for each file (default: 5)")
    options = parser.parse_args()
    listing: Path = options.folder / "expected.tsv"
    if not listing.is_file():
        parser.error(f"there is no {listing}")
    rows: list[list[str]] = [line.split("\t") for line in listing.read_text().splitlines()]
    paths: list[Path] = [options.folder / name for name, _ in rows]
    engine: list[Result] = run_engine(paths)
    solvers: dict[str, list[Result]] = {
        "`qfbapa`": engine,
        f"Z3 {z3.get_version_string()}, Venn encoding": [run_z3(path, options.limit) for path in paths],
        f"cvc5 {cvc5.__version__}": [run_cvc5(path, options.limit) for path in paths],
    }
    print("| Solver | Right | Unanswered | All files, ms | Slowest file, ms | Ratio |\n|---|--:|--:|--:|--:|--:|")
    for name, results in solvers.items():
        right: int = sum(verdict == expected for (verdict, _), (_, expected) in zip(results, rows))
        unanswered: int = sum(verdict == "unknown" for verdict, _ in results)
        times: list[float] = [seconds for _, seconds in results]
        ratio: float = sum(times) / sum(seconds for _, seconds in engine)
        print(f"| {name} | {right} | {unanswered} | {sum(times) * 1e3:.1f} | {max(times) * 1e3:.1f} | {ratio:.0f} |")
    sys.exit(any(verdict != expected for (verdict, _), (_, expected) in zip(engine, rows)))


if __name__ == "__main__":
    main()
