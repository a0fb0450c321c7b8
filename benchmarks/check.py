#!/usr/bin/env python3
"""Check vssdd against a folder's reference.json: counts, weighted counts, and sizes on the given vtrees.

A file with a .vtree beside it is compiled on exactly that vtree. Each result is also saved in both formats and must
measure the same when vssdd and PySDD read it back. Of a projected file's .sdd, only the counts are compared.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import dimacs
from runs import vssdd_command

SIZES = ["sdd_size", "sdd_nodes", "vs_size", "vs_nodes"]
# In a process of its own, since the package ends its process on a bad file.
READ_WITH_PYSDD = """
import json, os, sys
from pysdd.sdd import SddManager, Vtree
manager = SddManager.from_vtree(Vtree.from_file(os.fsencode(sys.argv[1])))
node = manager.read_sdd_file(os.fsencode(sys.argv[2]))
print(json.dumps({"sdd_size": node.size(), "sdd_nodes": node.count()}))
"""

Figures = dict[str, Any]


def figures_of(*command: object) -> Figures:
    output = subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout
    figures: Figures = json.loads(output)
    return figures


def differences(source: str, expected: Figures, found: Figures) -> Iterator[str]:
    for key in expected.keys() & {*SIZES, "models", "weighted_count"}:
        if key == "weighted_count":
            is_equal = math.isclose(expected[key], found.get(key, math.nan), rel_tol=1e-9)
        else:
            is_equal = str(expected[key]) == str(found.get(key))
        if not is_equal:
            yield f"{key} is {found.get(key)}, but {expected[key]} by {source}"


def check(cnf: Path, known: Figures, arguments: argparse.Namespace, scratch: Path) -> Iterator[str]:
    vssdd = [arguments.vssdd, "--json", "--timeout", arguments.timeout]
    sdd, vtree, native = (scratch / f"saved.{suffix}" for suffix in ("sdd", "vtree", "vssdd"))
    route = ["-v", cnf.with_suffix(".vtree"), "-r", "0"] if "on_vtree" in known else []
    found = figures_of(*vssdd, cnf, *route, "-R", sdd, "-W", vtree, "--save", native)
    yield from differences("the reference", known | known.get("on_vtree", {}), found)
    yield from differences("--load", figures_of(*vssdd, "--load", native, "--weights", cnf), found)
    if dimacs.read(cnf, is_asked=True, shows_ind=True).shown is not None:
        # The .sdd file holds the projection, so it has the same counts but other sizes.
        counts = {key: value for key, value in found.items() if key not in SIZES}
        yield from differences("the projected diagram", counts, figures_of(*vssdd, "-s", sdd, "-v", vtree))
        return
    yield from differences("-s", figures_of(*vssdd, "-s", sdd, "-v", vtree), found)
    yield from differences("PySDD", figures_of(sys.executable, "-c", READ_WITH_PYSDD, vtree, sdd), found)
    if arguments.measure:
        yield from differences(arguments.measure.name, figures_of(sys.executable, arguments.measure, vtree, sdd), found)


def main() -> None:
    sys.set_int_max_str_digits(0)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folder", type=Path, help="the CNFs, with a reference.json")
    add("--only", metavar="PATTERN", default="*", help="just the files whose name matches")
    add("--given-vtrees", action="store_true", help="just the files that have a .vtree")
    add("--vssdd", metavar="PATH", type=Path, help="the command (default: build this checkout's)")
    add("--timeout", metavar="SECONDS", type=float, default=60.0, help="for each run of vssdd (default: 60)")
    add("--measure", metavar="SCRIPT", type=Path, help="a further reader: given VTREE and SDD, it prints JSON figures")
    arguments = parser.parse_args()
    if not (arguments.folder / "reference.json").is_file():
        parser.error(f"{arguments.folder} has no reference.json")
    reference = json.loads((arguments.folder / "reference.json").read_text())
    arguments.vssdd = vssdd_command(arguments.vssdd)

    passed = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, known in reference.items():
            if not fnmatch(name, arguments.only) or (arguments.given_vtrees and "on_vtree" not in known):
                continue
            try:
                faults = list(check(arguments.folder / f"{name}.cnf", known, arguments, Path(scratch)))
            except subprocess.CalledProcessError as error:
                faults = [f"status {error.returncode}", *error.stderr.splitlines()[-1:]]
            print(f"{name}: {'; '.join(faults) or 'ok'}", flush=True)
            passed.append(not faults)
    print(f"{sum(passed)} of {len(passed)} files pass")
    sys.exit(0 if passed and all(passed) else 1)


if __name__ == "__main__":
    main()
