#!/usr/bin/env python3
"""Times many queries from one saved file against as many runs of the command with unit clauses added."""

import argparse
import json
import random
import statistics
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import dimacs
from dimacs import Cnf
from runs import MissError, describe_machine, execute, vssdd_command

GENERATED_SIZES = (100, 400, 1600)
# A user of a configurator has made up to so many choices.
MOST_LITERALS = 5
CAP_SECONDS = 120
MEMORY_BYTES = 8 << 30


@dataclass
class Row:
    """CPU seconds, each for all queries. `runs` and `counting_runs` are scaled up from the runs that were made."""

    name: str
    variables: int
    saving: float
    queries: float
    runs: float
    counting_runs: float

    def __str__(self) -> str:
        times = [f"{seconds:.3f}" for seconds in (self.saving, self.queries, self.runs, self.counting_runs)]
        ratios = [f"{seconds / self.queries:.0f}" for seconds in (self.runs, self.counting_runs)]
        return "| " + " | ".join([self.name, str(self.variables), *times, *ratios]) + " |"


def feature_model(features: int, chance: random.Random) -> Cnf:
    """A tree of optional and mandatory features and of groups, with a few constraints between nearby features."""
    cnf, parent, last = Cnf(features, [[1]]), 0, 1
    while last < features:
        parent += 1
        children = list(range(last + 1, min(features, last + chance.randint(2, 6)) + 1))
        last = children[-1]
        cnf.clauses += [[-child, parent] for child in children]
        kind = chance.choice(["and", "and", "or", "alternative"])
        if kind == "and":
            cnf.clauses += [[-parent, child] for child in children if chance.random() < 0.25]
        else:
            cnf.clauses.append([-parent, *children])
        if kind == "alternative":
            cnf.clauses += [[-a, -b] for a in children for b in children if a < b]
    for feature in chance.sample(range(features // 2, features - 30), features // 10):
        cnf.clauses.append([-feature, chance.choice([1, -1]) * (feature + chance.randint(7, 30))])
    return cnf


def measure(name: str, cnf: Cnf, vssdd: str, options: argparse.Namespace, folder: Path) -> Row:
    def run(*arguments: object) -> tuple[str, float]:
        return execute([vssdd, "--json", *map(str, arguments)], CAP_SECONDS, MEMORY_BYTES)

    formula, saved, listed = folder / "model.cnf", folder / "model.vssdd", folder / "queries.txt"
    formula.write_text(cnf.dimacs())
    _, saving = run(formula, "--save", saved)

    # Literals drawn freely would mostly contradict the model, which both sides see at once.
    chance = random.Random(options.seed)
    models = json.loads(run(saved, "--sample", options.queries, "--seed", options.seed)[0])["samples"]
    if not models:
        raise MissError("no model")
    queries = [chance.sample(model, min(len(model), chance.randint(1, MOST_LITERALS))) for model in models]
    listed.write_text("".join(" ".join(map(str, query)) + "\n" for query in queries))
    outputs = [run(saved, "--queries", listed) for _ in range(3)]
    counts = [json.loads(line)["models"] for line in outputs[0][0].splitlines()]

    def time_runs(*flags: str) -> float:
        times = []
        for query, count in list(zip(queries, counts, strict=True))[: options.runs]:
            formula.write_text(Cnf(cnf.variables, cnf.clauses + [[literal] for literal in query]).dimacs())
            output, seconds = run(formula, *flags)
            if json.loads(output)["models"] != count:
                sys.exit(f"{name}: the counts under {query} differ")
            times.append(seconds)
        return statistics.mean(times) * len(queries)

    querying = statistics.median(seconds for _, seconds in outputs)
    return Row(name, cnf.variables, saving, querying, time_runs(), time_runs("--count"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="CNFs to use in place of generated feature models")
    parser.add_argument("--only", default="*", help="a pattern for the files' paths in the folder")
    parser.add_argument("--queries", type=int, default=1000, help="queries for each model (default: %(default)s)")
    parser.add_argument("--runs", type=int, default=20, help="how many of the runs are made (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--vssdd", type=Path, help="the command to time, in place of a release build")
    options = parser.parse_args()
    if not 0 < options.runs <= options.queries:
        parser.error("--runs must be from 1 to --queries")

    if options.folder:
        try:
            models = {name: dimacs.read(path) for name, path in dimacs.find(options.folder, options.only).items()}
        except ValueError as error:
            parser.error(str(error))
    else:
        models = {f"features-{size}": feature_model(size, random.Random(size)) for size in GENERATED_SIZES}
    vssdd = str(vssdd_command(options.vssdd))

    print(f"CPU seconds for {options.queries} counts, each under 1 to {MOST_LITERALS} literals of a random model.")
    print(f"The runs are scaled up from the first {options.runs}, whose counts are compared. {describe_machine()}.\n")
    print("| Model | Variables | `--save` | `--queries` | Runs | `--count` runs | Speed-up | Over `--count` |")
    print("|---" * 8 + "|")
    speed_ups = []
    with tempfile.TemporaryDirectory() as folder:
        for name, cnf in models.items():
            try:
                row = measure(name, cnf, vssdd, options, Path(folder))
            except MissError as miss:
                print(f"| {name} | {cnf.variables} | {miss} |", flush=True)
                continue
            print(row, flush=True)
            speed_ups.append(row.runs / row.queries)
    if speed_ups:
        mean = statistics.geometric_mean(speed_ups)
        print(
            f"\nSpeed-up on {len(speed_ups)} models: {mean:.0f} in the geometric mean, {min(speed_ups):.0f} at least."
        )


if __name__ == "__main__":
    main()
