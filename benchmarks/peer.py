"""Compile, count or solve one CNF with another tool, in a process of its own: peer.py TOOL FILE RESULT.

The result file gets the count and the CPU seconds for reading, compiling and counting, without the interpreter's start
and the import. D4, Ganak and CaDiCaL take clauses from memory, and are not charged for reading them.
"""

import json
import math
import os
import resource
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from pathlib import Path

import dimacs


def pysdd(path: str) -> dict[str, object]:
    from pysdd.sdd import CompilerOptions, Fnf, SddManager, Vtree

    began = time.process_time()
    formula = Fnf.from_cnf_file(os.fsencode(path))
    manager = SddManager.from_vtree(Vtree(var_count=formula.var_count, vtree_type="balanced"))
    options = CompilerOptions(vtree_search_mode=-1)
    manager.set_options(options)
    node = manager.fnf_to_sdd(formula)
    models, size = node.global_model_count(), node.size()
    return {"seconds": time.process_time() - began, "models": str(models), "sdd_size": size}


def seconds_with_children() -> float:
    """tididi-cnf preprocesses in a child process."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def counted(count: int | float | Fraction, cnf: dimacs.Cnf) -> dict[str, object]:
    if not cnf.weights:
        return {"models": str(count)}
    # A double that has underflowed says nothing.
    numerator, denominator = count.as_integer_ratio() if sys.float_info.min < count < math.inf else (0, 1)
    return {"log10": math.log10(numerator) - math.log10(denominator) if numerator else None}


def tididi(path: str, *, compiles: bool) -> dict[str, object]:
    import tididi_cnf

    cnf = dimacs.read(Path(path), is_asked=True)
    began = seconds_with_children()
    answer = tididi_cnf.count_file(path, mode="compile" if compiles else cnf.track())
    seconds = seconds_with_children() - began
    return {"seconds": seconds, "sdd_size": answer.stats.get("tdd_pairs"), **counted(answer.count, cnf)}


def d4(path: str) -> dict[str, object]:
    import py_d4

    cnf = dimacs.read(Path(path))
    began = time.process_time()
    models = py_d4.Solver(cnf.clauses, cnf.variables).compile().count([])
    return {"seconds": time.process_time() - began, "models": models}


def ganak(path: str) -> dict[str, object]:
    import pyganak

    cnf = dimacs.read(Path(path), is_asked=True)
    began = time.process_time()
    counter = pyganak.WeightedCounter() if cnf.weights else pyganak.Counter()
    counter.new_vars(cnf.variables)
    counter.add_clauses(cnf.clauses)
    if cnf.shown is not None:
        counter.set_sampling_set(cnf.shown)
    for literal, weight in cnf.weights.items():
        counter.set_lit_weight(literal, float(Fraction(weight)))
    count = counter.count()
    return {"seconds": time.process_time() - began, **counted(count, cnf)}


def cadical(path: str) -> dict[str, object]:
    from pysat.solvers import Cadical195

    cnf = dimacs.read(Path(path))
    began = time.process_time()
    Cadical195(bootstrap_with=cnf.clauses).solve()
    return {"seconds": time.process_time() - began}


PEERS: dict[str, Callable[[str], dict[str, object]]] = {
    "pysdd": pysdd,
    "tididi-cnf": partial(tididi, compiles=True),
    "tididi-cnf count": partial(tididi, compiles=False),
    "d4": d4,
    "ganak": ganak,
    "cadical": cadical,
}

if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    tool, cnf, result = sys.argv[1:]
    Path(result).write_text(json.dumps(PEERS[tool](cnf)))
