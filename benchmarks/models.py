#!/usr/bin/env python3
"""Fault trees and their cut sets beside SCRAM, and Bayesian networks beside pyAgrum, through the two Python examples.

A fault tree is a file in the Open-PSA format (.xml), and a network one in BIF (.bif). Either may end in .gz. It needs
the vssdd wheel, `pip install pyagrum` and the `scram` command. The exit status is 1 if any answers differ.
"""

import argparse
import gzip
import itertools
import json
import math
import random
import re
import resource
import runpy
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np

from report import table
from runs import ROOT, limit_within, vssdd_command

EXAMPLES = ROOT / "python/examples"
FLOOR_SECONDS = 0.05
MEMORY_BYTES = 8 << 30
# SCRAM prints six digits.
TREE_TOLERANCE = 1e-5
NETWORK_TOLERANCE = 1e-9
OBSERVED = 5


def children_seconds() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def timed(command: list[str], cap: int) -> tuple[float, str | None]:
    """The CPU seconds of a whole process, and its output unless it failed or passed the cap."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, limit_within(resource.RLIMIT_CPU, cap))
        resource.setrlimit(resource.RLIMIT_AS, limit_within(resource.RLIMIT_AS, MEMORY_BYTES))

    before = children_seconds()
    run = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit, check=False)
    seconds = children_seconds() - before
    return (cap, None) if run.returncode else (seconds, run.stdout)


def fault_trees(paths: list[Path], vssdd: Path, cap: int) -> bool:
    formula_text, rows, ratios, agree = runpy.run_path(str(EXAMPLES / "fault_tree.py"))["formula_text"], [], [], True
    for path in paths:
        text = path.with_suffix(".txt")
        text.write_text(formula_text(path))
        runs = [timed([str(vssdd), "--formula", str(text), "--json", *flags], cap) for flags in ([], ["--count"])]
        answers = [json.loads(output, parse_int=float)["weighted_count"] for _, output in runs if output]
        # Without --ccf, SCRAM takes the members of a common-cause group as independent.
        runs.append(timed(["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", str(path)], cap))
        if found := re.search(r'<sum-of-products [^>]*probability="([^"]*)"', runs[2][1] or ""):
            answers.append(float(found[1]))
            ratios.append([max(runs[2][0], FLOOR_SECONDS) / max(seconds, FLOOR_SECONDS) for seconds, _ in runs[:2]])
        same = all(math.isclose(answer, answers[0], rel_tol=TREE_TOLERANCE) for answer in answers)
        probability = "**differ**" if not same else f"{answers[0]:.6g}" if answers else ""
        rows.append([path.stem, *(f"{seconds:.3f}" if output else f">{cap}" for seconds, output in runs), probability])
        agree &= same
    print(table(["Fault tree", "vssdd (s)", "vssdd --count (s)", "SCRAM (s)", "Probability"], rows))
    if ratios:
        compiling, counting = map(geometric_mean, zip(*ratios, strict=True))
        print(f"\nSpeed-up on the {len(ratios)} that SCRAM finishes: {compiling:.2f}, and counting {counting:.2f}\n")
    return agree


def scram_cut_sets(path: Path, cap: int) -> tuple[float, float, list[int]] | None:
    """SCRAM's seconds until it has told its numbers of cut sets, those of its analysis, and the numbers by order."""
    before = children_seconds()
    command = ["timeout", str(cap), "scram", "--bdd", "--ccf", "true", "-l", "1000", "--cut-off", "0", str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as scram:
        # It goes on to list every cut set, which can take gigabytes.
        head = "".join(itertools.takewhile(lambda line: "<product " not in line, scram.stdout or []))
        scram.terminate()
    seconds = children_seconds() - before
    found = re.search(r'<products>(.*?)<.*distribution="(.*?)"', head, re.DOTALL)
    return (seconds, float(found[1]), [int(count) for count in found[2].split()]) if found else None


def cut_sets(paths: list[Path], vssdd: Path, cap: int) -> bool:
    rows, ratios, agree = [], [], True
    for path in paths:
        # For a tree with negations, SCRAM's products are something else.
        if re.search(r"<(not|nand|nor|xor|iff|imply|cardinality)\b", path.read_text()):
            continue
        flags = ["--json", "--minimal-models", "--count-by-cost"]
        seconds, output = timed([str(vssdd), "--formula", str(path.with_suffix(".txt")), *flags], cap)
        ours = (
            {int(order): int(count) for order, count in json.loads(output)["count_by_cost"].items()} if output else {}
        )
        theirs, total = scram_cut_sets(path, cap), str(sum(ours.values()) or "")
        if output and theirs:
            ratios.append(theirs[0] / seconds)
            if ours != {order: count for order, count in enumerate(theirs[2], 1) if count}:
                total, agree = "**differ**", False
        times = [f"{part:.3f}" for part in theirs[:2]] if theirs else [f">{cap}", ""]
        rows.append([path.stem, f"{seconds:.3f}" if output else f">{cap}", *times, total])
    print(table(["Coherent tree", "vssdd (s)", "SCRAM (s)", "Its analysis, by its clock", "Minimal cut sets"], rows))
    if ratios:
        print(f"\nSpeed-up on the {len(ratios)} that both finish: {geometric_mean(ratios):.2f}\n")
    return agree


def network_row(path: Path, count: int) -> tuple[list[str], bool]:
    import pyagrum

    # The reader rounds to single precision, which leaves rows that do not add up to 1.
    network, chance = pyagrum.loadBN(str(path)), random.Random(1)
    for node in network.nodes():
        network.cpt(node).normalizeAsCPT()
    pyagrum.initRandom(1)
    pyagrum.setNumberOfThreads(1)
    names, generator = sorted(network.names()), pyagrum.BNDatabaseGenerator(network)
    generator.drawSamples(count)
    columns = generator.varOrderNames()
    observed = [chance.sample(names, min(OBSERVED, len(names) - 1)) for _ in range(count)]
    cases = [{name: generator.samplesAt(row, columns.index(name)) for name in observed[row]} for row in range(count)]

    encode = runpy.run_path(str(EXAMPLES / "bayesian_network.py"))["Network"]
    start = time.process_time()
    compiled = encode(network)
    compiling = time.process_time() - start
    found = compiled.marginals(cases)
    ours = time.process_time() - start

    start, inference, expected = time.process_time(), pyagrum.LazyPropagation(network), []
    for case in cases:
        inference.setEvidence(case)
        inference.makeInference()
        expected.append([inference.posterior(name).toarray() for name in names])
    theirs = time.process_time() - start
    error = max(np.abs(found[name] - [row[at] for row in expected]).max() for at, name in enumerate(names))
    figures = [f"{ours:.3f}", f"{compiling:.3f}", f"{theirs:.2f}", f"{theirs / ours:.1f}", f"{error:.0e}"]
    return [path.stem, *figures], error <= NETWORK_TOLERANCE


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "samples", help="default: the project's samples")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="only the files whose names match")
    parser.add_argument("--cap", type=int, default=10, metavar="SECONDS", help="for a fault tree (default: 10)")
    parser.add_argument("--cases", type=int, default=1000, help="of evidence, for a network (default: 1000)")
    parser.add_argument("--vssdd", type=Path, metavar="PATH", help="the command (default: build this checkout's)")
    arguments, agree = parser.parse_args(), True
    with tempfile.TemporaryDirectory() as scratch:
        for path in arguments.folder.rglob(arguments.only):
            if (name := path.name.removesuffix(".gz")).endswith((".xml", ".bif")):
                content = path.read_bytes()
                Path(scratch, name).write_bytes(content if name == path.name else gzip.decompress(content))
        if trees := sorted(Path(scratch).glob("*.xml")):
            vssdd = vssdd_command(arguments.vssdd)
            agree = fault_trees(trees, vssdd, arguments.cap) & cut_sets(trees, vssdd, arguments.cap)
        if results := [network_row(path, arguments.cases) for path in sorted(Path(scratch).glob("*.bif"))]:
            header = ["Network", "vssdd (s)", "Of that, compiling", "pyAgrum (s)", "Speed-up", "Largest difference"]
            print(table(header, [row for row, _ in results]))
    return 0 if agree and all(same for _, same in results) else 1


if __name__ == "__main__":
    sys.exit(main())
