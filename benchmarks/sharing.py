#!/usr/bin/env python3
"""What sharing gains on regular problems: times beside NumPy, peak memory, and a plot of size against horizon.

Needs the vssdd wheel. Each task has a process of its own, whose memory includes Python and NumPy.
"""

import argparse
import math
import multiprocessing
import resource
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import vssdd
from report import save_figure
from runs import ROOT

STEP = [[1, 2, -4], [-1, -5], [3, 5, 6], [-2, -3], [-3, 4, -6]]
WEIGHTS = {1: 0.3, -1: 0.7, 2: 0.6, -2: 0.4, 3: 0.2, -3: 0.8}
WIDTH = 3
LONG, SHORT = 1_000_000, 131_072
EVIDENCE = [5, -1000, 299_999]


def forward(states: int) -> float:
    """The log weighted count, by one product of a vector and a matrix for each state."""

    def literals(values: int, count: int) -> set[int]:
        return {variable if values >> (variable - 1) & 1 else -variable for variable in range(1, count + 1)}

    values = range(2**WIDTH)
    sums = np.array([math.prod(WEIGHTS[literal] for literal in literals(state, WIDTH)) for state in values])
    pairs = [[literals(state | later << WIDTH, 2 * WIDTH) for later in values] for state in values]
    matrix = np.array([[all(pair.intersection(clause) for clause in STEP) for pair in row] for row in pairs]) * sums
    logarithm = 0.0
    for _ in range(states - 1):
        sums = sums @ matrix
        total = sums.sum()
        sums /= total
        logarithm += math.log(total)
    return logarithm


def unrolled_count(states: int) -> float:
    return vssdd.unroll(STEP, WIDTH, states, WEIGHTS).log_weighted_count()


def marginals(states: int) -> float:
    return len(vssdd.unroll(STEP, WIDTH, states, WEIGHTS).marginals(EVIDENCE) or {})


def ten_of(variables: int) -> float:
    return vssdd.Manager(variables).cardinality(range(1, variables + 1), 10, 10).model_count()


def measured(task: Callable[[int], float], size: int) -> tuple[float, float, int]:
    start = time.process_time()
    answer = task(size)
    return answer, time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10


def apart(task: Callable[[int], float], size: int) -> tuple[float, float, int]:
    """The answer, the median CPU seconds of three runs, and the MiB."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return sorted((pool.apply(measured, (task, size)) for _ in range(3)), key=lambda run: run[1])[1]


def draw_sizes(path: Path) -> None:
    from matplotlib.figure import Figure

    horizons = [2**power for power in range(1, 21)]
    diagrams = [vssdd.unroll(STEP, WIDTH, states) for states in horizons]
    figure = Figure(figsize=(7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(horizons, [diagram.sdd_size() for diagram in diagrams], "s-", markersize=3, linewidth=1, label="SDD")
    axes.plot(horizons, [diagram.vs_size() for diagram in diagrams], "o-", markersize=3, linewidth=1, label="VS-SDD")
    axes.set(xlabel="States in the horizon", ylabel="Elements in the diagram", xscale="log", yscale="log")
    axes.grid(alpha=0.3)
    axes.legend()
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "target/sharing/horizon.svg", help="the plot")
    output = parser.parse_args().output
    print("| Task | vssdd (s) | MiB | NumPy's forward pass (s) | Speed-up |\n|---|---:|---:|---:|---:|")
    for name, task, states in [("Log weighted count", unrolled_count, LONG), ("All marginals", marginals, SHORT)]:
        (answer, ours, memory), (count, theirs, _) = apart(task, states), apart(forward, states)
        if task is unrolled_count and not math.isclose(answer, count):
            raise SystemExit(f"the counts differ: {answer} and {count}")
        print(f"| {name}, {states:,} states | {ours:.2f} | {memory} | {theirs:.2f} | {theirs / ours:.1f} |")
    answer, ours, memory = apart(ten_of, 2**20)
    if answer != math.comb(2**20, 10):
        raise SystemExit(f"the count is wrong: {answer}")
    print(f"| Exactly 10 of 2^20, built and counted | {ours:.2f} | {memory} | | |")
    output.parent.mkdir(parents=True, exist_ok=True)
    draw_sizes(output)


if __name__ == "__main__":
    main()
