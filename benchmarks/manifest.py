#!/usr/bin/env python3
"""Check a folder of CNFs against manifest.tsv, the list of the public files on which the compiler is measured.

A file is known by the SHA-256 of its unpacked content, so its name and packing do not matter. The exit status is 1 if
the folder lacks a file of a set from which it has others.
"""

import argparse
import csv
import hashlib
import sys
from collections import Counter
from functools import cache
from pathlib import Path

import dimacs

HALVES = ("tuning", "held-out")


@cache
def rows() -> list[dict[str, str]]:
    with Path(__file__).with_name("manifest.tsv").open() as table:
        return list(csv.DictReader(table, delimiter="\t"))


def checksum(path: Path) -> str:
    return hashlib.sha256(dimacs.unpacked(path)).hexdigest()


def half_of(path: Path) -> str | None:
    """Whether the compiler's constants were tuned on this file; `None` if it is not listed."""
    digest = checksum(path)
    return next((row["half"] for row in rows() if row["sha256"] == digest), None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    try:
        present = set(map(checksum, dimacs.find(parser.parse_args().folder, "*").values()))
    except (OSError, ValueError) as error:
        sys.exit(f"manifest.py: {error}")
    found = Counter(row["set"] for row in rows() if row["sha256"] in present)
    for name, count in Counter(row["set"] for row in rows()).items():
        print(f"{name}: {found[name]} of {count} files")
    print(f"not listed: {len(present - {row['sha256'] for row in rows()})} files")
    missing = [row for row in rows() if found[row["set"]] and row["sha256"] not in present]
    if missing:
        sys.exit("\n".join(f"missing: {row['set']}/{row['path']}, from {row['source']}" for row in missing))


if __name__ == "__main__":
    main()
