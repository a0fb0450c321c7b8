#!/usr/bin/env python3
"""Time the C programs in clients/ on libsdd and on the SDD package, as found in PySDD's wheel.

Each run is a process of its own, and the two libraries take turns. The exit status is 1 if an answer differs.
"""

import argparse
import ctypes
import importlib.util
import json
import math
import os
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

import generate
from dimacs import Cnf
from report import table
from runs import ROOT, describe_machine


@dataclass
class Case:
    """A formula, or else a width, and how often the program repeats itself."""

    rounds: int = 1
    formula: Cnf | None = None
    width: int = 0


def cases() -> dict[str, list[Case]]:
    """Sized so that the SDD package takes a second or so."""
    matching, plans, queens = generate.grid_matching(6, 6), generate.robot(3, 4), generate.queens(7)

    def on_both(rounds: int) -> list[Case]:
        return [Case(rounds, matching), Case(rounds, plans)]

    return {
        "apply": [Case(1, generate.grid_matching(8, 8)), Case(1, generate.queens(9)), Case(1, generate.robot(4, 7))],
        "transform": [Case(1, generate.grid_matching(7, 7)), Case(1, generate.robot(4, 7))],
        "learn": on_both(2_000),
        "minimize": [Case(1, generate.grid_matching(5, 5)), Case(1, queens)],
        "automatic": [*on_both(1), Case(1, queens)],
        "reach": [Case(4, width=4), Case(6, width=3)],
        "connect": [Case(7, width=4), Case(11, width=3)],
        "walk": on_both(3_000),
        "cached": [Case(200_000, width=50), Case(4_000, width=2_500)],
        "local": [Case(5_000, width=1_024), Case(1_000, width=16_384)],
        "collect": on_both(5_000),
        "grow": [Case(100, width=10), Case(4, width=500)],
        "size": on_both(3_000),
        "count": on_both(1_000),
        "copy": on_both(50),
        "save": on_both(300),
        "read": on_both(50),
    }


# These may end on another vtree, and so on another size.
SEARCHING = {"minimize", "automatic"}


class Job(ctypes.Structure):
    """As in clients/client.h."""

    _fields_ = (
        ("literals", ctypes.POINTER(ctypes.c_long)),
        ("literal_count", ctypes.c_long),
        ("vtree", ctypes.c_char_p),
        ("scratch", ctypes.c_char_p),
        ("width", ctypes.c_long),
        ("rounds", ctypes.c_long),
        ("seconds", ctypes.c_double),
        ("answer", ctypes.c_double),
        ("size", ctypes.c_long),
    )


@dataclass
class Outcome:
    seconds: float
    answer: float
    size: int
    peak_memory: int


def run_here(library: str, workload: str, folder: Path) -> None:
    """The wheel has the package only inside an extension module, so Python is the host of both libraries."""
    ctypes.CDLL(library, os.RTLD_GLOBAL)
    given = json.loads((folder / "job.json").read_text())
    literals = (ctypes.c_long * len(given["literals"]))(*given["literals"])
    job = Job(literals, len(literals), bytes(folder / "vtree"), bytes(folder / "sdd"), given["width"], given["rounds"])
    program = ctypes.CDLL(str(folder / "clients.so"))[f"run_{workload}"]
    program.restype = None
    program(ctypes.byref(job))
    print(json.dumps([job.seconds, job.answer, job.size, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss]))


def output_of(*command: object) -> str:
    return subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True).stdout


def min_fill_vtree(cnf: Cnf) -> tuple[str, list[list[int]]]:
    """A vtree from an elimination order, and the clauses in the order in which they meet on it, from the bottom up."""
    neighbours: dict[int, set[int]] = {variable: set() for variable in range(1, cnf.variables + 1)}
    for clause in cnf.clauses:
        for literal in clause:
            neighbours[abs(literal)] |= set(map(abs, clause)) - {abs(literal)}
    records: list[str] = []
    below: dict[int, list[int]] = {variable: [] for variable in [0, *neighbours]}
    borders: list[tuple[int, set[int]]] = []

    def add(kind: str, *fields: int) -> int:
        records.append(" ".join(map(str, [kind, len(records), *fields])))
        return len(records) - 1

    def join(parts: list[int]) -> int:
        return parts[0] if len(parts) == 1 else add("I", parts[0], join(parts[1:]))

    while neighbours:
        variable = min(neighbours, key=lambda it: sum(len(neighbours[it] - neighbours[n]) - 1 for n in neighbours[it]))
        borders.append((variable, border := neighbours.pop(variable)))
        for other in border:
            neighbours[other] = (neighbours[other] | border) - {variable, other}
    ranks = {variable: rank for rank, (variable, _) in enumerate(borders)}
    for variable, border in borders:
        below[min(border, key=ranks.__getitem__, default=0)].append(join([add("L", variable), *below[variable]]))
    join(below[0])
    clauses = sorted(cnf.clauses, key=lambda clause: max(ranks[abs(literal)] for literal in clause))
    return "\n".join([f"vtree {len(records)}", *records, ""]), clauses


def measure(workload: str, case: Case, libraries: list[str], repeat: int, folder: Path) -> list[Outcome]:
    """For each library, an outcome with its median time."""
    clauses = case.formula.clauses if case.formula else []
    if case.formula and workload not in SEARCHING:
        vtree, clauses = min_fill_vtree(case.formula)
        (folder / "vtree").write_text(vtree)
    literals = [literal for clause in clauses for literal in [*clause, 0]]
    width = case.formula.variables if case.formula else case.width
    (folder / "job.json").write_text(json.dumps({"literals": literals, "width": width, "rounds": case.rounds}))

    def run(library: str) -> Outcome:
        return Outcome(*json.loads(output_of(sys.executable, __file__, "--here", library, workload, folder)))

    turns = [list(map(run, libraries)) for _ in range(repeat)]
    for index, outcome in enumerate(turns[0]):
        outcome.seconds = median(turn[index].seconds for turn in turns)
    return turns[0]


def summary(workload: str, pairs: list[list[Outcome]]) -> list[str]:
    gains = [theirs.seconds / ours.seconds for ours, theirs in pairs]
    memory = geometric_mean(ours.peak_memory / theirs.peak_memory for ours, theirs in pairs)
    sizes = geometric_mean(max(ours.size, 1) / max(theirs.size, 1) for ours, theirs in pairs)
    agrees = all(
        math.isclose(ours.answer, theirs.answer) and (workload in SEARCHING or ours.size == theirs.size)
        for ours, theirs in pairs
    )
    times = [f"{sum(pair[side].seconds for pair in pairs):.3g}" for side in (0, 1)]
    figures = [f"{geometric_mean(gains):.2f}", f"{min(gains):.2f} to {max(gains):.2f}", f"{memory:.2f}", f"{sizes:.2f}"]
    return [workload, *times, *figures, "agree" if agrees else "**differ**"]


def main() -> None:
    if sys.argv[1:2] == ["--here"]:
        return run_here(sys.argv[2], sys.argv[3], Path(sys.argv[4]))
    workloads = cases()
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("workloads", nargs="*", metavar="WORKLOAD", help=f"some of {', '.join(workloads)} (default: all)")
    add("--libsdd", metavar="PATH", type=Path, help="the shared library (default: build this checkout's)")
    add("--repeat", metavar="N", type=generate.positive, default=3, help="a time is the median of N (default: 3)")
    arguments = parser.parse_args()
    if unknown := set(arguments.workloads) - workloads.keys():
        parser.error(f"there is no workload {min(unknown)}")
    package = importlib.util.find_spec("pysdd") and importlib.util.find_spec("pysdd.sdd")
    if not package or not package.origin:
        parser.error(f"PySDD is missing: pip install -r {Path(__file__).with_name('requirements.txt')}")
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        try:
            if not arguments.libsdd:
                output_of("make", "-C", ROOT, "libsdd")
                arguments.libsdd = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/libsdd.so"
            flags = ["-O2", "-Wall", "-Wextra", "-fPIC", "-shared", "-Wl,-Bsymbolic", f"-I{ROOT / 'include'}"]
            output_of("cc", *flags, *ROOT.glob("benchmarks/clients/*.c"), "-o", Path(scratch, "clients.so"))
            libraries = [str(arguments.libsdd.resolve()), package.origin]
            for name in arguments.workloads or workloads:
                pairs = [measure(name, case, libraries, arguments.repeat, Path(scratch)) for case in workloads[name]]
                rows.append(summary(name, pairs))
                print(*rows[-1], file=sys.stderr)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"clients.py: {error}")
    header = ["Workload", "libsdd (s)", "Package (s)", "Speed-up", "Range", "Memory", "Final size", "Answers"]
    print(f"CPU seconds on {describe_machine()}.\n\n{table(header, rows)}")
    sys.exit(any(row[-1] != "agree" for row in rows))


if __name__ == "__main__":
    main()
