"""Compile one CNF with another tool, in a process of its own: peer.py TOOL FILE RESULT.

The result file gets the count and the CPU seconds for reading, compiling and counting, without the interpreter's start
and the import.
"""

import json
import os
import sys
import time
from pathlib import Path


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

    began = time.process_time()
    models = tididi_cnf.count_file(path, mode="compile").count
    return {"seconds": time.process_time() - began, "models": str(models)}


PEERS = {"pysdd": pysdd, "tididi-cnf": tididi}

if __name__ == "__main__":
    sys.set_int_max_str_digits(0)
    tool, cnf, result = sys.argv[1:]
    Path(result).write_text(json.dumps(PEERS[tool](cnf)))
