#!/usr/bin/env python3
"""Python programs on PySDD and on vssdd: short calls, ProbLog, and batches of weighted counts.

Needs the vssdd wheel, and `pip install pysdd==1.0.6 problog`. Times are CPU times on one core.
"""

import argparse
import importlib
import itertools
import random
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from array import array
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np

SHORT_CALLS = """
    f.id; a.literal; f.manager; f.is_true(); f.is_literal(); f.is_decision(); f == g; hash(f); f.node_size(); f.bit()
    f.set_bit(1); f.garbage_collected(); f.ref(), f.deref(); f.ref_count(); f.elements(); f.vtree(); m.true()
    m.literal(3); m[3]; m.var_count(); m.vtree(); m.var_order(); m.vtree_of_var(2); m.is_var_used(2); a & b; f | g; ~f
    m.conjoin(f, g); m.disjoin(f, t); m.negate(f); f.equiv(g); m.condition(1, f); m.exists(1, f); f.size(); f.count()
    f.model_count(); f.global_model_count(); m.minimum_cardinality(f); next(f.models()); list(f.models()); m.size()
    m.live_size(); m.dead_count(); v.left(); v.is_leaf(); v.var(); v.position(); v.var_count(); v == v; v.live_size()
    f.wmc(); w.propagate(); logs.propagate(); w.set_literal_weight(2, 0.5); w.set_literal_weights_from_array(row)
    w.literal_weight(2); w.literal_pr(2); logs.literal_pr(2); w.literal_derivative(2); w.one_weight; repr(f)
    w.propagate(), w.literal_pr(2); m.garbage_collect(); sdd.Vtree(8)
"""
ROUNDS = 15
BATCH = 256
STRAIGHT = (1, 0), (0, 1)


def operands(module: str) -> dict[str, Any]:
    sdd = importlib.import_module(module)
    m = sdd.SddManager(8)
    a, b, c, d, e, *_ = m.vars
    f, g = (a & b) | (c & e), (b | d) & ~e
    w, logs = f.wmc(log_mode=False), f.wmc()
    w.propagate()
    logs.propagate()
    return locals() | {"t": m.true(), "v": m.vtree(), "row": array("d", [0.5] * 16)}


def short_calls() -> Iterator[tuple[str, float, float]]:
    for call in filter(None, map(str.strip, SHORT_CALLS.replace("\n", ";").split(";"))):
        sides = [operands(module) for module in ("pysdd.sdd", "vssdd.pysdd.sdd")]
        timers = [timeit.Timer(call, timer=time.process_time, globals=names) for names in sides]
        number = max(10, int(0.002 * 100 / timers[0].timeit(100)))
        # Taking turns spreads any disturbance over both.
        theirs, ours = zip(*([timer.timeit(number) / number for timer in timers] for _ in range(ROUNDS)), strict=True)
        yield call, min(theirs), min(ours)


def grid(side: int, steps: Sequence[tuple[int, int]] = (*STRAIGHT, (1, 1))) -> str:
    """Reachability from one corner of a grid to the other, along uncertain edges."""
    lines = [
        "path(X,Y) :- edge(X,Y).",
        "path(X,Y) :- edge(X,Z), path(Z,Y).",
        f"query(path(n0_0,n{side - 1}_{side - 1})).",
    ]
    for x, y, (right, down) in itertools.product(range(side), range(side), steps):
        if max(x + right, y + down) < side:
            lines.append(f"0.5::edge(n{x}_{y},n{x + right}_{y + down}).")
    return "\n".join(lines)


def smokers(people: int) -> str:
    """Friends and smokers, on a random network with two friendships for each newcomer."""
    lines = [
        "0.3::stress(X) :- person(X).",
        "0.2::influences(X,Y) :- person(X), person(Y).",
        "smokes(X) :- stress(X).",
        "smokes(X) :- friend(X,Y), influences(Y,X), smokes(Y).",
        "0.4::asthma(X) :- smokes(X).",
        "evidence(smokes(1)). query(asthma(X)) :- person(X).",
    ]
    choices = random.Random(0)
    for person in range(people):
        lines.append(f"person({person}).")
        for friend in choices.sample(range(person), min(person, 2)):
            lines.append(f"friend({person},{friend}). friend({friend},{person}).")
    return "\n".join(lines)


def child(*arguments: str | Path) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    output = subprocess.check_output([sys.executable, *arguments], text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, output


def problog(folder: Path) -> Iterator[tuple[str, float, float]]:
    for name, program, backend in [
        ("grid 6", grid(6), "sdd"),
        ("grid 7 without diagonals", grid(7, STRAIGHT), "sdd"),
        ("smokers 12", smokers(12), "sdd"),
        ("smokers 8", smokers(8), "fsdd"),
        ("grid 5", grid(5), "fsdd"),
    ]:
        (folder / "program.pl").write_text(program)
        command = ["-m", "problog", str(folder / "program.pl"), "-k", backend]
        (theirs, expected), (ours, answer) = child(*command), child("-m", "vssdd.pysdd", *command)
        if answer != expected:
            sys.exit(f"{name}: PySDD gives\n{expected}but vssdd gives\n{answer}")
        yield f"{name}, -k {backend}", theirs, ours


def seconds(step: Callable[..., object], *arguments: object) -> float:
    step(*arguments)
    return min(timeit.repeat(lambda: step(*arguments), timer=time.process_time, number=1, repeat=3))


def looped_gradient(counter: Any, weights: Any) -> None:
    for row in weights:
        counter.set_literal_weights_from_array(np.concatenate([row[::-1, 0], row[:, 1]]))
        counter.propagate()
        for variable in range(1, len(row) + 1):
            counter.literal_derivative(variable)
            counter.literal_derivative(-variable)


def batches(folder: Path, formulas: list[Path]) -> Iterator[tuple[str, float, float]]:
    from pysdd.sdd import SddManager, Vtree

    import vssdd

    for formula in formulas:
        # PySDD has no projections, so both sides get the whole function.
        diagram = vssdd.compile(formula, ignore_ind=True)
        diagram.manager.vtree.save(folder / "f.vtree")
        diagram.save_sdd(folder / "f.sdd")
        node = SddManager.from_vtree(Vtree.from_file(bytes(folder / "f.vtree"))).read_sdd_file(bytes(folder / "f.sdd"))
        plain = np.random.default_rng(0).uniform(0.6, 1.1, (BATCH, diagram.manager.variable_count, 2))
        for log, weights in (False, plain), (True, np.log(plain)):
            try:
                ours = seconds(diagram.circuit().gradient, weights, log)
            except OverflowError:
                print(f"{formula.stem}: the counts are beyond a double, so only the log mode is timed", file=sys.stderr)
                continue
            yield f"{formula.stem}{', log' * log}", seconds(looped_gradient, node.wmc(log_mode=log), weights), ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["calls", "problog", "batches"])
    queens = Path(__file__).resolve().parent.parent / "samples/queens-8.cnf"
    parser.add_argument("formulas", nargs="*", type=Path, default=[queens], help="the CNFs for batches")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows, unit, scale = {
            "calls": (short_calls(), "ns", 1e9),
            "problog": (problog(Path(folder)), "s", 1.0),
            "batches": (batches(Path(folder), arguments.formulas), "ms", 1e3),
        }[arguments.part]
        print(f"{'':40}{'PySDD, ' + unit:>12}{'vssdd, ' + unit:>12}{'speed-up':>10}")
        ratios = []
        for name, theirs, ours in rows:
            print(f"{name:40}{theirs * scale:12.2f}{ours * scale:12.2f}{theirs / ours:10.2f}", flush=True)
            ratios.append(theirs / ours)
    print(f"geometric mean {geometric_mean(ratios):.2f}, least {min(ratios):.2f}")


if __name__ == "__main__":
    main()
