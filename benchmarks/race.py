#!/usr/bin/env python3
"""Run vssdd beside tididi-cnf, D4 and Ganak on every CNF below a folder, with the same CPU time and memory for each.

Each run is stored in the output folder as it ends, and a later call makes only those that are missing. The exit status
is 1 if any counts differ.
"""

import argparse
import importlib.util
import json
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fnmatch import fnmatch
from pathlib import Path

import dimacs
import manifest
import standings
from generate import positive, write_standard_set
from report import seconds_text
from results import Entry, Results
from runs import ROOT, Tool, describe_machine, vssdd_command
from standings import BASELINE, COMPILE, COUNT, COUNTERS, PROJECT, SOLVE, THREADS

MODES = ["compile", "count", "project", "solve", "threads"]
PEER_MODULES = {"tididi-cnf": "tididi_cnf", "d4": "py_d4", "ganak": "pyganak", "cadical": "pysat"}
TOOLS = ["vssdd", BASELINE, *PEER_MODULES]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="the CNFs, perhaps with a reference.json (default: a generated set)")
    add("--only", metavar="PATTERN", default="*", help="just the files whose name matches, such as 'queens-*'")
    add("--half", choices=manifest.HALVES, help="just the files that the manifest has in this half")
    add("--projected", metavar="PATTERN", default="projected/*", help="files whose `c ind` lines count (projected/*)")
    add("--jobs", metavar="N", type=positive, default=1, help="files at a time, each on one core (default: 1)")
    add("--modes", nargs="*", choices=MODES, default=MODES, help="none only writes the report again")
    add("--tools", nargs="+", choices=TOOLS, default=TOOLS, help="run just these")
    add("--again", nargs="+", choices=TOOLS, default=[], help="repeat the stored runs of these")
    add("--vssdd", metavar="PATH", type=Path, help="the command (default: build this checkout's)")
    add("--baseline", metavar="PATH", type=Path, help="an earlier vssdd command, to compare times and sizes with")
    add("--cap", metavar="SECONDS", type=float, default=10.0, help="CPU time for a run, and a miss's (default: 10)")
    add("--memory", metavar="MIB", type=positive, default=8192, help="address space for a run (default: 8192)")
    add("--repeat", metavar="N", type=positive, default=1, help="a run under 1 s is the median of N (default: 1)")
    add("-o", "--output", metavar="FOLDER", type=Path, default=ROOT / "target/race", help="(target/race)")
    arguments = parser.parse_args()
    if arguments.jobs > 1 and "threads" in arguments.modes:
        parser.error("--jobs needs --modes without threads")
    if not 0 < arguments.cap < 1e9:
        parser.error("--cap must be a positive number of seconds")
    for tool, module in PEER_MODULES.items():
        if arguments.modes and tool in arguments.tools and importlib.util.find_spec(module) is None:
            parser.error(f"{tool} is missing: pip install -r {Path(__file__).with_name('requirements.txt')}")
    return arguments


def entrants(cnf: dimacs.Cnf, entry: Entry, arguments: argparse.Namespace) -> Iterator[Tool]:
    """The tools for one file. Whether it is worth a run on threads is known only after the first of them."""
    vssdd, modes = str(arguments.vssdd and arguments.vssdd.resolve()), arguments.modes
    if "compile" in modes and cnf.track() == "mc":
        yield from [Tool(COMPILE, [vssdd]), Tool("tididi-cnf"), Tool("d4")]
        if arguments.baseline:
            yield Tool(BASELINE, [str(arguments.baseline.resolve())])
    if "count" in modes:
        yield from [Tool(COUNT, [vssdd, "--count"]), *map(Tool, COUNTERS)]
    if "project" in modes and cnf.shown is not None:
        yield Tool(PROJECT, [vssdd, "--project", " ".join(map(str, cnf.shown))])
    if "solve" in modes and cnf.track() == "mc":
        yield from [Tool(SOLVE, [vssdd, "--count", "--project", ""]), Tool("cadical")]
    if "threads" in modes and standings.is_long(entry):
        yield Tool(THREADS, [vssdd, "--threads", "2"])


def run_folder(arguments: argparse.Namespace, results: Results, scratch: Path) -> None:
    folder, saving = arguments.folder or scratch / "standard", threading.Lock()
    if arguments.folder is None:
        write_standard_set(folder)
    reference = json.loads(path.read_text()) if (path := folder / "reference.json").exists() else {}
    files = dimacs.find(folder, arguments.only)
    if arguments.half:
        files = {name: path for name, path in files.items() if manifest.half_of(path) == arguments.half}

    def run_file(index: int, name: str) -> None:
        cnf = dimacs.read(files[name], is_asked=True, shows_ind=fnmatch(name, arguments.projected))
        cleaned, known = scratch / f"{index}.cnf", reference.get(name)
        cleaned.write_text(cnf.dimacs())
        with saving:
            entry = results.files.setdefault(name, Entry(cnf.variables, len(cnf.clauses), track=cnf.track()))
        entry.models, entry.log10 = (known.get("models"), None) if isinstance(known, dict) else (None, known)
        for tool in entrants(cnf, entry, arguments):
            maker = tool.name.split()[0]
            if maker not in arguments.tools or (tool.name in entry.runs and maker not in arguments.again):
                continue
            tool.memory, cores = arguments.memory << 20, 2 if tool.name == THREADS else 1
            run = tool.measure(cleaned, cores * results.cap, arguments.repeat)
            if tool.name == SOLVE:
                run.models = None
            outcome = f"miss ({run.miss})" if run.miss else f"{seconds_text(run.seconds)} s"
            print(f"[{index}/{len(files)}] {name}, {tool.name}: {outcome}", file=sys.stderr)
            with saving:
                entry.runs[tool.name] = run
                results.save(arguments.output / "results.json")
        cleaned.unlink()

    with ThreadPoolExecutor(arguments.jobs) as pool:
        list(pool.map(run_file, range(1, len(files) + 1), files))


def race(arguments: argparse.Namespace) -> Results:
    stored = arguments.output / "results.json"
    results = Results.load(stored) if stored.exists() else Results(arguments.cap, describe_machine())
    if arguments.modes:
        if results.cap != arguments.cap:
            raise ValueError(f"{stored} was measured with --cap {results.cap:g}")
        if "vssdd" in arguments.tools:
            arguments.vssdd = vssdd_command(arguments.vssdd)
        arguments.output.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory() as scratch:
            run_folder(arguments, results, Path(scratch))
    if not results.tools():
        raise ValueError(f"{stored} holds no run")
    return results


def main() -> None:
    sys.set_int_max_str_digits(0)
    arguments = parse_arguments()
    try:
        results = race(arguments)
        report = standings.markdown(results)
        (arguments.output / "results.md").write_text(report)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"race.py: {error}")
    except KeyboardInterrupt:
        sys.exit("race.py: interrupted; the same command goes on from here")
    print(report, end="")
    disputed = {
        name: entry.logarithms() | entry.counts() for name, entry in results.files.items() if entry.is_disputed()
    }
    if disputed:
        sys.exit("\n".join(f"{name}: counts differ: {counts}" for name, counts in disputed.items()))


if __name__ == "__main__":
    main()
