#!/usr/bin/env python3
"""Time the jobs in solvers.cpp on vssdd and on BuDDy, which Debian has as libbdd-dev.

Each run is a process of its own, and the two libraries take turns. The exit status is 1 if an answer differs.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import generate
from report import table
from runs import ROOT, describe_machine

CHAINS = [("cyclers", 512), ("neighbours", 1024)]
# For each group vssdd's layout, and the jobs with their sizes. The other side always has a BDD's order.
GROUPS = {
    "apply": ("right", [("multiplier", 11), ("kings", 11)]),
    "images": ("right", [("solitaire", 5), *CHAINS]),
    "regular": ("blocks", CHAINS),
    "saturation": ("system", CHAINS),
    "search": ("search", [("multiplier", 9), ("kings", 9), ("solitaire", 4), ("cyclers", 128)]),
}


class Outcome(NamedTuple):
    seconds: float
    memory: float
    answer: float


def run(program: Path, job: str, size: int, layout: str) -> Outcome:
    words = subprocess.run([program, job, str(size), layout], check=True, stdout=subprocess.PIPE).stdout.split()
    return Outcome(*map(float, words))


def rows_of(group: str, ours: Path, buddy: Path, repeat: int) -> list[list[str]]:
    """Automatic mode is compared with vssdd's own run without it."""
    (layout, jobs), other = GROUPS[group], ours if group == "search" else buddy
    rows, gains = [], []
    for job, size in jobs:
        turns = [(run(ours, job, size, layout), run(other, job, size, "right")) for _ in range(repeat)]
        new, old = (sorted(side)[repeat // 2] for side in zip(*turns, strict=True))
        gains.append(old.seconds / new.seconds)
        figures = [f"{figure:.3g}" for figure in (new.seconds, old.seconds, gains[-1], new.memory / old.memory)]
        rows.append(
            [group, f"{job} {size}", *figures, "agree" if math.isclose(new.answer, old.answer) else "**differ**"]
        )
    return [*rows, [group, "Geometric mean", "", "", f"{geometric_mean(gains):.3g}", "", ""]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("groups", nargs="*", metavar="GROUP", help=f"some of {', '.join(GROUPS)} (default: all)")
    add("--libvssdd", metavar="PATH", type=Path, help="the static library (default: build this checkout's)")
    add("--repeat", metavar="N", type=generate.positive, default=3, help="a time is the median of N (default: 3)")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - GROUPS.keys():
        parser.error(f"there is no group {min(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        ours, buddy = Path(scratch, "vssdd"), Path(scratch, "buddy")
        build = ["c++", "-O2", "-std=c++17", "-Wall", "-Wextra", str(ROOT / "benchmarks/solvers.cpp"), "-o"]
        try:
            if not arguments.libvssdd:
                subprocess.run(["cargo", "build", "--release", "--lib"], cwd=ROOT, check=True)
                arguments.libvssdd = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release/libvssdd.a"
            subprocess.run([*build, ours, f"-I{ROOT / 'include'}", arguments.libvssdd], check=True)
            subprocess.run([*build, buddy, "-DBUDDY", "-lbdd"], check=True)
            rows = [
                row for group in arguments.groups or GROUPS for row in rows_of(group, ours, buddy, arguments.repeat)
            ]
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(f"solvers.py: {error}")
    header = ["Group", "Job", "vssdd (s)", "Other (s)", "Speed-up", "Memory", "Answers"]
    print(f"CPU seconds on {describe_machine()}.\n\n{table(header, rows)}")
    sys.exit(any(row[-1] == "**differ**" for row in rows))


if __name__ == "__main__":
    main()
