"""Compile or count one CNF with another tool, in a process of its own: peer.py TOOL FILE RESULT.

The result file gets the count and the CPU seconds for reading, compiling and counting, without the interpreter's start
and the import. D4 and Ganak take clauses from memory, and are not charged for reading them.
"""

import json
import os
import sys
import time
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


def tididi(path: str) -> dict[str, object]:
    import tididi_cnf

    mode = "pmc" if "c p show" in Path(path).read_text() else "compile"
    began = time.process_time()
    answer = tididi_cnf.count_file(path, mode=mode)
    seconds = time.process_time() - began
    return {"seconds": seconds, "models": str(answer.count), "sdd_size": answer.stats.get("tdd_pairs")}


def d4(path: str) -> dict[str, object]:
    import py_d4

    cnf = dimacs.read(Path(path))
    began = time.process_time()
    models = py_d4.Solver(cnf.clauses, cnf.variables).compile().count([])
    return {"seconds": time.process_time() - began, "models": models}


def ganak(path: str) -> dict[str, object]:
    import pyganak

    cnf = dimacs.read(Path(path), is_projected=True)
    began = time.process_time()
    counter = pyganak.Counter()
    counter.new_vars(cnf.variables)
    counter.add_clauses(cnf.clauses)
    if cnf.shown is not None:
        counter.set_sampling_set(cnf.shown)
    models = counter.count()
    return {"seconds": time.process_time() - began, "models": str(models)}


PEERS = {"pysdd": pysdd, "tididi-cnf": tididi, "d4": d4, "ganak": ganak}

if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    tool, cnf, result = sys.argv[1:]
    Path(result).write_text(json.dumps(PEERS[tool](cnf)))
