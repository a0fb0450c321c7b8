#!/usr/bin/env python3
"""Compile every CNF below a folder with vssdd, PySDD and tididi-cnf, and compare times, sizes and counts.

Every tool gets the same cleaned copy of a file, without weights or projection, and a process of its own. vssdd is
charged for its whole process, and the others for reading, compiling and counting alone. The output folder gets
results.md, results.json and cactus.svg. The exit status is 1 if any counts differ.
"""

import argparse
import importlib.util
import json
import lzma
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import dimacs
import report
from generate import positive, write_standard_set
from results import Entry, Results
from runs import ROOT, Tool, describe_machine, vssdd_command

PEERS = ["pysdd", "tididi-cnf"]
TOOLS = ["vssdd", *PEERS]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("folder", nargs="?", type=Path, help="the CNFs, perhaps with a reference.json (default: a generated set)")
    add("--only", metavar="PATTERN", default="*", help="just the files whose name matches, such as 'queens-*'")
    add("--tools", nargs="*", choices=TOOLS, default=TOOLS, help="none, with --merge, only writes the report again")
    add("--vssdd", metavar="PATH", type=Path, help="the command (default: build this checkout's)")
    add("--vssdd-flags", metavar="FLAGS", default="", help="such as '--shrink 10'; they name a column of their own")
    add("--cap", metavar="SECONDS", type=float, default=60.0, help="CPU time for a run, and a miss's (default: 60)")
    add("--repeat", metavar="N", type=positive, default=3, help="a run under 1 s is the median of N (default: 3)")
    add("-o", "--output", metavar="FOLDER", type=Path, default=ROOT / "target/benchmark", help="(target/benchmark)")
    add("--merge", action="store_true", help="keep the other runs in the output folder's results.json")
    arguments = parser.parse_args()
    if not 0 < arguments.cap < 1e9:
        parser.error("--cap must be a positive number of seconds")
    if not arguments.tools and not arguments.merge:
        parser.error("--tools needs a tool, or --merge")
    for package in ["matplotlib", *(tool for tool in arguments.tools if tool in PEERS)]:
        if importlib.util.find_spec(package.replace("-", "_")) is None:
            parser.error(f"{package} is missing: pip install -r {Path(__file__).with_name('requirements.txt')}")
    return arguments


def choose_tools(arguments: argparse.Namespace) -> list[Tool]:
    def ours() -> Tool:
        command = [str(vssdd_command(arguments.vssdd)), *shlex.split(arguments.vssdd_flags)]
        return Tool(f"vssdd {arguments.vssdd_flags}".strip(), command)

    return [ours() if name == "vssdd" else Tool(name) for name in arguments.tools]


def run_folder(arguments: argparse.Namespace, results: Results, scratch: Path) -> None:
    folder, cleaned = arguments.folder or scratch / "standard", scratch / "cleaned.cnf"
    if arguments.folder is None:
        write_standard_set(folder)
    reference = json.loads(path.read_text()) if (path := folder / "reference.json").exists() else {}
    files, tools = dimacs.find(folder, arguments.only), choose_tools(arguments)
    for index, (name, path) in enumerate(files.items(), 1):
        try:
            cnf = dimacs.read(path)
        except (OSError, ValueError, EOFError, lzma.LZMAError) as error:
            print(f"skipping {path}: {error}", file=sys.stderr)
            continue
        cleaned.write_text(cnf.dimacs())
        known, earlier = reference.get(name, {}), results.files[name].runs if name in results.files else {}
        entry = Entry(cnf.variables, len(cnf.clauses), known.get("models"), known.get("paper"), earlier)
        for tool in tools:
            run = entry.runs[tool.name] = tool.measure(cleaned, results.cap, arguments.repeat)
            outcome = f"miss ({run.miss})" if run.miss else f"{report.seconds_text(run.seconds)} s"
            print(f"[{index}/{len(files)}] {name}, {tool.name}: {outcome}", file=sys.stderr)
        results.files[name] = entry
        results.save(arguments.output / "results.json")


def benchmark(arguments: argparse.Namespace) -> Results:
    results, stored = Results(arguments.cap, describe_machine()), arguments.output / "results.json"
    if arguments.merge:
        results = Results.load(stored)
        if arguments.tools and results.cap != arguments.cap:
            raise ValueError(f"{stored} was measured with --cap {results.cap:g}")
    arguments.output.mkdir(parents=True, exist_ok=True)
    if arguments.tools:
        with tempfile.TemporaryDirectory() as scratch:
            run_folder(arguments, results, Path(scratch))
    if not results.files:
        raise ValueError("no file could be read")
    (arguments.output / "results.md").write_text(report.markdown(results))
    report.draw_cactus(results, arguments.output / "cactus.svg")
    return results


def main() -> None:
    sys.set_int_max_str_digits(0)
    try:
        results = benchmark(parse_arguments())
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"compile.py: {error}")
    except KeyboardInterrupt:
        sys.exit("compile.py: interrupted; results.json holds the finished files")
    print(report.markdown(results), end="")
    disputes = [
        f"{name}: counts differ: {entry.counts()}" for name, entry in results.files.items() if entry.is_disputed()
    ]
    if disputes:
        sys.exit("\n".join(disputes))


if __name__ == "__main__":
    main()
